"""The figures that only a model of the whole firm has."""

from abc import abstractmethod

from riskydebt.market.curve import Curve
from riskydebt.models.pricing import Pricing


class BalanceSheetPricing(Pricing):
    rates: Curve

    @property
    @abstractmethod
    def equity(self) -> float:
        """Of a batch's one firm, before any liquidity spread."""
