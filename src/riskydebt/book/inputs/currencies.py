"""Each bond's currency, and what is done about one that the market has no data for."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from riskydebt._arrays import Bools, Ints
from riskydebt._failures import Reason
from riskydebt.book.inputs.row_status import RowStatus
from riskydebt.book.tabular import arrow
from riskydebt.book.tabular.cells import Cells
from riskydebt.book.tabular.numbers import Words
from riskydebt.book.tabular.parsed import Parsed
from riskydebt.book.tabular.read_options import ReadOptions
from riskydebt.book.tabular.table import Table, listed
from riskydebt.market.market import Market

_SPELLINGS = {
    "USD": "$,US$,US DOLLAR,US DOLLARS,U.S. DOLLAR,UNITED STATES DOLLAR",
    "EUR": "€,EURO,EUROS",
    "GBP": "£,STERLING,POUND STERLING,BRITISH POUND",
    "JPY": "YEN,JAPANESE YEN",
    "CHF": "SWISS FRANC",
    "CAD": "C$,CANADIAN DOLLAR",
    "AUD": "A$,AUSTRALIAN DOLLAR",
}
_CODES = {word: code for code, words in _SPELLINGS.items() for word in words.split(",")}


def currency_code(text: str) -> str:
    """A currency as ISO 4217 writes it, where it is written in another usual way."""
    text = " ".join(text.upper().split())
    return _CODES.get(text, text)


class CellsInBase(Cells):
    """An issuers table, whose amounts are converted from each row's `currency` into the base."""

    def __init__(self, table: Table, options: ReadOptions, market: Market):
        super().__init__(table, options, market.date)
        codes, spellings = arrow.encode(self.text("currency"))
        names = [currency_code(text) for text in spellings.to_pylist()]
        self._fx = np.array([*(market.of(name).fx for name in names), 1.0])[codes]
        if known := sorted(market.currencies.keys() & names):
            self.note(f"amounts in {listed(known)} are converted at today's exchange rates")
        unknown = sorted(set(names) - {market.base_currency, *market.currencies})
        if unknown and (market.base_currency or len(unknown) > 1):
            self.note(f"amounts in {listed(unknown)} have no exchange rate, and stand as they are")

    def numbers(self, name: str, words: Words | None = None, cure: str = "") -> Parsed:
        parsed = super().numbers(name, words, cure)
        if name in self.table and self.table.layout.by_name[name].kind == "amount":
            return replace(parsed, values=parsed.values * self._fx)
        return parsed


@dataclass(frozen=True)
class BookCurrencies:
    """Code 0 is the base currency, whose name is "" where nothing gives one."""

    names: tuple[str, ...]
    codes: Ints  # a row each; a blank is the base
    known: Bools  # a name each: whether it is the base, or the market has its data
    label: pa.Array | None = None  # the results' column

    @classmethod
    def of(cls, texts: pa.Array | None, ok: Bools, market: Market) -> "BookCurrencies":
        """Where the market names no base, it is the currency that most bonds are in."""
        if texts is None:
            codes = np.broadcast_to(np.int64(0), len(ok))
            return cls((market.base_currency or "",), codes, np.ones(1, bool))
        spelling, spellings = arrow.encode(texts)
        written, distinct = arrow.encode(arrow.strings(map(currency_code, spellings.to_pylist())))
        written = np.append(written, -1)[spelling]
        counts = np.bincount(written[ok & (written >= 0)], minlength=len(distinct))
        used = {name: n for name, n in zip(distinct.to_pylist(), counts.tolist(), strict=True) if n}
        commonest = min(used, key=lambda name: (-used[name], name != "USD", name), default="")
        base = market.base_currency or commonest
        names = (base, *sorted(used.keys() - {base}))
        codes = np.append(arrow.places(distinct, arrow.strings(names)), 0).clip(min=0)[written]
        known = np.array([name == base or name in market.currencies for name in names])
        return cls(names, codes, known, arrow.take(distinct, written))

    def warn(self, cells: Cells, row_status: RowStatus, issuer: Ints, joint: Bools) -> None:
        """Of the bonds in a currency without market data, and of the debts that those move."""
        table, base, names = cells.table, self.names[0], arrow.strings(self.names)
        unknown = ~self.known[self.codes] & row_status.ok()
        rows = np.flatnonzero(unknown)
        own = arrow.take(names, self.codes[rows])
        row_status.warn(
            *(table, rows, "currency", Reason.NO_CURRENCY_DATA),
            *("the market has no data for ", own, f", so it is priced on the {base} curve and "),
            *("totalled apart; give the market file a base_currency, and a [currency.", own),
            "] with its curve and fx",
        )
        culprit = np.zeros(int(issuer.max()) + 1, np.int64)
        culprit[issuer[rows]] = self.codes[rows]
        rows = row_status.open_rows(joint & ~unknown & (culprit[issuer] > 0))
        theirs = arrow.take(names, culprit[issuer[rows]])
        row_status.warn(
            *(table, rows, "currency", Reason.NO_CURRENCY_DATA),
            *("its issuer also owes ", theirs, f", which counts as {base} one for one; give the "),
            *("market file a [currency.", theirs, "] with its curve and fx"),
        )

    def notes(self, cells: Cells, market: Market) -> list[str]:
        name, base, notes = cells.table.origin.name, self.names[0], []
        if len(self.names) > 1 and market.base_currency is None:
            notes.append(
                f"{name}: it mixes the currencies {listed(self.names)}, and the market names no "
                f"base_currency; the rates are taken to be those of {base}, which most bonds are in"
            )
        if self.known[1:].any():
            notes.append(
                f"positions and totals are in {base}; so are an issuer's amounts, unless the "
                "issuers table gives it a currency"
            )
        if market.currencies and self.label is None:
            notes.append(f"{name}: there is no currency column, so every bond is in {base}")
        return notes
