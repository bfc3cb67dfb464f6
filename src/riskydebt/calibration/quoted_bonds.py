"""Firms with the market values of some of their bonds, and how far the model is from those."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from riskydebt._arrays import Floats, Ints, group_sums, owners
from riskydebt._lazy import cached_property
from riskydebt.market.currency import payment_log_discounts
from riskydebt.market.firm import Firms
from riskydebt.market.market import BookRates
from riskydebt.market.parameters import Parameter
from riskydebt.models import currencies
from riskydebt.models.batch import Batch
from riskydebt.models.engine import Engine
from riskydebt.models.floating import forward_payments
from riskydebt.models.inversion import Accuracy, Repricer
from riskydebt.models.yields import spreads

# In years. A quote's rounding is a large yield on a bond that is about to mature.
_SHORTEST_DURATION = 0.5


@dataclass(frozen=True)
class QuotedBonds:
    """Firms that each owe at least one debt, and the dirty values of those."""

    engine: Engine
    batch: Batch
    rates: BookRates
    values: Floats

    def take(self, firms: Ints) -> "QuotedBonds":
        if (batch := self.batch.take(firms)) is self.batch:
            return self
        return QuotedBonds(self.engine, batch, self.rates, self.values[self.batch.debts_of(firms)])

    @cached_property
    def repricer(self) -> Repricer:
        return currencies.repricer(self.engine, self.batch, self.rates)

    @cached_property
    def _promised(self) -> Floats:
        return forward_payments(self.batch.debts, self.rates).promised

    @cached_property
    def spreads(self) -> Floats:
        """The market's Z-spreads."""
        return spreads(self.batch.debts, self._promised, self.values, self.rates)

    @cached_property
    def durations(self) -> Floats:
        """At the market's prices. They turn a residual in price into one in yield."""
        times, offsets = self.batch.debts.times, self.batch.debts.offsets
        log_discounts = payment_log_discounts(self.batch.debts, self.rates)
        factors = np.exp(log_discounts - self.spreads[owners(offsets)] * times)
        timed = group_sums(self._promised * factors * times, offsets)
        return np.fmax(timed / self.values, _SHORTEST_DURATION)

    def firms_at(self, fitted: Sequence[Parameter], points: Floats) -> Firms:
        """The firms with a row each of `points`, on the scales that `fitted` are searched on."""
        columns = {}
        for parameter, column in zip(fitted, np.ascontiguousarray(points.T), strict=True):
            assert parameter.search is not None
            columns[parameter.name] = parameter.search.values(column)
        return self.batch.firms.updated(**columns)

    def residuals(
        self, firms: Firms, accuracy: Accuracy, fitted: Sequence[Parameter] = ()
    ) -> tuple[Floats, Floats]:
        """Model yields less market yields, to first order, and their Jacobian in `fitted`."""
        values, jacobian = self.repricer.values(firms, accuracy, fitted)
        values = np.maximum(values, 1e-12 * self.values)
        residuals = np.log(self.values / values) / self.durations
        return residuals, jacobian / -(values * self.durations)[:, None]
