"""Scenarios from a table: a row for each, or for each of its parts, and a column a shock."""

import difflib
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from riskydebt._arrays import Floats
from riskydebt._checks import InputError
from riskydebt.book.inputs.scenario_parts import (
    ALIASES,
    KINDS,
    REMARKS,
    Key,
    Part,
    Remarks,
    key_of,
    shock_column,
)
from riskydebt.book.inputs.shocks import DEFAULT, LABELS, SIZES
from riskydebt.book.tabular.cells import Cells
from riskydebt.book.tabular.layout import CURRENCY, Column, Layout
from riskydebt.book.tabular.origin import Origin
from riskydebt.book.tabular.read_options import ReadOptions
from riskydebt.book.tabular.sources import read_table
from riskydebt.book.tabular.table import Table, listed


def _column(kind: str) -> Column:
    aliases = ",".join(alias for alias, meant in ALIASES.items() if meant == kind)
    return shock_column(kind, kind, aliases) if kind in SIZES else Column(kind, "text", aliases)


# Without fx, whose headers differ only in a currency, which a layout takes for a unit.
_LAYOUT = Layout(
    "scenarios",
    (Column("name", "text", "scenario,scenario name"), *(_column(k) for k in KINDS if k != "fx")),
    keep_all=True,  # so that a misspelt shock is refused, and not ignored
)
_UNIT = re.compile(r"(?i)[\s_]*[(\[]?(?:in )?(?:%|pct|percent|bps?|basis points)[)\]]?[\s*:]*$")
# Text under these is meant to limit a shock, which would otherwise hit the whole book.
_OTHER_LIMITS = re.compile(r"(?i)country|region|ticker|isin|cusip|seniority|maturity|tenor|parent")
_CURRENCY = re.compile(rf"(?i)(?<![a-z]){CURRENCY}(?![a-z])")
_TOTAL = re.compile(r"(?i)(grand |sub-?)?(totals?|sum|summe|gesamt)\s*:?")
_FOOTNOTE = re.compile(r"(?i)[*#©]|.*:|(source|generated|exported|printed|rows|page|end of)\b")
_NOTHING = re.compile(r"[-–—\s]*")
_YES, _NO = ("true", "yes", "y", "x", "1"), ("false", "no", "n", "0")


def table_parts(
    source: Any, options: ReadOptions, remarks: Remarks
) -> tuple[Origin, Iterator[Part]]:
    table = _without_footer(read_table(source, _LAYOUT, options), remarks)
    Cells(table, options).refuse_malformed()
    if "name" not in table:
        raise InputError(f"{table.describe_header()}; add a column of the scenarios' names, name")
    keys = _keys(table, remarks)
    own = (shock_column(header, key.kind) for header, key in keys.items() if key.kind in SIZES)
    table = replace(table, layout=Layout("scenarios", tuple(own)))
    return table.origin, _parts(Cells(table, options), keys, remarks)


def _written(table: Table, header: str) -> list[str]:
    return [(text or "").strip() for text in table[header].cast(pa.string()).to_pylist()]


def _without_footer(table: Table, remarks: Remarks) -> Table:
    def is_footer(row: int) -> bool:
        first, *rest = table.row(row) or [""]
        if table.lines[row] in table.malformed and len(rest) <= 1 < len(table.headers) - 1:
            return bool(_FOOTNOTE.match(first) or _TOTAL.fullmatch(first))
        return bool(_TOTAL.fullmatch(first) or (_FOOTNOTE.match(first) and not rest))

    end = len(table)
    while end > 1 and is_footer(end - 1):
        end -= 1
    if end == len(table):
        return table
    place = table.origin.place(int(table.lines[end]))
    remarks.notes.append(f"{place} and below: left out as a footer ({table.row(end)[0][:40]!r})")
    return table.take(np.arange(end))


def _keys(table: Table, remarks: Remarks) -> dict[str, Key]:
    """What each column stands for. Remarks are left out; what may be a shock or a limit is not."""
    file = table.origin.name
    keys: dict[str, Key] = {}
    unused = []
    for header in table.chosen:
        if header == "name":
            continue
        try:
            key = key_of(file, _UNIT.sub("", unicodedata.normalize("NFKC", header)))
        except InputError:
            texts = [text for text in _written(table, header) if text]
            figures = any(re.fullmatch(r"[-+−(]?[\d.,]+\s*(%|bps?)?\)?", text) for text in texts)
            meant = difflib.get_close_matches(header.lower(), KINDS, 1, 0.75)
            matters = figures or meant or _OTHER_LIMITS.search(header)
            if texts and matters and not REMARKS.fullmatch(header):
                raise
            unused.append(header)
            continue
        if key in keys.values():
            raise InputError(f"{file}: {header!r} repeats another column's shock; keep one")
        keys[header] = key
        if key.kind in ("rates", "spread") and _CURRENCY.search(table.header(header)):
            remarks.warnings.append(
                f"{file}: {table.header(header)!r} moves every currency; to limit it, add a column "
                "currency"
            )
    if unused:
        remarks.notes.append(f"{file}: unused columns: {listed(unused)}")
    return keys


def _sizes(cells: Cells, header: str, remarks: Remarks) -> Floats:
    """NaN where there is no shock. A word such as n/a may stand for a figure that was lost."""
    sizes = cells.refuse_any(header, cells.numbers(header))
    written = _written(cells.table, header)
    lost = [
        k for k in np.flatnonzero(np.isnan(sizes)).tolist() if not _NOTHING.fullmatch(written[k])
    ]
    if lost and cells.table[header].type == pa.string():
        more = f", here and in {len(lost) - 1:,} more" * (len(lost) > 1)
        remarks.warnings.append(
            f"{cells.place(lost[0], header)}: {written[lost[0]]!r} is read as no shock{more}; "
            "give the size, or leave the cell empty"
        )
    return sizes


def _names(text: str | None) -> tuple[str, ...]:
    """Commas stand within issuers' names, so they don't separate them."""
    return tuple(sorted({name.strip() for name in re.split("[;|]", text or "")} - {""}))


def _parts(cells: Cells, keys: dict[str, Key], remarks: Remarks) -> Iterator[Part]:
    sizes = {key: _sizes(cells, h, remarks) for h, key in keys.items() if key.kind in SIZES}
    texts = {key.kind: cells.text(h) for h, key in keys.items() if key.kind not in SIZES}
    names = cells.text("name")
    remarks.notes += cells.notes[len(cells.table.notes) :]
    for row in range(len(names)):
        part = Part(cells.place(row, "name"), names[row].as_py())
        part.sizes = {key: float(own[row]) for key, own in sizes.items() if not np.isnan(own[row])}
        for kind, column in texts.items():
            text = column[row].as_py() or ""
            if kind in LABELS and _names(text) and text.lower() not in ("all", "*"):
                part.limits[kind] = _names(text)
            elif kind == DEFAULT and _names(text) and text.lower() not in (*_NO, "none"):
                part.defaults = () if text.lower() in _YES else _names(text)
        yield part
