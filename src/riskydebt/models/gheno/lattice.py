"""The lattice of Cenci and Gheno (2005), which gives Gheno's Table 2."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from riskydebt import _checks
from riskydebt._arrays import Floats, Ints
from riskydebt._lazy import cached_property
from riskydebt.instruments.dates import DateLike
from riskydebt.instruments.resolve import Instruments, resolve
from riskydebt.market.curve import Curve, as_curve
from riskydebt.market.firm import Firm, Firms, check_firm
from riskydebt.market.market import Rates
from riskydebt.models.balance_sheet.payment_grid import PaymentGrid
from riskydebt.models.batch import Batch
from riskydebt.models.merton.engine import MertonEngine
from riskydebt.models.merton.pricing import MertonPricing
from riskydebt.models.merton.solution import Solution
from riskydebt.models.merton.sweep import Sweep
from riskydebt.models.merton.valuation import MertonValuation
from riskydebt.models.terms import unsupported
from riskydebt.models.valuation import raise_failures

_MOST_NODES = 4_000_000  # about a second, and 400 MB
_STEPS_PER_YEAR = _checks.Range(1, 10_000, cure="give a whole number of steps")


@dataclass(frozen=True)
class CenciGheno:
    """A Cox-Ross-Rubinstein lattice with each payment taken out of the assets.

    The lattice starts again from every node of a payment date, so its size is exponential in the
    number of dates. Its limit is `Merton`, which has no such bound, and whose figures it returns.
    Greeks, volatilities, betas and drifts are the limit's own, since a lattice's values jump.

    Parameters
    ----------
    firm : Firm
        The firm's assets, their volatility and its dividends.
    rate : float or ZeroCurve
        The riskless rate, continuously compounded.
    steps_per_year : int
        Between two payments there are equal steps, no longer than these. Gheno takes one a year.

    Raises
    ------
    InputError
        If the firm is not a `Firm`, the rate is out of range or random, or the steps are not a
        whole number from 1 to 10,000.

    References
    ----------
    Gheno, A. (2005). Corporate Valuations and the Merton Model. Working Paper 55, Università degli
    Studi Roma Tre.

    Examples
    --------
    >>> import riskydebt as rd
    >>> zeros = [rd.ZeroCouponBond(face=500, maturity=years) for years in (5, 10)]
    >>> round(rd.CenciGheno(rd.Firm(700, 0.1), rate=0.05, steps_per_year=1).value(zeros).equity, 2)
    63.41
    """

    firm: Firm
    rate: float | Curve
    steps_per_year: int = 1

    def __post_init__(self) -> None:
        check_firm("CenciGheno", self.firm)
        as_curve(self.rate, "CenciGheno rate")
        steps = _STEPS_PER_YEAR.check("CenciGheno steps_per_year", self.steps_per_year)
        if steps % 1:
            raise _checks.InputError(
                f"CenciGheno steps_per_year: {steps:g} is a fraction; give a whole number of steps"
            )

    def value(self, instruments: Instruments, date: DateLike | None = None) -> MertonValuation:
        """Value all of the firm's debts together, as `Merton.value` does.

        Parameters
        ----------
        instruments : instrument or list of instruments
            All of the firm's debts.
        date : str, date or datetime64, optional
            The valuation date. Instruments with dates need it.

        Returns
        -------
        LatticeValuation
            The same figures as `Merton.value` gives, such as `debt`, `equity` and `instruments`.

        Raises
        ------
        InputError
            If a date is missing; a debt has a call, a put, or a floating or continuous coupon; the
            lattice would pass four million nodes; or its steps are too long for the assets' drift.

        Examples
        --------
        >>> import riskydebt as rd
        >>> zeros = [rd.ZeroCouponBond(face=500, maturity=years) for years in (5, 10)]
        >>> model = rd.CenciGheno(rd.Firm(700, 0.1), rate=0.05)
        >>> [round(zero.value, 2) for zero in model.value(zeros).instruments]
        [389.08, 247.5]
        """
        debts = resolve(instruments, date)
        raise_failures(unsupported(debts, "CenciGheno"), len(debts))
        batch = Batch.of_one(debts, Firms.of(self.firm))
        grid = PaymentGrid.of(debts, batch.debt_offsets)
        spans = np.diff(grid.times, prepend=0.0) * self.steps_per_year
        steps = np.maximum(np.ceil(spans - 1e-6), 1).astype(np.int64)
        digits = np.log10(steps[:-1] + 1).sum()  # the last date's nodes are never laid out
        if digits > math.log10(_MOST_NODES):
            raise _checks.InputError(
                f"CenciGheno: {len(steps)} payment dates at {self.steps_per_year} steps a year "
                f"need a lattice of 10^{digits:.1f} nodes, and the limit is {_MOST_NODES:,}; "
                "use Merton, which is this lattice's limit"
            )
        return LatticeValuation(LatticePricing(batch, as_curve(self.rate), Lattice(grid, steps)))


class LatticePricing(MertonPricing):
    """A debt's value jumps as a node crosses a payment, and its slope between jumps leaves them
    out however fine the lattice. So the derivatives are those of the limit."""

    def __init__(self, batch: Batch, curve: Curve, lattice: "Lattice") -> None:
        solution = Solution(batch, curve, [(1.0, lattice)], lattice.grid.times)
        super().__init__(MertonEngine(), solution)

    @cached_property
    def with_deltas(self) -> Solution:
        return Solution.of(self.batch, self.rates, deltas=True)

    @cached_property
    def dollar_convexity(self) -> Floats:
        return MertonPricing(self.engine, self.with_deltas).dollar_convexity


@dataclass(frozen=True, eq=False, repr=False)
class LatticeValuation(MertonValuation):
    """A firm on the lattice of Cenci and Gheno.

    Examples
    --------
    >>> import riskydebt as rd
    >>> zeros = [rd.ZeroCouponBond(face=500, maturity=years) for years in (5, 10)]
    >>> round(rd.CenciGheno(rd.Firm(700, 0.1), rate=0.05).value(zeros).debt, 2)
    636.59
    """

    @classmethod
    def _priced_again(cls, batch: Batch, rates: Rates, state: dict[str, Any]) -> MertonPricing:
        assert isinstance(rates, Curve)
        grid = PaymentGrid.of(batch.debts, batch.debt_offsets)
        return LatticePricing(batch, rates, Lattice(grid, state["_solution"].plans[0][1].steps))


def _binomial(steps: int, deviation: float, growth: float) -> tuple[Floats, Floats]:
    """The assets' gross returns over so many steps, in rising order, and their probabilities."""
    move = deviation / math.sqrt(steps)
    if not abs(growth / steps) < move:
        raise _checks.InputError(
            f"CenciGheno steps_per_year: the assets' drift over a step, {growth / steps:.3g}, is "
            f"beyond their move of ±{move:.3g}, so the lattice has no probabilities; "
            "take more steps, or use Merton"
        )
    up = (math.expm1(growth / steps) - math.expm1(-move)) / (2 * math.sinh(move))
    ups = np.arange(steps + 1)
    logs = np.cumsum(np.log((steps - ups[:-1]) / ups[1:] * (up / (1 - up))))
    logs = np.concatenate([[0.0], logs])
    chances = np.exp(logs - logs.max())
    return np.exp(np.clip(move * (2 * ups - steps), -300, 300)), chances / chances.sum()


@dataclass(frozen=True)
class Nodes:
    """The survivors of one date, and the returns that take each of them to the next."""

    assets: Floats
    chances: Floats
    returns: Floats
    odds: Floats  # of each return

    def below(self, amount: float) -> tuple[float, float]:
        """The chance of ending below an amount, and the assets expected there."""
        count = np.searchsorted(self.returns, amount / self.assets)
        mass = np.concatenate([[0.0], np.cumsum(self.odds)])[count] * self.chances
        worth = np.concatenate([[0.0], np.cumsum(self.odds * self.returns)])[count] * self.chances
        return mass.sum(), (worth * self.assets).sum()

    def after(self, due: float) -> tuple[Floats, Floats]:
        """The assets and chances of those that can pay, once they have."""
        left = np.outer(self.assets, self.returns) - due
        paid = left >= 0
        chances = np.outer(self.chances, self.odds)[paid]
        return np.clip(left[paid], 1e-150, 1e150), chances


@dataclass(frozen=True)
class Lattice:
    """One firm's plan, for a `Solution`."""

    grid: PaymentGrid
    steps: Ints  # up to each date

    def sweep(self, firms: Firms, log_discounts: Floats, growth: Floats, deltas: bool) -> Sweep:
        grid = self.grid
        spans = np.diff(grid.times, prepend=0.0)
        deviations = firms.volatility[0] * np.sqrt(spans)
        drifts = np.diff(growth, prepend=0.0) - firms.dividend_yield[0] * spans
        claims = grid.claims.reshape(len(spans), -1)
        marginal, seized = np.zeros((1, len(spans))), np.zeros(claims.shape)
        survivors = firms.assets, np.ones(1)
        for date, due in enumerate(grid.due):
            nodes = Nodes(*survivors, *_binomial(self.steps[date], deviations[date], drifts[date]))
            marginal[0, date], _ = nodes.below(due)
            for rank, ahead in enumerate(np.minimum(np.cumsum(claims[date]), due)):
                mass, worth = nodes.below(ahead)
                taken = seized[date].sum()
                seized[date, rank] = worth + ahead * (marginal[0, date] - mass) - taken
            if date + 1 < len(spans):
                survivors = nodes.after(due)
        failed = np.cumsum(marginal, axis=1)
        figures = (marginal, failed, 1 - failed, seized.reshape(1, -1), 0 * marginal)
        return Sweep(grid, firms, log_discounts, growth, *figures)
