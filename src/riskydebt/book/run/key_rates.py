"""DV01 by tenor, after Ho (1992)."""

from collections.abc import Callable, Iterator

import numpy as np

from riskydebt._arrays import Floats
from riskydebt.book.results.columns import KEY_RATES
from riskydebt.book.run.holdings import Holdings
from riskydebt.book.run.repricing import untilted_values, values_of
from riskydebt.market.market import Market, Rates
from riskydebt.market.tilt import KEY_TENORS, tilted, tilted_straight
from riskydebt.models.prices import BASIS_POINT
from riskydebt.models.terms import has_options

# Convexity then adds 0.03% at 30 years, and a pricer's error of 1e-8 is 0.0005 years of duration.
_SHIFT = 0.2 * BASIS_POINT


def key_rate_dv01s(
    holdings: Holdings, values: Floats, dv01: Floats
) -> Iterator[tuple[str, Floats]]:
    """Each key rate's column: the gain when the zero rates around its tenor fall by 1 bp.

    The shifts add up to a parallel one. The little by which the gains then miss `dv01` is shared
    among them by size.
    """
    chunk, reach = holdings.chunk, _reach(holdings)
    shared = chunk.engine.default_ignores_rates
    level = values if shared else untilted_values(holdings, values)
    # Only the whole batch keeps its default probabilities; but an option costs more than they do.
    whole = shared and holdings.batch.debts.currency is None
    whole &= not has_options(holdings.batch.debts).any()
    gains = np.zeros((len(KEY_TENORS), len(values)))
    for key, start in enumerate((-1, *KEY_TENORS[:-1])):
        if (wanted := reach > start).any():
            lowered = _lowered(chunk.settings.market, key, tilted_straight if shared else tilted)
            moved = values_of(holdings.in_market(lowered), wanted | whole)[0]
            gains[key, wanted] = (moved - level)[wanted] * (BASIS_POINT / _SHIFT)
    sizes = np.abs(gains)
    sizes[0, ~sizes.any(axis=0)] = 1
    # Python's sum adds row to row, whatever the count of bonds; NumPy's order depends on it.
    gains += (dv01 - sum(gains)) * sizes / sum(sizes)
    return zip(KEY_RATES, gains * holdings.position_scale, strict=True)


def _lowered(market: Market, key: int, tilt: Callable[..., Rates]) -> Market:
    shifts = [-_SHIFT * (k == key) for k in range(len(KEY_TENORS))]
    return market.moved(rates=lambda _, rates: tilt(rates, KEY_TENORS, shifts))


def _reach(holdings: Holdings) -> Floats:
    """The years beyond which no rate moves a debt."""
    batch = holdings.batch
    debts = batch.debts
    last = np.append(debts.times, np.inf)[debts.offsets[1:] - 1]
    reach = np.where(debts.perpetual, np.inf, last + debts.floating * debts.index_tenor)
    reach = np.maximum(reach, holdings.chunk.engine.rate_tenors(batch.firms)[batch.firm_of_debt])
    if holdings.chunk.engine.debts_interact:
        return np.asarray(np.maximum.reduceat(reach, batch.debt_offsets[:-1])[batch.firm_of_debt])
    return reach
