"""Firms with the market values of some of their bonds, and how far the model is from those."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from riskydebt._arrays import Floats, Ints, group_sums, owners
from riskydebt._lazy import cached_property
from riskydebt.market.currency import payment_log_discounts
from riskydebt.market.firm import Firms
from riskydebt.market.market import BookRates
from riskydebt.market.parameters import Parameter
from riskydebt.models import at_spread, currencies
from riskydebt.models.batch import Batch
from riskydebt.models.engine import Engine
from riskydebt.models.floating import forward_payments
from riskydebt.models.inversion import Accuracy, Repricer
from riskydebt.models.terms import has_options
from riskydebt.models.yields import spreads

# In years. A quote's rounding is a large yield on a bond that is about to mature.
_SHORTEST_DURATION = 0.5
_LIKELY_SPREADS = (0.0, 10.0)


@dataclass(frozen=True)
class QuotedBonds:
    """Firms that each owe at least one debt, and the dirty values of those."""

    engine: Engine
    batch: Batch
    rates: BookRates
    values: Floats
    known: tuple[Floats, Floats] | None = None  # their spreads and durations, if already found

    def take(self, firms: Ints) -> "QuotedBonds":
        if (batch := self.batch.take(firms)) is self.batch:
            return self
        rows = self.batch.debts_of(firms)
        known = (self._at_market[0][rows], self._at_market[1][rows])
        return QuotedBonds(self.engine, batch, self.rates, self.values[rows], known)

    @cached_property
    def repricer(self) -> Repricer:
        return currencies.repricer(self.engine, self.batch, self.rates)

    @cached_property
    def _promised(self) -> Floats:
        return forward_payments(self.batch.debts, self.rates).promised

    @cached_property
    def spreads(self) -> Floats:
        """The market's Z-spreads; or option-adjusted spreads, where there are options."""
        return self._at_market[0]

    @cached_property
    def durations(self) -> Floats:
        """In those spreads, at the market's prices. They turn a miss in price into one in yield."""
        return np.fmax(self._at_market[1], _SHORTEST_DURATION)

    @cached_property
    def _at_market(self) -> tuple[Floats, Floats]:
        if self.known is not None:
            return self.known
        debts = self.batch.debts
        found = spreads(debts, self._promised, self.values, self.rates)
        log_discounts = payment_log_discounts(debts, self.rates)
        factors = np.exp(log_discounts - found[owners(debts.offsets)] * debts.times)
        durations = group_sums(self._promised * factors * debts.times, debts.offsets) / self.values
        for rows, timeline in at_spread.timelines(debts, self.rates):
            from riskydebt.models.options import default_free

            # No spread gives more than today's call price.
            values = np.minimum(self.values[rows], timeline.called_today)
            found[rows], _, slopes = default_free.spreads_at(timeline, values)
            durations[rows] = -slopes / values
        return found, durations

    def straightened(self) -> "QuotedBonds":
        """The same bonds without their options, at the same spreads: a cheap guide to a search."""
        optioned = has_options(self.batch.debts)
        if not optioned.any():
            return self
        debts = self.batch.debts.without_options()
        # Near a call a small error in the price is a large one in the spread.
        values = at_spread.values_at(debts, self.rates, np.clip(self.spreads, *_LIKELY_SPREADS))
        values = np.where(optioned, values, self.values)
        return QuotedBonds(self.engine, replace(self.batch, debts=debts), self.rates, values)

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
