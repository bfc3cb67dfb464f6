"""A book cut into chunks of whole issuers, of about equal cost.

The cut depends on the book and the settings alone, never on who does the work, so a chunk's
number means the same to a run that is resumed on other workers.
"""

import zlib
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from riskydebt._arrays import Floats, Ints, group_sums, offsets_of, take_groups
from riskydebt._failures import Failures, Warned
from riskydebt.book.inputs.book import OK, Book, Issuers, whose_model
from riskydebt.book.inputs.shocks import Reach
from riskydebt.book.run.settings import Settings
from riskydebt.book.tabular.origin import Origin
from riskydebt.instruments.conventions import CALL, ZERO
from riskydebt.instruments.dates import DAYS_A_YEAR, day_number, day_numbers
from riskydebt.instruments.terms import Terms
from riskydebt.models.engine import Engine

# Costs are in rough microseconds, and only balance the work: no result depends on them.
# A twentieth of a second dwarfs Python's share, and keeps workers from idling at the end.
CHUNK_COST = 50_000
_PER_BOND = 5
_FROM_EQUITY, _GREEKS, _KEY_RATES = 3, 2, 4  # in valuations
# A fit takes hundreds of steps, whose cost is mostly per call, so its chunks are larger.
_WHEN_FITTED = 0.4
_PER_OPTION, _PER_LATE_CALL = 500.0, 30.0  # the latter in a bond's last year


@dataclass(frozen=True)
class Chunk:
    """All that a worker needs to price some issuers, which share a model."""

    settings: Settings
    columns: tuple[str, ...]  # the figures wanted
    issuers: Issuers
    debt_offsets: Ints  # issuer k has bonds debt_offsets[k]:debt_offsets[k + 1]
    origin: Origin
    lines: Ints
    terms: Terms
    position: Floats
    market_price: Floats
    currency: Ints
    currencies: tuple[str, ...]
    reach: Reach
    held: Floats | None
    earlier: "Chunk | None" = field(default=None, kw_only=True)  # the same issuers, as they were
    calibrated_spreads: Floats | None

    @classmethod
    def of(
        cls, book: Book, settings: Settings, issuers: Ints, debt_offsets: Ints, bonds: Ints
    ) -> "Chunk":
        """Any of a book's rows, as the bonds of these issuers."""
        return _chunk(book, settings, (), issuers, debt_offsets, bonds)

    @property
    def engine(self) -> Engine:
        return self.settings.engines[int(self.issuers.models[0])]

    def take(self, issuers: Ints) -> "Chunk":
        debt_offsets, bonds = take_groups(self.debt_offsets, issuers)
        some = _chunk(self, self.settings, self.columns, issuers, debt_offsets, bonds)
        return replace(some, earlier=self.earlier.take(issuers)) if self.earlier else some

    def with_bonds(self, bonds: Ints, debt_offsets: Ints) -> "Chunk":
        """The same issuers with these of the bonds, which may repeat."""
        issuers = np.arange(len(self.issuers))
        return _chunk(self, self.settings, self.columns, issuers, debt_offsets, bonds)


class Outcome(NamedTuple):
    """A chunk's figures, a row per column. A bond that failed has NaN in all, and a failure."""

    figures: Floats
    failures: Failures
    warnings: list[Warned]


def _chunk(
    source: Book | Chunk,
    settings: Settings,
    columns: tuple[str, ...],
    issuers: Ints,
    debt_offsets: Ints,
    bonds: Ints,
) -> Chunk:
    return Chunk(
        settings,
        columns,
        source.issuers.take(issuers),
        debt_offsets,
        source.origin,
        source.lines[bonds],
        source.terms.take(bonds),
        source.position[bonds],
        source.market_price[bonds],
        source.currency[bonds],
        source.currencies,
        source.reach.take(bonds),
        None if source.held is None else source.held[bonds],
        None if source.calibrated_spreads is None else source.calibrated_spreads[bonds],
    )


class Cut:
    """The chunks of a book's ok rows. The dearest come first, so that none is left for last."""

    def __init__(
        self, book: Book, settings: Settings, columns: tuple[str, ...], earlier: "Cut | None" = None
    ) -> None:
        self._book, self._settings, self.columns = book, settings, columns
        self._earlier = earlier
        ok = np.flatnonzero(book.status == OK)
        self._rows = ok[np.argsort(book.issuer[ok], kind="stable")]
        self._debt_offsets = offsets_of(np.bincount(book.issuer[ok], minlength=len(book.issuers)))
        costs = self._costs()
        self._issuers: list[Ints] = []
        for model in range(len(settings.engines)):
            issuers = np.flatnonzero(
                (book.issuers.models == model) & (np.diff(self._debt_offsets) > 0)
            )
            starts = (np.cumsum(costs[issuers]) - costs[issuers]) // CHUNK_COST
            if len(issuers):
                self._issuers += np.split(issuers, np.flatnonzero(np.diff(starts)) + 1)
        self._issuers.sort(key=lambda issuers: -costs[issuers].sum())

    def __len__(self) -> int:
        return len(self._issuers)

    def rows(self, number: int) -> Ints:
        """The book's rows that a chunk's bonds are."""
        return self._rows[take_groups(self._debt_offsets, self._issuers[number])[1]]

    def checksum(self) -> int:
        """Differs where the cut does."""
        sizes = np.array([len(issuers) for issuers in self._issuers], dtype=np.int64)
        return zlib.crc32(np.concatenate([sizes, *self._issuers]).astype("<i8").tobytes())

    def chunk(self, number: int) -> Chunk:
        issuers = self._issuers[number]
        chunk = self._of(issuers)
        return (
            chunk if self._earlier is None else replace(chunk, earlier=self._earlier._of(issuers))
        )

    def _of(self, issuers: Ints) -> Chunk:
        debt_offsets, bonds = take_groups(self._debt_offsets, issuers)
        return _chunk(
            self._book, self._settings, self.columns, issuers, debt_offsets, self._rows[bonds]
        )

    def _costs(self) -> Floats:
        book, settings, terms = self._book, self._settings, self._book.terms
        years = (day_numbers(terms.maturity) - day_number(settings.market.date)) / DAYS_A_YEAR
        years = np.where(np.isnan(years), terms.maturity_years, years)
        periods = np.where(terms.type == ZERO, 0, terms.frequency)[self._rows] * years[self._rows]
        payments = group_sums(np.nan_to_num(periods) + 1, self._debt_offsets)
        models = book.issuers.models
        per_issuer, per_payment = np.array([e.cost() for e in settings.engines])[models].T
        valuations = (
            1
            + len(settings.scenarios)
            + _GREEKS * settings.greeks
            + _KEY_RATES * settings.key_rates
            + _FROM_EQUITY * book.issuers.from_equity
        )
        # Valuations share work, and each has a cost per call that a small chunk would magnify.
        valuations = np.sqrt(valuations)
        if settings.fit:
            valuations = valuations * np.where(
                whose_model(models, lambda e: e.fitted), _WHEN_FITTED, 1
            )
        once = per_issuer + per_payment * payments + _PER_BOND * np.diff(self._debt_offsets)
        if (optioned := terms.with_options()).any():
            once += group_sums(
                (self._option_costs(years) * optioned)[self._rows], self._debt_offsets
            )
        return np.asarray(once * valuations, dtype=np.float64)

    def _option_costs(self, maturities: Floats) -> Floats:
        terms, today = self._book.terms, day_number(self._settings.market.date)
        first = day_numbers(terms.call_date)
        if terms.schedules:
            first = np.fmin(
                first, terms.schedules.moments(CALL, np.ones(1, bool), today, last=False)
            )
        late = maturities - (first - today) / DAYS_A_YEAR < 1
        return np.where(late, _PER_LATE_CALL, _PER_OPTION)
