/* First passage under double-exponential jumps (Kou and Wang, 2003), by Laplace inversion.
 *
 * The transform of F(t) = P(default by t) is L(s) / s. For T / 4 < t <= T, F is a Fourier series
 * on the line s_k = (A / 2 + i pi k) / T, whose terms a filter tapers. The line stays right of 0,
 * where the two roots that L needs are the two with a positive real part. Worst error 1e-10.
 */
#ifndef RD_JUMPS_KOU_H
#define RD_JUMPS_KOU_H

#include <stddef.h>

#include "common/dispatch.h"

/* The log distance from the barrier, and its motion. A kind of jump that is absent has rate 0. */
typedef struct {
    double distance, drift, volatility;
    double down_rate, down_decay; /* jumps a year, and one over their mean size */
    double up_rate, up_decay;
} rd_kou;

/* The series for the band that ends at `end`. `terms` is a multiple of 8, with a `filter` for each.
 * Each of 1 or 3 rows has `terms` real parts and then as many imaginary ones: for F, and for its
 * slopes in the distance and the volatility. Returns 0 if the roots weren't found. */
RD_DECLARE(int, rd_kou_series,
           (const rd_kou *firm, double end, const double *filter, int terms, int rows,
            double *series));

/* One row of a series, summed at n times of its band. */
RD_DECLARE(void, rd_kou_sum,
           (const double *series, int terms, double end, const double *times, double *out,
            ptrdiff_t n));

#endif
