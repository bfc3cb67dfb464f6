/* The vector loops of Longstaff and Schwartz's published recursion.
 *
 * Arrays have room for their count rounded up to RD_BATCH, except those of rd_black_cox and the
 * times of rd_paths.
 */
#ifndef RD_FIRST_PASSAGE_H
#define RD_FIRST_PASSAGE_H

#include "common/dispatch.h"
#include "barrier/passage_model.h"

/* The fields of rd_moments that the recursion needs, for any number of times. */
typedef struct {
    double *means, *variances, *crosses, *loadings, *covariances, *fixing_covariances;
} rd_path;

RD_DECLARE(void, rd_paths,
           (const rd_model *model, const double *times, ptrdiff_t count, const rd_path *out));

/* M and S alone at `count` equal steps, where rates are certain and M is a broken line. Returns
 * the steepest slope of M against S. */
RD_DECLARE(double, rd_certain_path,
           (const rd_model *model, double step, ptrdiff_t count, const rd_path *out));

RD_DECLARE(void, rd_black_cox,
           (const double *distances, const double *drifts, const double *variances, double *out,
            ptrdiff_t count));

/* N(a_i), the chance of being below 0 without a barrier. */
RD_DECLARE(void, rd_free_tails,
           (const double *means, const double *variances, double *out, ptrdiff_t count));

#define RD_MOST_TERMS 17
/* Steps whose N(a_i) is below this share of the largest have no defaults. */
#define RD_NEGLIGIBLE 1e-17

/* M and S at each step, and the quickest of the ways to N(b_ij) - 1/2 that applies. */
typedef struct {
    const double *means, *variances;
    ptrdiff_t count;
    const double *by_lag; /* a table by i - j, with a batch to spare at each end; or NULL */
    const double *series; /* b times row k of this square table, k terms in b^2, */
    const double *monic_series; /* the same rows over their last terms, which saves a product */
    const int *terms; /* with k by the distance of i's batch from j's, never falling; or NULL */
    /* With those, where S is linear: a table like the first, of 1 / sqrt(S_i - S_j); or NULL */
    const double *inverse_deviations;
} rd_steps;

/* Turns N(a_i) into q_i, in place, and returns their sum. */
RD_DECLARE(double, rd_recursion, (const rd_steps *steps, double *q));

/* The same recursion at RD_BATCH horizons at once, each of `count` steps of its own length. Row k
 * of `series` serves up to a b^2 of reaches[k]. `room` has RD_ROOM numbers a step, and starts with
 * the q_i, by step and then horizon. Returns 0 if M is too steep for the method. */
#define RD_ROOM (7 * RD_BATCH)
RD_DECLARE(int, rd_recursions,
           (const rd_model *model, const double *lengths, ptrdiff_t count, const double *series,
            const double *reaches, double *room, double *totals));

#endif
