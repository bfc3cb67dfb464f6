"""Which issuer each row belongs to. Letter case and spacing don't tell issuers apart."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskydebt._arrays import Ints
from riskydebt.book.tabular import arrow
from riskydebt.book.tabular.cells import clean_text
from riskydebt.book.tabular.table import Table


def _keys(names: pa.Array) -> pa.Array:
    keys = pc.utf8_lower(names)
    spaced = pc.any(pc.match_substring(keys, "  ")).as_py()
    return pc.replace_substring_regex(keys, "  +", " ") if spaced else keys


def first_rows(groups: Ints, count: int) -> Ints:
    """Where each group first appears; -1 for one that never does."""
    firsts = np.full(count, len(groups))
    np.minimum.at(firsts, groups, np.arange(len(groups)))
    return np.where(firsts < len(groups), firsts, -1)


@dataclass(frozen=True)
class IssuerIndex:
    names: pa.Array  # as first written
    keys: pa.Array
    of_row: Ints
    respelled: int  # how many more spellings there are than issuers

    @classmethod
    def of(cls, names: pa.Array) -> "IssuerIndex":
        """Rows that name nobody share the issuer "", so that every row has one."""
        codes, spellings = arrow.encode(pc.coalesce(names, arrow.strings([""])[0]))
        issuers, keys = arrow.encode(_keys(spellings))
        firsts = arrow.take(spellings, first_rows(issuers, len(keys)))
        return cls(firsts, keys, issuers[codes], len(spellings) - len(keys))

    def __len__(self) -> int:
        return len(self.keys)

    def find(self, names: pa.Array) -> Ints:
        """Each name's issuer, or -1."""
        return arrow.places(_keys(names), self.keys)


def with_malformed_lines(
    names: pa.Array, table: Table, name: str, known: IssuerIndex | None
) -> pa.Array:
    """A column of text with the best guess at each malformed line's cell.

    The line's cells may have shifted, or an unquoted comma may have split a name. So a run of
    cells that spells a `known` issuer comes before the cell that stands in the right place.
    """
    if not table.malformed or name not in table:
        return names
    broken = np.isin(table.lines, list(table.malformed))
    lines = [table.malformed[line][1] for line in table.lines[broken].tolist()]
    at = table.chosen[name]
    guesses = clean_text(arrow.strings(cells[at] if at < len(cells) else None for cells in lines))
    if known is not None:
        guesses = pc.coalesce(arrow.take(known.names, _named(lines, at, table, known)), guesses)
    return pc.replace_with_mask(names, arrow.from_numpy(broken), guesses)


def _named(lines: list[Sequence[str]], at: int, table: Table, known: IssuerIndex) -> Ints:
    found = np.full(len(lines), -1)
    runs = [(at, size, gap) for size in (3, 2) for gap in (" ", "")]
    runs += [(start, 1, "") for start in (at, at + 1, at + 2, at - 1) if start >= 0]
    for start, size, gap in runs:
        texts = ((table.delimiter + gap).join(cells[start : start + size]) for cells in lines)
        found = np.where(found < 0, known.find(clean_text(arrow.strings(texts))), found)
    return found
