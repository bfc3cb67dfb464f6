"""The messages of a book's rows, gathered so that one cause is told once."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskydebt._arrays import Ints
from riskydebt.book.results.columns import has_status, whole
from riskydebt.book.tabular import arrow

_PLACE = r"^.*? (line|row) \d+"


class Reason(NamedTuple):
    message: str  # of the first row
    rows: Ints

    def __str__(self) -> str:
        others = len(self.rows) - 1
        return self.message + (f" (and {others:,} more like it)" if others else "")


def reasons(results: pa.Table, status: str, most: int) -> tuple[list[Reason], int]:
    """The first reasons among the rows of a status, and how many rows have yet others."""
    every = whole(results["message"])
    rows = np.flatnonzero(has_status(results, status) & ~arrow.is_null(every))
    unplaced = pc.replace_substring_regex(arrow.take(every, rows), _PLACE, "", max_replacements=1)
    codes, distinct = arrow.encode(unplaced)
    groups = [rows[codes == code] for code in range(min(most, len(distinct)))]
    return [Reason(every[group[0]].as_py(), group) for group in groups], int((codes >= most).sum())
