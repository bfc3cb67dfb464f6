"""A book's priced bonds in parts of whole firms, which threads value side by side."""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from riskydebt._arrays import Bools, Floats, Ints, offsets_of
from riskydebt.book.calibration.state import State
from riskydebt.book.run.chunks import Chunk
from riskydebt.book.run.holdings import Holdings
from riskydebt.book.run.settings import Settings
from riskydebt.book.run.threads import mapped
from riskydebt.calibration.joint_fit import Linearised
from riskydebt.calibration.priced_debts import PricedDebts
from riskydebt.calibration.quoted_bonds import QuotedBonds
from riskydebt.market.firm import Firms
from riskydebt.models import currencies

_BONDS_A_PART = 1500  # whose payments stay in cache. No result depends on it


class Parts:
    """`rows` are those of the book that can be fitted, in the order given: by firm."""

    def __init__(self, state: State, settings: Settings, rows: Ints, pool: Executor) -> None:
        self._state, self._settings, self._pool = state, settings, pool
        firm = state.joined.firm[rows]
        starts = np.flatnonzero(np.diff(firm, prepend=-1))
        cuts = starts[1:][np.diff(starts // _BONDS_A_PART) > 0]
        pieces = mapped(pool, self._part, np.split(rows, cuts)) if len(rows) else []
        found = [piece for piece in pieces if piece is not None]
        self.rows = np.concatenate([rows[:0], *(some for some, _ in found)])
        self._parts = [part for _, part in found]
        self._firms = offsets_of(
            np.array([len(p.market.batch.firms) for p in self._parts], np.int64)
        )
        self._bonds = offsets_of(np.array([len(some) for some, _ in found], np.int64))

    def _part(self, rows: Ints) -> tuple[Ints, PricedDebts] | None:
        """Without the bonds that the model refuses, which fail when the book is valued."""
        joined, state = self._state.joined, self._state
        firms, counts = np.unique(joined.firm[rows], return_counts=True)
        issuers = replace(joined.book.issuers, firms=Firms(state.parameters))
        book = replace(joined.book, issuers=issuers)
        chunk = Chunk.of(book, self._settings, joined.head[firms], offsets_of(counts), rows)
        holdings, engine = Holdings.of(chunk), chunk.engine
        typical = np.full(len(firms), state.assumptions.typical_volatility)
        batch, rates = (
            holdings.batch.updated(**{engine.calibrated[1].name: typical}),
            holdings.rates,
        )
        values = holdings.market_values()
        usable = np.isfinite(values) & (values > 0)
        usable[list(currencies.refusals(engine, batch, rates))] = False
        if not len(kept := np.flatnonzero(usable)):
            return None
        quoted = QuotedBonds(engine, batch.take_debts(kept), rates, values[kept])
        return rows[kept], PricedDebts.of(quoted)

    def quotes(self) -> tuple[Floats, Floats]:
        """The market's spreads and durations."""
        spreads, durations = zip(
            *mapped(self._pool, lambda p: p.spreads_and_durations, self._parts), strict=True
        )
        return np.nan_to_num(np.concatenate(spreads), posinf=1e3), np.concatenate(durations)

    def writedowns(self) -> Floats:
        return np.concatenate([part.market.batch.debts.writedown for part in self._parts])

    def above_calls(self) -> Bools:
        """Whose price is above what a call today would pay."""
        return np.concatenate([part.attainable < part.market.values for part in self._parts])

    def _own(self, k: int, points: Floats, extra: Floats) -> tuple[Floats, Floats]:
        return points[self._firms[k] : self._firms[k + 1]], extra[
            self._bonds[k] : self._bonds[k + 1]
        ]

    def linearised(self, firms: Ints, points: Floats, extra: Floats) -> Linearised:
        cuts = firms.searchsorted(self._firms)

        def one(k: int) -> Linearised:
            some = firms[cuts[k] : cuts[k + 1]] - self._firms[k]
            return self._parts[k].linearised(some, *self._own(k, points, extra))

        found = mapped(self._pool, one, np.flatnonzero(np.diff(cuts)).tolist())
        return Linearised(*map(np.concatenate, zip(*found, strict=True)))

    def repricing_spreads(self, points: Floats, start: Floats) -> Floats:
        def one(k: int) -> Floats:
            return self._parts[k].repricing_spreads(*self._own(k, points, start))

        return np.concatenate(mapped(self._pool, one, range(len(self._parts))))
