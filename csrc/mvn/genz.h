/* The loops of Genz's integrand, each over one block of points. */
#ifndef RD_MVN_H
#define RD_MVN_H

#include "common/primitives.h"

#if defined(RD_SINGLE)
typedef float rd_real;
#else
typedef double rd_real;
#endif

/* Enough points to hide every latency, and few enough that 50 variables stay in the L1 cache. */
#define RD_MVN_BLOCK (512 / (int)sizeof(rd_real))

RD_DECLARE(void, rd_mvn_quantiles, (const rd_real *p, rd_real *out));

/* The tent transform of start + b step, for each point b; |start| <= 1/2. */
RD_DECLARE(void, rd_mvn_uniforms, (double start, double step, rd_real *out));

/* The sum over j of coefficients[j] times block j of y. */
RD_DECLARE(void, rd_mvn_combine,
           (const rd_real *coefficients, ptrdiff_t count, const rd_real *y, rd_real *out));

/* Each multiplies the weights by an interval's probability, and turns the uniforms into the
 * probabilities whose quantiles fall in it: below high - shift; or between low and high, where
 * the quantile is then to be multiplied by the sign. */
RD_DECLARE(void, rd_mvn_below,
           (double high, const rd_real *shifts, rd_real *uniforms, rd_real *weights));
RD_DECLARE(void, rd_mvn_between,
           (const rd_real *low, const rd_real *high, rd_real *uniforms, rd_real *signs,
            rd_real *weights));

/* The sum of weight exp(log - exponent). */
RD_DECLARE(double, rd_mvn_total,
           (const rd_real *weights, const rd_real *logs, const rd_real *exponents));

#endif
