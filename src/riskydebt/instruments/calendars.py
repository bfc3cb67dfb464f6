"""Holidays, from the `holidays` package, in the form that the schedule kernel reads."""

import datetime
from functools import cache

import numpy as np
from numpy.typing import NDArray

from riskydebt._arrays import Floats, read_only
from riskydebt._kernels.cashflows import schedule as kernel
from riskydebt.instruments.conventions import CALENDARS
from riskydebt.instruments.dates import day_number

# Outside these years, and any that `holidays` lacks, only weekends are closed.
_YEARS = range(1970, 2101)
_DAYS = int(day_number(datetime.date(_YEARS.stop, 1, 1)))
_WITH_HOLIDAYS = CALENDARS.names.index("weekends")  # the calendars that come before it


@cache
def _holidays(name: str) -> list[int]:
    import holidays

    if name == "UK":  # the bank holidays of England and Wales
        found = holidays.country_holidays("GB", subdiv="ENG", years=_YEARS)
    elif name == "JP":
        found = holidays.country_holidays("JP", years=_YEARS, categories=("public", "bank"))
    else:
        found = holidays.financial_holidays({"US": "XSIF", "TARGET": "XECB"}[name], years=_YEARS)
    return [int(day_number(day)) for day in found if day.year in _YEARS]


@cache
def _table(codes: tuple[int, ...]) -> NDArray[np.uint8]:
    table = np.zeros((_WITH_HOLIDAYS, _DAYS), np.uint8)
    for code in codes:
        table[code, _holidays(CALENDARS.names[code])] = 1
    return read_only(table)


def holiday_table(calendars: Floats) -> NDArray[np.uint8] | None:
    """By calendar and day number, 1 on a holiday. Only the calendars in use are loaded."""
    used = calendars[calendars < _WITH_HOLIDAYS]
    return _table(tuple(sorted({int(code) for code in np.unique(used)}))) if len(used) else None


def payment_days(days: Floats, calendars: Floats, business_days: Floats) -> Floats:
    """The day numbers on which payments that are due on `days` are made."""
    days, calendars, business_days = (
        np.array(column, np.float64)
        for column in np.broadcast_arrays(days, calendars, business_days)
    )
    kernel.adjust(days, calendars, business_days, holiday_table(calendars))
    return days
