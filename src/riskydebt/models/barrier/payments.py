"""Each payment's value under Propositions 1 and 2, and its slopes in the risk factors."""

from collections.abc import Sequence

import numpy as np

from riskydebt._arrays import Floats, Ints, group_sums, owners
from riskydebt.instruments.debts import Debts
from riskydebt.market.firm import Firms
from riskydebt.market.short_rate import ShortRate, loadings
from riskydebt.models.barrier.engine import LARGEST_LOG_DISCOUNT
from riskydebt.models.barrier.first_passage import Factor, passage
from riskydebt.models.barrier.method import Method
from riskydebt.models.floating import forward_payments


class Payments:
    """The debts' promised payments, valued one by one, as default lets them be added up."""

    def __init__(self, debts: Debts, debt_offsets: Ints, rates: ShortRate) -> None:
        self.debts, self.rates = debts, rates
        self.debt = owners(debts.offsets)
        self.firm = owners(debt_offsets)[self.debt]
        self.log_discounts = rates.log_discounts(debts.times)
        self.discounts = np.exp(np.minimum(self.log_discounts, LARGEST_LOG_DISCOUNT))
        self.writedowns = np.nan_to_num(debts.writedown)[self.debt]

        forward = forward_payments(debts, rates)
        self.promised, self.floating = forward.promised, forward.floating
        self.fixings, self.compounding = forward.fixings, forward.compounding
        self.weights, self.exposures = forward.rate_slopes, forward.short_rate_slopes

        # Each firm's horizons are one year, and then its payments.
        self.horizon_offsets = debts.offsets[debt_offsets] + np.arange(len(debt_offsets))
        self.places = np.arange(len(self.firm)) + self.firm + 1
        self.horizons = np.ones(self.horizon_offsets[-1])
        self.horizons[self.places] = debts.times

    def default(
        self, firms: Firms, method: Method, factors: Sequence[Factor] = ()
    ) -> tuple[Floats, Floats]:
        """Default probabilities by horizon, and the part of each payment that defaults.

        Row 0 of each holds the values, and the others their slopes in `factors`.
        """
        fixings = np.zeros(len(self.horizons))
        floating = self.places[self.floating]
        fixings[floating] = self.fixings
        found = passage(
            firms, self.rates, method, self.horizon_offsets, self.horizons, fixings, factors
        )
        defaulted = self.promised * found.probabilities[:, self.places]
        defaulted[:, self.floating] += self.exposures * found.covariances[:, floating]
        return found.probabilities, defaulted

    def values(self, defaulted: Floats, spreads: Floats) -> Floats:
        """Equations (6) and (8), discounted further by each firm's liquidity spread."""
        return (self.promised - self.writedowns * defaulted) * self.discounts_at(spreads)

    def slopes(
        self, firms: Firms, probabilities: Floats, defaulted: Floats, factors: Sequence[Factor]
    ) -> Floats:
        """The slope of each debt's value in each factor, from what `default` gave for them."""
        changes = -self.writedowns * defaulted[1:]
        expected = self.promised - self.writedowns * defaulted[0]
        floating, lost = self.floating, probabilities[0, self.places[self.floating]]
        # A compounded coupon's covariance with default grows with its index.
        covariances = defaulted[0, floating] - self.promised[floating] * lost
        np.divide(covariances, self.weights, out=covariances, where=self.weights > 0)
        kept = 1 - self.writedowns[floating] * (lost + self.compounding * covariances)
        for change, factor in zip(changes, factors, strict=True):
            if factor == "rates":
                change -= self.debts.times * expected
                change[self.floating] += self.weights * kept
            elif factor == "short_rate":
                reversion = self.rates.reversion
                change -= loadings(reversion, self.debts.times)[0] * expected
                change[self.floating] += self.exposures * np.exp(-reversion * self.fixings) * kept
        changes *= self.discounts_at(firms.liquidity_spread)
        return np.array([self.by_debt(change) for change in changes])

    def discounts_at(self, spreads: Floats) -> Floats:
        if self.debts.extra_spread is not None:
            own = spreads[self.firm] + self.debts.extra_spread[self.debt]
            return self.discounts * np.exp(-own * self.debts.times)
        if not spreads.any():
            return self.discounts
        return self.discounts * np.exp(-spreads[self.firm] * self.debts.times)

    def by_debt(self, amounts: Floats) -> Floats:
        return group_sums(amounts, self.debts.offsets)
