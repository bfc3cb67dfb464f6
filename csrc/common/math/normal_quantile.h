/* The inverse of the standard normal CDF. Worst relative error 2e-15, for 1e-307 <= p < 1.
 * Beyond, it stays at about -37.5 and 37.5. tools/fit_quantile.py fits the series. */
#ifndef RD_MATH_NORMAL_QUANTILE_H
#define RD_MATH_NORMAL_QUANTILE_H

#include "log.h"

RD_INLINE vd v_normal_quantile(vd p)
{
    /* In -log(4 p (1 - p)), after Giles (2011), one polynomial serves 99.7% of the interval. */
    static const double centre[] = {
        4.246626934029339, 0.6976040487981088, -0.01181523876028637, -0.0035431930258339093,
        0.00061730496742426, -1.4131047069317986e-05, -9.663659068342957e-06,
        1.3540394227027296e-06, 3.7947953444777575e-08, -3.072005511477563e-08,
        2.5665450446580693e-09, 3.383176696770589e-10, -8.808491892917611e-11,
        2.5717593496235766e-12, 1.541431494490315e-12, -2.1384899012501477e-13,
        -1.1978839236516258e-14, 5.164999000124093e-15, -6.193593379934268e-17,
        -6.084696393043621e-17};
    static const double tail[] = {
        11.552679275231325, 6.02384286118376, 1.4641318521248732, 0.247847983604867,
        0.03085011780488621, 0.003071154224770409, 0.00025833993232578646, 1.8294914669431763e-05,
        1.1395704237226968e-06, 6.653207007677049e-08, 2.684505095007988e-09,
        1.8474179983212983e-10, 1.2631120123421552e-11, -2.56732255225806e-12,
        4.184836009668811e-13, 4.254553615852685e-15, -1.6465050196902253e-14,
        3.3628962621466974e-15, 8.702769903669713e-17, -1.2462809404520658e-16,
        5.6955582054858424e-18, 1.7866660292495972e-18};
    vd rest = v_sub(v_set(1.0), p), product = v_mul(v_mul(p, rest), v_set(4.0));
    vd offset = v_sub(p, v_set(0.5));
    vmask far = v_lt(product, v_set(0.006738)); /* exp(-5) */
    if (m_any(far)) product = v_select(far, v_max(v_set(1e-307), v_min(p, rest)), product);
    vd logs = v_log_normal(product);
    vd x = v_mul(offset, v_polynomial(v_sub(v_set(-2.5), logs), centre, 19));
    if (!m_any(far)) return x;
    vd depth = v_log_normal(v_select(far, v_neg(logs), v_set(1.0)));
    vd size = v_polynomial(v_sub(depth, v_set(4.25)), tail, 21);
    return v_select(far, v_select(v_lt(offset, v_set(0.0)), v_neg(size), size), x);
}

#endif
