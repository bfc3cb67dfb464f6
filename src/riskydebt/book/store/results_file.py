"""Results as CSV or Parquet: plain tables, written fast and read back exactly."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskydebt._checks import InputError
from riskydebt._kernels.common.csv_rows import format_rows
from riskydebt.book.results import columns
from riskydebt.book.tabular import arrow

# About a megabyte of text: it stays in cache, and Ctrl-C never waits for it.
_BLOCK_ROWS = 4096
_TEXT = (*columns.TEXT, columns.WARNING, *columns.LABELS)
# What the CSV kernel puts an apostrophe before, so that a spreadsheet keeps it as text.
_GUARDED = r"^'([' \n]*[=+\-@\t\r])"


def kind_of(path: Path) -> str:
    kind = path.suffix.lower().lstrip(".")
    if kind not in ("csv", "parquet"):
        raise InputError(f"{path}: results are CSV or Parquet; end the name in .csv or .parquet")
    return kind


def encode(results: pa.Table, kind: str, workers: int = 1) -> Iterator[memoryview]:
    """The bytes of a results file, a block at a time."""
    return _csv_blocks(results, workers) if kind == "csv" else _parquet_blocks(results)


def _csv_blocks(results: pa.Table, workers: int) -> Iterator[memoryview]:
    yield _csv_rows(pa.table({name: arrow.strings([name]) for name in results.column_names}))
    with ThreadPoolExecutor(workers) as pool:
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


def decode(content: bytes, name: str) -> pa.Table:
    """The table in the bytes of a results file, with users' text as they gave it."""
    try:
        table = _from_parquet(content) if content.startswith(b"PAR1") else _from_csv(content)
        names = table.column_names
        needed = (*columns.TEXT, "position_value")
        lacking = [column for column in needed if column not in names]
        if lacking:
            raise ValueError(f"it has no column {lacking[0]}")
        if len(set(names)) < len(names):
            raise ValueError("two of its columns share a name")
        return _typed(table)
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(
            f"{name} doesn't hold results ({error!s:.200}); "
            "give a file that riskydebt revalue wrote"
        ) from None


def _from_parquet(content: bytes) -> pa.Table:
    import pyarrow.parquet as pq

    return pq.ParquetFile(pa.BufferReader(content)).read()


def _from_csv(content: bytes) -> pa.Table:
    from pyarrow import csv

    table = csv.read_csv(
        pa.BufferReader(content),
        parse_options=csv.ParseOptions(newlines_in_values=True),
        convert_options=csv.ConvertOptions(
            column_types=dict.fromkeys(_TEXT, pa.string()),
            null_values=[""],
            strings_can_be_null=True,
        ),
    )
    for index, name in enumerate(table.column_names):
        if name in _TEXT:
            text = pc.replace_substring_regex(table[index], _GUARDED, r"\1", max_replacements=1)
            table = table.set_column(index, name, text)
    return table


def _typed(table: pa.Table) -> pa.Table:
    """Gives our columns their types, which a blank column has lost, and leaves others alone."""
    figures = {*columns.FIGURES, columns.YEARS, columns.POSITION_LOSS}
    figures |= {columns.POSITION, columns.COUPON, columns.FX, *columns.POSITION_GREEKS}
    for index, name in enumerate(table.column_names):
        if name in (*_TEXT, columns.METHOD):
            table = table.set_column(index, name, table[index].cast(pa.string()))
        elif name in figures or name.startswith(columns.PNL):
            table = table.set_column(index, name, table[index].cast(pa.float64()))
        elif name == columns.MATURITY:
            table = table.set_column(index, name, table[index].cast(pa.date32()))
    return table
