"""The `LelandToft` class."""

import math
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from riskydebt import _checks
from riskydebt._arrays import Floats, Ints
from riskydebt._lazy import cached_property
from riskydebt._roots import find_roots
from riskydebt.instruments.debts import Debts
from riskydebt.market.curve import Curve, as_curve
from riskydebt.market.firm import Firm, Firms, check_firm
from riskydebt.market.parameters import EQUITY, EQUITY_VOLATILITY, LIQUIDITY_SPREAD
from riskydebt.models.barrier.model import PrincipalModel
from riskydebt.models.leland_toft.engine import CAPITAL_STRUCTURE, MATURITY, LelandToftEngine
from riskydebt.models.leland_toft.firms import LelandInversion, LeveredFirms
from riskydebt.models.leland_toft.formulas import Structure
from riskydebt.models.leland_toft.optimal import optimal_structure


@dataclass(frozen=True)
class LelandToft(PrincipalModel):
    """Leland and Toft's (1996) firm, whose shareholders choose when to default.

    Its debt is spread evenly over all maturities up to `maturity`, and each bond that falls due is
    replaced by a new one. Coupons save tax, and default costs a share of the assets. `value`
    prices any bond of the firm. All rank equally, and a bond's `writedown` is not used.

    Parameters
    ----------
    firm : Firm
        Its assets are the firm without debt, and its dividend yield all that they pay out.
    rate : float or ZeroCurve
        The riskless rate, continuously compounded, of at least 0.001. On a curve, the firm's
        figures use the zero rate at half the `maturity`, or at 30 years if that is sooner.
    face : float
        The principal of all the debt.
    coupon : float
        Its coupon rate, a decimal a year, paid continuously.
    maturity : float
        The years for which new bonds are issued; ``math.inf`` gives Leland's (1994) perpetual debt.
    tax_rate : float
        The share of the coupons that is saved in tax.
    bankruptcy_cost : float
        The share of the assets that is lost in default.
    tax_cutoff : bool
        Whether the tax relief stops while the assets pay out less than the coupons.
    liquidity_spread : float
        Added to the rate that discounts a bond's expected cash flows. It moves none of the firm's
        own figures.

    Raises
    ------
    InputError
        If an argument is out of range, or shareholders would never default.

    References
    ----------
    Leland (1994), for perpetual debt; Leland and Toft (1996), for debt that is rolled over.

    Examples
    --------
    >>> import math
    >>> import riskydebt as rd
    >>> firm = rd.LelandToft(rd.Firm(100, 0.2), 0.06, 50, 0.08, math.inf, 0.35, 0.5)
    >>> print(f"{firm.barrier:.2f} {firm.debt:.2f} {firm.equity:.2f} {firm.firm_value:.2f}")
    32.50 64.94 57.04 121.97
    """

    firm: Firm
    rate: float | Curve
    face: float
    coupon: float
    maturity: float
    tax_rate: float
    bankruptcy_cost: float
    _: KW_ONLY
    tax_cutoff: bool = False
    liquidity_spread: float = 0.0

    def __post_init__(self) -> None:
        check_firm("LelandToft", self.firm)
        as_curve(self.rate, "LelandToft rate")
        if not isinstance(self.tax_cutoff, bool | np.bool_):
            raise _checks.InputError(
                f"LelandToft tax_cutoff: {self.tax_cutoff!r}; give True or False"
            )
        for failure in self._levered.failures.values():
            raise _checks.InputError(f"LelandToft {failure}")

    @property
    def _engine(self) -> LelandToftEngine:
        return LelandToftEngine()

    @property
    def _firms(self) -> Firms:
        keywords = (*CAPITAL_STRUCTURE, LIQUIDITY_SPREAD)
        given = {one.name: getattr(self, one.name) for one in keywords}
        given["tax_cutoff"] = float(self.tax_cutoff)
        if isinstance(self.maturity, float) and self.maturity == math.inf:
            given["maturity"] = MATURITY.allowed.high
        return Firms.of(
            self.firm, **{p.name: p.check("LelandToft", given[p.name]) for p in keywords}
        )

    def _priced_firm(self) -> Firms:
        return self._firms.updated(barrier_ratio=np.array([self.firm.assets / self.barrier]))

    def _priced_debts(self, debts: Debts) -> Debts:
        return replace(debts, writedown=np.full(len(debts), np.nan))

    @cached_property
    def _levered(self) -> LeveredFirms:
        return LeveredFirms(self._firms, as_curve(self.rate))

    @property
    def _structure(self) -> Structure:
        return self._levered.structure

    @property
    def barrier(self) -> float:
        """The assets at which shareholders default. At or below it, the firm is in default."""
        return float(self._structure.barrier[0])

    @property
    def debt(self) -> float:
        """The value of all the debt."""
        return float(self._structure.debt(self._levered.assets)[0])

    @property
    def equity(self) -> float:
        """`firm_value` less `debt`."""
        return float(self._structure.equity(self._levered.assets)[0])

    @property
    def firm_value(self) -> float:
        """The levered firm: the assets and the tax relief, less the costs of bankruptcy."""
        return float(self._structure.firm_value(self._levered.assets)[0])

    @property
    def tax_relief(self) -> float:
        """The value of the tax that the coupons will save."""
        return float(self._structure.tax_relief(self._levered.assets)[0])

    @property
    def leverage(self) -> float:
        """`debt` over `firm_value`; 1 in default."""
        return self.debt / self.firm_value if self.equity else 1.0

    @property
    def equity_volatility(self) -> float:
        """The instantaneous volatility of the equity; infinite in default."""
        slope = float(self._structure.equity_slope(self._levered.assets)[0])
        return self.firm.volatility * slope / self.equity if self.equity > 0 else math.inf

    @classmethod
    def optimal(
        cls,
        firm: Firm,
        rate: float | Curve,
        maturity: float,
        tax_rate: float,
        bankruptcy_cost: float,
        *,
        tax_cutoff: bool = False,
    ) -> "LelandToft":
        """The firm with the debt that makes it worth most, when new bonds sell at par.

        Parameters
        ----------
        firm, rate, maturity, tax_rate, bankruptcy_cost, tax_cutoff
            As for the class.

        Returns
        -------
        LelandToft
            With the best `face` and `coupon`.

        Raises
        ------
        InputError
            If no amount of debt is best, as without tax relief.

        Examples
        --------
        >>> import math
        >>> import riskydebt as rd
        >>> best = rd.LelandToft.optimal(rd.Firm(100, 0.2), 0.06, math.inf, 0.35, 0.5)
        >>> print(f"{best.face * best.coupon:.4f} {best.barrier:.3f} {best.leverage:.1%}")
        6.5010 52.820 75.0%
        """
        some = cls(firm, rate, 1, 1e-3, maturity, tax_rate, bankruptcy_cost, tax_cutoff=tax_cutoff)
        best = optimal_structure(some._structure, firm.assets)
        return replace(some, face=float(best.face[0]), coupon=float(best.coupons[0] / best.face[0]))

    @classmethod
    def from_equity(
        cls,
        equity: float,
        equity_volatility: float,
        rate: float | Curve,
        face: float,
        coupon: float,
        maturity: float,
        tax_rate: float,
        bankruptcy_cost: float,
        *,
        dividend_yield: float = 0.0,
        tax_cutoff: bool = False,
    ) -> "LelandToft":
        """The firm whose equity has this value and this volatility.

        Parameters
        ----------
        equity, equity_volatility : float
            The market value of all the shares, and its volatility.
        rate, face, coupon, maturity, tax_rate, bankruptcy_cost, tax_cutoff
            As for the class.
        dividend_yield : float
            All that the assets pay out a year, as a share of them.

        Returns
        -------
        LelandToft
            Its `firm` has the implied assets and their volatility.

        Raises
        ------
        InputError
            If no asset volatility within the limits fits.

        Examples
        --------
        >>> import riskydebt as rd
        >>> found = rd.LelandToft.from_equity(60, 0.4, 0.05, 50, 0.06, 10, 0.21, 0.5)
        >>> print(f"{found.equity:.4f} {found.equity_volatility:.4f}")
        60.0000 0.4000
        """
        shares = np.array([EQUITY.check("LelandToft", equity)])
        target = EQUITY_VOLATILITY.check("LelandToft", equity_volatility)
        terms = (rate, face, coupon, maturity, tax_rate, bankruptcy_cost)
        some = cls(Firm(shares[0], 0.2, dividend_yield), *terms, tax_cutoff=tax_cutoff)
        inversion = LelandInversion(some._firms, as_curve(rate), shares)

        def excess(logs: Floats, rows: Ints) -> Floats:
            return logs + np.log(inversion(np.exp(logs), rows)[1] / target)

        ends = np.log([[_checks.VOLATILITY.low], [min(4 * target, _checks.VOLATILITY.high)]])
        volatility = np.exp(find_roots(excess, *ends).x)
        if np.isnan(volatility[0]):
            raise _checks.InputError(
                f"LelandToft equity_volatility: no asset volatility gives equity of {equity:.9g} a "
                f"volatility of {target:.9g}; check both, and that the face is in the same unit"
            )
        assets = inversion(volatility, np.zeros(1, np.int64))[0]
        return replace(some, firm=Firm(assets[0], volatility[0], dividend_yield))
