"""Gaussian short rates: Vasicek's (1977) model, and Hull and White's fit of it to a curve."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from riskydebt import _checks
from riskydebt._arrays import Floats
from riskydebt.market.curve import Curve, as_curve

REVERSION = _checks.Range(0, 1000, cure="give a speed per year; 1 is a half-life of 8 months")
RATE_VOLATILITY = _checks.Range(0, 0.5, cure="write a decimal, 0.01 for 100 bp a year")
HORIZON = _checks.Range(0, 1000, cure="give years from the valuation date")

# Of (e^x − 1 − x − x²/2) / x³, highest power first; enough for |x| ≤ 1.
_SERIES = [1 / math.factorial(n) for n in range(19, 2, -1)]


def loadings(reversion: float, times: Floats) -> tuple[Floats, Floats]:
    """B(t) of Longstaff and Schwartz's equation (4), and the integral of B² up to t.

    The printed forms divide by the reversion cubed, and cancel completely as it falls to 0.
    """
    decay = reversion * times
    near, far = np.minimum(decay, 1), np.maximum(decay, 1)
    third = np.polyval(_SERIES, -near)
    second = 0.5 - near * third
    first = np.where(decay < 1, 1 - near * second, -np.expm1(-far) / far)
    square = np.where(
        decay < 1, second - third - near * second**2 / 2, ((1 - first) / far - first**2 / 2) / far
    )
    return first * times, square * times**3


class ShortRate(ABC):
    """A normal short rate that reverts, under the pricing measure, to a known path."""

    reversion: float
    volatility: float

    @abstractmethod
    def log_discounts(self, times: Floats) -> Floats:
        """The log of the discount factor at each time, which is what the models read.

        Parameters
        ----------
        times : ndarray
            Years from today. They are not checked, as those of `discount` are.

        Returns
        -------
        ndarray
            The logs, in the shape of `times`.

        Examples
        --------
        >>> import numpy as np
        >>> import riskydebt as rd
        >>> rates = rd.Vasicek(rate=0.03, mean=0.05, reversion=0.2, volatility=0.01)
        >>> rates.log_discounts(np.array([1.0, 5.0])).round(4).tolist()
        [-0.0319, -0.1857]
        """

    @abstractmethod
    def forwards(self, times: Floats) -> Floats:
        """The instantaneous forward rate just after each time.

        Parameters
        ----------
        times : ndarray
            Years from today. They are not checked.

        Returns
        -------
        ndarray
            Continuously compounded rates, in the shape of `times`.

        Examples
        --------
        >>> import numpy as np
        >>> import riskydebt as rd
        >>> rates = rd.Vasicek(rate=0.03, mean=0.05, reversion=0.2, volatility=0.01)
        >>> rates.forwards(np.array([0.0, 5.0])).round(4).tolist()
        [0.03, 0.0421]
        """

    @abstractmethod
    def shifted(self, shift: float) -> "ShortRate":
        """A copy of the model, with every zero rate moved by the same amount.

        Parameters
        ----------
        shift : float
            Added to each continuously compounded zero rate: 0.0001 for a basis point.

        Returns
        -------
        Vasicek or HullWhite
            A model of the same kind, with the same reversion and volatility.

        Raises
        ------
        InputError
            If the shift takes a rate out of its range.

        Examples
        --------
        >>> import riskydebt as rd
        >>> rates = rd.Vasicek(rate=0.03, mean=0.05, reversion=0.2, volatility=0.01)
        >>> print(f"{rates.shifted(0.01).zero_rate(5) - rates.zero_rate(5):.4f}")
        0.0100
        """

    def discount(self, maturity: ArrayLike) -> Floats:
        """The value today of 1 paid for certain after `maturity` years.

        Parameters
        ----------
        maturity : float or array_like
            Years from today, from 0 to 1,000.

        Returns
        -------
        float or ndarray
            The discount factors, in the shape of `maturity`.

        Raises
        ------
        InputError
            If a maturity is out of range, or so long that the discount factor overflows.

        Examples
        --------
        >>> import riskydebt as rd
        >>> rates = rd.Vasicek(rate=0.03, mean=0.05, reversion=0.2, volatility=0.01)
        >>> rates.discount([1, 5]).round(4).tolist()
        [0.9686, 0.8305]
        """
        times = HORIZON.check_array("maturity", maturity)
        with np.errstate(over="ignore"):
            discounts = np.exp(self.log_discounts(times))
        if not np.isfinite(discounts).all():
            raise _checks.InputError(
                f"maturity: the discount factor overflows by {times.max():g} years, as rates "
                "spread without limit; raise the reversion or lower the volatility"
            )
        return discounts

    def zero_rate(self, maturity: ArrayLike) -> Floats:
        """The continuously compounded riskless yield; at 0, the short rate.

        Parameters
        ----------
        maturity : float or array_like
            Years from today, from 0 to 1,000.

        Returns
        -------
        float or ndarray
            The yields, as decimals, in the shape of `maturity`.

        Raises
        ------
        InputError
            If a maturity is out of range.

        Examples
        --------
        >>> import riskydebt as rd
        >>> rates = rd.Vasicek(rate=0.03, mean=0.05, reversion=0.2, volatility=0.01)
        >>> rates.zero_rate([0, 1, 5]).round(4).tolist()
        [0.03, 0.0319, 0.0371]
        """
        times = HORIZON.check_array("maturity", maturity)
        later = times > 1e-100
        average = -self.log_discounts(times) / np.where(later, times, 1)
        return np.where(later, average, self.forwards(times))[()]

    def _check(self, **ranges: _checks.Range) -> None:
        ranges |= {"reversion": REVERSION, "volatility": RATE_VOLATILITY}
        for name, allowed in ranges.items():
            value = allowed.check(f"{type(self).__name__} {name}", getattr(self, name))
            object.__setattr__(self, name, value)


@dataclass(frozen=True)
class Vasicek(ShortRate):
    """The short rate dr = reversion (mean − r) dt + volatility dZ, under the pricing measure.

    Z is a Brownian motion. Give it as the `rate` of `LongstaffSchwartz`.

    Parameters
    ----------
    rate : float
        Today's short rate, continuously compounded.
    mean : float
        The level it reverts to: α/β in Longstaff and Schwartz.
    reversion : float
        How fast it reverts, per year: their β. It may be 0.
    volatility : float
        Its normal volatility, 0.01 for 100 bp a year: their η. It may be 0.

    Raises
    ------
    InputError
        If a value is out of its range.

    References
    ----------
    Vasicek, O. (1977). An equilibrium characterization of the term structure. Journal of Financial
    Economics 5, 177-188.

    Longstaff, F. A. and Schwartz, E. S. (1995). A Simple Approach to Valuing Risky Fixed and
    Floating Rate Debt. The Journal of Finance 50(3), 789-819.

    Examples
    --------
    >>> import riskydebt as rd
    >>> rates = rd.Vasicek(rate=0.03, mean=0.05, reversion=0.2, volatility=0.01)
    >>> rates.zero_rate([0, 5, 30]).round(4).tolist()
    [0.03, 0.0371, 0.0457]
    """

    rate: float
    mean: float
    reversion: float
    volatility: float

    def __post_init__(self) -> None:
        self._check(rate=_checks.RATE, mean=_checks.RATE)

    def log_discounts(self, times: Floats) -> Floats:
        loading, squares = loadings(self.reversion, times)
        expected = self.mean * times + (self.rate - self.mean) * loading
        return self.volatility**2 / 2 * squares - expected

    def forwards(self, times: Floats) -> Floats:
        expected = self.mean + (self.rate - self.mean) * np.exp(-self.reversion * times)
        return expected - (self.volatility * loadings(self.reversion, times)[0]) ** 2 / 2

    def shifted(self, shift: float) -> "Vasicek":
        return replace(self, rate=self.rate + shift, mean=self.mean + shift)


@dataclass(frozen=True)
class HullWhite(ShortRate):
    """Vasicek's short rate with a mean that moves, so that riskless bonds reprice a curve.

    Parameters
    ----------
    curve : ZeroCurve or float
        Today's riskless curve, or one continuously compounded rate for every maturity.
    reversion : float
        How fast the short rate reverts, per year. It may be 0.
    volatility : float
        Its normal volatility, 0.01 for 100 bp a year. It may be 0.

    Raises
    ------
    InputError
        If a value is out of its range, or the curve is itself a random rate.

    References
    ----------
    Hull and White, the fit of a Gaussian short rate to a curve.

    Examples
    --------
    >>> import riskydebt as rd
    >>> curve = rd.ZeroCurve(times=[1, 5], rates=[0.03, 0.04])
    >>> rates = rd.HullWhite(curve, reversion=0.1, volatility=0.01)
    >>> rates.zero_rate([1, 5]).round(6).tolist()
    [0.03, 0.04]
    """

    curve: Curve
    reversion: float
    volatility: float

    def __init__(self, curve: Curve | float, reversion: float, volatility: float) -> None:
        object.__setattr__(self, "curve", as_curve(curve, "HullWhite curve"))
        object.__setattr__(self, "reversion", reversion)
        object.__setattr__(self, "volatility", volatility)
        self._check()

    def log_discounts(self, times: Floats) -> Floats:
        return self.curve.log_discounts(times)

    def forwards(self, times: Floats) -> Floats:
        return self.curve.forwards(times)

    def shifted(self, shift: float) -> "HullWhite":
        return replace(self, curve=self.curve.shifted(shift))


class ShockedShortRate(ShortRate):
    """Another model with today's short rate moved. The shock fades at the speed of reversion."""

    def __init__(self, rates: ShortRate, shock: float) -> None:
        self._rates, self._shock, self.curve = rates, shock, getattr(rates, "curve", None)
        self.reversion, self.volatility = rates.reversion, rates.volatility

    def log_discounts(self, times: Floats) -> Floats:
        return self._rates.log_discounts(times) - self._shock * loadings(self.reversion, times)[0]

    def forwards(self, times: Floats) -> Floats:
        return self._rates.forwards(times) + self._shock * np.exp(-self.reversion * times)

    def shifted(self, shift: float) -> ShortRate:
        return ShockedShortRate(self._rates.shifted(shift), self._shock)


def as_short_rate(rates: Curve | ShortRate) -> ShortRate:
    """Certain rates are a short rate that has no volatility."""
    return rates if isinstance(rates, ShortRate) else HullWhite(rates, 0.0, 0.0)
