"""What `Geske.value` returns."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from riskydebt._arrays import Floats
from riskydebt._display import row
from riskydebt.market.curve import Curve
from riskydebt.market.firm import Firms
from riskydebt.models.balance_sheet.payment_grid import PaymentGrid
from riskydebt.models.balance_sheet.valuation import BalanceSheet, Outlook
from riskydebt.models.geske import pricer, published
from riskydebt.models.geske.passes import Defaults, Passes, raise_complaint
from riskydebt.models.prices import Greeks

# Below this share of the riskless debt, equity is too small to be found as assets less debt.
THIN_EQUITY = 0.02


@dataclass(frozen=True, eq=False, repr=False)
class GeskeValuation(BalanceSheet):
    """A firm under Geske's model. It prints like Table 2 of Fischer, Kampl and Woeckl.

    Attributes
    ----------
    killing_prices : ndarray
        At each of `times`, the assets below which shareholders would rather default than pay.
    """

    _engine: ClassVar[type[Passes]] = Passes

    killing_prices: Floats
    _passes: Passes
    _defaults: Defaults
    _shortcut: bool  # for dividends

    @classmethod
    def of(cls, grid: PaymentGrid, firm: Firms, curve: Curve, shortcut: bool) -> "GeskeValuation":
        if shortcut:
            passes = published.ex_dividend(grid, firm, curve, cls._engine)
        else:
            passes = cls._engine.of(grid, firm, curve)
        defaults = passes.risk_neutral()
        prices = pricer.GeskePrices(passes, defaults)
        debts = prices.value
        if firm.liquidity_spread[0]:
            debts = passes.present_value(defaults.survival, defaults.seized, liquid=True)
        equity = max(float(firm.assets[0] - debts.sum()), 0.0)
        raise_complaint(grid, passes.statuses)
        if not shortcut and equity < THIN_EQUITY * grid.due.dot(passes.discounts):
            equity = passes.direct_equity()[0]
        return cls(
            firm,
            curve,
            grid.debts,
            prices,
            equity,
            passes.killing_prices,
            passes,
            defaults,
            shortcut,
        )

    @cached_property
    def _real_defaults(self) -> Defaults:
        return self._passes.real_world()

    def _outlook(self, real_world: bool) -> Outlook:
        defaults = self._real_defaults if real_world else self._defaults
        grid = self._passes.grid
        return Outlook(
            times=grid.times,
            expected_cash_flows=grid.due * defaults.survival + grid.per_date(defaults.seized),
            _value=self.debt,
            survival=defaults.survival,
            cumulative_pd=defaults.cumulative,
            marginal_pd=defaults.marginal,
            conditional_pd=defaults.conditional,
            recovery=defaults.assets_at_default / grid.per_date(grid.claims),
            distance_to_default=defaults.distances,
        )

    def _expected_cash_flows(self, debt: int, real_world: bool) -> Floats:
        defaults = self._real_defaults if real_world else self._defaults
        return self._passes.grid.flows_of(debt, defaults.survival, defaults.seized)

    @cached_property
    def _sloped(self) -> Defaults:
        """With the slopes in the firm's own log assets."""
        defaults = self._passes.risk_neutral(slopes=True)
        if not self._shortcut:
            return defaults
        chain = published.elasticity(self._passes, self._firms.dividend_yield[0])
        return replace(
            defaults,
            cumulative_slopes=chain * defaults.cumulative_slopes,
            seized_slopes=chain * defaults.seized_slopes,
        )

    def _compute_greeks(self) -> Greeks:
        def rebuild(grid: PaymentGrid, moved: Firms, curve: Curve) -> Passes:
            firm = replace(self._firms, volatility=moved.volatility)
            return (published.ex_dividend if self._shortcut else Passes.of)(grid, firm, curve)

        greeks = pricer.greeks_of(self._passes, self._sloped, self._prices.value, rebuild)
        raise_complaint(self._passes.grid, self._passes.statuses)
        return greeks

    def _debt_elasticities(self) -> Floats:
        slopes, values = pricer.slopes_of(self._passes, self._sloped), self._prices.value
        return np.divide(slopes, values, out=np.zeros(len(values)), where=values > 0)

    def _equity_elasticity(self) -> float:
        if not self._shortcut:
            return self._passes.direct_equity()[1]
        slopes = pricer.slopes_of(self._passes, self._sloped, liquid=True)
        return float(self._firms.assets[0] - slopes.sum()) / self.equity

    def _default_points(self) -> list[list[str]]:
        return [row("Killing price", self.killing_prices)]
