"""The engine of a model in which the creditors take the assets at default."""

from dataclasses import dataclass

from riskydebt._failures import Failures
from riskydebt.market.market import Rates
from riskydebt.market.parameters import ASSET_VOLATILITY, ASSETS, DIVIDEND_YIELD, LIQUIDITY_SPREAD
from riskydebt.models.balance_sheet.limits import steep_discounts
from riskydebt.models.batch import Batch
from riskydebt.models.engine import Engine


@dataclass(frozen=True)
class BalanceSheetEngine(Engine):
    parameters = (ASSETS, ASSET_VOLATILITY, DIVIDEND_YIELD, LIQUIDITY_SPREAD)
    debts_interact = True
    needs_writedown = False

    def refusals(self, batch: Batch, rates: Rates) -> Failures:
        return steep_discounts(batch, rates) | super().refusals(batch, rates)
