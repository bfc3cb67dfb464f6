#include "primitives.h"

#include "convolve.h"
#include "math/log.h"
#include "math/normal_cdf.h"

#define ELEMENTWISE(name, function)                                              \
    void RD_NAME(name)(const double *x, double *out, ptrdiff_t n)                \
    {                                                                            \
        ptrdiff_t i = 0;                                                         \
        for (; i + VLEN <= n; i += VLEN) v_store(out + i, function(v_load(x + i))); \
        int left = (int)(n - i);                                                 \
        if (left) v_store_first(out + i, left, function(v_load_first(x + i, left, 1.0))); \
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
