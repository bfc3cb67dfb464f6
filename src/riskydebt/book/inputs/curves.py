"""A riskless curve from a table of tenors and rates, or from the US Treasury's daily file."""

import datetime
import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from riskydebt._arrays import Floats
from riskydebt._checks import InputError
from riskydebt.book.inputs.columns import CURVE
from riskydebt.book.inputs.fields import checked
from riskydebt.book.inputs.notes import header_notes
from riskydebt.book.tabular.cells import Cells
from riskydebt.book.tabular.dates import years_in
from riskydebt.book.tabular.layout import Column
from riskydebt.book.tabular.numbers import divided
from riskydebt.book.tabular.read_options import UNITS, ReadOptions
from riskydebt.book.tabular.sources import read_table
from riskydebt.instruments.dates import DAYS_A_YEAR, day_number, iso
from riskydebt.market.zero_curve import ZeroCurve

_OTHER_DAY = "to use another day's rates, set curve_date in the market file"
_TENOR_CURE = "is no tenor; write years, a span such as 6M or 10Y, or a date"
_BUILDERS: dict[str, Callable[[Floats, Floats], ZeroCurve]] = {  # the most direct first
    "discount_factor": ZeroCurve.from_discount_factors,
    "rate": ZeroCurve,
    "par_yield": ZeroCurve.from_par_yields,
}


def read_curve(
    source: Any, date: datetime.date, options: ReadOptions
) -> tuple[ZeroCurve, list[str]]:
    """The curve on `date`, and notes on how it was read."""
    options = checked(options)
    table = read_table(source, CURVE, options)
    cells = Cells(table, options, date)
    cells.refuse_malformed()
    if not len(table):
        raise InputError(f"{table.origin.name}: there are no rows below the header; list the rates")
    tenors = {name: years_in(name.split("(")[0].strip(" %")) for name in table.chosen}
    if "tenor" not in table and (wide := {k: v for k, v in tenors.items() if v is not None}):
        kind, times, quotes = "par_yield", *_treasury_row(cells, wide, date)
    else:
        kind, times, quotes = _long_table(cells, date)
    order = np.argsort(times, kind="stable")
    try:
        return _BUILDERS[kind](times[order], quotes[order]), list(header_notes(cells))
    except InputError as error:
        raise InputError(f"{table.origin.name}: {error}") from None


def _keep_date(cells: Cells, date: datetime.date) -> None:
    """Leave only the valuation date's rows in the table."""
    days = cells.refuse_any("date", cells.dates("date"))
    if not (days == day_number(date)).any():
        if np.isnan(days).all():
            raise InputError(f"{cells.place(0, 'date')}: is missing; give the day of the rates")
        order = cells.options.date_order
        how = f", with --date-order {order}" if order else ""
        nearest = iso(days[np.nanargmin(np.abs(days - day_number(date)))])
        raise InputError(
            f"{cells.table.origin.name}: there is no row for {date}; the nearest is {nearest}"
            f"{how}; {_OTHER_DAY}"
        )
    cells.table = cells.table.take(np.flatnonzero(days == day_number(date)))


def _treasury_row(
    cells: Cells, tenors: dict[str, float], date: datetime.date
) -> tuple[Floats, Floats]:
    """A row per date and a column per tenor."""
    table = cells.table
    if "date" not in table:
        raise table.lacks(["date"])
    from_treasury = any(re.fullmatch(r"(?i)\d+ (mo|yr)", name) for name in tenors)
    if from_treasury:
        # Its own dates speak before a --date-order that is meant for the bonds.
        order, cells.options = cells.options.date_order, replace(cells.options, date_order=None)
        try:
            cells.dates("date")
        except InputError:  # early in a year its few rows can't; it writes the month first
            cells.options = replace(cells.options, date_order=order or "mdy")
    # Read as prices, the yields keep their figures with or without a % sign.
    columns = CURVE.columns + tuple(Column(name, "price") for name in tenors)
    cells.table = replace(table, layout=replace(table.layout, columns=columns))
    unit = _unit_of_yields(cells, list(tenors), from_treasury)
    _keep_date(cells, date)
    rows = np.array([cells.refuse_any(name, cells.numbers(name)) for name in tenors])
    if not np.array_equal(rows, np.broadcast_to(rows[:, :1], rows.shape), equal_nan=True):
        raise InputError(f"{cells.place(1, 'date')}: {date} has rows that differ; keep one")
    quoted = ~np.isnan(rows[:, 0])
    if not quoted.any():
        raise InputError(f"{cells.place(0, 'date')}: {date} has no yields; {_OTHER_DAY}")
    cells.note(f"the curve is the par yields, in {unit}, of {date}")
    return np.array(list(tenors.values()))[quoted], divided(rows[quoted, 0], UNITS[unit])


def _unit_of_yields(cells: Cells, names: list[str], from_treasury: bool) -> str:
    if unit := cells.options.unit.get("par_yield") or cells.options.unit.get("rate"):
        return unit
    history = np.abs(np.nan_to_num([cells.numbers(name).values for name in names]))
    if (history > CURVE.by_name["par_yield"].top).any():
        return "percent"
    if from_treasury and (history == history.round(2)).all():  # it quotes whole basis points
        return "percent"
    raise InputError(
        f"{cells.table.origin.name}: its yields are so small that they could be in percent or "
        "decimals; say which with --unit par_yield=percent or --unit par_yield=decimal"
    )


def _long_table(cells: Cells, date: datetime.date) -> tuple[str, Floats, Floats]:
    table = cells.table
    kinds = [kind for kind in _BUILDERS if kind in table]
    if "tenor" not in table or not kinds:
        raise table.lacks(["tenor"] if kinds else ["rate", "par_yield", "discount_factor"])
    if "date" in table:
        _keep_date(cells, date)
    kind = kinds[0]
    tenors = cells.dates("tenor", years_in, _TENOR_CURE)
    times = cells.refuse_any("tenor", tenors)
    times = np.where(tenors.worded, times, (times - day_number(date)) / DAYS_A_YEAR)
    for unit in ("month", "day"):
        if re.search(rf"\b{unit}s?\b", table.header("tenor").lower().replace("_", " ")):
            cure = "name the column tenor, and write years or spans such as 6M and 7D"
            raise InputError(f"{table.origin.name}: the tenors are in {unit}s; {cure}")
    quotes = cells.refuse_any(kind, cells.numbers(kind))
    for row, time in enumerate(times.tolist()):
        if math.isnan(quotes[row]):
            raise InputError(f"{cells.place(row, kind)}: is missing; give it, or remove the line")
        if not time >= 0:
            raise InputError(f"{cells.place(row, 'tenor')}: is missing or past; give years, like 5")
    _, firsts = np.unique(times, return_index=True)
    for row in np.setdiff1d(np.arange(len(times)), firsts)[:1].tolist():
        raise InputError(f"{cells.place(row, 'tenor')}: {times[row]:g} years comes twice; keep one")
    meaning = {"rate": "continuously compounded zero rates", "par_yield": "semiannual par yields"}
    if kind in meaning:
        cells.note(f"{cells.table.label(kind)} holds {meaning[kind]}")
    return kind, times, quotes
