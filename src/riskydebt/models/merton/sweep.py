"""One pass of a solver over a ledger, and the figures that follow from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riskydebt._arrays import Floats, group_sums, owners
from riskydebt._kernels import payouts as kernel
from riskydebt.market.firm import Firms
from riskydebt.models.merton.ledger import SAME_TIME, Ledger, running_sums

# Below this share of the assets, equity is summed directly, as the assets less the debts cancel.
_THIN_EQUITY = 1e-3


@dataclass(frozen=True)
class Sweep:
    """Each array has a row of figures, and may have a second of their derivatives by ln V."""

    ledger: Ledger
    firms: Firms
    growth: Floats  # per date: the log of the assets' expected gross return
    marginal: Floats  # per date: the chance of failing on it
    survival: Floats  # per date
    failed: Floats  # per entry: the chance that the debt has defaulted by then
    recovered: Floats  # per entry: the amount expected from a default on that date
    flows: Floats  # per entry: all that is expected on that date
    summed_equity: Floats | None = None  # per firm

    def values(self, *, liquidity: bool = True) -> Floats:
        """Of the debts."""
        ledger, spreads = self.ledger, self.firms.liquidity_spread
        discounts = ledger.discounts
        if liquidity and spreads.any():
            further = spreads[ledger.firm] * ledger.dates.times
            discounts = np.exp(ledger.log_discounts - further)[ledger.date]
        return np.array([group_sums(row * discounts, ledger.entries) for row in self.flows])

    def riskless_values(self) -> Floats:
        return group_sums(self.ledger.paid * self.ledger.discounts, self.ledger.entries)

    def expected_losses(self) -> Floats:
        lost = self.ledger.paid * self.failed[0] - self.recovered[0]
        return group_sums(lost * self.ledger.discounts, self.ledger.entries)

    def equities(self) -> Floats:
        debts = [group_sums(row, self.ledger.owned) for row in self.values(liquidity=False)]
        rest = self.firms.assets - np.array(debts)
        if self.summed_equity is None:
            return rest
        return np.where(rest[0] < _THIN_EQUITY * self.firms.assets, self.summed_equity, rest)

    def default_probabilities(self, horizon: float) -> Floats:
        """Of each debt, by the horizon or by its maturity if that is sooner."""
        ledger = self.ledger
        within = (ledger.dates.times <= horizon + SAME_TIME).astype(float)
        counts = group_sums(within, ledger.dates.offsets).astype(np.int64)[owners(ledger.owned)]
        last = np.minimum(ledger.entries[:-1] + counts, ledger.entries[1:]) - 1
        return np.where(counts > 0, self.failed[0, last], 0.0)

    @cached_property
    def distances(self) -> Floats:
        """Per date."""
        firms = self.firms
        return self.ledger.distances(
            firms.assets, firms.volatility, firms.dividend_yield, self.growth
        )


def sweep_payments(ledger: Ledger, firms: Firms, growth: Floats, *, slopes: bool) -> Sweep:
    """Firms that make no calls."""
    columns, offsets = 1 + slopes, ledger.dates.offsets
    assets = firms.assets[ledger.firm]
    due = ledger.due / assets
    marginal, survival = np.zeros((2, columns, len(due)))
    recovered, equity = np.zeros((columns, *ledger.claims.shape)), np.zeros((columns, len(firms)))
    kernel.sweep_firms(
        offsets,
        np.ascontiguousarray(firms.volatility),
        np.ascontiguousarray(firms.dividend_yield),
        ledger.dates.times,
        np.clip(growth, -300, 300),  # these two keep every amount within a float's range
        np.where(due > 1e-250, due, 0.0),
        ledger.claims / assets[:, None],
        np.empty(kernel.SCRATCH_SHAPE),
        marginal,
        survival,
        recovered,
        equity,
    )
    for figure in (marginal, survival, recovered, equity):
        np.maximum(figure[0], 0, out=figure[0])  # interpolation rings, far below 1e-20
    failed = running_sums(marginal, offsets)
    # Whichever of the two is smaller is the more accurate.
    certain = np.array([[1.0], [0.0]])[:columns]
    likely = failed[0] > 0.5
    failed, survival = (
        np.where(likely, certain - survival, failed),
        np.where(likely, survival, certain - failed),
    )
    shares = recovered.reshape(columns, -1).take(ledger.date * recovered.shape[2] + ledger.rank, 1)
    recovered = ledger.owed * shares
    flows = ledger.paid * survival.take(ledger.date, 1) + recovered
    per_entry = (failed.take(ledger.date, 1), recovered, flows)
    return Sweep(ledger, firms, growth, marginal, survival, *per_entry, equity * firms.assets)
