"""Black and Cox's model, as a book and its class both reach it."""

from dataclasses import dataclass

import numpy as np

from riskydebt import _checks
from riskydebt.market.firm import Firms
from riskydebt.market.parameters import (
    ASSET_VOLATILITY,
    DIVIDEND_YIELD,
    LIQUIDITY_SPREAD,
    Parameter,
)
from riskydebt.models.barrier.engine import PassageEngine
from riskydebt.models.barrier.method import Method
from riskydebt.models.barrier.parameters import BARRIER_RATIO
from riskydebt.models.engine import Cost

BARRIER_GROWTH = Parameter("barrier_growth", _checks.DRIFT, 0.0, "rate", top=0.5, floor=0.3)


@dataclass(frozen=True)
class BlackCoxEngine(PassageEngine):
    name = "black-cox"
    title = "Black-Cox"
    parameters = (BARRIER_RATIO, ASSET_VOLATILITY, DIVIDEND_YIELD, LIQUIDITY_SPREAD, BARRIER_GROWTH)
    assumed = (DIVIDEND_YIELD, BARRIER_GROWTH)

    @property
    def passage_method(self) -> Method:
        return Method("exact")

    def kernel_firms(self, firms: Firms) -> Firms:
        # Only assets over barrier matter, and a rising barrier drains that as a dividend does.
        payout = firms.dividend_yield + firms[BARRIER_GROWTH.name]
        return firms.updated(dividend_yield=payout, correlation=np.zeros(len(firms)))

    def cost(self) -> Cost:
        return Cost(per_issuer=100.0, per_payment=0.5)


ENGINE = BlackCoxEngine
