"""Loans that repay their principal as they go."""

from dataclasses import KW_ONLY, dataclass

from riskydebt.instruments.conventions import ANNUITY, CONSTANT_PRINCIPAL
from riskydebt.instruments.dates import Moment
from riskydebt.instruments.keywords import CouponDebt


@dataclass(frozen=True, repr=False)
class _AmortisingLoan(CouponDebt):
    face: float
    coupon: float
    maturity: Moment
    frequency: int = 2
    _: KW_ONLY
    day_count: str = "30/360 US"
    issue_date: Moment | None = None
    first_coupon_date: Moment | None = None


@dataclass(frozen=True, repr=False)
class AnnuityLoan(_AmortisingLoan):
    """Equal payments, of interest on the balance and of principal.

    Parameters
    ----------
    face : float
        The balance outstanding on the valuation date.
    coupon : float
        The interest rate a year, a decimal.
    maturity, frequency, day_count, issue_date, first_coupon_date, writedown, seniority
        As for `FixedRateBond`.
    last_coupon_date, end_of_month, calendar, business_day, settlement_days, ex_dividend_days
        As for `FixedRateBond`.

    Raises
    ------
    InputError
        If a term is out of range, or doesn't fit the others.

    References
    ----------
    Fischer, E. O., Kampl, L.-M. and Woeckl, I. (2023). On the Valuation and Analysis of Risky Debt.
    Credit and Capital Markets 2/2023.

    Examples
    --------
    >>> import riskydebt as rd
    >>> loan = rd.AnnuityLoan(face=100, coupon=0.05, maturity=3, frequency=1)
    >>> loan.cash_flows().amounts.round(2).tolist()
    [36.72, 36.72, 36.72]
    """

    _type = ANNUITY


@dataclass(frozen=True, repr=False)
class ConstantPrincipalLoan(_AmortisingLoan):
    """Equal repayments of principal, each with interest on the balance.

    Parameters
    ----------
    face : float
        The balance outstanding on the valuation date.
    coupon : float
        The interest rate a year, a decimal.
    maturity, frequency, day_count, issue_date, first_coupon_date, writedown, seniority
        As for `FixedRateBond`.
    last_coupon_date, end_of_month, calendar, business_day, settlement_days, ex_dividend_days
        As for `FixedRateBond`.

    Raises
    ------
    InputError
        If a term is out of range, or doesn't fit the others.

    References
    ----------
    Fischer, E. O., Kampl, L.-M. and Woeckl, I. (2023). On the Valuation and Analysis of Risky Debt.
    Credit and Capital Markets 2/2023.

    Examples
    --------
    >>> import riskydebt as rd
    >>> loan = rd.ConstantPrincipalLoan(face=90, coupon=0.05, maturity=3, frequency=1)
    >>> loan.cash_flows().amounts.round(2).tolist()
    [34.5, 33.0, 31.5]
    """

    _type = CONSTANT_PRINCIPAL
