"""Each payment's value under Propositions 1 and 2, and its slopes in the risk factors."""

from collections.abc import Sequence

import numpy as np

from riskydebt._arrays import Floats, Ints, group_sums, owners
from riskydebt.instruments.debts import Debts
from riskydebt.market.firm import Firms
from riskydebt.market.short_rate import ShortRate, loadings
from riskydebt.models.longstaff_schwartz.first_passage import Factor, Method, passage
from riskydebt.models.prices import refusals

# Far beyond any market, and short of overflow when it multiplies an amount.
_LARGEST_LOG_DISCOUNT = 200.0


class Payments:
    """The debts' promised payments, valued one by one, as default lets them be added up."""

    def __init__(self, debts: Debts, debt_offsets: Ints, rates: ShortRate) -> None:
        self.debts, self.rates = debts, rates
        self.debt = owners(debts.offsets)
        self.firm = owners(debt_offsets)[self.debt]
        self.log_discounts = rates.log_discounts(debts.times)
        self.discounts = np.exp(np.minimum(self.log_discounts, _LARGEST_LOG_DISCOUNT))
        self.writedowns = np.nan_to_num(debts.writedown)[self.debt]

        self.floating = floating = np.flatnonzero(debts.floating_weights)
        self.fixings = np.maximum(debts.fixing_times[floating], 0.0)
        self.weights = debts.floating_weights[floating]
        self.promised = debts.interest + debts.principal
        # How much a floating payment rises with the short rate at its fixing.
        self.exposures = self.weights
        if len(floating):
            tenors = debts.index_tenor[self.debt[floating]]
            index, slopes = _index_rates(rates, self.fixings, debts.times[floating], tenors)
            self.promised[floating] += self.weights * index
            self.exposures = self.weights * slopes

        # Each firm's horizons are one year, and then its payments.
        self.horizon_offsets = debts.offsets[debt_offsets] + np.arange(len(debt_offsets))
        self.places = np.arange(len(self.firm)) + self.firm + 1
        self.horizons = np.ones(self.horizon_offsets[-1])
        self.horizons[self.places] = debts.times

    def refusals(self, model: str) -> dict[int, str]:
        """A message for each debt that can't be priced, whatever the firm."""
        failures = dict.fromkeys(
            np.flatnonzero(np.isnan(self.debts.writedown)).tolist(),
            f"writedown: is missing, and {model} needs the share lost in default; give a "
            "writedown such as 0.5, or a seniority by name, such as 'senior'",
        )
        for k in np.flatnonzero(self.log_discounts > _LARGEST_LOG_DISCOUNT)[::-1]:
            failures[int(self.debt[k])] = (
                f"maturity: 1 due in {self.debts.times[k]:.4g} years is worth over 1e86 at these "
                "rates, which spread without limit; raise the reversion or lower their volatility"
            )
        return failures | refusals(self.debts, model, can_price=("floating",))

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
        kept = 1 - self.writedowns[self.floating] * probabilities[0, self.places[self.floating]]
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
        if not spreads.any():
            return self.discounts
        return self.discounts * np.exp(-spreads[self.firm] * self.debts.times)

    def by_debt(self, amounts: Floats) -> Floats:
        return group_sums(amounts, self.debts.offsets)


def _index_rates(
    rates: ShortRate, fixings: Floats, times: Floats, tenors: Floats
) -> tuple[Floats, Floats]:
    """The forward value of each index rate, for payment at `times`, and its slope in r.

    For the short rate it is R of Proposition 2. A yield is linear in r, by equation (4).
    """
    variances = rates.volatility**2 * loadings(2 * rates.reversion, fixings)[0]
    delays = loadings(rates.reversion, times - fixings)[0] * variances
    # Under a minute, the difference of two log discounts would be mostly rounding.
    short = tenors < 1e-6
    spans = np.where(short, 1.0, tenors)
    forward_yields = (rates.log_discounts(fixings) - rates.log_discounts(fixings + spans)) / spans
    slopes = np.where(short, 1.0, loadings(rates.reversion, spans)[0] / spans)
    forwards = np.where(short, rates.forwards(fixings), forward_yields)
    return forwards + slopes**2 * tenors * variances / 2 - slopes * delays, slopes
