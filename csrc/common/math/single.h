/* The functions that sampling needs, in single precision. Their errors are about 1e-7, and
 * change sign often, so an average keeps less. tools/fit_single.py fits the series. */
#ifndef RD_MATH_SINGLE_H
#define RD_MATH_SINGLE_H

#include "../simd.h"

/* 2^x, for |x| <= 125. */
RD_INLINE vd v_exp2(vd x)
{
    static const double series[] = {
        1.0, 0.6931472, 0.2402265, 0.05550358, 0.009618077, 0.0013391643, 0.00015456358};
    vd n = v_round(x);
    return v_scale(v_polynomial(v_sub(x, n), series, 6), n);
}

/* log2(x) + shift, for x positive and not subnormal. The error is absolute. */
RD_INLINE vd v_log2(vd x, double shift)
{
    const double series[] = {
        0.5849625 + shift, 0.961796, -0.3205973, 0.14252603, -0.07128833, 0.03746528, -0.020657701,
        0.014773837, -0.008924498};
    return v_add(v_exponent(x), v_polynomial(v_sub(v_mantissa(x), v_set(1.5)), series, 8));
}

/* N(-x), for 0 <= x <= 7. The error is relative down to 1e-5, and 1e-12 below. */
RD_INLINE vd v_normal_tail(vd x)
{
    static const double series[] = {
        -0.9999999, -1.1511103, -0.4591753, -0.052568343, 0.0071216864, -0.00013439248,
        -0.00021826063, 5.9438935e-05, -8.161858e-06, 6.0581795e-07, -1.9215742e-08};
    return v_exp2(v_polynomial(x, series, 10));
}

/* The inverse normal CDF, which stops at about -8 and 8. The error is absolute. */
RD_INLINE vd v_normal_quantile(vd p)
{
    static const double centre[] = {
        4.4358397, -0.47856435, -0.0069385543, 0.00096057565, 0.00013593836, 4.433283e-06,
        -8.1122255e-07, -1.0265992e-07, 9.0859803e-10, 7.296499e-10};
    static const double tail[] = {
        4.4753275, 1.6423668, 0.29231864, 0.030801468, 0.0028428559, 0.00030143696, -3.2196334e-05,
        8.021203e-06};
    vd product = v_max(v_set(1e-15), v_mul(p, v_sub(v_set(1.0), p)));
    vd offset = v_sub(p, v_set(0.5)), z = v_log2(product, 6);
    vd x = v_mul(offset, v_polynomial(z, centre, 9));
    vmask far = v_lt(z, v_set(-4.0));
    if (!m_any(far)) return x;
    vd size = v_polynomial(v_log2(v_sub(v_set(4.0), v_min(v_set(-4.0), z)), -4), tail, 7);
    return v_select(far, v_select(v_lt(offset, v_set(0.0)), v_neg(size), size), x);
}

#endif
