"""A debt's spread at a value, and its value at a spread: what scenarios and attribution move."""

import numpy as np

from riskydebt._arrays import Floats, group_sums, owners
from riskydebt.instruments.debts import Debts
from riskydebt.market.currency import grouped_log_discounts
from riskydebt.market.market import BookRates
from riskydebt.models import yields
from riskydebt.models.floating import forward_payments


def spreads_at(debts: Debts, rates: BookRates, values: Floats) -> Floats:
    """The spreads that give these dirty values; infinite for a value of 0."""
    return yields.spreads(debts, forward_payments(debts, rates).promised, values, rates)


def values_at(debts: Debts, rates: BookRates, spreads: Floats) -> Floats:
    """The inverse of `spreads_at`."""
    promised = forward_payments(debts, rates).promised
    amounts, times, offsets = yields.as_payments(debts, promised, debts.times)
    with np.errstate(over="ignore", invalid="ignore"):
        logs = (
            grouped_log_discounts(debts, rates, times, offsets) - spreads[owners(offsets)] * times
        )
        return group_sums(amounts * np.exp(logs), offsets)
