/* The loops of genz.h, in the precision of the file that includes this one. That file supplies
 * NEGLIGIBLE, bounded_tail, bounded_exp and v_normal_quantile. */
#include "mvn/genz.h"

#define EACH_VECTOR(b) for (int b = 0; b < RD_MVN_BLOCK; b += VLEN)

RD_INLINE vd centred_fraction(vd x) { return v_sub(x, v_round(x)); }

/* A weight that is negligible becomes 0, as subnormal numbers are many times slower. */
RD_INLINE void weigh(rd_real *weights, vd mass)
{
    vd weight = v_mul(v_load(weights), mass);
    v_store(weights, v_select(v_lt(weight, v_set(NEGLIGIBLE)), v_set(0.0), weight));
}

RD_INLINE vd bounded_cdf(vd x)
{
    vd tail = bounded_tail(v_abs(x));
    return v_select(v_lt(x, v_set(0.0)), tail, v_sub(v_set(1.0), tail));
}

void RD_NAME(rd_mvn_quantiles)(const rd_real *p, rd_real *out)
{
    EACH_VECTOR(b) v_store(out + b, v_normal_quantile(v_load(p + b)));
}

void RD_NAME(rd_mvn_uniforms)(double start, double step, rd_real *out)
{
    vd x = v_add(centred_fraction(v_mul(v_iota(), v_set(step))), v_set(start));
    vd stride = centred_fraction(v_set(VLEN * step));
    EACH_VECTOR(b) {
        x = centred_fraction(x);
        v_store(out + b, v_abs(v_add(x, x)));
        x = v_add(x, stride);
    }
}

void RD_NAME(rd_mvn_combine)(const rd_real *coefficients, ptrdiff_t count, const rd_real *y,
                             rd_real *out)
{
    enum { SUMS = 8 }; /* in registers, and as many as keep two multipliers busy */
    for (int b = 0; b < RD_MVN_BLOCK; b += SUMS * VLEN) {
        vd sums[SUMS];
        for (int k = 0; k < SUMS; k++) sums[k] = v_set(0.0);
        for (ptrdiff_t j = 0; j < count; j++) {
            const rd_real *block = y + j * RD_MVN_BLOCK + b;
            vd coefficient = v_set(coefficients[j]);
            for (int k = 0; k < SUMS; k++)
                sums[k] = v_fma(coefficient, v_load(block + k * VLEN), sums[k]);
        }
        for (int k = 0; k < SUMS; k++) v_store(out + b + k * VLEN, sums[k]);
    }
}

void RD_NAME(rd_mvn_below)(double high, const rd_real *shifts, rd_real *uniforms, rd_real *weights)
{
    EACH_VECTOR(b) {
        vd mass = bounded_cdf(v_sub(v_set(high), v_load(shifts + b)));
        weigh(weights + b, mass);
        v_store(uniforms + b, v_mul(v_load(uniforms + b), mass));
    }
}

void RD_NAME(rd_mvn_between)(const rd_real *low, const rd_real *high, rd_real *uniforms,
                             rd_real *signs, rd_real *weights)
{
    EACH_VECTOR(b) {
        vd from = v_load(low + b), to = v_load(high + b), u = v_load(uniforms + b);
        /* An interval above 0 is mirrored, or its probability would cancel. */
        vmask mirrored = v_lt(v_set(0.0), from);
        vd below = bounded_cdf(v_select(mirrored, v_neg(to), from));
        vd mass = v_sub(bounded_cdf(v_select(mirrored, v_neg(from), to)), below);
        mass = v_max(v_set(0.0), mass);
        u = v_select(mirrored, v_sub(v_set(1.0), u), u);
        weigh(weights + b, mass);
        v_store(uniforms + b, v_fma(u, mass, below));
        v_store(signs + b, v_select(mirrored, v_set(-1.0), v_set(1.0)));
    }
}

double RD_NAME(rd_mvn_total)(const rd_real *weights, const rd_real *logs, const rd_real *exponents)
{
    vd total = v_set(0.0);
    EACH_VECTOR(b) {
        vd rest = bounded_exp(v_sub(v_load(logs + b), v_load(exponents + b)));
        total = v_fma(v_load(weights + b), rest, total);
    }
    return v_sum(total);
}
