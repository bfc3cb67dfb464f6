"""Excel and OpenDocument workbooks, through calamine."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import python_calamine

from riskydebt._checks import InputError
from riskydebt.book.tabular import limits
from riskydebt.book.tabular import spreadsheet_errors as errors
from riskydebt.book.tabular.compound_file import workbook_stream
from riskydebt.book.tabular.dates import SERIALS
from riskydebt.book.tabular.layout import Layout
from riskydebt.book.tabular.origin import Origin
from riskydebt.book.tabular.table import Table, columns_to_read, title_of
from riskydebt.book.tabular.typed import from_cells, spell

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,7})(\d{1,9})"[^>]*(?<!/)>')
_SHEET = re.compile(r"worksheets/.*\.xml$")
_SAVE_AS = "save the table as CSV or Parquet"
_DAYS_TO_1904 = 1462  # old Macs count their serial dates from then
# Results have several times the columns of their bonds.
_RESULTS_ROOM = 10


class _Workbook:
    """Calamine's, with the cells that it would read as blank shown for what they are."""

    def __init__(self, data: bytes, name: str, room: int = 1) -> None:
        self.from_1904 = False
        self._faults: Callable[[int], errors.Faults] = lambda sheet: {}
        if data.startswith(b"PK"):
            data = self._vetted(data, name, room)
        self._book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.titles: list[str] = self._book.sheet_names
        if not data.startswith(b"PK"):
            stream = workbook_stream(data)
            self.from_1904 = (0x0022, b"\x01\x00") in errors.xls_records(stream)
            self._faults = partial(errors.xls_faults, stream)

    def head(self, title: str) -> list[list[str]]:
        return _head(self._book.get_sheet_by_name(title).to_python(False, limits.TITLE_ROWS + 1))

    def rows(self, title: str) -> list[list[Any]]:
        rows: list[list[Any]] = self._book.get_sheet_by_name(title).to_python(False)
        for (row, column), text in self._faults(self.titles.index(title)).items():
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = text
        return rows

    def _vetted(self, data: bytes, name: str, room: int) -> bytes:
        """The archive once its size is known to be safe: calamine makes room for whole sheets."""
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            paths, most = archive.namelist(), room * limits.WORKBOOK_BYTES
            if sum(member.file_size for member in archive.infolist()) > most:
                raise limits.too_much(name, most, "bytes unpacked", _SAVE_AS)
            if "xl/workbook.bin" in paths:
                self._note_binary(data, archive.read("xl/workbook.bin"))
                return data
            mended = {}
            if "content.xml" in paths and b"table:formula" in (part := archive.read("content.xml")):
                mended["content.xml"] = errors.mended_ods_content(part)
            about = archive.read("xl/workbook.xml") if "xl/workbook.xml" in paths else b""
            self.from_1904 = bool(re.search(rb"""date1904=["'](1|true)""", about))
            placeholders = bool(re.search(rb"""fullCalcOnLoad=["'](1|true)""", about))
            for path in paths:
                if path.endswith("sharedStrings.xml"):
                    _measure(_pieces(archive, path), name, room)
                elif _SHEET.search(path) and _measure(_pieces(archive, path), name, room):
                    mended[path] = errors.mended_xlsx_sheet(archive.read(path), placeholders)
            if not mended:
                return data
            with zipfile.ZipFile(saved := io.BytesIO(), "w") as copy:
                for path in paths:
                    copy.writestr(path, mended.get(path) or archive.read(path))
            return saved.getvalue()

    def _note_binary(self, data: bytes, about: bytes) -> None:
        properties, sheet_entry = 153, 156
        records = list(errors.xlsb_records(about))
        self.from_1904 = any(kind == properties and body[0] & 1 for kind, body in records)

        def faults(sheet: int) -> errors.Faults:
            entry = [body for kind, body in records if kind == sheet_entry][sheet]
            link = entry[12 : 12 + 2 * int.from_bytes(entry[8:12], "little")].decode("utf-16-le")
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                links = re.findall(r"<[^>]*>", archive.read("xl/_rels/workbook.bin.rels").decode())
                tag = next(tag for tag in links if f'Id="{link}"' in tag)
                target = re.findall(r'Target="(?:/xl/)?([^"]*)"', tag)[0]
                return errors.xlsb_faults(archive.read(f"xl/{target}"))

        self._faults = faults


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(
            f"{name}: not a workbook that can be read ({str(error)[:100]}); "
            f"remove any password and save it again, or {_SAVE_AS}"
        ) from None


def first_sheet(data: bytes, name: str) -> list[list[Any]]:
    """The cells of a workbook of results; a blank one is ""."""
    with _explained(name):
        workbook = _Workbook(data, name, _RESULTS_ROOM)
        return workbook.rows("results" if "results" in workbook.titles else workbook.titles[0])


def read_workbook(data: bytes, name: str, layout: Layout, sheet: str | None, insist: bool) -> Table:
    """The sheet that best fits the layout. `sheet` settles a tie or, with `insist`, overrules."""
    with _explained(name):
        workbook = _Workbook(data, name)
        title = _choose_sheet(workbook, name, layout, sheet, insist)
        rows = workbook.rows(title)
    origin = Origin(f"{name} sheet {title}" if len(workbook.titles) > 1 else name, "row")
    if not rows or not rows[0]:
        raise InputError(f"{origin.name}: the sheet is empty; it needs a header and rows below it")
    limits.check_columns(origin.name, len(rows[0]))
    head = _head(rows)
    _, at = layout.header_row(head)
    headers = [spell(cell) for cell in rows[at]]
    chosen = layout.choose(headers, origin.place(at + 1))
    kinds, cells = layout.kinds(chosen), {}
    for i in columns_to_read(chosen):
        column = [row[i] for row in rows[at + 1 :]]
        if workbook.from_1904 and kinds.get(i) == "date":
            column = [_from_1904(cell) for cell in column]
        cells[i] = from_cells(column, kinds.get(i))
    lines = np.arange(at + 2, len(rows) + 1)
    return Table(origin, layout, headers, chosen, cells, lines, title=title_of(head[:at]))


def _from_1904(cell: Any) -> Any:
    """A date whose cell has no date format comes as the bare serial number."""
    return cell + _DAYS_TO_1904 if isinstance(cell, int | float) and cell >= SERIALS[0] else cell


def _head(rows: list[list[Any]]) -> list[list[str]]:
    return [[spell(c) for c in row[: limits.COLUMNS]] for row in rows[: limits.TITLE_ROWS + 1]]


def _choose_sheet(
    workbook: _Workbook, name: str, layout: Layout, sheet: str | None, insist: bool
) -> str:
    titles = workbook.titles
    asked = [title for title in titles if sheet and title.casefold() == sheet.casefold()]
    if sheet and insist and not asked and len(titles) > 1:
        raise InputError(f"{name}: it has no sheet {sheet!r}; give --sheet one of {_named(titles)}")
    if (asked and insist) or len(titles) == 1:
        return (asked or titles)[0]
    scores = {}
    for title in titles:
        (known, filled), _ = layout.header_row(workbook.head(title))
        scores[title] = known, filled > 0, title.casefold() == layout.what
    best = [title for title in titles if scores[title] == max(scores.values())]
    if len(best) > 1 and scores[best[0]][0] and not set(asked) & set(best):
        complaint = f"the sheets {_named(best)} could each hold the {layout.what}"
        raise InputError(f"{name}: {complaint}; choose with --sheet")
    return next((title for title in best if title in asked), best[0])


def _named(titles: list[str]) -> str:
    """In the quotes that every shell takes."""
    return ", ".join(f'"{title}"' for title in titles)


def _pieces(archive: zipfile.ZipFile, path: str) -> Iterator[bytes]:
    """A member in pieces that overlap by more than a tag's length."""
    with archive.open(path) as stream:
        tail = b""
        while block := stream.read(1 << 20):
            yield tail + block
            tail = block[-256:]


def _measure(pieces: Iterator[bytes], name: str, room: int) -> bool:
    """Refuse a sheet that has too many cells or a huge one. Say if it has errors or formulas."""
    rows = columns = 0
    has_errors = False
    for piece in pieces:
        if len(piece) > limits.LINE_BYTES and b"<" not in piece:
            raise limits.long_cell(name)
        has_errors |= b't="e"' in piece or bool(errors.XLSX_FORMULA.search(piece))
        if found := _FILLED_CELL.findall(piece):
            letters, numbers = map(set, zip(*found, strict=True))
            last = max(letters, key=lambda column: (len(column), column))
            columns = max(columns, sum((c - 64) * 26**i for i, c in enumerate(reversed(last))))
            rows = max(rows, *map(int, numbers))
        if rows * columns > room * limits.SHEET_CELLS:
            cure = f"clear any stray cells far from the table, or {_SAVE_AS}"
            raise limits.too_much(name, room * limits.SHEET_CELLS, "cells on a sheet", cure)
    return has_errors
