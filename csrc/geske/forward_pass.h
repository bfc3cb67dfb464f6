/* The vector loops of the forward pass. */
#ifndef RD_FORWARD_PASS_H
#define RD_FORWARD_PASS_H

#include "geske/layers.h"

/* For `count` layers from `first`: the mass that the step takes below `barrier`, and that mass
 * weighted by its assets over those at the barrier. */
RD_DECLARE(void, rd_fall_below, (const rd_layers *source, int first, int count,
                                 const rd_step *step, double barrier, double volatility,
                                 double *masses, double *assets));

/* Of the first layer, from node `first` on. */
RD_DECLARE(double, rd_total_mass, (const rd_grid *grid, ptrdiff_t first));

#endif
