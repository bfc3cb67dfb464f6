"""A table as it was written, less its titles, blank rows and footers."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskydebt._arrays import Bools, Ints
from riskydebt._checks import InputError
from riskydebt.book.tabular import arrow, limits
from riskydebt.book.tabular.layout import Heading, Layout
from riskydebt.book.tabular.origin import Origin
from riskydebt.book.tabular.parsed import shown

_TOTAL = re.compile(r"(grand |sub-?|portfolio |fund )?(totals?|sum|summe|gesamt)\b", re.IGNORECASE)
# A mark or a label up front, or several words: no id looks like that.
_PROSE = re.compile(r"[^\w]|.*:|end\b|\S+\s+\S+", re.IGNORECASE | re.DOTALL)
_LABEL = re.compile(
    r".*:|(source|generated|exported|created|printed|as of|rows|records|count|page)\b.*",
    re.IGNORECASE,
)
_FIGURE = re.compile(r"[-\d.,/% ]*\d[-\d.,/% ]*(?:e[-+]?\d+)?")


@dataclass(frozen=True)
class Table:
    origin: Origin
    layout: Layout
    headers: Sequence[str]  # all of them, as written
    chosen: Mapping[str, int]  # our names, and which header each has
    cells: Mapping[int, pa.Array]  # the chosen columns, and the first; a blank cell is null
    lines: Ints
    # By line, those with the wrong number of cells or an open quote: the complaint and the cells.
    malformed: Mapping[int, tuple[str, Sequence[str]]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    delimiter: str = ","
    title: str = ""  # the text above the header

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return name in self.chosen

    def __getitem__(self, name: str) -> pa.Array:
        return self.cells[self.chosen[name]]

    def header(self, name: str) -> str:
        return " ".join(self.headers[self.chosen[name]].split())

    def label(self, name: str) -> str:
        """A column's name in a message: ours, and theirs where that is another."""
        return name if self.is_ours(name) else f"{name} ({self.header(name)!r})"

    def is_ours(self, name: str) -> bool:
        spelled = self.header(name) if name in self else name
        return spelled.lower().replace(" ", "_") == name.lower().replace(" ", "_")

    def describe_header(self) -> str:
        return f"the header of {self.origin.name} has {listed(self.headers) or 'nothing'}"

    def lacks(self, names: Sequence[str], other_cure: str = "") -> InputError:
        return InputError(
            f"{self.origin.name}: there is no column for {' or '.join(names)} among "
            f"{listed(self.headers) or 'its headers'}; name the header with "
            f"--column {names[0]}=HEADER{other_cure}"
        )

    def take(self, rows: Ints) -> "Table":
        cells = {i: arrow.take(column, rows) for i, column in self.cells.items()}
        return replace(self, cells=cells, lines=self.lines[rows])

    def row(self, row: int) -> list[str]:
        """The filled cells of a row, from left to right."""
        if self.lines[row] in self.malformed:
            cells = self.malformed[int(self.lines[row])][1]
        else:
            cells = [self.cells[i][row : row + 1].cast(pa.string())[0].as_py() for i in self.cells]
        return [cell.strip() for cell in cells if cell and cell.strip()]


def listed(texts: Sequence[str], most: int = 30) -> str:
    return ", ".join(map(shown, texts[:most])) + (", ..." if len(texts) > most else "")


def title_of(rows: Sequence[Sequence[str]]) -> str:
    return " ".join(cell[:200] for row in rows for cell in row if cell.strip())


def columns_to_read(chosen: Mapping[str, int]) -> list[int]:
    """The first column comes too, since titles, totals and footers stand in it."""
    return sorted({0, *chosen.values()})


def check_cell_sizes(table: Table) -> None:
    for i, column in table.cells.items():
        if column.type == pa.string() and column.nbytes > limits.CELL_BYTES:
            sizes = arrow.to_numpy(pc.binary_length(column))
            if sizes.max() > limits.CELL_BYTES:
                line = int(table.lines[sizes.argmax()])
                raise limits.long_cell(table.origin.place(line, table.headers[i][:60]))


def tidy(table: Table) -> Table:
    """Without blank rows, repeats of the header, a row of units, or a footer."""
    filler = _filler(table)
    if filler.any():
        table = table.take(np.flatnonzero(~filler))
    if len(table) and _is_units_row(table):
        headers = list(table.headers)
        for i, column in table.cells.items():
            if (unit := column[0].as_py()) and unit.strip(" -"):
                headers[i] += f" ({unit.strip(' ()[]')})"
        table = replace(table.take(np.arange(1, len(table))), headers=headers)
    end = len(table)
    while table.layout.anchor and end > max(0, len(table) - 200) and _is_footer(table, end - 1):
        end -= 1
    if end < len(table):
        place = table.origin.place(int(table.lines[end]))
        note = f"{place} and below: left out as a footer ({table.row(end)[0][:40]!r})"
        table = replace(table.take(np.arange(end)), notes=(*table.notes, note))
    return table


def _filler(table: Table) -> Bools:
    blank, repeat = np.ones(len(table), bool), np.ones(len(table), bool)
    for i, column in table.cells.items():
        if column.type != pa.string():
            blank &= arrow.to_numpy(column.is_null(nan_is_null=True))
            repeat[:] = False
            continue
        if blank.any():
            empty = arrow.to_numpy(pc.binary_length(column)) == 0
            blank &= empty | arrow.to_numpy(pc.utf8_is_space(column))
        if repeat.any():
            repeat &= arrow.to_numpy(pc.equal(column, arrow.strings([table.headers[i]])[0]))
    if table.malformed:
        blank &= ~np.isin(table.lines, list(table.malformed))
    return blank | repeat


def _is_units_row(table: Table) -> bool:
    if table.lines[0] in table.malformed or not (cells := table.row(0)):
        return False
    if any(column.type != pa.string() and column[0].is_valid for column in table.cells.values()):
        return False
    return not any(Heading.of(f"({cell.strip('()[]')})").key for cell in cells)


def _is_footer(table: Table, row: int) -> bool:
    cells = table.row(row)
    if not cells:
        return False
    anchor = table.layout.anchor or ""
    anchored = str(table[anchor][row].as_py() or "").strip() if anchor in table else ""
    if _TOTAL.fullmatch(cells[0].rstrip(" :")):
        return not any(map(str.isdigit, anchored))
    prose = (
        _PROSE.match(cells[0])
        and len(cells) <= min(3, len(table.headers) - 1)
        and not any(map(_FIGURE.fullmatch, cells[1:]))
    )
    labelled = len(cells) <= 2 < len(table.headers) and _LABEL.fullmatch(cells[0])
    return bool(prose or labelled) and not _stands_above(table, row, cells[0])


def _stands_above(table: Table, row: int, text: str) -> bool:
    """A line cut short after its issuer's name is no prose, and must fail that issuer."""
    above = table.cells[min(table.cells)][:row]
    return above.type == pa.string() and -1 not in arrow.places(arrow.strings([text]), above)
