/* AArch64 NEON. simd.h describes the operations. */
#include <arm_neon.h>

#define VLEN 2
typedef float64x2_t vd;
typedef uint64x2_t vmask;

#define v_set vdupq_n_f64
#define v_load vld1q_f64
#define v_store vst1q_f64
#define v_add vaddq_f64
#define v_sub vsubq_f64
#define v_mul vmulq_f64
#define v_div vdivq_f64
#define v_sqrt vsqrtq_f64
#define v_abs vabsq_f64
#define v_neg vnegq_f64
#define v_lt vcltq_f64
#define v_le vcleq_f64
#define v_eq vceqq_f64
#define m_and vandq_u64
#define m_or vorrq_u64
#define v_select vbslq_f64
#define v_round vrndnq_f64
#define v_sum vaddvq_f64

RD_INLINE vd v_iota(void) { return vsetq_lane_f64(1.0, v_set(0.0), 1); }
RD_INLINE vd v_fma(vd a, vd b, vd c) { return vfmaq_f64(c, a, b); }
RD_INLINE vd v_fnma(vd a, vd b, vd c) { return vfmsq_f64(c, a, b); }
/* Not vminq and vmaxq, which would also let a NaN in a through, unlike the other sets. */
RD_INLINE vd v_min(vd a, vd b) { return v_select(v_lt(a, b), a, b); }
RD_INLINE vd v_max(vd a, vd b) { return v_select(v_lt(b, a), a, b); }
RD_INLINE int m_any(vmask a) { return vmaxvq_u32(vreinterpretq_u32_u64(a)) != 0; }
RD_INLINE int m_all(vmask a) { return vminvq_u32(vreinterpretq_u32_u64(a)) != 0; }
RD_INLINE vd v_product_error(vd a, vd b) { return v_fma(a, b, v_neg(v_mul(a, b))); }

/* Adding 2^52 leaves a whole number in the low bits, from where it is shifted to the exponent. */
RD_INLINE vd v_power_of_two(vd n)
{
    uint64x2_t biased = vreinterpretq_u64_f64(v_add(n, v_set(0x1p52 + 1023)));
    return vreinterpretq_f64_u64(vshlq_n_u64(biased, 52));
}

RD_INLINE vd v_scale(vd a, vd n)
{
    vd half = v_round(v_mul(n, v_set(0.5)));
    return v_mul(v_mul(a, v_power_of_two(half)), v_power_of_two(v_sub(n, half)));
}

RD_INLINE vd v_exponent(vd a)
{
    return v_sub(vcvtq_f64_u64(vshrq_n_u64(vreinterpretq_u64_f64(a), 52)), v_set(1023));
}

RD_INLINE vd v_mantissa(vd a) { return v_select(vdupq_n_u64(0x000fffffffffffff), a, v_set(1.0)); }

RD_INLINE vd v_load_first(const double *p, int n, double fill)
{
    return n == 2 ? v_load(p) : vsetq_lane_f64(n ? *p : fill, v_set(fill), 0);
}

RD_INLINE void v_store_first(double *p, int n, vd a)
{
    if (n == 2) v_store(p, a);
    if (n == 1) *p = vgetq_lane_f64(a, 0);
}
