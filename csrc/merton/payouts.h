/* The vector loops of Merton's solvers. */
#ifndef RD_PAYOUTS_H
#define RD_PAYOUTS_H

#include <stddef.h>

#include "common/dispatch.h"

/* out[j] = sum of taps[k] source[j + k] over k < width, for j < n. They don't overlap. */
RD_DECLARE(void, rd_smooth,
           (const double *source, const double *taps, ptrdiff_t width, double *out, ptrdiff_t n));

/* The Lagrange weights of the twelve nodes -5 ... 6 at each of n points in [0, 1].
 * Point j's weight k goes to weights[96 (j / 8) + 8 k + j % 8]; whole groups of 8 are written. */
RD_DECLARE(void, rd_lagrange, (const double *points, double *weights, ptrdiff_t n));

/* out[k] = sum of coefficients[16 j + k] x^j over j <= degree, for k < 16. */
RD_DECLARE(void, rd_polynomials, (const double *coefficients, int degree, double x, double *out));

/* sums[0] = sum of mass[j], and sums[1] = sum of mass[j] ratio^j, over j < n. */
RD_DECLARE(void, rd_moments, (const double *mass, ptrdiff_t n, double ratio, double *sums));

/* For the assets V = lowest exp(j spacing) after a payment: where V + due lies on the old grid, in
 * nodes, and the derivative of that by j. Whole vectors are written, here and below. */
RD_DECLARE(void, rd_places_before,
           (double lowest, double spacing, double due, double old_origin, double old_spacing,
            double *places, double *jacobian, ptrdiff_t n));

/* out[j] = jacobian[j] times the source at places[j], by the weights of rd_lagrange. The source
 * has `size` nodes, and twelve zeros on each side. */
RD_DECLARE(void, rd_resample,
           (const double *source, ptrdiff_t size, const double *places, const double *jacobian,
            double *out, ptrdiff_t n));

#endif
