"""Whether a column of rates is in decimals or in percent: decided for the column, or refused."""

from dataclasses import replace

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt._checks import InputError
from riskydebt.book.tabular.layout import Column, Heading
from riskydebt.book.tabular.numbers import divided
from riskydebt.book.tabular.parsed import Parsed
from riskydebt.book.tabular.read_options import UNITS
from riskydebt.book.tabular.table import Table

_SHARES = ("writedown", "correlation")  # the rates that aren't per year
_MAY_BE_TINY = ("coupon", "current_coupon", "rate", "par_yield")  # 0.05% is a real one of these


def as_decimals(
    parsed: Parsed, divisors: Floats, table: Table, column: Column, unit: str | None
) -> tuple[Parsed, str | None, Ints]:
    """The column in decimals; a note if its unit had to be inferred; and the rows that were then
    taken as percent though they look like decimals.

    A cell's own % or bp (`divisors`) comes first, then the user's `unit`, then the header's.
    """
    name, note = column.name, None
    marked = ~np.isnan(divisors)
    sizes = np.where(marked | parsed.worded, np.nan, np.abs(parsed.values))
    high, low = sizes > column.top, (sizes > 0) & (sizes < column.floor)
    count, highs, lows = (sizes > 0).sum(), high.sum(), low.sum()
    impossible = (sizes > column.allowed.high) & ~column.allowed.holds(parsed.values)
    flag = f"say which with --unit {name}=percent or --unit {name}=decimal"

    def either(value: float) -> str:
        return f"{value:.12g} could be {value:.12g}% or {100 * value:.12g}%"

    def slip(value: float) -> str:
        meant = f"{100 * value:.12g}%" + ("" if name in _SHARES else " a year")
        return f"{value:.12g} would be {meant}; write {value / 100:.12g} or {value:.12g}%"

    def ambiguous(why: str) -> InputError:
        row = int(np.nanargmax(sizes))
        place = table.origin.place(int(table.lines[row]), table.label(name))
        return InputError(f"{place}: {either(parsed.values[row])}, {why}; {flag}")

    doubtful = np.zeros(len(sizes), bool)
    ours, tiny = table.is_ours(name), np.empty(0, np.int64)
    if unit is None and (unit := Heading.of(table.header(name)).unit):
        # A spreadsheet shows 0.045 as 4.5%, and saves it as 0.045 under the same header.
        if unit == "percent" and count and lows == count and np.isfinite(column.floor):
            raise ambiguous("since the header says percent but every value looks like a decimal")
    elif unit is None:
        # Our own header promises decimals, so it takes more to think otherwise.
        habit = highs > count / 2 and highs > 1
        habit |= not ours and (highs > min(lows, count / 2) or count > lows == 0)
        most_lows = count / 10 if ours and name not in _MAY_BE_TINY else count / 2
        if impossible.any() and habit and lows <= most_lows:
            unit = "percent"
            tiny, doubtful = (
                (np.flatnonzero(low), doubtful) if name in _MAY_BE_TINY else (tiny, low)
            )
            note = f"{table.origin.name}: {table.label(name)} is taken to be in percent"
        elif habit and not impossible.any():
            raise ambiguous("and the rest of the column doesn't tell")
        elif impossible.any() or marked.any():
            doubtful = high & ~impossible
        elif highs:
            row = int(high.argmax())
            value, place = parsed.values[row], table.origin.place(int(table.lines[row]), name)
            note = f"{place}: {value:.12g} is read as {100 * value:.12g}%"
    parsed = parsed.refuse(
        doubtful, parsed.values, lambda v: f"{either(v)}; add a % sign, or {flag}"
    )
    if UNITS[unit or "decimal"] == 1:
        slips = impossible & column.allowed.holds(parsed.values / 100)
        parsed = parsed.refuse(slips, parsed.values, slip)
        if not marked.any():
            return parsed, note, tiny
    divisors = np.where(marked, divisors, UNITS[unit or "decimal"])
    values = np.where(parsed.worded, parsed.values, divided(parsed.values, divisors))
    return replace(parsed, values=values), note, tiny
