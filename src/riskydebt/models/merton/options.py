"""Merton's two rules for options: calls paid out of the assets, or else refinanced."""

from dataclasses import replace

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt._checks import InputError
from riskydebt._failures import Failure, Reason, Warned
from riskydebt._lazy import cached_property
from riskydebt.market.curve import Curve
from riskydebt.market.market import Rates
from riskydebt.models import terms
from riskydebt.models.batch import Batch
from riskydebt.models.engine import Engine
from riskydebt.models.merton.pricing import MertonPricing
from riskydebt.models.merton.solution import Solution
from riskydebt.models.merton.sweep import Payments
from riskydebt.models.options import dated, default_free
from riskydebt.models.options.exercise import Exercised, OptionBonds
from riskydebt.models.options.pricing import OptionPricing
from riskydebt.models.options.timeline import Timeline
from riskydebt.models.prices import BASIS_POINT
from riskydebt.models.pricing import Pricing

_NOT_AMERICAN = "only American calls can be paid out of the assets"


def price(engine: Engine, batch: Batch, curve: Curve, deltas: bool) -> MertonPricing:
    """One firm, some of whose debts have options."""
    why = _NOT_AMERICAN
    if not (terms.DATED_CALL.held(batch.debts) | terms.PUT.held(batch.debts)).any():
        try:
            return CalledPricing(engine, Solution.of(batch, curve, deltas=deltas))
        except InputError as error:
            if error.failure is None or error.failure.column != "call":
                raise
            why = error.failure.message
    return RefinancedPricing(engine, batch, curve, deltas, why)


def solve(batch: Batch, rows: Ints, timeline: Timeline, curve: Curve) -> Floats:
    plan = Solution.of(_straight(batch), curve).plans[-1][1]
    owed = np.zeros(len(plan.grid.times))
    if isinstance(plan, Payments) and plan.between is not None:
        # A continuous coupon leaves the assets at the middle of each step.
        middles = plan.grid.times[plan.between]
        owed[plan.between] = np.gradient(np.append(-middles[0], middles))[1:] / 2
    default = dated.DefaultDates(plan.grid, batch.firms, streams_owed=owed)
    return dated.solve(default, batch, rows, timeline)


def _straight(batch: Batch) -> Batch:
    return replace(batch, debts=batch.debts.without_options())


class CalledPricing(MertonPricing):
    """Each call moves every other debt, and the values have all of them."""

    def with_options(self) -> Pricing:
        return self

    def revalued(self, batch: Batch, rates: Rates) -> Floats:
        """By the same rule, as a difference between the two would mean nothing."""
        assert isinstance(rates, Curve)
        return np.asarray(Solution.of(batch, rates).values[0])

    @cached_property
    def _callable(self) -> Ints:
        return np.flatnonzero(terms.CALL.held(self.batch.debts))

    def _for_callable(self, figures: Floats, others: Floats) -> Floats:
        others[self._callable] = figures
        return others

    @cached_property
    def _straight_values(self) -> Floats:
        return self.revalued(_straight(self.batch), self.rates)[self._callable]

    @cached_property
    def _alone(self) -> Exercised:
        """Each callable bond, as if it were the firm's only one."""
        bonds = OptionBonds(self.engine, self.batch, self.rates)
        return bonds.values(self.batch, self._straight_values)

    @cached_property
    def option_value(self) -> Floats:
        """Of each call alone: the others move a bond too, but that is no option of its own."""
        values = self.value[self._callable] if len(self._callable) == 1 else self._alone.value
        return self._for_callable(self._straight_values - values, np.zeros(len(self.value)))

    @cached_property
    def _timeline(self) -> Timeline:
        return Timeline(self.batch.debts.take(self._callable), self.rates)

    @cached_property
    def _at_oas(self) -> default_free.AtSpreads:
        held = self.value[self._callable]
        if (called := held >= self._timeline.called_today).any():
            # Only the other rule gives a bond's value if it is held for a day.
            held = np.where(called, np.maximum(self._alone.held, held), held)
        return default_free.spreads_at(self._timeline, held)

    @cached_property
    def oas(self) -> Floats:
        return self._for_callable(self._at_oas.spreads, super().oas)

    @cached_property
    def cs01(self) -> Floats:
        value = self.value[self._callable]
        held = (value > 0) & (value < self._timeline.called_today)
        return self._for_callable(
            np.where(held, -BASIS_POINT * self._at_oas.slopes, 0), super().cs01
        )


class RefinancedPricing(MertonPricing):
    """The straight debts, to which `with_options` adds each one's options alone."""

    def __init__(self, engine: Engine, batch: Batch, curve: Curve, deltas: bool, why: str) -> None:
        super().__init__(engine, Solution.of(_straight(batch), curve, deltas=deltas))
        self._optioned, self._why = batch, why

    def with_options(self) -> Pricing:
        return OptionPricing(self, self._optioned)

    @property
    def warnings(self) -> list[Warned]:
        count = len(self.batch.debts)
        if count == 1:  # with no other debt to move, the two rules are one
            return super().warnings
        message = (
            f"{self._why}; so each call or put is taken to be refinanced by debt with the same "
            "payments, and moves none of the firm's other debts"
        )
        warning = Failure(Reason.CALLS_REFINANCED, "call", message)
        return [*super().warnings, Warned(warning, np.arange(count))]
