"""Geske's figures for the debts of many firms at once."""

from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from riskydebt._arrays import Bools, Floats, Ints, group_sums
from riskydebt._failures import Failures
from riskydebt._kernels.common.status import Status
from riskydebt._lazy import cached_property
from riskydebt.market.curve import Curve
from riskydebt.market.firm import Firms
from riskydebt.models.balance_sheet.payment_grid import SAME_TIME, PaymentGrid
from riskydebt.models.balance_sheet.pricing import BalanceSheetPricing
from riskydebt.models.batch import Batch
from riskydebt.models.floating import at_forward_rates
from riskydebt.models.geske import differences, published
from riskydebt.models.geske.bumps import Bumps
from riskydebt.models.geske.passes import Defaults, Passes, failure_of
from riskydebt.models.geske.shocks import shocked_values
from riskydebt.models.prices import BASIS_POINT, PERCENT, DefaultRisk, Greeks

if TYPE_CHECKING:
    from riskydebt.models.geske.engine import GeskeEngine

# Below this share of the riskless debt, equity is too small to be found as assets less debt.
THIN_EQUITY = 0.02
# Below this share of its riskless value, a debt needs more digits of survival than one less the
# defaults has. Its firm's greeks and scenarios then get valuations of their own.
_NEARLY_WORTHLESS = 1e-3


class GeskePricing(BalanceSheetPricing):
    _passes_class: ClassVar[type[Passes]] = Passes
    engine: "GeskeEngine"

    def __init__(
        self, engine: "GeskeEngine", batch: Batch, curve: Curve, *, slopes: bool = False
    ) -> None:
        super().__init__(engine, batch, curve)
        firms = batch.firms
        self.shortcut = engine.dividends == "published" and bool(firms.dividend_yield[0] > 0)
        self.grid = grid = PaymentGrid.of(at_forward_rates(batch.debts, curve), batch.debt_offsets)
        if grid.debts is batch.debts:
            self.promised = grid.promised
        self._has_slopes = slopes
        if slopes and not self.shortcut:
            passes, defaults = self._bumps.passes, self._bumps.defaults
        else:
            passes = self._passes_at(firms, curve)
            defaults = passes.risk_neutral(slopes=slopes)
        self.passes, self.defaults = passes, defaults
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
        defaults, passes = self.defaults, self.passes
        return self.grid.recoveries(
            defaults.marginal, defaults.seized, passes.killing_prices, passes.discounts
        )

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
        margins = self.value - _NEARLY_WORTHLESS * self.riskless_value
        doomed = group_sums(margins, self.batch.debt_offsets) < 0
        if doomed.any() and not self.engine.sampled:
            defaults = differences.with_slopes(self.passes, defaults, doomed)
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
    def _bumps(self) -> Bumps:
        return Bumps.of(self.grid, self.batch.firms, self.rates)

    @cached_property
    def _rate_slopes(self) -> tuple[Floats, Floats]:
        return self._bumps.rate_slopes(self.value)

    def _firms_with(self, debts: Bools) -> Bools:
        return np.asarray(np.logical_or.reduceat(debts, self.batch.debt_offsets[:-1]))

    @cached_property
    def _unshared(self) -> Bools:
        """The firms whose bumps need grids of their own."""
        worthless = self._firms_with(self.value < _NEARLY_WORTHLESS * self.riskless_value)
        return np.asarray((worthless | ~self._bumps.sound) & (self.passes.statuses == Status.OK))

    def _differenced(self) -> tuple[Floats, Floats]:
        return differences.bumped_slopes(
            self.passes, self.defaults, self.batch.firms, self._passes_at
        )

    @cached_property
    def greeks(self) -> Greeks:
        """Vega and DV01 move the killing prices."""
        if self.shortcut:
            vega, rho = self._differenced()
        else:
            vega, rho = self._bumps.volatility_slopes, self._rate_slopes[0]
            if len(firms := self._unshared.nonzero()[0]):
                some = GeskePricing(self.engine, self.batch.take(firms), self.rates)
                debts = self.batch.debts_of(firms)
                vega[debts], rho[debts] = some._differenced()
                self.passes.statuses[firms] = some.passes.statuses
        dv01 = self._with_coupons_refixed(-BASIS_POINT * rho)
        return Greeks(delta=PERCENT * self.asset_slopes(), vega=PERCENT * vega, dv01=dv01)

    @cached_property
    def dollar_convexity(self) -> Floats:
        if self.shortcut:
            return self.convexity_by_shifts()
        convexity = self._rate_slopes[1]
        if len(
            firms := (self._unshared | self._firms_with(self.batch.debts.floating)).nonzero()[0]
        ):
            some = GeskePricing(self.engine, self.batch.take(firms), self.rates)
            convexity[self.batch.debts_of(firms)] = some.convexity_by_shifts()
        return convexity

    def values_after(self, asset_shocks: Floats) -> Floats:
        if self.shortcut:
            return super().values_after(asset_shocks)
        values, shared = shocked_values(self.passes, asset_shocks)
        shared &= ~self._firms_with(
            np.min(values, axis=0) < _NEARLY_WORTHLESS * self.riskless_value
        )
        if len(firms := (~shared).nonzero()[0]):
            some = GeskePricing(self.engine, self.batch.take(firms), self.rates)
            afresh = BalanceSheetPricing.values_after(some, asset_shocks[:, firms])
            values[:, self.batch.debts_of(firms)] = afresh
        return np.where(asset_shocks[:, self.batch.firm_of_debt] == 0, self.value, values)
