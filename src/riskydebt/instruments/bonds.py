"""Bonds that repay their face at maturity, or never."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

from riskydebt._checks import InputError, Range, one_of
from riskydebt.instruments.contract import IN_ADVANCE
from riskydebt.instruments.conventions import FIXED, FLOATING, PERPETUAL, ZERO
from riskydebt.instruments.instrument import Moment
from riskydebt.instruments.regular import CallSchedule, RegularDebt

_FIXING_LAGS = {"advance": IN_ADVANCE, "arrears": 0.0}
_FIXING_LAG = Range(0, 200, cure="give the years from each fixing to its payment")


@dataclass(frozen=True, repr=False)
class ZeroCouponBond(RegularDebt):
    """A single payment at maturity.

    Parameters
    ----------
    face : float
        The amount due.
    maturity : float, str, date or datetime64
        Years from the valuation date, or a date.
    frequency, day_count : optional
        The compounding and the day count of its quoted yield.
    call_schedule, writedown, seniority : optional
        As for `FixedRateBond`.
    """

    face: float
    maturity: Moment
    _: KW_ONLY
    frequency: int = 2
    day_count: str = "30/360 US"
    call_schedule: CallSchedule = ()

    _type = ZERO


@dataclass(frozen=True, repr=False)
class FixedRateBond(RegularDebt):
    """Fixed coupons, and the face at maturity.

    Coupon dates run back from maturity, keep to month ends where the maturity is one, and are
    not moved for holidays. A regular coupon is ``face * coupon / frequency``.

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
        "30/360 US", "30/360 bond basis", "30E/360", "ACT/360", "ACT/365F" or "ACT/ACT ICMA".
        With dates it sets accrued interest, an odd first coupon and the quoted yield.
    issue_date : optional
        When interest starts to accrue; 0 is the valuation date. Without it the bond is
        seasoned: its next coupon is a full one, of which a part has accrued.
    first_coupon_date : optional
        Needed only for a long first period.
    call_schedule : pairs or a mapping, optional
        Times, each with the clean price per 100 at which the issuer may call from then on.
    writedown : float or str, optional
        The share of each payment lost in default, under the barrier models; or a seniority
        name, for its historical average.
    seniority : int or str
        The rank at default, 0 first. A name gives the writedown too: "secured", "senior",
        "senior subordinated", "cash-pay subordinated" or "non-cash-pay subordinated".
    """

    face: float
    coupon: float
    maturity: Moment
    frequency: int | Literal["continuous"] = 2
    _: KW_ONLY
    day_count: str = "30/360 US"
    issue_date: Moment | None = None
    first_coupon_date: Moment | None = None
    call_schedule: CallSchedule = ()

    _type = FIXED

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
        return {"continuous": True, "frequency": 2} if self.frequency == "continuous" else {}


@dataclass(frozen=True, repr=False)
class FloatingRateNote(RegularDebt):
    """Coupons that follow a riskless rate, and the face at maturity.

    Parameters
    ----------
    face, maturity, frequency
        As for `FixedRateBond`.
    margin : float
        Added to the index rate, a decimal a year.
    index_tenor : float
        Years of the riskless zero yield that the coupon follows; 0 is the short rate.
    fixing : "advance", "arrears" or float
        The rate is read as its period starts, as it ends, or so many years before it is paid.
    current_coupon : float, optional
        The rate already fixed for the next coupon, margin included. Without it, today's
        rate stands for one that was read before today.
    day_count, issue_date, first_coupon_date, writedown, seniority : optional
        As for `FixedRateBond`.
    """

    face: float
    maturity: Moment
    frequency: int = 2
    _: KW_ONLY
    margin: float = 0.0
    index_tenor: float = 0.0
    fixing: Literal["advance", "arrears"] | float = "advance"
    current_coupon: float | None = None
    day_count: str = "30/360 US"
    issue_date: Moment | None = None
    first_coupon_date: Moment | None = None

    _type = FLOATING

    def _checked_fields(self) -> dict[str, Any]:
        place, fixing = "FloatingRateNote fixing", self.fixing
        if isinstance(fixing, str):
            return super()._checked_fields() | {"fixing": one_of(place, fixing, _FIXING_LAGS)}
        return super()._checked_fields() | {"fixing": _FIXING_LAG.check(place, fixing)}

    def _own_terms(self) -> dict[str, Any]:
        lag = _FIXING_LAGS[self.fixing] if isinstance(self.fixing, str) else self.fixing
        return {"fixing_lag": lag}


@dataclass(frozen=True, repr=False)
class PerpetualBond(RegularDebt):
    """A coupon paid continuously, for ever: section VI of Merton (1974).

    Parameters
    ----------
    face : float
        The amount on which the coupon is paid.
    coupon : float
        The rate a year, a decimal.
    call_schedule, writedown, seniority : optional
        As for `FixedRateBond`.
    """

    face: float
    coupon: float
    _: KW_ONLY
    call_schedule: CallSchedule = ()

    _type = PERPETUAL

    def _own_terms(self) -> dict[str, Any]:
        return {"continuous": True}
