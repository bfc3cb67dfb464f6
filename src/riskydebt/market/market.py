"""The market that a book is valued in."""

import datetime
from dataclasses import dataclass

from riskydebt.market.curve import Curve
from riskydebt.market.short_rate import ShortRate

Rates = Curve | ShortRate


@dataclass(frozen=True)
class Market:
    date: datetime.date
    curve: Curve
    market_drift: float | None = None
    short_rate: ShortRate | None = None  # in the curve's place, for models that take random rates

    def rates(self, random: bool, shift: float = 0.0) -> Rates:
        """What a model discounts on, with `shift` added to every zero rate."""
        rates = (self.short_rate if random else None) or self.curve
        return rates.shifted(shift) if shift else rates
