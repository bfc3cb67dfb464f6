/* Genz's integrand in double precision, for tight tolerances and the tails. */
#include "common/math/normal_cdf.h"
#include "common/math/normal_quantile.h"

#define NEGLIGIBLE 1e-270

/* N(-x), to 1e-13. It stops at 1e-283. */
RD_INLINE vd bounded_tail(vd x)
{
    x = v_min(v_set(36.0), x);
    return v_mul(v_exp_bounded(v_mul(v_mul(x, v_set(-0.5)), x)), v_scaled_tail(x));
}

RD_INLINE vd bounded_exp(vd x) { return v_exp(v_min(v_set(650.0), x)); }

#include "mvn/loops.h"
