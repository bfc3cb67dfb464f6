"""Merton's closed forms for a firm that owes one zero bond. All arguments broadcast."""

from dataclasses import replace

from numpy.typing import ArrayLike

from riskydebt._arrays import Floats
from riskydebt.market.curve import Curve
from riskydebt.models.merton.zero import Zero, cdf, debt_of, plain


def debt_value(
    assets: ArrayLike,
    volatility: ArrayLike,
    face: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike | Curve,
    *,
    dividend_yield: ArrayLike = 0.0,
) -> Floats:
    """The value of the zero bond: Merton's equation (13).

    Parameters
    ----------
    assets, volatility : array_like
        Market value of the firm's assets, and its volatility.
    face, maturity : array_like
        The one payment that the firm owes, and the years until it is due.
    rate : array_like or ZeroCurve
        The riskless rate, continuously compounded.
    dividend_yield : array_like
        Share of the assets paid to shareholders a year, continuously.

    Examples
    --------
    >>> print(f"{debt_value(100, 0.2, face=70, maturity=5, rate=0.03):.4f}")
    58.0553
    """
    return plain(debt_of(assets, volatility, face, maturity, rate, dividend_yield))


def equity_value(
    assets: ArrayLike,
    volatility: ArrayLike,
    face: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike | Curve,
    *,
    dividend_yield: ArrayLike = 0.0,
) -> Floats:
    """The assets less the debt: the call of equation (12), plus the dividends until then."""
    return plain(Zero.of(assets, volatility, face, maturity, rate, dividend_yield).equity)


def spread(
    assets: ArrayLike,
    volatility: ArrayLike,
    face: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike | Curve,
    *,
    dividend_yield: ArrayLike = 0.0,
) -> Floats:
    """The bond's continuous yield less the riskless rate: equation (14)."""
    return plain(Zero.of(assets, volatility, face, maturity, rate, dividend_yield).spread)


def default_probability(
    assets: ArrayLike,
    volatility: ArrayLike,
    face: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike | Curve,
    *,
    dividend_yield: ArrayLike = 0.0,
    drift: ArrayLike | None = None,
) -> Floats:
    """The chance that the assets end below the face: risk-neutral, or at a real-world `drift`."""
    zero = _under(drift, assets, volatility, face, maturity, rate, dividend_yield)
    return plain(cdf(-zero.d2))


def distance_to_default(
    assets: ArrayLike,
    volatility: ArrayLike,
    face: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike | Curve,
    *,
    dividend_yield: ArrayLike = 0.0,
    drift: ArrayLike | None = None,
) -> Floats:
    """d2: by how many standard deviations the log assets are expected to end above the face."""
    zero = _under(drift, assets, volatility, face, maturity, rate, dividend_yield)
    return plain(zero.d2)


def recovery(
    assets: ArrayLike,
    volatility: ArrayLike,
    face: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike | Curve,
    *,
    dividend_yield: ArrayLike = 0.0,
    drift: ArrayLike | None = None,
) -> Floats:
    """The share of the face that creditors expect to get, given default."""
    zero = _under(drift, assets, volatility, face, maturity, rate, dividend_yield)
    return plain(zero.recovery)


def relative_risk(
    assets: ArrayLike,
    volatility: ArrayLike,
    face: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike | Curve,
    *,
    dividend_yield: ArrayLike = 0.0,
) -> Floats:
    """g of equation (19): the debt's volatility over that of the assets."""
    return plain(Zero.of(assets, volatility, face, maturity, rate, dividend_yield).relative_risk)


def debt_volatility(
    assets: ArrayLike,
    volatility: ArrayLike,
    face: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike | Curve,
    *,
    dividend_yield: ArrayLike = 0.0,
) -> Floats:
    """G = σ g: the instantaneous volatility of the bond's return."""
    zero = Zero.of(assets, volatility, face, maturity, rate, dividend_yield)
    return plain(zero.volatility * zero.relative_risk)


def equity_volatility(
    assets: ArrayLike,
    volatility: ArrayLike,
    face: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike | Curve,
    *,
    dividend_yield: ArrayLike = 0.0,
) -> Floats:
    """The instantaneous volatility of the equity's return: σ V (∂E/∂V) / E."""
    zero = Zero.of(assets, volatility, face, maturity, rate, dividend_yield)
    return plain(zero.volatility * zero.equity_elasticity)


def _under(drift: ArrayLike | None, *arguments: ArrayLike | Curve) -> Zero:
    """The firm, growing at the real-world drift where there is one."""
    if drift is None:
        return Zero.of(*arguments)
    zero, (growth,) = Zero.beside(*arguments, drift=drift)
    return replace(zero, rate=growth)
