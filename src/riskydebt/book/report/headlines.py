"""The top of the report: six figures, and what needs a look."""

from collections.abc import Iterator

import numpy as np

from riskydebt.book.report.markup import Html, counted, section, table, tag
from riskydebt.book.report.moves import Moves
from riskydebt.book.report.relative_value import DISTRESSED, median_miss
from riskydebt.book.report.risk import LEVEL
from riskydebt.book.report.view import View, largest, sums, weighted_mean
from riskydebt.book.results import columns
from riskydebt.book.results.causes import Cause
from riskydebt.book.results.spelling import BLANK, money, number, percent
from riskydebt.book.results.tail_loss import BookLosses
from riskydebt.models.prices import BASIS_POINT

_MOST_CAUSES = 10
_MOST_TOLD = 5  # causes of warnings, at the top
_CONCENTRATED = 0.1  # of the book in one firm: the limit that Europe's UCITS funds keep to
_SOON = 0.25  # years: in a bond's last weeks, a stale price is a wide spread
_POOR_FIT = 25 * BASIS_POINT


def cards(now: View, moves: Moves | None, losses: BookLosses | None) -> Html:
    totals = now.totals
    dv01, cs01 = (float(now.sensitivity(name).sum()) for name in ("dv01", "cs01"))
    duration = dv01 / BASIS_POINT / totals.value if totals.value > 0 else np.nan
    spread = weighted_mean(now.spread, now.value)[0]
    on_dv01, on_cs01 = (
        f"duration {number(duration, 1)} years",
        f"mean spread {number(1e4 * spread)} bp",
    )
    rough = "" if "position_dv01" in now else ", approx."
    pnl = (Html(BLANK), "needs --previous")
    if moves:
        since = f" since {moves.since.day} {moves.since:%b}" if moves.since else ""
        if moves.since and now.date and (now.date - moves.since).days > 300:
            since += f" {moves.since.year}"
        start = now.part("previous").get("value") if "carry" in moves.totals else None
        start = start if isinstance(start, float) else totals.value - moves.total
        share = percent(moves.total / start, signed=True) if start > 0 else ""
        pnl = (now.gain(moves.total), (share + since).strip())
    tail = float(losses.distribution.expected_shortfall(LEVEL)) if losses else np.nan
    shown = (
        (
            "Value",
            now.money(totals.value),
            f"yield {percent(weighted_mean(now.yield_to_worst, now.value)[0])}",
        ),
        ("P&L", *pnl),
        (f"DV01{rough}", now.money(dv01), on_dv01),
        (f"CS01{rough}", now.money(cs01), on_cs01),
        (
            "Expected loss",
            now.money(totals.expected_loss),
            f"{now.share(totals.expected_loss)}, to maturity",
        ),
        ("Tail loss", now.money(tail), "99.9% shortfall, 1 year"),
    )
    return tag(
        "div",
        *(tag("div", tag("span", a), tag("b", b), tag("small", c)) for a, b, c in shown),
        class_="cards",
    )


def needs_a_look(now: View, more: list[str]) -> Html:
    items = [*(tag("li", text) for text in more), *(tag("li", *parts) for parts in _concerns(now))]
    if not items:
        return section(
            "Needs a look", tag("p", "Nothing: every bond was priced, without a warning.")
        )
    return section("Needs a look", tag("ul", *items), class_="look", id="look")


def _concerns(now: View) -> Iterator[tuple[str, ...]]:
    totals = now.totals
    if failed := totals.counts["error"]:
        link = tag("a", f"{counted(failed, 'row')} failed.", href="#errors")
        yield link, " Every figure here leaves ", "them out." if failed > 1 else "it out."
    for currency, own in totals.other_currencies.items():
        worth = f"{counted(own.positions, 'position')} worth {money(own.value, currency)}"
        yield (
            tag("b", f"{currency} has no exchange rate."),
            f" Every figure here leaves out {worth}.",
        )
    if partial := [(name, own.missing) for name, own in totals.scenarios.items() if own.missing]:
        told = ", ".join(f"{count:,} from {name}" for name, count in partial[:_MOST_TOLD])
        yield (
            f"Positions are missing from scenarios: {told}{', …' * (len(partial) > _MOST_TOLD)}.",
        )
    warnings = sorted(now.stored.causes("warnings"), key=lambda cause: -cause.rows)
    for cause in warnings[:_MOST_TOLD]:
        if not (cause.rows and cause.reason):
            yield (str(cause),)
            continue
        link = tag("a", f"{counted(cause.rows, 'bond')}: {cause.reason}", href="#warnings")
        yield link, f" ({_named(now, 'issuer', cause, 3)})."
    if len(warnings) > _MOST_TOLD:
        yield (
            tag("a", f"{len(warnings) - _MOST_TOLD:,} more kinds of warning.", href="#warnings"),
        )
    if (miss := median_miss(now)) > _POOR_FIT:
        link = tag("a", "The model is far from the market's prices,", href="#fit")
        cure = "" if "residual_spread" in now else " riskydebt calibrate fits it to them."
        yield link, f" by {1e4 * miss:,.0f} bp of yield at the median.{cure}"
    firm, names = now.firms
    distressed = (now.spread > DISTRESSED) & (now[columns.YEARS] > _SOON) & (now.value > 0)
    if distressed.any():
        held = sums(firm, now.value * distressed)
        most = ", ".join(str(names[k]) for k in largest(held, 3) if held[k] > 0)
        lead = (
            f"{counted(int(distressed.sum()), 'bond')} at spreads over {1e4 * DISTRESSED:,.0f} bp,"
        )
        yield (
            tag("b", lead),
            f" worth {now.money(held.sum())} ({most}{', …' * bool(np.count_nonzero(held) > 3)}).",
        )
    shares = np.abs(sums(firm, now.value)) / (np.abs(now.value).sum() or np.inf)
    # In a book of few firms each is large, and that is no news.
    if heavy := [k for k in largest(shares, 3) if shares[k] > max(_CONCENTRATED, 2 / len(names))]:
        told = ", ".join(f"{names[k]} ({shares[k]:.0%})" for k in heavy)
        yield (f"More than a tenth of the book is in one issuer: {told}.",)


def _named(now: View, name: str, cause: Cause, most: int) -> str:
    column = now.stored.results[name]
    texts = list(dict.fromkeys(str(column[row].as_py() or "") for row in cause.first_rows))
    more = len(texts) > most or (cause.rows > len(cause.first_rows) and len(texts) > 1)
    return ", ".join(texts[:most]) + (", …" if more else "")


def by_cause(now: View, kind: str, title: str, total: int = 0) -> Html:
    """The rows that failed, were skipped or have a warning. `total` counts the first two."""
    told = now.stored.causes(kind)[: _MOST_CAUSES if kind == "skipped" else None]
    if not told:
        return Html("")
    cells = [
        (_named(now, "id", c, 4), _named(now, "issuer", c, 2), c.message, f"{c.rows:,}")
        for c in told
    ]
    parts = [table(("Id", "Issuer", "First message", "Rows"), cells, "TTtn")]
    if (untold := total - sum(cause.rows for cause in told)) > 0:
        parts.append(tag("p", f"And {untold:,} more, in the results file."))
    if kind == "skipped":
        return tag("details", tag("summary", f"{title} ({total:,})"), *parts, id=kind)
    return section(title, *parts, id=kind, class_="causes")
