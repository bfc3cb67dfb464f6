"""The models in which a firm defaults as soon as its assets touch a barrier."""

from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass, replace
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from riskydebt import _checks
from riskydebt._arrays import Floats
from riskydebt.instruments.bonds import FixedRateBond
from riskydebt.instruments.dates import DateLike
from riskydebt.instruments.resolve import Instruments, resolve
from riskydebt.market.curve import Curve, as_curve
from riskydebt.market.firm import Firm, Firms, check_firm
from riskydebt.market.short_rate import ShortRate
from riskydebt.models.longstaff_schwartz.first_passage import (
    Method,
    as_short_rate,
    default_probabilities,
)
from riskydebt.models.longstaff_schwartz.pricer import price
from riskydebt.models.longstaff_schwartz.valuation import PassageValuation
from riskydebt.models.valuation import raise_failures

_HORIZON = _checks.Range(0, _checks.MATURITY.high, cure=_checks.MATURITY.cure)


class BarrierModel(ABC):
    """What Longstaff-Schwartz and Black-Cox share."""

    _name: ClassVar[str]
    firm: Firm
    rate: float | Curve | ShortRate
    barrier: float
    liquidity_spread: float

    @property
    @abstractmethod
    def _method(self) -> Method: ...

    @property
    def _firms(self) -> Firms:
        return Firms.of(
            self.firm, barrier_ratio=self.barrier_ratio, liquidity_spread=self.liquidity_spread
        )

    @property
    def _rates(self) -> ShortRate:
        return as_short_rate(self.rate if isinstance(self.rate, ShortRate) else as_curve(self.rate))

    def _check(self, **ranges: _checks.Range) -> None:
        name = type(self).__name__
        check_firm(name, self.firm)
        ranges |= {"barrier": _checks.AMOUNT, "liquidity_spread": _checks.LIQUIDITY_SPREAD}
        if not isinstance(self.rate, Curve | ShortRate):
            ranges["rate"] = _checks.RATE
        for field, allowed in ranges.items():
            object.__setattr__(self, field, allowed.check(f"{name} {field}", getattr(self, field)))

    @property
    def barrier_ratio(self) -> float:
        """The assets over the barrier: the paper's X. At 1 or less, the firm is in default."""
        return self.firm.assets / self.barrier

    def value(self, instruments: Instruments, date: DateLike | None = None) -> PassageValuation:
        """Value one debt or several. None of them moves another's value.

        Parameters
        ----------
        instruments : instrument or list of them
            Each needs a `writedown`, or a `seniority` by name.
        date : date or str, optional
            The valuation date, for instruments that have dates.
        """
        debts, firms, rates, method = (
            resolve(instruments, date),
            self._firms,
            self._rates,
            self._method,
        )
        debt_offsets = np.array([0, len(debts)])
        prices = price(
            debts,
            firms,
            debt_offsets,
            rates,
            method=method.name,
            steps=method.steps,
            model=self._name,
        )
        raise_failures(prices.failures, debts)
        return PassageValuation(firms, rates, debts, prices, method)

    def default_probability(self, horizon: ArrayLike) -> Floats:
        """The risk-neutral probability of default within each `horizon`, in years: the paper's Q.

        With random rates it is under the horizon's forward measure, as prices need it.
        """
        horizons = _HORIZON.check_array("horizon", horizon)
        probabilities = np.full(horizons.shape, float(self.barrier_ratio <= 1))
        later = horizons > 0
        probabilities[later] = default_probabilities(
            self._firms, self._rates, self._method, horizons[later]
        )
        return probabilities[()]

    def riskless_yield(self, maturity: ArrayLike) -> Floats:
        """The continuously compounded yield of a riskless zero-coupon bond."""
        return self._rates.zero_rate(maturity)

    def spread_curve(
        self, maturity: ArrayLike, writedown: float, coupon: float = 0.0, frequency: int = 2
    ) -> Floats:
        """The term structure of credit spreads, as in the paper's Figures 2 to 6.

        Each is the continuously compounded yield of a bond of that `maturity` in years, less the
        yield of a riskless bond with the same coupons.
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


@dataclass(frozen=True)
class LongstaffSchwartz(BarrierModel):
    """Longstaff and Schwartz's (1995) model of default risk and interest-rate risk together.

    The firm defaults on all its debts when its assets first touch the barrier. Each payment
    after that is made on its date, less the debt's writedown.

    Parameters
    ----------
    firm : Firm
    rate : Vasicek, HullWhite, ZeroCurve or float
        The riskless short rate. A curve, or a continuously compounded number, is certain.
    barrier : float
        The value of the assets at which the firm defaults: the paper's K.
    correlation : float
        Of the assets' returns with changes in the short rate.
    method : "published" or "exact"
        The paper's printed formulas, or the solution of its equation (3), to 1e-6. The two
        differ by a few basis points of spread.
    steps : int
        The published recursion's n.
    liquidity_spread : float
        Added to the rate that discounts expected cash flows. It moves no default probability.
    """

    firm: Firm
    rate: float | Curve | ShortRate
    barrier: float
    correlation: float = 0.0
    method: Literal["published", "exact"] = "published"
    steps: int = 200
    _: KW_ONLY
    liquidity_spread: float = 0.0

    _name = "Longstaff-Schwartz"

    def __post_init__(self) -> None:
        self._check(correlation=_checks.CORRELATION)
        Method(self.method, self.steps)

    @property
    def _method(self) -> Method:
        return Method(self.method, self.steps)

    @property
    def _firms(self) -> Firms:
        return replace(super()._firms, correlation=np.array([self.correlation]))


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

    _name = "Black-Cox"

    def __post_init__(self) -> None:
        if isinstance(self.rate, ShortRate):
            raise _checks.InputError(
                f"BlackCox rate: a {type(self.rate).__name__} rate is random; give a number or a "
                "ZeroCurve, or use LongstaffSchwartz"
            )
        self._check(barrier_growth=_checks.DRIFT)

    @property
    def _method(self) -> Method:
        return Method("exact")

    @property
    def _firms(self) -> Firms:
        # Only assets over barrier matter, and a rising barrier drains that as a dividend does.
        firms = super()._firms
        return replace(firms, dividend_yield=firms.dividend_yield + self.barrier_growth)
