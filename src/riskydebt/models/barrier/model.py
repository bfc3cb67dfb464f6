"""The base of the barrier models' classes."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from riskydebt import _checks
from riskydebt._arrays import Floats
from riskydebt.instruments.bonds import FixedRateBond
from riskydebt.instruments.dates import DateLike
from riskydebt.instruments.debts import Debts
from riskydebt.instruments.resolve import Instruments, resolve
from riskydebt.market.curve import Curve, as_curve
from riskydebt.market.firm import Firm, Firms, check_firm
from riskydebt.market.parameters import ASSET_VOLATILITY, DIVIDEND_YIELD, Parameter
from riskydebt.market.short_rate import ShortRate, as_short_rate
from riskydebt.models.barrier.engine import BarrierEngine, PassageEngine
from riskydebt.models.barrier.parameters import BARRIER, BARRIER_RATIO
from riskydebt.models.barrier.pricing import forward_probabilities
from riskydebt.models.barrier.principal import TOO_STEEP, PrincipalEngine
from riskydebt.models.barrier.principal_valuation import PrincipalValuation
from riskydebt.models.barrier.valuation import PassageValuation
from riskydebt.models.valuation import price_firm

if TYPE_CHECKING:
    from riskydebt.instruments.swap import CreditDefaultSwap, SwapValuation


class FirstPassageModel(ABC):
    """A firm that can default at any time, whose debts are priced one by one."""

    rate: float | Curve | ShortRate

    @property
    @abstractmethod
    def _engine(self) -> BarrierEngine: ...

    @property
    @abstractmethod
    def _firms(self) -> Firms: ...

    @abstractmethod
    def _probabilities(self, horizons: Floats) -> Floats: ...

    def _priced_firm(self) -> Firms:
        return self._firms

    def _priced_debts(self, debts: Debts) -> Debts:
        return debts

    @property
    def _rates(self) -> ShortRate:
        return as_short_rate(self.rate if isinstance(self.rate, ShortRate) else as_curve(self.rate))

    def _valuation(self, pricing: Any) -> Any:
        return PassageValuation(pricing)

    def value(self, instruments: Instruments, date: DateLike | None = None) -> PassageValuation:
        """Value one debt or several. None of them moves another's value.

        Parameters
        ----------
        instruments : instrument or list of them
            Each needs a `writedown`, or a `seniority` by name, unless the model sets its recovery.
        date : date or str, optional
            The valuation date, for instruments that have dates.

        Returns
        -------
        PassageValuation
            The debt, default risk by date, and each debt's figures.

        Raises
        ------
        InputError
            If the date or a writedown is missing, or a debt has matured or has a term that the
            model can't price.

        Warns
        -----
        PricingWarning
            Where a figure is doubtful, as when a published formula is far from its model.

        Examples
        --------
        >>> import riskydebt as rd
        >>> model = rd.BlackCox(rd.Firm(100, 0.25), rate=0.04, barrier=40)
        >>> bond = rd.FixedRateBond(100, 0.05, maturity="2030-12-18", writedown=0.6)
        >>> valued = model.value(bond, date="2025-12-18").instruments[0]
        >>> round(valued.clean_price, 2), round(1e4 * valued.spread)
        (99.52, 104)
        """
        debts = self._priced_debts(resolve(instruments, date))
        pricing = price_firm(self._engine, debts, self._priced_firm(), self._rates, date)
        valuation: PassageValuation = self._valuation(pricing)
        return valuation

    def default_probability(self, horizon: ArrayLike) -> Floats:
        """The probability of default within each `horizon`, in years, as prices have it.

        It is risk-neutral. Where default depends on random rates, it is under the horizon's forward
        measure instead, which gives more weight to the paths on which rates are low.

        Parameters
        ----------
        horizon : float or array_like
            In years, from 0 to 200.

        Returns
        -------
        float or ndarray
            In the shape of `horizon`.

        Raises
        ------
        InputError
            If a horizon is out of range.

        Examples
        --------
        >>> import riskydebt as rd
        >>> model = rd.BlackCox(rd.Firm(100, 0.25), rate=0.04, barrier=40)
        >>> model.default_probability([1, 5]).round(4).tolist()
        [0.0002, 0.0888]
        """
        horizons = _checks.HORIZON.check_array("horizon", horizon)
        return self._probabilities(horizons.flatten()).reshape(horizons.shape)[()]

    def riskless_yield(self, maturity: ArrayLike) -> Floats:
        """The continuously compounded yield of a riskless zero-coupon bond.

        Parameters
        ----------
        maturity : float or array_like
            In years.

        Returns
        -------
        float or ndarray
            A decimal a year, in the shape of `maturity`.

        Raises
        ------
        InputError
            If a maturity is out of range.

        Examples
        --------
        >>> import riskydebt as rd
        >>> rates = rd.Vasicek(rate=0.03, mean=0.05, reversion=0.2, volatility=0.01)
        >>> model = rd.LongstaffSchwartz(rd.Firm(100, 0.2), rates, barrier=50)
        >>> model.riskless_yield([1, 10]).round(4).tolist()
        [0.0319, 0.0409]
        """
        return self._rates.zero_rate(maturity)

    def value_cds(self, swap: "CreditDefaultSwap", date: DateLike | None = None) -> "SwapValuation":
        """Value a credit default swap on the firm, on its survival day by day.

        Parameters
        ----------
        swap : CreditDefaultSwap
            It has its own recovery.
        date : date or str
            The trade date.

        Returns
        -------
        SwapValuation
            With `par_spread`, the clean `upfront`, `accrued` and `dirty_upfront`.

        Raises
        ------
        InputError
            If the date is missing, or the swap has matured.

        Examples
        --------
        >>> import riskydebt as rd
        >>> model = rd.BlackCox(rd.Firm(300, 0.25, 0.02), rate=0.04, barrier=100)
        >>> round(1e4 * model.value_cds(rd.CreditDefaultSwap("5Y"), "2025-12-18").par_spread, 2)
        69.05
        """
        from riskydebt.models.cds import value_on_probabilities

        return value_on_probabilities(swap, date, self._rates, self._probabilities)


class PrincipalModel(FirstPassageModel):
    """One in which default pays a share of the principal, at once."""

    def _valuation(self, pricing: Any) -> Any:
        return PrincipalValuation(pricing)

    def _probabilities(self, horizons: Floats) -> Floats:
        engine = self._engine
        assert isinstance(engine, PrincipalEngine)
        law = engine.default_law(self._firms, self._rates)
        found = law.rising_probabilities(np.array([0, len(horizons)]), horizons)
        if np.isnan(found).any():
            raise TOO_STEEP.error()
        return found


class BarrierModel(FirstPassageModel):
    """A dataclass with these fields, and one for each further parameter of its engine."""

    firm: Firm
    barrier: float
    liquidity_spread: float

    @property
    def _keywords(self) -> list[Parameter]:
        """The engine's parameters that the firm and the barrier don't give."""
        given = (BARRIER_RATIO, ASSET_VOLATILITY, DIVIDEND_YIELD)
        return [parameter for parameter in self._engine.parameters if parameter not in given]

    @property
    def _firms(self) -> Firms:
        own = {parameter.name: getattr(self, parameter.name) for parameter in self._keywords}
        return Firms.of(self.firm, barrier_ratio=self.barrier_ratio, **own)

    def __post_init__(self) -> None:
        name = type(self).__name__
        check_firm(name, self.firm)
        ranges = {parameter.name: parameter.allowed for parameter in (*self._keywords, BARRIER)}
        if isinstance(self.rate, ShortRate) and not self._engine.random_rates:
            raise _checks.InputError(
                f"{name} rate: a {type(self.rate).__name__} rate is random; give a number or a "
                "ZeroCurve, or use a model that takes random rates"
            )
        if not isinstance(self.rate, Curve | ShortRate):
            ranges["rate"] = _checks.RATE
        for field, allowed in ranges.items():
            object.__setattr__(self, field, allowed.check(f"{name} {field}", getattr(self, field)))

    @property
    def barrier_ratio(self) -> float:
        """The assets over the barrier, X. At 1 or less, the firm is in default."""
        return self.firm.assets / self.barrier

    def _probabilities(self, horizons: Floats) -> Floats:
        engine = self._engine
        assert isinstance(engine, PassageEngine)
        firm, whole = engine.kernel_firms(self._firms), np.array([0, len(horizons)])
        return forward_probabilities(firm, self._rates, engine.passage_method, whole, horizons)

    def spread_curve(
        self, maturity: ArrayLike, writedown: float, coupon: float = 0.0, frequency: int = 2
    ) -> Floats:
        """The term structure of credit spreads, as in Longstaff and Schwartz's Figures 2 to 6.

        Each is the continuously compounded yield of a bond of that `maturity` in years, less the
        yield of a riskless bond with the same coupons.

        Parameters
        ----------
        maturity : float or array_like
            In years.
        writedown : float
            The share that default takes.
        coupon : float
            The bonds' coupon rate, a decimal a year.
        frequency : int
            Their coupons a year.

        Returns
        -------
        float or ndarray
            A decimal a year, in the shape of `maturity`.

        Raises
        ------
        InputError
            If an argument is out of range.

        References
        ----------
        Longstaff, F. A. and Schwartz, E. S. (1995). A Simple Approach to Valuing Risky Fixed and
        Floating Rate Debt. The Journal of Finance 50(3), 789-819.

        Examples
        --------
        >>> import riskydebt as rd
        >>> model = rd.BlackCox(rd.Firm(100, 0.25), rate=0.04, barrier=40)
        >>> (1e4 * model.spread_curve([1, 5, 10], writedown=0.6)).round(1).tolist()
        [1.3, 109.5, 138.8]
        """
        maturities = _checks.MATURITY.check_array("maturity", maturity)
        bonds = [
            FixedRateBond(1, coupon, years, frequency, writedown=writedown)
            for years in maturities.ravel().tolist()
        ]
        valued = self.value(bonds).instruments if bonds else ()
        # A zero's is its constant spread, which keeps its digits when it is tiny.
        spreads = [b.promised_yield - b.riskless_yield if coupon else b.spread for b in valued]
        return np.array(spreads).reshape(maturities.shape)[()]
