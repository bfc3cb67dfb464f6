"""A validated book in columns: what the readers give and the pricing takes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from riskydebt._arrays import Bools, Floats, Ints
from riskydebt.book.inputs.shocks import Reach
from riskydebt.book.tabular import arrow
from riskydebt.book.tabular.origin import Origin
from riskydebt.instruments.terms import Terms
from riskydebt.market.firm import Firms
from riskydebt.models import registry
from riskydebt.models.engine import Engine

if TYPE_CHECKING:
    import pyarrow as pa

Codes = NDArray[np.int8]

STATUSES = ("ok", "error", "skipped")
OK, ERROR, SKIPPED = range(3)


def whose_model(models: Codes, has: Callable[[type[Engine]], object]) -> Bools:
    """Which of these models pass a test."""
    return np.array([bool(has(engine)) for engine in registry.engines()])[models]


@dataclass(frozen=True)
class Issuers:
    """The issuers that a book's rows name, in order of first mention.

    In `firms`, NaN marks what isn't given, isn't used by the issuer's model, or is still to be
    implied or fitted. An issuer without an ok row may hold anything.
    """

    origin: Origin
    lines: Ints
    names: "pa.Array"
    models: Codes  # indexes the registry's engines
    firms: Firms
    from_equity: Bools  # whose assets and their volatility are to be implied from their equity
    parents: "pa.Array"  # strings; null where none is given

    def __len__(self) -> int:
        return len(self.models)

    def take(self, rows: Ints) -> "Issuers":
        return Issuers(
            self.origin,
            self.lines[rows],
            arrow.take(self.names, rows),
            self.models[rows],
            self.firms.take(rows),
            self.from_equity[rows],
            arrow.take(self.parents, rows),
        )


@dataclass(frozen=True)
class Book:
    """A row per input row, in input order. Only ok rows have meaningful terms and numbers."""

    origin: Origin
    lines: Ints
    ids: "pa.Array"  # strings, like the next
    issuer_names: "pa.Array"
    labels: "dict[str, pa.Array]"  # currency, sector and rating, where the table has them
    failures: "pa.Array"  # as book.tabular.messages has them; null in an ok row
    warnings: "tuple[tuple[Ints, pa.Array], ...]"  # rows, with a message for each
    status: Codes  # indexes STATUSES
    terms: Terms
    position: Floats  # face held
    market_price: Floats  # clean, per 100; NaN when not given
    currency: Ints  # indexes `currencies`
    currencies: tuple[str, ...]  # the first is the base, or "" where nothing names that
    issuer: Ints  # indexes `issuers`, in every row
    issuers: Issuers
    notes: tuple[str, ...]  # what was mapped and assumed, a sentence each
    # With a calibration, a row for each bond: its liquidity spread, and its residual spread.
    calibrated_spreads: Floats | None = None
    # How much the first of those was higher, when each bond had this many more years to run.
    liquidity_roll: Callable[[Floats], Floats] | None = None
    stray_rows: "pa.Array | None" = None  # a warning for each schedule row that fits no bond
    reach: Reach = field(default_factory=Reach)  # of the scenarios' limits
    held: Floats | None = None  # with earlier results: a row of `held.Held` for each

    def __len__(self) -> int:
        return len(self.status)
