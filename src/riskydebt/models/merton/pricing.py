"""Merton's figures for the debts of a group of firms."""

from dataclasses import replace

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt._lazy import cached_property
from riskydebt.models.balance_sheet.pricing import BalanceSheetPricing
from riskydebt.models.engine import Engine
from riskydebt.models.merton.solution import Solution
from riskydebt.models.prices import BASIS_POINT, PERCENT, DefaultRisk, Greeks

# The grids move in jumps, which shift values by up to 1e-9: too much for smaller bumps.
_VOLATILITY_BUMP = 1e-3  # relative
_RATE_BUMP = 5e-5


class MertonPricing(BalanceSheetPricing):
    def __init__(self, engine: Engine, solution: Solution) -> None:
        super().__init__(engine, solution.batch, solution.curve)
        self.solution = solution
        self.value = solution.values[0]

    @cached_property
    def _real(self) -> Solution:
        return self.solution.at_drift()

    def solution_under(self, real_world: bool) -> Solution:
        return self._real if real_world else self.solution

    @cached_property
    def with_deltas(self) -> Solution:
        """The solution with its derivatives in log assets."""
        return self.solution if self.solution.deltas else replace(self.solution, deltas=True)

    @cached_property
    def equity(self) -> float:
        return float(self.solution.equities()[0, 0])

    @cached_property
    def riskless_value(self) -> Floats:
        finest = self.solution.sweeps[-1][1]
        return finest.grid.paid(finest.discounts)

    @cached_property
    def expected_loss(self) -> Floats:
        return self.solution.expected_losses()

    @cached_property
    def recovery(self) -> Floats:
        finest = self.solution.sweeps[-1][1]
        # Assets that a continuous coupon has used up leave nothing.
        lumps = finest.grid.due * ~self.batch.debts.continuous_coupon.any()
        return finest.grid.recoveries(finest.marginal[0], finest.seized[0], lumps, finest.discounts)

    def _default_risk(self, real_world: bool) -> DefaultRisk:
        return self.solution_under(real_world).default_risk()

    def default_probabilities(self, offsets: Ints, horizons: Floats, real_world: bool) -> Floats:
        solution = self.solution_under(real_world)
        if self.batch.debts.continuous_coupon.any():
            # The assets can run out at any time, so a step must end on each horizon.
            solution = Solution.of(self.batch, self.rates, horizons=horizons)
            solution = solution.at_drift() if real_world else solution
        found = solution.mix(lambda sweep: sweep.grid.steps_at(sweep.failed[0], offsets, horizons))
        return np.clip(found, 0, 1)

    @cached_property
    def greeks(self) -> Greeks:
        """Delta is carried through the pass. Vega and DV01 are central differences."""
        solution, batch, curve = self.with_deltas, self.batch, self.rates

        def values(volatility: float, shift: float) -> Floats:
            bumped = batch.updated(asset_volatility=batch.firms.volatility * (1 + volatility))
            rates = curve.shifted(shift) if shift else curve
            return np.asarray(solution.moved(bumped, rates).values[0])

        width = 2 * _VOLATILITY_BUMP * batch.firms.volatility[batch.firm_of_debt]
        return Greeks(
            delta=solution.values[1] * PERCENT,
            vega=(values(_VOLATILITY_BUMP, 0) - values(-_VOLATILITY_BUMP, 0)) * PERCENT / width,
            dv01=self._with_coupons_refixed(
                (values(0, -_RATE_BUMP) - values(0, _RATE_BUMP)) * BASIS_POINT / (2 * _RATE_BUMP)
            ),
        )
