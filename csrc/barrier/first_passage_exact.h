/* The vector loops of the exact first-passage solution; first_passage_exact.pyx has the method. */
#ifndef RD_FIRST_PASSAGE_EXACT_H
#define RD_FIRST_PASSAGE_EXACT_H

#include "common/dispatch.h"
#include "barrier/passage_model.h"

#define RD_MOST_MODES 64

/* A cell's nodes s, with all that is the same for every target. */
typedef struct {
    double times[RD_BATCH], weights[RD_BATCH]; /* the weights hold 1 / (s sqrt(2 pi variance)) */
    /* The law of x(s) under its own forward measure, and its covariance with u(s). */
    double mean[RD_BATCH], variance[RD_BATCH], precision[RD_BATCH], covariance[RD_BATCH];
    double spread[RD_BATCH]; /* the deviation of u(s) when x(s) is known */
    double shift[RD_BATCH]; /* of the mean of z(s) by a tilt, over that deviation */
    double modes[RD_MOST_MODES][RD_BATCH]; /* of H, once the panel is solved */
} rd_sources;

/* A stretch of time on which H(s, z) is the sum of coefficients[l][m] he_l(z) T_m(position):
 * orthonormal Hermite polynomials, and RD_BATCH Chebyshev polynomials in sqrt(s - anchor). */
typedef struct {
    double start, end;
    double anchor; /* the last kink of the drift, after which H rises like a square root */
    double centre, scale; /* position = (sqrt(s - anchor) - centre) scale */
    double *coefficients;
    rd_sources *sources; /* of the panel as one cell, solved without a tilt; or NULL */
} rd_panel;

/* Part of a panel, integrated over by one Gauss rule in a square root: that of the lag before
 * the target time, or else of the time since the anchor. Low and high bound what is rooted. */
typedef struct {
    const rd_panel *panel;
    double target, low, high;
    int by_lag;
} rd_cell;

/* The law at a target time. The spread is the deviation of u when x is known. */
typedef struct {
    double mean, variance, covariance, spread, drift;
} rd_target;

typedef struct {
    int modes;
    double roots[RD_MOST_MODES + 1], inverse_roots[RD_MOST_MODES + 1]; /* of 0, 1, 2, ... */
    double *kernel; /* room for modes * modes * RD_BATCH */
} rd_basis;

/* Gauss-Legendre, on [0, 1]. */
static const double RD_NODES[RD_BATCH] = {
    0.019855071751231884, 0.10166676129318664, 0.2372337950418355, 0.4082826787521751,
    0.591717321247825,    0.7627662049581645,  0.8983332387068134, 0.9801449282487681};
static const double RD_WEIGHTS[RD_BATCH] = {
    0.05061426814518813, 0.11119051722668724, 0.15685332293894363, 0.181341891689181,
    0.181341891689181,   0.15685332293894363, 0.11119051722668724, 0.05061426814518813};

RD_DECLARE(void, rd_law, (const rd_model *model, const double *times, rd_moments *out));

/* Fills the sources of a panel that has just been solved. */
RD_DECLARE(void, rd_keep_sources,
           (const rd_model *model, const rd_basis *basis, const rd_panel *panel));

/* A cell's part in the integral of the equation at one target. For a panel that is solved, it is
 * added to sums[k], by node. Otherwise its coefficient [l][m] gains a term in row k of `rows`. */
RD_DECLARE(void, rd_cell_terms,
           (const rd_model *model, const rd_basis *basis, const rd_cell *cell,
            const rd_target *target, int solved, double *sums, double *rows));

/* The chance of default within a cell, under the forward measure of its target. */
RD_DECLARE(double, rd_cell_probability,
           (const rd_model *model, const rd_basis *basis, const rd_cell *cell));

/* A solved panel where rates are certain, on which the mean of x is intercept + drift s. */
typedef struct {
    double intercept, drift;
    double before; /* the chance of default before the panel */
    /* By node: s, 1 / (the variance there), and the Gauss weight times H / s^1.5. */
    double times[RD_BATCH], reaches[RD_BATCH], masses[RD_BATCH];
} rd_line;

/* Adds a whole panel's part of the integral to the sums at each of the target's nodes. */
RD_DECLARE(void, rd_far_terms, (const rd_line *source, const rd_line *target, double *sums));

/* One cell's part, at its own target. The precision is 1 / volatility^2. */
RD_DECLARE(double, rd_near_term,
           (const rd_cell *cell, const rd_line *source, const rd_line *target, double precision));

/* The chance of default from a panel's start until a time within it. */
RD_DECLARE(double, rd_certain_probability,
           (const rd_panel *panel, const rd_line *line, double until, double precision));

/* Solves a panel's system by successive approximation, which suits a small kernel. `from_nodes`
 * inverts the system that has no kernel. Returns 0, and leaves `right`, if that is too slow. */
RD_DECLARE(int, rd_iterate,
           (const double *rows, const double *from_nodes, int modes, double *right));

/* Solves a square system in place, whose size is a multiple of RD_BATCH. */
RD_DECLARE(void, rd_eliminate, (double *rows, double *right, ptrdiff_t size));

#endif
