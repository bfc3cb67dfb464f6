"""Assets, their volatility and their beta from the equity of a firm that owes one zero bond."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from riskydebt import _checks
from riskydebt._arrays import Bools, Floats, read_only
from riskydebt._kernels.merton import zero as kernel
from riskydebt.market.curve import Curve
from riskydebt.models.merton.inversion import assets_at
from riskydebt.models.merton.zero import Zero, checked, plain

_ROUNDING = 1e-7  # by which a figure at one of its limits may come back beyond it


@dataclass(frozen=True)
class ImpliedAssets:
    """What the equity implies.

    Attributes
    ----------
    assets, volatility : float or ndarray
        NaN where `converged` is false.
    converged : bool or ndarray
        Whether there is a solution within the limits of `Firm`, and it was found.
    """

    assets: Floats
    volatility: Floats
    converged: Bools


def implied_assets(
    equity: ArrayLike,
    equity_volatility: ArrayLike,
    face: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike | Curve,
    *,
    dividend_yield: ArrayLike = 0.0,
) -> ImpliedAssets:
    """The assets and asset volatility that give the equity this value and this volatility.

    Parameters
    ----------
    equity, equity_volatility : array_like
        Market value of all the shares, and its volatility.
    face, maturity, rate, dividend_yield
        As for `debt_value`. The dividend yield is on the assets, not on the shares.

    Examples
    --------
    >>> firm = implied_assets(3, 0.8, face=10, maturity=1, rate=0.05)
    >>> print(f"{firm.assets:.6f} {firm.volatility:.6f} {firm.converged}")
    12.395387 0.212305 True
    """
    columns = checked(
        equity=equity,
        equity_volatility=equity_volatility,
        face=face,
        maturity=maturity,
        rate=rate,
        dividend_yield=dividend_yield,
    )
    found = solve(*(column.ravel() for column in columns))
    assets, volatility = (plain(read_only(a.reshape(columns[0].shape))) for a in found)
    return ImpliedAssets(assets, volatility, np.isfinite(assets))


def solve(
    equity: Floats,
    equity_volatility: Floats,
    face: Floats,
    maturity: Floats,
    rate: Floats,
    dividend_yield: Floats,
) -> tuple[Floats, Floats]:
    """`implied_assets` on validated columns: assets and volatility, NaN where there are none."""
    root_time, log_riskless = np.sqrt(maturity), np.log(face) - rate * maturity
    log_assets, deviation = np.empty((2, len(equity)))
    kernel.implied_assets(
        np.log(equity) - log_riskless,
        equity_volatility * root_time,
        dividend_yield * maturity,
        log_assets,
        deviation,
    )
    found = np.exp(np.minimum(log_assets + log_riskless, 700))
    assets = np.clip(found, _checks.AMOUNT.low, _checks.AMOUNT.high)
    volatility = np.clip(deviation / root_time, _checks.VOLATILITY.low, _checks.VOLATILITY.high)
    converged = np.abs(found - assets) < _ROUNDING * assets
    converged &= np.abs(deviation / root_time - volatility) < _ROUNDING * volatility
    return np.where(converged, assets, np.nan), np.where(converged, volatility, np.nan)


def assets_from_equity(
    equity: ArrayLike,
    volatility: ArrayLike,
    face: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike | Curve,
    *,
    dividend_yield: ArrayLike = 0.0,
) -> Floats:
    """The inverse of `equity_value`: the assets, when their own `volatility` is known."""
    columns = checked(
        equity=equity,
        volatility=volatility,
        face=face,
        maturity=maturity,
        rate=rate,
        dividend_yield=dividend_yield,
    )
    return plain(assets_at(*columns))


def asset_beta(
    assets: ArrayLike,
    volatility: ArrayLike,
    face: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike | Curve,
    *,
    equity_beta: ArrayLike,
    dividend_yield: ArrayLike = 0.0,
) -> Floats:
    """The beta of the assets: `equity_beta` over the equity's elasticity to the assets.

    The other arguments are those of `debt_value`.
    """
    zero, beta = Zero.beside(
        assets, volatility, face, maturity, rate, dividend_yield, equity_beta=equity_beta
    )
    return plain(beta[0] / zero.equity_elasticity)
