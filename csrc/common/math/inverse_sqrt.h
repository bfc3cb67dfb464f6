/* 1 / sqrt(x), for normal x > 0. Worst relative error 3e-16. */
#ifndef RD_MATH_INVERSE_SQRT_H
#define RD_MATH_INVERSE_SQRT_H

#include "../simd.h"

RD_INLINE vd v_inverse_sqrt(vd x)
{
#if defined(RD_BUILD_AVX512)
    /* A 14-bit estimate, times the series of (1 - miss)^(-1/2): a tenth of the divider's time. */
    vd guess = _mm512_rsqrt14_pd(x), miss = v_fnma(v_mul(x, guess), guess, v_set(1.0));
    vd series = v_fma(v_fma(miss, v_set(5 / 16.), v_set(3 / 8.)), miss, v_set(0.5));
    return v_fma(v_mul(guess, miss), series, guess);
#else
    return v_div(v_set(1.0), v_sqrt(x));
#endif
}

#endif
