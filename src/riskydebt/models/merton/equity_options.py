"""Options on the equity, which is itself an option on the assets: Geske (1979)."""

import numpy as np
from numpy.typing import ArrayLike

from riskydebt import _checks
from riskydebt._arrays import Floats
from riskydebt.market.curve import Curve
from riskydebt.models.merton.inversion import assets_at
from riskydebt.models.merton.zero import Zero, cdf, plain, zero_rates
from riskydebt.mvn.bivariate import bivariate_cdf


def equity_option(
    assets: ArrayLike,
    volatility: ArrayLike,
    face: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike | Curve,
    *,
    strike: ArrayLike,
    expiry: ArrayLike,
    kind: str = "call",
    dividend_yield: ArrayLike = 0.0,
) -> Floats:
    """The value of a European option on all of the firm's equity.

    The equity is itself an option on the assets, so this is an option on an option.

    Parameters
    ----------
    assets, volatility : float or array_like
        The market value of the firm's assets, and their volatility as a decimal a year.
    face, maturity : float or array_like
        The one payment that the firm owes, and the years until it is due.
    rate : float, array_like or ZeroCurve
        The riskless rate, continuously compounded.
    strike : float or array_like
        The strike for all the shares together.
    expiry : float or array_like
        The years until the option expires, no more than `maturity`.
    kind : {"call", "put"}, default "call"
        Whether the holder may buy the shares or sell them.
    dividend_yield : float or array_like, default 0
        The share of the assets that is paid to shareholders a year, continuously.

    Returns
    -------
    float or ndarray
        The value of the option on all the shares. Divide it by their number for one share's.

    Raises
    ------
    InputError
        If an argument is out of its range, the shapes don't broadcast, or the option expires after
        the debt.

    References
    ----------
    Geske (1979), the compound-option formula.

    Examples
    --------
    >>> import riskydebt as rd
    >>> print(f"{rd.merton.equity_option(100, 0.2, 70, 5, 0.03, strike=40, expiry=1):.4f}")
    8.8222
    """
    sign = 1.0 if _checks.one_of("kind", kind, ("call", "put")) == "call" else -1.0
    debt, (strike, expiry) = Zero.beside(
        assets, volatility, face, maturity, rate, dividend_yield, strike=strike, expiry=expiry
    )
    late = expiry > debt.maturity
    if late.any():
        raise _checks.InputError(
            f"expiry: {expiry[late][0]:g} is after the debt's maturity, "
            f"{debt.maturity[late][0]:g}; give an option that expires by then"
        )
    near_rate = zero_rates(rate, expiry) if isinstance(rate, Curve) else debt.rate
    discount, left = np.exp(-near_rate * expiry), np.maximum(debt.maturity - expiry, 1e-100)
    sigma, payout = debt.volatility, debt.dividend_yield
    # The option is at the money when the assets are worth this at its expiry.
    critical = assets_at(
        strike, sigma, debt.riskless / discount, left, 0 * left, payout, name="strike"
    )
    option = Zero(debt.assets, sigma, critical, expiry, near_rate, payout)
    correlation = sign * np.sqrt(expiry / debt.maturity)

    kept = debt.kept * bivariate_cdf(sign * option.d1, debt.d1, correlation)
    dividends = -option.kept * np.expm1(-payout * left) * cdf(sign * option.d1)
    repaid = debt.riskless * bivariate_cdf(sign * option.d2, debt.d2, correlation)
    exercised = strike * discount * cdf(sign * option.d2)
    return plain(np.maximum(sign * (debt.assets * (kept + dividends) - repaid - exercised), 0.0))
