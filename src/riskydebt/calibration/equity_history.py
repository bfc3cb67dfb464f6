"""A firm's assets, their volatility and their drift, from the history of its equity."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from riskydebt import _checks
from riskydebt._arrays import Floats, read_only
from riskydebt._checks import InputError
from riskydebt.calibration.series import PER_YEAR, checked_series, need_variation
from riskydebt.instruments.dates import DAYS_A_YEAR, as_date, day_number, is_date
from riskydebt.market.curve import Curve
from riskydebt.market.firm import Firm
from riskydebt.models.merton.inversion import assets_at
from riskydebt.models.merton.zero import LIMITS, Zero, zero_rates

_LEAST, _MOST = _checks.VOLATILITY.low, _checks.VOLATILITY.high
_MOST_ROUNDS = 2000  # a solvent firm takes about ten, and one deep in distress a few hundred


@dataclass(frozen=True, eq=False)
class AssetFit:
    """The assets behind a history of equity values, under Merton's model.

    Attributes
    ----------
    assets : ndarray
        Their value on each date.
    volatility : float
        Their volatility, as a decimal a year.
    drift : float
        Their expected return, before dividends.
    volatility_error, drift_error : float or None
        Asymptotic standard errors. The KMV iteration has none.
    log_likelihood : float
        The log of the likelihood of the equity values after the first.
    dividend_yield : float
        The dividend yield that was given.

    Examples
    --------
    >>> import riskydebt as rd
    >>> equity = [30.0, 30.6, 29.9, 30.4, 31.2, 30.7]
    >>> firm = rd.calibration.fit_kmv(equity, face=70, maturity=1, rate=0.03).firm
    >>> round(firm.assets, 1), round(firm.volatility, 3)
    (98.6, 0.099)
    """

    assets: Floats = field(repr=False)
    volatility: float
    drift: float
    volatility_error: float | None
    drift_error: float | None
    log_likelihood: float
    dividend_yield: float = field(repr=False)

    @property
    def firm(self) -> Firm:
        """The firm on the last date. It leaves out the drift, which a history pins down poorly."""
        return Firm(float(self.assets[-1]), self.volatility, self.dividend_yield)


def fit_kmv(
    equity: ArrayLike,
    face: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike | Curve,
    *,
    times: ArrayLike | None = None,
    per_year: float = 252,
    dividend_yield: float = 0.0,
) -> AssetFit:
    """The KMV iteration: imply the assets at a volatility, measure theirs, and repeat.

    Parameters
    ----------
    equity : array_like
        Market values of all the shares, oldest first.
    face, maturity, rate : float or array_like
        On each date: the debt, as one zero bond; its years to run; and the continuously
        compounded riskless rate, for which one `ZeroCurve` may stand on every date.
    times : array_like, optional
        When each value was seen, in years or as dates. Without it they are evenly spaced.
    per_year : float
        Observations a year, where there are no `times`.
    dividend_yield : float
        Share of the assets paid to shareholders a year.

    Returns
    -------
    AssetFit
        The assets on each date, their volatility and drift, and the `firm` on the last date.

    Raises
    ------
    InputError
        If there are fewer than three values, one is out of range, the lengths differ, the equity
        never moves, or the iteration doesn't settle on a volatility that `Firm` allows.

    References
    ----------
    KMV, the iteration on the assets' volatility.

    Examples
    --------
    >>> import numpy as np
    >>> import riskydebt as rd
    >>> returns = np.random.default_rng(0).normal(0, 0.25 / 252**0.5, 500)
    >>> equity = rd.merton.equity_value(100 * np.exp(returns.cumsum()), 0.25, 70, 1, 0.03)
    >>> round(rd.calibration.fit_kmv(equity, face=70, maturity=1, rate=0.03).volatility, 3)
    0.255
    """
    history = _History(equity, face, maturity, rate, times, per_year, dividend_yield)
    unlevered = history.equity[-1] / (history.equity[-1] + history.face[-1])
    volatility = max(history.moments(history.equity)[1] * unlevered, _LEAST)
    for _ in range(_MOST_ROUNDS):
        measured = history.moments(history.assets(min(volatility, _MOST)))[1]
        if abs(measured - volatility) <= 1e-11 * volatility or measured < 1e-3 * _LEAST:
            return history.fit(_within_limits(measured))
        volatility = measured
    raise InputError(
        f"equity: the KMV iteration has not settled after {_MOST_ROUNDS} rounds, at a volatility "
        f"of {volatility:.6g}; use fit_duan"
    )


def fit_duan(
    equity: ArrayLike,
    face: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike | Curve,
    *,
    times: ArrayLike | None = None,
    per_year: float = 252,
    dividend_yield: float = 0.0,
) -> AssetFit:
    """Duan's (1994) maximum likelihood, with standard errors.

    The equity is a known function of the assets, so its likelihood is theirs, divided by its delta.

    Parameters
    ----------
    equity : array_like
        Market values of all the shares, oldest first.
    face, maturity, rate : float or array_like
        On each date: the debt, as one zero bond; its years to run; and the continuously compounded
        riskless rate, for which one `ZeroCurve` may stand on every date.
    times : array_like, optional
        When each value was seen, in years or as dates. Without it they are evenly spaced.
    per_year : float
        Observations a year, where there are no `times`.
    dividend_yield : float
        Share of the assets paid to shareholders a year.

    Returns
    -------
    AssetFit
        The assets on each date, and their volatility and drift with standard errors.

    Raises
    ------
    InputError
        If there are fewer than three values, one is out of range, the lengths differ, the equity
        never moves, or the likelihood has no peak at a volatility that `Firm` allows.

    References
    ----------
    Duan (1994), maximum likelihood from the prices of a derivative.

    Examples
    --------
    >>> import numpy as np
    >>> import riskydebt as rd
    >>> returns = np.random.default_rng(0).normal(0, 0.25 / 252**0.5, 500)
    >>> equity = rd.merton.equity_value(100 * np.exp(returns.cumsum()), 0.25, 70, 1, 0.03)
    >>> fit = rd.calibration.fit_duan(equity, face=70, maturity=1, rate=0.03)
    >>> print(f"{fit.volatility:.2f} +- {fit.volatility_error:.2f}")
    0.26 +- 0.01
    """
    from scipy.optimize import minimize_scalar

    history = _History(equity, face, maturity, rate, times, per_year, dividend_yield)

    def cost(log_volatility: float) -> float:
        return -history.fit(math.exp(log_volatility)).log_likelihood

    # A scan, which reaches past both limits, needs no starting value and passes local peaks by.
    scan = np.linspace(math.log(_LEAST / 2), math.log(_MOST * 2), 16)
    best = int(np.argmin([cost(point) for point in scan]))
    bounds = scan[max(best - 1, 0)], scan[min(best + 1, len(scan) - 1)]
    peak = minimize_scalar(cost, bounds=bounds, method="bounded", options={"xatol": 1e-9}).x
    volatility = _within_limits(math.exp(peak))

    # With the drift at its best for each volatility, the curvature gives the volatility's
    # variance; the drift has its own, and inherits more through that best value's slope.
    step = 1e-3
    below, fit, above = (history.fit(volatility * math.exp(k * step)) for k in (-1, 0, 1))
    curvature = 2 * fit.log_likelihood - below.log_likelihood - above.log_likelihood
    if not curvature > 0:
        raise InputError("equity: says nothing about the volatility; give a longer history")
    log_error = step / math.sqrt(curvature)
    inherited = (above.drift - below.drift) / (2 * step) * log_error
    drift_error = math.hypot(volatility / math.sqrt(history.steps.sum()), inherited)
    return history.fit(volatility, volatility * log_error, drift_error)


def _within_limits(volatility: float) -> float:
    if not _LEAST <= volatility <= _MOST:
        side, limit = ("below", _LEAST) if volatility < _LEAST else ("above", _MOST)
        raise InputError(
            f"equity: implies an asset volatility {side} {limit:g}; check that it is the value "
            "of all the shares, in the unit of face, and that times are in years"
        )
    return volatility


class _History:
    """Checked observations, and what follows from them at a trial volatility."""

    def __init__(
        self,
        equity: ArrayLike,
        face: ArrayLike,
        maturity: ArrayLike,
        rate: ArrayLike | Curve,
        times: ArrayLike | None,
        per_year: float,
        dividend_yield: float,
    ) -> None:
        (self.equity,) = checked_series(3, equity=(equity, LIMITS["equity"]))
        count = len(self.equity)
        if times is None:
            times = np.arange(count) / PER_YEAR.check("per_year", per_year)
        if isinstance(rate, Curve):
            rate = zero_rates(rate, LIMITS["maturity"].check_array("maturity", maturity))
        given = {"face": face, "maturity": maturity, "rate": rate}
        terms = {name: LIMITS[name].check_array(name, value) for name, value in given.items()}
        _, self.face, self.maturity, self.rate, years = checked_series(
            3,
            equity=(self.equity, LIMITS["equity"]),
            **{n: (a if a.ndim else np.full(count, a), LIMITS[n]) for n, a in terms.items()},
            times=(_in_years(times), _checks.Range(-1e4, 1e4, cure="give years, or dates")),
        )
        self.dividend_yield = _checks.DIVIDEND_YIELD.check("dividend_yield", dividend_yield)
        self.steps = np.diff(years)
        for k in np.flatnonzero(self.steps < 1e-9)[:1]:
            raise InputError(f"times[{k + 1}]: is not after the one before; put the oldest first")
        need_variation("equity", np.diff(np.log(self.equity)), 100.0)

    def assets(self, volatility: float) -> Floats:
        return assets_at(self.equity, *self._terms(volatility))

    def moments(self, values: Floats) -> tuple[float, float]:
        """The growth rate of the values' logarithm, and its volatility."""
        returns = np.diff(np.log(values))
        growth = float(returns.sum() / self.steps.sum())
        return growth, math.sqrt(np.mean((returns - growth * self.steps) ** 2 / self.steps))

    def fit(
        self,
        volatility: float,
        volatility_error: float | None = None,
        drift_error: float | None = None,
    ) -> AssetFit:
        """The assets at this volatility, the likeliest drift, and their likelihood."""
        assets = self.assets(volatility)
        growth, measured = self.moments(assets)
        elasticity = Zero(assets, *self._terms(volatility)).equity_elasticity
        # The Jacobian of ln V is 1 / (V × delta), which is 1 / (elasticity × equity).
        jacobian = -np.sum(np.log(elasticity[1:]) + np.log(self.equity[1:]))
        normal = np.log(2 * math.pi * volatility**2 * self.steps) + (measured / volatility) ** 2
        return AssetFit(
            assets=read_only(assets),
            volatility=volatility,
            drift=growth + volatility**2 / 2 + self.dividend_yield,
            volatility_error=volatility_error,
            drift_error=drift_error,
            log_likelihood=float(jacobian - normal.sum() / 2),
            dividend_yield=self.dividend_yield,
        )

    def _terms(self, volatility: float) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        ones = np.ones_like(self.equity)
        return volatility * ones, self.face, self.maturity, self.rate, self.dividend_yield * ones


def _in_years(times: ArrayLike) -> ArrayLike:
    array = np.asarray(times)
    if array.ndim != 1 or not array.size or not is_date(array[0]):
        return times
    return [day_number(as_date(f"times[{k}]", day)) / DAYS_A_YEAR for k, day in enumerate(array)]
