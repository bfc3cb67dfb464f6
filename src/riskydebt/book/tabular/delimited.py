"""CSV and its kin. Arrow parses the regular lines, and Python only the odd ones."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from riskydebt._arrays import Bools, Ints
from riskydebt._checks import InputError
from riskydebt.book.tabular import arrow, limits
from riskydebt.book.tabular.layout import Layout
from riskydebt.book.tabular.origin import Origin
from riskydebt.book.tabular.table import Table, columns_to_read, title_of
from riskydebt.book.tabular.text import count_bytes

_DELIMITERS = ",;\t|"
_Malformed = dict[int, tuple[str, list[str]]]


@dataclass(frozen=True)
class _Shape:
    delimiter: str
    headers: list[str]
    first_line: int  # the one below the header
    width: int  # cells in a regular line: a trailing delimiter can make it differ from the header's
    padded: bool  # with spaces before opening quotes, which Arrow would take for text
    title: str


def read_delimited(data: bytes, name: str, layout: Layout) -> Table:
    """The table in UTF-8 text whose lines end in a bare line feed."""
    origin = Origin(name)
    shape = _find_shape(data, origin, layout)
    chosen = layout.choose(shape.headers, origin.place(shape.first_line - 1))
    wanted = columns_to_read(chosen)
    start, end = 0, len(data)
    for _ in range(shape.first_line - 1):
        start = data.find(b"\n", start) + 1 or end
    while end > start and data[end - 1] in b"\n":
        end -= 1
    body = memoryview(data)[start:end]
    count = count_bytes(body, b"\n") + (end > start)

    cells = None
    if shape.width <= len(shape.headers) and not shape.padded:
        cells = _parse(body, shape, wanted, count)
    last_line = data[data.rfind(b"\n", 0, end) + 1 : end]
    malformed: _Malformed = {}
    if cells is None or last_line.count(b'"') % 2:
        cells, lines, malformed = _parse_with_care(body, shape, wanted, origin)
    else:
        lines = np.arange(shape.first_line, shape.first_line + count)
    return Table(
        origin,
        layout,
        shape.headers,
        chosen,
        cells,
        lines,
        malformed,
        (),
        shape.delimiter,
        shape.title,
    )


def _split(text: str, delimiter: str) -> list[str]:
    return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])


def _find_shape(data: bytes, origin: Origin, layout: Layout) -> _Shape:
    head = islice(io.BytesIO(data), 2 * limits.TITLE_ROWS)
    lines = [line[: limits.LINE_BYTES].decode(errors="ignore") for line in head]
    if not any(line.strip() for line in lines):
        raise InputError(f"{origin.name}: the file is empty; it needs a header and a row per line")
    best: tuple[tuple[int, int], _Shape] | None = None
    for delimiter in [d for d in _DELIMITERS if any(d in line for line in lines)] or ",":
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        rows, ends = [], []
        try:
            for row in reader:
                limits.check_columns(origin.place(reader.line_num), len(row))
                rows.append(row)
                ends.append(reader.line_num)
        except csv.Error:
            if not rows:
                raise limits.long_cell(origin.place(reader.line_num)) from None
        score, at = layout.header_row(rows[: limits.TITLE_ROWS + 1])
        if best is None or score > best[0]:
            padded = any(f'{delimiter} "' in line for line in lines)
            width = _usual_width(rows[at], rows[at + 1 :])
            best = (
                score,
                _Shape(
                    delimiter, rows[at] or [""], ends[at] + 1, width, padded, title_of(rows[:at])
                ),
            )
    assert best is not None
    return best[1]


def _named(cells: list[str]) -> int:
    """How many cells there are, up to the last one that is filled."""
    count = len(cells)
    while count and not cells[count - 1].strip():
        count -= 1
    return count


def _usual_width(headers: list[str], rows: list[list[str]]) -> int:
    sound = [len(row) for row in rows if 0 < _named(row) <= len(headers)]
    least = _named(headers)
    widths = Counter(width for width in sound if width >= least)
    width, count = widths.most_common(1)[0] if widths else (0, 0)
    return width if count > 0.9 * len(sound) else len(headers) or 1


def _parse(
    body: memoryview | pa.Buffer, shape: _Shape, wanted: list[int], count: int
) -> dict[int, pa.Array] | None:
    """The wanted columns as text, or None unless the body is just `count` regular rows."""
    if not count:
        return {i: arrow.strings([]) for i in wanted}
    names = [str(i) for i in range(shape.width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(body)),
            pyarrow.csv.ReadOptions(
                column_names=names, use_threads=False, block_size=4 * limits.LINE_BYTES
            ),
            pyarrow.csv.ParseOptions(delimiter=shape.delimiter, newlines_in_values=True),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                include_columns=[str(i) for i in wanted],
                null_values=[""],
                strings_can_be_null=True,
                check_utf8=False,
            ),
        )
    except (pa.ArrowInvalid, pa.ArrowKeyError):
        return None
    if len(table) != count:
        return None
    return {i: pa.concat_arrays(table[str(i)].chunks) for i in wanted}


def _parse_with_care(
    body: memoryview, shape: _Shape, wanted: list[int], origin: Origin
) -> tuple[dict[int, pa.Array], Ints, _Malformed]:
    """Every record and its line, among blank lines, quoted line breaks and malformed lines."""
    breaks = np.flatnonzero(np.frombuffer(body, np.uint8) == ord("\n")) + 1
    offsets = np.concatenate([[0], breaks, [len(body)]]).astype(np.int32)
    texts = pa.StringArray.from_buffers(len(offsets) - 1, pa.py_buffer(offsets), pa.py_buffer(body))
    blank = arrow.matches(texts, rf'^[\s\x{{a0}}"{re.escape(shape.delimiter)}]*$')
    regular = _regular(texts, shape) & ~blank
    begins = regular.copy()  # a record that Arrow will parse

    odd: dict[int, list[str]] = {}
    malformed: _Malformed = {}
    one_line = _record_pattern(shape.delimiter, limits.LINE_BYTES)
    many_lines = _record_pattern(shape.delimiter, max(shape.width, len(shape.headers)))
    next_free = 0
    for i in np.flatnonzero(~regular & ~blank).tolist():
        if i < next_free:
            continue
        line = shape.first_line + i
        start, end = offsets[i : i + 2].tolist()
        found = one_line.match(body, start, end)
        found = found or many_lines.match(body, start, start + 2 * limits.LINE_BYTES)
        try:
            row = _split(found[0].decode(), shape.delimiter) if found else []
            spans = found[0].count(b"\n") + 1 if found else 1
            if not found or (spans > 1 and not _is_one_record(row, shape)):
                # The quote is left open on its own line, and mustn't swallow the rows below.
                spans, found = 1, None
                row = _split(texts[i].as_py().rstrip("\n").replace('"', ""), shape.delimiter)
        except csv.Error:
            raise limits.long_cell(origin.place(line)) from None
        next_free = i + spans
        plain = found is not None and b' "' not in found[0] and len(row) == shape.width
        regular[i:next_free] = begins[i] = plain and _named(row) <= len(shape.headers)
        begins[i + 1 : next_free] = False
        if not begins[i]:
            odd[i] = row
            if complaint := _complaint(row, shape, closed=found is not None):
                malformed[line] = complaint, row
        if len(malformed) > limits.MALFORMED_LINES:
            first = min(malformed)
            cure = f"the first is line {first}, which {malformed[first][0]}"
            raise limits.too_much(origin.name, limits.MALFORMED_LINES, "malformed lines", cure)

    kept = texts.filter(arrow.from_numpy(regular))
    size = int(np.diff(offsets)[regular].sum())
    cells = _parse(memoryview(kept.buffers()[2])[:size], shape, wanted, int(begins.sum()))
    if cells is None:
        raise InputError(f"{origin.name}: its quotes don't pair up; save it again as CSV")
    at = np.concatenate([np.flatnonzero(begins), np.array(list(odd), dtype=np.int64)])
    if odd:
        # A malformed line's cells may have shifted, so only its first is kept in the columns.
        rows = [row[:1] if shape.first_line + i in malformed else row for i, row in odd.items()]
        order = np.argsort(at)
        for i in wanted:
            more = arrow.strings((row[i] or None) if i < len(row) else None for row in rows)
            cells[i] = arrow.take(pa.concat_arrays([cells[i], more]), order)
        at = at[order]
    return cells, at + shape.first_line, malformed


def _regular(texts: pa.Array, shape: _Shape) -> Bools:
    """Which lines hold just one record of the usual width, quoted in the standard way."""
    d = re.escape(shape.delimiter)
    cell = rf'(?:"(?:[^"]|"")*"(?:[^"{d}][^{d}]*)?| *(?:[^ "{d}][^{d}]*)?)'
    named = min(shape.width, len(shape.headers))
    spare = f"{d} *" * (shape.width - named)
    return arrow.matches(texts, rf"^{cell}{(d + cell) * (named - 1)}{spare}\n?$")


def _record_pattern(delimiter: str, most_cells: int) -> re.Pattern[bytes]:
    d = re.escape(delimiter)
    cell = rf'(?: *+"(?:[^"]++|"")*+"[^{d}\n]*+| *+(?!")[^{d}\n]*+)'
    return re.compile(rf"{cell}(?:{d}{cell}){{0,{most_cells - 1}}}+(?=\n|\Z)".encode())


def _is_one_record(row: list[str], shape: _Shape) -> bool:
    """Whether quotes that span lines are meant, and aren't two strays with rows between them."""
    if _named(row) == 1:
        return len(row) in (1, shape.width)  # a paragraph of prose
    swallowed = any("\n" in cell and cell.count(shape.delimiter) >= shape.width - 1 for cell in row)
    return len(row) in (shape.width, len(shape.headers)) and not swallowed


def _complaint(row: list[str], shape: _Shape, closed: bool) -> str | None:
    expected = len(shape.headers)
    if not closed:
        return 'opens a quote that it never closes; close it, and write a quote in a cell as ""'
    if len(row) in (shape.width, expected, _named(shape.headers)) and _named(row) <= expected:
        return None
    cure = (
        f"put quotes around a cell that holds {shape.delimiter!r}"
        if len(row) > expected
        else "give every column a cell, even an empty one"
    )
    return f"has {len(row)} cell{'s' * (len(row) != 1)} where the header has {expected}; {cure}"
