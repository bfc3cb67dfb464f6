/* The vector loops of the forward pass. */
#ifndef RD_FORWARD_PASS_H
#define RD_FORWARD_PASS_H

#include "common/dispatch.h"
#include "common/grid.h"

/* The mass that the step takes below `barrier`, and that mass weighted by its assets over those
 * at the barrier. */
RD_DECLARE(void, rd_fall_below, (const rd_grid *grid, const rd_step *step, double barrier,
                                 double volatility, double *mass, double *assets));

RD_DECLARE(double, rd_total_mass, (const rd_grid *grid));

#endif
