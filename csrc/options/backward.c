#include "options/backward.h"

#include "common/math/log.h"
#include "options/diffusion.h"
#include "options/exercise.h"
#include "options/expectation.h"

void RD_NAME(rd_add_rows)(ptrdiff_t width, ptrdiff_t count, const double *amounts, double scale,
                          double *rows)
{
    for (ptrdiff_t j = 0; j < width; j += VLEN) {
        vd amount = v_mul(v_load(amounts + j), v_set(scale));
        for (double *p = rows + j; p < rows + count * width; p += width)
            v_store(p, v_add(v_load(p), amount));
    }
}

void RD_NAME(rd_exponentials)(ptrdiff_t width, double constant, double scale, double start,
                              double slope, double *out)
{
    for (ptrdiff_t j = 0; j < width; j += VLEN) {
        vd power = v_fma(v_add(v_iota(), v_set((double)j)), v_set(slope), v_set(start));
        v_store(out + j, v_fma(v_exp(power), v_set(scale), v_set(constant)));
    }
}

void RD_NAME(rd_logarithms)(ptrdiff_t width, double *row)
{
    for (ptrdiff_t j = 0; j < width; j += VLEN)
        v_store(row + j, v_log_normal(v_max(v_set(1e-300), v_load(row + j))));
}
