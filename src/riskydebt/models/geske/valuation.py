"""What `Geske.value` returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from riskydebt._arrays import Floats, read_only
from riskydebt._display import row
from riskydebt.market.market import Rates
from riskydebt.models.balance_sheet.valuation import BalanceSheet, Outlook
from riskydebt.models.batch import Batch
from riskydebt.models.geske.engine import GeskeEngine
from riskydebt.models.geske.pricing import GeskePricing


@dataclass(frozen=True, eq=False, repr=False)
class GeskeValuation(BalanceSheet):
    """A firm under Geske's model. It prints like Table 2 of Fischer, Kampl and Woeckl.

    Examples
    --------
    >>> import riskydebt as rd
    >>> loan = rd.FixedRateBond(face=70, coupon=0.025, maturity=5, frequency=1)
    >>> valuation = rd.Geske(rd.Firm(100, 0.15), rate=0.02).value(loan)
    >>> valuation.killing_prices.round(2).tolist()
    [60.08, 60.91, 62.18, 64.45, 71.75]
    """

    _pricing: GeskePricing

    @classmethod
    def _priced_again(cls, batch: Batch, rates: Rates, state: dict[str, Any]) -> GeskePricing:
        dividends = "published" if state["_shortcut"] else "exact"
        return GeskeEngine(dividends, sampled=cls is not GeskeValuation).solve(batch, rates)

    @property
    def killing_prices(self) -> Floats:
        """At each of `times`, the assets below which shareholders would rather default than pay."""
        return read_only(self._pricing.passes.killing_prices.view())

    def _outlook(self, real_world: bool) -> Outlook:
        grid, defaults = self._pricing.grid, self._pricing.defaults_under(real_world)
        return Outlook(
            times=grid.times,
            expected_cash_flows=grid.due * defaults.survival
            + grid.per_date(defaults.seized)
            + defaults.surplus,
            _value=self._refinanced_debt,
            survival=defaults.survival,
            cumulative_pd=defaults.cumulative,
            marginal_pd=defaults.marginal,
            conditional_pd=defaults.conditional,
            recovery=defaults.assets_at_default / grid.per_date(grid.claims),
            distance_to_default=defaults.distances,
            _pricing=self._pricing,
            _real_world=real_world,
        )

    def _expected_cash_flows(self, debt: int, real_world: bool) -> Floats:
        defaults = self._pricing.defaults_under(real_world)
        claimed = self._pricing.grid.flows_of(debt, defaults.survival, defaults.seized)
        return claimed + self._pricing.passes.premiums.flows_of(debt, defaults.surplus)

    def _debt_elasticities(self) -> Floats:
        slopes, values = self._pricing.asset_slopes(), self._pricing.value
        return np.divide(slopes, values, out=np.zeros(len(values)), where=values > 0)

    def _equity_elasticity(self) -> float:
        if not self._pricing.shortcut:
            return self._pricing.direct_equity[1]
        slopes = self._pricing.asset_slopes(liquid=True)
        return float(self._firms.assets[0] - slopes.sum()) / self.equity

    def _default_points(self) -> list[list[str]]:
        return [row("Killing price", self.killing_prices)]
