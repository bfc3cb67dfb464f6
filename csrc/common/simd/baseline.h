/* Plain C11, one lane. simd.h describes the operations. */
#define VLEN 1
typedef double vd;
typedef int vmask;

#define v_sqrt sqrt
#define v_abs fabs

RD_INLINE vd v_set(double x) { return x; }
RD_INLINE vd v_iota(void) { return 0.0; }
RD_INLINE vd v_load(const double *p) { return *p; }
RD_INLINE void v_store(double *p, vd a) { *p = a; }
RD_INLINE vd v_load_first(const double *p, int n, double fill) { return n ? *p : fill; }
RD_INLINE void v_store_first(double *p, int n, vd a) { if (n) *p = a; }
RD_INLINE vd v_add(vd a, vd b) { return a + b; }
RD_INLINE vd v_sub(vd a, vd b) { return a - b; }
RD_INLINE vd v_mul(vd a, vd b) { return a * b; }
RD_INLINE vd v_div(vd a, vd b) { return a / b; }
RD_INLINE vd v_neg(vd a) { return -a; }
/* Not fma(), which is emulated, very slowly, on the processors that need this file. */
RD_INLINE vd v_fma(vd a, vd b, vd c) { return c + a * b; }
RD_INLINE vd v_fnma(vd a, vd b, vd c) { return c - a * b; }
RD_INLINE vd v_min(vd a, vd b) { return a < b ? a : b; }
RD_INLINE vd v_max(vd a, vd b) { return a > b ? a : b; }
RD_INLINE vmask v_lt(vd a, vd b) { return a < b; }
RD_INLINE vmask v_le(vd a, vd b) { return a <= b; }
RD_INLINE vmask v_eq(vd a, vd b) { return a == b; }
RD_INLINE vmask m_and(vmask a, vmask b) { return a & b; }
RD_INLINE vmask m_or(vmask a, vmask b) { return a | b; }
RD_INLINE int m_any(vmask a) { return a; }
RD_INLINE int m_all(vmask a) { return a; }
RD_INLINE vd v_select(vmask m, vd a, vd b) { return m ? a : b; }
RD_INLINE vd v_round(vd a) { return (a + 0x1.8p52) - 0x1.8p52; }
RD_INLINE double v_sum(vd a) { return a; }

RD_INLINE uint64_t v_bits(vd a)
{
    uint64_t bits;
    memcpy(&bits, &a, sizeof bits);
    return bits;
}

RD_INLINE vd v_from_bits(uint64_t bits)
{
    vd a;
    memcpy(&a, &bits, sizeof a);
    return a;
}

/* Adding 2^52 leaves a whole number in the low bits, from where it is shifted to the exponent. */
RD_INLINE vd v_power_of_two(vd n) { return v_from_bits(v_bits(n + (0x1p52 + 1023)) << 52); }

RD_INLINE vd v_scale(vd a, vd n)
{
    if (fabs(n) < 1022) return a * v_power_of_two(n);
    vd half = v_round(0.5 * n);
    return a * v_power_of_two(half) * v_power_of_two(n - half);
}

RD_INLINE vd v_exponent(vd a) { return (double)((int)(v_bits(a) >> 52) - 1023); }
RD_INLINE vd v_mantissa(vd a) { return v_from_bits(v_bits(a) << 12 >> 12 | v_bits(1.0)); }

/* Dekker's product, from halves of 26 bits. */
RD_INLINE vd v_product_error(vd a, vd b)
{
    vd wide_a = a * 134217729.0, a1 = wide_a - (wide_a - a), a2 = a - a1;
    vd wide_b = b * 134217729.0, b1 = wide_b - (wide_b - b), b2 = b - b1;
    return ((a1 * b1 - a * b) + a1 * b2 + a2 * b1) + a2 * b2;
}
