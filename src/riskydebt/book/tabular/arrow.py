"""Between Arrow and NumPy by their buffers.

``pa.array``, ``pa.scalar`` and ``to_numpy`` import pandas wherever it is installed, which takes
longer than reading a large book. So does a Python number or string passed to a compute function.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from riskydebt._arrays import Bools, Ints, offsets_of


def _bitmap(flags: Bools) -> pa.Buffer:
    return pa.py_buffer(np.packbits(flags, bitorder="little"))


def _flags(bitmap: pa.Buffer, array: pa.Array) -> Bools:
    bits = np.unpackbits(np.frombuffer(bitmap, np.uint8), bitorder="little")
    return bits[array.offset : array.offset + len(array)].view(np.bool_)


def from_numpy(values: NDArray[Any], missing: Bools | None = None) -> pa.Array:
    """Numbers or flags as an Arrow array, null where `missing`."""
    data = _bitmap(values) if values.dtype == bool else pa.py_buffer(np.ascontiguousarray(values))
    validity = None if missing is None else _bitmap(~missing)
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [validity, data])


def to_numpy(array: pa.Array, fill: Any = 0) -> NDArray[Any]:
    """Flags, signed integers or floats, with `fill` for null. The result may be read-only."""
    validity, data = array.buffers()
    values: NDArray[Any]
    if pa.types.is_boolean(array.type):
        values = _flags(data or b"", array)
    else:
        dtype = f"{'f' if pa.types.is_floating(array.type) else 'i'}{array.type.byte_width}"
        values = np.frombuffer(data or b"", dtype, array.offset + len(array))[array.offset :]
    if not array.null_count:
        return values
    return np.where(_flags(validity, array), values, values.dtype.type(fill))


def is_null(array: pa.Array) -> Bools:
    return to_numpy(array.is_null())


def strings(texts: Iterable[str | None]) -> pa.Array:
    encoded = [text and text.encode(errors="replace") for text in texts]
    sizes = np.array([len(text or b"") for text in encoded], dtype=np.int64)
    buffers = [
        _bitmap(np.array([text is not None for text in encoded], dtype=bool)),
        pa.py_buffer(offsets_of(sizes)),
        pa.py_buffer(b"".join(filter(None, encoded))),  # type: ignore[arg-type]
    ]
    return pa.Array.from_buffers(pa.large_string(), len(encoded), buffers).cast(pa.string())


def take(array: pa.Array, rows: Ints) -> pa.Array:
    """The given rows, and null for a row of -1."""
    return array.take(from_numpy(rows, rows < 0))


def encode(array: pa.Array) -> tuple[Ints, pa.Array]:
    """Each row's place among the distinct values, -1 for null; and those, as they first appear."""
    encoded = array.dictionary_encode()
    return to_numpy(encoded.indices, -1).astype(np.int64), encoded.dictionary


def places(array: pa.Array, among: pa.Array) -> Ints:
    """Where each value first stands `among` others; -1 where it doesn't, or is null."""
    return to_numpy(pc.index_in(array, value_set=among, skip_nulls=True), -1).astype(np.int64)


def matches(texts: pa.Array, pattern: str) -> Bools:
    return to_numpy(pc.match_substring_regex(texts, pattern), False)


def join(*parts: str | pa.Array | Ints) -> pa.Array:
    """Row by row, the parts end to end. At least one is a column, of text or of integers."""

    def as_text(part: str | pa.Array | Ints) -> Any:
        if isinstance(part, np.ndarray):
            return from_numpy(part).cast(pa.string())
        return strings([part])[0] if isinstance(part, str) else part

    return pc.binary_join_element_wise(*map(as_text, (*parts, "")))
