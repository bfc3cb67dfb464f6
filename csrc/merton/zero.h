/* Merton's zero bond, for many firms. */
#ifndef RD_MERTON_ZERO_H
#define RD_MERTON_ZERO_H

#include <stddef.h>

#include "common/dispatch.h"

/* One argument: n values if step is 1, or one for all if it is 0; and its closed range. */
typedef struct {
    const double *values;
    ptrdiff_t step;
    double low, high;
} rd_column;

/* The columns are assets, volatility, face, maturity, rate and dividend yield.
 * Returns 0 if any value is out of its range or NaN. */
RD_DECLARE(int, rd_debt_value, (const rd_column *columns, double *out, ptrdiff_t n));

#endif
