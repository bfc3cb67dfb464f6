/* The vector loops of a portfolio's loss distribution. */
#ifndef RD_DEFAULTS_H
#define RD_DEFAULTS_H

#include <stddef.h>

#include "common/dispatch.h"

/* The most terms of a power series. At odds of 0.9, the last is below 1e-23. */
#define RD_MOST_TERMS 512

/* p = N(threshold + slope z), and the odds of the less likely outcome: at most 1. */
RD_DECLARE(void, rd_conditional, (const double *thresholds, const double *slopes, double z,
                                  double *p, double *odds, ptrdiff_t n));

/* sums[j] = the sum of x^(j + 1), without powers below `least`. Returns how many are written. */
RD_DECLARE(int, rd_power_sums, (const double *x, ptrdiff_t n, double least, double *sums));

/* out += scale x */
RD_DECLARE(void, rd_add_scaled, (const double *x, double scale, double *out, ptrdiff_t n));

/* twisted = p e^(theta c) / (1 - p + p e^(theta c)). `cumulants` gets the log of the loss's
 * moment-generating function at theta, and its first two derivatives. */
RD_DECLARE(void, rd_twist, (const double *p, const double *c, double theta, double *twisted,
                            ptrdiff_t n, double *cumulants));

#endif
