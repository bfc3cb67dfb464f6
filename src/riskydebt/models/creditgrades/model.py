"""The `CreditGrades` class."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from riskydebt import _checks
from riskydebt._arrays import Floats
from riskydebt.market.curve import Curve, as_curve
from riskydebt.market.firm import Firm, Firms
from riskydebt.market.parameters import EQUITY, EQUITY_VOLATILITY, LIQUIDITY_SPREAD
from riskydebt.market.short_rate import ShortRate
from riskydebt.models.barrier.model import PrincipalModel
from riskydebt.models.barrier.principal_legs import kinks_of
from riskydebt.models.creditgrades.engine import (
    DEBT,
    MEAN_RECOVERY,
    RECOVERY_VOLATILITY,
    CreditGradesEngine,
)

_RECOVERY = _checks.Range(0, 1, cure="write the share recovered, 0.4 for 40%")
_NODES = 48  # of Gauss's rule in √t, which is then good to 1e-9 bp


@dataclass(frozen=True)
class CreditGrades(PrincipalModel):
    """CreditGrades: default from a firm's shares and its debt, at a barrier that isn't known.

    The assets have no drift, and the firm defaults when they fall to a lognormal share of its
    debt. That barrier may be above the assets already, so **there is a chance of default at
    time 0**, and spreads grow without bound as the maturity shrinks.

    Parameters
    ----------
    equity : float
        The market value of the shares; or the price of one, with the debt per share.
    equity_volatility : float
        The volatility of the shares, a decimal a year.
    debt : float
        All of the firm's financial debt.
    rate : float, ZeroCurve, Vasicek or HullWhite
        The riskless rate, continuously compounded. It moves no default probability.
    mean_recovery : float
        The barrier's mean, as a share of the debt. A bond's own recovery is 1 − its `writedown`.
    recovery_volatility : float
        The standard deviation of the barrier's log.
    method : "exact" or "published"
        The model's own survival, or the approximation of its technical document.
    reference_equity : float, optional
        The equity at which `equity_volatility` was seen, if that is not today's.
    liquidity_spread : float
        Added to the rate that discounts bonds' expected cash flows.

    Raises
    ------
    InputError
        If an argument is out of range, or the assets' volatility comes to under 0.001.

    References
    ----------
    The CreditGrades technical document (2002).

    Examples
    --------
    >>> import riskydebt as rd
    >>> grades = rd.CreditGrades(equity=50, equity_volatility=0.4, debt=100, rate=0.05)
    >>> round(1e4 * float(grades.par_spread(5)), 1)
    233.8
    """

    equity: float
    equity_volatility: float
    debt: float
    rate: float | Curve | ShortRate
    mean_recovery: float = 0.5
    recovery_volatility: float = 0.3
    method: Literal["exact", "published"] = "exact"
    _: KW_ONLY
    reference_equity: float | None = None
    liquidity_spread: float = 0.0

    def __post_init__(self) -> None:
        for one in (
            EQUITY,
            EQUITY_VOLATILITY,
            DEBT,
            MEAN_RECOVERY,
            RECOVERY_VOLATILITY,
            LIQUIDITY_SPREAD,
        ):
            one.check("CreditGrades", getattr(self, one.name))
        if self.reference_equity is not None:
            EQUITY.allowed.check("CreditGrades reference_equity", self.reference_equity)
        if not isinstance(self.rate, ShortRate):
            as_curve(self.rate, "CreditGrades rate")
        CreditGradesEngine(self.method)
        if self._volatility < _checks.VOLATILITY.low:
            raise _checks.InputError(
                f"CreditGrades equity: {self.equity:g} is so small beside the debt that the "
                f"assets' volatility is under {_checks.VOLATILITY.low:g}; give both in one unit"
            )

    @property
    def barrier(self) -> float:
        """The barrier's mean."""
        return self.mean_recovery * self.debt

    @property
    def _volatility(self) -> float:
        reference = self.reference_equity or self.equity
        return self.equity_volatility * reference / (reference + self.barrier)

    @property
    def firm(self) -> Firm:
        """The assets, which are the equity plus the barrier's mean, and their volatility."""
        return Firm(self.equity + self.barrier, self._volatility)

    @property
    def _engine(self) -> CreditGradesEngine:
        return CreditGradesEngine(self.method)

    @property
    def _firms(self) -> Firms:
        return Firms.of(
            self.firm,
            barrier_ratio=self.firm.assets / self.barrier,
            recovery_volatility=self.recovery_volatility,
            liquidity_spread=self.liquidity_spread,
        )

    def par_spread(self, maturity: ArrayLike, recovery: float = 0.5) -> Floats:
        """The model's own figure: the par spread of a swap whose coupon is paid continuously.

        It includes the chance of default at time 0. For a standard contract, use `value_cds`.

        Parameters
        ----------
        maturity : float or array_like
            In years.
        recovery : float
            The share of the notional that the swap's buyer recovers.

        Returns
        -------
        float or ndarray
            A decimal a year, in the shape of `maturity`; infinite for a firm that can't survive.

        Raises
        ------
        InputError
            If an argument is out of range.

        Examples
        --------
        >>> import riskydebt as rd
        >>> grades = rd.CreditGrades(5, 0.4, 100, 0.05, method="published")
        >>> round(1e4 * float(grades.par_spread(5)))
        1670
        """
        years = _checks.MATURITY.check_array("maturity", maturity)
        loss = 1 - _RECOVERY.check("recovery", recovery)
        spreads = [loss * self._loss_rate(one) for one in years.ravel().tolist()]
        return np.array(spreads).reshape(years.shape)[()]

    def _loss_rate(self, maturity: float) -> float:
        """The worth of 1 at default, over that of 1 a year until then."""
        rates, (nodes, weights) = self._rates, np.polynomial.legendre.leggauss(_NODES)
        # Pieces end where the forward rate jumps, and shrink towards the steep start.
        ends = [*maturity / 16.0 ** np.arange(4), *(t for t in kinks_of(rates) if t < maturity)]
        edges = np.sqrt(np.unique([0.0, *ends]))[:, None]
        widths = np.diff(edges, axis=0)
        roots = edges[:-1] + widths * (nodes + 1) / 2
        times = np.append(roots.ravel() ** 2, maturity)
        discounts, defaulted = np.exp(rates.log_discounts(times)), self._probabilities(times)
        steps = (widths * weights * roots).ravel() * discounts[:-1]
        paid = discounts[-1] * defaulted[-1] + steps @ (rates.forwards(times) * defaulted)[:-1]
        annuity = steps @ (1 - defaulted[:-1])
        return float(paid / annuity) if annuity > 0 else np.inf
