"""The obligors of a Gaussian factor model, and what a method finds about their tail."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt._normal import normal_cdf

# P(L > v) counts as equal to 1 − level within this share of it, so that rounding doesn't decide
# whether an obligor with a probability of 0.001 is in the 99.9% value at risk.
TIE = 1e-9


@dataclass(frozen=True)
class Obligors:
    """Given the factors Z, obligor i loses ``exposures[i]`` with N(thresholds[i] + slopes[i]·Z)."""

    exposures: Floats
    probabilities: Floats
    thresholds: Floats
    slopes: Floats  # (obligors, factors)

    @classmethod
    def of(cls, exposures: Floats, probabilities: Floats, loadings: Floats) -> "Obligors":
        from scipy.special import ndtri

        own = np.sqrt(1 - (loadings**2).sum(axis=1))
        return cls(exposures, probabilities, ndtri(probabilities) / own, loadings / own[:, None])

    def __len__(self) -> int:
        return len(self.exposures)

    def take(self, rows: Ints) -> "Obligors":
        columns = (self.exposures, self.probabilities, self.thresholds, self.slopes)
        return Obligors(*(column[rows] for column in columns))

    def clipped(self, low: float, high: float) -> "Obligors":
        return replace(self, exposures=np.clip(self.exposures, low, high))

    def given(self, factors: Floats) -> Floats:
        """The default probabilities, in a row for each row of factors."""
        shocks = factors @ self.slopes.T
        shocks += self.thresholds
        return np.asarray(normal_cdf(shocks))


class Tail(Protocol):
    """The tail beyond one level. Each kind of share adds up to its figure."""

    @property
    def value_at_risk(self) -> float: ...
    @property
    def expected_shortfall(self) -> float: ...
    @property
    def standard_error(self) -> float: ...
    @property
    def value_at_risk_shares(self) -> Floats: ...
    @property
    def shortfall_shares(self) -> Floats: ...


class Method(Protocol):
    def tail(self, level: float) -> Tail: ...
    def tail_probability(self, losses: Floats) -> Floats: ...


@dataclass(frozen=True)
class Shares:
    """A tail whose figures are the sums of their shares."""

    value_at_risk_shares: Floats
    shortfall_shares: Floats
    standard_error: float

    @property
    def value_at_risk(self) -> float:
        return float(self.value_at_risk_shares.sum())

    @property
    def expected_shortfall(self) -> float:
        return float(self.shortfall_shares.sum())


def beyond_each(mass: Floats) -> Floats:
    """P(L > l) from P(L = l), summed from the top so that a far tail keeps its digits."""
    return np.append(np.cumsum(mass[:0:-1])[::-1], 0.0)


def quantile(mass: Floats, level: float) -> tuple[int, float]:
    """The place of the value at risk, and the share β of its probability that is in the tail."""
    beyond = beyond_each(mass)
    place = int(np.argmax(beyond <= (1 - level) * (1 + TIE)))
    return place, float(np.clip((1 - level - beyond[place]) / mass[place], 0, 1))
