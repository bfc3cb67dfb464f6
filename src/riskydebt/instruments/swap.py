"""A single-name credit default swap, and the conversion between its two kinds of quote."""

import datetime
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from riskydebt import _checks
from riskydebt._arrays import Floats, Ints
from riskydebt._checks import InputError, Range
from riskydebt._display import Result, Table, amount, row
from riskydebt._roots import find_roots
from riskydebt.instruments.dates import DAYS_A_YEAR, DateLike, as_date
from riskydebt.instruments.swap_legs import Legs, SwapPricer
from riskydebt.instruments.swap_schedule import SwapSchedule, standard_maturity, swap_schedule
from riskydebt.market.curve import Curve, as_curve

_SPREAD_CURE = "write a decimal, 0.01 for 100 bp"
_TERMS = {
    "coupon": Range(0, 0.5, cure=_SPREAD_CURE),
    "notional": _checks.AMOUNT,
    "recovery": Range(0, 0.99, cure="write the share recovered, 0.4 for 40%"),
}
_QUOTE = Range(0, 10, cure=_SPREAD_CURE)
_TENOR = re.compile(r"(?i)\s*(\d{1,4}(?:\.\d+)?) *([ym])\s*")
_MOST_HAZARD = 1e4  # a year: the firm is gone within the hour


@dataclass(frozen=True, eq=False, repr=False)
class SwapValuation(Result):
    """A credit default swap's figures, for the buyer of protection.

    Each is a float, or an array in the shape of the quotes that were given.

    Attributes
    ----------
    maturity : datetime.date
        The last day of protection.
    par_spread : float or ndarray
        The coupon at which the upfront would be 0. It is infinite for a firm in default.
    upfront : float or ndarray
        The clean amount that the buyer pays on cash settlement, in currency.
    accrued : float
        The coupon since the last roll date, which the seller hands back, in currency.
    dirty_upfront : float or ndarray
        The cash that changes hands: `upfront` less `accrued`.
    points_upfront : float or ndarray
        `upfront` over the notional.
    protection : float or ndarray
        The value today of the payment at default, in currency.
    risky_annuity : float or ndarray
        The clean value today of a coupon of 1 a year on a notional of 1.
    """

    maturity: datetime.date
    par_spread: Floats
    upfront: Floats
    accrued: float
    dirty_upfront: Floats
    points_upfront: Floats
    protection: Floats
    risky_annuity: Floats

    def _tables(self) -> Iterable[Table]:
        spreads, count = 1e4 * np.ravel(self.par_spread), np.size(self.par_spread)
        yield Table(
            [
                row("Maturity", [self.maturity] * count, str),
                row("Par spread, bp", spreads, "{:,.2f}".format),
                row("Upfront", np.ravel(self.upfront)),
                row("Accrued", [self.accrued] * count, amount),
                row("Dirty upfront", np.ravel(self.dirty_upfront)),
            ]
        )


@dataclass(frozen=True)
class CreditDefaultSwap:
    """A single-name credit default swap, by the conventions of the ISDA standard model.

    Coupons are paid on 20 March, June, September and December, on ACT/360, and accrue up to a
    default. Protection starts on the trade date. Every model's ``value_cds`` prices it.

    Parameters
    ----------
    maturity : str, date or float
        A date; or a tenor in whole quarters, such as ``"5Y"``, ``"6M"`` or ``5``, which stands for
        the standard maturity on the trade date.
    coupon : float
        What the buyer pays a year, a decimal. The standard ones are 0.01 and 0.05.
    notional : float
        The face that is protected.
    recovery : float
        The share of it that is recovered in default. The seller pays the rest.

    Raises
    ------
    InputError
        If a term is out of range.

    References
    ----------
    ISDA's CDS standard model.

    Examples
    --------
    >>> import riskydebt as rd
    >>> swap = rd.CreditDefaultSwap("5Y", coupon=0.01, notional=1e7, recovery=0.4)
    >>> quoted = swap.from_quote(0.0125, rate=0.04, date="2025-12-18")
    >>> print(quoted.maturity, round(quoted.upfront), round(quoted.accrued))
    2030-12-20 108890 24444
    """

    maturity: DateLike | float
    coupon: float = 0.01
    notional: float = 1e7
    recovery: float = 0.4

    def __post_init__(self) -> None:
        for name, allowed in _TERMS.items():
            allowed.check(f"CreditDefaultSwap {name}", getattr(self, name))
        self._tenor_or_date()

    def _tenor_or_date(self) -> int | datetime.date:
        """A tenor is in months."""
        given, place = self.maturity, "CreditDefaultSwap maturity"
        if isinstance(given, str) and (tenor := _TENOR.fullmatch(given)):
            months = float(tenor[1]) * (12 if tenor[2] in "yY" else 1)
        elif isinstance(given, Real):
            months = 12 * _checks.FINITE.check(place, given)
        else:
            return as_date(place, given)
        if months % 3 or not 0 < months <= 1200:
            raise InputError(
                f"{place}: {given!r} is no standard tenor; give whole quarters up to 100 years, "
                "such as '5Y', or a date"
            )
        return int(months)

    def _schedule(self, date: DateLike | None) -> SwapSchedule:
        if date is None:
            raise InputError("date: is missing; give the trade date, as in date='2025-12-18'")
        trade, term = as_date("date", date), self._tenor_or_date()
        if not 1900 < trade.year < 9800:
            raise InputError(f"date: {trade} is no trade date; write it like '2025-12-18'")
        maturity = standard_maturity(trade, term) if isinstance(term, int) else term
        return swap_schedule(trade, maturity)

    def _valued(
        self, schedule: SwapSchedule, legs: Legs, shape: tuple[int, ...] = ()
    ) -> SwapValuation:
        def shaped(figure: Floats) -> Floats:
            return figure.reshape(shape) if shape else figure.item()  # type: ignore[return-value]

        points = legs.points_upfront(self.coupon, self.recovery)
        accrued = self.notional * self.coupon * legs.accrued
        return SwapValuation(
            maturity=schedule.maturity,
            par_spread=shaped(legs.par_spread(self.recovery)),
            upfront=shaped(self.notional * points),
            accrued=accrued,
            dirty_upfront=shaped(self.notional * points - accrued),
            points_upfront=shaped(points),
            protection=shaped(self.notional * (1 - self.recovery) * legs.default),
            risky_annuity=shaped(legs.clean_annuity),
        )

    def from_quote(self, spread: ArrayLike, rate: float | Curve, date: DateLike) -> SwapValuation:
        """The swap's figures at a quoted spread, which is the par spread of one flat hazard rate.

        Parameters
        ----------
        spread : float or array_like
            The quote, a decimal: 0.0125 for 125 bp.
        rate : float or ZeroCurve
            The riskless rate, continuously compounded.
        date : str, date or datetime64
            The trade date.

        Returns
        -------
        SwapValuation
            With `par_spread`, `upfront`, `accrued` and `dirty_upfront`, in the shape of `spread`.

        Raises
        ------
        InputError
            If a quote is out of range, or the swap has matured.

        Examples
        --------
        >>> import riskydebt as rd
        >>> swap = rd.CreditDefaultSwap("2030-12-20")
        >>> swap.from_quote([0.005, 0.01, 0.02], 0.04, "2025-12-18").upfront.round() + 0
        array([-224438.,       0.,  422776.])
        """
        quotes = _QUOTE.check_array("spread", spread)
        return self._at_flat_hazard(
            "spread", quotes, quotes.ravel(), 0 * quotes.ravel(), rate, date
        )

    def from_upfront(
        self, upfront: ArrayLike, rate: float | Curve, date: DateLike
    ) -> SwapValuation:
        """The inverse of `from_quote`: its `par_spread` is the quoted spread.

        Parameters
        ----------
        upfront : float or array_like
            The clean amount that the buyer pays, in currency.
        rate : float or ZeroCurve
            The riskless rate, continuously compounded.
        date : str, date or datetime64
            The trade date.

        Returns
        -------
        SwapValuation
            In the shape of `upfront`.

        Raises
        ------
        InputError
            If no hazard rate gives the upfront.

        Examples
        --------
        >>> import riskydebt as rd
        >>> swap = rd.CreditDefaultSwap("2030-12-20")
        >>> round(swap.from_upfront(422_776, 0.04, "2025-12-18").par_spread, 6)
        0.02
        """
        given = _checks.FINITE.check_array("upfront", upfront)
        coupons, points = np.full(given.size, self.coupon), given.ravel() / self.notional
        return self._at_flat_hazard("upfront", given, coupons, points, rate, date)

    def _at_flat_hazard(
        self,
        name: str,
        given: Floats,
        coupons: Floats,
        points: Floats,
        rate: float | Curve,
        date: DateLike,
    ) -> SwapValuation:
        """At the hazard rates under which those coupons cost those points upfront."""
        schedule = self._schedule(date)
        pricer = SwapPricer(schedule, as_curve(rate))

        def legs_at(hazards: Floats) -> Legs:
            return pricer.on_log_survival(np.outer(-hazards, pricer.knots / DAYS_A_YEAR))

        def excess(hazards: Floats, rows: Ints) -> Floats:
            return legs_at(hazards).points_upfront(coupons[rows], self.recovery) - points[rows]

        # Without an upfront, the hazard is within a few percent of the spread over the loss.
        near = coupons / (1 - self.recovery)
        hazards = _roots(excess, 0.9 * near, 1.1 * near)
        for k in np.flatnonzero(np.isnan(hazards))[:1].tolist():
            ends = legs_at(np.array([0, _MOST_HAZARD]))
            least, most = self.notional * ends.points_upfront(self.coupon, self.recovery)
            index = [int(i) for i in np.unravel_index(k, given.shape)] or ""
            raise InputError(
                f"{name}{index}: no hazard rate gives {given.flat[k]:.9g}; an upfront on this "
                f"swap lies between {least:,.0f} and {most:,.0f}, in currency"
            )
        return self._valued(schedule, legs_at(hazards), given.shape)


def _roots(excess: Callable[[Floats, Ints], Floats], low: Floats, high: Floats) -> Floats:
    """Those within the brackets, or else among all hazard rates; NaN where there is none."""
    hazards = find_roots(excess, low, high).x
    if len(rest := np.flatnonzero(np.isnan(hazards))):
        ends = np.zeros(len(rest)), np.full(len(rest), _MOST_HAZARD)
        hazards[rest] = find_roots(lambda x, rows: excess(x, rest[rows]), *ends).x
    return hazards
