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
        Likewise.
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
        Likewise.
    """

    _type = CONSTANT_PRINCIPAL
