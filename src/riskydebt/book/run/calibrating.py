"""What a book's issuers leave to be found: assets from equity, and parameters from prices."""

from functools import partial

import numpy as np

from riskydebt._arrays import group_sums
from riskydebt._failures import Failures, Warned
from riskydebt.book.run.holdings import Holdings
from riskydebt.market.firm import Firms
from riskydebt.models.batch import renumber
from riskydebt.models.prices import PERCENT


def calibrate_issuers(
    holdings: Holdings, warnings: list[Warned] | None = None
) -> tuple[Holdings, Failures]:
    """The issuers that could be calibrated, and a failure for each other bond of the chunk.

    `warnings` gains those of a fit, with the chunk's rows.
    """
    chunk = holdings.chunk
    failures: Failures = {}
    fits = any(parameter.name in chunk.settings.fit for parameter in chunk.engine.fitted)
    from_prices = partial(_from_prices, warnings=[] if warnings is None else warnings)
    for step, needed in ((_from_equity, chunk.issuers.from_equity.any()), (from_prices, fits)):
        if needed and len(holdings):
            firms, failed = step(holdings)
            failures |= renumber(failed, holdings.bonds)
            holdings = holdings.with_firms(firms).only(holdings.batch.sound_firms(failed))
    if "beta" in chunk.columns and len(holdings):
        holdings = holdings.with_firms(_with_asset_betas(holdings))
    return holdings, failures


def _from_equity(holdings: Holdings) -> tuple[Firms, Failures]:
    from riskydebt.calibration.equity import implied_firms

    chunk, given = holdings.chunk, holdings.batch.firms
    equity = np.where(chunk.issuers.from_equity[holdings.issuers], given["equity"], np.nan)
    firms, failures = implied_firms(
        chunk.engine, holdings.batch, holdings.rates, equity, given["equity_volatility"]
    )
    barrier = given["barrier"]
    ratio = np.where(np.isnan(barrier), given["barrier_ratio"], firms.assets / barrier)
    return firms.updated(barrier_ratio=ratio), failures


def _from_prices(holdings: Holdings, warnings: list[Warned]) -> tuple[Firms, Failures]:
    from riskydebt.calibration.bond_prices import fit_firms

    chunk, batch, rates = holdings.chunk, holdings.batch, holdings.rates
    values = holdings.market_values()
    doubts: list[Warned] = []
    firms, failures = fit_firms(chunk.engine, batch, rates, values, chunk.settings.fit, doubts)
    warnings += [Warned(doubt, holdings.bonds[rows]) for doubt, rows in doubts]
    return firms, batch.fail_debts(failures)


def _with_asset_betas(holdings: Holdings) -> Firms:
    """An asset beta is the equity's over its elasticity: Fischer, Kampl and Woeckl, (51)."""
    firms = holdings.batch.firms
    equity_beta = firms["equity_beta"]
    beta = equity_beta * firms.volatility / firms["equity_volatility"]
    by_assets = ~np.isnan(equity_beta + firms.assets) & np.isnan(beta)
    if by_assets.any():
        # Equity is what the debts leave of the assets, before any liquidity spread.
        some, fx = holdings.only(by_assets).batch, holdings.only(by_assets).fx
        some = some.updated(liquidity_spread=np.zeros(len(some.firms)))
        prices = holdings.chunk.engine.price(some, holdings.rates, greeks=True)
        assert prices.greeks is not None
        assets = some.firms.assets
        equity = assets - group_sums(prices.value * fx, some.debt_offsets)
        slope = assets - group_sums(prices.greeks.delta * fx, some.debt_offsets) / PERCENT
        # Below this, both differences are lost in the pricers' own error.
        clear = np.minimum(equity, slope) > 1e-4 * assets
        beta[by_assets] = equity_beta[by_assets] * equity / np.where(clear, slope, np.nan)
    return firms.updated(beta=np.where(np.isnan(beta), firms["beta"], beta))
