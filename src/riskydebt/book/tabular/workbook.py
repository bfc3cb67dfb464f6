"""Excel and OpenDocument workbooks, through calamine."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np
import python_calamine

from riskydebt._checks import InputError
from riskydebt.book.tabular import limits
from riskydebt.book.tabular.layout import Layout
from riskydebt.book.tabular.origin import Origin
from riskydebt.book.tabular.table import Table, columns_to_read
from riskydebt.book.tabular.typed import from_cells, spell

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,7})(\d{1,9})"[^>]*(?<!/)>')
_ERROR_CELL = re.compile(rb'(<(?:\w+:)?c [^>]*?\bt=")e"')
_SAVE_AS = "save the table as CSV or Parquet"


def read_workbook(data: bytes, name: str, layout: Layout, sheet: str | None, insist: bool) -> Table:
    """The sheet that best fits the layout. `sheet` settles a tie or, with `insist`, overrules."""
    try:
        if data.startswith(b"PK"):
            data = _vetted(data, name)
        workbook = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        title = _choose_sheet(workbook, name, layout, sheet, insist)
        rows = workbook.get_sheet_by_name(title).to_python(skip_empty_area=False)
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(
            f"{name}: not a workbook that can be read ({str(error)[:100]}); "
            f"remove any password and save it again, or {_SAVE_AS}"
        ) from None
    origin = Origin(f"{name} sheet {title}" if len(workbook.sheet_names) > 1 else name, "row")
    if not rows or not rows[0]:
        raise InputError(f"{origin.name}: the sheet is empty; it needs a header and rows below it")
    limits.check_columns(origin.name, len(rows[0]))
    _, at = layout.header_row(_head(rows))
    headers = [spell(cell) for cell in rows[at]]
    chosen = layout.choose(headers, origin.place(at + 1))
    cells = {i: from_cells(row[i] for row in rows[at + 1 :]) for i in columns_to_read(chosen)}
    return Table(origin, layout, headers, chosen, cells, np.arange(at + 2, len(rows) + 1))


def _head(rows: list[list[Any]]) -> list[list[str]]:
    return [[spell(c) for c in row[: limits.COLUMNS]] for row in rows[: limits.TITLE_ROWS + 1]]


def _choose_sheet(workbook: Any, name: str, layout: Layout, sheet: str | None, insist: bool) -> str:
    titles: list[str] = workbook.sheet_names
    asked = [title for title in titles if sheet and title.casefold() == sheet.casefold()]
    if sheet and insist and not asked and len(titles) > 1:
        raise InputError(f"{name}: it has no sheet {sheet!r}; give --sheet one of {titles}")
    if (asked and insist) or len(titles) == 1:
        return (asked or titles)[0]
    scores = {}
    for title in titles:
        rows = workbook.get_sheet_by_name(title).to_python(False, limits.TITLE_ROWS + 1)
        (known, filled), _ = layout.header_row(_head(rows))
        scores[title] = known, filled > 0, title.casefold() == layout.what
    best = [title for title in titles if scores[title] == max(scores.values())]
    if len(best) > 1 and scores[best[0]][0] and not set(asked) & set(best):
        raise InputError(
            f"{name}: the sheets {best} could each hold the {layout.what}; choose with --sheet"
        )
    return next((title for title in best if title in asked), best[0])


def _vetted(data: bytes, name: str) -> bytes:
    """The workbook once its size is known to be safe, with error values turned into text.

    Calamine makes room for a sheet's whole rectangle, and reads #REF! as a blank, which in an
    optional column would silently become the default.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
            raise limits.too_much(name, limits.WORKBOOK_BYTES, "bytes unpacked", _SAVE_AS)
        sheets = [path for path in archive.namelist() if re.search(r"worksheets/.*\.xml$", path)]
        for path in archive.namelist():
            if path.endswith("sharedStrings.xml"):
                _measure(_pieces(archive, path), name)
        with_errors = [path for path in sheets if _measure(_pieces(archive, path), name)]
        if not with_errors:
            return data
        mended = io.BytesIO()
        with zipfile.ZipFile(mended, "w") as copy:
            for path in archive.namelist():
                part = archive.read(path)
                copy.writestr(path, _ERROR_CELL.sub(rb'\1str"', part) if path in sheets else part)
        return mended.getvalue()


def _pieces(archive: zipfile.ZipFile, path: str) -> Iterator[bytes]:
    """A member in pieces that overlap by more than a tag's length."""
    with archive.open(path) as stream:
        tail = b""
        while block := stream.read(1 << 20):
            yield tail + block
            tail = block[-256:]


def _measure(pieces: Iterator[bytes], name: str) -> bool:
    """Refuse a sheet that has too many cells or a huge one, and say whether it has error values."""
    rows = columns = 0
    has_errors = False
    for piece in pieces:
        if len(piece) > limits.LINE_BYTES and b"<" not in piece:
            raise limits.long_cell(name)
        has_errors |= b't="e"' in piece
        if found := _FILLED_CELL.findall(piece):
            letters, numbers = map(set, zip(*found, strict=True))
            last = max(letters, key=lambda column: (len(column), column))
            columns = max(columns, sum((c - 64) * 26**i for i, c in enumerate(reversed(last))))
            rows = max(rows, *map(int, numbers))
        if rows * columns > limits.SHEET_CELLS:
            cure = f"clear any stray cells far from the table, or {_SAVE_AS}"
            raise limits.too_much(name, limits.SHEET_CELLS, "cells on a sheet", cure)
    return has_errors
