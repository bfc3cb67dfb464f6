/* AVX-512 F and DQ. simd.h describes the operations. */
#include <immintrin.h>

#define VLEN 8
typedef __m512d vd;
typedef __mmask8 vmask;

#define v_set _mm512_set1_pd
#define v_load _mm512_loadu_pd
#define v_store _mm512_storeu_pd
#define v_add _mm512_add_pd
#define v_sub _mm512_sub_pd
#define v_mul _mm512_mul_pd
#define v_div _mm512_div_pd
#define v_sqrt _mm512_sqrt_pd
#define v_abs _mm512_abs_pd
#define v_fma _mm512_fmadd_pd
#define v_fnma _mm512_fnmadd_pd
#define v_min _mm512_min_pd
#define v_max _mm512_max_pd
#define v_scale _mm512_scalef_pd
#define v_exponent _mm512_getexp_pd
#define v_sum _mm512_reduce_add_pd

RD_INLINE vd v_iota(void) { return _mm512_setr_pd(0, 1, 2, 3, 4, 5, 6, 7); }
RD_INLINE vd v_neg(vd a) { return _mm512_xor_pd(a, v_set(-0.0)); }
RD_INLINE vmask v_lt(vd a, vd b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ); }
RD_INLINE vmask v_le(vd a, vd b) { return _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ); }
RD_INLINE vmask v_eq(vd a, vd b) { return _mm512_cmp_pd_mask(a, b, _CMP_EQ_OQ); }
RD_INLINE vmask m_and(vmask a, vmask b) { return (vmask)(a & b); }
RD_INLINE vmask m_or(vmask a, vmask b) { return (vmask)(a | b); }
RD_INLINE int m_any(vmask a) { return a != 0; }
RD_INLINE int m_all(vmask a) { return a == 0xff; }
RD_INLINE vd v_select(vmask m, vd a, vd b) { return _mm512_mask_blend_pd(m, b, a); }
RD_INLINE vd v_round(vd a) { return _mm512_roundscale_pd(a, _MM_FROUND_NO_EXC); }
RD_INLINE vd v_product_error(vd a, vd b) { return _mm512_fmsub_pd(a, b, v_mul(a, b)); }

RD_INLINE vd v_mantissa(vd a)
{
    return _mm512_getmant_pd(a, _MM_MANT_NORM_1_2, _MM_MANT_SIGN_zero);
}

RD_INLINE vd v_load_first(const double *p, int n, double fill)
{
    return _mm512_mask_loadu_pd(v_set(fill), (vmask)((1u << n) - 1), p);
}

RD_INLINE void v_store_first(double *p, int n, vd a)
{
    _mm512_mask_storeu_pd(p, (vmask)((1u << n) - 1), a);
}
