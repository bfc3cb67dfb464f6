#include "primitives.h"

#include "convolve.h"
#include "math/log.h"
#include "math/normal_cdf.h"

#define ELEMENTWISE(name, function)                                         \
    int RD_NAME(name)(const double *x, double *out, ptrdiff_t n)            \
    {                                                                       \
        int left = (int)(n % VLEN);                                         \
        vd y = v_set(0.0);                                                  \
        if (left) y = function(v_load_first(x + (n - left), left, 1.0));    \
        if (left) v_store_first(out + (n - left), left, y);                 \
        vmask numbers = v_eq(y, y);                                         \
        for (ptrdiff_t i = 0; i < n - left; i += VLEN) {                    \
            v_store(out + i, y = function(v_load(x + i)));                  \
            numbers = m_and(numbers, v_eq(y, y));                           \
        }                                                                   \
        return !m_all(numbers);                                             \
    }

ELEMENTWISE(rd_exp, v_exp)
ELEMENTWISE(rd_log, v_log)
ELEMENTWISE(rd_normal_cdf, v_normal_cdf)

void RD_NAME(rd_space_evenly)(double first, double spacing, double *out, ptrdiff_t n)
{
    vd index = v_iota();
    for (ptrdiff_t j = 0; j < n; j += VLEN, index = v_add(index, v_set(VLEN)))
        v_store(out + j, v_fma(index, v_set(spacing), v_set(first)));
}
