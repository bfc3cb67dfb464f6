"""What the command says: notes and totals for a log, and tables and progress for a terminal."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import pyarrow as pa

from riskydebt._arrays import Floats
from riskydebt.book.results import causes
from riskydebt.book.results.changes import EARNED, change_totals
from riskydebt.book.results.columns import (
    CASH,
    FX,
    KEY_RATES,
    floats,
    has_status,
    held_losses,
    in_base_currency,
)
from riskydebt.book.results.spelling import (
    amount,
    basis_points,
    money,
    number,
    percent,
    probability,
)
from riskydebt.book.results.totals import Sums, Totals
from riskydebt.book.store.manifest import base_currency, manifest_of
from riskydebt.book.tabular import arrow
from riskydebt.market.tilt import KEY_TENORS

_MOST_MESSAGES = 10
_MOST_ROWS = 20
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Users' text can't move the cursor, or start a line of the log."""
    return _CONTROLS.sub("?", text)


def say(lines: Iterable[str]) -> None:
    with suppress(OSError):  # a log that can't be written is no reason to lose the results
        for line in lines:
            print(printable(line), file=sys.stderr)


def counted(totals: Totals) -> str:
    rows, *statuses = (f"{count:,} {name}" for name, count in totals.counts.items())
    return f"{rows}: {', '.join(statuses)}"


def warnings(results: pa.Table) -> Iterator[str]:
    """A line for each cause, with its count and its first message."""
    for cause in causes.listed(manifest_of(results), "warnings"):
        rows = f": {cause.rows:,} row{'s' * (cause.rows > 1)}" if cause.rows else ""
        yield f"warning: {cause.message} ({cause.reason}{rows})"


def outcome(results: pa.Table, totals: Totals) -> Iterator[str]:
    manifest = manifest_of(results)
    errors = causes.listed(manifest, "errors")[:_MOST_MESSAGES]
    yield from (f"error: {cause}" for cause in errors)
    if untold := totals.counts["error"] - sum(cause.rows for cause in errors):
        yield f"error: and {untold:,} more rows; the results' message column has them all"
    yield from warnings(results)
    yield counted(totals)
    base = base_currency(manifest) or totals.currency
    yield from _sums(totals, f"in {base}: " if FX in results.column_names else "")
    yield from _changes(results, manifest)
    if KEY_RATES[0] in results.column_names:
        rows = in_base_currency(results)
        by_key = (amount(np.nansum(floats(results, name)[rows])) for name in KEY_RATES)
        yield "DV01 at " + "; ".join(f"{t}y {x}" for t, x in zip(KEY_TENORS, by_key, strict=True))
    for currency, sums in totals.other_currencies.items():
        yield from _sums(sums, f"in {currency}, which has no exchange rate: ")


def _changes(results: pa.Table, manifest: dict[str, Any]) -> Iterator[str]:
    if totals := change_totals(results, manifest):
        before, pnl = manifest["previous"], sum(totals[name] for name in EARNED)
        parts = "; ".join(f"{EARNED[name]} {amount(totals[name], signed=True)}" for name in EARNED)
        yield f"profit and loss since {before['date']}: {amount(pnl, signed=True)} ({parts})"
        yield (
            f"value then {amount(before['value'])}; cash received {amount(totals[CASH])}; "
            f"trades {amount(totals['change_trades'], signed=True)}; positions: "
            f"{before['new']:,} new, {before['matured']:,} matured, "
            f"{before['left']:,} sold or unpriced"
        )


def _sums(sums: Sums, lead: str) -> Iterator[str]:
    yield f"{lead}total value {amount(sums.value)}; expected loss {amount(sums.expected_loss)}"
    for name, total in sums.scenarios.items():
        missing = f"; positions left out: {total.missing:,}" if total.missing else ""
        pnl = amount(total.pnl, signed=True)
        yield f"{lead}scenario {name}: total profit and loss {pnl}{missing}"


def show_bonds(results: pa.Table) -> None:
    """A small book whole, or a large one's riskiest positions."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    rows, caption = np.flatnonzero(has_status(results, "ok")), "-o FILE saves every column"
    if len(rows) > _MOST_ROWS:
        rows = rows[np.argsort(-held_losses(results)[rows], kind="stable")[:_MOST_ROWS]]
        caption = f"The {_MOST_ROWS} largest expected losses; -o FILE saves every row and column"
    shown = results.take(arrow.from_numpy(rows))
    table = Table(box=box.SIMPLE_HEAD, caption=caption, padding=(0, 1, 0, 0), pad_edge=False)
    cells = []
    for name in ("id", "issuer"):
        table.add_column(name.title())
        texts = (printable(text or "") for text in shown[name].to_pylist())
        cells.append([Text(text, no_wrap=True, overflow="ellipsis") for text in texts])
    figures: tuple[tuple[str, Floats, Callable[[float], str]], ...] = (
        ("Position", floats(shown, "position_value"), money),
        ("Expected\nloss", held_losses(shown), money),
        ("Price", floats(shown, "clean_price"), lambda price: number(price, 2)),
        ("Yield", floats(shown, "yield"), percent),
        ("Spread, bp", floats(shown, "spread"), basis_points),
        ("PD, 1y", floats(shown, "pd_1y"), probability),
    )
    for heading, values, spell in figures:
        table.add_column(heading, justify="right", no_wrap=True)
        cells.append([Text(spell(value)) for value in values])
    for row in zip(*cells, strict=True):
        table.add_row(*row)
    if len(rows):
        Console().print(table)


@contextmanager
def progress(bonds: int) -> Iterator[Callable[[int], None]]:
    """A function to tell of bonds priced. Only a terminal gets a bar."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    parts = (*Progress.get_default_columns(), MofNCompleteColumn())
    console = Console(stderr=True)
    with Progress(*parts, console=console, transient=True, refresh_per_second=5) as bar:
        task = bar.add_task("Pricing", total=bonds)
        yield lambda priced: bar.advance(task, priced)
