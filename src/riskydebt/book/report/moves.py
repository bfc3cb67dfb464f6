"""The profit and loss since an earlier run: its parts, and the positions that made it."""

import datetime
from dataclasses import dataclass

import numpy as np

from riskydebt._arrays import Floats
from riskydebt.book.report import chart
from riskydebt.book.report.markup import Html, counted, section, side_by_side, table, tag
from riskydebt.book.report.view import View, largest, long_date, sums
from riskydebt.book.results import columns, earlier
from riskydebt.book.results.changes import EARNED, change_totals
from riskydebt.book.results.matching import Identities, implied_coupons, matched
from riskydebt.book.results.spelling import basis_points, number
from riskydebt.book.store.recorded_market import recorded_date
from riskydebt.instruments.dates import DAYS_A_YEAR, day_number, iso

_TOP = 8
_CENT = 0.005  # less shows as 0
_EACH_WAY = 3


@dataclass(frozen=True)
class Moves:
    since: datetime.date | None
    totals: dict[str, float]  # the parts of the profit and loss, by name
    parts: dict[str, Floats]  # the same for each of today's rows
    story: str
    clean_price: Floats | None = None  # changes, where the earlier results are at hand
    spread: Floats | None = None

    @property
    def total(self) -> float:
        return sum(self.totals.values())

    @property
    def pnl(self) -> Floats:
        return np.asarray(np.nansum(list(self.parts.values()), axis=0))


def moves_of(now: View, before: View | None) -> Moves | None:
    """The run's own split, unless `before` is of another date than that was made against."""
    compared = _compared(now, before) if before is not None else None
    record = now.part("previous")
    since = recorded_date({"settings": record})
    if columns.CASH not in now or (compared and since and compared.since != since):
        return compared
    totals = change_totals(now.stored.results, now.manifest)
    names = [name for name in EARNED if name != "change_fx" or columns.FX in now or totals[name]]
    cash, trades = totals[columns.CASH], totals["change_trades"]
    story = "No coupon fell due. "
    if abs(cash) >= _CENT:
        story = f"Coupons and repayments brought in {now.money(cash)}. "
    if abs(trades) >= _CENT:
        story += (
            f"Trades changed the value by {now.money(trades, True)}, and are no part of the P&L."
        )
    else:
        story += "There were no net trades."
    if all(isinstance(record.get(key), int) for key in ("new", "left", "matured")):
        story += _turnover(record["new"], record["left"], record["matured"])
    else:
        story += " Without the manifest, the positions that left the book are missing here."
    return Moves(
        since or (compared.since if compared else None),
        {EARNED[name]: totals[name] for name in names},
        {EARNED[name]: now[name] for name in names},
        story,
        *((compared.clean_price, compared.spread) if compared else ()),
    )


def _turnover(new: int, left: int, matured: int = 0) -> str:
    counts = {"new": new, "matured": matured, "sold, or not priced today": left}
    told = "; ".join(f"{count:,} {what}" for what, count in counts.items() if count)
    return f" Positions: {told}." if told else ""


def _day(view: View, known: Identities) -> float:
    priced = earlier.priced_rows(view.stored.results)
    return day_number(view.date) if view.date else earlier.inferred_day(priced, known)


def _identities(view: View, day: float) -> Identities:
    return Identities.of(view.stored.results, view.manifest, day).take(view.rows)


def _compared(now: View, before: View) -> Moves:
    """From two sets of results alone, which tell income from price, but not why prices moved."""
    today = _day(now, _identities(before, day_number(before.date) if before.date else np.nan))
    ours = _identities(now, today)
    day = _day(before, ours)
    theirs = _identities(before, day)
    place = matched(ours, theirs)
    kept = np.flatnonzero(place >= 0)
    here, lots = place[kept], theirs.sizes[kept] / 100

    def change(name: str) -> Floats:
        return now[name][here] - before[name][kept]

    # The coupons paid are what has been earned but is no longer accrued, in whole months' worth.
    yearly = np.where(
        np.isnan(ours.coupons), implied_coupons(now.stored.results)[now.rows], ours.coupons
    )
    monthly, accrued = np.nan_to_num(100 * yearly[here] / 12), np.nan_to_num(change("accrued"))
    months = 12 * (today - day) / DAYS_A_YEAR - accrued / np.where(monthly > 0, monthly, np.inf)
    paid = np.where(np.isnan(months), np.maximum(-accrued, 0), monthly * np.rint(months))
    fx = np.nan_to_num(now[columns.FX], nan=1.0)[here]
    old_fx = np.nan_to_num(before[columns.FX], nan=1.0)[kept] if columns.FX in before else fx
    parts = {
        "income": lots * (accrued + paid) * old_fx,
        "prices": lots * change("clean_price") * old_fx,
    }
    if (fx != old_fx).any():
        parts["exchange rates"] = lots * (now["dirty_price"][here] + paid) * (fx - old_fx)
    clean_price, spread = np.full((2, len(now)), np.nan)
    clean_price[here], adjusted = change("clean_price"), change("oas")
    spread[here] = np.where(np.isnan(adjusted), change("spread"), adjusted)
    story = (
        f"On the {counted(len(np.unique(here)), 'position')} priced in both runs, with coupons "
        f"counted as income.{_turnover(len(now) - len(np.unique(here)), len(before) - len(kept))} "
        "For carry, rates and credit apart, give --previous to riskydebt revalue."
    )
    return Moves(
        None if np.isnan(day) else datetime.date.fromisoformat(iso(day)),
        {name: float(np.nansum(part)) for name, part in parts.items()},
        {name: sums(here, part, len(now)) for name, part in parts.items()},
        story,
        clean_price,
        spread,
    )


def moves_section(now: View, moves: Moves) -> Html:
    rows = [chart.Bar(k.capitalize(), v, now.gain(v)) for k, v in moves.totals.items()]
    rows.append(chart.Bar(tag("b", "Total"), moves.total, tag("b", now.gain(moves.total)), "total"))
    pnl = moves.pnl
    split = [tag("h3", "Where it came from"), chart.bars(rows), tag("p", moves.story)]
    if "credit" in moves.parts:
        split += _credit_movers(now, moves.parts["credit"])
    movers = [row for row in largest(np.abs(pnl), _TOP) if abs(pnl[row]) >= _CENT]
    figures = {"P&L": [now.gain(pnl[row]) for row in movers]}
    if moves.clean_price is not None and moves.spread is not None:
        figures["Price"] = [Html(number(moves.clean_price[k], 2, signed=True)) for k in movers]
        figures["Spread, bp"] = [Html(basis_points(moves.spread[k], signed=True)) for k in movers]
    else:
        for name in ("credit", "rates", "carry"):
            figures[name.capitalize()] = [now.gain(moves.parts[name][row]) for row in movers]
    cells = zip(map(now.bond, movers), *figures.values(), strict=True)
    listed = (
        table(("Bond", *figures), cells, "tnnNN"[: 1 + len(figures)])
        if movers
        else tag("p", "No position moved.")
    )
    title = f"P&L since {long_date(moves.since) if moves.since else 'the previous run'}"
    return section(
        title,
        side_by_side(tag("div", *split), tag("div", tag("h3", "Largest moves"), listed)),
        id="pnl",
    )


def _credit_movers(now: View, credit: Floats) -> list[Html]:
    firm, names = now.firms
    by_firm = sums(firm, credit)
    ends = {*largest(by_firm, _EACH_WAY), *largest(-by_firm, _EACH_WAY)}
    shown = sorted((k for k in ends if abs(by_firm[k]) >= _CENT), key=lambda k: (by_firm[k], k))
    rows = [chart.Bar(str(names[k]), by_firm[k], now.gain(by_firm[k])) for k in shown]
    return [
        tag("h3", "Credit: worst and best issuers"),
        tag("div", chart.bars(rows), class_="names"),
    ] * bool(rows)
