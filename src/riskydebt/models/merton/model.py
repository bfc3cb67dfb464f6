"""The `Merton` class."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from riskydebt.instruments.dates import DateLike
from riskydebt.instruments.resolve import Instruments, resolve
from riskydebt.market.curve import Curve, as_curve
from riskydebt.market.firm import Firm, Firms, check_firm
from riskydebt.market.parameters import LIQUIDITY_SPREAD
from riskydebt.models.balance_sheet.model import BalanceSheetModel
from riskydebt.models.merton.engine import MertonEngine
from riskydebt.models.merton.valuation import MertonValuation
from riskydebt.models.valuation import price_firm


@dataclass(frozen=True)
class Merton(BalanceSheetModel):
    """Merton's (1974) model: the zero bond of his section III, and all the debts of section VI.

    Payments come out of the assets, and the firm defaults when they can't cover one. The creditors
    then take what is left, by seniority and pro rata. It prices any fixed schedule, continuous
    coupons, perpetual bonds and calls.

    Parameters
    ----------
    firm : Firm
        The firm's assets, their volatility and its dividends.
    rate : float or ZeroCurve
        The riskless rate, continuously compounded.
    liquidity_spread : float
        Added to the rate that discounts the debts' expected cash flows.

    Raises
    ------
    InputError
        If an argument is out of its range, or the rate is random.

    References
    ----------
    Merton, R. C. (1974). On the Pricing of Corporate Debt: The Risk Structure of Interest Rates.
    The Journal of Finance 29(2), 449-470.

    Examples
    --------
    >>> import riskydebt as rd
    >>> zeros = [rd.ZeroCouponBond(face=500, maturity=years) for years in (5, 10)]
    >>> round(rd.Merton(rd.Firm(assets=700, volatility=0.1), rate=0.05).value(zeros).equity, 2)
    71.38
    """

    firm: Firm
    rate: float | Curve
    _: KW_ONLY
    liquidity_spread: float = 0.0

    def __post_init__(self) -> None:
        check_firm("Merton", self.firm)
        as_curve(self.rate, "Merton rate")
        LIQUIDITY_SPREAD.check("Merton", self.liquidity_spread)

    def value(self, instruments: Instruments, date: DateLike | None = None) -> MertonValuation:
        """Value all of the firm's debts together, since each one moves the others.

        Parameters
        ----------
        instruments : instrument or list of instruments
            All that the firm owes.
        date : str, date or datetime64, optional
            The valuation date, for instruments with dates.

        Returns
        -------
        MertonValuation
            The debt, the equity, default risk by date, and each debt's figures.

        Raises
        ------
        InputError
            If the date is missing, or a debt has matured or has a term that the model can't price.

        Warns
        -----
        PricingWarning
            If the firm's calls and puts can't be paid out of its assets, and are refinanced.

        Examples
        --------
        >>> import riskydebt as rd
        >>> senior = rd.ZeroCouponBond(face=40, maturity=5, seniority=0)
        >>> junior = rd.ZeroCouponBond(face=30, maturity=5, seniority=1)
        >>> valuation = rd.Merton(rd.Firm(100, 0.25), rate=0.04).value([senior, junior])
        >>> [round(1e4 * debt.spread) for debt in valuation.instruments]
        [16, 279]
        """
        debts = resolve(instruments, date)
        firm = Firms.of(self.firm, liquidity_spread=self.liquidity_spread)
        pricing: Any = price_firm(MertonEngine(), debts, firm, as_curve(self.rate), date)
        return MertonValuation(pricing)
