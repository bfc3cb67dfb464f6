/* Several functions on one grid, which share its nodes and so every exponential. */
#ifndef RD_LAYERS_H
#define RD_LAYERS_H

#include "common/dispatch.h"
#include "common/grid.h"
#include "geske/end_rule.h"

#define RD_MOST_LAYERS 16
/* Every row has room for this many more elements, which the loops may overwrite. */
#define RD_SLACK 32
/* Deviations by which a layer's offset may change in a step, for an error of 1e-5 of its effect. */
#define RD_MOST_DRIFT 0.02

/* Layer k has its masses at grid.masses + k stride, and its nodes offsets[k] above the grid's.
 * A grid that is all head is a set of points, in any order. */
typedef struct {
    rd_grid grid;
    ptrdiff_t stride;
    int layers;
    double *offsets;
} rd_layers;

/* Places the nodes from `first` on, and 16 beyond the count, for an integral from `barrier`. */
RD_DECLARE(void, rd_place_nodes, (rd_grid *grid, ptrdiff_t first, double barrier));

/* Fills the target's masses from `first` up to `end`, in every layer, with scale x the sum of each
 * source mass times the step's normal density. Up to 15 masses after `end` are spoiled.
 * Both spacings are at most the step's deviation. `terms` is scratch, as large as the source. */
RD_DECLARE(void, rd_carry, (const rd_layers *source, const rd_step *step, double scale,
                            rd_layers *target, ptrdiff_t first, ptrdiff_t end, double *terms));

/* Completes masses that hold a function times the spacing. */
RD_DECLARE(void, rd_weigh, (rd_layers *on));

#endif
