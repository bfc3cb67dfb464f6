"""The day that a table says it is of: in a title above its header, or in a column."""

import re
from collections.abc import Iterator

import numpy as np

from riskydebt._checks import InputError
from riskydebt.book.inputs.fields import one_row
from riskydebt.book.tabular.cells import Cells
from riskydebt.book.tabular.read_options import ReadOptions
from riskydebt.book.tabular.table import Table
from riskydebt.instruments.dates import iso

_DAY = (
    r"\d{1,4}[-/.](?:\d{1,2}|[a-z]{3,9})[-/.]\d{1,4}|[a-z]{3,9}\.? \d{1,2},? \d{4}"
    r"|\d{1,2} [a-z]{3,9}\.?,? \d{4}|\d{8}"
)
_AS_OF = r"as[-_ ]?(?:of|at)(?: date)?"
# The surest first: a title may also say what day its ratings or its returns are of.
_TITLES = (
    rf"(?:holdings?|positions?|prices?|portfolio)\W*{_AS_OF}|(?:valuation|pricing|holdings?) date",
    _AS_OF,
)


def stated_date(table: Table, options: ReadOptions) -> str | None:
    """As 2025-12-18; None where it states none. Two days, or an ambiguous one, are refused."""
    days = sorted(set(_stated(table, options)))
    if len(days) > 1:
        raise InputError(
            f"{table.origin.name}: it is as of both {iso(days[0])} and {iso(days[-1])}; "
            "give the valuation date with --date"
        )
    return iso(days[0]) if days else None


def _stated(table: Table, options: ReadOptions) -> Iterator[float]:
    if "as_of" in table:
        cells = Cells(table, options)
        days = cells.refuse_any("as_of", cells.dates("as_of"))
        yield from np.unique(days[~np.isnan(days)]).tolist()
        return
    for label in _TITLES:
        found = re.findall(rf"(?i)\b(?:{label})[\s:=,]*({_DAY})(?!\d)", table.title)
        for text in found:
            cells = one_row(table.origin, {"as_of": text}, table.layout, options)
            yield float(cells.refuse_any("as_of", cells.dates("as_of"))[0])
        if found:
            return


def other_day_note(cells: Cells) -> Iterator[str]:
    """Where the valuation date is not the table's own."""
    try:
        stated = stated_date(cells.table, cells.options)
    except InputError:
        return  # the date was given, so the table's is not needed
    if stated and cells.today and stated != cells.today.isoformat():
        yield f"{cells.table.origin.name}: it is as of {stated}, but is valued on {cells.today}"
