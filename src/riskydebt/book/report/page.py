"""The report's sections, in the order that a reader needs them."""

from pathlib import Path

from riskydebt._checks import InputError
from riskydebt.book.report import headlines, relative_value, risk, settings
from riskydebt.book.report.breakdown import breakdowns
from riskydebt.book.report.markup import Html, counted, side_by_side, tag
from riskydebt.book.report.moves import moves_of, moves_section
from riskydebt.book.report.style import STYLE
from riskydebt.book.report.view import View, long_date
from riskydebt.book.results import columns
from riskydebt.book.results.tail_loss import book_losses
from riskydebt.book.store.atomic import Staging, check_target
from riskydebt.book.store.manifest import Stored, load

# The page needs nothing but its own style, so the browser is told to allow nothing else.
_HEAD = Html(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; style-src 'unsafe-inline'\">"
)
# Only these are read, so that a million rows fit in memory.
_COMPARED = {
    *("dirty_price", "clean_price", "accrued", "yield", "spread", "oas", "currency"),
    *(columns.YEARS, columns.POSITION, columns.COUPON, columns.MATURITY, columns.FX),
}
_SHOWN = _COMPARED | {
    *("modified_duration", "expected_loss", "pd_1y", "real_world_pd_1y", "default_probability"),
    *("position_dv01", "position_cs01", "position_jump_to_default", columns.POSITION_LOSS),
    *("yield_to_worst", "parent", "fair_price", "residual_spread", columns.METHOD, columns.WARNING),
    *(*columns.LABELS, *columns.MARKET, *columns.KEY_RATES, *columns.CHANGES),
}


def write_report(results: Path, previous: Path | None, output: Path) -> None:
    check_target(output, filter(None, (results, previous)))
    now = load(results, lambda name: name in _SHOWN or name.startswith(columns.PNL))
    page = render(now, load(previous, _COMPARED.__contains__) if previous else None)
    with Staging() as staging, staging.open(output) as file:
        file.write(page.encode(errors="replace"))


def render(stored: Stored, previous: Stored | None = None) -> str:
    now, before = View(stored), View(previous) if previous else None
    concerns = [*stored.warnings, *(previous.warnings if previous else ())]
    if before is not None:
        _check_comparable(now, before)
    moves, losses = moves_of(now, before), None
    try:
        losses = book_losses(stored.results)
    except InputError as error:
        concerns.append(f"There is no tail loss: {error}")

    title = f"Credit book on {long_date(now.date)}" if now.date else "Credit book"
    body = [
        tag("h1", title),
        tag("p", _contents(now)),
        headlines.cards(now, moves, losses),
        headlines.needs_a_look(now, concerns),
        moves_section(now, moves) if moves else "",
    ]
    if len(now):
        body += [
            side_by_side(risk.scenarios(now), risk.key_rates(now)),
            risk.defaults(now, losses) if losses else "",
            risk.riskiest(now),
            *breakdowns(now, moves.pnl if moves else None),
            side_by_side(relative_value.spreads(now), relative_value.fit(now)),
            relative_value.rich_and_cheap(now),
        ]
    counts = now.totals.counts
    body += [
        headlines.by_cause(now, "errors", "Failed rows", counts["error"]),
        headlines.by_cause(now, "warnings", "Warnings"),
        headlines.by_cause(now, "skipped", "Skipped rows", counts["skipped"]),
        settings.provenance(now),
    ]
    head = tag("head", _HEAD, tag("title", title), tag("style", Html(STYLE)))
    return "<!DOCTYPE html>\n" + tag("html", head, tag("body", *body), lang="en") + "\n"


def _check_comparable(now: View, before: View) -> None:
    names, ours, theirs = (before.stored.name, now.stored.name), now.totals, before.totals
    if now.date and before.date and before.date > now.date:
        raise InputError(
            f"--previous: {names[0]} is of {before.date}, which is after the {now.date} of "
            f"{names[1]}; swap the two"
        )
    if ours.currency and theirs.currency and ours.currency != theirs.currency:
        raise InputError(
            f"--previous: {names[0]} is in {theirs.currency}, and {names[1]} in {ours.currency}; "
            "revalue both in one base_currency"
        )


def _contents(now: View) -> str:
    counts = now.totals.counts
    text = f"{now.stored.name}: no bond was priced."
    if len(now):
        held = f"{counted(len(now), 'bond')} of {counted(len(now.firms[1]), 'issuer')}"
        text = f"{now.stored.name}: {held}, priced under {settings.models(now)}."
    if counts["skipped"]:
        text += f" Skipped, as no live bond: {counted(counts['skipped'], 'row')}."
    return text
