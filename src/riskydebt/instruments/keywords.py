"""Keywords that several instruments share. `FixedRateBond` describes them."""

from dataclasses import dataclass

from riskydebt.instruments.dates import Moment
from riskydebt.instruments.events import Schedule
from riskydebt.instruments.regular import RegularDebt


@dataclass(frozen=True, repr=False, kw_only=True)
class SettledDebt(RegularDebt):
    calendar: str | None = None
    business_day: str | None = None
    settlement_days: int = 0


@dataclass(frozen=True, repr=False, kw_only=True)
class CouponDebt(SettledDebt):
    last_coupon_date: Moment | None = None
    end_of_month: bool | None = None
    ex_dividend_days: int = 0


@dataclass(frozen=True, repr=False, kw_only=True)
class DebtWithOptions(SettledDebt):
    call_schedule: Schedule = ()
    call_style: str = "american"
    put_schedule: Schedule = ()
