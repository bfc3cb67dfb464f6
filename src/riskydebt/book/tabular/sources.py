"""One way in for every table: a file is known by its first bytes, and not by its name."""

import io
import os
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO, cast

from riskydebt._checks import InputError
from riskydebt.book.tabular import limits
from riskydebt.book.tabular.layout import Layout
from riskydebt.book.tabular.read_options import ReadOptions
from riskydebt.book.tabular.table import Table, check_cell_sizes, tidy
from riskydebt.book.tabular.text import as_utf8, read_within_limits

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NOT_TABLES = {
    b"%PDF": "a PDF",
    b"<": "a web page or XML",
    b"{": "JSON",
    b"[{": "JSON",
    b"ARROW1": "an Arrow file",
}


def read_table(source: Any, layout: Layout, options: ReadOptions) -> Table:
    """The layout's columns from a path, or from a table in memory.

    `cells.Cells` turns them into numbers, dates and clean text.
    """
    layout = replace(layout, renames=options.column)
    if isinstance(source, str | os.PathLike):
        table = _read_file(Path(source), layout, options)
    else:
        from riskydebt.book.tabular.typed import read_in_memory

        table = read_in_memory(source, layout)
    check_cell_sizes(table)
    return tidy(table)


def unreadable(path: Path, error: Exception) -> InputError:
    reason = getattr(error, "strerror", None) or error
    return InputError(f"{path}: can't be read ({reason}); check the path and the file")


def _read_file(path: Path, layout: Layout, options: ReadOptions) -> Table:
    try:
        with path.expanduser().open("rb") as file:
            return _read_stream(file, path.name, layout, options)
    except InputError:
        raise
    except (OSError, EOFError, zlib.error, ValueError) as error:
        raise unreadable(path, error) from None


def _read_stream(file: io.BufferedReader, name: str, layout: Layout, options: ReadOptions) -> Table:
    magic = file.peek(4)[:4]
    stream: BinaryIO = file
    if magic == b"PAR1":
        from riskydebt.book.tabular.typed import read_parquet

        return read_parquet(file, name, layout)
    if magic in _WORKBOOKS:
        from riskydebt.book.tabular.workbook import read_workbook

        if os.fstat(file.fileno()).st_size > limits.WORKBOOK_BYTES:
            raise limits.too_much(name, limits.WORKBOOK_BYTES, "bytes", "save it as CSV or Parquet")
        return read_workbook(file.read(), name, layout, options.sheet, layout.what == "bonds")
    if magic.startswith(b"\x1f\x8b"):
        import gzip

        stream = cast(BinaryIO, gzip.GzipFile(fileobj=file))

    from riskydebt.book.tabular.delimited import read_delimited

    data = read_within_limits(stream, name)
    for start, kind in _NOT_TABLES.items():
        if data[:100].lstrip().startswith(start):
            raise InputError(f"{name}: this is {kind}; save the table as CSV, Excel or Parquet")
    data, notes = as_utf8(data, name, options.encoding)
    return replace(read_delimited(data, name, layout), notes=notes)
