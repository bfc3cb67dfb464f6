"""What could go wrong: rates by tenor, the scenarios, defaults, and the riskiest issuers."""

import numpy as np

from riskydebt.book.report import chart
from riskydebt.book.report.markup import Html, section, side_by_side, table, tag, with_detail
from riskydebt.book.report.measure import about_probabilities
from riskydebt.book.report.view import View, largest, sums, weighted_mean
from riskydebt.book.results import columns
from riskydebt.book.results.spelling import number, probability
from riskydebt.book.results.tail_loss import BookLosses
from riskydebt.market.tilt import KEY_TENORS

LEVEL = 0.999
_TOP = 8
_MOST_SCENARIOS = 20


def key_rates(now: View) -> Html:
    if not all(name in now for name in columns.KEY_RATES):
        return Html("")
    totals = [float(np.nansum(now[name])) for name in columns.KEY_RATES]
    rows = [
        chart.Bar(f"{tenor} year{'s' * (tenor > 1)}", total, now.money(total), "plain")
        for tenor, total in zip(KEY_TENORS, totals, strict=True)
    ]
    caption = tag("p", "The gain when the rates around each tenor fall by 1 bp.")
    return section("Key rates", caption, chart.bars(rows), id="key-rates")


def scenarios(now: View) -> Html:
    if not (totals := now.totals.scenarios):
        return Html("")
    firm, names = now.firms
    worst_first = sorted(totals, key=lambda name: totals[name].pnl)
    rows = []
    for name in worst_first[:_MOST_SCENARIOS]:
        pnl, by_firm = totals[name].pnl, sums(firm, now[columns.PNL + name])
        worst = [k for k in largest(-by_firm, 1) if by_firm[k] <= -0.005]
        detail = "".join(f"Worst: {names[k]}, {now.money(by_firm[k])}" for k in worst)
        figure = with_detail(now.gain(pnl), now.share(pnl, signed=True))
        rows.append(chart.Bar(with_detail(name, detail), pnl, figure))
    caption = "The change in the book's value, at once."
    if len(rows) < len(totals):
        caption += f" These are the {len(rows)} worst of {len(totals):,}."
    return section("Scenarios", tag("p", caption), chart.bars(rows), id="scenarios")


def defaults(now: View, losses: BookLosses) -> Html:
    found = losses.distribution
    at_risk, shortfall = float(found.value_at_risk(LEVEL)), float(found.expected_shortfall(LEVEL))
    summary = (
        f"Defaults cost {now.money(found.expected_loss)} in an average year. One year in a "
        f"thousand they cost {now.money(at_risk)} or more, and {now.money(shortfall)} on average "
        "in such a year."
    )
    top = max(float(found.value_at_risk(0.9999)), shortfall)
    marks = {f"Shortfall {now.money(shortfall)}": shortfall, f"VaR {now.money(at_risk)}": at_risk}
    picture = Html("")
    if top > 0:
        caption = "Value at risk and expected shortfall are at 99.9%."
        picture = chart.tail(found.tail_probability, top, marks, now.money, caption)
    shares = found.contributions(LEVEL)
    cells = [
        (
            str(losses.issuers[k]),
            now.money(shares[k]),
            now.money(losses.exposures[k]),
            probability(losses.probabilities[k]),
        )
        for k in largest(shares, _TOP)
        if shares[k] > 0
    ]
    listed = table(("Issuer", "Of shortfall", "If it defaults", "PD, 1y"), cells, "tnNn")
    return section(
        "Loss from defaults",
        tag("p", summary),
        side_by_side(picture, listed if cells else ""),
        tag("p", " ".join(losses.assumptions), class_="fine"),
        id="defaults",
    )


def riskiest(now: View) -> Html:
    firm, names = now.firms
    value, loss = sums(firm, now.value), sums(firm, now.expected_loss)
    spread, pd_1y = weighted_mean(now.spread, now.value, firm), np.full(len(names), np.nan)
    np.fmax.at(pd_1y, firm, now["pd_1y"])

    def ranked(title: str, rows: list[int], kinds: str) -> Html:
        cells = (
            (
                str(names[k]),
                now.money(value[k]),
                now.money(loss[k]),
                number(1e4 * spread[k]),
                probability(pd_1y[k]),
            )
            for k in rows
        )
        headings = ("Issuer", "Value", "Expected loss", "Spread, bp", "PD, 1y")
        return tag("div", tag("h3", title), table(headings, cells, kinds))

    by_loss, by_pd = largest(loss, _TOP), largest(pd_1y, _TOP)
    likeliest = "" if set(by_pd) <= set(by_loss) else ranked("Likeliest to default", by_pd, "tnNNn")
    measure = about_probabilities(now.stored.results, now.part("settings"))
    return section(
        "Riskiest issuers",
        tag(
            "p",
            f"Expected loss is over each bond's life, as priced. {measure}",
        ),
        side_by_side(ranked("Largest expected loss", by_loss, "tNnNn"), likeliest),
        id="issuers",
    )
