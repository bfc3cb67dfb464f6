"""The engine of a model in which the creditors take the assets at default."""

from dataclasses import dataclass

from riskydebt.market.parameters import ASSET_VOLATILITY, ASSETS, DIVIDEND_YIELD, LIQUIDITY_SPREAD
from riskydebt.models.engine import Engine


@dataclass(frozen=True)
class BalanceSheetEngine(Engine):
    parameters = (ASSETS, ASSET_VOLATILITY, DIVIDEND_YIELD, LIQUIDITY_SPREAD)
    debts_interact = True
    needs_writedown = False
