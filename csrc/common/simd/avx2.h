/* AVX2 with FMA. simd.h describes the operations. */
#include <immintrin.h>

#define VLEN 4
typedef __m256d vd;
typedef __m256d vmask;

#define v_set _mm256_set1_pd
#define v_load _mm256_loadu_pd
#define v_store _mm256_storeu_pd
#define v_add _mm256_add_pd
#define v_sub _mm256_sub_pd
#define v_mul _mm256_mul_pd
#define v_div _mm256_div_pd
#define v_sqrt _mm256_sqrt_pd
#define v_fma _mm256_fmadd_pd
#define v_fnma _mm256_fnmadd_pd
#define v_min _mm256_min_pd
#define v_max _mm256_max_pd
#define m_and _mm256_and_pd
#define m_or _mm256_or_pd

RD_INLINE vd v_iota(void) { return _mm256_setr_pd(0, 1, 2, 3); }
RD_INLINE vd v_abs(vd a) { return _mm256_andnot_pd(v_set(-0.0), a); }
RD_INLINE vd v_neg(vd a) { return _mm256_xor_pd(a, v_set(-0.0)); }
RD_INLINE vmask v_lt(vd a, vd b) { return _mm256_cmp_pd(a, b, _CMP_LT_OQ); }
RD_INLINE vmask v_le(vd a, vd b) { return _mm256_cmp_pd(a, b, _CMP_LE_OQ); }
RD_INLINE vmask v_eq(vd a, vd b) { return _mm256_cmp_pd(a, b, _CMP_EQ_OQ); }
RD_INLINE int m_any(vmask a) { return _mm256_movemask_pd(a) != 0; }
RD_INLINE int m_all(vmask a) { return _mm256_movemask_pd(a) == 0xf; }
RD_INLINE vd v_select(vmask m, vd a, vd b) { return _mm256_blendv_pd(b, a, m); }
RD_INLINE vd v_round(vd a) { return _mm256_round_pd(a, _MM_FROUND_NO_EXC); }
RD_INLINE vd v_product_error(vd a, vd b) { return _mm256_fmsub_pd(a, b, v_mul(a, b)); }

/* Adding 2^52 leaves a whole number in the low bits, from where it is shifted to the exponent. */
RD_INLINE vd v_power_of_two(vd n)
{
    __m256i biased = _mm256_castpd_si256(v_add(n, v_set(0x1p52 + 1023)));
    return _mm256_castsi256_pd(_mm256_slli_epi64(biased, 52));
}

RD_INLINE vd v_scale(vd a, vd n)
{
    if (m_all(v_lt(v_abs(n), v_set(1022)))) return v_mul(a, v_power_of_two(n));
    vd half = v_round(v_mul(n, v_set(0.5)));
    return v_mul(v_mul(a, v_power_of_two(half)), v_power_of_two(v_sub(n, half)));
}

RD_INLINE vd v_exponent(vd a)
{
    vd biased = _mm256_castsi256_pd(_mm256_srli_epi64(_mm256_castpd_si256(a), 52));
    return v_sub(_mm256_or_pd(biased, v_set(0x1p52)), v_set(0x1p52 + 1023));
}

RD_INLINE vd v_mantissa(vd a)
{
    vd fraction = _mm256_castsi256_pd(_mm256_set1_epi64x(0x000fffffffffffff));
    return _mm256_or_pd(_mm256_and_pd(a, fraction), v_set(1.0));
}

RD_INLINE double v_sum(vd a)
{
    __m128d pair = _mm_add_pd(_mm256_castpd256_pd128(a), _mm256_extractf128_pd(a, 1));
    return _mm_cvtsd_f64(_mm_add_sd(pair, _mm_unpackhi_pd(pair, pair)));
}

RD_INLINE vd v_load_first(const double *p, int n, double fill)
{
    vmask first = v_lt(v_iota(), v_set(n));
    return v_select(first, _mm256_maskload_pd(p, _mm256_castpd_si256(first)), v_set(fill));
}

RD_INLINE void v_store_first(double *p, int n, vd a)
{
    _mm256_maskstore_pd(p, _mm256_castpd_si256(v_lt(v_iota(), v_set(n))), a);
}
