"""What a book's issuers leave to be found: assets from equity, and parameters from prices."""

from dataclasses import replace

import numpy as np

from riskydebt._arrays import group_sums
from riskydebt.book.inputs.book import LONGSTAFF_SCHWARTZ, MODELS
from riskydebt.book.run.lot import Lot
from riskydebt.models.prices import PERCENT, with_their_firms


def calibrated(lot: Lot) -> tuple[Lot, dict[int, str]]:
    """The issuers that could be calibrated, and a message for each other bond of the chunk."""
    chunk = lot.chunk
    messages: dict[int, str] = {}
    if not np.isnan(chunk.issuers.equity).all():
        lot = _from_equity(lot, messages)
    if len(lot) and chunk.settings.fit and chunk.model == LONGSTAFF_SCHWARTZ:
        lot = _from_prices(lot, messages)
    if "beta" in chunk.columns:
        lot = _with_asset_betas(lot)
    return lot, messages


def _from_equity(lot: Lot, messages: dict[int, str]) -> Lot:
    from riskydebt.calibration.equity import implied_firms

    chunk, given = lot.chunk, lot.chunk.issuers
    rates = chunk.settings.rates(chunk.model)
    equity = given.equity[lot.issuers], given.equity_volatility[lot.issuers]
    firms, failures = implied_firms(
        MODELS[chunk.model], lot.debts, lot.firms, lot.debt_offsets, rates, *equity
    )
    if failures:
        # Where the cause is one bond's terms, the message points to that bond.
        owner = lot.owners().tolist()
        blamed = {d: text for d, text in lot.refusals().items() if failures.get(owner[d]) == text}
        messages |= lot.placed_at_issuers(failures)
        messages |= lot.placed(with_their_firms(blamed, lot.debt_offsets))
    barrier = given.barrier[lot.issuers]
    ratio = np.where(np.isnan(barrier), firms.barrier_ratio, firms.assets / barrier)
    return replace(lot, firms=replace(firms, barrier_ratio=ratio)).without(list(failures))


def _from_prices(lot: Lot, messages: dict[int, str]) -> Lot:
    from riskydebt.calibration.bond_prices import fit_firms

    settings = lot.chunk.settings
    firms, failures = fit_firms(
        lot.debts,
        lot.firms,
        lot.debt_offsets,
        settings.rates(LONGSTAFF_SCHWARTZ),
        lot.market_values(lot.payments().promised),
        settings.fit,
        settings.method,
        settings.steps,
    )
    messages |= lot.placed(
        {debt: text for firm, text in failures.items() for debt in lot.debts_of(firm)}
    )
    return replace(lot, firms=firms).without(list(failures))


def _with_asset_betas(lot: Lot) -> Lot:
    """An asset beta is the equity's over its elasticity: Fischer, Kampl and Woeckl, (51)."""
    given, firms = lot.chunk.issuers, lot.firms
    equity_beta = given.equity_beta[lot.issuers]
    beta = equity_beta * firms.volatility / given.equity_volatility[lot.issuers]
    by_assets = ~np.isnan(equity_beta + firms.assets) & np.isnan(beta)
    if by_assets.any():
        # Equity is what the debts leave of the assets, before any liquidity spread.
        some = lot.only(by_assets)
        some = replace(some, firms=replace(some.firms, liquidity_spread=np.zeros(len(some))))
        prices, assets = some.price(greeks=True), some.firms.assets
        assert prices.greeks is not None
        equity = assets - group_sums(prices.value, some.debt_offsets)
        slope = assets - group_sums(prices.greeks.delta, some.debt_offsets) / PERCENT
        # Below this, both differences are lost in the pricers' own error.
        clear = np.minimum(equity, slope) > 1e-4 * assets
        beta[by_assets] = equity_beta[by_assets] * equity / np.where(clear, slope, np.nan)
    return replace(lot, firms=replace(firms, beta=np.where(np.isnan(beta), firms.beta, beta)))
