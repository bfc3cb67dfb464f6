"""The market that a book is valued in."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from riskydebt.market.currency import CurrencyRates, OwnRates
from riskydebt.market.curve import Curve
from riskydebt.market.short_rate import ShortRate

Rates = OwnRates  # what an engine solves on
BookRates = Rates | CurrencyRates  # what it prices on, a currency at a time


@dataclass(frozen=True)
class CurrencyMarket:
    curve: Curve
    fx: float = 1.0  # base currency for one unit
    short_rate: ShortRate | None = None  # in the curve's place, for models that take random rates

    def rates(self, random: bool, shift: float = 0.0) -> Rates:
        """What a model discounts on, with `shift` added to every zero rate."""
        rates = (self.short_rate if random else None) or self.curve
        return rates.shifted(shift) if shift else rates


@dataclass(frozen=True)
class Market:
    """`curve` and `short_rate` are the base currency's, and `currencies` has the others."""

    date: datetime.date
    curve: Curve
    market_drift: float | None = None
    short_rate: ShortRate | None = None
    base_currency: str | None = None
    currencies: Mapping[str, CurrencyMarket] = field(default_factory=dict)

    def of(self, currency: str | None = None) -> CurrencyMarket:
        """A currency without market data is treated as the base."""
        if currency and currency in self.currencies:
            return self.currencies[currency]
        return CurrencyMarket(self.curve, 1.0, self.short_rate)

    def rates(self, random: bool, shift: float = 0.0) -> Rates:
        """What a model discounts the base currency on, with `shift` added to every zero rate."""
        return self.of().rates(random, shift)

    def rates_in(self, currencies: Sequence[str], random: bool, shift: float = 0.0) -> BookRates:
        """The same for debts in these currencies, of which the first is the base."""
        if not any(name in self.currencies for name in currencies):
            return self.rates(random, shift)
        markets = [self.of(name) for name in currencies]
        return CurrencyRates(
            tuple(one.rates(random, shift) for one in markets), tuple(one.fx for one in markets)
        )

    def moved(
        self,
        rates: Callable[[str | None, Any], Any] = lambda currency, rates: rates,
        fx: Callable[[str, float], float] = lambda currency, fx: fx,
    ) -> Self:
        """With `rates` applied to each curve and short rate, and `fx` to each exchange rate."""

        def changed(name: str | None, one: "Market | CurrencyMarket") -> dict[str, Any]:
            short_rate = one.short_rate and rates(name, one.short_rate)
            return {"curve": rates(name, one.curve), "short_rate": short_rate}

        others = {
            name: CurrencyMarket(fx=fx(name, one.fx), **changed(name, one))
            for name, one in self.currencies.items()
        }
        return replace(self, currencies=others, **changed(self.base_currency, self))
