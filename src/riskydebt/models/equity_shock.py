"""The change in a firm's assets that moves its equity by a given share."""

from typing import Any

import numpy as np

from riskydebt._arrays import Floats, group_sums
from riskydebt._failures import Failure, Failures, Reason
from riskydebt.market.currency import CurrencyRates, faces_in_base
from riskydebt.market.market import BookRates, Rates
from riskydebt.models import currencies
from riskydebt.models.barrier.parameters import BARRIER_RATIO
from riskydebt.models.batch import Batch
from riskydebt.models.engine import Engine

_LEAST_EQUITY = 1e-6  # of the assets; below it, assets less debt is the pricer's own error


def asset_changes(
    engine: Engine, batch: Batch, rates: BookRates, values: Floats, changes: Floats
) -> tuple[Floats, Failures]:
    """Relative changes, by firm, at the same asset volatility; and the firms that have none.

    Equity is what the debts, worth `values`, leave of the assets. Under a barrier model it is the
    model's own if it has one, or else what the assets exceed the barrier by.
    """
    found, failures = np.zeros(len(changes)), {}
    firms = np.flatnonzero(changes)
    if engine.debts_interact:
        some, values = batch.take(firms), values[batch.debts_of(firms)]
        found[firms] = _by_inversion(engine, some, rates, values, changes[firms])
        message = "is too small beside the debt to be moved; shock the assets instead"
    else:
        found[firms] = np.nan
        moved = [parameter.name for parameter in engine.moved_by("assets")]
        if moved == ["equity"]:
            found = changes
        elif BARRIER_RATIO.name in moved and not np.isnan(batch.firms[BARRIER_RATIO.name]).all():
            found = changes * np.maximum(1 - 1 / batch.firms[BARRIER_RATIO.name], 0)
        else:
            found[firms] = _by_own_equity(engine, batch.take(firms), rates, changes[firms])
        message = f"{engine.title} gives the firm none to move; shock the assets instead"
    for firm in firms[np.isnan(found[firms])].tolist():
        failures[firm] = Failure(Reason.NO_SOLUTION, "equity", message)
    return np.nan_to_num(found), failures


def _by_inversion(
    engine: Engine, batch: Batch, rates: BookRates, values: Floats, changes: Floats
) -> Floats:
    if np.nan_to_num(batch.firms.liquidity_spread).any():
        batch = batch.updated(liquidity_spread=np.zeros(len(changes)))
        values = engine.values(batch, rates)[0]
    fx = faces_in_base(batch.debts, rates) / batch.debts.face
    shares = 1 - group_sums(values * fx, batch.debt_offsets) / batch.firms.assets
    found, firms = np.full(len(changes), np.nan), np.flatnonzero(shares > _LEAST_EQUITY)
    if not len(firms):
        return found
    if not isinstance(rates, CurrencyRates):
        found[firms] = _inverted(engine, batch.take(firms), rates, shares[firms], changes[firms])
        return found
    for part in currencies.parts(engine, batch.take(firms), rates, joint=True):
        own = firms[part.firms]
        found[own] = _inverted(engine, part.batch, part.rates, shares[own], changes[own])
    return found


def _by_own_equity(engine: Engine, batch: Batch, rates: BookRates, changes: Floats) -> Floats:
    base: Any = rates.rates[0] if isinstance(rates, CurrencyRates) else rates
    shares = engine.equity_values(batch.firms, base) / batch.firms.assets
    found, firms = np.full(len(changes), np.nan), np.flatnonzero(shares > _LEAST_EQUITY)
    if len(firms):
        found[firms] = _inverted(engine, batch.take(firms), base, shares[firms], changes[firms])
    return found


def _inverted(
    engine: Engine, batch: Batch, rates: Rates, shares: Floats, changes: Floats
) -> Floats:
    """Both ends are solved for, so that the solver's error cancels in a small shock."""
    firms = batch.firms
    assets = []
    for equity in (shares * firms.assets, shares * firms.assets * (1 + changes)):
        inversion = engine.equity_inversion(batch, rates, equity)
        sound = np.delete(np.arange(len(firms)), list(inversion.failures))
        assets.append(np.full(len(firms), np.nan))
        assets[-1][sound] = inversion(firms.volatility[sound], sound)[0]
    return np.asarray(assets[1] / assets[0] - 1)
