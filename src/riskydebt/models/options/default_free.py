"""Bonds with options that can't default, at a constant spread over the short rate."""

from typing import NamedTuple

import numpy as np

from riskydebt._arrays import Floats, owners
from riskydebt._kernels.options import backward
from riskydebt.models.options.timeline import Timeline


class AtSpreads(NamedTuple):
    """Amounts are in currency, for a bond that isn't called today."""

    spreads: Floats
    held: Floats
    slopes: Floats  # of that value in the spread


def values_at(timeline: Timeline, spreads: Floats) -> Floats:
    held = _solve(timeline, spreads, np.zeros(len(spreads)), invert=False).held
    return np.where(spreads == np.inf, 0.0, np.minimum(held, timeline.called_today))


def spreads_at(timeline: Timeline, held: Floats) -> AtSpreads:
    """Option-adjusted spreads: infinite for a value of 0, and NaN for one that is NaN.

    A bond that is called today has its price at every spread up to some level. Its value if it
    were held for a day picks the one that it would earn.
    """
    found = _solve(timeline, np.full(len(held), 0.01), held, invert=True)
    found.spreads[held == 0] = np.inf
    return found


def _solve(timeline: Timeline, spreads: Floats, held: Floats, invert: bool) -> AtSpreads:
    debts, rates = timeline.debts, timeline.rates
    worth = timeline.promised * np.exp(rates.log_discounts(debts.times))
    spreads, values, slopes = spreads.astype(np.float64), held / debts.face, np.empty(len(debts))
    backward.default_free(
        *timeline.arrays,
        debts.offsets,
        debts.times,
        worth / debts.face[owners(debts.offsets)],
        rates.reversion,
        rates.volatility,
        invert,
        spreads,
        values,
        slopes,
    )
    return AtSpreads(spreads, values * debts.face, slopes * debts.face)
