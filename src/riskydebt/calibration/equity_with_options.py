"""Assets from equity, where the shareholders hold calls on the debt or have written puts.

The equity is then that of the same firm with straight debts, plus the options. Those are small
beside it, so taking them off at the last estimate of the firm converges in a few rounds.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from riskydebt._arrays import Floats, group_sums
from riskydebt._failures import Failure, Failures, Reason
from riskydebt.market.firm import Firms
from riskydebt.market.market import Rates
from riskydebt.models.batch import Batch, renumber
from riskydebt.models.engine import Engine

_BUMP = 1e-5  # of the assets
_SETTLED = 1e-8  # a relative change in the straight equity or its volatility
_NOISE = 1e-4  # the same, where the pricers' own errors allow no better
_MOST_ROUNDS = 30
_UNSETTLED = Failure(
    Reason.NO_SOLUTION,
    "equity",
    "no assets give this equity once the calls and puts are counted in it; check the equity and "
    "the prices of exercise, or give the assets and their volatility",
    of_issuer=True,
)

Imply = Callable[[Engine, Batch, Rates, Floats, Floats], tuple[Firms, Failures]]


def implied_with_options(
    imply: Imply, engine: Engine, batch: Batch, rates: Rates, equity: Floats, volatility: Floats
) -> tuple[Firms, Failures]:
    """As `imply`, which knows only straight debts."""
    straight = replace(batch, debts=batch.debts.without_options())
    firms, failures = imply(engine, straight, rates, equity, volatility)
    assets, deviations = firms.assets.copy(), firms.volatility.copy()
    active = np.flatnonzero((equity > 0) & batch.sound_firms(failures))
    targets, changes = np.array([equity, volatility]), np.zeros(len(equity))
    for _ in range(_MOST_ROUNDS):
        if not len(active):
            break
        some = batch.updated(assets=assets, asset_volatility=deviations).take(active)
        options, slopes = _options(engine, some, rates)
        # A first guess at the firm may have options worth more than all the equity.
        worth = np.maximum(equity[active] - options, targets[0, active] / 4)
        risk = (equity * volatility)[active] - deviations[active] * slopes
        moved = np.array([worth, np.maximum(risk / worth, targets[1, active] / 4)])
        changes[active] = np.abs(moved / targets[:, active] - 1).max(axis=0)
        targets[:, active] = moved
        if not len(active := active[changes[active] > _SETTLED]):
            break
        found, failed = imply(engine, straight.take(active), rates, *targets[:, active])
        assets[active], deviations[active] = found.assets, found.volatility
        failures |= renumber(failed, batch.debts_of(active))
        active = active[batch.sound_firms(failures)[active]]
    unsettled = dict.fromkeys(np.flatnonzero(~(changes < _NOISE)).tolist(), _UNSETTLED)
    firms = firms.updated(assets=assets, asset_volatility=deviations)
    return firms, batch.fail_debts(unsettled) | failures


def _options(engine: Engine, batch: Batch, rates: Rates) -> tuple[Floats, Floats]:
    """What the options add to each firm's equity, and its slope in the log of the assets."""
    firms = batch.firms
    ratios = firms.assets / firms["barrier"]
    ratios = np.where(np.isnan(ratios), firms["barrier_ratio"], ratios)
    batch = batch.updated(liquidity_spread=np.zeros(len(firms)), barrier_ratio=ratios)

    def at(bump: float) -> Floats:
        moved = engine.shocked(batch, assets=np.expm1(bump), volatility=0.0)
        straight = replace(moved, debts=batch.debts.without_options())
        gaps = engine.values(straight, rates)[0] - engine.values(moved, rates)[0]
        return group_sums(gaps, batch.debt_offsets)

    down, up = at(-_BUMP), at(_BUMP)
    return (up + down) / 2, (up - down) / (2 * _BUMP)
