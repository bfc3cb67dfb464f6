"""The same bonds valued again, with their firms or their market moved."""

import numpy as np

from riskydebt._arrays import Bools, Floats
from riskydebt._failures import Failures
from riskydebt.book.run.holdings import Holdings
from riskydebt.market.tilt import is_exact, tilted
from riskydebt.models.batch import renumber


def values_of(holdings: Holdings, wanted: Bools) -> tuple[Floats, Failures]:
    """The values of the debts that are marked, in their currencies; or NaN, and why.

    The other debts are valued too where they move these.
    """
    engine, batch = holdings.chunk.engine, holdings.batch
    if engine.debts_interact:
        wanted = firms_with(holdings, wanted)[batch.firm_of_debt]
    values, debts = np.full(len(wanted), np.nan), np.flatnonzero(wanted)
    if not len(debts):
        return values, {}
    values[debts], failures = engine.values(batch.take_debts(debts), holdings.rates)
    return values, renumber(failures, debts)


def firms_with(holdings: Holdings, debts: Bools) -> Bools:
    """The firms that owe any of the debts that are marked."""
    return np.bincount(holdings.batch.firm_of_debt[debts], minlength=len(holdings)) > 0


def untilted_values(holdings: Holdings, values: Floats) -> Floats:
    """What values on a tilted curve compare with: today's, with the errors that they share.

    A tilt samples Vasicek's curve, and takes a perpetual from its closed form to a grid.
    """
    market, random = holdings.chunk.settings.market, holdings.chunk.engine.random_rates
    sampled = not all(is_exact(market.of(name).rates(random)) for name in holdings.chunk.currencies)
    wanted = sampled | holdings.batch.debts.perpetual
    if not wanted.any():
        return values
    level = market.moved(rates=lambda _, rates: tilted(rates, [1.0], [0.0]))
    return np.where(wanted, values_of(holdings.in_market(level), wanted)[0], values)
