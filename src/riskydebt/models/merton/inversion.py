"""From the equity of a firm that owes one zero bond back to its assets."""

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt._checks import InputError
from riskydebt._roots import find_roots
from riskydebt.models.merton.zero import Zero, log_cdf


def _log_equity_delta(log_cdf_d1: Floats, payout: Floats) -> Floats:
    """ln(1 − e^(−qT) + e^(−qT) N(d1)), for a payout of qT."""
    with np.errstate(divide="ignore"):
        return np.logaddexp(np.log(-np.expm1(-payout)), log_cdf_d1 - payout)


def assets_at(equity: Floats, *terms: Floats, name: str = "equity") -> Floats:
    """`search_assets`, or an error about the argument `name`."""
    assets = search_assets(equity, *terms)
    if (lost := np.isnan(assets)).any():
        raise InputError(
            f"{name}: no assets give the equity a value of "
            f"{np.broadcast_to(equity, lost.shape)[lost][0]:.9g}; give it in the unit of face"
        )
    return assets


def search_assets(
    equity: Floats,
    volatility: Floats,
    face: Floats,
    maturity: Floats,
    rate: Floats,
    dividend_yield: Floats,
) -> Floats:
    """The assets that give this equity at this asset volatility, or NaN. The arrays broadcast."""
    columns = np.broadcast_arrays(equity, volatility, face, maturity, rate, dividend_yield)
    equity, volatility, face, maturity, rate, dividend_yield = (a.ravel() for a in columns)
    # The debt is worth between nothing and its riskless value.
    most = equity + face * np.exp(-rate * maturity)

    def residual(log_share: Floats, rows: Ints) -> Floats:
        terms = (a[rows] for a in (volatility, face, maturity, rate, dividend_yield))
        zero = Zero(most[rows] * np.exp(log_share), *terms)
        log_delta = _log_equity_delta(log_cdf(zero.d1), zero.dividend_yield * zero.maturity)
        return np.log(zero.assets / zero.equity_elasticity) + log_delta - np.log(equity[rows])

    least = np.maximum(np.log(equity) - np.log(most), -400.0)  # keeps assets / face in range
    log_share = find_roots(residual, least, np.zeros_like(most)).x
    return (most * np.exp(log_share)).reshape(columns[0].shape)
