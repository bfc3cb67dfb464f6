/* The operations of simd.h that sampling needs, on floats: twice the lanes. RD_SINGLE selects it.
 * Here v_scale takes whole |n| <= 126, and v_round |a| < 2^22. */
#if defined(RD_BUILD_AVX512)
#include <immintrin.h>

#define VLEN 16
typedef __m512 vd;
typedef __mmask16 vmask;

#define v_load _mm512_loadu_ps
#define v_store _mm512_storeu_ps
#define v_add _mm512_add_ps
#define v_sub _mm512_sub_ps
#define v_mul _mm512_mul_ps
#define v_abs _mm512_abs_ps
#define v_fma _mm512_fmadd_ps
#define v_min _mm512_min_ps
#define v_max _mm512_max_ps
#define v_scale _mm512_scalef_ps
#define v_exponent _mm512_getexp_ps

RD_INLINE vd v_set(double x) { return _mm512_set1_ps((float)x); }
RD_INLINE vmask v_lt(vd a, vd b) { return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ); }
RD_INLINE int m_any(vmask a) { return a != 0; }
RD_INLINE vd v_select(vmask m, vd a, vd b) { return _mm512_mask_blend_ps(m, b, a); }

RD_INLINE vd v_mantissa(vd a)
{
    return _mm512_getmant_ps(a, _MM_MANT_NORM_1_2, _MM_MANT_SIGN_zero);
}

#elif defined(RD_BUILD_AVX2)
#include <immintrin.h>

#define VLEN 8
typedef __m256 vd;
typedef __m256 vmask;

#define v_load _mm256_loadu_ps
#define v_store _mm256_storeu_ps
#define v_add _mm256_add_ps
#define v_sub _mm256_sub_ps
#define v_mul _mm256_mul_ps
#define v_fma _mm256_fmadd_ps
#define v_min _mm256_min_ps
#define v_max _mm256_max_ps

RD_INLINE vd v_set(double x) { return _mm256_set1_ps((float)x); }
RD_INLINE vd v_abs(vd a) { return _mm256_andnot_ps(v_set(-0.0), a); }
RD_INLINE vmask v_lt(vd a, vd b) { return _mm256_cmp_ps(a, b, _CMP_LT_OQ); }
RD_INLINE int m_any(vmask a) { return _mm256_movemask_ps(a); }
RD_INLINE vd v_select(vmask m, vd a, vd b) { return _mm256_blendv_ps(b, a, m); }

RD_INLINE vd v_scale(vd a, vd n)
{
    __m256i biased = _mm256_castps_si256(v_add(n, v_set(0x1p23 + 127)));
    return v_mul(a, _mm256_castsi256_ps(_mm256_slli_epi32(biased, 23)));
}

RD_INLINE vd v_exponent(vd a)
{
    return v_sub(_mm256_cvtepi32_ps(_mm256_srli_epi32(_mm256_castps_si256(a), 23)), v_set(127));
}

RD_INLINE vd v_mantissa(vd a)
{
    return _mm256_or_ps(_mm256_andnot_ps(v_set(INFINITY), a), v_set(1));
}

#elif defined(RD_BUILD_NEON)
#include <arm_neon.h>

#define VLEN 4
typedef float32x4_t vd;
typedef uint32x4_t vmask;

#define v_load vld1q_f32
#define v_store vst1q_f32
#define v_add vaddq_f32
#define v_sub vsubq_f32
#define v_mul vmulq_f32
#define v_abs vabsq_f32
#define v_min vminq_f32
#define v_max vmaxq_f32
#define v_lt vcltq_f32
#define v_select vbslq_f32

RD_INLINE vd v_set(double x) { return vdupq_n_f32((float)x); }
RD_INLINE vd v_fma(vd a, vd b, vd c) { return vfmaq_f32(c, a, b); }
RD_INLINE int m_any(vmask a) { return vmaxvq_u32(a) != 0; }

RD_INLINE vd v_scale(vd a, vd n)
{
    uint32x4_t biased = vreinterpretq_u32_f32(v_add(n, v_set(0x1p23 + 127)));
    return v_mul(a, vreinterpretq_f32_u32(vshlq_n_u32(biased, 23)));
}

RD_INLINE vd v_exponent(vd a)
{
    return v_sub(vcvtq_f32_u32(vshrq_n_u32(vreinterpretq_u32_f32(a), 23)), v_set(127));
}

RD_INLINE vd v_mantissa(vd a) { return vbslq_f32(vdupq_n_u32(0x7fffff), a, v_set(1)); }

#else

#define VLEN 1
typedef float vd;
typedef int vmask;
typedef union {
    float value;
    uint32_t bits;
} v_word;

#define v_abs fabsf

RD_INLINE vd v_set(double x) { return (float)x; }
RD_INLINE vd v_load(const float *p) { return *p; }
RD_INLINE void v_store(float *p, vd a) { *p = a; }
RD_INLINE vd v_add(vd a, vd b) { return a + b; }
RD_INLINE vd v_sub(vd a, vd b) { return a - b; }
RD_INLINE vd v_mul(vd a, vd b) { return a * b; }
RD_INLINE vd v_fma(vd a, vd b, vd c) { return c + a * b; }
RD_INLINE vd v_min(vd a, vd b) { return a < b ? a : b; }
RD_INLINE vd v_max(vd a, vd b) { return a > b ? a : b; }
RD_INLINE vmask v_lt(vd a, vd b) { return a < b; }
RD_INLINE int m_any(vmask a) { return a; }
RD_INLINE vd v_select(vmask m, vd a, vd b) { return m ? a : b; }
RD_INLINE uint32_t v_bits(vd a) { return (v_word){.value = a}.bits; }
RD_INLINE vd v_from_bits(uint32_t bits) { return (v_word){.bits = bits}.value; }
RD_INLINE vd v_scale(vd a, vd n) { return a * v_from_bits(v_bits(n + v_set(0x1p23 + 127)) << 23); }
RD_INLINE vd v_exponent(vd a) { return (float)((int)(v_bits(a) >> 23) - 127); }
RD_INLINE vd v_mantissa(vd a) { return v_from_bits((v_bits(a) & 0x7fffff) | v_bits(1.0f)); }

#endif

RD_INLINE vd v_neg(vd a) { return v_sub(v_set(0.0), a); }
RD_INLINE vd v_round(vd a) { return v_sub(v_add(a, v_set(0x1.8p23)), v_set(0x1.8p23)); }

RD_INLINE vd v_iota(void)
{
    static const float lanes[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return v_load(lanes);
}

RD_INLINE double v_sum(vd a)
{
    float lanes[VLEN];
    double sum = 0;
    v_store(lanes, a);
    for (int k = 0; k < VLEN; k++) sum += lanes[k];
    return sum;
}
