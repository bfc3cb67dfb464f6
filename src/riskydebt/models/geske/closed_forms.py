"""The normal probabilities of Fischer, Kampl and Woeckl, by general Genz integration.

Nothing here uses the grids, nor the fact that the assets are a Markov process.
"""

import math
from dataclasses import dataclass

import numpy as np

from riskydebt._arrays import Floats
from riskydebt._checks import InputError
from riskydebt.mvn.arguments import Boxes, brownian_correlations
from riskydebt.mvn.integrate import Effort, integrate

# However small a probability, it gets this relative accuracy: recoveries are ratios of them.
_RELATIVE = 1e-3
_MOST_POINTS = 4e6
# The root search takes its first steps at this relative accuracy.
_ROUGH = 3e-3
_MOST_STEPS = 200


def tolerance(dates: int) -> float:
    """For probabilities, and relative for killing prices. It eases as the integrals multiply."""
    return 1e-7 * dates**2


def _log_cdf(limits: Floats, correlations: Floats, effort: Effort) -> tuple[float, float]:
    """With the probability's relative error."""
    if not len(limits):
        return 0.0, 0.0
    boxes = Boxes.below(limits, correlations)
    integrals = integrate(boxes, effort, logs=True, chains=False)
    return float(integrals.values[0]), float(integrals.errors[0])


@dataclass(frozen=True)
class Event:
    """Survival on every date but the last, when the assets are `below` their limit, or above."""

    times: Floats
    distances: Floats
    below: bool
    tolerance: float

    def _box(self) -> tuple[Floats, Floats, Floats]:
        signs = np.ones(len(self.times))
        signs[-1] = -1 if self.below else 1
        return (
            signs,
            signs * self.distances,
            np.outer(signs, signs) * brownian_correlations(self.times),
        )

    def log_probability(self) -> tuple[float, float]:
        """With the probability's absolute error."""
        _, limits, correlations = self._box()
        effort = Effort(self.tolerance, _RELATIVE, _MOST_POINTS, len(limits))
        log_value, error = _log_cdf(limits, correlations, effort)
        return log_value, error * math.exp(log_value)

    def slope(self, volatility: float) -> float:
        """In log assets: over the limits, the density there times the others' probability."""
        signs, limits, correlations = self._box()
        rates = signs * np.exp(-0.5 * limits**2) / (volatility * np.sqrt(2 * np.pi * self.times))
        total = 0.0
        for j in np.flatnonzero(rates):
            others = np.arange(len(limits)) != j
            rho = correlations[j, others]
            spreads = np.sqrt(1 - rho**2)
            given = correlations[others][:, others] - np.outer(rho, rho)
            given /= np.outer(spreads, spreads)
            given[np.abs(given) < 1e-13] = 0
            effort = Effort(10 * self.tolerance, _RELATIVE, _MOST_POINTS, len(limits))
            log_value = _log_cdf((limits[others] - rho * limits[j]) / spreads, given, effort)[0]
            total += rates[j] * math.exp(log_value)
        return total


@dataclass(frozen=True)
class Equity:
    """The compound option on the payments to come. Times and discounts start from its own date."""

    times: Floats
    due: Floats
    log_discounts: Floats
    killing_prices: Floats
    volatility: float
    dividend_yield: float

    def distances(self, assets: float, growth: Floats) -> Floats:
        """Equation (19), when the assets' expected return up to each date is ``exp(growth)``."""
        drag = (self.dividend_yield + 0.5 * self.volatility**2) * self.times
        ahead = np.log(assets / self.killing_prices) + growth - drag
        return np.asarray(ahead / (self.volatility * np.sqrt(self.times)))

    def value(self, assets: float, allowed: float) -> tuple[float, float, float]:
        """Equation (17), with the dividends of (88); its derivative; its error, about `allowed`."""
        d2 = self.distances(assets, -self.log_discounts)
        d1 = d2 + self.volatility * np.sqrt(self.times)
        left = np.exp(-self.dividend_yield * np.append(0, self.times))
        # Survival to one date earns the dividends up to the next, and to the last, the firm.
        held = assets * np.append(-np.diff(left), left[-1])
        amounts = np.stack([held[1:], self.due * np.exp(self.log_discounts)])
        # The errors are independent, and the largest amounts get the most of what is allowed.
        shares = allowed / np.sqrt(np.maximum(amounts, 1e-200)) / math.sqrt(amounts.sum())
        correlations = brownian_correlations(self.times)
        sums, errors = [held[0], 0.0], []
        for side, last in zip(*np.nonzero(amounts), strict=True):
            size = last + 1
            # One seed for both sides would tie their errors together.
            effort = Effort(shares[side, last], math.inf, _MOST_POINTS, int(2 * size + side))
            log_value, error = _log_cdf((d1, d2)[side][:size], correlations[:size, :size], effort)
            term = amounts[side, last] * math.exp(log_value)
            sums[side] += term
            errors.append(term * error)
        return sums[0] - sums[1], sums[0] / assets, math.hypot(*errors)

    def assets_for(self, equity: float, accuracy: float) -> tuple[float, float]:
        """Equation (21), and the relative error of its root.

        Equity is convex in the assets, so Newton's steps fall to the root from a start above it.
        """
        assets = equity + float(self.due @ np.exp(self.log_discounts))
        deviation = self.volatility * math.sqrt(self.times[0])
        slope, rough = 1.0, True
        for _ in range(_MOST_STEPS):
            wanted = max(_ROUGH * deviation, accuracy) if rough else accuracy
            value, slope, error = self.value(assets, wanted * slope * assets)
            slope = max(slope, equity / assets)
            step, noise = (value - equity) / (slope * assets), error / (slope * assets)
            assets = max(assets * (1 - step), equity)
            # Newton's own error: the curvature is at most about d / deviation, for d up to 8.
            left = 4 * step**2 / deviation
            if not rough and left < max(accuracy, noise) / 4:
                return assets, noise + left + 1e-14
            rough = rough and abs(step) > 3 * wanted + 2 * noise
        raise InputError('engine: "mvn" found no killing price for these payments; use "grid"')
