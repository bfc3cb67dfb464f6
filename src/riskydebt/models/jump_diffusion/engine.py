"""The jump-diffusion model, as a book and its class both reach it."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from riskydebt import _checks
from riskydebt._arrays import Floats
from riskydebt.market.firm import Firms
from riskydebt.market.market import Rates
from riskydebt.market.parameters import (
    ASSET_VOLATILITY,
    DIVIDEND_YIELD,
    LIQUIDITY_SPREAD,
    Parameter,
)
from riskydebt.models.barrier.parameters import BARRIER_RATIO
from riskydebt.models.barrier.principal import DefaultLaw, PrincipalEngine
from riskydebt.models.engine import Cost

if TYPE_CHECKING:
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


@dataclass(frozen=True)
class JumpDiffusionEngine(PrincipalEngine):
    name = "jump-diffusion"
    title = "Jump-diffusion"
    aliases = ("Kou", "jumps")
    # The barrier follows the payout, which so serves only to imply assets from equity.
    parameters = (BARRIER_RATIO, ASSET_VOLATILITY, DIVIDEND_YIELD, LIQUIDITY_SPREAD, *JUMPS)
    # Larger falls than the class's default predict hidden prices better, on each fund tried.
    assumed = tuple(replace(p, default=0.8) if p is DOWN_JUMP else p for p in JUMPS)
    random_rates = True

    def default_law(self, firms: Firms, rates: Rates, premium: Floats | float = 0.0) -> DefaultLaw:
        from riskydebt.models.jump_diffusion.passage import Motion

        return Motion.of(firms.updated(growth=firms[GROWTH.name] + premium))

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

    def cost(self) -> Cost:
        return Cost(per_issuer=60.0, per_payment=0.2)


ENGINE = JumpDiffusionEngine
