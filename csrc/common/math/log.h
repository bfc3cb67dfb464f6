/* log(x). Worst relative error 3e-16. tools/fit_math.py fits the series. */
#ifndef RD_MATH_LOG_H
#define RD_MATH_LOG_H

#include "exp.h"

/* log(x 2^shift), for x finite, positive and not subnormal. */
RD_INLINE vd v_log_scaled(vd x, vd shift)
{
    static const double series[] = {
        0.666666666666667,   0.3999999999989787,  0.28571428626698947, 0.22222211019169885,
        0.18182897403868983, 0.15331450430759205, 0.1461975963267973};
    vd m = v_mantissa(x), n = v_add(v_exponent(x), shift);
    vmask high = v_lt(v_set(1.4142135623730951), m);
    n = v_select(high, v_add(n, v_set(1.0)), n);
    vd f = v_sub(v_select(high, v_mul(m, v_set(0.5)), m), v_set(1.0));
    /* log(1 + f) = 2 atanh(s), and 2 s = f - s f keeps the division's rounding out of the lead. */
    vd s = v_div(f, v_add(f, v_set(2.0))), z = v_mul(s, s);
    vd rest = v_fnma(s, v_fnma(z, v_polynomial(z, series, 6), f), v_mul(n, v_set(RD_LN2_LOW)));
    return v_fma(n, v_set(RD_LN2_HIGH), v_add(f, rest));
}

/* log(x), for x finite, positive and not subnormal. */
RD_INLINE vd v_log_normal(vd x) { return v_log_scaled(x, v_set(0.0)); }

RD_INLINE vd v_log(vd x)
{
    vmask finite = v_lt(x, v_set(INFINITY));
    if (m_all(m_and(v_le(v_set(0x1p-1022), x), finite))) return v_log_normal(x);
    vmask tiny = v_lt(x, v_set(0x1p-1022));
    vd y = v_log_scaled(v_select(tiny, v_mul(x, v_set(0x1p54)), x),
                        v_select(tiny, v_set(-54.0), v_set(0.0)));
    y = v_select(v_lt(x, v_set(0.0)), v_set(NAN), v_select(finite, y, x));
    return v_select(v_eq(x, v_set(0.0)), v_set(-INFINITY), y);
}

#endif
