"""Results as CSV, Parquet or a workbook: plain tables, written fast and read back exactly."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskydebt._checks import InputError
from riskydebt._kernels.common.csv_rows import format_rows
from riskydebt.book.results import columns
from riskydebt.book.run.threads import thread_pool
from riskydebt.book.store import results_workbook
from riskydebt.book.tabular import arrow

# About a megabyte of text: it stays in cache, and Ctrl-C never waits for it.
_BLOCK_ROWS = 4096
_TEXT = (*columns.TEXT, columns.WARNING, *columns.LABELS)
_NEEDED = (*columns.TEXT, "position_value")
_FIGURES = {
    *(*columns.FIGURES, *columns.REAL_WORLD, *columns.MARKET, *columns.POSITION_GREEKS),
    *(*columns.KEY_RATES, *columns.CDS, *columns.CHANGES),
    *(columns.YEARS, columns.POSITION, columns.COUPON, columns.FX, *columns.OPTIONS),
    *(
        columns.POSITION_LOSS,
        "cash_received",
        "default_probability",
        "fair_price",
        "residual_spread",
        "yield_to_worst",
    ),
}
_LONGEST_HEADER = 1 << 19  # bytes: a thousand scenarios with the longest names
Wanted = Callable[[str], bool]  # whether to read a column
# What the CSV kernel puts an apostrophe before, so that a spreadsheet keeps it as text.
_GUARDED = r"^'([' \n]*[=+\-@\t\r])"


def kind_of(path: Path) -> str:
    kind = path.suffix.lower().lstrip(".")
    if kind not in ("csv", "parquet", "xlsx"):
        raise InputError(
            f"{path}: results are CSV, Parquet or Excel; end the name in .csv, .parquet or .xlsx"
        )
    return kind


def encode(results: pa.Table, kind: str, workers: int = 1) -> Iterator[memoryview]:
    """The bytes of a results file, a block at a time."""
    if kind == "xlsx":
        return iter([results_workbook.write_workbook(results)])
    return _csv_blocks(results, workers) if kind == "csv" else _parquet_blocks(results)


def _csv_blocks(results: pa.Table, workers: int) -> Iterator[memoryview]:
    yield _csv_rows(pa.table({name: arrow.strings([name]) for name in results.column_names}))
    with thread_pool(workers) as pool:
        ahead = []
        for start in range(0, results.num_rows, _BLOCK_ROWS):
            ahead.append(pool.submit(_csv_rows, results.slice(start, _BLOCK_ROWS)))
            if len(ahead) > 2 * workers:
                yield ahead.pop(0).result()
        for block in ahead:
            yield block.result()


def _csv_rows(block: pa.Table) -> memoryview:
    return format_rows([_cells(block, name) for name in block.column_names], block.num_rows)


def _cells(block: pa.Table, name: str) -> Any:
    if pa.types.is_floating(block[name].type):
        return columns.floats(block, name)
    text = pc.coalesce(columns.whole(block[name]).cast(pa.large_string()), arrow.strings([""])[0])
    _, offsets, data = text.buffers()
    return (
        np.frombuffer(offsets, np.int64, len(text) + 1, 8 * text.offset),
        np.frombuffer(data or b"", np.uint8),
    )


def _parquet_blocks(results: pa.Table) -> Iterator[memoryview]:
    import pyarrow.parquet as pq

    sink = pa.BufferOutputStream()
    repeated = [*columns.TEXT[1:], columns.METHOD]
    with pq.ParquetWriter(sink, results.schema, use_dictionary=repeated) as writer:
        for start in range(0, results.num_rows, 32 * _BLOCK_ROWS):
            writer.write_table(results.slice(start, 32 * _BLOCK_ROWS))
    yield memoryview(sink.getvalue())


def decode(content: bytes | pa.NativeFile, name: str, wanted: Wanted | None = None) -> pa.Table:
    """The table in a results file, with users' text as they gave it.

    With `wanted`, only those columns are kept, and the file is never in memory whole.
    """
    file = pa.BufferReader(content) if isinstance(content, bytes) else content
    try:
        magic = file.read(4)
        file.seek(0)
        if magic == b"PK\x03\x04":
            table = results_workbook.read_workbook(file.read(), name, _TEXT)
            names = table.column_names
            return checked_results(table.select(_kept(names, wanted) if wanted else names))
        return checked_results((_from_parquet if magic == b"PAR1" else _from_csv)(file, wanted))
    except (pa.ArrowException, OSError, TypeError, ValueError) as error:
        raise InputError(
            f"{name} doesn't hold results ({error!s:.200}); "
            "give a file that riskydebt revalue wrote"
        ) from None


def checked_results(table: pa.Table) -> pa.Table:
    """The table with our columns in their types, or a `ValueError` that says what it lacks."""
    names = table.column_names
    if lacking := [column for column in _NEEDED if column not in names]:
        raise ValueError(f"it has no column {lacking[0]}")
    if len(set(names)) < len(names):
        raise ValueError("two of its columns share a name")
    return _typed(table)


def _kept(names: list[str], wanted: Wanted) -> list[str]:
    return [name for name in names if name in _NEEDED or wanted(name)]


def _from_parquet(file: pa.NativeFile, wanted: Wanted | None) -> pa.Table:
    import pyarrow.parquet as pq

    from riskydebt.book.tabular.typed import read_columns

    source = pq.ParquetFile(file)
    return read_columns(source, wanted and _kept(source.schema_arrow.names, wanted), not wanted)


def _from_csv(file: pa.NativeFile, wanted: Wanted | None) -> pa.Table:
    from pyarrow import csv

    parsing = csv.ParseOptions(newlines_in_values=True)
    converting = csv.ConvertOptions(
        column_types=dict.fromkeys(_TEXT, pa.string()), null_values=[""], strings_can_be_null=True
    )
    if wanted:
        header = file.read(_LONGEST_HEADER).splitlines()[:1]
        names = csv.read_csv(pa.BufferReader(b"".join(header) + b"\n")).column_names
        file.seek(0)
        # A column whose type is known needn't keep its text until the whole file has been seen.
        converting.include_columns = kept = _kept(names, wanted)
        converting.column_types = {name: kind for name in kept if (kind := _type_of(name))}
    reading = csv.ReadOptions(use_threads=not wanted)
    table = csv.read_csv(file, reading, parsing, converting)
    for index, name in enumerate(table.column_names):
        if name in _TEXT:
            text = pc.replace_substring_regex(table[index], _GUARDED, r"\1", max_replacements=1)
            table = table.set_column(index, name, text)
    return table


def _type_of(name: str) -> pa.DataType | None:
    if name in (*_TEXT, columns.METHOD):
        return pa.string()
    if name in _FIGURES or name.startswith(columns.PNL):
        return pa.float64()
    return pa.date32() if name == columns.MATURITY else None


def _typed(table: pa.Table) -> pa.Table:
    """Gives our columns their types, which a blank column has lost, and leaves others alone."""
    for index, name in enumerate(table.column_names):
        if kind := _type_of(name):
            table = table.set_column(index, name, table[index].cast(kind))
    return table
