/* One vector type and its operations, for the instruction set being compiled.
 *
 *   vd, vmask                        VLEN doubles; VLEN truth values
 *   v_set(x), v_iota()               x in every lane; 0, 1, 2, ...
 *   v_load(p), v_store(p, a)         at any alignment
 *   v_load_first(p, n, fill), v_store_first(p, n, a)     the first n lanes, 0 <= n <= VLEN
 *   v_add, v_sub, v_mul, v_div, v_sqrt, v_abs, v_neg
 *   v_fma(a, b, c), v_fnma(a, b, c)  c + a b and c - a b; fused except in the baseline
 *   v_min(a, b), v_max(a, b)         a NaN in b comes through
 *   v_lt, v_le, v_eq -> vmask        false for NaN
 *   m_and, m_or, m_any, m_all, v_select(mask, if_true, if_false)
 *   v_round(a)                       to the nearest whole number, for |a| < 2^51
 *   v_scale(a, n)                    a 2^n, for whole |n| <= 2000
 *   v_exponent(a), v_mantissa(a)     a = mantissa 2^exponent, 1 <= mantissa < 2, for normal a > 0
 *   v_product_error(a, b)            a b less its rounded value, exactly
 *   v_sum(a)                         of the lanes
 *
 * RD_NAME(f) is the name of f's copy for this instruction set.
 */
#ifndef RD_SIMD_H
#define RD_SIMD_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(_MSC_VER)
#define RD_INLINE static __forceinline
#else
#define RD_INLINE static inline __attribute__((always_inline))
#endif

#if defined(RD_BUILD_AVX512)
#define RD_NAME(f) f##_avx512
#define RD_DOUBLES "simd/avx512.h"
#elif defined(RD_BUILD_AVX2)
#define RD_NAME(f) f##_avx2
#define RD_DOUBLES "simd/avx2.h"
#elif defined(RD_BUILD_NEON)
#define RD_NAME(f) f##_neon
#define RD_DOUBLES "simd/neon.h"
#else
#define RD_NAME(f) f##_baseline
#define RD_DOUBLES "simd/baseline.h"
#endif

#if defined(RD_SINGLE)
#include "simd/single.h"
#else
#include RD_DOUBLES
#endif

/* The lanes that hold data when `left` elements remain. */
RD_INLINE int v_lanes(ptrdiff_t left) { return left < VLEN ? (int)left : VLEN; }

/* c[0] + c[1] x + ... + c[degree] x^degree, as two chains in x^2 to halve the latency. */
RD_INLINE vd v_polynomial(vd x, const double *c, int degree)
{
    vd square = v_mul(x, x), high = v_set(c[degree]), low = v_set(c[degree - 1]);
#if defined(__GNUC__)
#pragma GCC unroll 16
#endif
    for (int k = degree - 2; k >= 0; k -= 2) {
        high = v_fma(high, square, v_set(c[k]));
        if (k > 0) low = v_fma(low, square, v_set(c[k - 1]));
    }
    return degree % 2 ? v_fma(high, x, low) : v_fma(low, x, high);
}

#endif
