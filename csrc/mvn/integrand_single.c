/* Genz's integrand in single precision, which is several times faster. */
#define RD_SINGLE
#include "common/math/single.h"

#define NEGLIGIBLE 1e-25

/* N(-x). It stops at 1e-12. */
RD_INLINE vd bounded_tail(vd x) { return v_normal_tail(v_min(v_set(7.0), x)); }

RD_INLINE vd bounded_exp(vd x)
{
    vd power = v_mul(x, v_set(1.4426950408889634));
    return v_exp2(v_max(v_set(-100.0), v_min(v_set(100.0), power)));
}

#include "mvn/loops.h"
