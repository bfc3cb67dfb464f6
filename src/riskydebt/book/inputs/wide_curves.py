"""A curve's history as central banks publish it: a row a date, and a column a tenor."""

import datetime
import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from riskydebt._arrays import Floats
from riskydebt._checks import InputError
from riskydebt.book.inputs.curve_headers import CURVE, Series, kind_in, says_real, series_of
from riskydebt.book.inputs.curve_tables import MEANINGS, Quotes, keep_columns, keep_date
from riskydebt.book.tabular import arrow
from riskydebt.book.tabular.cells import Cells, clean_text
from riskydebt.book.tabular.dates import split_date
from riskydebt.book.tabular.layout import Column, Layout
from riskydebt.book.tabular.numbers import divided
from riskydebt.book.tabular.read_options import UNITS
from riskydebt.book.tabular.table import Table

_TREASURY = re.compile(r"(?i)\d+ (mo|yr)")
# The Treasury's file of real yields has had these, and its nominal one always has bills too.
_TIPS_TENORS = ({5, 7, 10}, {5, 7, 10, 20}, {5, 7, 10, 20, 30})
# What FRED, the Federal Reserve, the Treasury and the ECB publish among their tenors.
_OTHER_FIGURES = re.compile(
    r"(?i)(?:beta|tau)\d|svenf|sven1f|tipsf|tips\df|bkeven|bc_\w+display|lt "
    r"|t\d+y[\dif]|dtb\d|dff$|fedfunds|sofr$"
)
_SAY_WHICH = "say which with --curve-type par or --curve-type zero (curve_type in a market file)"


def series_in(table: Table) -> dict[str, Series]:
    """The columns that are tenors; none, if the tenors run down a column."""
    found = {name: one for name in table.chosen if (one := series_of(table.header(name)))}
    if "tenor" in table and {"rate", "par_yield", "discount_factor"} & table.chosen.keys():
        return {}
    if any(one.plain for one in found.values()):
        found = {name: one for name, one in found.items() if one.plain or one.unit}
    if re.fullmatch(r"(?i)\W*months?\W*", table.headers[0]):  # the unit of bare numbers
        bare = {name for name in found if not re.search("[a-zA-Z]", name)}
        found |= {name: found[name]._replace(years=found[name].years / 12) for name in bare}
    return found if len(found) > ("tenor" in table) else {}


def transposed(table: Table) -> Table | None:
    """A table with a row a tenor and a column a date, the other way round."""
    dated = [i for name, i in table.chosen.items() if split_date(table.header(name))]
    if not dated or {"rate", "par_yield", "discount_factor"} & table.chosen.keys():
        return None
    tenors = clean_text(table.cells[table.chosen.get("tenor", min(table.cells))]).to_pylist()
    headers = ["date", *(tenor or "" for tenor in tenors)]
    rows = [[table.headers[i], *clean_text(table.cells[i]).to_pylist()] for i in dated]
    return replace(
        table,
        origin=replace(table.origin, unit="column"),
        headers=headers,
        chosen=CURVE.choose(headers, table.origin.name),
        cells=dict(enumerate(map(arrow.strings, zip(*rows, strict=True)))),
        lines=np.array(dated) + 1,
    )


def wide_quotes(cells: Cells, series: dict[str, Series], date: datetime.date) -> Quotes:
    name, had_date = cells.table.origin.name, "date" in cells.table
    _find_dates(cells, series)
    strays = _stray_columns(cells, series)
    series = _one_curve(cells, series)
    keep_columns(cells, ["date", *series])
    # Read as prices, the yields keep their figures with or without a % sign.
    columns = CURVE.columns + tuple(Column(header, "price") for header in series)
    cells.table = replace(cells.table, layout=replace(cells.table.layout, columns=columns))
    _drop_rows_without_rates(cells, list(series))
    from_treasury = any(map(_TREASURY.fullmatch, series))
    if from_treasury:
        # Its own dates speak before a --date-order that is meant for the bonds.
        order, cells.options = cells.options.date_order, replace(cells.options, date_order=None)
        try:
            cells.dates("date")
        except InputError:  # early in a year its few rows can't; it writes the month first
            cells.options = replace(cells.options, date_order=order or "mdy")
    unit = _unit(cells, series, from_treasury)
    usual = np.median(sum(~cells.numbers(header).blank() for header in series))
    keep_date(cells, date)
    kind, doubts = _kind(cells, series, from_treasury, had_date)
    rows = np.array([cells.refuse_any(header, cells.numbers(header)) for header in series])
    if not np.array_equal(rows, np.broadcast_to(rows[:, :1], rows.shape), equal_nan=True):
        raise InputError(f"{cells.place(1, 'date')}: {date} has rows that differ; keep one")
    doubts += [
        f"{name}: {cells.table.headers[i]!r} stands among the tenors but isn't one, so the curve "
        "leaves its rates out; write a tenor such as 6M or 10Y there, or remove them"
        for i in strays
    ]
    cells.note(f"the curve is the {MEANINGS[kind]}, in {unit}, of {date}")
    if _look_real(cells.table, series, from_treasury):
        doubts.append(
            f"{name} looks like real yields, of inflation-linked bonds, which would price these "
            "bonds too high; give the nominal curve"
        )
    quoted, times = ~np.isnan(rows[:, 0]), np.array([one.years for one in series.values()])
    if quoted.sum() <= usual / 2:
        doubts.append(
            f"{name} has only {quoted.sum()} of its usual {usual:.0f} rates on {date}; fill in "
            "the others, or take another day's with --curve-date"
        )
    return Quotes(kind, times[quoted], divided(rows[quoted, 0], UNITS[unit]), tuple(doubts))


def _find_dates(cells: Cells, series: dict[str, Series]) -> None:
    """Publishers head them with anything, or with nothing."""
    table = cells.table
    if "date" in table:
        return
    tenors = {table.chosen[name] for name in series}
    for i in sorted(table.cells.keys() - tenors):
        if any(map(split_date, clean_text(table.cells[i]).drop_null()[:20].to_pylist())):
            cells.table = replace(table, chosen={**table.chosen, "date": i})
            return
    raise table.lacks(["date"], ", or give a table of tenor and rate")


def _stray_columns(cells: Cells, series: dict[str, Series]) -> list[int]:
    """The columns that look like tenors whose headers are broken: like the nearest, row by row."""
    table = cells.table
    tenors = sorted(table.chosen[name] for name in series)

    def figures(i: int) -> Floats:
        column = Column("figures", "price")
        own = replace(table, layout=Layout("curve", (column,)), chosen={column.name: i})
        return Cells(own, cells.options, cells.today).numbers(column.name).values

    def looks_like_a_tenor(i: int) -> bool:
        if i not in table.cells:  # its header is blank
            return tenors[0] < i < tenors[-1]
        own, nearest = figures(i), figures(min(tenors, key=lambda tenor: abs(tenor - i)))
        both = ~np.isnan(own + nearest)
        if tenors[0] < i < tenors[-1] or not both.any():
            return bool(both.any())
        return bool(np.abs(own - nearest)[both].mean() < np.abs(nearest[both]).mean() / 2)

    beside = range(max(tenors[0] - 1, 0), min(tenors[-1] + 2, len(table.headers)))
    others = sorted(set(beside) - {*tenors, table.chosen["date"]})
    return [
        i for i in others if not _OTHER_FIGURES.match(table.headers[i]) and looks_like_a_tenor(i)
    ]


def _one_curve(cells: Cells, series: dict[str, Series]) -> dict[str, Series]:
    """Of a file with several: the nominal one, of the kind asked for or else the most direct."""
    asked = (cells.options.curve_type or "").removeprefix("annual-")

    def rank(one: Series) -> tuple[bool, bool, int]:
        return one.real, one.kind != asked, ("zero", "par", None, "forward").index(one.kind)

    best = min(map(rank, series.values()))
    kept: dict[float, str] = {}
    for name, one in series.items():
        if rank(one) == best and kept.setdefault(one.years, name) != name:
            raise InputError(
                f"{cells.table.origin.name}: {kept[one.years]!r} and {name!r} are both "
                f"{one.years:g} years; keep one curve in the file"
            )
    return {name: series[name] for name in kept.values()}


def _drop_rows_without_rates(cells: Cells, names: list[str]) -> None:
    """Holidays, and the rows of codes and units between the header and the first date."""
    table = cells.table
    filled = ~np.all([cells.numbers(name).blank() for name in names], axis=0)
    if table["date"].type == pa.string():
        filled[: int(arrow.matches(table["date"], r"\d").argmax())] = False
    if not filled.any():
        raise InputError(f"{table.origin.name}: no row has any rates; give them")
    cells.table = table.take(np.flatnonzero(filled))


def _unit(cells: Cells, series: dict[str, Series], from_treasury: bool) -> str:
    if unit := cells.options.unit.get("par_yield") or cells.options.unit.get("rate"):
        return unit
    history = np.abs(np.nan_to_num([cells.numbers(name).values for name in series]))
    if (history > CURVE.by_name["par_yield"].top).any():
        return "percent"
    if from_treasury and (history == history.round(2)).all():  # it quotes whole basis points
        return "percent"
    if any(arrow.matches(cells.text(name), "%").any() for name in series):
        return "percent"
    if (unit := next(iter(series.values())).unit) == "decimal":
        return unit
    if unit and (history == history.round(2)).all():
        return unit
    raise InputError(
        f"{cells.table.origin.name}: its yields are so small that they could be in percent or "
        "decimals; say which with --unit par_yield=percent or --unit par_yield=decimal"
    )


def _kind(
    cells: Cells, series: dict[str, Series], from_treasury: bool, had_date: bool
) -> tuple[str, list[str]]:
    """By the headers, the flag, the title, the Treasury's spelling, or the file's name."""
    table, asked = cells.table, cells.options.curve_type
    name, shown = table.origin.name, next(iter(series.values())).kind
    if asked and shown not in (None, "forward", asked.removeprefix("annual-")):
        raise InputError(f"{name}: its headers show {shown} rates; leave out the type {asked}")
    kind = shown if shown == "forward" else asked or shown or kind_in(table.title)
    if kind is None and not from_treasury and (kind := kind_in(name)):
        cells.note(f"by its name it holds {kind} rates; if not, say so with --curve-type")
    if kind == "forward":
        raise InputError(f"{name}: it holds forward rates; give the spot rates or the par yields")
    if kind or from_treasury:
        return kind or "par", []
    complaint = f"{name} doesn't show whether it holds par yields or zero rates"
    if had_date and all(one.plain for one in series.values()):
        # Version 0.1 took this layout for the Treasury's, and runs that rely on that go on.
        return "par", [f"{complaint}, and is read as par yields; {_SAY_WHICH}"]
    raise InputError(f"{complaint}; {_SAY_WHICH}")


def _look_real(table: Table, series: dict[str, Series], from_treasury: bool) -> bool:
    tenors = {one.years for one in series.values()}
    capitals = min(tenors) >= 5 and all(map(str.isupper, series))  # only that file writes "5 YR"
    if from_treasury and (tenors in _TIPS_TENORS or capitals):
        return True
    return next(iter(series.values())).real or says_real(f"{table.title} {table.origin.name}")
