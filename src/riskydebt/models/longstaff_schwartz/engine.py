"""Longstaff and Schwartz's model, as a book and its class both reach it."""

from dataclasses import dataclass
from typing import Any

from riskydebt import _checks
from riskydebt.market.parameters import (
    ASSET_VOLATILITY,
    DIVIDEND_YIELD,
    LIQUIDITY_SPREAD,
    Parameter,
)
from riskydebt.models.barrier.engine import PassageEngine
from riskydebt.models.barrier.method import Method
from riskydebt.models.barrier.parameters import BARRIER_RATIO
from riskydebt.models.engine import Cost, Option

# Of the assets' returns with changes in the short rate.
CORRELATION = Parameter("correlation", _checks.CORRELATION, 0.0, "rate")


@dataclass(frozen=True)
class LongstaffSchwartzEngine(PassageEngine):
    name = "longstaff-schwartz"
    title = "Longstaff-Schwartz"
    aliases = ("LS",)
    parameters = (BARRIER_RATIO, ASSET_VOLATILITY, DIVIDEND_YIELD, LIQUIDITY_SPREAD, CORRELATION)
    options = (
        Option("method", "published (default) or exact"),
        Option("steps", "of the published method (200)", int),
    )
    assumed = (DIVIDEND_YIELD, CORRELATION)
    random_rates = True
    forward_measure = True

    method: str = "published"
    steps: int = 200

    def __post_init__(self) -> None:
        Method(self.method, self.steps)

    @property
    def passage_method(self) -> Method:
        return Method(self.method, self.steps)

    def reported(self) -> dict[str, Any]:
        return {"method": self.method, "steps": None if self.method == "exact" else self.steps}

    def cost(self) -> Cost:
        # A recursion's work is the square of its steps.
        work = 2 * max(self.steps / 200, 1) ** 2 if self.method == "published" else 1
        return Cost(per_issuer=150.0 * work, per_payment=0.5)


ENGINE = LongstaffSchwartzEngine
