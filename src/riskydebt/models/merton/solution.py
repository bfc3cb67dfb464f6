"""Chooses the solver for a group of firms, and combines its passes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from riskydebt._arrays import Floats
from riskydebt._lazy import cached_property
from riskydebt.instruments.debts import Debts
from riskydebt.market.curve import Curve, FlatCurve
from riskydebt.market.firm import Firms
from riskydebt.models.balance_sheet.payment_grid import SAME_TIME, PaymentGrid
from riskydebt.models.batch import Batch
from riskydebt.models.floating import at_forward_rates
from riskydebt.models.merton.call_terms import called_today, with_calls, without_idle_calls
from riskydebt.models.merton.calls import Calls, boundary_of, call_knots, call_steps
from riskydebt.models.merton.perpetuity import perpetuity
from riskydebt.models.merton.steps import (
    Knots,
    coupon_steps,
    with_far_maturities,
)
from riskydebt.models.merton.sweep import CERTAIN, Payments, Sweep
from riskydebt.models.prices import DefaultRisk
from riskydebt.models.pricing import PERPETUAL_HORIZON

_NO_TIMES = np.empty(0)


class Plan(Protocol):
    """A solver, laid out on a payment grid."""

    @property
    def grid(self) -> PaymentGrid: ...

    def sweep(self, firms: Firms, log_discounts: Floats, growth: Floats, deltas: bool) -> Sweep: ...


@dataclass(frozen=True)
class Solution:
    """Any number of firms that need no steps, or one that does, under one measure."""

    batch: Batch
    curve: Curve
    plans: Sequence[tuple[float, Plan]]  # weighted; the finest is last
    times: Floats  # for which figures are reported
    deltas: bool = False  # figures come with a second row, of derivatives by ln V
    real_world: bool = False

    @classmethod
    def of(
        cls, batch: Batch, curve: Curve, *, deltas: bool = False, horizons: Floats = _NO_TIMES
    ) -> "Solution":
        """Where there are steps, one ends on each of `horizons`."""
        debts, firms = at_forward_rates(batch.debts, curve), batch.firms
        dated = with_far_maturities(debts, curve, float(firms.liquidity_spread[0]))
        if len(dated.call_times):
            dated = without_idle_calls(dated, curve)
        plans: Sequence[tuple[float, Plan]]
        if len(dated.call_times):
            knots = call_knots(dated, horizons)
            plans, times = call_steps(knots, firms, curve), knots.reported
        elif dated.continuous_coupon.any():
            knots = Knots.of(dated, horizons)
            plans, times = coupon_steps(knots, curve), knots.reported
        else:
            grid = PaymentGrid.of(dated, batch.debt_offsets)
            plans, times = [(1.0, Payments(grid))], grid.times
        return cls(batch, curve, plans, times, deltas)

    @property
    def debts(self) -> Debts:
        return self.batch.debts

    @property
    def firms(self) -> Firms:
        return self.batch.firms

    def moved(self, batch: Batch, curve: Curve) -> "Solution":
        """The same debts in another market. Steps and call boundaries are laid out anew."""
        if len(self.plans) > 1:
            return Solution.of(batch, curve)
        return replace(self, batch=batch, curve=curve, deltas=False)

    def at_drift(self) -> "Solution":
        """The same payments and call boundaries, with the assets at their real-world drift."""
        return replace(self, deltas=False, real_world=True)

    @cached_property
    def sweeps(self) -> list[tuple[float, Sweep]]:
        return [(weight, self._sweep(plan)) for weight, plan in self.plans]

    def _sweep(self, plan: Plan) -> Sweep:
        grid = plan.grid
        log_discounts = self.curve.log_discounts(grid.times)
        growth = -log_discounts
        if self.real_world:
            real = self.firms.real_world_growth(grid.firm_of_date, grid.times, log_discounts)
            growth = np.where(np.isnan(real), growth, real)
        return plan.sweep(self.firms, log_discounts, growth, self.deltas)

    def mix(self, figure: Callable[[Sweep], Floats]) -> Floats:
        """A figure, extrapolated where there are two passes."""
        return np.asarray(sum(weight * figure(sweep) for weight, sweep in self.sweeps))

    @property
    def calls(self) -> bool:
        return isinstance(self.plans[0][1], Calls)

    @cached_property
    def _perpetuities(self) -> Floats | None:
        """Values, deltas and losses in closed form, where Merton's assumptions for it hold."""
        debts, firm, curve = self.debts, self.firms, self.curve
        if not (debts.perpetual.all() and isinstance(curve, FlatCurve)):
            return None
        if self.calls or firm.dividend_yield[0] or firm.liquidity_spread[0]:
            return None
        coupon = float(debts.continuous_coupon.sum())
        figures = perpetuity(float(firm.assets[0]), float(firm.volatility[0]), coupon, curve.rate)
        return np.outer(figures, debts.continuous_coupon / coupon)

    @cached_property
    def values(self) -> Floats:
        if self._perpetuities is not None:
            return self._perpetuities[: 1 + self.deltas]
        values = self.mix(Sweep.values)
        if self.calls and not self.firms.liquidity_spread[0]:
            now = called_today(self.debts)
            for debt in np.flatnonzero(np.isfinite(now)).tolist():
                if (self.firms.assets >= self.boundary(debt)[1][:1]).any():
                    values[:, debt] = CERTAIN[: len(values), 0] * now[debt]
            values[0] = np.minimum(values[0], self._ceilings())
        values[0] = np.maximum(values[0], 0)
        return values

    def boundary(self, debt: int) -> tuple[Floats, Floats]:
        """Times, and the assets above which a debt is called; none if a call never pays."""
        plans = [(weight, plan) for weight, plan in self.plans if isinstance(plan, Calls)]
        return boundary_of(debt, plans, self.firms)

    def _ceilings(self) -> Floats:
        """What callable bonds can't be worth more than, though the solver's last digits may."""
        debts, ceilings = self.debts, called_today(self.debts)
        callable_ = np.diff(debts.call_offsets) > 0
        if callable_.sum() > 1:
            return ceilings
        straight = with_calls(debts, np.zeros_like(callable_))
        values = Solution.of(replace(self.batch, debts=straight), self.curve).values[0]
        return np.where(callable_, np.minimum(ceilings, values), np.inf)

    def equities(self) -> Floats:
        if self._perpetuities is not None or (self.calls and not self.firms.liquidity_spread[0]):
            equities = self.firms.assets - self.values.sum(axis=1, keepdims=True)
        else:
            equities = self.mix(Sweep.equities)
        return np.asarray(np.maximum(equities, 0))

    def expected_losses(self) -> Floats:
        if self._perpetuities is not None:
            return np.asarray(self._perpetuities[2])
        losses = self.mix(Sweep.expected_losses)
        # A debt can gain from default, which makes its principal due; but not when it is alone.
        counts = np.diff(self.batch.debt_offsets)
        return np.where(np.repeat(counts == 1, counts), np.maximum(losses, 0), losses)

    def default_risk(self) -> DefaultRisk:
        firm = self.batch.firm_of_debt

        def figures(sweep: Sweep) -> Floats:
            last = sweep.grid.maturities
            if self.debts.perpetual.any():
                horizon = np.searchsorted(sweep.grid.times, PERPETUAL_HORIZON + SAME_TIME) - 1
                last = np.where(self.debts.perpetual, horizon, last)
            by_maturity = sweep.failed[0, last]
            for debt, bond in sweep.callables.items():
                by_maturity[debt] = bond.failed[last[debt]]
            return np.array([sweep.failed_by(1.0)[firm], by_maturity, sweep.distances[last]])

        risk = self.mix(figures)
        np.clip(risk[:2], 0, 1, out=risk[:2])
        return DefaultRisk(*risk)
