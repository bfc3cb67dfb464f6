"""Spreads, how well the model fits the market's prices, and the bonds that it fits least."""

from itertools import pairwise

import numpy as np

from riskydebt._arrays import Floats
from riskydebt.book.report import chart
from riskydebt.book.report.markup import Html, counted, section, side_by_side, table, tag
from riskydebt.book.report.view import View, largest
from riskydebt.book.results import columns
from riskydebt.book.results.spelling import basis_points, number

_TOP = 8
_SHORTEST = 0.5  # years: nearer than that, a cent of price is several basis points
DISTRESSED = 0.1  # a spread of 1,000 bp, as high-yield indices define it
_BANDS = (5, 10, 25, 50)  # basis points


def spreads(now: View) -> Html:
    name, label = columns.YEARS, "Years to maturity"
    if name not in now:
        name, label = "modified_duration", "Modified duration"
    years, wide = now[name], 1e4 * now.spread
    rows = np.flatnonzero(np.isfinite(years) & np.isfinite(wide))
    figure = tag("p", "No bond has both a spread and a maturity.")
    if len(rows):
        figure = chart.scatter(
            years[rows], wide[rows], label, lambda k: " ".join(now.bond_name(int(rows[k])))
        )
    return section("Spreads", figure, id="spreads")


def yield_misses(now: View) -> Floats:
    """The market's yield less that at the model's fair price; NaN without a market price."""
    return now["market_yield"] - now["yield"] + np.nan_to_num(now["residual_spread"])


def median_miss(now: View) -> float:
    sizes = np.abs(yield_misses(now))
    return float(np.median(sizes[~np.isnan(sizes)])) if not np.isnan(sizes).all() else np.nan


def fit(now: View) -> Html:
    sizes = 1e4 * np.abs(yield_misses(now))
    if not len(sizes := sizes[~np.isnan(sizes)]):
        return Html("")
    shares = np.bincount(np.digitize(sizes, _BANDS), minlength=len(_BANDS) + 1) / len(sizes)
    spans = [f"{low} to {high} bp" for low, high in pairwise(_BANDS)]
    labels = [f"Under {_BANDS[0]} bp", *spans, f"Over {_BANDS[-1]} bp"]
    rows = [
        chart.Bar(label, share, number(100 * share, 1, "%"), "plain")
        for label, share in zip(labels, shares.tolist(), strict=True)
    ]
    summary = (
        f"On {counted(len(sizes), 'bond')} with a market price, the model misses the yield by "
        f"{np.median(sizes):,.1f} bp at the median, and by under {np.quantile(sizes, 0.9):,.0f} bp "
        "for nine in ten."
    )
    if "residual_spread" in now:
        summary += " That is before each bond's own residual spread, with which it is valued."
    return section("How well the model fits", tag("p", summary), chart.bars(rows), id="fit")


def rich_and_cheap(now: View) -> Html:
    miss = yield_misses(now)
    fair_spread = now.spread - np.nan_to_num(now["residual_spread"])
    distressed = np.fmax(fair_spread, fair_spread + miss) > DISTRESSED
    miss = np.where((now[columns.YEARS] < _SHORTEST) | distressed, np.nan, miss)
    fair, market = now["fair_price" if "fair_price" in now else "clean_price"], now["market_price"]

    def ranked(title: str, sign: int) -> str:
        cells = [
            (now.bond(k), number(market[k], 2), number(fair[k], 2), basis_points(miss[k], True))
            for k in largest(sign * miss, _TOP)
            if sign * miss[k] >= 0.05e-4
        ]
        listed = table(("Bond", "Price", "Fair price", "Gap, bp"), cells, "tnNn")
        return tag("div", tag("h3", title), listed) if cells else ""

    if not (both := side_by_side(ranked("Cheapest", 1), ranked("Richest", -1))):
        return both
    caption = (
        "The gap is the yield that a bond pays beyond the model's. A wide one may also be a stale "
        "price, or a call or a rank that the book doesn't list. Bonds within half a year of "
        "maturity, and those at over 1,000 bp, trade on price and are left out."
    )
    return section("Cheapest and richest bonds", tag("p", caption), both, id="value")
