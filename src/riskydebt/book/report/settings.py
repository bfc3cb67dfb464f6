"""How the results were made, in words."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from riskydebt._checks import InputError
from riskydebt.book.report.markup import Html, counted, tag
from riskydebt.book.report.view import View, long_date
from riskydebt.book.results import columns
from riskydebt.book.store.recorded_market import recorded_market
from riskydebt.book.tabular import arrow
from riskydebt.market.curve import FlatCurve
from riskydebt.market.market import CurrencyMarket
from riskydebt.market.short_rate import Vasicek
from riskydebt.market.zero_curve import ZeroCurve
from riskydebt.models import registry

_MOST_SCENARIOS = 50
_RELATIVE = {"assets": "assets", "equity": "share prices", "fx": "exchange rates"}
_READING = {"set": "{} set to {}", "column": "{} read from {}", "unit": "{} in {}"}


def models(now: View) -> str:
    """Those of the priced rows, which an issuer's own column may have chosen."""
    if not len(now):
        return ""
    codes, names = arrow.encode(now.texts("model"))
    told = []
    for code, name in enumerate(names.to_pylist()):
        rows, title = np.flatnonzero(codes == code), name
        with suppress(InputError):
            title = registry.named(name).title
        method = now.texts(columns.METHOD)[int(rows[0])].as_py() if columns.METHOD in now else None
        details = [f"{method} method"] * bool(method) + [counted(len(rows), "bond")] * (
            len(names) > 1
        )
        told.append(title + (f" ({', '.join(details)})" if details else ""))
    return " and ".join(told)


def provenance(now: View) -> Html:
    facts = [
        part for name, text in _facts(now) if text for part in (tag("dt", name), tag("dd", text))
    ]
    notes = now.manifest.get("notes")
    listed = [tag("li", str(note)) for note in notes] if isinstance(notes, list) else []
    return tag(
        "details",
        tag("summary", "Settings and inputs"),
        tag("dl", *facts),
        *((tag("h3", "What was read and assumed"), tag("ul", *listed)) if listed else ()),
        id="settings",
    )


def _facts(now: View) -> Iterator[tuple[str, str]]:
    settings = now.part("settings")
    yield "Valuation date", long_date(now.date) if now.date else "Unknown, without the manifest"
    yield "Priced under", models(now)
    yield (
        "Currency",
        now.totals.currency
        or ("Not given; shown as dollars, since the ISINs are American" * now.presumed_dollars),
    )
    yield "Riskless rates", _rates(recorded_market(now.manifest))
    # A manifest is a file that anyone can edit, and a damaged one is no reason to have no report.
    with suppress(AttributeError, KeyError, TypeError, ValueError):
        for name, own in settings.get("currencies", {}).items():
            yield name, f"Worth {own['fx']:.6g}. {_rates(recorded_market(now.manifest, name))}"
        if (drift := settings.get("market_drift")) is not None:
            yield "Market's return", f"{drift:.2%} a year"
        yield "Fitted to prices", ", ".join(settings.get("fit", ())).replace("_", " ").capitalize()
        for scenario in settings.get("scenarios", ())[:_MOST_SCENARIOS]:
            yield f"Scenario {scenario['name']}", shocks_in_words(scenario)
        read = [form.format(*pair) for k, form in _READING.items() for pair in settings[k].items()]
        read += [
            f"{key.replace('_', ' ')} {settings[key]}"
            for key in ("date_order", "decimal_mark", "encoding", "sheet")
            if settings.get(key)
        ]
        yield "Reading", "; ".join(read)
    for role, source in now.part("inputs").items():
        if isinstance(source, dict):
            digest = f", SHA-256 {source['sha256']!s:.12}…" if source.get("sha256") else ""
            yield f"{role.capitalize()} file", f"{source.get('name')}{digest}"
    yield "Version", f"riskydebt {now.manifest['version']}" if "version" in now.manifest else ""


def _rates(market: CurrencyMarket | None) -> str:
    if market is None:
        return ""
    curve, short, text = market.curve, market.short_rate, ""
    if isinstance(curve, FlatCurve):
        text = f"{curve.rate:.2%} at every maturity, continuously compounded."
    elif isinstance(curve, ZeroCurve):
        ends = (f"{curve.rates[k]:.2%} at {_span(curve.times[k])}" for k in (0, -1))
        text = f"A curve of {counted(len(curve.times), 'zero rate')}, from {' to '.join(ends)}."
    if short:
        to = f"to {short.mean:.2%}" if isinstance(short, Vasicek) else "to the curve"
        text += (
            f" Where rates are random, the short rate reverts {to} at a speed of "
            f"{short.reversion:g}, with a volatility of {1e4 * short.volatility:,.0f} bp a year."
        )
    return text


def _span(years: float) -> str:
    size, unit = (years, "year") if years >= 1 else (12 * years, "month")
    return f"{size:.3g} {unit}{'s' * (round(size, 2) != 1)}"


def shocks_in_words(scenario: dict[str, Any]) -> str:
    plain = [
        {"kind": k, "size": v} for k, v in scenario.items() if k not in ("name", "others") and v
    ]
    told = []
    for shock in (*plain, *scenario.get("others", ())):
        kind, size = shock["kind"], shock["size"]
        if kind in _RELATIVE:
            text = f"{_RELATIVE[kind]} {100 * size:+.4g}%"
        elif shock.get("by_tenor"):
            text = "rates " + ", ".join(
                f"{1e4 * x:+.4g} bp at {_span(t)}" for t, x in shock["by_tenor"]
            )
        elif kind in ("rates", "spread"):
            text = f"{kind.rstrip('s')}s {1e4 * size:+.4g} bp"
        else:
            text = f"{kind} {100 * size:+.4g} points" if size else kind
        limits = (f"{label} {' or '.join(names)}" for label, names in shock.get("limits", ()))
        told.append(" for ".join(filter(None, (text, " and ".join(limits)))))
    text = "; ".join(told) or "no shock"
    return text[0].upper() + text[1:]
