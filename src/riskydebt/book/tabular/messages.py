"""Failures and warnings of many rows, in columns: a reason, a column, a place and a text each."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskydebt._arrays import Ints
from riskydebt._failures import Reason
from riskydebt.book.tabular import arrow
from riskydebt.book.tabular.table import Table

# The place ends in the column's label and a colon, so that the text follows it as it is.
MESSAGE = pa.struct([(name, pa.string()) for name in ("reason", "column", "place", "text")])


def no_messages(count: int) -> pa.Array:
    return pa.nulls(count, MESSAGE)


def messages_of(parts: Sequence[str | pa.Array], count: int) -> pa.Array:
    """From the four parts, each a column or one text for all."""
    same = np.zeros(count, np.int64)
    columns = [arrow.take(arrow.strings([p]), same) if isinstance(p, str) else p for p in parts]
    return pa.StructArray.from_arrays(columns, fields=list(MESSAGE))


def messages_at(
    table: Table,
    rows: Ints,
    name: str,
    *complaint: str | pa.Array | Ints,
    reason: Reason = Reason.INVALID,
) -> pa.Array:
    """A complaint about the column `name` in some rows. Its pieces are joined row by row."""
    if not len(rows):
        return no_messages(0)
    origin = table.origin
    label = f", {table.label(name)}: " if name else ": "
    places = arrow.join(f"{origin.name} {origin.unit} ", table.lines[rows], label)
    texts = arrow.join(arrow.take(arrow.strings([""]), np.zeros(len(rows), np.int64)), *complaint)
    return messages_of([reason, name, places, texts], len(rows))


def part(messages: pa.Array, name: str) -> pa.Array:
    return pc.struct_field(messages, name)


def spelled(messages: pa.Array) -> pa.Array:
    """As users read them; null for null."""
    if messages.null_count == len(messages):
        return pa.nulls(len(messages), pa.string())
    return arrow.join(part(messages, "place"), part(messages, "text"))
