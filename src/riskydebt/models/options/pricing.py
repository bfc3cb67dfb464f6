"""A model's figures for straight bonds, net of their calls and puts."""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt._checks import InputError
from riskydebt._failures import Failure, Failures, Reason, Warned
from riskydebt._lazy import cached_property
from riskydebt.market.market import Rates
from riskydebt.market.short_rate import ShockedShortRate
from riskydebt.models.batch import Batch
from riskydebt.models.options import default_free
from riskydebt.models.options.exercise import Exercised, OptionBonds
from riskydebt.models.prices import BASIS_POINT, PERCENT, DefaultRisk, Greeks
from riskydebt.models.pricing import CONVEXITY_SHIFT, Pricing

# The grids move smoothly with the inputs, so one-sided differences this small do.
_BUMP = 1e-7

_TOO_WIDE = Failure(
    Reason.BEYOND_LIMITS,
    "maturity",
    "rates spread too far over the bond's life for its option to be priced; raise their "
    "reversion or lower their volatility",
)


class OptionPricing(Pricing):
    """The firm's default risk, and the payments promised up to maturity, stay as they are."""

    refinanced = True

    def __init__(self, straight: Pricing, batch: Batch) -> None:
        super().__init__(straight.engine, batch, straight.rates)
        self.straight, self.bonds = straight, OptionBonds(self.engine, self.batch, self.rates)
        self._rows = self.bonds.rows
        self._exercised = self._exercise()
        self.value = self._with(straight.value, self._exercised.value)

    def _exercise(self) -> Exercised:
        return self.bonds.values(self.batch, self.straight.value[self._rows], None, self.straight)

    def _with(self, every: Floats, own: Floats) -> Floats:
        """A figure of the straight bonds, with that of the bonds with options put in."""
        merged = every.copy()
        merged[self._rows] = own
        return merged

    def __getattr__(self, name: str) -> Any:
        """What only the model knows, such as its killing prices, is the same without options."""
        if name.startswith("__") or name == "straight":  # as while it is unpickled
            raise AttributeError(name)
        return getattr(self.straight, name)

    def with_options(self) -> "OptionPricing":
        return self

    @property
    def failures(self) -> Failures:
        unsolved = self._rows[np.isnan(self._exercised.value)]
        return dict.fromkeys(unsolved.tolist(), _TOO_WIDE) | self.straight.failures

    @property
    def warnings(self) -> list[Warned]:
        return self.straight.warnings

    def default_probabilities(self, offsets: Ints, horizons: Floats, real_world: bool) -> Floats:
        return self.straight.default_probabilities(offsets, horizons, real_world)

    def _default_risk(self, real_world: bool) -> DefaultRisk:
        return self.straight.real_world if real_world else self.straight.risk_neutral

    @cached_property
    def promised(self) -> Floats:
        return self.straight.promised

    @cached_property
    def riskless_value(self) -> Floats:
        return self.straight.riskless_value

    @cached_property
    def writedown(self) -> Floats:
        return self.straight.writedown

    @cached_property
    def recovery(self) -> Floats:
        return self.straight.recovery

    @cached_property
    def option_value(self) -> Floats:
        return self.straight.value - self.value

    @cached_property
    def _at_oas(self) -> default_free.AtSpreads:
        return default_free.spreads_at(self.bonds.timeline, self._exercised.held)

    @cached_property
    def oas(self) -> Floats:
        return self._with(np.full(len(self.value), np.nan), self._at_oas.spreads)

    @cached_property
    def cs01(self) -> Floats:
        """For one basis point less of option-adjusted spread."""
        value, held = self._exercised
        slopes = np.where((value > 0) & (value == held), self._at_oas.slopes, 0.0)
        return self._with(self.straight.cs01, -BASIS_POINT * slopes)

    @cached_property
    def _liquid(self) -> tuple[Floats, Floats]:
        """The values of the bonds with options, straight and not, with no spread for liquidity."""
        batch, rows, value = self.batch, self._rows, self._exercised.value
        spread = batch.discount_spreads[rows] != 0
        straight = self.straight.value[rows]
        if spread.any():
            lossless = self.riskless_value[rows] - self.straight.expected_loss[rows]
            straight = np.where(spread, lossless, straight)
            liquid = batch.updated(liquidity_spread=np.zeros(len(batch.firms)))
            liquid = replace(liquid, debts=replace(batch.debts, extra_spread=None))
            again = self.bonds.values(liquid, straight, None, self.straight).value
            value = np.where(spread, again, value)
        return straight, value

    @cached_property
    def equity(self) -> float:
        """Of a model that has one. The shareholders hold the calls, and have written the puts."""
        straight, value = self._liquid
        return max(float(cast(Any, self.straight).equity + (straight - value).sum()), 0.0)

    @cached_property
    def expected_loss(self) -> Floats:
        """The value without default less that with it: both with their options, and no spread."""
        rows, value = self._rows, self._liquid[1]
        losses = self.straight.expected_loss[rows]
        found = default_free.values_at(self.bonds.timeline, np.zeros(len(rows))) - value
        # Bounds that the grids' last digits may cross. A call only shortens the time at risk.
        most = np.where(self.bonds.puts | (losses < 0), np.inf, losses)
        found = np.clip(found, np.where(losses < 0, -np.inf, 0), most)
        return self._with(self.straight.expected_loss, found)

    def _moved(
        self, change: Floats, batch: Batch | None = None, rates: Rates | None = None
    ) -> Floats:
        """The change in each value, in a market where that of the straight bond is `change`."""
        timeline = self.bonds.timeline.on(rates) if rates else None
        straight = (self.straight.value + change)[self._rows]
        found = self.bonds.values(batch or self.batch, straight, timeline).value
        return found - self._exercised.value

    @cached_property
    def greeks(self) -> Greeks:
        own, engine, batch = self.straight.greeks, self.engine, self.batch
        per_percent, per_point = _BUMP / PERCENT, _BUMP / BASIS_POINT
        delta = self._moved(
            own.delta * per_percent, engine.shocked(batch, assets=_BUMP, volatility=0)
        )
        vega = self._moved(
            own.vega * per_percent, engine.shocked(batch, assets=0, volatility=_BUMP)
        )
        dv01 = self._moved(own.dv01 * per_point, rates=self.rates.shifted(-_BUMP))
        return Greeks(
            self._with(own.delta, delta / per_percent),
            self._with(own.vega, vega / per_percent),
            self._with(own.dv01, dv01 / per_point),
        )

    @cached_property
    def dollar_convexity(self) -> Floats:
        own = self.straight.dollar_convexity
        slope, curvature = -self.straight.greeks.dv01 / BASIS_POINT, own * CONVEXITY_SHIFT**2 / 2
        try:
            up, down = (
                self._moved(slope * shift + curvature, rates=self.rates.shifted(shift))
                for shift in (CONVEXITY_SHIFT, -CONVEXITY_SHIFT)
            )
        except InputError:
            return self._with(own, np.full(len(self._rows), np.nan))
        return self._with(own, (up + down) / CONVEXITY_SHIFT**2)

    @cached_property
    def short_rate_slopes(self) -> Floats:
        shocked = ShockedShortRate(self.bonds.timeline.rates, _BUMP)
        own: Floats = cast(Any, self.straight).short_rate_slopes
        return self._with(own, self._moved(own * _BUMP, rates=shocked) / _BUMP)

    def revalued(self, batch: Batch, rates: Rates) -> Floats:
        straight = self.straight.revalued(
            replace(batch, debts=batch.debts.without_options()), rates
        )
        bonds = OptionBonds(self.engine, batch, rates)
        return self._with(straight, bonds.values(batch, straight[self._rows]).value)
