"""Tables whose cells have types: Parquet, and Arrow, pandas or plain Python in memory."""

import datetime
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskydebt._checks import InputError
from riskydebt.book.tabular import arrow, limits
from riskydebt.book.tabular.layout import Layout
from riskydebt.book.tabular.origin import Origin
from riskydebt.book.tabular.periods import from_periods
from riskydebt.book.tabular.table import Table, columns_to_read

_OFFSET = re.compile(r"([+-])(\d\d):?(\d\d)")


def read_parquet(stream: BinaryIO, name: str, layout: Layout) -> Table:
    import pyarrow.parquet

    try:
        metadata = pyarrow.parquet.read_metadata(stream)
        headers = metadata.schema.to_arrow_schema().names
        limits.check_rows(name, metadata.num_rows)
        limits.check_columns(name, len(headers))
        chosen = layout.choose(headers, name)
        wanted = [headers[i] for i in sorted(set(chosen.values()))]
        check_unpacked_sizes(metadata, wanted, name)
        # As dictionaries, repeated strings can be measured before they are spelled out.
        leaves = [column.path for column in metadata.schema if column.path in wanted]
        file = pyarrow.parquet.ParquetFile(
            stream, metadata=metadata, read_dictionary=leaves, coerce_int96_timestamp_unit="ms"
        )
        table = read_columns(file, wanted, threads=False)
        table.validate(full=True)
        columns = {i: _with_periods(table, headers[i]) for i in chosen.values()}
    except InputError:
        raise
    except (pa.ArrowException, OSError, KeyError, ValueError) as error:
        raise InputError(
            f"{name}: not a whole Parquet file ({str(error).strip()[:100]}); export it again"
        ) from None
    return _table(Origin(name, "row"), layout, headers, chosen, columns, len(table))


def read_columns(file: Any, names: list[str] | None, threads: bool) -> pa.Table:
    """Those of a `ParquetFile`, or all. pyarrow 18 can't read a file that has no row group."""
    if file.num_row_groups:
        return file.read(names, use_threads=threads)
    empty = file.schema_arrow.empty_table()
    return empty if names is None else empty.select(names)


def check_unpacked_sizes(metadata: Any, wanted: list[str], name: str) -> None:
    groups = [metadata.row_group(k) for k in range(metadata.num_row_groups)]
    # The slack is for a dictionary, which may hold values of other row groups.
    in_cells = (metadata.num_rows + 100) * limits.CELL_BYTES
    # Arrow aborts the process when asked about a column whose metadata are damaged, though it
    # raises an error when it reads one. So only a file that may be too large is asked.
    if sum(group.total_byte_size for group in groups) <= min(in_cells, limits.FILE_BYTES):
        return
    size = 0
    for group in groups:
        for chunk in map(group.column, range(group.num_columns)):
            if chunk.path_in_schema in wanted:
                limits.check_bytes(name, size := size + chunk.total_uncompressed_size)
                if chunk.total_uncompressed_size > in_cells:
                    raise limits.long_cell(f"{name}, {chunk.path_in_schema}")


def read_in_memory(source: Any, layout: Layout) -> Table:
    origin = Origin(f"the {layout.what} table", "row")
    headers, columns = _named_columns(source, origin.name)
    limits.check_columns(origin.name, len(headers))
    chosen = layout.choose(headers, origin.name)
    wanted = {i: columns[i] for i in chosen.values()}
    for i, column in wanted.items():
        if (
            isinstance(column, str | bytes | Mapping)
            or not hasattr(column, "__len__")
            or (getattr(column, "ndim", 1) != 1)
        ):
            raise InputError(
                f"{origin.name}, {headers[i]}: {column!r:.40} is not a column; give a value per row"
            )
    lengths = {headers[i]: len(column) for i, column in wanted.items()}
    if len(set(lengths.values())) > 1:
        sizes = ", ".join(f"{header} has {length}" for header, length in lengths.items())
        raise InputError(f"{origin.name}: its columns differ in length ({sizes}); make them equal")
    count = max(lengths.values(), default=0)
    limits.check_rows(origin.name, count)
    return _table(origin, layout, headers, chosen, wanted, count)


def _named_columns(source: Any, name: str) -> tuple[list[str], Sequence[Any]]:
    if isinstance(source, np.ndarray) and source.dtype.names:
        source = {header: source[header] for header in source.dtype.names}
    elif isinstance(source, list | tuple) and all(isinstance(row, Mapping) for row in source):
        headers = dict.fromkeys(header for row in source for header in row)
        source = {header: [row.get(header) for row in source] for header in headers}
    if isinstance(source, Mapping):
        return [str(header) for header in source], list(source.values())
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        # pandas goes column by column, since its stream refuses a column of mixed types.
        levels = [level for level in source.index.names if level and level not in source.columns]
        pairs = [*((level, source.index.get_level_values(level)) for level in levels)]
        pairs += source.items()
        return [str(header) for header, _ in pairs], [column for _, column in pairs]
    if not hasattr(source, "__arrow_c_stream__"):
        raise InputError(
            f"{name}: a {type(source).__name__} is not a table; give a path, a dict of columns, "
            "or a table that offers the Arrow stream interface"
        )
    try:
        reader = pa.RecordBatchReader.from_stream(source)
        batches, count = [], 0
        for batch in reader:
            batches += [batch] if len(batch) else []  # an empty one may lack its buffers
            limits.check_rows(name, count := count + len(batch))
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{name}: its Arrow stream failed ({error}); give a table") from None
    table = pa.Table.from_batches(batches, reader.schema)
    return table.column_names, [_with_periods(table, i) for i in range(table.num_columns)]


def _with_periods(table: pa.Table, key: str | int) -> pa.ChunkedArray:
    """Unless pandas is loaded, only a field's metadata shows that its integers are periods."""
    column, about = table.column(key), table.schema.field(key).metadata or {}
    if about.get(b"ARROW:extension:name") != b"pandas.period" or column.type != pa.int64():
        return column
    ordinals = pa.concat_arrays([pa.nulls(0, pa.int64()), *column.chunks])
    return pa.chunked_array([from_periods(ordinals, about.get(b"ARROW:extension:metadata", b""))])


def _table(
    origin: Origin,
    layout: Layout,
    headers: list[str],
    chosen: dict[str, int],
    columns: dict[int, Any],
    count: int,
) -> Table:
    kinds = layout.kinds(chosen)
    cells = {
        i: _plain(columns[i], f"{origin.name}, {headers[i]}", kinds.get(i))
        for i in columns_to_read(chosen)
        if i in columns
    }
    return Table(origin, layout, headers, chosen, cells, np.arange(1, count + 1))


def _plain(column: Any, place: str, kind: str | None) -> pa.Array:
    """A column as one array of text, float64, int64 or date32."""
    if not isinstance(column, pa.Array | pa.ChunkedArray):
        try:
            column = pa.array(column, from_pandas=True)
        except (pa.ArrowException, TypeError, ValueError, OverflowError):
            return from_cells(column, kind)
    chunks = column.chunks if isinstance(column, pa.ChunkedArray) else [column]
    chunks = [chunk for chunk in chunks if len(chunk)]
    limits.check_bytes(place, sum(unpacked_size(chunk, place) for chunk in chunks))
    try:
        return pa.concat_arrays([_cast(chunk, kind) for chunk in chunks] or [arrow.strings([])])
    except pa.ArrowException:
        raise InputError(
            f"{place}: its values, of type {column.type}, can't be read; "
            "give text, numbers or dates"
        ) from None


def unpacked_size(chunk: pa.Array, place: str) -> int:
    if pa.types.is_dictionary(chunk.type) and chunk.type.value_type in (pa.string(), pa.binary()):
        sizes = arrow.to_numpy(pc.binary_length(chunk.dictionary).take(chunk.indices))
        if sizes.max(initial=0) > limits.CELL_BYTES:
            raise limits.long_cell(place)
        return int(sizes.sum())
    return 0


def _cast(chunk: pa.Array, kind: str | None) -> pa.Array:
    if pa.types.is_dictionary(chunk.type):
        return _cast(chunk.dictionary, kind).take(chunk.indices)
    if isinstance(chunk.type, pa.BaseExtensionType):
        if chunk.type.extension_name == "pandas.period":
            return from_periods(chunk.storage, chunk.type.__arrow_ext_serialize__())
        return _cast(chunk.storage, kind)
    if pa.types.is_timestamp(chunk.type) and (zone := _OFFSET.fullmatch(chunk.type.tz or "")):
        # Older versions of Arrow know time zones by name alone.
        ahead = datetime.timedelta(hours=int(zone[1] + zone[2]), minutes=int(zone[1] + zone[3]))
        utc = chunk.cast(pa.timestamp(chunk.type.unit))
        chunk = pc.add(utc, pa.scalar(ahead, pa.duration(chunk.type.unit)))
    if pa.types.is_timestamp(chunk.type) or pa.types.is_date(chunk.type):
        return chunk.cast(pa.date32(), safe=False)
    if pa.types.is_signed_integer(chunk.type):
        return chunk.cast(pa.int64())
    # Left as text, a decimal's 500.000 could pass for thousands. A long id keeps its digits.
    if pa.types.is_float32(chunk.type) or (pa.types.is_decimal(chunk.type) and kind != "text"):
        # By its shortest spelling, 0.05 stays 0.05 and doesn't become 0.0500000007.
        return chunk.cast(pa.string()).cast(pa.float64())
    return chunk if pa.types.is_float64(chunk.type) else chunk.cast(pa.string())


def from_cells(cells: Iterable[Any], kind: str | None = None) -> pa.Array:
    """Python values of mixed types, as text. `kind` is that of the column that they are."""
    spelled = _without_mark if kind in ("amount", "rate") else spell
    return arrow.strings(spelled(cell) or None for cell in cells)


def _without_mark(cell: Any) -> str:
    """A typed 1.5 as 15e-1, which is the same number under either decimal mark."""
    if not isinstance(cell, float | np.floating | Decimal):
        return spell(cell)
    digits, _, exponent = spell(cell).lower().partition("e")
    whole, _, fraction = digits.partition(".")
    if not fraction:
        return spell(cell)
    return f"{whole}{fraction}e{int(exponent or 0) - len(fraction)}"


def spell(cell: Any) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float | np.floating | Decimal):
        if cell.is_nan() if isinstance(cell, Decimal) else math.isnan(cell):
            return ""
        text = str(cell).removesuffix(".0")
        # One more digit keeps a true 1.234 from looking like thousands.
        return text + "0" if re.fullmatch(r"-?\d{1,3}\.\d{3}", text) else text
    if cell is None or str(cell) in ("NaT", "<NA>"):
        return ""
    return str(cell.date() if isinstance(cell, datetime.datetime) else cell)
