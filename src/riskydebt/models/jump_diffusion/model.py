"""The `JumpDiffusion` class."""

from dataclasses import KW_ONLY, dataclass

from riskydebt.market.curve import Curve
from riskydebt.market.firm import Firm
from riskydebt.market.short_rate import ShortRate
from riskydebt.models.barrier.model import BarrierModel, PrincipalModel
from riskydebt.models.jump_diffusion.engine import JumpDiffusionEngine


@dataclass(frozen=True)
class JumpDiffusion(PrincipalModel, BarrierModel):
    """First passage of assets that diffuse and jump, so that short spreads don't vanish.

    The firm defaults on all its debts when its assets first reach the barrier or jump past it.
    Each debt then pays ``1 - writedown`` of its outstanding principal at once, and nothing more.

    Parameters
    ----------
    firm : Firm
        Its `volatility` is that of the diffusion alone. Its `dividend_yield` plays no part, as
        the barrier moves with the assets' expected growth.
    rate : float, ZeroCurve, Vasicek or HullWhite
        Riskless rates, which are independent of default. A number is continuously compounded.
    barrier : float
        The value of the assets at which the firm defaults, today.
    jump_intensity : float
        The expected number of jumps a year.
    down_jump, up_jump : float
        The mean size of a jump in the log of the assets, without its sign. Sizes are exponential.
    up_probability : float
        The share of the jumps that are upward.
    growth : float
        The expected growth a year of the assets over the barrier. At 0, leverage is steady. For
        a fixed barrier it is the riskless rate less the dividend yield.
    liquidity_spread : float
        Added to the rate that discounts expected cash flows. It moves no default probability.

    Raises
    ------
    InputError
        If an argument is out of its range.

    References
    ----------
    Kou and Wang (2003), first passage under double-exponential jumps.

    Examples
    --------
    >>> import riskydebt as rd
    >>> model = rd.JumpDiffusion(rd.Firm(100, 0.2), rate=0.04, barrier=30)
    >>> model.default_probability([1, 5]).round(4)
    array([0.0169, 0.1161])
    """

    firm: Firm
    rate: float | Curve | ShortRate
    barrier: float
    jump_intensity: float = 0.1
    down_jump: float = 0.6
    up_jump: float = 0.0
    up_probability: float = 0.0
    growth: float = 0.0
    _: KW_ONLY
    liquidity_spread: float = 0.0

    @property
    def _engine(self) -> JumpDiffusionEngine:
        return JumpDiffusionEngine()
