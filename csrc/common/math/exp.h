/* exp(x). Worst relative error 3e-16, for normal results. tools/fit_math.py fits the series. */
#ifndef RD_MATH_EXP_H
#define RD_MATH_EXP_H

#include "../simd.h"

/* ln 2 in two parts, the first with few enough bits that its whole multiples are exact. */
#define RD_LN2_HIGH 0x1.62e42fee00000p-1
#define RD_LN2_LOW 0x1.a39ef35793c76p-33

/* exp(r) - 1 for |r| <= ln(2) / 2, to 3e-16 of itself. */
RD_INLINE vd v_expm1_small(vd r)
{
    static const double series[] = {
        0.5000000000000001,    0.16666666666666644,    0.041666666666624344,
        0.00833333333335626,   0.001388888891712124,   0.00019841269784462776,
        2.4801521422952333e-5, 2.755735575799828e-6,   2.7620033997647224e-7,
        2.5068066977524895e-8};
    return v_fma(v_mul(r, r), v_polynomial(r, series, 9), r);
}

/* exp(x) for |x| <= 1380; beyond, the result is arbitrary. */
RD_INLINE vd v_exp_bounded(vd x)
{
    /* Adding 1.5 2^52 rounds to a whole number, sooner than a rounding instruction does. */
    vd n = v_sub(v_fma(x, v_set(1.4426950408889634), v_set(0x1.8p52)), v_set(0x1.8p52));
    vd r = v_fnma(n, v_set(RD_LN2_LOW), v_fnma(n, v_set(RD_LN2_HIGH), x));
    return v_scale(v_add(v_expm1_small(r), v_set(1.0)), n);
}

RD_INLINE vd v_exp(vd x) { return v_exp_bounded(v_min(v_set(710.0), v_max(v_set(-746.0), x))); }

#endif
