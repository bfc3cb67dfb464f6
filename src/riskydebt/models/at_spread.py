"""A debt's spread at a value, and its value at a spread: what scenarios and attribution move.

For a debt with a call or a put, that is the option-adjusted spread.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from riskydebt._arrays import Floats, Ints, group_sums, owners
from riskydebt.instruments.debts import Debts
from riskydebt.market.currency import by_currency, grouped_log_discounts
from riskydebt.market.market import BookRates
from riskydebt.models import terms, yields
from riskydebt.models.floating import forward_payments

if TYPE_CHECKING:
    from riskydebt.models.options.timeline import Timeline


def spreads_at(debts: Debts, rates: BookRates, values: Floats) -> Floats:
    """The spreads that give these dirty values; infinite for a value of 0."""
    spreads = yields.spreads(debts, forward_payments(debts, rates).promised, values, rates)
    for rows, timeline in timelines(debts, rates):
        from riskydebt.models.options import default_free

        spreads[rows] = default_free.spreads_at(timeline, values[rows]).spreads
    return spreads


def values_at(debts: Debts, rates: BookRates, spreads: Floats) -> Floats:
    """The inverse of `spreads_at`."""
    promised = forward_payments(debts, rates).promised
    amounts, times, offsets = yields.as_payments(debts, promised, debts.times)
    with np.errstate(over="ignore", invalid="ignore"):
        logs = (
            grouped_log_discounts(debts, rates, times, offsets) - spreads[owners(offsets)] * times
        )
        values = group_sums(amounts * np.exp(logs), offsets)
    for rows, timeline in timelines(debts, rates):
        from riskydebt.models.options import default_free

        values[rows] = default_free.values_at(timeline, spreads[rows])
    return values


def timelines(debts: Debts, rates: BookRates) -> Iterator[tuple[Ints, "Timeline"]]:
    """The debts with options in each currency, and their timeline."""
    optioned = terms.has_options(debts)
    for rows, own in by_currency(debts, rates) if optioned.any() else ():
        from riskydebt.models.options.timeline import Timeline

        if len(some := rows[optioned[rows]]):
            yield some, Timeline(debts.take(some), own)
