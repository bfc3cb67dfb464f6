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
    """The value of a zero-coupon bond that is the firm's only debt: Merton's equation (13).

    The bond pays its face at maturity, or the assets if they are worth less. All arguments
    broadcast, here and in the other closed forms.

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

    Returns
    -------
    float or ndarray
        The value, in the unit of `assets` and `face`.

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
    >>> rd.merton.debt_value(100, [0.2, 0.4], face=70, maturity=5, rate=0.03).round(4).tolist()
    [58.0553, 48.5211]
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
    """The value of the equity, which is the assets less the debt.

    It is the call on the assets of Merton's equation (12), plus the dividends until maturity.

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

    Returns
    -------
    float or ndarray
        The value of all the shares, in the unit of `assets` and `face`.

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
    >>> print(f"{rd.merton.equity_value(100, 0.2, face=70, maturity=5, rate=0.03):.4f}")
    41.9447
    """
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
    """The bond's yield less the riskless rate: Merton's equation (14).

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

    Returns
    -------
    float or ndarray
        The continuously compounded spread, as a decimal: 0.01 is 100 bp.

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
    >>> print(f"{rd.merton.spread(100, 0.2, face=70, maturity=5, rate=0.03):.6f}")
    0.007420
    """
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
    """The probability that the assets are below the face at maturity.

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
    drift : float or array_like, optional
        The assets' expected return, before dividends, for a real-world figure. Without it the
        assets earn the riskless rate, and the figure is risk-neutral.

    Returns
    -------
    float or ndarray
        The probability over the whole time to maturity, not a year.

    Raises
    ------
    InputError
        If an argument is out of its range, or the shapes don't broadcast.

    Examples
    --------
    >>> import riskydebt as rd
    >>> print(f"{rd.merton.default_probability(100, 0.2, face=70, maturity=5, rate=0.03):.4f}")
    0.1816
    >>> print(f"{rd.merton.default_probability(100, 0.2, 70, 5, 0.03, drift=0.08):.4f}")
    0.0710
    """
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
    """By how many standard deviations the log assets are expected to end above the log face.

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
    drift : float or array_like, optional
        The assets' expected return, before dividends, for a real-world figure. Without it the
        assets earn the riskless rate, and the figure is risk-neutral.

    Returns
    -------
    float or ndarray
        The distance, known as d2. The default probability is ``normal_cdf(-d2)``.

    Raises
    ------
    InputError
        If an argument is out of its range, or the shapes don't broadcast.

    Examples
    --------
    >>> import riskydebt as rd
    >>> print(f"{rd.merton.distance_to_default(100, 0.2, face=70, maturity=5, rate=0.03):.4f}")
    0.9094
    """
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
    """The share of the face that creditors expect to get, given default.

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
    drift : float or array_like, optional
        The assets' expected return, before dividends, for a real-world figure. Without it the
        assets earn the riskless rate, and the figure is risk-neutral.

    Returns
    -------
    float or ndarray
        The expected assets in a default, over the face: from 0 to 1.

    Raises
    ------
    InputError
        If an argument is out of its range, or the shapes don't broadcast.

    Examples
    --------
    >>> import riskydebt as rd
    >>> print(f"{rd.merton.recovery(100, 0.2, face=70, maturity=5, rate=0.03):.4f}")
    0.7994
    """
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
    """The debt's volatility over that of the assets: g of Merton's equation (19).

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

    Returns
    -------
    float or ndarray
        The ratio, from 0 for a riskless bond to 1 for one that is sure to take the assets.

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
    >>> print(f"{rd.merton.relative_risk(100, 0.2, face=70, maturity=5, rate=0.03):.4f}")
    0.1506
    """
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
    """The instantaneous volatility of the bond's return: Merton's G.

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

    Returns
    -------
    float or ndarray
        `relative_risk` times the assets' volatility, as a decimal a year.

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
    >>> print(f"{rd.merton.debt_volatility(100, 0.2, face=70, maturity=5, rate=0.03):.4f}")
    0.0301
    """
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
    """The instantaneous volatility of the equity's return, which leverage raises.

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

    Returns
    -------
    float or ndarray
        σ V (∂E/∂V) / E, for assets V of volatility σ and equity E, as a decimal a year.

    Raises
    ------
    InputError
        If an argument is out of its range, or the shapes don't broadcast.

    Examples
    --------
    >>> import riskydebt as rd
    >>> print(f"{rd.merton.equity_volatility(100, 0.2, face=70, maturity=5, rate=0.03):.4f}")
    0.4351
    """
    zero = Zero.of(assets, volatility, face, maturity, rate, dividend_yield)
    return plain(zero.volatility * zero.equity_elasticity)


def _under(drift: ArrayLike | None, *arguments: ArrayLike | Curve) -> Zero:
    """The firm, growing at the real-world drift where there is one."""
    if drift is None:
        return Zero.of(*arguments)
    zero, (growth,) = Zero.beside(*arguments, drift=drift)
    return replace(zero, rate=growth)
