"""The rates of debts in several currencies."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np

from riskydebt._arrays import Floats, Ints, take_groups
from riskydebt.instruments.debts import Debts
from riskydebt.market.curve import Curve
from riskydebt.market.short_rate import ShortRate

OwnRates = Curve | ShortRate  # of one currency


@dataclass(frozen=True)
class CurrencyRates:
    """Each currency's rates and exchange rate, by the codes in `Debts.currency`; 0 is the base."""

    rates: tuple[OwnRates, ...]
    fx: tuple[float, ...]  # base currency for one unit

    def shifted(self, shift: float) -> "CurrencyRates":
        return replace(self, rates=tuple(own.shifted(shift) for own in self.rates))

    def forward_fx(self, into: int, currency: int, times: Floats) -> Floats:
        """Units of `into` for one of `currency`, delivered at `times`: covered interest parity."""
        carry = self.rates[currency].log_discounts(times) - self.rates[into].log_discounts(times)
        return self.fx[currency] / self.fx[into] * np.exp(carry)

    def log_discounts(self, times: Floats) -> NoReturn:
        raise TypeError("each currency has its own discounts; use payment_log_discounts")


def by_currency(debts: Debts, rates: OwnRates | CurrencyRates) -> Iterator[tuple[Ints, OwnRates]]:
    """The debts of each currency, with its rates."""
    if not isinstance(rates, CurrencyRates):
        yield np.arange(len(debts)), rates
        return
    assert debts.currency is not None
    for code in np.unique(debts.currency).tolist():
        yield np.flatnonzero(debts.currency == code), rates.rates[code]


def faces_in_base(debts: Debts, rates: OwnRates | CurrencyRates) -> Floats:
    """What compares debts by size."""
    if not isinstance(rates, CurrencyRates):
        return debts.face
    return np.asarray(debts.face * np.array(rates.fx)[debts.currency])


def payment_log_discounts(debts: Debts, rates: OwnRates | CurrencyRates) -> Floats:
    """ln P(t) of each payment, on the curve of its own currency."""
    return grouped_log_discounts(debts, rates, debts.times, debts.offsets)


def grouped_log_discounts(
    debts: Debts, rates: OwnRates | CurrencyRates, times: Floats, offsets: Ints
) -> Floats:
    """The same at any times, of which debt ``j`` has ``times[offsets[j]:offsets[j + 1]]``."""
    if not isinstance(rates, CurrencyRates):
        return rates.log_discounts(times)
    found = np.empty(len(times))
    for rows, own in by_currency(debts, rates):
        places = take_groups(offsets, rows)[1]
        found[places] = own.log_discounts(times[places])
    return found
