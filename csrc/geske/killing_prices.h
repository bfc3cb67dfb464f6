/* The vector loops of the reverse bootstrap. */
#ifndef RD_KILLING_PRICES_H
#define RD_KILLING_PRICES_H

#include "geske/layers.h"

/* With z = (node - y) / deviation, the sums of mass z^k exp(-(z^2 - skipped) / 2) for k = 0 to 3.
 * Returns skipped: the lowest z^2 when y lies below the grid, so that nothing underflows. */
RD_DECLARE(double, rd_moments, (const rd_grid *grid, const double *masses, double y,
                                double deviation, double *sums));

/* The assets at `barrier` over those at each node, from `first` on. */
RD_DECLARE(void, rd_asset_shares, (const rd_grid *grid, ptrdiff_t first, double barrier,
                                   double volatility, double *shares));

/* Adds income - payment x share to the masses from `first` up to `end`, or with `replace` sets
 * them to it. None goes below 0. */
RD_DECLARE(void, rd_deduct_payment, (double *masses, const double *shares, ptrdiff_t first,
                                     ptrdiff_t end, double income, double payment, int replace));

#endif
