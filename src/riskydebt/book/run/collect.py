"""A book's results, filled in a chunk at a time."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskydebt._arrays import Bools, Ints
from riskydebt.book.inputs.book import (
    ERROR,
    LONGSTAFF_SCHWARTZ,
    MODELS,
    OK,
    SKIPPED,
    STATUSES,
    Book,
)
from riskydebt.book.results import columns
from riskydebt.book.run.chunks import Outcome
from riskydebt.book.run.settings import Settings
from riskydebt.book.tabular import arrow


def figure_names(book: Book, settings: Settings) -> tuple[str, ...]:
    """The columns of figures that apply to this run."""
    ok = book.status == OK
    issuers = book.issuers
    live = np.flatnonzero(np.bincount(book.issuer[ok], minlength=len(issuers)))
    firms = issuers.firms.take(live)
    implied = ~np.isnan(issuers.equity[live])
    unlevered = not np.isnan(issuers.equity_beta[live] + firms.market_drift).all()
    groups = (
        (columns.FIGURES, True),
        (columns.GREEKS, settings.greeks),
        ((columns.MATURITY,), True),
        ((columns.POSITION_LOSS,), (book.position[ok] != book.terms.face[ok]).any()),
        (columns.REAL_WORLD, firms.has_drift() or unlevered),
        (columns.MARKET, not np.isnan(book.market_price[ok]).all()),
        (columns.MISSES, settings.fit),
        (columns.IMPLIED, implied.any()),
        (("barrier_ratio",), not np.isnan(issuers.barrier[live]).all()),
        (settings.fit, True),
        (("beta",), unlevered),
        ([columns.PNL + scenario.name for scenario in settings.scenarios], True),
    )
    return tuple(dict.fromkeys(name for names, applies in groups if applies for name in names))


class Results:
    def __init__(self, book: Book, settings: Settings, names: tuple[str, ...]) -> None:
        self.names = names
        self._book, self._settings = book, settings
        self._figures = np.full((len(self.names), len(book)), np.nan)
        self._messages: dict[int, str] = {}

    def add(self, rows: Ints, outcome: Outcome) -> None:
        self._figures[:, rows] = outcome.figures
        self._messages |= {int(rows[bond]): text for bond, text in outcome.messages.items()}

    def table(self) -> pa.Table:
        book = self._book
        unpriced = (book.status == OK) & np.isnan(self._figures[self.names.index("value")])
        status = np.where(unpriced, ERROR, book.status).astype(np.int64)
        models = np.where(status == SKIPPED, -1, book.issuers.models[book.issuer]).astype(np.int64)
        texts = (
            book.ids,
            book.issuer_names,
            arrow.take(arrow.strings(MODELS), models),
            arrow.take(arrow.strings(STATUSES), status),
            self._all_messages(),
        )
        table = dict(zip(columns.TEXT, texts, strict=True))
        for name, values in zip(self.names, self._figures, strict=True):
            missing = np.isnan(values)
            table[name] = arrow.from_numpy(values, missing if missing.any() else None)
        return pa.table(table | self._method(models == LONGSTAFF_SCHWARTZ))

    def _all_messages(self) -> pa.Array:
        found = np.full(len(self._book), -1)
        found[list(self._messages)] = np.arange(len(self._messages))
        added = arrow.take(arrow.strings(self._messages.values()), found)
        return pc.coalesce(self._book.messages, added)

    def _method(self, used: Bools) -> dict[str, pa.Array]:
        if not used.any():
            return {}
        method, steps = self._settings.method, self._settings.steps
        return {
            columns.METHOD: arrow.take(arrow.strings([method]), np.where(used, 0, -1)),
            columns.STEPS: arrow.from_numpy(np.full(len(used), steps), ~used | (method == "exact")),
        }
