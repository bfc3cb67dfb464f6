"""Discounting that is too steep for a model of the whole firm.

Survival is known to a small absolute error, which a payment's discount factor multiplies. With
rates far below 0 for long, the error of one late payment would outweigh all the assets.
"""

import numpy as np

from riskydebt._failures import Failure, Failures, Reason
from riskydebt.market.market import Rates
from riskydebt.models.batch import Batch

# In a random search over all the limits, the first identity to fail does so far beyond this.
LARGEST_DISCOUNT = 1e10


def steep_discounts(batch: Batch, rates: Rates) -> Failures:
    """The debts with a payment whose discount factor is above `LARGEST_DISCOUNT`."""
    debts, failures = batch.debts, {}
    log_discounts = rates.log_discounts(debts.times)
    spreads = np.fmin(batch.firms.liquidity_spread, 0)
    if np.count_nonzero(spreads):
        by_payment = spreads[batch.firm_of_debt].repeat(np.diff(debts.offsets))
        log_discounts = log_discounts - by_payment * debts.times
    for k in (log_discounts > np.log(LARGEST_DISCOUNT)).nonzero()[0].tolist():
        failures[int(debts.offsets.searchsorted(k, side="right")) - 1] = Failure(
            Reason.BEYOND_LIMITS,
            "maturity",
            f"at a rate of {-log_discounts[k] / debts.times[k]:.2%}, 1 due in {debts.times[k]:.4g} "
            f"years is worth over {LARGEST_DISCOUNT:.0e} today, which is too much to value "
            "accurately; check the rate and any liquidity spread, or shorten the debt",
        )
    return failures
