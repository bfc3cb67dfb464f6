"""The dates of a standard credit default swap, by the ISDA standard model's rules.

Days count from the trade date, which is day 0. Only weekends are holidays.
"""

import datetime
from typing import NamedTuple

import numpy as np

from riskydebt._arrays import Floats
from riskydebt._checks import InputError
from riskydebt.instruments.dates import DAYS_A_YEAR

_ROLL_DAY = 20
_FIRST_HALF_YEARLY_ROLL = datetime.date(2015, 12, 20)  # before it, maturities rolled each quarter
_SETTLEMENT_DAYS = 3
_LONGEST_YEARS = 100


class SwapSchedule(NamedTuple):
    """Period ``i`` accrues from day ``starts[i]`` up to, but not including, ``ends[i]``."""

    maturity: datetime.date
    starts: Floats
    ends: Floats
    payments: Floats
    cash_settlement: float

    @property
    def last_day(self) -> float:
        """Of the protection."""
        return float(self.ends[-1] - 1)

    @property
    def accrued(self) -> float:
        """Per unit of coupon, up to the step-in date."""
        return float(1 - self.starts[0]) / 360


def _roll_date(month: int) -> datetime.date:
    """The 20th of a month that is counted from year 0."""
    return datetime.date(month // 12, month % 12 + 1, _ROLL_DAY)


def _last_roll(date: datetime.date, months_apart: int) -> int:
    """The month of the last roll date, in the cycle through March, on or before `date`."""
    month = 12 * date.year + date.month - 1 - (date.day < _ROLL_DAY)
    return month - (month - 2) % months_apart


def standard_maturity(trade: datetime.date, months: int) -> datetime.date:
    """The maturity of the contract of that tenor."""
    return _roll_date(_last_roll(trade, 6 if trade >= _FIRST_HALF_YEARLY_ROLL else 3) + 3 + months)


def swap_schedule(trade: datetime.date, maturity: datetime.date) -> SwapSchedule:
    last = (maturity - trade).days
    if not 0 < last <= (_LONGEST_YEARS + 1) * DAYS_A_YEAR:
        raise InputError(
            f"CreditDefaultSwap maturity: {maturity} is not within {_LONGEST_YEARS} years after "
            f"the trade date, {trade}; correct one of them"
        )
    today = np.datetime64(trade)

    def adjusted(dates: list[datetime.date], lag: int = 0) -> Floats:
        days = np.array(dates, "datetime64[D]")
        moved = np.busday_offset(days, lag, "backward" if lag else "forward")
        return (moved - today).astype(np.float64)

    months = range(_last_roll(trade, 3) - 3, _last_roll(maturity, 3) + 1, 3)
    rolls = adjusted([_roll_date(month) for month in months])
    rolls = rolls[rolls < last]
    starts = rolls[np.count_nonzero(rolls <= 1) - 1 :]
    return SwapSchedule(
        maturity,
        starts,
        ends=np.append(starts[1:], last + 1),
        payments=np.append(starts[1:], adjusted([maturity])),
        cash_settlement=float(adjusted([trade], _SETTLEMENT_DAYS)[0]),
    )
