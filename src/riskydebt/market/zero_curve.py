"""A riskless curve through market quotes, with forward rates that are flat between them."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from riskydebt import _checks
from riskydebt._arrays import Floats
from riskydebt._checks import InputError, Range
from riskydebt._kernels.cashflows import discounts as kernel
from riskydebt._lazy import cached_property
from riskydebt.market.curve import Curve
from riskydebt.market.short_rate import HORIZON

_TENOR = Range(0, 200, cure="give years, 0.25 for three months")
_DISCOUNT = Range(0, 50, open_low=True, cure="give the value of 1, such as 0.96")
_FREQUENCY = Range(1, 365, cure="give the times a year, 2 for semiannual")
# Wider than any rate: a forward beyond it comes of a slip in the quotes.
_FORWARD = Range(-1, 2)


@dataclass(frozen=True)
class ZeroCurve(Curve):
    """Riskless rates by maturity, accepted wherever a `rate` is.

    The log of the discount factor is linear between the given times, and from 0 to the first.
    Beyond the last, the last forward rate goes on.

    Parameters
    ----------
    times : array_like
        Increasing years from the valuation date.
    rates : array_like
        Continuously compounded zero rates, as decimals.

    Raises
    ------
    InputError
        If the times don't increase, the lengths differ, or a rate or a forward rate between two
        quotes is out of range.

    See Also
    --------
    from_zero_rates, from_discount_factors, from_par_yields

    Examples
    --------
    >>> import riskydebt as rd
    >>> curve = rd.ZeroCurve(times=[1, 5], rates=[0.03, 0.04])
    >>> curve.zero_rate([1, 2, 5]).round(6).tolist()
    [0.03, 0.03625, 0.04]
    """

    times: tuple[float, ...]
    rates: tuple[float, ...]

    def __init__(self, times: ArrayLike, rates: ArrayLike) -> None:
        tenors, zeros = _quotes(times, "rates", rates, _checks.RATE)
        object.__setattr__(self, "times", tuple(tenors.tolist()))
        object.__setattr__(self, "rates", tuple(zeros.tolist()))
        forwards = self._pieces[2]
        for k in np.flatnonzero(~_FORWARD.holds(forwards))[:1]:
            raise InputError(
                f"ZeroCurve: the quotes at {tenors[k - 1]:g} and {tenors[k]:g} years imply a "
                f"forward rate of {forwards[k]:.0%} between them; correct one of the two"
            )

    @classmethod
    def from_zero_rates(
        cls, times: ArrayLike, rates: ArrayLike, *, frequency: int | None = None
    ) -> "ZeroCurve":
        """The curve of zero rates that compound `frequency` times a year, or continuously.

        Parameters
        ----------
        times : array_like
            Increasing years from the valuation date.
        rates : array_like
            The zero rate at each time, as a decimal.
        frequency : int, optional
            How often the rates compound a year. By default they compound continuously.

        Returns
        -------
        ZeroCurve
            Its own `rates` are continuously compounded.

        Raises
        ------
        InputError
            If the times don't increase, the lengths differ, or a value is out of range.

        Examples
        --------
        >>> import riskydebt as rd
        >>> curve = rd.ZeroCurve.from_zero_rates([1, 5], [0.03, 0.04], frequency=1)
        >>> print(f"{1 / curve.discount(1):.4f}")
        1.0300
        """
        if frequency is None:
            return cls(times, rates)
        periods = _FREQUENCY.check("ZeroCurve frequency", frequency)
        tenors, zeros = _quotes(times, "rates", rates, _checks.RATE)
        return cls(tenors, periods * np.log1p(zeros / periods))

    @classmethod
    def from_discount_factors(cls, times: ArrayLike, factors: ArrayLike) -> "ZeroCurve":
        """The curve on which 1 due at each time is worth that factor today.

        Parameters
        ----------
        times : array_like
            Increasing years from the valuation date.
        factors : array_like
            The value today of 1 due at each time. At time 0 it must be 1.

        Returns
        -------
        ZeroCurve
            The curve through those factors.

        Raises
        ------
        InputError
            If the times don't increase, the lengths differ, or a factor implies a rate out of
            range.

        Examples
        --------
        >>> import riskydebt as rd
        >>> rd.ZeroCurve.from_discount_factors([1, 5], [0.97, 0.82])
        ZeroCurve(times=[1, 5], rates=[0.0304592, 0.0396902])
        """
        tenors, discounts = _quotes(times, "factors", factors, _DISCOUNT, at_zero=1.0)
        zeros = -np.log(discounts) / tenors
        for k in np.flatnonzero(~_checks.RATE.holds(zeros))[:1]:
            raise InputError(
                f"ZeroCurve factors: {discounts[k]:.12g} at {tenors[k]:g} years is a rate of "
                f"{zeros[k]:.0%}; {_DISCOUNT.cure}"
            )
        return cls(tenors, zeros)

    @classmethod
    def from_par_yields(
        cls, times: ArrayLike, yields: ArrayLike, *, frequency: int = 2
    ) -> "ZeroCurve":
        """The curve on which a bond issued today at each yield is worth its face.

        These are the US Treasury's conventions. A bill, of one coupon period or less, earns
        simple interest. A note pays `frequency` coupons a year, of which the first may be short.

        Parameters
        ----------
        times : array_like
            Increasing years to maturity.
        yields : array_like
            Par yields, as decimals.
        frequency : int
            Coupons a year.

        Returns
        -------
        ZeroCurve
            The zero rates that are bootstrapped from the yields, shortest first.

        Raises
        ------
        InputError
            If the times don't increase, the lengths differ, a value is out of range, or no discount
            factor prices a bond at par.

        Examples
        --------
        >>> import riskydebt as rd
        >>> curve = rd.ZeroCurve.from_par_yields([0.5, 2, 10], [0.036, 0.035, 0.041])
        >>> flows = rd.FixedRateBond(face=100, coupon=0.041, maturity=10).cash_flows()
        >>> print(f"{flows.amounts @ curve.discount(flows.times):.6f}")
        100.000000
        """
        periods = _FREQUENCY.check("ZeroCurve frequency", frequency)
        tenors, coupons = _quotes(times, "yields", yields, _checks.RATE)
        knots, logs = [0.0], [0.0]
        for tenor, coupon in zip(tenors.tolist(), coupons.tolist(), strict=True):
            logs.append(_par_log_discount(knots, logs, tenor, coupon, periods))
            knots.append(tenor)
        return cls(tenors, -np.array(logs[1:]) / tenors)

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
            If a maturity is out of range.

        Examples
        --------
        >>> import riskydebt as rd
        >>> curve = rd.ZeroCurve(times=[1, 5], rates=[0.03, 0.04])
        >>> curve.discount([1, 5]).round(4).tolist()
        [0.9704, 0.8187]
        """
        return np.exp(self.log_discounts(HORIZON.check_array("maturity", maturity)))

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
        >>> curve = rd.ZeroCurve(times=[1, 5], rates=[0.03, 0.04])
        >>> curve.zero_rate([0, 2, 10]).round(6).tolist()
        [0.03, 0.03625, 0.04125]
        """
        times = np.maximum(HORIZON.check_array("maturity", maturity), self.times[0])
        return -self.log_discounts(times) / times

    def forward_rate(self, maturity: ArrayLike) -> Floats:
        """The instantaneous forward rate just after `maturity` years.

        Parameters
        ----------
        maturity : float or array_like
            Years from today, from 0 to 1,000.

        Returns
        -------
        float or ndarray
            Continuously compounded rates, in the shape of `maturity`.

        Raises
        ------
        InputError
            If a maturity is out of range.

        Examples
        --------
        >>> import riskydebt as rd
        >>> curve = rd.ZeroCurve(times=[1, 5], rates=[0.03, 0.04])
        >>> curve.forward_rate([0.5, 3]).round(6).tolist()
        [0.03, 0.0425]
        """
        return self.forwards(HORIZON.check_array("maturity", maturity))

    def log_discounts(self, times: Floats) -> Floats:
        logs = np.empty(np.shape(times))
        kernel.log_discounts(*self._pieces, np.asarray(times, float).ravel(), logs.ravel())
        return logs[()]

    def forwards(self, times: Floats) -> Floats:
        starts, _, forwards = self._pieces
        return forwards[starts[1:].searchsorted(times, side="right")]

    def shifted(self, shift: float) -> "ZeroCurve":
        return ZeroCurve(self.times, np.add(self.rates, shift))

    @cached_property
    def _pieces(self) -> tuple[Floats, Floats, Floats]:
        """Where each flat forward starts, the log discount there, and the forward."""
        knots = np.array([0.0, *self.times])
        logs = -knots * np.array([0.0, *self.rates])
        return knots[:-1], logs[:-1], -np.diff(logs) / np.diff(knots)

    def __repr__(self) -> str:
        times, rates = (", ".join(f"{x:.6g}" for x in row) for row in (self.times, self.rates))
        return f"ZeroCurve(times=[{times}], rates=[{rates}])"


def _quotes(
    times: ArrayLike, name: str, values: ArrayLike, allowed: Range, at_zero: float | None = None
) -> tuple[Floats, Floats]:
    """Checked quotes, without one at time 0, which says nothing about any other time."""
    tenors = np.atleast_1d(_TENOR.check_array("ZeroCurve times", times))
    quotes = np.atleast_1d(allowed.check_array(f"ZeroCurve {name}", values))
    if tenors.ndim != 1 or quotes.shape != tenors.shape:
        raise InputError(
            f"ZeroCurve {name}: has shape {quotes.shape}, and times {tenors.shape}; "
            "give two flat lists of one length"
        )
    for k in np.flatnonzero(np.diff(tenors) <= 0)[:1]:
        raise InputError(
            f"ZeroCurve times[{k + 1}]: {tenors[k + 1]:g} does not follow {tenors[k]:g}; "
            "give increasing times, each once"
        )
    if not tenors.any():
        raise InputError("ZeroCurve times: has none after today; give at least one quote")
    if tenors[0] == 0 and at_zero not in (None, quotes[0]):
        raise InputError(f"ZeroCurve {name}[0]: {quotes[0]:.12g} is at time 0; write {at_zero:g}")
    return tenors[tenors > 0], quotes[tenors > 0]


def _par_log_discount(
    knots: list[float], logs: list[float], tenor: float, coupon: float, frequency: float
) -> float:
    """The log discount at `tenor` that prices its par bond, given the curve up to there."""
    times = tenor - np.arange(math.ceil(tenor * frequency) - 1, -1, -1) / frequency
    amounts = coupon * np.diff(times, prepend=0.0)
    amounts[-1] += 1
    known = amounts * np.exp(np.interp(times, knots, logs))
    beyond = np.maximum(times - knots[-1], 0.0)

    def worth(forward: float) -> float:
        return float(np.sum(known * np.exp(-forward * beyond)))

    low, high = _FORWARD.low, _FORWARD.high
    if not worth(low) > 1 > worth(high):
        raise InputError(
            f"ZeroCurve yields: no discount factor prices {coupon:.12g} at {tenor:g} years at "
            "par, given the shorter yields; correct it or them, and write 0.04 for 4%"
        )
    # Bisection, as negative coupons leave the worth neither convex nor monotone. Each step
    # gains a bit, and 60 take the forward below the rounding of the worth.
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if worth(middle) > 1 else (low, middle)
    return logs[-1] - low * (tenor - knots[-1])
