"""Chooses the solver for a group of firms, and combines its passes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from riskydebt._arrays import Bools, Floats, Ints, group_sums, owners
from riskydebt.instruments.debts import Debts
from riskydebt.market.curve import Curve, FlatCurve
from riskydebt.market.firm import Firms
from riskydebt.models.merton.calls import (
    Calls,
    call_steps,
    called_today,
    with_calls,
    without_idle_calls,
)
from riskydebt.models.merton.ledger import Dates, Ledger
from riskydebt.models.merton.perpetuity import perpetuity
from riskydebt.models.merton.steps import PERPETUAL_HORIZON, coupon_steps, with_far_maturities
from riskydebt.models.merton.sweep import Sweep, sweep_payments
from riskydebt.models.prices import DefaultRisk


def needs_steps(debts: Debts, owned: Ints) -> Bools:
    """Which firms have a call or a continuous coupon, and so are solved one by one."""
    special = debts.perpetual | (debts.continuous_coupon > 0) | (np.diff(debts.call_offsets) > 0)
    return group_sums(special.astype(float), owned) > 0


@dataclass(frozen=True)
class Solution:
    """Firms that need no steps, or one that does, under one measure."""

    debts: Debts
    firms: Firms
    curve: Curve
    plans: tuple[tuple[float, Ledger | Calls], ...]  # weighted; the finest is last
    slopes: bool = False  # figures come with a second row, of derivatives by ln V
    real_world: bool = False

    @classmethod
    def of(
        cls, debts: Debts, firms: Firms, owned: Ints, curve: Curve, *, slopes: bool = False
    ) -> "Solution":
        dated = debts
        if needs_steps(debts, owned).any():
            dated = with_far_maturities(debts, curve, float(firms.liquidity_spread[0]))
        if len(dated.call_times):
            dated = without_idle_calls(dated, curve)
        if len(dated.call_times):
            return cls(debts, firms, curve, tuple(call_steps(dated, firms, curve)), slopes)
        streams = dated.continuous_coupon.any()
        steps = coupon_steps(dated, curve) if streams else [(1.0, Dates.of(dated, owned))]
        plans = tuple((weight, Ledger.of(dated, owned, dates, curve)) for weight, dates in steps)
        return cls(debts, firms, curve, plans, slopes)

    def at_drift(self) -> "Solution":
        """The same payments and call boundaries, with the assets at their real-world drift."""
        return replace(self, slopes=False, real_world=True)

    @cached_property
    def sweeps(self) -> list[tuple[float, Sweep]]:
        return [(weight, self._sweep(plan)) for weight, plan in self.plans]

    def _sweep(self, plan: Ledger | Calls) -> Sweep:
        ledger = plan.ledger if isinstance(plan, Calls) else plan
        growth = -ledger.log_discounts
        if self.real_world:
            real = self.firms.real_world_growth(ledger.firm, ledger.dates.times, -growth)
            growth = np.where(np.isnan(real), growth, real)
        if isinstance(plan, Calls):
            return plan.sweep(growth, slopes=self.slopes)
        return sweep_payments(ledger, self.firms, growth, slopes=self.slopes)

    def mix(self, figure: Callable[[Sweep], Floats]) -> Floats:
        """A figure, extrapolated where there are two passes."""
        return np.asarray(sum(weight * figure(sweep) for weight, sweep in self.sweeps))

    @property
    def finest(self) -> Sweep:
        return self.sweeps[-1][1]

    @cached_property
    def _perpetuities(self) -> Floats | None:
        """Values, slopes and losses in closed form, for a firm that has nothing else."""
        debts, firm, curve = self.debts, self.firms, self.curve
        if not (debts.perpetual.all() and isinstance(curve, FlatCurve)):
            return None
        if (
            isinstance(self.plans[0][1], Calls)
            or firm.dividend_yield[0]
            or firm.liquidity_spread[0]
        ):
            return None
        coupon = float(debts.continuous_coupon.sum())
        figures = perpetuity(float(firm.assets[0]), float(firm.volatility[0]), coupon, curve.rate)
        return np.outer(figures, debts.continuous_coupon / coupon)

    @cached_property
    def values(self) -> Floats:
        if self._perpetuities is not None:
            return self._perpetuities[: 1 + self.slopes]
        values = self.mix(Sweep.values)
        if isinstance(self.plans[0][1], Calls) and not self.firms.liquidity_spread[0]:
            values[0] = np.minimum(values[0], self._ceilings())
        values[0] = np.maximum(values[0], 0)
        return values

    def _ceilings(self) -> Floats:
        """What callable bonds can't be worth more than, though the solver's last digits may."""
        debts, ceilings = self.debts, called_today(self.debts)
        callable_ = np.diff(debts.call_offsets) > 0
        if callable_.sum() > 1:
            return ceilings
        straight = with_calls(debts, np.zeros_like(callable_))
        values = Solution.of(straight, self.firms, self.finest.ledger.owned, self.curve).values[0]
        return np.where(callable_, np.minimum(ceilings, values), np.inf)

    def riskless_values(self) -> Floats:
        return self.finest.riskless_values()

    def expected_losses(self) -> Floats:
        if self._perpetuities is not None:
            return np.asarray(self._perpetuities[2])
        losses = self.mix(Sweep.expected_losses)
        # A debt can gain from default, which makes its principal due; but not when it is alone.
        owned = self.finest.ledger.owned
        return np.where((np.diff(owned) == 1)[owners(owned)], np.maximum(losses, 0), losses)

    def equities(self) -> Floats:
        if self._perpetuities is not None:
            equities = self.firms.assets - self.values.sum(axis=1, keepdims=True)
        else:
            equities = self.mix(Sweep.equities)
        return np.asarray(np.maximum(equities, 0))

    def default_risk(self) -> DefaultRisk:
        def by_maturity(sweep: Sweep) -> Floats:
            final = sweep.default_probabilities(np.inf)
            if not self.debts.perpetual.any():
                return final
            return np.where(
                self.debts.perpetual, sweep.default_probabilities(PERPETUAL_HORIZON), final
            )

        def distances(sweep: Sweep) -> Floats:
            ledger = sweep.ledger
            last = ledger.date[ledger.entries[1:] - 1]
            if self.debts.perpetual.any():
                horizon = np.abs(ledger.dates.times - PERPETUAL_HORIZON).argmin()
                last = np.where(self.debts.perpetual, horizon, last)
            return sweep.distances[last]

        figures = (
            np.clip(self.mix(lambda sweep: sweep.default_probabilities(1.0)), 0, 1),
            np.clip(self.mix(by_maturity), 0, 1),
            self.mix(distances),
        )
        if not self.real_world:
            return DefaultRisk(*figures)
        firms = owners(self.finest.ledger.owned)
        unknown = np.isnan(self.firms.real_world_growth(firms, *np.ones((2, len(firms)))))
        return DefaultRisk(*(np.where(unknown, np.nan, figure) for figure in figures))
