"""Numbers as people write them: either decimal mark, thousands, currency signs, % and bp."""

import math
import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskydebt._arrays import Floats
from riskydebt.book.tabular import arrow
from riskydebt.book.tabular.layout import CURRENCY
from riskydebt.book.tabular.parsed import ERROR_VALUE, MORE_BLANKS, Parsed, error_cure, shown
from riskydebt.book.tabular.read_options import UNITS

Words = Callable[[str], float | None]  # a word's value, or None for one that is unknown


def _pattern(mark: str, separator: str) -> str:
    groups = (
        rf"[1-9]\d{{0,2}}(?:(?:[{separator}' ]\d{{3}})+|(?:{separator}\d\d)+{separator}\d{{3}})"
    )
    return rf"^[-+]?(?:(?:\d+|{groups})(?:{mark}\d*)?|{mark}\d+)(?:e[-+]?\d+)?$"


_PATTERNS = {"point": _pattern(r"\.", ","), "comma": _pattern(",", r"\.")}
_EITHER = r"^[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?$"
_DRESSING = (
    ("[−–]", "-"),
    ("’", "'"),
    (r'^="(.*)"$', r"\1"),
    (r"^'", ""),
    (r"^\((.*)\)$", r"-\1"),
    (r"^([\d.,]+)-$", r"-\1"),
    (rf"^([-+]?) *{CURRENCY} *", r"\1"),
    (rf" *(?:%|pct|bps?|{CURRENCY})$", ""),
)


class Votes(NamedTuple):
    """How many cells can only have a decimal point or comma, and a cell that could have either."""

    point: int
    comma: int
    undecided: str | None

    @classmethod
    def of(cls, figures: pa.Array, grouped: bool) -> "Votes":
        """Where thousands aren't `grouped`, as in a price, 1,234 votes for the comma."""
        marked = figures.filter(pc.match_substring_regex(figures, "[.,]"))
        point, comma = (arrow.matches(marked, pattern) for pattern in _PATTERNS.values())
        if not grouped:
            has_comma = arrow.matches(marked, ",")
            point, comma = point & ~(comma & has_comma), comma & ~(point & ~has_comma)
        both = np.flatnonzero(point & comma)
        undecided = marked[int(both[0])].as_py() if len(both) else None
        return cls(int((point & ~comma).sum()), int((comma & ~point).sum()), undecided)

    def mark(self) -> str | None:
        return None if self.point == self.comma else "point" if self.point > self.comma else "comma"


def plain_numbers(cells: pa.Array) -> Floats | None:
    """The values, if every cell is blank or a number as a program writes it."""
    try:
        # A failed cast costs far more than a good one, so a few cells go first.
        cells[:100].cast(pa.float64(), safe=False)
        numbers = cells.cast(pa.float64(), safe=False)
    except pa.ArrowException:
        return None
    values: Floats = arrow.to_numpy(numbers, np.nan)
    spelled_nan = cells.type == pa.string() and np.isnan(values).sum() > cells.null_count
    return None if spelled_nan else values


def undressed(texts: pa.Array) -> tuple[pa.Array, Floats]:
    """The figures without their units, and what each unit divides by; NaN where there is none."""
    divisors = np.full(len(texts), np.nan)
    if not arrow.matches(texts, r"[^-\d.,]|\d-$").any():
        return texts, divisors
    figures = pc.utf8_lower(pc.utf8_trim_whitespace(pc.utf8_normalize(texts, "NFKC")))
    divisors[arrow.matches(figures, r"(?:%|pct)\)?$")] = UNITS["percent"]
    divisors[arrow.matches(figures, r"bps?\)?$")] = UNITS["bp"]
    for pattern, replacement in _DRESSING:
        figures = pc.replace_substring_regex(figures, pattern, replacement)
    return figures, divisors


def read_figures(figures: pa.Array, mark: str | None) -> Floats:
    """NaN for what isn't a number. Without a `mark` either will do, and nothing is grouped."""
    good = arrow.matches(figures, _PATTERNS[mark] if mark else _EITHER)
    digits = figures.filter(arrow.from_numpy(good))
    for separator in {"point": ",' ", "comma": ".' ", None: ""}[mark]:
        digits = pc.replace_substring(digits, separator, "")
    values = np.full(len(figures), np.nan)
    values[good] = arrow.to_numpy(pc.replace_substring(digits, ",", ".").cast(pa.float64()))
    return values


def read_words(
    texts: pa.Array, values: Floats, words: Words | None, cure: Callable[[str], str]
) -> tuple[Floats, list[bool], dict[int, str]]:
    """Among the texts that have no value yet, tell blanks and known words from mistakes."""
    worded, complaints = [False] * len(texts), {}
    rest = np.flatnonzero(np.isnan(values))
    for i, text in zip(rest.tolist(), arrow.take(texts, rest).to_pylist(), strict=True):
        if (word := text.strip()).lower() in MORE_BLANKS:
            continue
        if words and (value := words(unicodedata.normalize("NFKC", word))) is not None:
            values[i], worded[i] = value, True
        elif re.match(ERROR_VALUE, word):
            complaints[i] = error_cure(word)
        else:
            complaints[i] = f"{shown(word)} {cure(word)}"
    return values, worded, complaints


def divided(values: Floats, divisors: Floats | float) -> Floats:
    """As if the decimal point had been moved in the text: 4.9 / 100 is not the float 0.049."""
    with np.errstate(over="ignore", invalid="ignore"):
        digits = np.round(values * 1e10)
        exact = (digits / 1e10 == values) & (np.abs(digits) < 2.0**53)
        return np.where(exact, digits / (1e10 * divisors), values / divisors)


def refuse_units(parsed: Parsed, divisors: Floats, allowed: float = math.nan) -> Parsed:
    """Refuse % and bp in a column that isn't a rate."""
    if np.isnan(divisors).all():
        return parsed
    wrong = ~np.isnan(divisors + parsed.values) & (divisors != allowed) & ~parsed.worded
    return parsed.refuse(
        wrong, parsed.values, lambda v: f"{v:.12g} is marked as % or bp, but is no rate; drop that"
    )
