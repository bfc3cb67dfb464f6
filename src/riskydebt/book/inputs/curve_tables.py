"""What the layouts of a curve's table share: its quotes, and the rows of one day."""

import datetime
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from riskydebt._arrays import Floats
from riskydebt._checks import InputError
from riskydebt.book.tabular.cells import Cells
from riskydebt.instruments.dates import day_number, iso

MEANINGS = {
    "par": "semiannual par yields",
    "zero": "continuously compounded zero rates",
    "annual-par": "annual par yields",
    "annual-zero": "annually compounded zero rates",
    "discount": "discount factors",
}


class Quotes(NamedTuple):
    kind: str  # one of `MEANINGS`
    times: Floats
    values: Floats
    doubts: tuple[str, ...] = ()  # each a warning for the bonds that are priced on them


def keep_date(cells: Cells, date: datetime.date) -> None:
    """Leave only that day's rows in the table."""
    days = cells.refuse_any("date", cells.dates("date"))
    if not (days == day_number(date)).any():
        if np.isnan(days).all():
            raise InputError(f"{cells.place(0, 'date')}: is missing; give the day of the rates")
        order = cells.options.date_order
        how = f", with --date-order {order}" if order else ""
        nearest = iso(days[np.nanargmin(np.abs(days - day_number(date)))])
        raise InputError(
            f"{cells.table.origin.name}: there is no row for {date}; the nearest is {nearest}"
            f"{how}; to use that day's rates, add --curve-date {nearest}"
        )
    cells.table = cells.table.take(np.flatnonzero(days == day_number(date)))


def keep_columns(cells: Cells, names: Iterable[str]) -> None:
    """So that the notes call no other column read."""
    chosen = cells.table.chosen
    cells.table = replace(cells.table, chosen={n: chosen[n] for n in names if n in chosen})
