"""A riskless curve from a table: of tenors and rates, or with a column for each tenor."""

import datetime
import math
import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from riskydebt._arrays import Floats
from riskydebt._checks import InputError
from riskydebt.book.inputs.curve_headers import CURVE, says_real
from riskydebt.book.inputs.curve_tables import MEANINGS, Quotes, keep_columns, keep_date
from riskydebt.book.inputs.fields import checked
from riskydebt.book.inputs.notes import header_notes
from riskydebt.book.inputs.wide_curves import series_in, transposed, wide_quotes
from riskydebt.book.tabular.cells import Cells
from riskydebt.book.tabular.dates import years_in
from riskydebt.book.tabular.read_options import ReadOptions
from riskydebt.book.tabular.sources import read_table
from riskydebt.instruments.dates import DAYS_A_YEAR, day_number
from riskydebt.market.zero_curve import ZeroCurve

_TENOR_CURE = "is no tenor; write years, a span such as 6M or 10Y, or a date"
_BUILDERS: dict[str, Callable[[Floats, Floats], ZeroCurve]] = {
    "discount": ZeroCurve.from_discount_factors,
    "zero": ZeroCurve,
    "par": ZeroCurve.from_par_yields,
    "annual-zero": partial(ZeroCurve.from_zero_rates, frequency=1),
    "annual-par": partial(ZeroCurve.from_par_yields, frequency=1),
}
_KINDS = {"discount_factor": "discount", "rate": "zero", "par_yield": "par"}  # most direct first


class ReadCurve(NamedTuple):
    curve: ZeroCurve
    notes: list[str]  # on how it was read
    doubts: tuple[str, ...]


def read_curve(source: Any, date: datetime.date, options: ReadOptions) -> ReadCurve:
    """The curve on `date`."""
    options = checked(options)
    table = read_table(source, CURVE, options)
    Cells(table, options, date).refuse_malformed()
    if not len(table):
        raise InputError(f"{table.origin.name}: there are no rows below the header; list the rates")
    cells = Cells(transposed(table) or table, options, date)
    series = series_in(cells.table)
    quotes = wide_quotes(cells, series, date) if series else _long_quotes(cells, date)
    order = np.argsort(quotes.times, kind="stable")
    try:
        curve = _BUILDERS[quotes.kind](quotes.times[order], quotes.values[order])
    except InputError as error:
        raise InputError(f"{table.origin.name}: {error}") from None
    return ReadCurve(curve, list(dict.fromkeys(header_notes(cells))), quotes.doubts)


def _value_column(cells: Cells) -> tuple[str, str]:
    """Of several, the one that the user named, or else the most direct; and what it holds."""
    table, options = cells.table, cells.options
    given = [name for name in _KINDS if name in table]
    if "tenor" not in table or not given:
        raise table.lacks(["tenor"] if given else ["rate", "par_yield", "discount_factor"])
    asked = (options.curve_type or "").removeprefix("annual-")
    name = min(given, key=lambda name: (name not in options.column, _KINDS[name] != asked))
    if len(given) > 1:
        cells.note(
            f"of its columns of values, {table.header(name)!r} is used; --curve-type picks another"
        )
    if asked and name != "rate" and _KINDS[name] != asked:
        holds = f"{table.label(name)} holds {MEANINGS[_KINDS[name]]}"
        raise InputError(f"{table.origin.name}: {holds}; leave out the type {options.curve_type}")
    return name, options.curve_type or _KINDS[name]


def _long_quotes(cells: Cells, date: datetime.date) -> Quotes:
    name, kind = _value_column(cells)
    keep_columns(cells, ["date", "tenor", name])
    if "date" in cells.table:
        keep_date(cells, date)
    table, tenors = cells.table, cells.dates("tenor", years_in, _TENOR_CURE)
    times = cells.refuse_any("tenor", tenors)
    times = np.where(tenors.worded, times, (times - day_number(date)) / DAYS_A_YEAR)
    for unit in ("month", "day"):
        if re.search(rf"\b{unit}s?\b", table.header("tenor").lower().replace("_", " ")):
            cure = "name the column tenor, and write years or spans such as 6M and 7D"
            raise InputError(f"{table.origin.name}: the tenors are in {unit}s; {cure}")
    values = cells.refuse_any(name, cells.numbers(name))
    for row, time in enumerate(times.tolist()):
        if math.isnan(values[row]):
            raise InputError(f"{cells.place(row, name)}: is missing; give it, or remove the line")
        if not time >= 0:
            raise InputError(f"{cells.place(row, 'tenor')}: is missing or past; give years, like 5")
    _, firsts = np.unique(times, return_index=True)
    for row in np.setdiff1d(np.arange(len(times)), firsts)[:1].tolist():
        raise InputError(f"{cells.place(row, 'tenor')}: {times[row]:g} years comes twice; keep one")
    if kind != "discount":
        cells.note(f"{table.label(name)} holds {MEANINGS[kind]}")
    doubts = [
        f"{cells.place(int(doubt.rows[0]), name)}: {doubt.texts[0]}"
        for doubt in cells.doubts.values()
    ]
    if says_real(table.title):
        doubts.append(f"{table.origin.name} looks like real yields; give the nominal curve")
    return Quotes(kind, times, values, tuple(doubts))
