"""The columns that a table may have, and how its header is recognised."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from riskydebt._checks import FINITE, InputError, Range
from riskydebt._lazy import cached_property

_CURRENCIES = "usd eur gbp jpy chf cad aud nzd sek nok dkk cny hkd sgd inr krw brl mxn pln zar"
CURRENCY = "(?:us\\$|[$€£¥]|" + "|".join(_CURRENCIES.split()) + ")"

SPARE = " (spare)"

_UNITS = {"percent": "%|pct|percent|per cent", "bp": "bps?|basis points"}
_MULTIPLES = {1e3: "k|'?000s?|thousands?", 1e6: "m|mm|mn|mio|millions?", 1e9: "bn|billions?"}
# These count only in brackets, or a Price Date would be a price.
_REMARKS = (
    r"local|years?|yrs?|months?|dates?|text|decimal|clean|annual|p\.?a\.?|per year|per 100"
    "|[ymd]{1,4}[-/.][ymd]{1,4}[-/.][ymd]{1,4}"
)
_WORDS = "|".join([*_UNITS.values(), *_MULTIPLES.values(), CURRENCY])
_LAST_WORD = re.compile(
    rf"(?:(?<![a-z])|(?=%))(?:in )?({_WORDS}|(?<=[(\[])(?:{_REMARKS}))[\s)\]*:]*$"
)


@dataclass(frozen=True)
class Column:
    """One of our columns, and the other headers that stand for it, best first.

    Only an amount may have thousands separators, and only a rate may be in percent.
    """

    name: str
    kind: Literal["text", "amount", "number", "price", "rate", "date"] = "text"
    aliases: str = ""  # separated by commas
    allowed: Range = FINITE
    # Of a rate: bare numbers above `top` would be odd as decimals, and below `floor` as percent.
    top: float = math.inf
    floor: float = math.inf
    years_back: int = 95  # of a date: how far back a two-digit year may reach
    may_be_infinite: bool = False  # of a number: the top of its range then stands for that
    hint: bool = False  # it only tells what a row is, so the first of two such headers will do
    spares: str = ""  # headers of which one is read as well, under the name plus `SPARE`


class Heading(NamedTuple):
    """What a header says: "Coupon (%)" is the key "coupon" and the unit "percent"."""

    key: str
    unit: str | None
    multiple: float

    @classmethod
    def of(cls, header: str) -> "Heading":
        text = unicodedata.normalize("NFKC", header[:200]).casefold().replace("_", " ")
        unit, multiple = None, 1.0
        while found := _LAST_WORD.search(text):
            word, text = found[1], text[: found.start()].rstrip(" ([,")
            unit = next((u for u, words in _UNITS.items() if re.fullmatch(words, word)), unit)
            multiple *= next((m for m, words in _MULTIPLES.items() if re.fullmatch(words, word)), 1)
        return cls(_key(text), unit, multiple)


def _key(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())


@dataclass(frozen=True)
class Layout:
    what: str  # "bonds", as in "the bonds table"
    columns: tuple[Column, ...]
    renames: Mapping[str, str] = field(default_factory=dict)  # ours to theirs, by the user
    keep_all: bool = False  # also read unknown columns, under their own headers
    # Where given, totals and prose below the table are left out: they lack this column.
    anchor: str | None = None
    shared: tuple[str, ...] = ()  # columns that another table has too, so no sign of this one

    @cached_property
    def by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    @cached_property
    def _spellings(self) -> dict[str, list[str]]:
        return {
            column.name: [_key(s) for s in (column.name, *column.aliases.split(",")) if s]
            for column in self.columns
        }

    @cached_property
    def _known(self) -> set[str]:
        theirs = {_key(header) for header in self.renames.values() if header}
        return theirs.union(*(s for name, s in self._spellings.items() if name not in self.shared))

    def score(self, cells: Sequence[str]) -> tuple[int, int]:
        """How much a row looks like the header: the columns it names, then its filled cells."""
        filled = [cell for cell in cells if cell.strip()]
        keys = {
            _key(cell) if _key(cell) in self._known else Heading.of(cell).key for cell in filled
        }
        return len(keys & self._known), len(filled)

    def renamed(self, name: str, headers: Sequence[str]) -> list[int]:
        """The headers that match the one which the user gave for a column."""
        if not (theirs := self.renames.get(name, "").strip()) or name not in self.by_name:
            return []
        exact = [i for i, header in enumerate(headers) if header.strip() == theirs]
        key = _key(theirs) or theirs
        return exact or [i for i, h in enumerate(headers) if key in (_key(h), Heading.of(h).key)]

    def choose(self, headers: Sequence[str], place: str) -> dict[str, int]:
        """Which header each column is read from."""
        headings = list(map(Heading.of, headers))
        whole = list(map(_key, headers))
        chosen: dict[str, int] = {}

        def claim(name: str, found: list[int]) -> None:
            column = self.by_name.get(name)
            if len(found) > 1 and not (column and column.hint):
                first, second = headers[found[0]], headers[found[1]]
                choice = f", or choose with --column {name}=HEADER" * (first != second)
                raise InputError(
                    f"{place}: columns {found[0] + 1} and {found[1] + 1}, {first!r} and "
                    f"{second!r}, both stand for {name}; rename or remove one{choice}"
                )
            if found:
                chosen[name] = found[0]

        def spelled(column: Column, spelling: str) -> list[int]:
            # One header may give both the id and the issuer; and a Position (%) is a weight.
            taken = {i for name, i in chosen.items() if {name, column.name} != {"id", "issuer"}}
            any_unit = column.kind in ("rate", "price")
            return [
                i
                for i, heading in enumerate(headings)
                if spelling in (whole[i], heading.key)
                and i not in taken
                and (any_unit or not heading.unit)
            ]

        for name in self.by_name:
            claim(name, self.renamed(name, headers))
        for own in (True, False):
            for name, spellings in self._spellings.items():
                for spelling in spellings[:1] if own else spellings[1:]:
                    if name not in chosen and self.renames.get(name) != "":
                        claim(name, spelled(self.by_name[name], spelling))
        for column in self.columns:
            if column.spares and column.name in chosen:
                found = [i for s in column.spares.split(",") for i in spelled(column, _key(s))]
                if found := [i for i in found if i != chosen[column.name]]:
                    chosen[column.name + SPARE] = found[0]
        if self.keep_all:
            for i, header in enumerate(headers):
                if (name := header.strip()) and i not in chosen.values():
                    claim(name, [chosen[name], i] if name in chosen else [i])
        return chosen

    def kinds(self, chosen: Mapping[str, int]) -> dict[int, str]:
        """What each chosen header holds."""
        return {i: self.by_name[name].kind for name, i in chosen.items() if name in self.by_name}

    def header_row(self, rows: Sequence[Sequence[str]]) -> tuple[tuple[int, int], int]:
        """The best score among a table's first rows, and the first row that has it."""
        best, at = (0, 0), 0
        for i, row in enumerate(rows):
            if (score := self.score(row)) > best:
                best, at = score, i
            if best[0] >= 3 and i >= at + 10:  # these rows are data by now
                break
        return best, at
