"""Who gets the assets that are left in a default once every claim is met.

With coupons above the riskless rate, a killing price can exceed all the claims. That surplus goes
to the debts that lose by being repaid early, whatever their rank, in proportion to their
*premiums*: the riskless value of a debt's payments from that date on, less its claim, or else 0.
"""

from dataclasses import dataclass

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt._lazy import cached_property
from riskydebt.instruments.debts import Debts
from riskydebt.models.balance_sheet.claims import visit_claims
from riskydebt.models.balance_sheet.payment_grid import PaymentGrid


@dataclass(frozen=True)
class Premiums:
    grid: PaymentGrid
    discounts: Floats  # per date
    # Those that say which debts have a premium. A greek keeps them still, and so crosses no kink.
    deciding: Floats

    @cached_property
    def totals(self) -> Floats:
        """Per date, of all the firm's debts."""
        return self._visit(self.grid.debts, self.grid.debt_offsets, np.ones(len(self.discounts)))

    def shared_out(self, surplus: Floats) -> Floats:
        """Each debt's part of an amount on each date, summed over the dates."""
        if not np.count_nonzero(surplus):
            return np.zeros(len(self.grid.debts))
        return self._visit(self.grid.debts, self.grid.debt_offsets, surplus, self._shares(surplus))

    def flows_of(self, debt: int, surplus: Floats) -> Floats:
        """One debt's part on each date, in the payment grid of a single firm."""
        own = self._visit(self.grid.debts.take(np.array([debt])), np.array([0, 1]), surplus)
        return own * self._shares(surplus)

    def _shares(self, surplus: Floats) -> Floats:
        """Per date, for each unit of premium."""
        totals = self._visit(self.grid.debts, self.grid.debt_offsets, surplus)
        return np.divide(surplus, totals, out=np.zeros(len(surplus)), where=totals > 0)

    def _visit(
        self, debts: Debts, debt_offsets: Ints, surplus: Floats, weights: Floats | None = None
    ) -> Floats:
        grid, one_rank = self.grid, np.zeros(len(debts), np.int64)
        dates, discounts = (grid.offsets, grid.times, grid.offsets), (self.discounts, self.deciding)
        return visit_claims(debts, debt_offsets, one_rank, dates, weights, discounts, surplus)
