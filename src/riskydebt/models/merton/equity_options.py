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

    Parameters
    ----------
    assets, volatility, face, maturity, rate, dividend_yield
        As for `debt_value`.
    strike : array_like
        For all the shares together. Divide the result by their number for the price of one option.
    expiry : array_like
        Years, no more than `maturity`.
    kind : {"call", "put"}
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
