"""What Longstaff and Schwartz's model takes from the history of interest rates."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from riskydebt import _checks
from riskydebt._checks import InputError, Range
from riskydebt.calibration.series import PER_YEAR, checked_series, least_squares, need_variation
from riskydebt.market.short_rate import Vasicek

_LEVEL = Range(1e-100, 1e100, cure="give prices or index levels, not returns, and drop the gaps")
_YIELD = Range(-100, 1e5)  # as decimals, in percent or in basis points
_DIVISOR = Range(1e-12, _YIELD.high, cure="a relative spread needs positive Treasury yields")


@dataclass(frozen=True)
class VasicekFit:
    """Vasicek's parameters under the real-world measure.

    Attributes
    ----------
    rate : float
        The last observation.
    mean, reversion, volatility : float
        The level that the rate reverts to, its speed a year and its normal volatility, as `Vasicek`
        takes them.
    mean_error, reversion_error, volatility_error : float
        Their asymptotic standard errors.

    Examples
    --------
    >>> import riskydebt as rd
    >>> rates = [0.050, 0.046, 0.044, 0.040, 0.041, 0.038, 0.036, 0.037, 0.035, 0.036]
    >>> print(f"{rd.calibration.fit_vasicek(rates, per_year=1).model.zero_rate(10):.4f}")
    0.0356
    """

    rate: float
    mean: float
    reversion: float
    volatility: float
    mean_error: float
    reversion_error: float
    volatility_error: float

    @property
    def model(self) -> Vasicek:
        """The short rate to price with, if interest-rate risk earns no premium."""
        return Vasicek(self.rate, self.mean, self.reversion, self.volatility)


@dataclass(frozen=True)
class SpreadRegression:
    """A row of Table II or III of Longstaff and Schwartz (1995).

    Attributes
    ----------
    a, b, c : float
        The intercept, and the slopes on the Treasury yield and on the index's return.
    t_a, t_b, t_c : float
        Their t-statistics, by ordinary least squares.
    r_squared : float
        The share of the variance of the changes that the regression explains.
    observations : int
        The number of changes.

    Examples
    --------
    >>> import riskydebt as rd
    >>> corporate = [5.6, 5.7, 5.5, 5.9, 6.0, 5.8, 5.9]
    >>> treasury = [4.0, 4.2, 3.9, 4.4, 4.4, 4.1, 4.4]
    >>> index = [100, 101, 102, 101, 98, 99, 102]
    >>> fit = rd.calibration.spread_regression(corporate, treasury, index)
    >>> fit.observations, round(fit.r_squared, 2)
    (6, 0.98)
    """

    a: float
    b: float
    c: float
    t_a: float
    t_b: float
    t_c: float
    r_squared: float
    observations: int


def fit_vasicek(rates: ArrayLike, *, per_year: float) -> VasicekFit:
    """Fit Vasicek's model to a history of the short rate, by maximum likelihood.

    The transition over a step is exact, so a coarse series brings no discretisation error.

    Parameters
    ----------
    rates : array_like
        Evenly spaced short rates, as decimals, oldest first.
    per_year : float
        Observations a year: 12 if monthly, 252 if daily.

    Returns
    -------
    VasicekFit
        The parameters with their standard errors, and the `model` that has them.

    Raises
    ------
    InputError
        If there are fewer than four rates, one is out of range, or they don't revert to a mean.

    Examples
    --------
    >>> import riskydebt as rd
    >>> rates = [0.050, 0.046, 0.044, 0.040, 0.041, 0.038, 0.036, 0.037, 0.035, 0.036]
    >>> fit = rd.calibration.fit_vasicek(rates, per_year=1)
    >>> print(f"{fit.mean:.4f} {fit.reversion:.2f} {fit.volatility:.4f}")
    0.0355 0.35 0.0016
    """
    step = 1 / PER_YEAR.check("per_year", per_year)
    (series,) = checked_series(4, rates=(rates, _checks.RATE))
    need_variation("rates", series[:-1], 1.0)
    count = len(series) - 1
    fit = least_squares(series[1:], rates=series[:-1])
    intercept, slope = fit.coefficients.tolist()
    if not 1e-12 < slope < 1 - 1e-12:
        cure = "a longer history" if slope > 0.5 else "more frequent observations"
        raise InputError(
            f"rates: each is {slope:.6g} times the one before, plus a constant, and reversion to "
            f"a mean needs a factor between 0 and 1; give {cure}"
        )
    reversion = -math.log(slope) / step
    mean = intercept / (1 - slope)
    variance = fit.squared_residuals / count
    volatility = math.sqrt(2 * reversion * variance / (1 - slope**2))

    # The delta method; the residual variance is independent of the coefficients.
    covariance = variance * fit.inverse_gram
    mean_gradient = np.array([1, mean]) / (1 - slope)
    slope_error = math.sqrt(covariance[1, 1])
    log_volatility_by_slope = 0.5 / (slope * math.log(slope)) + slope / (1 - slope**2)
    return VasicekFit(
        rate=float(series[-1]),
        mean=mean,
        reversion=reversion,
        volatility=volatility,
        mean_error=math.sqrt(mean_gradient @ covariance @ mean_gradient),
        reversion_error=slope_error / (slope * step),
        volatility_error=volatility
        * math.hypot(math.sqrt(0.5 / count), log_volatility_by_slope * slope_error),
    )


def asset_rate_correlation(assets: ArrayLike, rates: ArrayLike) -> float:
    """The correlation of the assets' log returns with changes in the riskless rate.

    Parameters
    ----------
    assets : array_like
        Values of the assets, such as those of `fit_duan`, or of a share or an index that stands
        for them; oldest first.
    rates : array_like
        The rate on the same dates, in any unit.

    Returns
    -------
    float
        The correlation, from -1 to 1, as `LongstaffSchwartz` takes it.

    Raises
    ------
    InputError
        If there are fewer than four dates, a value is out of range, the lengths differ, or the
        returns or the changes don't vary.

    Examples
    --------
    >>> import riskydebt as rd
    >>> assets, rates = [100, 102, 101, 104, 103], [4.0, 3.9, 4.1, 4.1, 4.0]
    >>> round(rd.calibration.asset_rate_correlation(assets, rates), 2)
    -0.35
    """
    levels, series = checked_series(4, assets=(assets, _LEVEL), rates=(rates, _YIELD))
    returns, changes = np.log(levels[1:] / levels[:-1]), np.diff(series)
    need_variation("assets", returns, 1.0)
    need_variation("rates", changes, max(np.abs(series).max(), 1.0))
    return float(np.corrcoef(returns, changes)[0, 1])


def spread_regression(
    corporate_yields: ArrayLike,
    treasury_yields: ArrayLike,
    index: ArrayLike,
    *,
    relative: bool = False,
) -> SpreadRegression:
    """Regress changes in a credit spread on the two factors of Longstaff and Schwartz (1995).

    Their equation (9) is ``ΔS = a + b ΔY + c I``, for the spread S, the Treasury yield Y and the
    index's simple return I. The model predicts that b and c are negative.

    Parameters
    ----------
    corporate_yields, treasury_yields : array_like
        Levels on the same dates, oldest first. In equation (9), a and c take their unit; the
        paper's is percent.
    index : array_like
        Levels of a share index that stands for the assets.
    relative : bool
        Fit equation (12) instead: the change in the ratio of the two yields, on the
        proportional change in Y and on I.

    Returns
    -------
    SpreadRegression
        The coefficients `a`, `b` and `c`, their t-statistics, and `r_squared`.

    Raises
    ------
    InputError
        If there are fewer than five dates, a value is out of range, the lengths differ, or a series
        doesn't vary.

    References
    ----------
    Longstaff, F. A. and Schwartz, E. S. (1995). A Simple Approach to Valuing Risky Fixed and
    Floating Rate Debt. The Journal of Finance 50(3), 789-819.

    Examples
    --------
    >>> import riskydebt as rd
    >>> corporate = [5.6, 5.7, 5.5, 5.9, 6.0, 5.8, 5.9]
    >>> treasury = [4.0, 4.2, 3.9, 4.4, 4.4, 4.1, 4.4]
    >>> index = [100, 101, 102, 101, 98, 99, 102]
    >>> fit = rd.calibration.spread_regression(corporate, treasury, index)
    >>> round(fit.b, 2), round(fit.c, 2)
    (-0.35, -3.35)
    """
    corporate, treasury, levels = checked_series(
        5,
        corporate_yields=(corporate_yields, _YIELD),
        treasury_yields=(treasury_yields, _DIVISOR if relative else _YIELD),
        index=(index, _LEVEL),
    )
    changes = np.diff(corporate / treasury if relative else corporate - treasury)
    moves = np.diff(treasury) / (treasury[:-1] if relative else 1.0)
    returns = np.diff(levels) / levels[:-1]
    size = 1.0 if relative else max(np.abs(corporate).max(), 1.0)
    need_variation("corporate_yields, against treasury_yields", changes, size)
    need_variation("treasury_yields", moves, size)
    need_variation("index", returns, 1.0)
    fit = least_squares(changes, treasury_yields=moves, index=returns)
    errors = np.sqrt(np.diag(fit.inverse_gram) * fit.squared_residuals / (len(changes) - 3))
    a, b, c = fit.coefficients.tolist()
    t_a, t_b, t_c = (fit.coefficients / np.maximum(errors, 1e-200)).tolist()
    r_squared = 1 - fit.squared_residuals / float(np.var(changes) * len(changes))
    return SpreadRegression(a, b, c, t_a, t_b, t_c, r_squared, len(changes))
