"""CreditGrades, as a book and its class both reach it."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from riskydebt import _checks
from riskydebt._arrays import Floats, Ints
from riskydebt.market.firm import Firms
from riskydebt.market.market import Rates
from riskydebt.market.parameters import ASSET_VOLATILITY, LIQUIDITY_SPREAD, Parameter
from riskydebt.models.barrier.method import METHODS
from riskydebt.models.barrier.parameters import BARRIER_RATIO
from riskydebt.models.barrier.principal import DefaultLaw, PrincipalEngine
from riskydebt.models.batch import Batch
from riskydebt.models.engine import Cost, Option
from riskydebt.models.pricing import Pricing

if TYPE_CHECKING:
    from riskydebt.models.options.barrier import Dynamics
    from riskydebt.models.options.timeline import Timeline

DEBT = Parameter("debt", _checks.AMOUNT, math.nan, "amount", "total debt")
_SHARE = _checks.Range(0.01, 1, cure="write the barrier's mean share of the debt, such as 0.5")
MEAN_RECOVERY = Parameter("mean_recovery", _SHARE, 0.5, "rate", top=1, floor=5)
_DEVIATION = _checks.Range(0, 2, cure="write the deviation of the barrier's log, such as 0.3")
RECOVERY_VOLATILITY = Parameter("recovery_volatility", _DEVIATION, 0.3, "rate", top=2, floor=2)


@dataclass(frozen=True)
class CreditGradesEngine(PrincipalEngine):
    """Its `barrier_ratio` is the assets over the barrier's mean."""

    name = "creditgrades"
    title = "CreditGrades"
    parameters = (
        BARRIER_RATIO,
        ASSET_VOLATILITY,
        LIQUIDITY_SPREAD,
        DEBT,
        MEAN_RECOVERY,
        RECOVERY_VOLATILITY,
    )
    assumed = (RECOVERY_VOLATILITY,)
    total_debt = DEBT
    barrier_share = MEAN_RECOVERY
    options = (Option("method", "exact (default) or published"),)
    random_rates = True
    usual_writedown = 0.6  # the CDS market's convention for senior debt

    method: str = "exact"

    def __post_init__(self) -> None:
        _checks.one_of("method", self.method, METHODS)

    def default_law(self, firms: Firms, rates: Rates, premium: Floats | float = 0.0) -> DefaultLaw:
        """The assets have no drift under any measure, as the firm keeps its leverage steady."""
        from riskydebt.models.creditgrades.law import UncertainBarrier

        distance, uncertainty = np.log(firms[BARRIER_RATIO.name]), firms[RECOVERY_VOLATILITY.name]
        return UncertainBarrier(distance, firms.volatility, uncertainty, self.method == "exact")

    def dynamics(self, firms: Firms) -> "Dynamics":
        """Of a firm whose barrier is known."""
        from riskydebt.models.options.barrier import Dynamics

        distance, volatility = np.log(firms[BARRIER_RATIO.name]), firms.volatility
        drift = -(volatility**2) / 2
        return Dynamics(distance, volatility, drift, earns_rate=False, of_principal=True)

    def solve_options(
        self, batch: Batch, rows: Ints, timeline: "Timeline", straight: Pricing | None
    ) -> Floats:
        from riskydebt.models.creditgrades.options import over_barriers

        def known(ratios: Floats) -> Floats:
            moved = batch.updated(barrier_ratio=ratios)
            return super(CreditGradesEngine, self).solve_options(moved, rows, timeline, straight)

        return over_barriers(known, batch, rows, self.recoveries(batch)[rows])

    def cost(self) -> Cost:
        return Cost(per_issuer=60.0, per_payment=0.2)


ENGINE = CreditGradesEngine
