/* Vectors of complex numbers. No operation guards against overflow. */
#ifndef RD_JUMPS_COMPLEX_H
#define RD_JUMPS_COMPLEX_H

#include "common/math/exp.h"

typedef struct {
    vd re, im;
} vc;

RD_INLINE vc c_real(double a) { return (vc){v_set(a), v_set(0.0)}; }
RD_INLINE vc c_add(vc a, vc b) { return (vc){v_add(a.re, b.re), v_add(a.im, b.im)}; }
RD_INLINE vc c_sub(vc a, vc b) { return (vc){v_sub(a.re, b.re), v_sub(a.im, b.im)}; }
RD_INLINE vc c_plus(vc a, double b) { return (vc){v_add(a.re, v_set(b)), a.im}; }
RD_INLINE vc c_from(double a, vc b) { return (vc){v_sub(v_set(a), b.re), v_neg(b.im)}; }
RD_INLINE vc c_scale(vc a, vd b) { return (vc){v_mul(a.re, b), v_mul(a.im, b)}; }
RD_INLINE vc c_times(vc a, double b) { return c_scale(a, v_set(b)); }
RD_INLINE vd c_norm(vc a) { return v_fma(a.re, a.re, v_mul(a.im, a.im)); }

RD_INLINE vc c_select(vmask m, vc a, vc b)
{
    return (vc){v_select(m, a.re, b.re), v_select(m, a.im, b.im)};
}

RD_INLINE vc c_mul(vc a, vc b)
{
    return (vc){v_fnma(a.im, b.im, v_mul(a.re, b.re)), v_fma(a.im, b.re, v_mul(a.re, b.im))};
}

/* c + a b */
RD_INLINE vc c_fma(vc a, vc b, vc c)
{
    return (vc){v_fnma(a.im, b.im, v_fma(a.re, b.re, c.re)),
                v_fma(a.im, b.re, v_fma(a.re, b.im, c.im))};
}

RD_INLINE vc c_inverse(vc a)
{
    return c_scale((vc){a.re, v_neg(a.im)}, v_div(v_set(1.0), c_norm(a)));
}

RD_INLINE vc c_div(vc a, vc b) { return c_mul(a, c_inverse(b)); }

/* The principal root, for a real part above 0. */
RD_INLINE vc c_sqrt(vc a)
{
    vd re = v_sqrt(v_mul(v_set(0.5), v_add(v_sqrt(c_norm(a)), a.re)));
    return (vc){re, v_div(a.im, v_add(re, re))};
}

/* cos x + i sin x, by Taylor's series on |x| <= pi / 2. Worst error 4e-16, for |x| < 1e6. */
RD_INLINE vc c_turn(vd x)
{
    static const double cosine[] = {
        1.0, -1.0 / 2, 1.0 / 24, -1.0 / 720, 1.0 / 40320, -1.0 / 3628800, 1.0 / 479001600,
        -1.0 / 87178291200, 1.0 / 20922789888000, -1.0 / 6402373705728000,
        1.0 / 2432902008176640000.0};
    static const double sine[] = {
        1.0, -1.0 / 6, 1.0 / 120, -1.0 / 5040, 1.0 / 362880, -1.0 / 39916800, 1.0 / 6227020800,
        -1.0 / 1307674368000, 1.0 / 355687428096000, -1.0 / 121645100408832000.0,
        1.0 / 51090942171709440000.0};
    vd n = v_round(v_mul(x, v_set(0.3183098861837907))), half = v_mul(n, v_set(0.5));
    /* pi in two parts, the first with few enough bits that its whole multiples are exact. */
    vd r = v_fnma(n, v_set(0x1.0b4611a626331p-33), v_fnma(n, v_set(0x1.921fb544p+1), x));
    vd sign = v_select(v_eq(half, v_round(half)), v_set(1.0), v_set(-1.0)), square = v_mul(r, r);
    vc turned = {v_polynomial(square, cosine, 10), v_mul(r, v_polynomial(square, sine, 10))};
    return c_scale(turned, sign);
}

/* exp(a), for a real part of at most 0. It is 0 below 1e-130, so that no product is subnormal. */
RD_INLINE vc c_exp(vc a)
{
    vmask matters = v_lt(v_set(-300.0), a.re);
    if (!m_any(matters)) return c_real(0.0);
    vc power = c_scale(c_turn(a.im), v_exp_bounded(v_max(v_set(-300.0), a.re)));
    return c_select(matters, power, c_real(0.0));
}

#endif
