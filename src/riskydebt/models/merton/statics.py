"""Merton's comparative statics, sections IV and V."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from riskydebt import _checks
from riskydebt._arrays import Floats, read_only
from riskydebt.market.curve import Curve
from riskydebt.models.merton.zero import Zero, cdf, forward_rates, log_density, plain

_FIGURES = ("debt", "equity", "spread", "relative_risk", "debt_volatility")


@dataclass(frozen=True)
class Sensitivities:
    """A figure's partial derivative by each argument, per unit of that argument.

    Attributes
    ----------
    assets, face : float or ndarray
        The change in the figure per unit of currency.
    volatility : float or ndarray
        The change per unit of volatility. Multiply by 0.01 for one point.
    maturity : float or ndarray
        The change per year more to run. On a curve, it moves along the curve.
    rate : float or ndarray
        The change per unit of the riskless rate. On a curve, it is for a parallel shift.

    Examples
    --------
    >>> import riskydebt as rd
    >>> print(f"{rd.merton.sensitivities(100, 0.2, 70, 5, 0.03, of='equity').assets:.4f}")
    0.9125
    """

    assets: Floats
    volatility: Floats
    face: Floats
    maturity: Floats
    rate: Floats


@dataclass(frozen=True)
class RequiredReturns:
    """Instantaneous expected returns on the debt and the equity, and the market leverage.

    Attributes
    ----------
    debt, equity : float or ndarray
        The expected return on each, as a decimal a year, continuously compounded.
    debt_to_equity : float or ndarray
        The market value of the debt over that of the equity.

    Examples
    --------
    >>> import riskydebt as rd
    >>> returns = rd.merton.required_returns(100, 0.2, 70, 5, 0.03, drift=0.08)
    >>> print(f"{returns.debt_to_equity:.4f}")
    1.3841
    """

    debt: Floats
    equity: Floats
    debt_to_equity: Floats


def sensitivities(
    assets: ArrayLike,
    volatility: ArrayLike,
    face: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike | Curve,
    *,
    dividend_yield: ArrayLike = 0.0,
    of: str = "debt",
) -> Sensitivities:
    """How a figure moves with each of the five arguments: Merton's equations (15) to (33).

    Parameters
    ----------
    assets, volatility : float or array_like
        The market value of the firm's assets, and their volatility as a decimal a year.
    face, maturity : float or array_like
        The one payment that the firm owes, and the years until it is due.
    rate : float, array_like or ZeroCurve
        The riskless rate, continuously compounded.
    dividend_yield : float or array_like, default 0
        The share of the assets that is paid to shareholders a year, continuously.
    of : {"debt", "equity", "spread", "relative_risk", "debt_volatility"}, default "debt"
        The figure to differentiate.

    Returns
    -------
    Sensitivities
        The derivatives by `assets`, `volatility`, `face`, `maturity` and `rate`.

    Raises
    ------
    InputError
        If an argument is out of its range, the shapes don't broadcast, or `of` is unknown.

    References
    ----------
    Merton, R. C. (1974). On the Pricing of Corporate Debt: The Risk Structure of Interest Rates.
    The Journal of Finance 29(2), 449-470.

    Examples
    --------
    >>> import riskydebt as rd
    >>> slopes = rd.merton.sensitivities(100, 0.2, face=70, maturity=5, rate=0.03)
    >>> print(f"{slopes.assets:.4f} {slopes.volatility:.2f}")
    0.0875 -35.55
    """
    _checks.one_of("of", of, _FIGURES)
    zero = Zero.of(assets, volatility, face, maturity, rate, dividend_yield)
    forward = forward_rates(rate, zero.maturity)
    with np.errstate(over="ignore"):  # a slope can pass 1e308 a moment before maturity
        slopes = (_of_value if of in ("debt", "equity") else _of_risk)(zero, forward, of)
    return Sensitivities(*(plain(read_only(np.asarray(slope))) for slope in slopes))


def _of_value(zero: Zero, forward: Floats, figure: str) -> list[Floats]:
    repaid = zero.riskless * cdf(zero.d2)
    by_time = -zero.equity_vega * zero.volatility / (2 * zero.maturity)
    others = [
        -zero.equity_vega,
        repaid / zero.face,
        by_time - forward * repaid - zero.dividend_yield * zero.assets * zero.debt_delta,
        -zero.maturity * repaid,
    ]
    if figure == "debt":
        return [zero.debt_delta, *others]
    return [zero.equity_delta, *(-slope for slope in others)]


def _of_risk(zero: Zero, forward: Floats, figure: str) -> list[Floats]:
    """These figures move through the log cover and σ√T, and then one factor of their own."""
    g = zero.relative_risk
    price_vega = np.exp(log_density(zero.d2) - zero.log_price)  # −∂ ln(price) / ∂(σ√T)
    if figure == "spread":
        by_cover, by_deviation = -g / zero.maturity, price_vega / zero.maturity
    else:
        scale = zero.volatility if figure == "debt_volatility" else 1.0
        by_cover = scale * (g * (1 - g) - price_vega / zero.deviation)
        by_deviation = scale * (price_vega * zero.d2 / zero.deviation + price_vega * g)
    by_volatility = by_deviation * np.sqrt(zero.maturity)
    by_maturity = by_cover * (forward - zero.dividend_yield)
    by_maturity = by_maturity + by_deviation * zero.deviation / (2 * zero.maturity)
    if figure == "spread":
        by_maturity = by_maturity - zero.spread / zero.maturity
    elif figure == "debt_volatility":
        by_volatility = by_volatility + g
    by_assets, by_face = by_cover / zero.assets, -by_cover / zero.face
    return [by_assets, by_volatility, by_face, by_maturity, by_cover * zero.maturity]


def required_returns(
    assets: ArrayLike,
    volatility: ArrayLike,
    face: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike | Curve,
    *,
    dividend_yield: ArrayLike = 0.0,
    drift: ArrayLike,
) -> RequiredReturns:
    """The returns that debt and equity must offer when the assets offer `drift`.

    These are Merton's equations (20) and (39). Vary `face` to trace them against leverage, as his
    figure 9 does.

    Parameters
    ----------
    assets, volatility : float or array_like
        The market value of the firm's assets, and their volatility as a decimal a year.
    face, maturity : float or array_like
        The one payment that the firm owes, and the years until it is due.
    rate : float, array_like or ZeroCurve
        The riskless rate, continuously compounded.
    dividend_yield : float or array_like, default 0
        The share of the assets that is paid to shareholders a year, continuously.
    drift : float or array_like
        The assets' expected return, before dividends.

    Returns
    -------
    RequiredReturns
        The returns on `debt` and `equity`, and the leverage `debt_to_equity`.

    Raises
    ------
    InputError
        If an argument is out of its range, or the shapes don't broadcast.

    References
    ----------
    Merton, R. C. (1974). On the Pricing of Corporate Debt: The Risk Structure of Interest Rates.
    The Journal of Finance 29(2), 449-470.

    Examples
    --------
    >>> import riskydebt as rd
    >>> returns = rd.merton.required_returns(100, 0.2, 70, 5, 0.03, drift=0.08)
    >>> print(f"{returns.debt:.4f} {returns.equity:.4f}")
    0.0375 0.1388
    """
    zero, (growth,) = Zero.beside(
        assets, volatility, face, maturity, rate, dividend_yield, drift=drift
    )
    short_rate = forward_rates(rate, np.zeros_like(zero.maturity))
    with np.errstate(divide="ignore", over="ignore"):  # equity can be too small for a float
        leverage = zero.debt / zero.equity
    figures = (
        short_rate + (growth - short_rate) * zero.relative_risk,
        short_rate + (growth - short_rate) * zero.equity_elasticity,
        leverage,
    )
    return RequiredReturns(*(plain(read_only(np.asarray(figure))) for figure in figures))
