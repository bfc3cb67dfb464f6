/* The vector loops of the backward solvers for calls and puts.
 *
 * A plane holds one figure at every node: a row for each state of the firm, and along the row the
 * nodes of a Gaussian factor. Rows are a multiple of 8 wide, and planes follow one another. Their
 * memory is finite throughout, and readable for 8 numbers past both ends.
 */
#ifndef RD_OPTIONS_BACKWARD_H
#define RD_OPTIONS_BACKWARD_H

#include <stddef.h>

#include "common/dispatch.h"

typedef struct {
    ptrdiff_t rows, width;
    ptrdiff_t nodes; /* in use along a row: the width, or 1 where there is no factor */
} rd_shape;

/* From node i the factor goes to a normal variable, in units of the spacing, of mean
 * offset + slope i. The step is discounted by exp(log_discount + log_discount_slope i). */
typedef struct {
    double offset, slope, variance, log_discount, log_discount_slope;
} rd_move;

/* The discounted expectation of `count` rows, one step earlier. `weights` is scratch for
 * 8 * nodes numbers. */
RD_DECLARE(void, rd_expect,
           (const rd_move *move, ptrdiff_t nodes, ptrdiff_t count, const double *in, double *out,
            double *weights));

/* One step of u_t = (variance / 2) u_xx + drift u_x + covariance u_xj + jumps, where x goes down
 * the rows and j along them. Row 0 is the barrier, and keeps its values. */
typedef struct {
    double years, variance, covariance;
    double drift, drift_slope; /* at node j it is drift + drift_slope j */
    double down_rate, up_rate; /* jumps a year */
    const double *x;
    /* The mean after a jump from a row: the weights of four rows, that of the mean from the next
     * row in the jump's direction, and the first of the four. */
    const double *down_rule, *up_rule;
} rd_diffusion;

enum { RD_JUMP_RULE = 6, RD_FACTORS = 7 };

/* Where a figure jumps between the barrier and just above it, the next row takes this share of the
 * jump: Euler and Maclaurin's term for a density that rises from 0. */
#define RD_BARRIER_JUMP (1.0 / 12)

/* Factorises the step, into RD_FACTORS planes. */
RD_DECLARE(void, rd_factorise, (const rd_diffusion *step, const rd_shape *shape, double *factors));

/* Takes the step on `count` planes. `scratch` has room for three. */
RD_DECLARE(void, rd_diffuse,
           (const rd_diffusion *step, const rd_shape *shape, const double *factors,
            ptrdiff_t count, double *planes, double *scratch));

/* Calls and puts at these amounts, either of which may be infinite; a higher put prevails. The bond
 * is worth straight - option. `life`, unless NULL, ends where it is redeemed. With a `barrier`,
 * rows are neighbours and the first is in default; without, they are separate problems. */
RD_DECLARE(void, rd_exercise,
           (const rd_shape *shape, int barrier, double call, double put, const double *straight,
            double *option, double *life, double *scratch));

/* Adds `amounts`, one row long, times `scale` to each of `count` rows. */
RD_DECLARE(void, rd_add_rows,
           (ptrdiff_t width, ptrdiff_t count, const double *amounts, double scale, double *rows));

/* out[j] = constant + scale exp(start + slope j), for a whole row. */
RD_DECLARE(void, rd_exponentials,
           (ptrdiff_t width, double constant, double scale, double start, double slope,
            double *out));

/* Replaces a row by its logarithms; those of numbers below 1e-300 are that of 1e-300. */
RD_DECLARE(void, rd_logarithms, (ptrdiff_t width, double *row));

#endif
