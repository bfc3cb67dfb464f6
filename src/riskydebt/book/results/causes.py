"""The failures and warnings of a book's rows, gathered so that each cause is told once."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from riskydebt._arrays import Ints
from riskydebt.book.tabular import arrow, messages

MOST_CAUSES = 200  # of each kind, in a manifest
_MOST_ROWS = 8  # that a cause names


class Cause(NamedTuple):
    reason: str
    column: str
    rows: int
    first_rows: list[int]  # of the results, counted from 0
    message: str  # of the first

    def __str__(self) -> str:
        return self.message + (f" (and {self.rows - 1:,} more like it)" if self.rows > 1 else "")


def of_failures(failures: pa.Array, rows: Ints) -> list[dict[str, Any]]:
    """The causes among these rows. Failures are one cause where they differ only in their place."""
    own = arrow.take(failures, rows)
    return gather(own, rows, arrow.join(messages.part(own, "column"), messages.part(own, "text")))


def of_warnings(warnings: pa.Array, rows: Ints) -> list[dict[str, Any]]:
    """The same for a warning on each of these rows. Those of one reason are one cause."""
    return gather(warnings, rows, messages.part(warnings, "reason"))


def of_stray_rows(warnings: pa.Array | None) -> list[dict[str, Any]]:
    """The same for rows of another table than the bonds, which have no row in the results."""
    if warnings is None:
        return []
    return [cause | {"first_rows": []} for cause in of_warnings(warnings, np.arange(len(warnings)))]


def of_run(reason: str, messages: list[str]) -> list[dict[str, Any]]:
    """Warnings that are about the whole run, and no row."""
    return [Cause(reason, "", 0, [], text)._asdict() for text in dict.fromkeys(messages)][
        :MOST_CAUSES
    ]


def gather(own: pa.Array, rows: Ints, keys: pa.Array) -> list[dict[str, Any]]:
    """The first causes among the messages of `rows`, as the manifest has them."""
    codes, distinct = arrow.encode(keys)
    found = []
    for code in range(min(MOST_CAUSES, len(distinct))):
        places = np.flatnonzero(codes == code)
        first, group = own[int(places[0])].as_py(), np.unique(rows[places])
        named, message = group[:_MOST_ROWS].tolist(), first["place"] + first["text"]
        found.append(Cause(first["reason"], first["column"], len(group), named, message)._asdict())
    return found


def listed(manifest: dict[str, Any], kind: str) -> list[Cause]:
    """A manifest's "errors", "skipped" or "warnings"."""
    return [Cause(*(cause[field] for field in Cause._fields)) for cause in manifest[kind]]
