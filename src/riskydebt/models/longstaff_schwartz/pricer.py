"""Longstaff and Schwartz's (1995) prices for the debts of many firms, in columns."""

import numpy as np

from riskydebt._arrays import Floats, Ints, owners
from riskydebt.instruments.debts import Debts
from riskydebt.market.curve import Curve
from riskydebt.market.firm import Firms
from riskydebt.market.short_rate import ShortRate, loadings
from riskydebt.models.longstaff_schwartz.first_passage import (
    Factor,
    Method,
    as_short_rate,
    closed_form,
)
from riskydebt.models.longstaff_schwartz.payments import Payments
from riskydebt.models.prices import BASIS_POINT, PERCENT, DefaultRisk, Greeks, Prices

GREEKS: tuple[Factor, ...] = ("assets", "volatility", "rates")


def price(
    debts: Debts,
    firms: Firms,
    debt_offsets: Ints,
    rates: Curve | ShortRate,
    *,
    greeks: bool = False,
    method: str = "published",
    steps: int = 200,
    model: str = "Longstaff-Schwartz",
) -> Prices:
    """Price each debt by its firm's `barrier_ratio`; the firm's assets are not needed.

    A debt that fails leaves its firm's other debts priced. `model` is the name in refusals.
    """
    chosen, rates = Method(method, steps), as_short_rate(rates)
    payments = Payments(debts, debt_offsets, rates)
    factors = GREEKS if greeks else ()
    probabilities, defaulted = payments.default(firms, chosen, factors)

    firm = owners(debt_offsets)
    first_year = probabilities[0, payments.horizon_offsets[:-1]][firm]
    # A perpetual has no payments and is refused; its firm's first horizon stands in.
    last = np.where(debts.perpetual, payments.horizon_offsets[firm], debts.offsets[1:] + firm)
    maturities = payments.horizons[last]

    failures = dict.fromkeys(np.flatnonzero(np.isnan(first_year)).tolist(), chosen.complaint(1))
    for k in np.flatnonzero(np.isnan(defaulted).any(axis=0))[::-1]:
        failures[int(payments.debt[k])] = chosen.complaint(debts.times[k])

    debtors = firms.take(firm)
    return Prices(
        value=payments.by_debt(payments.values(defaulted[0], firms.liquidity_spread)),
        riskless_value=payments.by_debt(payments.promised * payments.discounts),
        expected_loss=payments.by_debt(payments.writedowns * defaulted[0] * payments.discounts),
        promised=payments.promised,
        risk_neutral=DefaultRisk(
            first_year, probabilities[0, last], distances_to_default(debtors, rates, maturities)
        ),
        real_world=_real_world_risk(debtors, rates, maturities) if firms.has_drift() else None,
        greeks=greeks_of(payments, firms, probabilities, defaulted) if greeks else None,
        failures=failures | payments.refusals(model),
    )


def greeks_of(payments: Payments, firms: Firms, probabilities: Floats, defaulted: Floats) -> Greeks:
    """From what `Payments.default` gave for the factors in GREEKS. The barrier stays put."""
    delta, vega, rho = payments.slopes(firms, probabilities, defaulted, GREEKS)
    return Greeks(delta * PERCENT, vega * PERCENT, -rho * BASIS_POINT)


def forward_moments(
    rates: ShortRate, times: Floats, volatility: Floats, correlation: Floats
) -> tuple[Floats, Floats]:
    """The mean and variance of the assets' log return to each time, under its forward measure.

    The mean is M(T, T) of Proposition 1, before dividends.
    """
    loading, squares = loadings(rates.reversion, times)
    integral = rates.reversion * squares + loading**2 / 2
    covariance = correlation * volatility * rates.volatility * integral
    variances = volatility**2 * times + 2 * covariance + rates.volatility**2 * squares
    return -rates.log_discounts(times) - variances / 2, variances


def distances_to_default(firms: Firms, rates: ShortRate, times: Floats) -> Floats:
    """By how many standard deviations ln X is expected to be above 0 at each time."""
    means, variances = forward_moments(rates, times, firms.volatility, firms.correlation)
    ahead = np.log(firms.barrier_ratio) + means - firms.dividend_yield * times
    return _unless_in_default(firms, ahead / np.sqrt(variances))


def _unless_in_default(firms: Firms, distances: Floats) -> Floats:
    """No drift takes a firm out of default."""
    return np.where(firms.barrier_ratio > 1, distances, np.minimum(distances, 0))


def real_world(firms: Firms, rates: ShortRate, times: Floats) -> tuple[Floats, Floats]:
    """Default probabilities and distances to default, for firm ``k`` at ``times[k]``.

    By equation (1) the assets' real drift is constant, so rates play no part. A drift that
    comes from a beta is held at its average up to the horizon.
    """
    growth = firms.real_world_growth(np.arange(len(firms)), times, rates.log_discounts(times))
    variances = firms.volatility**2 * times
    drifts = growth - firms.dividend_yield * times - variances / 2
    distances = np.log(firms.barrier_ratio)
    probabilities = closed_form(distances, np.nan_to_num(drifts), variances)
    probabilities[np.isnan(drifts)] = np.nan
    return probabilities, _unless_in_default(firms, (distances + drifts) / np.sqrt(variances))


def _real_world_risk(firms: Firms, rates: ShortRate, maturities: Floats) -> DefaultRisk:
    first_year = real_world(firms, rates, np.ones(len(firms)))[0]
    return DefaultRisk(first_year, *real_world(firms, rates, maturities))
