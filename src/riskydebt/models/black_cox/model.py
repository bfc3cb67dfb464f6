"""The `BlackCox` class."""

from dataclasses import KW_ONLY, dataclass

from riskydebt.market.curve import Curve
from riskydebt.market.firm import Firm
from riskydebt.models.barrier.model import BarrierModel
from riskydebt.models.black_cox.engine import BlackCoxEngine


@dataclass(frozen=True)
class BlackCox(BarrierModel):
    """Black and Cox's (1976) first passage at certain rates, with Longstaff-Schwartz's recovery.

    Parameters
    ----------
    firm : Firm
    rate : float or ZeroCurve
        The riskless rate, continuously compounded. A number gives the closed form.
    barrier : float
        The value of the assets at which the firm defaults, today.
    barrier_growth : float
        After t years the barrier is ``barrier * exp(barrier_growth * t)``.
    liquidity_spread : float
        Added to the rate that discounts expected cash flows. It moves no default probability.
    """

    firm: Firm
    rate: float | Curve
    barrier: float
    barrier_growth: float = 0.0
    _: KW_ONLY
    liquidity_spread: float = 0.0

    @property
    def _engine(self) -> BlackCoxEngine:
        return BlackCoxEngine()
