"""A chunk's issuers with their cash flows laid out, and the model that prices them."""

from dataclasses import dataclass, replace

import numpy as np

from riskydebt._arrays import Bools, Ints, owners, take_groups
from riskydebt.book.book import GESKE, LONGSTAFF_SCHWARTZ, MERTON
from riskydebt.book.chunks import Chunk
from riskydebt.instruments.debts import Debts
from riskydebt.instruments.schedule import build_debts
from riskydebt.market.firm import Firms
from riskydebt.models.geske import pricer as geske
from riskydebt.models.longstaff_schwartz import pricer as longstaff_schwartz
from riskydebt.models.longstaff_schwartz.first_passage import as_short_rate
from riskydebt.models.longstaff_schwartz.payments import Payments
from riskydebt.models.merton import pricer as merton
from riskydebt.models.prices import Prices, refusals, with_their_firms


@dataclass(frozen=True)
class Lot:
    """Some of a chunk's issuers. `issuers` and `bonds` say which of the chunk's they are."""

    chunk: Chunk
    issuers: Ints
    bonds: Ints
    owned: Ints
    debts: Debts
    firms: Firms

    @classmethod
    def of(cls, chunk: Chunk) -> "Lot":
        debts = build_debts(chunk.terms, chunk.settings.market.date)
        issuers, bonds = np.arange(len(chunk.issuers)), np.arange(len(debts))
        return cls(chunk, issuers, bonds, chunk.owned, debts, chunk.issuers.firms)

    def __len__(self) -> int:
        return len(self.issuers)

    def only(self, kept: Bools) -> "Lot":
        """The lot of the issuers that are marked."""
        if kept.all():
            return self
        firms = np.flatnonzero(kept)
        owned, debts = take_groups(self.owned, firms)
        return Lot(
            self.chunk,
            self.issuers[firms],
            self.bonds[debts],
            owned,
            self.debts.take(debts),
            self.firms.take(firms),
        )

    def with_firms(self, firms: Firms) -> "Lot":
        return replace(self, firms=firms)

    def owners(self) -> Ints:
        return owners(self.owned)

    def price(self, *, greeks: bool = False, rate_shift: float = 0.0) -> Prices:
        model, settings = self.chunk.model, self.chunk.settings
        given = self.debts, self.firms, self.owned, settings.rates(model, rate_shift)
        if model == LONGSTAFF_SCHWARTZ:
            method, steps = settings.method, settings.steps
            return longstaff_schwartz.price(*given, greeks=greeks, method=method, steps=steps)
        return (merton.price if model == MERTON else geske.price)(*given, greeks=greeks)

    def refusals(self) -> dict[int, str]:
        """By debt, what the model will refuse whatever the firm."""
        model = self.chunk.model
        if model == GESKE:
            return with_their_firms(refusals(self.debts, "Geske"), self.owned)
        if model == MERTON:
            return merton.unpriceable(self.debts, self.owned)
        rates = as_short_rate(self.chunk.settings.rates(model))
        return Payments(self.debts, self.owned, rates).refusals("Longstaff-Schwartz")
