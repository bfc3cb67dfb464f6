"""A table's columns with the user's `--set` values in their blanks."""

import datetime
import difflib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskydebt._checks import InputError
from riskydebt.book.inputs.columns import bonds_layout
from riskydebt.book.inputs.curve_headers import CURVE
from riskydebt.book.tabular import arrow
from riskydebt.book.tabular.cells import Cells
from riskydebt.book.tabular.layout import Layout
from riskydebt.book.tabular.origin import Origin
from riskydebt.book.tabular.parsed import Parsed
from riskydebt.book.tabular.read_options import ReadOptions
from riskydebt.book.tabular.table import Table
from riskydebt.book.tabular.typed import from_cells

Read = Callable[[Cells, str], Parsed]


def our_name(flag: str, name: object, known: Iterable[str]) -> str:
    ours = str(name).strip().lower().replace("-", "_").replace(" ", "_")
    if ours not in (known := list(known)):
        close = difflib.get_close_matches(ours, known, 1)
        cure = f"did you mean {close[0]}?" if close else f"use one of {', '.join(known)}"
        raise InputError(f"{flag}: {name!r} is unknown here; {cure}")
    return ours


def checked(options: ReadOptions) -> ReadOptions:
    """The options with their column names as we spell them. An unknown name is refused."""
    bonds = bonds_layout().by_name
    every = bonds | CURVE.by_name
    rates = [name for name, column in every.items() if column.kind == "rate"] + ["frequency"]
    return replace(
        options,
        set={our_name("--set", k, bonds): v for k, v in options.set.items()},
        column={our_name("--column", k, every): str(v or "") for k, v in options.column.items()},
        unit={our_name("--unit", k, rates): v for k, v in options.unit.items()},
    )


def one_row(
    origin: Origin,
    values: Mapping[str, Any],
    layout: Layout,
    options: ReadOptions,
    today: datetime.date | None = None,
    line: int = 0,
) -> Cells:
    """Loose values as a table, so that they may be written in every way that a cell may."""
    cells = {i: from_cells([value]) for i, value in enumerate(values.values())}
    chosen = {name: i for i, name in enumerate(values)}
    return Cells(
        Table(origin, layout, list(values), chosen, cells, np.array([line])), options, today
    )


class SetValues:
    """The `--set` values."""

    def __init__(self, options: ReadOptions, today: datetime.date):
        self._cells = one_row(Origin("--set"), options.set, bonds_layout(), options, today)
        for name, value in options.set.items():
            if self._cells.text(name).null_count:
                raise InputError(
                    f"--set, {name}: {value!r} is blank; give a value, or leave it out"
                )

    def __contains__(self, name: str) -> bool:
        return name in self._cells.table

    def fill(self, parsed: Parsed, name: str, read: Read) -> Parsed:
        if name not in self:
            return parsed
        setting = read(self._cells, name)
        self._cells.refuse_any(name, setting)
        return parsed.filled(setting)

    def read(self, cells: Cells, name: str, read: Read = Cells.numbers) -> Parsed:
        return self.fill(read(cells, name), name, read)

    def text(self, cells: Cells, name: str) -> pa.Array:
        return self.filled(cells.text(name), name)

    def filled(self, texts: pa.Array, name: str) -> pa.Array:
        return pc.coalesce(texts, self._cells.text(name)[0]) if name in self else texts


def or_line_numbers(ids: pa.Array, table: Table) -> pa.Array:
    return pc.coalesce(ids, arrow.join(table.lines)) if ids.null_count else ids
