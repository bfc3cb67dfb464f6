"""Bonds that repay their face at maturity, or never."""

import datetime
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

from riskydebt._checks import InputError, Range, one_of
from riskydebt.instruments.contract import IN_ADVANCE
from riskydebt.instruments.conventions import FIXED, FLOATING, PERPETUAL, ZERO
from riskydebt.instruments.dates import Moment
from riskydebt.instruments.events import Schedule
from riskydebt.instruments.keywords import CouponDebt, DebtWithOptions

_FIXING_LAGS = {"advance": IN_ADVANCE, "arrears": 0.0}
_FIXING_LAG = Range(0, 200, cure="give the years from each fixing to its payment")

Fixing = Literal["advance", "arrears"] | float


def _checked_fixing(owner: str, fixing: Any) -> str | float:
    if isinstance(fixing, str):
        return one_of(f"{owner} fixing", fixing, _FIXING_LAGS)
    return _FIXING_LAG.check(f"{owner} fixing", fixing)


def _fixing_lag(fixing: Fixing) -> float:
    return _FIXING_LAGS[fixing] if isinstance(fixing, str) else fixing


def _with_checked_floating(
    bond: "FixedRateBond | PerpetualBond", checked: dict[str, Any]
) -> dict[str, Any]:
    """The checked fields of a bond whose coupon may come to float."""
    if bond.fixing is not FixedRateBond.fixing:
        checked["fixing"] = _checked_fixing(bond._name, bond.fixing)
    if bond.floating_from is None:
        for name in ("margin", "index_tenor", "fixing", "current_coupon"):
            if name in checked and checked[name] != getattr(FixedRateBond, name):
                raise InputError(
                    f"{bond._name} {name}: is given, but the coupon never floats; "
                    "give floating_from too, or leave it out"
                )
    return checked


@dataclass(frozen=True, repr=False)
class ZeroCouponBond(DebtWithOptions):
    """A single payment at maturity.

    Parameters
    ----------
    face : float
        The amount due.
    maturity : float, str, date or datetime64
        Years from the valuation date, or a date.
    frequency, day_count : optional
        The compounding and the day count of its quoted yield.
    call_schedule, call_style, put_schedule, writedown, seniority : optional
        As for `FixedRateBond`.
    calendar, business_day, settlement_days : optional
        As for `FixedRateBond`.

    Raises
    ------
    InputError
        If a term is out of range, or doesn't fit the others.

    Examples
    --------
    >>> import riskydebt as rd
    >>> rd.ZeroCouponBond(face=100, maturity=5).cash_flows().amounts.tolist()
    [100.0]
    """

    face: float
    maturity: Moment
    _: KW_ONLY
    frequency: int = 2
    day_count: str = "30/360 US"

    _type = ZERO


@dataclass(frozen=True, repr=False)
class FixedRateBond(CouponDebt, DebtWithOptions):
    """Fixed coupons, and the face at maturity.

    Coupon dates run back from maturity, or on from a first coupon date that is off that cycle.
    A regular coupon is ``face * coupon / frequency``, but under ACT/360, ACT/365F and
    ACT/ACT ISDA it is paid for its days.

    Parameters
    ----------
    face : float
        The amount outstanding.
    coupon : float
        The rate a year, a decimal.
    maturity : float, str, date or datetime64
        Years from the valuation date, or a date. So is each time below.
    frequency : int or "continuous"
        Coupons a year. With dates it divides 12.
    day_count : str
        "30/360 US", "30/360 bond basis", "30E/360", "30E/360 ISDA", "ACT/360", "ACT/365F",
        "ACT/ACT ICMA" or "ACT/ACT ISDA". With dates it sets the coupons, accrued interest and
        the quoted yield.
    issue_date : float or date, optional
        When interest starts to accrue; 0 is the valuation date. Without it the bond is seasoned:
        its next coupon is a full one, of which a part has accrued.
    first_coupon_date : float or date, optional
        Needed for a long first period, or where the last period is short.
    last_coupon_date : float or date, optional
        The last regular coupon date, from which an odd period runs to the maturity.
    end_of_month : bool, optional
        Whether coupon dates that start from a month's last day keep to month ends. By default
        they do, unless the first coupon date shows otherwise.
    calendar : {"US", "TARGET", "UK", "JP", "weekends"}, optional
        Which days are business days. "US" is SIFMA's calendar.
    business_day : str, optional
        Where a payment moves from a closed day: "following", "modified following", "preceding",
        "modified preceding" or "unadjusted". Interest periods don't move. The default is
        "following" with a calendar, and "unadjusted" without.
    settlement_days : int
        Business days to the settlement, as of which prices, accrued interest and yields are.
    ex_dividend_days : int
        Business days before a coupon from which a buyer settles without it.
    call_schedule : pairs or a mapping, optional
        Times, each with the clean price per 100 at which the issuer may call from then on.
    call_style : {"american", "bermudan", "european", "make-whole"}
        The issuer may call on any day; on the listed dates and later coupon dates; on the listed
        dates alone; or only at the bond's worth, which gives the call no value.
    put_schedule : pairs or a mapping, optional
        Times, each with the clean price per 100 at which the holder may sell back on that day.
    coupon_schedule : pairs or a mapping, optional
        Times, each with the rate of the periods that start from then on.
    principal_schedule : pairs or a mapping, optional
        Times, each with the amount of the face that is repaid. The rest is due at maturity.
    floating_from : float or date, optional
        The periods that start from then on pay a floating coupon.
    margin, index_tenor, fixing, current_coupon : optional
        Of that coupon, as for `FloatingRateNote`. By default its tenor is the coupon period.
    writedown : float or str, optional
        The share lost in default, under the barrier models: of each payment under
        Longstaff-Schwartz and Black-Cox, and of the principal under jump-diffusion and
        CreditGrades. A seniority's name stands for its historical average.
    seniority : int or str
        The rank at default, 0 first. A name gives the writedown too: "secured", "senior",
        "senior subordinated", "cash-pay subordinated" or "non-cash-pay subordinated".

    Raises
    ------
    InputError
        If a term is out of range, or doesn't fit the others.

    Examples
    --------
    >>> import riskydebt as rd
    >>> bond = rd.FixedRateBond(face=100, coupon=0.05, maturity="2027-06-15")
    >>> bond.cash_flows("2025-12-18").amounts.tolist()
    [2.5, 2.5, 102.5]

    A coupon that steps up to 6% after two years, when half of the face is repaid:

    >>> bond = rd.FixedRateBond(
    ...     100, 0.04, 3, frequency=1, coupon_schedule={2: 0.06}, principal_schedule={2: 50}
    ... )
    >>> bond.cash_flows().amounts.tolist()
    [4.0, 54.0, 53.0]
    """

    face: float
    coupon: float
    maturity: Moment
    frequency: int | Literal["continuous"] = 2
    _: KW_ONLY
    day_count: str = "30/360 US"
    issue_date: Moment | None = None
    first_coupon_date: Moment | None = None
    coupon_schedule: Schedule = ()
    principal_schedule: Schedule = ()
    floating_from: Moment | None = None
    margin: float = 0.0
    index_tenor: float | None = None
    fixing: Fixing = "advance"
    current_coupon: float | None = None

    _type = FIXED

    def _checked_fields(self) -> dict[str, Any]:
        return _with_checked_floating(self, super()._checked_fields())

    def _checked_term(self, name: str, value: Any) -> Any:
        if name != "frequency" or not isinstance(value, str):
            return super()._checked_term(name, value)
        if value != "continuous":
            raise InputError(
                f"FixedRateBond frequency: {value!r} is unknown; "
                "give the coupons a year, 2 for semiannual, or 'continuous'"
            )
        return value

    def _own_terms(self) -> dict[str, Any]:
        if self.frequency == "continuous":
            return {"continuous": True, "frequency": 2}
        return {"fixing_lag": _fixing_lag(self.fixing)}


@dataclass(frozen=True, repr=False)
class FloatingRateNote(CouponDebt, DebtWithOptions):
    """Coupons that follow a riskless rate, and the face at maturity.

    Parameters
    ----------
    face, maturity, frequency
        As for `FixedRateBond`.
    margin : float
        Added to the index rate, a decimal a year.
    index_tenor : float
        Years of the riskless zero yield that the coupon follows; 0 is the short rate. With
        ``1 / frequency`` and no margin, a riskless note is worth its face on each reset date.
    fixing : "advance", "arrears" or float
        The rate is read as its period starts, as it ends, or so many years before it is paid.
    current_coupon : float, optional
        The rate already fixed for the next coupon, margin included. Without it, today's
        rate stands for one that was read before today.
    day_count, issue_date, first_coupon_date, last_coupon_date, end_of_month : optional
        As for `FixedRateBond`.
    calendar, business_day, settlement_days, ex_dividend_days : optional
        As for `FixedRateBond`.
    call_schedule, call_style, put_schedule, principal_schedule, writedown, seniority : optional
        As for `FixedRateBond`.

    Raises
    ------
    InputError
        If a term is out of range, or doesn't fit the others.

    Examples
    --------
    >>> import riskydebt as rd
    >>> note = rd.FloatingRateNote(100, maturity=3, frequency=4, margin=0.01, index_tenor=0.25)
    >>> valued = rd.Geske(rd.Firm(200, 0.25), rate=0.04).value(note).instruments[0]
    >>> round(valued.riskless_value, 2), round(valued.value, 2)
    (102.81, 102.05)
    """

    face: float
    maturity: Moment
    frequency: int = 2
    _: KW_ONLY
    margin: float = 0.0
    index_tenor: float = 0.0
    fixing: Fixing = "advance"
    current_coupon: float | None = None
    day_count: str = "30/360 US"
    issue_date: Moment | None = None
    first_coupon_date: Moment | None = None
    principal_schedule: Schedule = ()

    _type = FLOATING

    def _checked_fields(self) -> dict[str, Any]:
        return super()._checked_fields() | {"fixing": _checked_fixing(self._name, self.fixing)}

    def _own_terms(self) -> dict[str, Any]:
        return {"fixing_lag": _fixing_lag(self.fixing), "index_tenor": self.index_tenor}


@dataclass(frozen=True, repr=False)
class PerpetualBond(DebtWithOptions):
    """A coupon paid continuously, for ever: section VI of Merton (1974).

    A coupon that steps or floats is paid on dates instead, which run both ways from
    `floating_from`, or else from the last step. Such a bond is priced as if repaid after 200 years.

    Parameters
    ----------
    face : float
        The amount on which the coupon is paid.
    coupon : float
        The rate a year, a decimal.
    call_schedule, call_style, put_schedule, writedown, seniority : optional
        As for `FixedRateBond`.
    calendar, business_day, settlement_days : optional
        As for `FixedRateBond`.
    coupon_schedule, floating_from, margin, index_tenor, fixing, current_coupon : optional
        As for `FixedRateBond`.
    frequency, day_count, ex_dividend_days : optional
        As for `FixedRateBond`, of a coupon that steps or floats.

    Raises
    ------
    InputError
        If a term is out of range, or doesn't fit the others.

    References
    ----------
    Merton, R. C. (1974). On the Pricing of Corporate Debt: The Risk Structure of Interest Rates.
    The Journal of Finance 29(2), 449-470.

    Examples
    --------
    >>> import riskydebt as rd
    >>> bond = rd.PerpetualBond(face=50, coupon=0.06)
    >>> valuation = rd.Merton(rd.Firm(100, 0.2), rate=0.05).value(bond)
    >>> round(valuation.riskless_debt, 1), round(valuation.debt, 1)
    (60.0, 53.5)
    """

    face: float
    coupon: float
    _: KW_ONLY
    frequency: int = 2
    day_count: str = "30/360 US"
    ex_dividend_days: int = 0
    coupon_schedule: Schedule = ()
    floating_from: Moment | None = None
    margin: float = 0.0
    index_tenor: float | None = None
    fixing: Fixing = "advance"
    current_coupon: float | None = None

    _type = PERPETUAL

    def _checked_fields(self) -> dict[str, Any]:
        checked = _with_checked_floating(self, super()._checked_fields())
        if self.floating_from is None and not checked.get("coupon_schedule"):
            for name in ("frequency", "day_count", "ex_dividend_days"):
                if name in checked and checked[name] != getattr(PerpetualBond, name):
                    raise InputError(
                        f"PerpetualBond {name}: is given, but a coupon that never steps or floats "
                        "is paid continuously; leave it out"
                    )
        return checked

    def _resets(self) -> list[Any]:
        steps = [when for when, _ in self.coupon_schedule]
        return steps if self.floating_from is None else [*steps, self.floating_from]

    def _own_terms(self) -> dict[str, Any]:
        return {"continuous": not self._resets(), "fixing_lag": _fixing_lag(self.fixing)}

    def _is_dated(self) -> bool:
        settles = self.settlement_days or self.calendar or self.business_day
        return bool(settles) or any(isinstance(when, datetime.date) for when in self._resets())
