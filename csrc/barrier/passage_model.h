/* One firm under a Gaussian short rate, as both first-passage kernels see it.
 *
 * x = ln X, and u is the short rate's deviation from its mean, in units of its volatility eta.
 * The riskless curve is
 *     -ln P(t) = (flat forwards, integrated) + rate_gap B(t) - convexity eta^2 / 2 integral B^2,
 * which is Vasicek's with one piece, at the mean, and convexity 1, and Hull-White's with none.
 */
#ifndef RD_PASSAGE_MODEL_H
#define RD_PASSAGE_MODEL_H

#include <stddef.h>

/* Times are handled this many at once, whatever the vector length. */
#define RD_BATCH 8

typedef struct {
    double distance; /* ln X today */
    double volatility, dividend_yield, correlation, rate_gap;
    double reversion, rate_volatility, convexity;
    /* Where each flat forward starts, its integral up to there, and the forward. */
    const double *starts, *integrals, *forwards;
    ptrdiff_t pieces;
    /* Paths are reweighted by exp(tilt u(fixing)), whose slope in the tilt gives a covariance. */
    double fixing, tilt;
} rd_model;

/* The Gaussian law of (x, u) at each time, under that time's forward measure. */
typedef struct {
    double loading[RD_BATCH], decay[RD_BATCH]; /* B(t) and exp(-beta t) */
    double variance[RD_BATCH], covariance[RD_BATCH], rate_variance[RD_BATCH];
    double cross[RD_BATCH]; /* half of what the correlation adds to the variance */
    double mean[RD_BATCH], drift[RD_BATCH]; /* of x; the drift is at u = 0 */
    /* Only with a fixing: the covariance of u(fixing) with x, and exp(-beta |t - fixing|). */
    double fixing_covariance[RD_BATCH], fixing_decay[RD_BATCH];
} rd_moments;

#endif
