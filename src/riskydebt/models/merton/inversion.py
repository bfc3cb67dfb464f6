"""From the equity of a firm that owes one zero bond back to its assets."""

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt._roots import find_roots
from riskydebt.models.merton.zero import Zero, cdf, log_cdf, log_density

_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)


def _log_equity_delta(log_cdf_d1: Floats, payout: Floats) -> Floats:
    """ln(1 − e^(−qT) + e^(−qT) N(d1)), for a payout of qT."""
    with np.errstate(divide="ignore"):
        return np.logaddexp(np.log(-np.expm1(-payout)), log_cdf_d1 - payout)


def assets_at(
    equity: Floats,
    volatility: Floats,
    face: Floats,
    maturity: Floats,
    rate: Floats,
    dividend_yield: Floats,
) -> Floats:
    """The assets that give this equity at this asset volatility. The arrays broadcast."""
    columns = np.broadcast_arrays(equity, volatility, face, maturity, rate, dividend_yield)
    equity, volatility, face, maturity, rate, dividend_yield = (a.ravel() for a in columns)
    # The debt is worth between nothing and its riskless value.
    most = equity + face * np.exp(-rate * maturity)

    def miss(log_share: Floats, rows: Ints) -> Floats:
        terms = (a[rows] for a in (volatility, face, maturity, rate, dividend_yield))
        zero = Zero(most[rows] * np.exp(log_share), *terms)
        log_delta = _log_equity_delta(log_cdf(zero.d1), zero.dividend_yield * zero.maturity)
        return np.log(zero.assets / zero.equity_elasticity) + log_delta - np.log(equity[rows])

    least = np.maximum(np.log(equity) - np.log(most), -400.0)  # keeps assets / face in range
    log_share = find_roots(miss, least, np.zeros_like(most))
    return (most * np.exp(log_share)).reshape(columns[0].shape)


def assets_and_deviation(
    equity: Floats, equity_deviation: Floats, riskless: Floats, payout: Floats
) -> tuple[Floats, Floats]:
    """Assets V and σ√T, from the equity E, its σ_E √T, the debt's riskless value D, and qT.

    The two equations become one in d2. With W = E + D N(d2), the assets that replicate the
    equity, σ = σ_E E / W and V = W / delta; what is left is that d2 be the d2 of that V and σ.
    """
    log_ratio = np.log(equity) - np.log(riskless)
    with np.errstate(divide="ignore"):
        log_dividends = np.log(np.expm1(payout))

    def miss(d2: Floats, rows: Ints) -> Floats:
        log_survival = log_cdf(d2)
        log_own = log_ratio[rows] - log_survival
        s = np.maximum(equity_deviation[rows] * np.exp(-np.logaddexp(0, -log_own)), 1e-300)
        log_cdf_d1 = log_cdf(d2 + s)
        rise = log_cdf_d1 - log_survival
        # That difference cancels for a small s, so there the hazard rate is integrated.
        small = s < 1e-2
        if small.any():
            nodes = d2[small] + s[small] * _GAUSS[:, None]
            rise[small] = s[small] * np.exp(log_density(nodes) - log_cdf(nodes)).mean(axis=0)
        dividends = np.logaddexp(0, log_dividends[rows] - log_cdf_d1)
        return np.asarray((np.logaddexp(0, log_own) - dividends - rise) / s - d2 - s / 2)

    # V lies between E and E + D, and σ between σ_E E / (E + D) and σ_E.
    ratio = np.exp(np.clip(log_ratio, -700, 700))
    high = np.log1p(ratio) * (1 + 1 / ratio) / equity_deviation
    low = np.minimum((log_ratio - payout) / equity_deviation, 0) - equity_deviation / 2
    # Further down, N(d2) is nothing beside E / D, so σ = σ_E and the bound above holds.
    low = np.minimum(low, -np.sqrt(2 * np.maximum(-log_ratio, 0) + 80)) - 1
    d2 = find_roots(miss, low, high)
    replicating = equity + riskless * cdf(d2)
    deviation = equity_deviation * (equity / replicating)
    log_delta = _log_equity_delta(log_cdf(d2 + deviation), payout)
    with np.errstate(over="ignore"):  # only where there is no solution, which the caller checks
        return np.exp(np.log(replicating) - log_delta), deviation
