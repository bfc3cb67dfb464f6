"""Prices when default pays a share of the principal. One law of default serves for any curve."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from riskydebt._arrays import Floats, Ints, owners
from riskydebt._failures import Failure, Failures
from riskydebt._lazy import cached_property
from riskydebt.market.firm import Firms
from riskydebt.market.market import Rates
from riskydebt.market.parameters import ASSET_VOLATILITY, Parameter
from riskydebt.market.short_rate import ShockedShortRate, as_short_rate
from riskydebt.models.barrier.parameters import BARRIER_RATIO
from riskydebt.models.barrier.principal import TOO_STEEP, PrincipalEngine
from riskydebt.models.barrier.principal_legs import DefaultTimes, Legs, kinks_of, outstanding
from riskydebt.models.batch import Batch
from riskydebt.models.engine import NO_VALUE
from riskydebt.models.floating import forward_payments
from riskydebt.models.inversion import Accuracy, Repricer
from riskydebt.models.prices import BASIS_POINT, PERCENT, Greeks
from riskydebt.models.pricing import Pricing

_RATE_BUMP = 1e-6  # F stays as it is, so a difference has rounding error alone


class PrincipalPricing(Pricing):
    """The default probabilities stay with the batch, for other rates, spreads and writedowns."""

    engine: PrincipalEngine

    def __init__(
        self, engine: PrincipalEngine, batch: Batch, rates: Rates, slopes: bool = False
    ) -> None:
        super().__init__(engine, batch, rates)
        debts, kinks = batch.debts, kinks_of(rates)
        law = engine.default_law(batch.firms, rates)
        kept: DefaultTimes | None = batch.memo.get((engine.name, kinks))
        if kept is None or not kept.serves(batch, law, kinks, slopes):
            kept = DefaultTimes(batch, law, kinks, slopes)
            batch.memo.setdefault((engine.name, kinks), kept)
        self._default: DefaultTimes = kept
        self._log_discounts = rates.log_discounts(debts.times)
        self.promised = forward_payments(debts, rates).promised
        self._spreads = batch.discount_spreads
        self._legs = self._legs_at(self._spreads, slopes)
        self.value = self._value_of(self._legs)

    def _legs_at(self, spreads: Floats, slopes: bool = False) -> Legs:
        return self._default.legs(
            self.batch, self.rates, self._log_discounts, self.promised, spreads, slopes
        )

    def _value_of(self, legs: Legs) -> Floats:
        with np.errstate(invalid="ignore"):
            surviving = np.maximum(legs.promised - legs.stopped[0], 0)
            value: Floats = surviving + (1 - self.writedown) * legs.claimed[0]
        return value

    @property
    def failures(self) -> Failures:
        unsolved = np.isnan(self._legs.stopped[0]) & np.isfinite(self._legs.promised)
        failures = dict.fromkeys(np.flatnonzero(unsolved).tolist(), TOO_STEEP)
        return dict.fromkeys(np.flatnonzero(~np.isfinite(self.value)).tolist(), NO_VALUE) | failures

    @cached_property
    def _liquid(self) -> Legs:
        return self._legs_at(np.zeros(len(self.value))) if self._spreads.any() else self._legs

    @cached_property
    def riskless_value(self) -> Floats:
        return self._liquid.promised

    @cached_property
    def expected_loss(self) -> Floats:
        losses: Floats = self._liquid.losses(self.writedown)[0]
        return losses

    @cached_property
    def recovery(self) -> Floats:
        return (1 - self.writedown) * outstanding(self.batch)

    def default_probabilities(self, offsets: Ints, horizons: Floats, real_world: bool) -> Floats:
        if not real_world:
            return self._default.law.rising_probabilities(offsets, horizons)
        # The assets earn their premium over the riskless rate, at its mean up to each horizon.
        firm, times = owners(offsets), np.maximum(horizons, 1e-9)
        log_discounts, firms = self.rates.log_discounts(times), self.batch.firms.take(firm)
        premium = self.batch.firms.real_world_growth(firm, times, log_discounts) + log_discounts
        law = self.engine.default_law(firms, self.rates, np.nan_to_num(premium) / times)
        found: Floats = law.probabilities(np.arange(len(firm) + 1), horizons)[0]
        return np.where(np.isnan(premium), np.nan, found)

    @cached_property
    def slopes(self) -> Floats:
        """Of each value, in the log of the assets and in their volatility."""
        legs = self._legs
        if len(legs.stopped) == 1:
            legs = type(self)(self.engine, self.batch, self.rates, slopes=True)._legs
        return -legs.losses(self.writedown)[1:]

    @cached_property
    def spread_slopes(self) -> Floats:
        up, down = (self._legs_at(self._spreads + bump) for bump in (_RATE_BUMP, -_RATE_BUMP))
        return (self._value_of(up) - self._value_of(down)) / (2 * _RATE_BUMP)

    @cached_property
    def greeks(self) -> Greeks:
        """The barrier stays put."""
        if self.batch.debts.floating.any():
            up, down = (
                self.revalued(self.batch, self.rates.shifted(bump))
                for bump in (_RATE_BUMP, -_RATE_BUMP)
            )
            floating = (up - down) / (2 * _RATE_BUMP)
            rho = np.where(self.batch.debts.floating, floating, self.spread_slopes)
        else:
            rho = self.spread_slopes
        return Greeks(self.slopes[0] * PERCENT, self.slopes[1] * PERCENT, -rho * BASIS_POINT)

    @cached_property
    def short_rate_slopes(self) -> Floats:
        """A shock to the short rate fades at the speed of reversion."""
        up, down = (
            self.revalued(self.batch, ShockedShortRate(as_short_rate(self.rates), bump))
            for bump in (_RATE_BUMP, -_RATE_BUMP)
        )
        return (up - down) / (2 * _RATE_BUMP)

    def revalued(self, batch: Batch, rates: Rates) -> Floats:
        return type(self)(self.engine, batch, rates).value


class PrincipalRepricer(Repricer):
    """Its Jacobian comes with the default probabilities."""

    engine: PrincipalEngine
    pricing_class = PrincipalPricing

    def values(
        self, firms: Firms, accuracy: Accuracy, fitted: Sequence[Parameter] = ()
    ) -> tuple[Floats, Floats]:
        batch, slopes = replace(self.batch, firms=firms, memo={}), bool(fitted)
        pricing = self.pricing_class(self.engine, batch, self.rates, slopes)
        jacobian = np.empty((len(batch.debts), len(fitted)))
        for column, parameter in enumerate(fitted):
            level = firms[parameter.name][batch.firm_of_debt]
            if parameter == BARRIER_RATIO:
                jacobian[:, column] = pricing.slopes[0] * np.log(level)
            elif parameter == ASSET_VOLATILITY:
                jacobian[:, column] = pricing.slopes[1] * level
            else:
                jacobian[:, column] = pricing.spread_slopes
        return pricing.value, jacobian

    def failure(self, debt: int) -> Failure:
        return TOO_STEEP
