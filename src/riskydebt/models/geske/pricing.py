"""Geske's figures for the debts of many firms at once."""

from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt._failures import Failures
from riskydebt._kernels.common.status import Status
from riskydebt._lazy import cached_property
from riskydebt.market.curve import Curve
from riskydebt.market.firm import Firms
from riskydebt.models.balance_sheet.payment_grid import SAME_TIME, PaymentGrid
from riskydebt.models.balance_sheet.pricing import BalanceSheetPricing
from riskydebt.models.batch import Batch
from riskydebt.models.floating import at_forward_rates
from riskydebt.models.geske import published
from riskydebt.models.geske.passes import Defaults, Passes, failure_of
from riskydebt.models.prices import BASIS_POINT, PERCENT, DefaultRisk, Greeks

if TYPE_CHECKING:
    from riskydebt.models.geske.engine import GeskeEngine

# Below this share of the riskless debt, equity is too small to be found as assets less debt.
THIN_EQUITY = 0.02
# The grids move smoothly with the inputs, so one-sided differences this small are good to 1e-5.
_VOLATILITY_BUMP = 1e-6  # relative
_RATE_BUMP = 1e-7


class GeskePricing(BalanceSheetPricing):
    _passes_class: ClassVar[type[Passes]] = Passes

    def __init__(
        self, engine: "GeskeEngine", batch: Batch, curve: Curve, *, slopes: bool = False
    ) -> None:
        super().__init__(engine, batch, curve)
        firms = batch.firms
        self.shortcut = engine.dividends == "published" and bool(firms.dividend_yield[0] > 0)
        self.grid = grid = PaymentGrid.of(at_forward_rates(batch.debts, curve), batch.debt_offsets)
        if grid.debts is batch.debts:
            self.promised = grid.promised
        self.passes = passes = self._passes_at(firms, curve)
        self._has_slopes = slopes
        self.defaults = defaults = passes.risk_neutral(slopes=slopes)
        self._recovered = passes.recovered(defaults.seized, defaults.surplus, passes.discounts)
        if np.count_nonzero(firms.liquidity_spread):
            self.value = passes.present_value(defaults.survival, defaults.seized, defaults.surplus)
        else:
            self.value = grid.paid(defaults.survival * passes.discounts) + self._recovered

    def _passes_at(self, firms: Firms, curve: Curve) -> Passes:
        if self.shortcut:
            return published.ex_dividend(self.grid, firms, curve, self._passes_class)
        return self._passes_class.of(self.grid, firms, curve)

    @property
    def failures(self) -> Failures:
        statuses = self.passes.statuses
        failed = (statuses != Status.OK).nonzero()[0].tolist()
        return self.batch.fail_debts({f: failure_of(self.grid, f, statuses[f]) for f in failed})

    @cached_property
    def riskless_value(self) -> Floats:
        return self.grid.paid(self.passes.discounts)

    @cached_property
    def expected_loss(self) -> Floats:
        return self.grid.paid(self.defaults.cumulative * self.passes.discounts) - self._recovered

    @cached_property
    def recovery(self) -> Floats:
        defaults = self.defaults
        return self.grid.recoveries(defaults.marginal, defaults.seized, self.passes.killing_prices)

    @cached_property
    def direct_equity(self) -> tuple[float, float]:
        """The one firm's equity and its elasticity, without subtracting the debt."""
        return self.passes.direct_equity()

    @cached_property
    def equity(self) -> float:
        passes, defaults, firm, debts = self.passes, self.defaults, self.batch.firms, self.value
        if firm.liquidity_spread[0]:
            debts = passes.present_value(
                defaults.survival, defaults.seized, defaults.surplus, liquid=True
            )
        equity = max(float(firm.assets[0] - debts.sum()), 0.0)
        if not self.shortcut and equity < THIN_EQUITY * self.grid.due.dot(passes.discounts):
            return self.direct_equity[0]
        return equity

    @cached_property
    def _real_defaults(self) -> Defaults:
        return self.passes.real_world()

    def defaults_under(self, real_world: bool) -> Defaults:
        return self._real_defaults if real_world else self.defaults

    def default_probabilities(self, offsets: Ints, horizons: Floats, real_world: bool) -> Floats:
        return self.grid.steps_at(self.defaults_under(real_world).cumulative, offsets, horizons)

    def _default_risk(self, real_world: bool) -> DefaultRisk:
        grid, defaults = self.grid, self.defaults_under(real_world)
        within_a_year = defaults.cumulative * (grid.times <= 1 + SAME_TIME)
        by_firm = np.maximum.reduceat(within_a_year, grid.offsets[:-1])
        return DefaultRisk(
            pd_1y=by_firm[self.batch.firm_of_debt],
            pd_maturity=defaults.cumulative[grid.maturities],
            distance_to_default=defaults.distances[grid.maturities],
        )

    @cached_property
    def _sloped(self) -> Defaults:
        """With the slopes in the firm's own log assets."""
        defaults = self.defaults if self._has_slopes else self.passes.risk_neutral(slopes=True)
        if not self.shortcut:
            return defaults
        chain = published.elasticity(self.passes, self.batch.firms.dividend_yield[0])
        return replace(
            defaults,
            cumulative_slopes=chain * defaults.cumulative_slopes,
            seized_slopes=chain * defaults.seized_slopes,
            surplus_slopes=chain * defaults.surplus_slopes,
        )

    def asset_slopes(self, *, liquid: bool = False) -> Floats:
        """Each debt's derivative in log assets, which move no killing price."""
        sloped = self._sloped
        return self.passes.present_value(
            -sloped.cumulative_slopes, sloped.seized_slopes, sloped.surplus_slopes, liquid=liquid
        )

    @cached_property
    def greeks(self) -> Greeks:
        """Vega and DV01 rebuild the passes, so the killing prices move."""
        passes, defaults, firms = self.passes, self._sloped, self.batch.firms

        def moved(firms: Firms, curve: Curve) -> tuple[Passes, Defaults]:
            rebuilt = self._passes_at(firms, curve)
            then = rebuilt.risk_neutral()
            np.maximum(passes.statuses, rebuilt.statuses, out=passes.statuses)
            return rebuilt, then

        bump = _VOLATILITY_BUMP * firms.volatility
        _, then = moved(firms.updated(asset_volatility=firms.volatility + bump), self.rates)
        # Whichever of survival and default is the smaller keeps its digits in a difference.
        safer = np.where(
            defaults.cumulative < 0.5,
            defaults.cumulative - then.cumulative,
            then.survival - defaults.survival,
        )
        vega = passes.present_value(
            safer, then.seized - defaults.seized, then.surplus - defaults.surplus
        )
        lower, then = moved(firms, self.rates.shifted(-_RATE_BUMP))
        gain = lower.present_value(then.survival, then.seized, then.surplus) - self.value
        return Greeks(
            delta=PERCENT * self.asset_slopes(),
            vega=PERCENT * vega / bump[self.batch.firm_of_debt],
            dv01=self._with_coupons_refixed(BASIS_POINT / _RATE_BUMP * gain),
        )
