/* Point masses on a line that stand for a function under an integral. */
#ifndef RD_GRID_H
#define RD_GRID_H

#include <stddef.h>

/* How many standard deviations of a step count; the rest of the normal law is 1e-11 a side. */
#define RD_REACH 6.7
/* How many more are added, at most, towards where the mass is. */
#define RD_MAX_PULL 15.0

/* The nodes rise. The first `head` lie anywhere, and the others are `spacing` apart.
 * A mass is the function's value times the node's quadrature weight. Both arrays have room for
 * RD_PADDING elements after `count`, which the loops may overwrite. */
#define RD_PADDING 8
typedef struct {
    double *nodes, *masses, spacing;
    ptrdiff_t head, count;
} rd_grid;

/* One step of a Brownian motion. The paths that end at y come, on average, from
 * y + pull (origin - y), so a far tail keeps its relative accuracy when that place is in reach.
 * A pull of 0 says nothing of the origin. */
typedef struct {
    double deviation, origin, pull;
} rd_step;

/* The place below which, and the place above which, no mass matters to y. */
static inline double rd_reach_below(const rd_step *step, double y)
{
    double shift = step->pull * (y - step->origin), most = RD_MAX_PULL * step->deviation;
    return y - (shift < 0 ? 0 : shift < most ? shift : most) - RD_REACH * step->deviation;
}

static inline double rd_reach_above(const rd_step *step, double y, double lowest_node)
{
    double shift = step->pull * (step->origin - y), most = RD_MAX_PULL * step->deviation;
    if (shift < lowest_node - y) shift = lowest_node - y;
    return y + (shift < 0 ? 0 : shift < most ? shift : most) + RD_REACH * step->deviation;
}

/* How many nodes lie below y, counting the whole head. The grid must have a node after it. */
static inline ptrdiff_t rd_nodes_below(const rd_grid *grid, double y)
{
    double steps = (y - grid->nodes[grid->head]) * (1 / grid->spacing); /* hoisted from loops */
    if (!(steps > 0)) return grid->head;
    return steps < (double)(grid->count - grid->head) ? grid->head + (ptrdiff_t)steps + 1
                                                      : grid->count;
}

#endif
