"""The warning for calls and puts that are priced as if rates could not move."""

from collections.abc import Iterator

import numpy as np

from riskydebt._failures import Failure, Reason, Warned
from riskydebt.book.run.holdings import Holdings
from riskydebt.market.currency import by_currency
from riskydebt.market.short_rate import ShortRate
from riskydebt.models import registry, terms

_LEFT_OUT = (
    "which leaves out the chance that a move in rates makes a call or put pay: option_value is too "
    "small, and the oas of a callable bond too high"
)


def certain_rate_warnings(holdings: Holdings) -> Iterator[Warned]:
    debts, engine = holdings.batch.debts, holdings.chunk.engine
    optioned = terms.has_options(debts)
    if not optioned.any():
        return
    if engine.random_rates:
        message = f"the market has no [short_rate], so rates are certain, {_LEFT_OUT}; add one"
    else:
        able = " or ".join(other.title for other in registry.engines() if other.random_rates)
        message = (
            f"{engine.title} takes rates as certain, {_LEFT_OUT}; use {able} with a [short_rate]"
        )
    for rows, rates in by_currency(debts, holdings.rates):
        if not isinstance(rates, ShortRate) and optioned[rows].any():
            yield Warned(
                Failure(Reason.CERTAIN_RATES, "", message), np.extract(optioned[rows], rows)
            )
