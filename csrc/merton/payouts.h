/* The vector loops of Merton's solvers. */
#ifndef RD_PAYOUTS_H
#define RD_PAYOUTS_H

#include <stddef.h>

#include "common/dispatch.h"

/* out[j] = sum of taps[k] source[j + k] over k < width, for j < n. */
RD_DECLARE(void, rd_smooth,
           (const double *source, const double *taps, ptrdiff_t width, double *out, ptrdiff_t n));

/* The Lagrange weights of the twelve nodes -5 ... 6 at each of n points in [0, 1].
 * Point j's weight k goes to weights[96 (j / 8) + 8 k + j % 8]; whole groups of 8 are written. */
RD_DECLARE(void, rd_lagrange, (const double *points, double *weights, ptrdiff_t n));

#endif
