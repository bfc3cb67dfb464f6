"""The jump-diffusion model, as a book and its class both reach it."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from riskydebt import _checks
from riskydebt._failures import Failure, Failures, Reason
from riskydebt.market.firm import Firms
from riskydebt.market.market import Rates
from riskydebt.market.parameters import (
    ASSET_VOLATILITY,
    DIVIDEND_YIELD,
    LIQUIDITY_SPREAD,
    Parameter,
)
from riskydebt.models import terms
from riskydebt.models.barrier.engine import BarrierEngine
from riskydebt.models.barrier.parameters import BARRIER_RATIO
from riskydebt.models.batch import Batch
from riskydebt.models.engine import Cost
from riskydebt.models.inversion import Repricer

if TYPE_CHECKING:
    from riskydebt.models.jump_diffusion.pricing import JumpPricing
    from riskydebt.models.options.barrier import Dynamics

_SIZE = "give the mean jump in the log of the assets"
JUMP_INTENSITY = Parameter("jump_intensity", _checks.Range(0, 100, cure="give jumps a year"), 0.1)
DOWN_JUMP = Parameter("down_jump", _checks.Range(0, 10, cure=f"{_SIZE}, without its sign"), 0.6)
# At 1 the assets' mean is infinite.
UP_JUMP = Parameter("up_jump", _checks.Range(0, 0.95, cure=_SIZE), 0.0)
UP_PROBABILITY = Parameter(
    "up_probability", _checks.Range(0, 1, cure="write a decimal"), 0.0, "rate", top=1, floor=5
)
GROWTH = Parameter("growth", _checks.DRIFT, 0.0, "rate", top=0.5, floor=0.3)
JUMPS = (JUMP_INTENSITY, DOWN_JUMP, UP_JUMP, UP_PROBABILITY, GROWTH)

# Years to which a perpetual is integrated. Under 1e-10 of it is left, at any rate above 1.5 bp.
FOR_EVER = 163_840.0
_NEGLIGIBLE_LOG_DISCOUNT = -23.0


@dataclass(frozen=True)
class JumpDiffusionEngine(BarrierEngine):
    name = "jump-diffusion"
    title = "Jump-diffusion"
    aliases = ("Kou", "jumps")
    # The barrier follows the payout, which so serves only to imply assets from equity.
    parameters = (BARRIER_RATIO, ASSET_VOLATILITY, DIVIDEND_YIELD, LIQUIDITY_SPREAD, *JUMPS)
    terms = (terms.FLOATING, terms.CONTINUOUS, terms.PERPETUAL, *terms.OPTIONS)
    # Larger falls than the class's default predict hidden prices better, on each fund tried.
    assumed = tuple(replace(p, default=0.8) if p is DOWN_JUMP else p for p in JUMPS)
    random_rates = True

    def solve(self, batch: Batch, rates: Rates, *, greeks: bool = False) -> "JumpPricing":
        from riskydebt.models.jump_diffusion.pricing import JumpPricing

        return JumpPricing(self, batch, rates, slopes=greeks)

    def dynamics(self, firms: Firms) -> "Dynamics":
        from riskydebt.models.jump_diffusion.passage import Motion
        from riskydebt.models.options.barrier import Dynamics

        motion = Motion.of(firms)
        return Dynamics(
            motion.distance,
            motion.volatility,
            motion.drift,
            earns_rate=False,
            of_principal=True,
            down_rate=motion.down_rate,
            down_jump=1 / motion.down_decay,
            up_rate=motion.up_rate,
            up_jump=1 / motion.up_decay,
        )

    def refusals(self, batch: Batch, rates: Rates) -> Failures:
        failures, endless = {}, batch.debts.perpetual
        if (
            endless.any()
            and rates.log_discounts(np.array([FOR_EVER]))[0] > _NEGLIGIBLE_LOG_DISCOUNT
        ):
            message = (
                "a perpetual bond has no finite riskless value unless the longest rates are above "
                "1.5 bp; raise them, or give it a maturity"
            )
            failure = Failure(Reason.BEYOND_LIMITS, "type", message)
            failures = dict.fromkeys(np.flatnonzero(endless).tolist(), failure)
        return failures | super().refusals(batch, rates)

    def repricer(self, batch: Batch, rates: Rates) -> Repricer:
        from riskydebt.models.jump_diffusion.pricing import JumpRepricer

        return JumpRepricer(self, batch, rates)

    def cost(self) -> Cost:
        return Cost(per_issuer=60.0, per_payment=0.2)


ENGINE = JumpDiffusionEngine
