"""The `BlackCox` class."""

from dataclasses import KW_ONLY, dataclass

from riskydebt.market.curve import Curve
from riskydebt.market.firm import Firm
from riskydebt.models.barrier.model import BarrierModel
from riskydebt.models.black_cox.engine import BlackCoxEngine


@dataclass(frozen=True)
class BlackCox(BarrierModel):
    """Black and Cox's (1976) first passage at certain rates, with Longstaff-Schwartz's recovery.

    The firm defaults on all its debts when its assets first touch the barrier. Each payment after
    that is made on its date, less the debt's writedown.

    Parameters
    ----------
    firm : Firm
        The firm's assets, their volatility and its dividends.
    rate : float or ZeroCurve
        The riskless rate, continuously compounded. A number gives the closed form.
    barrier : float
        The value of the assets at which the firm defaults, today.
    barrier_growth : float
        After t years the barrier is ``barrier * exp(barrier_growth * t)``.
    liquidity_spread : float
        Added to the rate that discounts expected cash flows. It moves no default probability.

    Raises
    ------
    InputError
        If an argument is out of its range, or the rate is random.

    References
    ----------
    Black, F. and Cox, J. C. (1976). Valuing corporate securities: Some effects of bond indenture
    provisions. The Journal of Finance 31, 351-367.

    Longstaff, F. A. and Schwartz, E. S. (1995). A Simple Approach to Valuing Risky Fixed and
    Floating Rate Debt. The Journal of Finance 50(3), 789-819.

    Examples
    --------
    >>> import riskydebt as rd
    >>> model = rd.BlackCox(rd.Firm(100, 0.25), rate=0.04, barrier=40)
    >>> bond = rd.FixedRateBond(face=100, coupon=0.05, maturity=5, writedown=0.6)
    >>> round(model.value(bond).instruments[0].clean_price, 2)
    99.53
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
