"""A validated book in columns: what the readers give and the pricing takes."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from riskydebt._arrays import Floats, Ints
from riskydebt.book.tabular.origin import Origin
from riskydebt.instruments.terms import Terms
from riskydebt.market.firm import Firms

if TYPE_CHECKING:
    import pyarrow as pa

Codes = NDArray[np.int8]

STATUSES = ("ok", "error", "skipped")
OK, ERROR, SKIPPED = range(3)
MODELS = ("geske", "merton", "longstaff-schwartz")
GESKE, MERTON, LONGSTAFF_SCHWARTZ = range(3)


@dataclass(frozen=True)
class Issuers:
    """The issuers that a book's rows name, in order of first mention.

    NaN marks what isn't given, or isn't used by the issuer's model. Where `equity` is given,
    the assets and their volatility are NaN and still to be implied. What is being fitted may be
    NaN too. An issuer without an ok row may hold anything.
    """

    origin: Origin
    lines: Ints
    names: "pa.Array"
    models: Codes  # indexes MODELS
    firms: Firms
    equity: Floats
    equity_volatility: Floats
    equity_beta: Floats
    barrier: Floats  # only where the barrier ratio has to wait for implied assets

    def __len__(self) -> int:
        return len(self.models)


@dataclass(frozen=True)
class Book:
    """A row per input row, in input order. Only ok rows have meaningful terms and numbers."""

    origin: Origin
    lines: Ints
    ids: "pa.Array"  # strings, like the next two
    issuer_names: "pa.Array"
    messages: "pa.Array"  # null in an ok row
    status: Codes  # indexes STATUSES
    terms: Terms
    position: Floats  # face held
    market_price: Floats  # clean, per 100; NaN when not given
    issuer: Ints  # indexes `issuers`, in every row
    issuers: Issuers
    notes: tuple[str, ...]  # what was mapped and assumed, a sentence each

    def __len__(self) -> int:
        return len(self.status)
