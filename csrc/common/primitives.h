/* The vector loops that every kernel may call. */
#ifndef RD_PRIMITIVES_H
#define RD_PRIMITIVES_H

#include <stddef.h>

#include "dispatch.h"
#include "grid.h"

/* Element by element; out may be x. An element's result doesn't depend on its position.
 * Each returns whether any result is NaN, which saves callers a pass over memory. */
RD_DECLARE(int, rd_exp, (const double *x, double *out, ptrdiff_t n));
RD_DECLARE(int, rd_log, (const double *x, double *out, ptrdiff_t n));
RD_DECLARE(int, rd_normal_cdf, (const double *x, double *out, ptrdiff_t n));

/* out[j] = first + j spacing. Up to RD_PADDING more elements are written. */
RD_DECLARE(void, rd_space_evenly, (double first, double spacing, double *out, ptrdiff_t n));

/* out[i] = scale × the sum of each mass times the step's normal density from its node to
 * targets[i]. The targets rise, and the grid's spacing is at most the step's deviation. */
RD_DECLARE(void, rd_convolve, (const rd_grid *grid, const rd_step *step, double scale,
                               const double *targets, double *out, ptrdiff_t n));

#endif
