"""What the first-passage models' ``value`` returns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riskydebt._arrays import Floats, read_only
from riskydebt._checks import InputError
from riskydebt._display import Result, Table, amount, percent, row
from riskydebt.market.short_rate import ShortRate
from riskydebt.models import yields
from riskydebt.models.longstaff_schwartz import pricer
from riskydebt.models.longstaff_schwartz.first_passage import Method, default_probabilities
from riskydebt.models.longstaff_schwartz.payments import Payments
from riskydebt.models.prices import Greeks
from riskydebt.models.valuation import InstrumentValuation, Valuation


@dataclass(frozen=True, eq=False, repr=False)
class PassageOutlook(Result):
    """The firm's default risk up to each payment date, under one measure.

    Attributes
    ----------
    times : ndarray
        The dates on which any debt pays, in years.
    cumulative_pd : ndarray
        The probability that the assets have touched the barrier by the date.
    distance_to_default : ndarray
        Standard deviations between the expected log assets at the date and the barrier.
    """

    times: Floats
    cumulative_pd: Floats
    distance_to_default: Floats

    @property
    def survival(self) -> Floats:
        return read_only(1 - self.cumulative_pd)

    @property
    def marginal_pd(self) -> Floats:
        """The rise in `cumulative_pd` over its highest so far.

        Q can dip as the horizon grows: the published method's steps lengthen with it, and under
        random rates each date has its own measure.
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
        yield Table(
            [
                row("Time", self.times, "{:.4g}".format),
                row("Cumulative PD", self.cumulative_pd, percent),
                row("Distance to default", self.distance_to_default, "{:.2f}".format),
            ]
        )


@dataclass(frozen=True, eq=False, repr=False)
class PassageValuation(Valuation):
    """A firm's debts under Longstaff-Schwartz or Black-Cox. Neither model values its equity."""

    _rates: ShortRate
    _method: Method

    @property
    def method(self) -> str:
        """How the default probabilities were found: "published" or "exact"."""
        return self._method.name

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
        """The paper's Q: default risk under each date's forward measure."""
        times = self.times
        probabilities = default_probabilities(self._firms, self._rates, self._method, times)
        distances = pricer.distances_to_default(self._firms, self._rates, times)
        return PassageOutlook(times, probabilities, distances)

    @cached_property
    def real_world(self) -> PassageOutlook:
        """Default risk when the assets earn their drift."""
        if not self._firms.has_drift():
            raise InputError(
                "real_world: the firm has no drift; give Firm a drift, or a beta and a market_drift"
            )
        times = self.times
        firms = self._firms.take(np.zeros(len(times), dtype=np.int64))
        return PassageOutlook(times, *pricer.real_world(firms, self._rates, times))

    @cached_property
    def _payments(self) -> Payments:
        return Payments(self._debts, np.array([0, len(self._debts)]), self._rates)

    def _compute_greeks(self) -> Greeks:
        found = self._payments.default(self._firms, self._method, pricer.GREEKS)
        return pricer.greeks_of(self._payments, self._firms, *found)

    @cached_property
    def _rate_slopes(self) -> Floats:
        found = self._payments.default(self._firms, self._method, ["short_rate"])
        slopes: Floats = self._payments.slopes(self._firms, *found, ["short_rate"])[0]
        return slopes

    @cached_property
    def _riskless_yields(self) -> Floats:
        prices = self._prices
        return yields.promised_yields(self._debts, prices.promised, prices.riskless_value)

    def _tables(self) -> Iterable[Table]:
        yield Table(
            [
                ["Method", self.method],
                ["Assets over barrier", f"{self._firms.barrier_ratio[0]:.4g}"],
                ["Riskless debt", amount(self.riskless_debt)],
                ["Debt", amount(self.debt)],
            ]
        )
        yield self._instrument_table()


@dataclass(frozen=True, eq=False, repr=False)
class PassageInstrument(InstrumentValuation[PassageValuation]):
    """One debt's figures under Longstaff-Schwartz or Black-Cox."""

    @property
    def writedown(self) -> float:
        """The share of each payment that default takes, as given or by seniority."""
        return self._own(self._whole._debts.writedown)

    @property
    def riskless_yield(self) -> float:
        """The continuously compounded yield of the same payments, if they were certain.

        The paper's credit spread is `promised_yield` less this.
        """
        return self._own(self._whole._riskless_yields)

    @property
    def rate_duration(self) -> float:
        """The relative fall in value per unit rise in today's short rate; it can be negative.

        The rise fades at the speed of reversion. With certain rates it is a parallel shift.
        """
        if self.value == 0:
            raise InputError("rate_duration: the debt is worth nothing, so it has none; read dv01")
        return -self._own(self._whole._rate_slopes) / self.value
