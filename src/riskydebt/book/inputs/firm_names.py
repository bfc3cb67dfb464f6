"""Which names are one firm's. docs/issuers.md gives the rules, under "Issuer names".

Names are joined by rules and never by likeness, since different firms are often a letter apart, as
"EQT Corp" and "EQM Corp" would be. Likeness only makes a suggestion for a message.
"""

import bisect
import difflib
import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskydebt._arrays import Bools, Ints
from riskydebt.book.inputs.issuer_index import first_rows
from riskydebt.book.tabular import arrow

# What vendors add to a name to describe the issue: how it was placed, and how its coupon resets.
_PLACEMENT = r"(?: +\(?(?:[eg]?mtn|144-?a|reg ?s)\)?)+$"
_SWITCH = r"(?:fxd|fx|fix|fixed)[-/ ](?:to[- ])?(?:frn|flt|float|floating|fxd)"
_COUPON = rf"(?:(?: *\( *| +)(?:\d+nc\d+ )?(?:{_SWITCH}|fxd|frn|nc\d+) *\)?)+$"
# A branch is the bank itself. Other brackets tell firms apart: (Minnesota) and (Wisconsin).
_BRANCH = r" *\((?:[a-z ]+ (?:branch|brnch)\)?|new y[a-z ]*|t|th|)$"
_ARTICLE = r"^the +| *\(the\)?$| */the$|, *the$"
_LEGAL_FORMS = {
    "corp": "corporation",
    "co": "company",
    "inc": "incorporated",
    "ltd": "limited",
    "na": "national association",
    "ag": "aktiengesellschaft",
}
_FORM = "|".join(_LEGAL_FORMS) + (
    "|llc|lp|llp|plc|ulc|dac|sa|sau|sas|sarl|sca|spa|nv|bv|se|gmbh|kgaa|cvba|ua|oyj|ab|as|asa|pte|pty"
)
# iShares cuts a name at this many characters, and shortens it to fit a coupon's tag within them.
_WIDTH = 34
_NEARLY_FULL = _WIDTH - 4  # too full for one more word
_NUMERAL = re.compile(r"\b(?:[ivx]+|\d+)\b")

_MOST_SUGGESTIONS = 1000  # each takes about half a millisecond
_NEIGHBOURS = 5  # on each side, in alphabetical order from either end of the name
_ALIKE = 0.75  # one slip in a name of four letters


@dataclass(frozen=True)
class FirmGroups:
    """Distinct names, grouped. The groups are in alphabetical order, whatever that of the names."""

    spellings: pa.Array  # the names given
    of_name: Ints  # each one's firm
    names: pa.Array  # each firm's plainest spelling
    entity: Ints  # the same grouping without the parents, which keeps subsidiaries apart

    def __len__(self) -> int:
        return len(self.names)

    def listed(self) -> dict[str, list[str]]:
        """Each firm that has several names, and those."""
        rows = np.flatnonzero(np.bincount(self.of_name)[self.of_name] > 1)
        firms = arrow.take(self.names, self.of_name[rows]).to_pylist()
        joined: dict[str, list[str]] = {}
        for firm, name in sorted(
            zip(firms, arrow.take(self.spellings, rows).to_pylist(), strict=True)
        ):
            joined.setdefault(firm, []).append(name)
        return joined

    def note(self) -> str | None:
        """What was joined, in a sentence; None if nothing was."""
        if not (joined := self.listed()):
            return None
        count, firms = sum(map(len, joined.values())), len(joined)
        example = " and ".join(map(repr, next(iter(joined.values()))[:2]))
        return (
            f"joined {count:,} issuer names into {firms:,} firm{'s' * (firms > 1)}, by their "
            f"spelling or their parent, such as {example}"
        )


def join_firms(names: pa.Array, parents: pa.Array | None = None) -> FirmGroups:
    """Joins the spellings of one firm, and the issuers of one parent. Null is no parent."""
    parts = _Parts.of(names)
    entity = firm = _entities(parts)
    if parents is not None and parents.null_count < len(parents):
        entity, firm = _by_parent(parts, entity, parents)
    plainest, of_name = _numbered(names, parts, firm)
    return FirmGroups(
        names, of_name, arrow.take(names, plainest), _numbered(names, parts, entity)[1]
    )


def match_names(names: pa.Array, among: pa.Array) -> Ints:
    """Each name's place `among` others: as it is, or else in its plainest other spelling; or -1."""
    places = arrow.places(pc.utf8_lower(names), pc.utf8_lower(among))
    if (places >= 0).all() or not len(among):
        return places
    both = pc.coalesce(pa.concat_arrays([among, names]), arrow.strings([""])[0])
    parts = _Parts.of(both)
    entity, order = _entities(parts), _plainest_first(both, parts)
    order = order[order < len(among)]
    plainest = np.append(order, -1)[first_rows(entity[order], len(both))]
    return np.where(places >= 0, places, plainest[entity[len(among) :]])


def nearest_names(names: pa.Array, among: pa.Array) -> Ints:
    """For a message: the place `among` others of the one most like each name, or -1."""
    stems = _Parts.of(among).stem.to_pylist()
    forward = sorted((stem, k) for k, stem in enumerate(stems) if stem)
    backward = sorted((stem[::-1], k) for stem, k in forward)
    nearest = np.full(len(names), -1)
    for row, stem in enumerate(_Parts.of(names[:_MOST_SUGGESTIONS]).stem.to_pylist()):
        near: dict[str, int] = {}
        for ordered, key in ((forward, stem), (backward, stem[::-1])):
            at = bisect.bisect(ordered, (key,))
            near |= {stems[k]: k for _, k in ordered[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS]}
        longer = [other for other in near if len(stem) > 2 and other.startswith(stem)]
        # Many names end alike, in "Financial Group" and so on, so they must begin alike too.
        heads = difflib.get_close_matches(stem[:4], {s[:4] for s in near}, len(near) + 1, _ALIKE)
        alike = [other for other in near if other[:4] in heads]
        if close := difflib.get_close_matches(stem, alike, 1, _ALIKE) or longer:
            nearest[row] = near[close[0]]
    return nearest


class _Parts(NamedTuple):
    words: pa.Array  # in lower case, without tags, accents and punctuation
    stem: pa.Array  # those without the legal form, and without spaces
    form: pa.Array  # the legal form, abbreviated; "" where there is none
    tagged: Bools
    cut: Bools  # perhaps within a word
    shortened: Bools  # perhaps by whole words

    @classmethod
    def of(cls, names: pa.Array) -> "_Parts":
        lower = _replaced(pc.utf8_lower(pc.utf8_normalize(names, "NFD")), r"[\x{300}-\x{36f}]")
        field = _replaced(lower, _PLACEMENT)
        plain = _replaced(_replaced(field, _COUPON), _PLACEMENT)
        width, bare = _lengths(field), _lengths(plain)
        words = plain
        for pattern, replacement in (
            (_BRANCH, ""),
            (_ARTICLE, ""),
            (r"[.'\x{2019}]", ""),
            (r"\b(?:sa/nv|nv/sa)$", "nv"),  # a Belgian company, in its two languages
            (rf"( (?:{_FORM}|{'|'.join(_LEGAL_FORMS.values())})) */.*", r"\1"),  # co-issuers
            (r"\+$", " plus"),  # as in a name that ends in a rating
            (r"-$", " minus"),
            (r"[^\pL\pM\pN]+", " "),
            (r" and ", " "),  # some exports drop the ampersand
            (r"^ | $", ""),
        ):
            words = _replaced(words, pattern, replacement)
        short = words
        for form, spelled in _LEGAL_FORMS.items():
            short = _replaced(short, rf" {spelled}\b", f" {form}")
        stem = _replaced(short, rf"(?: (?:{_FORM}))+$")
        form = pc.struct_field(pc.extract_regex(short, rf"(?P<form>(?: (?:{_FORM}))*)$"), "form")
        # Without their punctuation, series 1.10 and 11.0 would be one.
        numbers = _replaced(_replaced(plain, r"[^0-9]+", " "), r"^ | $")
        stem = arrow.join(_replaced(stem, " "), _replaced(numbers, r"^\d*$"))
        capitals = arrow.to_numpy(pc.utf8_is_upper(names), False)
        full = (width == _WIDTH - 1) | ((bare < width) & (width >= _NEARLY_FULL))
        return cls(
            words,
            stem,
            form,
            tagged=bare < _lengths(lower),
            cut=capitals & (bare == _WIDTH),
            shortened=capitals & full & (width <= _WIDTH) & (_lengths(form) == 0),
        )

    def keys(self) -> pa.Array:
        return arrow.join(self.stem, "|", self.form)


def _replaced(texts: pa.Array, pattern: str, replacement: str = "") -> pa.Array:
    return pc.replace_substring_regex(texts, pattern, replacement)


def _lengths(texts: pa.Array) -> Ints:
    return arrow.to_numpy(pc.utf8_length(texts))


def _only(groups: Ints, values: Ints, count: int) -> Ints:
    """Each group's value; -1 where it has none, and -2 where it has several."""
    low, high = np.full(count, np.iinfo(np.int64).max), np.full(count, -1)
    np.minimum.at(low, groups, values)
    np.maximum.at(high, groups, values)
    return np.where(high < 0, -1, np.where(low == high, high, -2))


def _entities(parts: _Parts) -> Ints:
    """A number below the count of names for each, which the spellings of one firm share."""
    count = len(parts.stem)
    entity, stems = arrow.encode(parts.keys())[0], arrow.encode(parts.stem)[0]
    # A name without a legal form is that of the one firm that has the rest of it.
    formed = _lengths(parts.form) > 0
    owner = _only(stems[formed], entity[formed], count)[stems]
    entity = np.where(owner >= 0, owner, entity)
    # Names of punctuation alone have nothing in common.
    entity = arrow.encode(
        arrow.from_numpy(np.where(_lengths(parts.stem) > 0, entity, -1 - np.arange(count)))
    )[0]
    return _completed(parts, entity)


def _completed(parts: _Parts, entity: Ints) -> Ints:
    """Joins a name that was cut short to the one firm whose name goes on from it."""
    if not len(short := np.flatnonzero(parts.cut | parts.shortened)):
        return entity
    order = arrow.to_numpy(pc.sort_indices(parts.words).cast(pa.int64()))
    ordered = arrow.take(parts.words, order).to_pylist()
    target = np.arange(len(entity))
    # In reverse order a longer name comes first, so a chain of ever shorter ones ends at one firm.
    starts = zip(arrow.take(parts.words, short).to_pylist(), short.tolist(), strict=True)
    for words, row in sorted(starts, reverse=True):
        start = words if parts.cut[row] else words + " "
        low, high = bisect.bisect_right(ordered, words), bisect.bisect(ordered, start + "\uffff")
        firms = np.unique(target[entity[order[low:high]]])
        # "Funding I", "Funding II" and "Funding" are three firms.
        last_word = words.rfind(" ") + 1
        if len(firms) == 1 and not any(_NUMERAL.search(n, last_word) for n in ordered[low:high]):
            target[target == target[entity[row]]] = firms[0]
    return target[entity]


def _by_parent(parts: _Parts, entity: Ints, parents: pa.Array) -> tuple[Ints, Ints]:
    """The entities, split where their spellings name different parents; and the firms."""
    count, named = len(entity), np.flatnonzero(~arrow.is_null(parents))
    # A parent is often a ticker, so it is never taken for the start of a longer name.
    codes, keys = arrow.encode(_Parts.of(arrow.take(parents, named)).keys())
    parent = np.full(count, -1)
    parent[named] = codes
    shared = _only(entity[named], codes, count)[entity]
    parent = np.where(shared >= 0, shared, parent)
    entity = np.unique(entity * (count + 1) + parent + 1, return_inverse=True)[1]
    # A parent may itself be an issuer, with a parent of its own.
    itself = arrow.places(parts.keys(), keys)
    rows, issuers = np.flatnonzero(parent >= 0), np.flatnonzero(itself >= 0)
    children = entity[np.concatenate([rows, issuers])]
    owners = count + np.concatenate([parent[rows], itself[issuers]])
    firm = np.arange(count + len(keys))
    while (firm[children] != firm[owners]).any():
        least = np.minimum(firm[children], firm[owners])
        np.minimum.at(firm, firm[np.concatenate([children, owners])], np.tile(least, 2))
        while (firm != firm[firm]).any():
            firm = firm[firm]
    return entity, firm[entity]


def _alphabetical(names: pa.Array) -> Ints:
    """Each name's rank."""
    return np.argsort(arrow.to_numpy(pc.sort_indices(names).cast(pa.int64())))


def _plainest_first(names: pa.Array, parts: _Parts) -> Ints:
    incomplete = parts.cut | parts.shortened | (_lengths(parts.form) == 0)
    return np.lexsort((_alphabetical(names), _lengths(names), incomplete, parts.tagged))


def _numbered(names: pa.Array, parts: _Parts, groups: Ints) -> tuple[Ints, Ints]:
    """Each group's plainest name, in alphabetical order; and the groups, numbered in that order."""
    order = _plainest_first(names, parts)
    plainest = order[np.unique(groups[order], return_index=True)[1]]
    plainest = plainest[np.argsort(_alphabetical(names)[plainest])]
    numbers = np.empty(len(names), np.int64)
    numbers[groups[plainest]] = np.arange(len(plainest))
    return plainest, numbers[groups]
