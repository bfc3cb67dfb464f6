"""The book by sector, rating, maturity and currency."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt.book.report.markup import Html, breakable, section, table
from riskydebt.book.report.view import View, largest, sums, weighted_mean
from riskydebt.book.results import columns, ratings
from riskydebt.book.results.spelling import number
from riskydebt.book.tabular import arrow

_MOST_GROUPS = 20
_YEARS = (1, 3, 5, 7, 10, 20)
_UNNAMED = "Not given"

_Groups = tuple[Ints, list[str]]  # each row's group, and the groups' names in the order shown


def breakdowns(now: View, pnl: Floats | None) -> Iterator[Html]:
    for label in ("sector", "rating", "maturity", "currency"):
        if label == "maturity":
            groups, names = _by_maturity(now)
        elif label in now and now.texts(label).null_count < len(now):
            groups, names = (_by_rating if label == "rating" else _by_size)(now, label)
        else:
            continue
        if label != "currency" or len(np.unique(groups)) > 1:
            listed = _table(now, label, groups, names, pnl)
            yield section(f"By {label}", listed, id=f"by-{label}")


def _by_maturity(now: View) -> _Groups:
    years = now[columns.YEARS]
    spans = [f"{low} to {high} years" for low, high in pairwise(_YEARS)]
    names = ["Up to 1 year", *spans, f"Over {_YEARS[-1]} years", "Perpetual"]
    return np.where(np.isnan(years), len(names) - 1, np.digitize(years, _YEARS, right=True)), names


def _by_size(now: View, label: str) -> _Groups:
    codes, names = arrow.encode(now.texts(label))
    named = codes >= 0
    order = largest(sums(codes[named], np.abs(now.value[named])), _MOST_GROUPS)
    places = np.append(np.full(len(names), len(order)), len(order) + 1)
    places[order] = np.arange(len(order))
    others = f"{len(names) - len(order):,} more"
    return places[codes], [*(str(names[k]) for k in order), others, _UNNAMED]


def _by_rating(now: View, label: str) -> _Groups:
    """By letter grade, the best first; or as they stand, where they aren't an agency's."""
    codes, texts = arrow.encode(now.texts(label))
    grades = [ratings.grade(text) for text in texts.to_pylist()]
    if not np.array([*map(bool, grades), True])[codes].mean() > 0.5 or not any(grades):
        return _by_size(now, label)
    names = [*ratings.GRADES, "Not rated"]
    return np.array([names.index(grade or names[-1]) for grade in (*grades, None)])[codes], names


def _table(now: View, label: str, groups: Ints, names: list[str], pnl: Floats | None) -> Html:
    value, counts = sums(groups, now.value), np.bincount(groups)
    figures = [
        ("Bonds", "N", [f"{count:,}" for count in counts.tolist()]),
        ("Value", "n", [*map(now.money, value)]),
        ("Share", "N", [*map(now.share, value)]),
        ("Spread, bp", "n", [*map(number, 1e4 * weighted_mean(now.spread, now.value, groups))]),
        ("DV01", "N", [*map(now.money, sums(groups, now.sensitivity("dv01")))]),
        (
            "CS01",
            "N" if pnl is not None else "n",
            [*map(now.money, sums(groups, now.sensitivity("cs01")))],
        ),
        ("Expected loss", "N", [*map(now.money, sums(groups, now.expected_loss))]),
    ]
    if "position_cs01" not in now:  # the two would be one figure
        figures[4:6] = [("DV01", *figures[5][1:])]
    if pnl is not None:
        figures.append(("P&L", "n", [*map(now.gain, sums(groups, pnl))]))
    rows = (
        (breakable(names[k]), *(cells[k] for _, _, cells in figures))
        for k in np.flatnonzero(counts)
    )
    headings = (label.capitalize(), *(heading for heading, _, _ in figures))
    return table(headings, rows, "t" + "".join(kind for _, kind, _ in figures))
