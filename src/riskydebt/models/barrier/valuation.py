"""What the first-passage models' ``value`` returns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from riskydebt._arrays import Floats, read_only
from riskydebt._checks import InputError
from riskydebt._display import Table, amount, percent, row, time_rows
from riskydebt._lazy import cached_property
from riskydebt.market.market import Rates
from riskydebt.models import registry, yields
from riskydebt.models.barrier.distances import distances_to_default, real_world_risk
from riskydebt.models.barrier.pricing import PassagePricing
from riskydebt.models.batch import Batch
from riskydebt.models.pricing import Pricing
from riskydebt.models.valuation import DefaultCurve, InstrumentValuation, Valuation


@dataclass(frozen=True, eq=False, repr=False)
class PassageOutlook(DefaultCurve):
    """The firm's default risk up to each payment date, under one measure.

    Attributes
    ----------
    times : ndarray
        The dates on which any debt pays, in years.
    cumulative_pd : ndarray
        The probability that the firm has defaulted by the date.
    distance_to_default : ndarray
        Standard deviations between the expected log assets at the date and the barrier.

    Examples
    --------
    >>> import riskydebt as rd
    >>> model = rd.BlackCox(rd.Firm(100, 0.25), rate=0.04, barrier=40)
    >>> bond = rd.FixedRateBond(100, 0.05, maturity=3, frequency=1, writedown=0.6)
    >>> model.value(bond).risk_neutral.survival.round(4).tolist()
    [0.9998, 0.9916, 0.9698]
    """

    times: Floats
    cumulative_pd: Floats
    distance_to_default: Floats

    @property
    def survival(self) -> Floats:
        """The probability that the firm has not defaulted by each date."""
        return read_only(1 - self.cumulative_pd)

    @property
    def marginal_pd(self) -> Floats:
        """The probability of default since the date before.

        It is the rise in `cumulative_pd` over its highest so far, as that can dip under
        Longstaff-Schwartz: the published method's steps lengthen with the horizon, and under random
        rates each date has its own measure.
        """
        return read_only(np.diff(np.maximum.accumulate(self.cumulative_pd), prepend=0.0))

    @property
    def conditional_pd(self) -> Floats:
        """`marginal_pd`, given survival to the date before; 1 where there is none."""
        alive = np.append(1.0, self.survival[:-1])
        shares = np.ones(len(alive))
        np.divide(self.marginal_pd, alive, out=shares, where=alive > 0)
        return read_only(shares)

    def _tables(self) -> Iterable[Table]:
        date = self._pricing.date if hasattr(self, "_pricing") else None  # as in an old pickle
        yield Table(
            [
                *time_rows(self.times, date),
                row("Cumulative PD", self.cumulative_pd, percent),
                row("Distance to default", self.distance_to_default, "{:.2f}".format),
            ]
        )


@dataclass(frozen=True, eq=False, repr=False)
class PassageValuation(Valuation):
    """A firm's debts under a barrier model. It has no figure for the equity.

    Examples
    --------
    >>> import riskydebt as rd
    >>> model = rd.BlackCox(rd.Firm(100, 0.25), rate=0.04, barrier=40)
    >>> bond = rd.FixedRateBond(face=100, coupon=0.05, maturity=5, writedown=0.6)
    >>> valuation = model.value(bond)
    >>> round(valuation.debt, 2), round(valuation.riskless_debt, 2)
    (99.53, 104.31)
    """

    _pricing: PassagePricing

    @classmethod
    def _priced_again(cls, batch: Batch, rates: Rates, state: dict[str, Any]) -> Pricing:
        method = state["_method"]
        engine = registry.named("longstaff-schwartz")
        return engine.configured({"method": method.name, "steps": method.steps}).solve(batch, rates)

    @property
    def method(self) -> str:
        """How the default probabilities were found: "published" or "exact"."""
        return self._pricing.method.name

    @cached_property
    def instruments(self) -> Sequence["PassageInstrument"]:
        """Each debt's figures, in the order given."""
        return tuple(PassageInstrument(self, k) for k in range(len(self._debts)))

    @property
    def times(self) -> Floats:
        """The dates on which any debt pays, in years."""
        return read_only(np.unique(self._debts.times))

    @cached_property
    def risk_neutral(self) -> PassageOutlook:
        """Default risk as prices have it: Longstaff and Schwartz's Q.

        It is risk-neutral with certain rates. With random rates, each date's figures are under that
        date's forward measure.
        """
        pricing, times = self._pricing, self.times
        probabilities = pricing.default_probabilities(np.array([0, len(times)]), times, False)
        distances = distances_to_default(pricing.firms, pricing.rates, times)
        return PassageOutlook(times, probabilities, distances, _pricing=pricing, _real_world=False)

    @cached_property
    def real_world(self) -> PassageOutlook:
        """Default risk when the assets earn their drift. The `Firm` must have one, or imply one.

        `CreditGrades` takes no drift, so it has no such figures.
        """
        if not self._firms.has_drift():
            raise InputError(
                "real_world: the firm has no drift; give Firm a drift, or a beta and a market_drift"
            )
        pricing, times = self._pricing, self.times
        firms = pricing.firms.take(np.zeros(len(times), dtype=np.int64))
        risk = real_world_risk(firms, pricing.rates, times)
        return PassageOutlook(times, *risk, _pricing=pricing, _real_world=True)

    @cached_property
    def _riskless_yields(self) -> Floats:
        prices = self._pricing
        return yields.promised_yields(self._debts, prices.promised, prices.riskless_value)

    def _tables(self) -> Iterable[Table]:
        yield Table(
            [
                ["Method", self.method],
                ["Assets over barrier", format(self._firms["barrier_ratio"][0], ".4g")],
                ["Riskless debt", amount(self.riskless_debt)],
                ["Debt", amount(self.debt)],
            ]
        )
        yield self._instrument_table()


@dataclass(frozen=True, eq=False, repr=False)
class PassageInstrument(InstrumentValuation[PassageValuation]):
    """One debt's figures under a barrier model.

    Examples
    --------
    >>> import riskydebt as rd
    >>> model = rd.BlackCox(rd.Firm(100, 0.25), rate=0.04, barrier=40)
    >>> bond = rd.FixedRateBond(100, 0.05, maturity=5, seniority="senior")
    >>> valued = model.value(bond).instruments[0]
    >>> valued.writedown, round(valued.riskless_yield, 6)
    (0.477, 0.04)
    """

    @property
    def writedown(self) -> float:
        """The share that default takes, as given or by seniority.

        It is a share of each payment under Longstaff-Schwartz and Black-Cox, and of the principal
        under jump-diffusion and CreditGrades. Leland-Toft sets its own, from the barrier.
        """
        return self._own(self._whole._pricing.writedown)

    @property
    def riskless_yield(self) -> float:
        """The continuously compounded yield of the same payments, if they were certain.

        Longstaff and Schwartz's credit spread is `promised_yield` less this.
        """
        return self._own(self._whole._riskless_yields)

    @property
    def rate_duration(self) -> float:
        """The relative fall in value per unit rise in today's short rate; it can be negative.

        The rise fades at the speed of reversion. With certain rates it is a parallel shift.
        """
        if self.value == 0:
            raise InputError("rate_duration: the debt is worth nothing, so it has none; read dv01")
        return -self._own(self._whole._pricing.short_rate_slopes) / self.value
