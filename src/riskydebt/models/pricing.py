"""One engine's work on one batch, which a book and a model's class both read."""

import datetime
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np

from riskydebt import _checks
from riskydebt._arrays import Floats, Ints, group_sums, offsets_of
from riskydebt._failures import Failures, Warned
from riskydebt._lazy import cached_property
from riskydebt.market.market import Rates
from riskydebt.models.batch import Batch
from riskydebt.models.floating import forward_payments
from riskydebt.models.prices import BASIS_POINT, PERCENT, DefaultRisk, Greeks
from riskydebt.models.yields import spread_durations

if TYPE_CHECKING:
    from riskydebt.models.engine import Engine

PERPETUAL_HORIZON = 100.0  # years for which a perpetual's default figures are given
# For central differences, whose error is then about a millionth.
_RELATIVE_BUMP = 1e-4
_RATE_BUMP = 1e-5
# As on a desk. A pricer's error of 1e-8 is then 0.006 in convexity, and the shift's own 0.05%.
CONVEXITY_SHIFT = 25 * BASIS_POINT


class Pricing(ABC):
    """Each debt's figures, computed when they are first read.

    A model sets `value` and gives `default_probabilities`. All else follows from those two, and
    a model overrides what it can find more quickly or more accurately.
    """

    value: Floats  # dirty, in currency, after the liquidity spread
    refinanced = False  # whether options are priced alone, and leave the firm's payments unchanged
    date: datetime.date | None = None  # the valuation date that a class was given, for printing

    def __init__(self, engine: "Engine", batch: Batch, rates: Rates) -> None:
        self.engine, self.batch, self.rates = engine, batch, rates

    @abstractmethod
    def default_probabilities(self, offsets: Ints, horizons: Floats, real_world: bool) -> Floats:
        """The chance that firm ``f`` defaults by each of ``horizons[offsets[f]:offsets[f + 1]]``.

        The horizons are positive or 0, in any order.
        """

    def with_options(self) -> "Pricing":
        """The figures net of calls and puts, which a model's own pricing may leave out."""
        debts = self.batch.debts
        if not len(debts.call_times) + len(debts.put_times):
            return self
        from riskydebt.models.options.pricing import OptionPricing

        return OptionPricing(self, self.batch)

    @cached_property
    def option_value(self) -> Floats:
        """What calls take from each debt's value, less what puts add to it."""
        return np.zeros(len(self.value))

    @cached_property
    def oas(self) -> Floats:
        """The option-adjusted spread; NaN for a debt with no options, where it is the spread."""
        return np.full(len(self.value), np.nan)

    @property
    def failures(self) -> Failures:
        """The debts for which a figure that has been read means nothing."""
        return {}

    @property
    def warnings(self) -> list[Warned]:
        return []

    @cached_property
    def promised(self) -> Floats:
        """Per payment: interest and principal, with floating coupons at their forward values."""
        return forward_payments(self.batch.debts, self.rates).promised

    @cached_property
    def riskless_value(self) -> Floats:
        debts = self.batch.debts
        discounts = np.exp(self.rates.log_discounts(debts.times))
        return group_sums(self.promised * discounts, debts.offsets)

    @cached_property
    def expected_loss(self) -> Floats:
        """The riskless value less the value, from default alone."""
        firms = self.batch.firms
        if not np.nan_to_num(firms.liquidity_spread).any():
            return self.riskless_value - self.value
        liquid = self.batch.updated(liquidity_spread=np.zeros(len(firms)))
        return self.riskless_value - self.revalued(liquid, self.rates)

    @cached_property
    def risk_neutral(self) -> DefaultRisk:
        return self._default_risk(real_world=False)

    @cached_property
    def real_world(self) -> DefaultRisk:
        """It means nothing for a firm without a drift."""
        return self._default_risk(real_world=True)

    @cached_property
    def greeks(self) -> Greeks:
        return self.greeks_by_differences()

    def greeks_by_differences(self) -> Greeks:
        """Central ones, in the parameters that a scenario's shocks move."""
        batch, engine, rates = self.batch, self.engine, self.rates

        def slope(assets: float = 0, volatility: float = 0, rate: float = 0) -> Floats:
            up, down = (
                self.revalued(
                    engine.shocked(batch, assets=sign * assets, volatility=sign * volatility),
                    rates.shifted(sign * rate) if rate else rates,
                )
                for sign in (1, -1)
            )
            return (up - down) / (2 * (assets + volatility + rate))

        return Greeks(
            delta=PERCENT * slope(assets=_RELATIVE_BUMP),
            vega=PERCENT * slope(volatility=10 * _RELATIVE_BUMP * _checks.VOLATILITY.low),
            dv01=-BASIS_POINT * slope(rate=_RATE_BUMP),
        )

    @cached_property
    def cs01(self) -> Floats:
        """The gain, to first order, for one basis point less of spread."""
        durations = spread_durations(self.batch.debts, self.promised, self.value, self.rates)
        return BASIS_POINT * self.value * np.where(self.value > 0, durations, 0.0)

    @cached_property
    def writedown(self) -> Floats:
        """The share of each debt that default takes, under a model that has one."""
        return self.batch.debts.writedown

    @cached_property
    def recovery(self) -> Floats:
        """What each debt would be worth if its firm defaulted now."""
        return (1 - self.writedown) * self.batch.debts.face

    @cached_property
    def dollar_convexity(self) -> Floats:
        """The second derivative in all riskless rates; NaN where the shift leaves no value."""
        return self.convexity_by_shifts()

    def convexity_by_shifts(self) -> Floats:
        try:
            up, down = (
                self.revalued(self.batch, self.rates.shifted(shift))
                for shift in (CONVEXITY_SHIFT, -CONVEXITY_SHIFT)
            )
        except _checks.InputError:
            return np.full(len(self.value), np.nan)
        return (up + down - 2 * self.value) / CONVEXITY_SHIFT**2

    def revalued(self, batch: Batch, rates: Rates) -> Floats:
        """The values of the same debts in another market; NaN where that fails."""
        moved = self.engine.solve(batch, rates)
        moved.value[list(moved.failures)] = np.nan
        return moved.value

    def values_after(self, asset_shocks: Floats) -> Floats:
        """The values when each firm's assets change by a share; NaN where that fails.

        `asset_shocks` has a row for each scenario and a column for each firm. Here each row is
        solved afresh, and a model overrides this if it can share the work.
        """
        engine, rates = self.engine, self.rates
        batches = (engine.shocked(self.batch, assets=row, volatility=0.0) for row in asset_shocks)
        return np.array([engine.values(batch, rates)[0] for batch in batches])

    def _default_risk(self, real_world: bool) -> DefaultRisk:
        """The distance to default is that of a normal variable with the same probability."""
        from scipy.special import ndtri

        debts, firm = self.batch.debts, self.batch.firm_of_debt
        last = np.append(debts.times, np.nan)[debts.offsets[1:] - 1]
        maturities = np.where(debts.perpetual, PERPETUAL_HORIZON, last)
        offsets = offsets_of(np.diff(self.batch.debt_offsets) + 1)
        horizons, places = np.ones(offsets[-1]), np.arange(len(debts)) + firm + 1
        horizons[places] = maturities
        found = self.default_probabilities(offsets, horizons, real_world)
        return DefaultRisk(found[offsets[firm]], found[places], -ndtri(found[places]))
