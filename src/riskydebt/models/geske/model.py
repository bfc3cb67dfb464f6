"""The `Geske` class."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from riskydebt import _checks
from riskydebt.instruments.dates import DateLike
from riskydebt.instruments.resolve import Instruments, resolve
from riskydebt.market.curve import Curve, as_curve
from riskydebt.market.firm import Firm, Firms, check_firm
from riskydebt.market.parameters import LIQUIDITY_SPREAD
from riskydebt.models.balance_sheet.model import BalanceSheetModel
from riskydebt.models.geske.engine import GeskeEngine
from riskydebt.models.geske.sampled import SampledValuation
from riskydebt.models.geske.valuation import GeskeValuation
from riskydebt.models.valuation import price_firm


@dataclass(frozen=True)
class Geske(BalanceSheetModel):
    """Geske's compound-option model, as Fischer, Kampl and Woeckl (2023) extend it.

    Shareholders refinance every payment, and default on the first date when the assets are below
    that date's killing price. The creditors then take the assets, by seniority and pro rata.

    Parameters
    ----------
    firm : Firm
        The firm's assets, their volatility and its dividends.
    rate : float or ZeroCurve
        The riskless rate, continuously compounded.
    dividends : {"exact", "published"}
        Whether to solve the paper's equation (88), or to take the shortcut behind its Table 5.
    engine : {"grid", "mvn"}
        ``"mvn"`` evaluates the paper's closed forms by Genz integration: a slow, independent check
        on up to 30 payment dates. Its valuation adds `error`, `killing_price_errors`, `pd_errors`.
    liquidity_spread : float
        Added to the rate that discounts the debts' expected cash flows.

    Raises
    ------
    InputError
        If an argument is out of its range, the rate is random, or an option is unknown.

    References
    ----------
    Geske, R. (1977). The valuation of corporate liabilities as compound options. Journal of
    Financial and Quantitative Analysis 12, 541-552.

    Fischer, E. O., Kampl, L.-M. and Woeckl, I. (2023). On the Valuation and Analysis of Risky Debt.
    Credit and Capital Markets 2/2023.

    Examples
    --------
    >>> import riskydebt as rd
    >>> loan = rd.FixedRateBond(face=70, coupon=0.025, maturity=5, frequency=1)
    >>> valuation = rd.Geske(rd.Firm(assets=100, volatility=0.15), rate=0.02).value(loan)
    >>> round(valuation.debt, 2), valuation.killing_prices.round(2).tolist()
    (70.24, [60.08, 60.91, 62.18, 64.45, 71.75])
    """

    firm: Firm
    rate: float | Curve
    dividends: str = "exact"
    _: KW_ONLY
    engine: str = "grid"
    liquidity_spread: float = 0.0

    def __post_init__(self) -> None:
        check_firm("Geske", self.firm)
        as_curve(self.rate, "Geske rate")
        _checks.one_of("Geske dividends", self.dividends, ("exact", "published"))
        _checks.one_of("Geske engine", self.engine, ("grid", "mvn"))
        LIQUIDITY_SPREAD.check("Geske", self.liquidity_spread)

    def value(self, instruments: Instruments, date: DateLike | None = None) -> GeskeValuation:
        """Value all of the firm's debts together, since each one moves the others.

        Parameters
        ----------
        instruments : instrument or list of instruments
            All that the firm owes.
        date : str, date or datetime64, optional
            The valuation date, for instruments with dates.

        Returns
        -------
        GeskeValuation
            The debt, the equity, the killing prices, default risk by date, and each debt's figures.

        Raises
        ------
        InputError
            If the date is missing, or a debt has matured or has a term that the model can't price.

        Examples
        --------
        >>> import riskydebt as rd
        >>> senior = rd.ZeroCouponBond(face=40, maturity=5, seniority=0)
        >>> junior = rd.ZeroCouponBond(face=30, maturity=5, seniority=1)
        >>> valuation = rd.Geske(rd.Firm(100, 0.25), rate=0.04).value([senior, junior])
        >>> [round(1e4 * debt.spread) for debt in valuation.instruments]
        [16, 279]
        """
        debts = resolve(instruments, date)
        firm = Firms.of(self.firm, liquidity_spread=self.liquidity_spread)
        engine = GeskeEngine(self.dividends, sampled=self.engine == "mvn")
        pricing: Any = price_firm(engine, debts, firm, as_curve(self.rate), date)
        return SampledValuation(pricing) if engine.sampled else GeskeValuation(pricing)
