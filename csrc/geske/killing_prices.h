/* The vector loops of the reverse bootstrap. */
#ifndef RD_KILLING_PRICES_H
#define RD_KILLING_PRICES_H

#include "common/dispatch.h"
#include "common/grid.h"

/* With z = (node - y) / deviation, the sums of mass z^k exp(-(z^2 - skipped) / 2) for k = 0, 1, 2.
 * Returns skipped: the lowest z^2 when y lies below the grid, so that nothing underflows. */
RD_DECLARE(double, rd_moments, (const rd_grid *grid, double y, double deviation, double *sums));

/* Turns the first `known` masses, which hold equity per unit of assets less `dividends`, into
 * spacing × (equity - payment) / assets. Beyond them, equity is assets less riskless debt.
 * `payment` and `owed` (payment and debt) are per unit of the assets at `barrier`. */
RD_DECLARE(void, rd_deduct_payment, (rd_grid *grid, ptrdiff_t known, double barrier,
                                     double volatility, double dividends, double payment,
                                     double owed));

#endif
