"""The prices of Longstaff and Schwartz's (1995) Propositions 1 and 2, for many firms at once."""

import numpy as np

from riskydebt._arrays import Floats, Ints, offsets_of, owners
from riskydebt._failures import Failures, Warned
from riskydebt._lazy import cached_property
from riskydebt.market.firm import Firms
from riskydebt.market.market import Rates
from riskydebt.market.short_rate import ShortRate, as_short_rate
from riskydebt.models.barrier.distances import distances_to_default, real_world_risk
from riskydebt.models.barrier.engine import PassageEngine
from riskydebt.models.barrier.first_passage import Factor, passage
from riskydebt.models.barrier.method import Method
from riskydebt.models.barrier.payments import Payments
from riskydebt.models.barrier.recursion_error import recursion_warnings
from riskydebt.models.batch import Batch
from riskydebt.models.prices import BASIS_POINT, PERCENT, DefaultRisk, Greeks
from riskydebt.models.pricing import Pricing

_GREEKS: tuple[Factor, ...] = ("assets", "volatility", "rates")


class PassagePricing(Pricing):
    rates: ShortRate

    def __init__(self, engine: PassageEngine, batch: Batch, rates: Rates, greeks: bool) -> None:
        super().__init__(engine, batch, as_short_rate(rates))
        self.firms, self.method = engine.kernel_firms(batch.firms), engine.passage_method
        self.payments = payments = Payments(batch.debts, batch.debt_offsets, self.rates)
        self.promised = payments.promised
        self._probabilities, self._defaulted = payments.default(
            self.firms, self.method, _GREEKS if greeks else ()
        )
        worth = payments.values(self._defaulted[0], self.firms.liquidity_spread)
        self.value = payments.by_debt(worth)

    @property
    def _first_year(self) -> Floats:
        first: Floats = self._probabilities[0, self.payments.horizon_offsets[:-1]]
        return first[self.batch.firm_of_debt]

    @property
    def failures(self) -> Failures:
        method, times = self.method, self.batch.debts.times
        unsolved = np.flatnonzero(np.isnan(self._first_year)).tolist()
        failures = {debt: method.failure(1) for debt in unsolved}
        for k in np.flatnonzero(np.isnan(self._defaulted).any(axis=0))[::-1]:
            failures[int(self.payments.debt[k])] = method.failure(times[k])
        return failures

    @property
    def warnings(self) -> list[Warned]:
        if self.method.name != "published":
            return []
        return list(recursion_warnings(self.payments, self.firms, self.value))

    @cached_property
    def riskless_value(self) -> Floats:
        return self.payments.by_debt(self.promised * self.payments.discounts)

    @cached_property
    def expected_loss(self) -> Floats:
        payments = self.payments
        return payments.by_debt(payments.writedowns * self._defaulted[0] * payments.discounts)

    def default_probabilities(self, offsets: Ints, horizons: Floats, real_world: bool) -> Floats:
        if not real_world:
            return forward_probabilities(self.firms, self.rates, self.method, offsets, horizons)
        firms, later = self.firms.take(owners(offsets)), horizons > 0
        found = real_world_risk(firms, self.rates, np.where(later, horizons, 1.0))[0]
        return np.where(later, found, firms["barrier_ratio"] <= 1)

    def _default_risk(self, real_world: bool) -> DefaultRisk:
        last = self.batch.debts.offsets[1:] + self.batch.firm_of_debt
        debtors, maturities = self.firms.take(self.batch.firm_of_debt), self.payments.horizons[last]
        if real_world:
            first_year = real_world_risk(debtors, self.rates, np.ones(len(debtors)))[0]
            return DefaultRisk(first_year, *real_world_risk(debtors, self.rates, maturities))
        distances = distances_to_default(debtors, self.rates, maturities)
        return DefaultRisk(self._first_year, self._probabilities[0, last], distances)

    @cached_property
    def greeks(self) -> Greeks:
        """The barrier stays put."""
        found = self._probabilities, self._defaulted
        if len(self._defaulted) == 1:
            found = self.payments.default(self.firms, self.method, _GREEKS)
        delta, vega, rho = self.payments.slopes(self.firms, *found, _GREEKS)
        return Greeks(delta * PERCENT, vega * PERCENT, -rho * BASIS_POINT)

    @cached_property
    def recovery(self) -> Floats:
        payments = self.payments
        return payments.by_debt(payments.values(self.promised, self.firms.liquidity_spread))

    @cached_property
    def short_rate_slopes(self) -> Floats:
        found = self.payments.default(self.firms, self.method, ["short_rate"])
        slopes: Floats = self.payments.slopes(self.firms, *found, ["short_rate"])[0]
        return slopes


def forward_probabilities(
    firms: Firms, rates: ShortRate, method: Method, offsets: Ints, horizons: Floats
) -> Floats:
    """The paper's Q, or an error that names the first horizon at which the method fails."""
    firm, later = owners(offsets), horizons > 0
    found = (firms["barrier_ratio"] <= 1)[firm].astype(np.float64)
    offsets = offsets_of(np.bincount(firm[later], minlength=len(firms)))
    found[later] = passage(firms, rates, method, offsets, horizons[later]).probabilities[0]
    if np.isnan(found).any():
        raise method.failure(horizons[np.isnan(found)].min()).error()
    return found
