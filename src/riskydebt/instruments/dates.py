"""Dates as day numbers from 1970-01-01, the form in which the schedule kernel takes them."""

import datetime
import math
from typing import Any

import numpy as np

from riskydebt._arrays import Dates, Floats
from riskydebt._checks import InputError, Range

DateLike = str | datetime.date | np.datetime64
Moment = float | DateLike  # years from the valuation date, or a date

DAYS_A_YEAR = 365.0
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_YEARS = Range(-200, 200, cure="give years from the valuation date, or a date")


def is_date(value: Any) -> bool:
    return isinstance(value, str | datetime.date | np.datetime64)


def as_date(name: str, value: Any) -> datetime.date:
    """An ISO string, a date, a datetime or a datetime64 as a date, or an error that names it."""
    try:
        moment = value
        if isinstance(value, str):
            moment = datetime.datetime.fromisoformat(value.strip())
        elif isinstance(value, np.datetime64):
            moment = value.astype("datetime64[D]").item()
        return datetime.date(moment.year, moment.month, moment.day)
    except (AttributeError, TypeError, ValueError):
        raise InputError(f"{name}: {value!r} is not a date; write it like '2030-06-15'") from None


def checked_moment(place: str, value: Any) -> float | datetime.date:
    return as_date(place, value) if is_date(value) else _YEARS.check(place, value)


def day_number(date: datetime.date) -> float:
    return float(date.toordinal() - _EPOCH)


def years_from(today: float, when: float | datetime.date) -> float:
    """Model time to a date, or to a moment that is in years already."""
    return (day_number(when) - today) / DAYS_A_YEAR if isinstance(when, datetime.date) else when


def valuation_day(date: DateLike | None) -> float:
    """The valuation date's day number; NaN where there is none."""
    return math.nan if date is None else day_number(as_date("date", date))


def day_numbers(dates: Dates) -> Floats:
    """NaN for NaT."""
    days = dates.astype("datetime64[D]", copy=False).view(np.int64)
    return np.where(np.isnat(dates), np.nan, days)


def iso(day: float) -> str:
    return str(np.datetime64(int(day), "D"))
