/* The standard normal CDF. Worst relative error 2e-15, down to x = -37.
 * tools/fit_math.py fits the rational function. */
#ifndef RD_MATH_NORMAL_CDF_H
#define RD_MATH_NORMAL_CDF_H

#include "exp.h"

#define RD_INVERSE_SQRT_2PI 0.3989422804014327

/* N(-x) exp(x^2 / 2), for 0 <= x <= 40; out to 1e30 it is still good to 1e-11. */
RD_INLINE vd v_scaled_tail(vd x)
{
    static const double top[] = {
        0.5,                   0.7754987060356835,    0.5949520910693354,   0.289980020162466,
        0.09799008532779596,   0.02371129899528271,   0.004108200571451918, 0.000493150207980956,
        3.7502509361842494e-5, 1.3967679052186267e-6};
    static const double bottom[] = {
        1.0,                   2.3488819728742216,   2.564040843443525,   1.7172891764027831,
        0.7838704896818472,    0.2557344292592421,   0.06066455479475844, 0.01039173655001836,
        0.0012396454330759375, 9.400485033403514e-5, 3.501177924327527e-6};
    return v_div(v_polynomial(x, top, 9), v_polynomial(x, bottom, 10));
}

/* exp(-x^2 / 2), for |x| <= 50. The rounding of x^2 alone would cost 8e-14 at 37. */
RD_INLINE vd v_gaussian(vd x)
{
    vd half = v_mul(x, v_set(-0.5)), rounded = v_exp_bounded(v_mul(half, x));
    return v_fma(rounded, v_product_error(half, x), rounded);
}

/* N(-|x|) */
RD_INLINE vd v_normal_tail(vd x)
{
    vd size = v_min(v_set(40.0), v_abs(x));
    return v_mul(v_gaussian(size), v_scaled_tail(size));
}

RD_INLINE vd v_normal_cdf(vd x)
{
    vd tail = v_normal_tail(x);
    return v_select(v_lt(x, v_set(0.0)), tail, v_sub(v_set(1.0), tail));
}

#endif
