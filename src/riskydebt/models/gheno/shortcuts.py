"""The three practices that Gheno examines, in his sections II to IV."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from riskydebt._arrays import Floats, group_sums
from riskydebt._display import Result, Table, amount, percent
from riskydebt.instruments.bonds import ZeroCouponBond
from riskydebt.instruments.dates import DateLike
from riskydebt.instruments.resolve import Instruments, as_instruments, resolve
from riskydebt.market.curve import Curve, as_curve
from riskydebt.market.firm import Firm
from riskydebt.models.gheno.lattice import CenciGheno
from riskydebt.models.merton.model import Merton
from riskydebt.models.merton.zero import Zero, checked, plain
from riskydebt.models.terms import unsupported
from riskydebt.models.valuation import raise_failures
from riskydebt.models.yields import continuous_yields


def asset_volatility(
    equity: ArrayLike, equity_volatility: ArrayLike, debt: ArrayLike, debt_volatility: ArrayLike
) -> Floats:
    """The assets' volatility, from the values and volatilities of equity and debt.

    This is Gheno's equation (9). Equity and debt move with the assets alone, so their correlation
    is 1 and needs no estimate.

    Parameters
    ----------
    equity, equity_volatility : float or array_like
        The market value of all the shares, and its volatility as a decimal a year.
    debt, debt_volatility : float or array_like
        The same for all the debt.

    Returns
    -------
    float or ndarray
        The mean of the two volatilities, weighted by market value.

    Raises
    ------
    InputError
        If an argument is out of its range, or the shapes don't broadcast.

    References
    ----------
    Gheno, A. (2005). Corporate Valuations and the Merton Model. Working Paper 55, Università degli
    Studi Roma Tre.

    Examples
    --------
    >>> import riskydebt as rd
    >>> print(f"{rd.gheno.asset_volatility(40, 0.45, debt=60, debt_volatility=0.05):.2f}")
    0.21
    """
    equity, of_equity, debt, of_debt = checked(
        equity=equity,
        equity_volatility=equity_volatility,
        debt=debt,
        debt_volatility=debt_volatility,
    )
    return plain((equity * of_equity + debt * of_debt) / (equity + debt))


def total_vega(
    assets: ArrayLike,
    volatility: ArrayLike,
    face: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike | Curve,
    *,
    assets_slope: ArrayLike,
    dividend_yield: ArrayLike = 0.0,
) -> Floats:
    """The equity's derivative by volatility, when the assets depend on it too.

    This is Gheno's equation (11). Unlike the usual vega, it can be negative.

    Parameters
    ----------
    assets, volatility : float or array_like
        The market value of the firm's assets, and their volatility as a decimal a year.
    face, maturity : float or array_like
        The one payment that the firm owes, and the years until it is due.
    rate : float, array_like or ZeroCurve
        The riskless rate, continuously compounded.
    assets_slope : float or array_like
        The assets' derivative by their volatility: negative where a riskier firm's cash flows are
        discounted at a higher rate.
    dividend_yield : float or array_like, default 0
        The share of the assets that is paid to shareholders a year, continuously.

    Returns
    -------
    float or ndarray
        The change in the equity's value per unit of volatility.

    Raises
    ------
    InputError
        If an argument is out of its range, or the shapes don't broadcast.

    References
    ----------
    Gheno, A. (2005). Corporate Valuations and the Merton Model. Working Paper 55, Università degli
    Studi Roma Tre.

    Examples
    --------
    >>> import riskydebt as rd
    >>> rd.gheno.total_vega(100, 0.2, 70, 5, 0.03, assets_slope=[0, -100]).round(2).tolist()
    [35.55, -55.71]
    """
    zero, (slope,) = Zero.beside(
        assets, volatility, face, maturity, rate, dividend_yield, assets_slope=assets_slope
    )
    return plain(zero.equity_vega + zero.equity_delta * slope)


def synthetic_zero(
    instruments: Instruments, rate: float | Curve, date: DateLike | None = None
) -> ZeroCouponBond:
    """The one zero bond that practitioners put in the place of all a firm's debts.

    Its face is the sum of every payment, interest included. Its maturity is the mean of the debts'
    Macaulay durations, at the riskless `rate`, weighted by their faces.

    Parameters
    ----------
    instruments : instrument or list of instruments
        All of the firm's debts.
    rate : float or ZeroCurve
        The riskless rate, continuously compounded.
    date : str, date or datetime64, optional
        The valuation date. Instruments with dates need it.

    Returns
    -------
    ZeroCouponBond
        The stand-in, with its maturity in years.

    Raises
    ------
    InputError
        If the rate is out of range, a date is missing, or a debt has a term that a zero can't stand
        for, such as a call or a floating coupon.

    References
    ----------
    Gheno, A. (2005). Corporate Valuations and the Merton Model. Working Paper 55, Università degli
    Studi Roma Tre.

    Examples
    --------
    >>> import riskydebt as rd
    >>> zeros = [rd.ZeroCouponBond(face=500, maturity=years) for years in (5, 10)]
    >>> zero = rd.gheno.synthetic_zero(zeros, rate=0.05)
    >>> zero.face, round(zero.maturity, 6)
    (1000.0, 7.5)
    """
    debts = resolve(instruments, date)
    raise_failures(unsupported(debts, "A synthetic zero"), len(debts))
    promised = debts.interest + debts.principal
    worth = promised * np.exp(as_curve(rate).log_discounts(debts.times))
    durations = group_sums(worth * debts.times, debts.offsets) / group_sums(worth, debts.offsets)
    maturity = min(float(np.average(durations, weights=debts.face)), float(debts.times.max()))
    return ZeroCouponBond(float(promised.sum()), maturity)


@dataclass(frozen=True, eq=False, repr=False)
class Overstatement(Result):
    """A firm's equity with its real debts, and with the synthetic zero in their place.

    Attributes
    ----------
    zero : ZeroCouponBond
        The synthetic zero.
    equity, synthetic_equity : float
        The value of the equity with the real debts, and with the synthetic zero.
    debt_yield, synthetic_yield : float
        The annually compounded yield of the real payments, when the debt is the assets less each.

    Examples
    --------
    >>> import riskydebt as rd
    >>> zeros = [rd.ZeroCouponBond(face=500, maturity=years) for years in (5, 10)]
    >>> found = rd.gheno.overstatement(rd.Firm(700, 0.1), 0.05, zeros)
    >>> round(found.excess, 2), round(found.relative_excess, 3)
    (10.69, 0.15)
    """

    zero: ZeroCouponBond
    equity: float
    synthetic_equity: float
    debt_yield: float
    synthetic_yield: float

    @property
    def excess(self) -> float:
        """By how much the synthetic zero overstates the equity, in currency."""
        return self.synthetic_equity - self.equity

    @property
    def relative_excess(self) -> float:
        """`excess` as a share of the equity; infinite if only the true equity is nothing."""
        return self.excess / self.equity if self.equity else np.inf if self.excess else 0.0

    def _tables(self) -> Iterable[Table]:
        yield Table(
            [
                ["", "Real debts", "Synthetic zero"],
                ["Equity", amount(self.equity), amount(self.synthetic_equity)],
                ["Debt yield", percent(self.debt_yield), percent(self.synthetic_yield)],
                ["Overstated by", "", percent(self.relative_excess)],
            ]
        )


def overstatement(
    firm: Firm,
    rate: float | Curve,
    instruments: Instruments,
    date: DateLike | None = None,
    *,
    steps_per_year: int | None = None,
) -> Overstatement:
    """How far the `synthetic_zero` overstates the equity: Gheno's two tables, and his figure 1.

    The real debts are valued by `Merton`, or by `CenciGheno` if `steps_per_year` is given.

    Parameters
    ----------
    firm : Firm
        The firm's assets, their volatility and its dividends.
    rate : float or ZeroCurve
        The riskless rate, continuously compounded.
    instruments : instrument or list of instruments
        All of the firm's debts.
    date : str, date or datetime64, optional
        The valuation date. Instruments with dates need it.
    steps_per_year : int, optional
        The steps of the lattice, to value the real debts as Gheno does.

    Returns
    -------
    Overstatement
        The equity and the debt's yield both ways. It prints as a table.

    Raises
    ------
    InputError
        If an argument is out of its range, `synthetic_zero` refuses a debt, or the lattice would be
        too large.

    References
    ----------
    Gheno, A. (2005). Corporate Valuations and the Merton Model. Working Paper 55, Università degli
    Studi Roma Tre.

    Examples
    --------
    >>> import riskydebt as rd
    >>> zeros = [rd.ZeroCouponBond(face=500, maturity=years) for years in (5, 10)]
    >>> found = rd.gheno.overstatement(rd.Firm(700, 0.1), 0.05, zeros, steps_per_year=1)
    >>> round(found.equity, 2), round(found.synthetic_equity, 2)
    (63.41, 82.07)
    """
    listed, merton = as_instruments(instruments), Merton(firm, rate)
    zero = synthetic_zero(listed, rate, date)
    model = merton if steps_per_year is None else CenciGheno(firm, rate, steps_per_year)
    real, synthetic = model.value(listed, date), merton.value(zero)
    debts = resolve(listed, date)
    flows = (debts.interest + debts.principal, debts.times, debts.offsets[[0, -1]])
    rates = [continuous_yields(*flows, np.array([each.debt]))[0] for each in (real, synthetic)]
    with np.errstate(over="ignore"):
        return Overstatement(zero, real.equity, synthetic.equity, *np.expm1(rates).tolist())
