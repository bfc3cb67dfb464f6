"""The `LongstaffSchwartz` class."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal

from riskydebt.market.curve import Curve
from riskydebt.market.firm import Firm
from riskydebt.market.short_rate import ShortRate
from riskydebt.models.barrier.model import BarrierModel
from riskydebt.models.black_cox.model import BlackCox  # pickles of version 0.1 look for it here
from riskydebt.models.longstaff_schwartz.engine import LongstaffSchwartzEngine

__all__ = ["BlackCox", "LongstaffSchwartz"]


@dataclass(frozen=True)
class LongstaffSchwartz(BarrierModel):
    """Longstaff and Schwartz's (1995) model of default risk and interest-rate risk together.

    The firm defaults on all its debts when its assets first touch the barrier. Each payment
    after that is made on its date, less the debt's writedown.

    Parameters
    ----------
    firm : Firm
        The firm's assets, their volatility and its dividends.
    rate : Vasicek, HullWhite, ZeroCurve or float
        The riskless short rate. A curve, or a continuously compounded number, is certain.
    barrier : float
        The value of the assets at which the firm defaults: the paper's K.
    correlation : float
        The correlation of the assets' returns with changes in the short rate.
    method : "published" or "exact"
        The paper's printed formulas, or the solution of its equation (3), to 1e-6. The two
        usually differ by a few basis points of yield, and by far more near the barrier or at a low
        volatility. The first issues a `PricingWarning` where that is more than about 10.
    steps : int
        The steps of the published recursion: the paper's n.
    liquidity_spread : float
        Added to the rate that discounts expected cash flows. It moves no default probability.

    Raises
    ------
    InputError
        If an argument is out of its range, or the method is unknown.

    References
    ----------
    Longstaff, F. A. and Schwartz, E. S. (1995). A Simple Approach to Valuing Risky Fixed and
    Floating Rate Debt. The Journal of Finance 50(3), 789-819.

    Examples
    --------
    >>> import riskydebt as rd
    >>> rates = rd.Vasicek(rate=0.03, mean=0.05, reversion=0.2, volatility=0.01)
    >>> model = rd.LongstaffSchwartz(rd.Firm(100, 0.2), rates, barrier=50, correlation=-0.25)
    >>> bond = rd.FixedRateBond(face=100, coupon=0.05, maturity=5, writedown=0.6)
    >>> round(model.value(bond).instruments[0].clean_price, 2)
    101.03
    """

    firm: Firm
    rate: float | Curve | ShortRate
    barrier: float
    correlation: float = 0.0
    method: Literal["published", "exact"] = "published"
    steps: int = 200
    _: KW_ONLY
    liquidity_spread: float = 0.0

    @property
    def _engine(self) -> LongstaffSchwartzEngine:
        return LongstaffSchwartzEngine(self.method, self.steps)
