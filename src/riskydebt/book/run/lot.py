"""A chunk's issuers with their cash flows laid out, and the model that prices them."""

import re
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

import numpy as np

from riskydebt._arrays import Bools, Floats, Ints, owners, take_groups
from riskydebt.book.inputs.book import GESKE, LONGSTAFF_SCHWARTZ, MERTON, MODELS
from riskydebt.book.run.chunks import Chunk
from riskydebt.book.tabular.origin import Origin
from riskydebt.instruments.debts import Debts
from riskydebt.instruments.schedule import build_debts
from riskydebt.market.firm import Firms
from riskydebt.models.longstaff_schwartz.first_passage import as_short_rate
from riskydebt.models.longstaff_schwartz.payments import Payments
from riskydebt.models.prices import Prices, refusals, with_their_firms

_REFUSES_A_TERM = re.compile(r"\S+ can't price a (call|floating|perpetual)")
_NAMES_A_COLUMN = re.compile(r"[a-z_]+: ")


def _pricer(model: int) -> ModuleType:
    """Imported when it is first wanted, so that a run pays only for the models that it uses."""
    return import_module(f"riskydebt.models.{MODELS[model].replace('-', '_')}.pricer")


def located(origin: Origin, line: int, text: str) -> str:
    if refused := _REFUSES_A_TERM.match(text):
        text = f"{'call_date' if refused[1] == 'call' else 'type'}: {text}"
    return origin.place(line) + (", " if _NAMES_A_COLUMN.match(text) else ": ") + text


@dataclass(frozen=True)
class Lot:
    """Some of a chunk's issuers. `issuers` and `bonds` say which of the chunk's they are."""

    chunk: Chunk
    issuers: Ints
    bonds: Ints
    debt_offsets: Ints
    debts: Debts
    firms: Firms

    @classmethod
    def of(cls, chunk: Chunk) -> "Lot":
        debts = build_debts(chunk.terms, chunk.settings.market.date)
        issuers, bonds = np.arange(len(chunk.issuers)), np.arange(len(debts))
        return cls(chunk, issuers, bonds, chunk.debt_offsets, debts, chunk.issuers.firms)

    def __len__(self) -> int:
        return len(self.issuers)

    def only(self, kept: Bools) -> "Lot":
        """The lot of the issuers that are marked."""
        if kept.all():
            return self
        firms = np.flatnonzero(kept)
        debt_offsets, debts = take_groups(self.debt_offsets, firms)
        return Lot(
            self.chunk,
            self.issuers[firms],
            self.bonds[debts],
            debt_offsets,
            self.debts.take(debts),
            self.firms.take(firms),
        )

    def without(self, firms: list[int]) -> "Lot":
        kept = np.ones(len(self), dtype=bool)
        kept[firms] = False
        return self.only(kept)

    def debts_of(self, firm: int) -> range:
        return range(self.debt_offsets[firm], self.debt_offsets[firm + 1])

    def market_values(self, promised: Floats) -> Floats:
        """Dirty, in currency; NaN where there is no price."""
        clean = self.chunk.market_price[self.bonds] * self.debts.face / 100
        return clean + self.debts.accrued_at(promised)

    def payments(self) -> Payments:
        """As Longstaff-Schwartz sees them, with floating coupons at their forward values."""
        rates = as_short_rate(self.chunk.settings.rates(LONGSTAFF_SCHWARTZ))
        return Payments(self.debts, self.debt_offsets, rates)

    def owners(self) -> Ints:
        return owners(self.debt_offsets)

    def price(self, *, greeks: bool = False, rate_shift: float = 0.0) -> Prices:
        model, settings = self.chunk.model, self.chunk.settings
        given = self.debts, self.firms, self.debt_offsets, settings.rates(model, rate_shift)
        barrier = model == LONGSTAFF_SCHWARTZ
        method = {"method": settings.method, "steps": settings.steps} if barrier else {}
        prices: Prices = _pricer(model).price(*given, greeks=greeks, **method)
        return prices

    def refusals(self) -> dict[int, str]:
        """By debt, what the model will refuse whatever the firm."""
        model = self.chunk.model
        if model == GESKE:
            return with_their_firms(refusals(self.debts, "Geske"), self.debt_offsets)
        if model == MERTON:
            return dict(_pricer(model).unpriceable(self.debts, self.debt_offsets))
        return self.payments().refusals("Longstaff-Schwartz")

    def placed(self, failures: dict[int, str]) -> dict[int, str]:
        """Messages by debt, as messages by the chunk's bonds that say where those stand."""
        origin, owner, lines = self.chunk.origin, self.owners(), self.chunk.lines[self.bonds]
        culprits = {(owner[debt], text): debt for debt, text in reversed(failures.items())}
        messages = {}
        for debt, text in failures.items():
            # A debt that only shares another's fate quotes that one's message.
            opening, _, quoted = text.partition(": ")
            if (culprit := culprits.get((owner[debt], quoted))) is not None:
                text = f"{opening}, on {origin.unit} {lines[culprit]}: {quoted}"
            messages[int(self.bonds[debt])] = located(origin, int(lines[debt]), text)
        return messages

    def placed_at_issuers(self, failures: dict[int, str]) -> dict[int, str]:
        """The same for messages by firm, which point to the issuer's own line where it has one."""
        chunk, messages = self.chunk, {}
        for firm, text in failures.items():
            line = int(chunk.issuers.lines[self.issuers[firm]])
            origin = chunk.issuers.origin if line else chunk.origin
            for bond in self.bonds[self.debts_of(firm)].tolist():
                messages[bond] = located(origin, line or int(chunk.lines[bond]), text)
        return messages
