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
    """The assets that the equity implies, as `implied_assets` returns them.

    Attributes
    ----------
    assets, volatility : float or ndarray
        The value of the assets, and their volatility; NaN where `converged` is false.
    converged : bool or ndarray
        Whether there is a solution within the limits of `Firm`, and it was found.

    Examples
    --------
    >>> import riskydebt as rd
    >>> found = rd.merton.implied_assets([3, 30], 0.8, face=10, maturity=1, rate=0.05)
    >>> found.assets.round(2).tolist(), found.converged.tolist()
    ([12.4, 39.47], [True, True])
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
    equity, equity_volatility : float or array_like
        The market value of all the shares, and its volatility as a decimal a year.
    face, maturity : float or array_like
        The one payment that the firm owes, and the years until it is due.
    rate : float, array_like or ZeroCurve
        The riskless rate, continuously compounded.
    dividend_yield : float or array_like, default 0
        The share of the assets, not of the equity, that is paid to shareholders a year.

    Returns
    -------
    ImpliedAssets
        `assets` and `volatility`, which are NaN where `converged` shows that there is no solution.

    Raises
    ------
    InputError
        If an argument is out of its range, or the shapes don't broadcast.

    Examples
    --------
    >>> import riskydebt as rd
    >>> firm = rd.merton.implied_assets(3, 0.8, face=10, maturity=1, rate=0.05)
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
    """The inverse of `equity_value`: the assets, when their own `volatility` is known.

    Parameters
    ----------
    equity : float or array_like
        The market value of all the shares.
    volatility : float or array_like
        The volatility of the assets, not of the shares, as a decimal a year.
    face, maturity : float or array_like
        The one payment that the firm owes, and the years until it is due.
    rate : float, array_like or ZeroCurve
        The riskless rate, continuously compounded.
    dividend_yield : float or array_like, default 0
        The share of the assets that is paid to shareholders a year, continuously.

    Returns
    -------
    float or ndarray
        The market value of the assets.

    Raises
    ------
    InputError
        If an argument is out of its range, or the shapes don't broadcast.

    Examples
    --------
    >>> import riskydebt as rd
    >>> print(f"{rd.merton.assets_from_equity(41.9447, 0.2, 70, 5, 0.03):.2f}")
    100.00
    """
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

    Parameters
    ----------
    assets, volatility : float or array_like
        The market value of the firm's assets, and their volatility as a decimal a year.
    face, maturity : float or array_like
        The one payment that the firm owes, and the years until it is due.
    rate : float, array_like or ZeroCurve
        The riskless rate, continuously compounded.
    equity_beta : float or array_like
        The beta of the shares against the market.
    dividend_yield : float or array_like, default 0
        The share of the assets that is paid to shareholders a year, continuously.

    Returns
    -------
    float or ndarray
        The beta without the firm's leverage, as `Firm` takes it.

    Raises
    ------
    InputError
        If an argument is out of its range, or the shapes don't broadcast.

    References
    ----------
    Fischer, E. O., Kampl, L.-M. and Woeckl, I. (2023). On the Valuation and Analysis of Risky Debt.
    Credit and Capital Markets 2/2023. Equations (51) and (52).

    Examples
    --------
    >>> import riskydebt as rd
    >>> print(f"{rd.merton.asset_beta(100, 0.2, 70, 5, 0.03, equity_beta=1.5):.4f}")
    0.6895
    """
    zero, beta = Zero.beside(
        assets, volatility, face, maturity, rate, dividend_yield, equity_beta=equity_beta
    )
    return plain(beta[0] / zero.equity_elasticity)
