"""Some of a chunk's issuers, with their cash flows laid out for their model."""

from dataclasses import dataclass, replace

import numpy as np

from riskydebt._arrays import Bools, Floats, Ints
from riskydebt.book.run.chunks import Chunk
from riskydebt.instruments.schedule import build_debts
from riskydebt.market.firm import Firms
from riskydebt.market.market import BookRates, Market
from riskydebt.models.batch import Batch
from riskydebt.models.quotes import Quotation


@dataclass(frozen=True)
class Holdings:
    """`issuers` and `bonds` say which of the chunk's are the firms and the debts of `batch`."""

    chunk: Chunk
    issuers: Ints
    bonds: Ints
    batch: Batch

    @classmethod
    def of(cls, chunk: Chunk) -> "Holdings":
        debts = build_debts(chunk.terms, chunk.settings.market.date)
        if chunk.currency.any():
            debts = replace(debts, currency=chunk.currency)
        if chunk.calibrated_spreads is not None:
            debts = replace(debts, extra_spread=chunk.calibrated_spreads.sum(axis=1))
        batch = Batch(debts, chunk.issuers.firms, chunk.debt_offsets)
        return cls(chunk, np.arange(len(chunk.issuers)), np.arange(len(debts)), batch)

    def __len__(self) -> int:
        return len(self.issuers)

    @property
    def rates(self) -> BookRates:
        return self.shifted_rates(0.0)

    def shifted_rates(self, shift: float) -> BookRates:
        chunk = self.chunk
        currencies = () if self.batch.debts.currency is None else chunk.currencies
        return chunk.settings.market.rates_in(currencies, chunk.engine.random_rates, shift)

    @property
    def fx(self) -> Floats:
        """Base currency for one unit of each bond's; 1 where the market has no data."""
        market, chunk = self.chunk.settings.market, self.chunk
        by_code = np.array([market.of(name).fx for name in chunk.currencies])
        return by_code[chunk.currency[self.bonds]]

    @property
    def position_scale(self) -> Floats:
        """From an amount of the whole issue, in its currency, to the position's, in the base."""
        return self.chunk.position[self.bonds] / self.batch.debts.face * self.fx

    def in_market(self, market: Market) -> "Holdings":
        """The same cash flows and firms, at other rates and exchange rates."""
        settings = replace(self.chunk.settings, market=market)
        return replace(self, chunk=replace(self.chunk, settings=settings))

    def only(self, kept: Bools) -> "Holdings":
        """Those of the issuers that are marked."""
        firms = np.flatnonzero(kept)
        bonds = self.bonds[self.batch.debts_of(firms)]
        return Holdings(self.chunk, self.issuers[firms], bonds, self.batch.take(firms))

    def with_firms(self, firms: Firms) -> "Holdings":
        return replace(self, batch=replace(self.batch, firms=firms))

    def market_values(self) -> Floats:
        """Today's, dirty and in currency; NaN where there is no price."""
        quotation = Quotation.of(self.batch.debts, self.rates)
        return quotation.values_at(self.chunk.market_price[self.bonds])
