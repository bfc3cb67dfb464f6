"""The closed forms of a firm that rolls its debt over. docs/leland-toft.md has the symbols."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from riskydebt._arrays import Bools, Floats, Ints
from riskydebt._lazy import cached_property
from riskydebt._normal import normal_cdf
from riskydebt._roots import find_roots

_BUMP = 1e-5  # of the log assets, for a central difference that is good to about 1e-9
_LEAST_BARRIER = 1e-100


def _exp_cdf(exponent: Floats, x: Floats) -> Floats:
    """e^exponent Φ(x), whose factors overflow and underflow at a low volatility."""
    from scipy.special import log_ndtr

    return np.asarray(np.exp(exponent + log_ndtr(x)))


@dataclass(frozen=True)
class Structure:
    """Firms in columns, without their assets, on which the barrier doesn't depend."""

    volatility: Floats
    payout: Floats
    rate: Floats
    face: Floats
    coupons: Floats  # in currency a year
    maturity: Floats  # of new bonds; infinite for perpetual debt
    tax_rate: Floats
    bankruptcy_cost: Floats
    tax_cutoff: Bools
    known_barrier: Floats | None = None  # spares a search that is repeated on the same firms

    def take(self, rows: Ints) -> "Structure":
        columns = (getattr(self, column.name) for column in fields(self))
        taken: list[Any] = [None if column is None else column[rows] for column in columns]
        return Structure(*taken)

    @cached_property
    def _exponents(self) -> tuple[Floats, Floats, Floats, Floats]:
        """a, z, x and y. The smaller of x and y comes from their product, as z ± a cancels."""
        variance = self.volatility**2
        a, product = (self.rate - self.payout) / variance - 0.5, 2 * self.rate / variance
        z = np.sqrt(a**2 + product)
        large = z + np.abs(a)
        return (
            a,
            z,
            np.where(a > 0, large, product / large),
            np.where(a > 0, product / large, large),
        )

    @cached_property
    def _term(self) -> tuple[Bools, Floats]:
        """Which debt is perpetual, and the maturity with 1 in its place."""
        endless = np.isinf(self.maturity)
        return endless, np.where(endless, 1.0, self.maturity)

    @cached_property
    def _perpetuity(self) -> Floats:
        return self.coupons / self.rate

    @cached_property
    def _cutoff(self) -> Floats:
        """U, the assets whose payout just covers the coupons; 0 without a cutoff."""
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            return np.where(self.tax_cutoff & (self.coupons > 0), self.coupons / self.payout, 0.0)

    @cached_property
    def barrier(self) -> Floats:
        """K, where equity meets 0 with no slope. It can be 0 or less, when there is none."""
        if self.known_barrier is not None:
            return self.known_barrier
        (a, z, x, y), (endless, term) = self._exponents, self._term
        s, discounting = self.volatility * np.sqrt(term), self.rate * term
        inside = 2 * normal_cdf(z * s) - 1
        first = 2 * a * np.exp(-discounting) * normal_cdf(a * s) - z * inside - a
        second = (
            -(z + 1 / (z * s**2)) * inside
            - np.sqrt(2 / np.pi) * np.exp(-((z * s) ** 2) / 2) / s
            - a
        )
        first, second = np.where(endless, 0.0, first / discounting), np.where(endless, -x, second)
        burden = self._perpetuity * (first - second) - first * self.face
        weight = 1 + self.bankruptcy_cost * x - (1 - self.bankruptcy_cost) * second
        relief = self.tax_rate * self._perpetuity * x
        barrier: Floats = (burden - relief) / weight

        cut = np.flatnonzero(self.tax_cutoff & (barrier < self._cutoff) & (burden > 0))
        if len(cut):

            def excess(share: Floats, rows: Ints) -> Floats:
                """The barrier is this share of what it would be with no relief at all."""
                k = cut[rows]
                kept = np.minimum(share * burden[k] / weight[k] / self._cutoff[k], 1) ** y[k]
                return np.asarray(share - 1 + relief[k] / burden[k] * kept)

            shares = find_roots(excess, np.zeros(len(cut)), np.ones(len(cut))).x
            barrier[cut] = shares * burden[cut] / weight[cut]
        return np.asarray(barrier)

    def _distance(self, assets: Floats) -> Floats:
        """b, which is 0 in default."""
        return np.asarray(np.maximum(np.log(assets / np.maximum(self.barrier, _LEAST_BARRIER)), 0))

    def recovered(self, assets: Floats) -> Floats:
        """What all the debt gets in default."""
        return (1 - self.bankruptcy_cost) * np.minimum(self.barrier, assets)

    def _passage(self, assets: Floats) -> tuple[Floats, Floats, Floats]:
        """F, G and J at the maturity."""
        (a, z, x, y), b = self._exponents, self._distance(assets)
        s = self.volatility * np.sqrt(self._term[1])
        low, high = -b / s - z * s, -b / s + z * s
        chance = normal_cdf(-b / s - a * s) + _exp_cdf(-2 * a * b, -b / s + a * s)
        near, far = _exp_cdf(y * b, low), _exp_cdf(-x * b, high)
        return chance, near + far, (far * high - near * low) / (z * s)

    def _at_default(self, assets: Floats) -> Floats:
        """The worth of 1 paid at default, whenever that is."""
        return np.exp(-self._exponents[2] * self._distance(assets))

    def debt(self, assets: Floats) -> Floats:
        endless, term = self._term
        chance, paid, mean_paid = self._passage(assets)
        discounting = self.rate * term
        repaid = (-np.expm1(-discounting) - paid + np.exp(-discounting) * chance) / discounting
        return self._bond(assets, repaid * ~endless, mean_paid)

    def new_issue(self, assets: Floats) -> Floats:
        """The value of all the debt, if it were all of the longest maturity."""
        endless, term = self._term
        chance, paid, _ = self._passage(assets)
        return self._bond(assets, np.exp(-self.rate * term) * (1 - chance) * ~endless, paid)

    def _bond(self, assets: Floats, repaid: Floats, paid: Floats) -> Floats:
        """From the worth of 1 at maturity, and of 1 at a default before it."""
        paid = np.where(self._term[0], self._at_default(assets), paid)
        lost = (self.recovered(assets) - self._perpetuity) * paid
        value = self._perpetuity + (self.face - self._perpetuity) * repaid + lost
        return np.where(assets > self.barrier, value, self.recovered(assets))

    def tax_relief(self, assets: Floats) -> Floats:
        """The value of the tax that the coupons will save."""
        _, _, x, y = self._exponents
        cut = self.tax_cutoff & (self.barrier < self._cutoff)

        def kept(level: Floats) -> Floats:
            """h: the share of the relief that a firm which never defaults would have."""
            ratio = np.where(cut, level, 1.0) / np.where(cut, self._cutoff, 1.0)
            below, above = np.clip(ratio, 0, 1) ** y, np.maximum(ratio, 1) ** -x
            return np.where(cut, np.where(ratio < 1, x * below, x + y - y * above) / (x + y), 1.0)

        share = kept(np.maximum(assets, self.barrier)) - kept(self.barrier) * self._at_default(
            assets
        )
        return self.tax_rate * self._perpetuity * share

    def firm_value(self, assets: Floats) -> Floats:
        lost = self.bankruptcy_cost * np.minimum(self.barrier, assets) * self._at_default(assets)
        return assets + self.tax_relief(assets) - lost

    def equity(self, assets: Floats) -> Floats:
        return np.where(assets > self.barrier, self.firm_value(assets) - self.debt(assets), 0.0)

    def equity_slope(self, assets: Floats) -> Floats:
        """In the log of the assets."""
        bump = np.clip(self._distance(assets) / 2, 1e-300, _BUMP)
        return (self.equity(assets * np.exp(bump)) - self.equity(assets / np.exp(bump))) / (
            2 * bump
        )
