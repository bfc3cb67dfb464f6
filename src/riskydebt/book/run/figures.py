"""From a model's prices to the columns of the results."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from riskydebt._arrays import Floats
from riskydebt.book.results import columns
from riskydebt.book.run.holdings import Holdings
from riskydebt.models.prices import BASIS_POINT, Prices
from riskydebt.models.quotes import Quotation
from riskydebt.models.yields import spreads_of


def figures_of(holdings: Holdings, prices: Prices) -> Iterator[tuple[str, Floats]]:
    """Each column's name and values; NaN where `prices.value` is."""
    chunk, debts, value = holdings.chunk, holdings.batch.debts, prices.value
    held = holdings.position_scale
    quotation = Quotation(debts, prices.promised, holdings.rates)
    clean, quotes = quotation.clean_prices(value), quotation.yields(value)
    yield "value", value
    yield "position_value", value * held
    yield "dirty_price", quotation.dirty_prices(value)
    yield "clean_price", clean
    yield "accrued", quotation.per_100(quotation.accrued)
    yield "riskless_value", prices.riskless_value
    yield "yield", quotes.yields
    yield from zip(columns.TO_WORST, quotation.worst(value, quotes), strict=True)
    yield "modified_duration", np.where(value > 0, quotes.modified_durations, np.nan)
    spreads = spreads_of(debts, prices, holdings.rates)
    yield "spread", spreads
    yield "option_value", np.where(np.isnan(value), np.nan, 100 * prices.option_value / debts.face)
    yield "oas", np.where(np.isnan(prices.oas + value), spreads, prices.oas)
    yield "expected_loss", prices.expected_loss
    yield columns.POSITION_LOSS, np.where(np.isnan(value), np.nan, prices.expected_loss) * held
    last = np.append(debts.times, np.nan)[debts.offsets[1:] - 1]
    yield columns.YEARS, np.where(debts.perpetual | debts.open_ended, np.nan, last)
    for names, source, fields in (
        (columns.DEFAULT_RISK, prices.risk_neutral, columns.DEFAULT_RISK),
        (columns.REAL_WORLD, prices.real_world, columns.DEFAULT_RISK),
        (columns.GREEKS, prices.greeks, columns.GREEKS),
    ):
        if source is not None:
            yield from zip(names, (getattr(source, field) for field in fields), strict=True)

    if prices.greeks and prices.exposures:
        greeks, exposures = prices.greeks, prices.exposures
        yield "position_delta", greeks.delta * held
        yield "position_vega", greeks.vega * held
        yield "position_dv01", greeks.dv01 * held
        yield "position_cs01", exposures.cs01 * held
        yield "position_jump_to_default", exposures.jump_to_default * held
        worth = np.where(value > 0, value, np.nan)
        yield "effective_duration", greeks.dv01 / BASIS_POINT / worth
        yield "convexity", exposures.dollar_convexity / worth

    if "market_price" in chunk.columns:
        market_price = chunk.market_price[holdings.bonds]
        market_values = quotation.values_at(market_price)
        market = quotation.yields(market_values)
        yield "market_price", market_price
        yield "market_yield", market.yields
        yield columns.MARKET_TO_WORST, quotation.worst(market_values, market).yields
        yield "price_miss", clean - market_price
        with np.errstate(invalid="ignore"):
            miss = quotes.yields - market.yields
        yield "yield_miss", miss

    owner = holdings.batch.firm_of_debt
    for name in holdings.batch.firms.columns.keys() & set(chunk.columns):
        yield name, holdings.batch.firms[name][owner]

    if chunk.calibrated_spreads is not None:
        liquidity, residual = chunk.calibrated_spreads[holdings.bonds].T
        fair = replace(holdings.batch, debts=replace(debts, extra_spread=liquidity.copy()))
        fair_values = chunk.engine.values(fair, holdings.rates)[0]
        figures = quotation.clean_prices(fair_values), residual, liquidity, debts.writedown
        yield from zip(columns.CALIBRATED, figures, strict=True)
