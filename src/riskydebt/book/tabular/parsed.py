"""A column once it is read: its values, and what is wrong with the cells that have none."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from riskydebt._arrays import Bools, Floats, Ints
from riskydebt.book.tabular import arrow

# What exports write for nothing. A "NaN" in text is a failed sum, not a blank.
BLANKS = frozenset(["", "-", "--", "---", "–", "—", "n/a", "#n/a", "#n/a n/a", "null", "\\n"])
MORE_BLANKS = BLANKS | {"na", "n.a.", "none", "nil", "nd", ".", "<na>", "nat"}  # never a name
UNCALCULATED = "#UNCALCULATED!"  # stands for a workbook's formula that has no stored value
ERROR_VALUE = r"^(?:#[A-Z][A-Z/0_]*[!?]|Err:\d{3})$"  # such as #REF!


def error_cure(text: str) -> str:
    """What to say of a cell that matches `ERROR_VALUE`."""
    if text == UNCALCULATED:
        return "is a formula with no stored value; open the workbook in a spreadsheet, and save it"
    return f"{shown(text)} is a spreadsheet's error value; mend the formula that gives it"


def shown(text: str) -> str:
    """A cell's text in a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


@dataclass(frozen=True)
class Parsed:
    values: Floats  # NaN in a blank cell, and in a bad one
    worded: Bools  # where a word stood for the value
    bad: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    complaints: pa.Array = field(
        default_factory=lambda: pa.nulls(0, pa.string())
    )  # one for each of those

    @classmethod
    def of(cls, values: Floats) -> "Parsed":
        return cls(values, np.zeros(len(values), bool))

    @classmethod
    def constant(cls, value: float, count: int, worded: bool = False) -> "Parsed":
        return cls(np.broadcast_to(np.float64(value), count), np.broadcast_to(worded, count))

    @classmethod
    def by_code(
        cls, codes: Ints, values: Sequence[float] | Floats, worded: Any, complaints: dict[int, str]
    ) -> "Parsed":
        """Spread what was found for each distinct cell over the rows. Code -1 is a blank."""
        parsed = cls(np.append(values, np.nan)[codes], np.append(worded, False).astype(bool)[codes])
        if not complaints:
            return parsed
        return parsed.refuse(np.isin(codes, list(complaints)), codes, complaints.__getitem__)

    def blank(self) -> Bools:
        blank = np.isnan(self.values) & ~self.worded
        blank[self.bad] = False
        return blank

    def refuse(self, wrong: Bools, keys: NDArray[Any], complain: Callable[[Any], str]) -> "Parsed":
        """With the `wrong` rows bad too. A complaint is worded once for each distinct key."""
        rows = np.flatnonzero(wrong)
        if not len(rows):
            return self
        distinct, codes = np.unique(keys[rows], return_inverse=True)
        more = arrow.take(arrow.strings(map(complain, distinct.tolist())), codes)
        return replace(
            self,
            values=np.where(wrong, np.nan, self.values),
            bad=np.concatenate([self.bad, rows]),
            complaints=pa.concat_arrays([self.complaints, more]),
        )

    def filled(self, other: "Parsed") -> "Parsed":
        """With the one value of `other` in every blank cell."""
        blank = self.blank()
        if blank.all():
            return Parsed.constant(other.values[0], len(blank), bool(other.worded[0]))
        values = np.where(blank, other.values, self.values)
        return replace(self, values=values, worded=np.where(blank, other.worded, self.worded))

    def otherwise(self, default: float | Floats) -> Floats:
        """The values, with a default for NaN."""
        missing = np.isnan(self.values)
        if missing.all():
            return np.broadcast_to(np.asarray(default, np.float64), len(missing))
        return np.where(missing, default, self.values) if missing.any() else self.values
