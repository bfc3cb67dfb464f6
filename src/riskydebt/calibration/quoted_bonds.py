"""Firms with the market values of some of their bonds, and how far the model is from those."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from riskydebt._arrays import Floats, Ints, owners, take_groups
from riskydebt.instruments.debts import Debts
from riskydebt.market.firm import Firms
from riskydebt.market.short_rate import ShortRate
from riskydebt.models.longstaff_schwartz.first_passage import Factor, Method
from riskydebt.models.longstaff_schwartz.payments import Payments
from riskydebt.models.yields import spreads

# A fit moves ln ln X, the log of the volatility, and the liquidity spread itself.
BARRIER, VOLATILITY, LIQUIDITY = NAMES = ("barrier_ratio", "asset_volatility", "liquidity_spread")
_FACTORS: dict[str, Factor] = {BARRIER: "assets", VOLATILITY: "volatility"}
# In years. A quote's rounding is a large yield on a bond that is about to mature.
_SHORTEST_DURATION = 0.5


@dataclass(frozen=True)
class QuotedBonds:
    """Firms that each owe at least one debt, and the dirty values of those."""

    debts: Debts
    firms: Firms
    debt_offsets: Ints
    rates: ShortRate
    values: Floats

    def take(self, rows: Ints) -> "QuotedBonds":
        if np.array_equal(rows, np.arange(len(self.firms))):
            return self
        debt_offsets, bonds = take_groups(self.debt_offsets, rows)
        firms = self.firms.take(rows)
        return QuotedBonds(
            self.debts.take(bonds), firms, debt_offsets, self.rates, self.values[bonds]
        )

    @cached_property
    def payments(self) -> Payments:
        return Payments(self.debts, self.debt_offsets, self.rates)

    @cached_property
    def spreads(self) -> Floats:
        """The market's, over the riskless curve."""
        return spreads(self.debts, self.payments.promised, self.values, self.rates)

    @cached_property
    def durations(self) -> Floats:
        """At the market's prices. They turn a miss in price into one in yield."""
        payments, times = self.payments, self.debts.times
        factors = np.exp(payments.log_discounts - self.spreads[payments.debt] * times)
        timed = payments.by_debt(payments.promised * factors * times)
        return np.fmax(timed / self.values, _SHORTEST_DURATION)

    def firms_at(self, names: tuple[str, ...], parameters: Floats) -> Firms:
        firms = self.firms
        for name, column in zip(names, np.ascontiguousarray(parameters.T), strict=True):
            if name == BARRIER:
                firms = replace(firms, barrier_ratio=np.exp(np.exp(column)))
            elif name == VOLATILITY:
                firms = replace(firms, volatility=np.exp(column))
            else:
                firms = replace(firms, liquidity_spread=column)
        return firms

    def misses(
        self, firms: Firms, method: Method, names: tuple[str, ...] = ()
    ) -> tuple[Floats, Floats]:
        """Model yields less market yields, to first order, and their slopes in `names`."""
        payments, owner = self.payments, owners(self.debt_offsets)
        factors = [_FACTORS[name] for name in names if name in _FACTORS]
        probabilities, defaulted = payments.default(firms, method, factors)
        worth = payments.values(defaulted[0], firms.liquidity_spread)
        values = np.maximum(payments.by_debt(worth), 1e-12 * self.values)

        by_factor = iter(
            payments.slopes(firms, probabilities, defaulted, factors) if factors else ()
        )
        slopes = np.empty((len(values), len(names)))
        for column, name in enumerate(names):
            if name == LIQUIDITY:
                slopes[:, column] = -payments.by_debt(worth * self.debts.times)
            else:
                level = np.log(firms.barrier_ratio) if name == BARRIER else firms.volatility
                slopes[:, column] = next(by_factor) * level[owner]
        misses = np.log(self.values / values) / self.durations
        return misses, slopes / -(values * self.durations)[:, None]
