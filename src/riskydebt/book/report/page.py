"""The report's sections, in the order that a reader needs them."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from riskydebt.book.report import chart
from riskydebt.book.report.markup import Html, table, tag
from riskydebt.book.report.measure import about_probabilities
from riskydebt.book.report.positions import (
    ByIssuer,
    largest,
    matched,
    text,
    weighted_mean,
    with_status,
)
from riskydebt.book.report.style import STYLE
from riskydebt.book.results.causes import Cause
from riskydebt.book.results.columns import PNL, YEARS, floats
from riskydebt.book.results.spelling import BLANK, amount, basis_points, number, percent
from riskydebt.book.results.totals import Totals
from riskydebt.book.store.atomic import Staging, check_target
from riskydebt.book.store.manifest import Stored, load

_TOP = 10
# The page needs nothing but its own style, so the browser is told to allow nothing else.
_HEAD = Html(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; style-src 'unsafe-inline'\">"
)


def write_report(results: Path, previous: Path | None, output: Path) -> None:
    check_target(output, filter(None, (results, previous)))
    page = render(load(results), load(previous) if previous else None)
    with Staging() as staging, staging.open(output) as file:
        file.write(page.encode(errors="replace"))


def render(now: Stored, before: Stored | None = None) -> str:
    totals, priced = Totals.of(now.results), with_status(now.results, "ok")
    date = _part(now.manifest, "settings").get("date")
    title = f"Credit book on {date}" if date else "Credit book"
    warnings = now.warnings + (before.warnings if before else ())
    body = [
        tag("h1", title),
        tag("p", f"{now.name}: " + ", ".join(f"{n:,} {k}" for k, n in totals.counts.items())),
        *(tag("p", warning, class_="warning") for warning in warnings),
    ]
    if totals.counts["error"]:
        failed = tag("a", f"Failed rows: {totals.counts['error']:,}.", href="#error")
        body.append(tag("p", failed, " Every figure below leaves them out.", class_="warning"))
    body.append(_headlines(totals, priced, before))
    if priced.num_rows:
        body += [_spreads(priced), _riskiest(priced, now.manifest)]
    if before:
        body.append(_moves(priced, before))
    if totals.scenarios:
        body.append(_scenarios(totals, priced))
    body.append(_by_cause(now, "errors", "Failed rows", totals.counts["error"]))
    if now.causes("warnings"):
        body.append(_by_cause(now, "warnings", "Warnings"))
    if totals.counts["skipped"]:
        body.append(_by_cause(now, "skipped", "Skipped rows", totals.counts["skipped"]))
    if now.manifest:
        body.append(_provenance(now.manifest))
    head = tag("head", _HEAD, tag("title", title), tag("style", Html(STYLE)))
    return "<!DOCTYPE html>\n" + tag("html", head, tag("body", *body), lang="en") + "\n"


def _part(manifest: dict[str, Any], key: str) -> dict[str, Any]:
    part = manifest.get(key)
    return part if isinstance(part, dict) else {}


def _section(title: str, *parts: str, **attributes: str) -> Html:
    return tag("section", tag("h2", title), *parts, **attributes)


def _gain(value: float) -> Html:
    return tag("span", amount(value, signed=True), class_="down" if value < 0 else "up")


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else np.nan


def _headlines(totals: Totals, priced: pa.Table, before: Stored | None) -> Html:
    value = floats(priced, "position_value")
    on_value = "of the positions held"
    on_loss = f"{percent(_ratio(totals.expected_loss, totals.value))} of value, as priced"
    if before:
        earlier = Totals.of(before.results)
        on_value = f"previously {amount(earlier.value)}"
        on_loss = f"previously {amount(earlier.expected_loss)}"
    spread = weighted_mean(floats(priced, "spread"), value)[0]
    duration = weighted_mean(floats(priced, "modified_duration"), value)[0]
    cards = (
        ("Value", amount(totals.value), on_value),
        ("Expected loss", amount(totals.expected_loss), on_loss),
        ("Spread, bp", basis_points(spread), "mean, weighted by value"),
        ("Modified duration, years", number(duration, 2), "mean, weighted by value"),
    )
    return tag("div", *(tag("div", a, tag("b", b), c) for a, b, c in cards), class_="cards")


def _spreads(priced: pa.Table) -> Html:
    name, label = YEARS, "Years to maturity"
    if name not in priced.column_names:
        name, label = "modified_duration", "Modified duration"
    years, spreads = floats(priced, name), 1e4 * floats(priced, "spread")
    rows = np.flatnonzero(np.isfinite(years) & np.isfinite(spreads))
    figure = tag("p", "No bond has both a spread and a maturity.")
    if len(rows):
        figure = chart.scatter(years[rows], spreads[rows], label, lambda k: _bond(priced, rows[k]))
    return _section("Spread against maturity", figure)


def _bond(results: pa.Table, row: int) -> str:
    return f"{text(results, 'id', row)} ({text(results, 'issuer', row)})"


def _riskiest(priced: pa.Table, manifest: dict[str, Any]) -> Html:
    issuers = ByIssuer.of(priced)

    def ranked(rows: list[int]) -> Html:
        cells = (
            (
                str(issuers.names[k]),
                f"{issuers.bonds[k]:,}",
                amount(issuers.value[k]),
                amount(issuers.expected_loss[k]),
                basis_points(issuers.spread[k]),
                percent(issuers.pd_1y[k]),
            )
            for k in rows
        )
        return table(("Issuer", "Bonds", "Value", "Expected loss", "Spread, bp", "PD, 1y"), cells)

    by_loss, by_pd = largest(issuers.expected_loss, _TOP), largest(issuers.pd_1y, _TOP)
    parts = [tag("p", "By expected loss on the positions held."), ranked(by_loss)]
    if not set(by_pd) <= set(by_loss):
        parts += [tag("p", "By probability of default within a year."), ranked(by_pd)]
    parts.append(tag("p", about_probabilities(priced, _part(manifest, "settings"))))
    return _section("Riskiest issuers", *parts)


def _moves(priced: pa.Table, before: Stored) -> Html:
    earlier = with_status(before.results, "ok")
    here, there = matched(priced, earlier)
    change = {
        name: floats(priced, name)[here] - floats(earlier, name)[there]
        for name in ("position_value", "clean_price", "spread")
    }
    moved, value = change["position_value"], floats(priced, "position_value")
    date = _part(before.manifest, "settings").get("date")
    story = [
        f"Against {before.name}{f' of {date}' if date else ''}. "
        f"Priced in both runs: {len(here):,}, which moved by {amount(np.nansum(moved), True)}."
    ]
    for when, side, rows in (("now", priced, here), ("before", earlier, there)):
        alone = np.delete(floats(side, "position_value"), rows)
        if len(alone):
            story.append(f"Priced only {when}: {len(alone):,}, worth {amount(np.nansum(alone))}.")
    cells = [
        (
            text(priced, "id", here[k]),
            text(priced, "issuer", here[k]),
            amount(value[here[k]]),
            _gain(moved[k]),
            number(change["clean_price"][k], 3, signed=True),
            basis_points(change["spread"][k], signed=True),
        )
        for k in largest(np.abs(moved), _TOP)
        if moved[k]
    ]
    headings = ("Id", "Issuer", "Value", "Change", "In clean price", "In spread, bp")
    listed = table(headings, cells, 2) if cells else tag("p", "No position moved.")
    return _section("Largest moves since the previous run", tag("p", " ".join(story)), listed)


def _scenarios(totals: Totals, priced: pa.Table) -> Html:
    cells, warnings = [], []
    for name, total in totals.scenarios.items():
        pnl = floats(priced, PNL + name)
        worst = [row for row in largest(-pnl, 1) if round(pnl[row], 2) < 0]
        cells.append(
            (
                name,
                _bond(priced, worst[0]) if worst else BLANK,
                _gain(pnl[worst[0]]) if worst else BLANK,
                _gain(total.pnl),
                percent(_ratio(total.pnl, abs(totals.value)), signed=True),
            )
        )
        if total.missing:
            warning = f"Positions left out of {name}: {total.missing:,}. Their messages say why."
            warnings.append(tag("p", warning, class_="warning"))
    headings = ("Scenario", "Worst position", "Its loss", "Total profit and loss", "Of value")
    return _section("Scenarios", table(headings, cells, 2), *warnings)


def _by_cause(now: Stored, kind: str, title: str, total: int = 0) -> Html:
    """The rows that failed, were skipped or have a warning. `total` counts the first two."""

    def named(name: str, cause: Cause) -> str:
        texts = dict.fromkeys(text(now.results, name, row) for row in cause.first_rows)
        more = cause.rows > len(cause.first_rows) and len(texts) > 1
        return ", ".join(texts) + (", …" if more else "")

    told = now.causes(kind)[: _TOP if kind == "skipped" else None]
    cells = [(named("id", c), named("issuer", c), c.reason, str(c), f"{c.rows:,}") for c in told]
    headings = ("Id", "Issuer", "Cause", "Message", "Rows")
    parts = [table(headings, cells, 4) if cells else tag("p", "None.")]
    if (untold := total - sum(cause.rows for cause in told)) > 0:
        parts.append(tag("p", f"And {untold:,} more, in the results file."))
    return _section(title, *parts, id=kind.removesuffix("s"))


def _provenance(manifest: dict[str, Any]) -> Html:
    settings, inputs = _part(manifest, "settings"), _part(manifest, "inputs")
    facts = [("riskydebt", manifest.get("version")), *settings.items()]
    for role in inputs:
        source = _part(inputs, role)
        facts.append(
            (f"{role} file", f"{source.get('name')}, SHA-256 {source.get('sha256')!s:.16}…")
        )
    cells = [
        (name, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))
        for name, value in facts
        if value not in (None, [], {})
    ]
    notes = manifest.get("notes")
    listed = [tag("li", str(note)) for note in notes] if isinstance(notes, list) else []
    return _section("How it was made", table(("Setting", "Value"), cells, 2), tag("ul", *listed))
