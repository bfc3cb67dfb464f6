"""Distances to default, and the real-world figures, which have closed forms."""

import numpy as np

from riskydebt._arrays import Floats
from riskydebt.market.firm import Firms
from riskydebt.market.short_rate import ShortRate, loadings
from riskydebt.models.barrier.first_passage import closed_form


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
    means, variances = forward_moments(rates, times, firms.volatility, firms["correlation"])
    ahead = np.log(firms["barrier_ratio"]) + means - firms.dividend_yield * times
    return _unless_in_default(firms, ahead / np.sqrt(variances))


def _unless_in_default(firms: Firms, distances: Floats) -> Floats:
    """No drift takes a firm out of default."""
    return np.where(firms["barrier_ratio"] > 1, distances, np.minimum(distances, 0))


def real_world_risk(firms: Firms, rates: ShortRate, times: Floats) -> tuple[Floats, Floats]:
    """Default probabilities and distances to default, for firm ``k`` at ``times[k]``.

    By equation (1) the assets' real drift is constant, so rates play no part. A drift that
    comes from a beta is held at its average up to the horizon.
    """
    growth = firms.real_world_growth(np.arange(len(firms)), times, rates.log_discounts(times))
    variances = firms.volatility**2 * times
    drifts = growth - firms.dividend_yield * times - variances / 2
    distances = np.log(firms["barrier_ratio"])
    probabilities = closed_form(distances, np.nan_to_num(drifts), variances)
    probabilities[np.isnan(drifts)] = np.nan
    return probabilities, _unless_in_default(firms, (distances + drifts) / np.sqrt(variances))
