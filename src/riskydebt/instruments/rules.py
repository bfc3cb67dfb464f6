"""What makes contract terms unsound, for one instrument and for a book's columns alike.

A rule's test uses only comparisons, ``&`` and ``|``, so it reads floats as well as columns;
and NaN, which marks a term that isn't given, fails every comparison.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from riskydebt import _checks
from riskydebt.instruments.contract import Contract
from riskydebt.instruments.conventions import (
    ANNUITY,
    CONSTANT_PRINCIPAL,
    FIXED,
    FLOATING,
    PERPETUAL,
    ZERO,
)
from riskydebt.instruments.dates import DAYS_A_YEAR
from riskydebt.instruments.events import KINDS

_LONGEST = _checks.MATURITY.high
# A year's leap days aside, so that a bond of exactly the longest maturity passes by dates too.
_LONGEST_DAYS = _LONGEST * (DAYS_A_YEAR + 0.25)


class Rule(NamedTuple):
    term: str
    broken: Callable[[Contract, float], Any]  # of the contract and the valuation day
    message: str
    given: str = ""  # the term without which it can't be broken, where that isn't `term`


def _blank(value: Any) -> Any:
    return value != value


def _given(value: Any) -> Any:
    return value == value


def _amortising(c: Contract) -> Any:
    return (c.type == ANNUITY) | (c.type == CONSTANT_PRINCIPAL)


def _periodic(c: Contract) -> Any:
    """Whether payments fall on a regular schedule."""
    pays_coupons = (c.type == FIXED) & (c.continuous == 0)
    pays_coupons = pays_coupons & (
        (c.coupon > 0) | _given(c.coupon_schedule) | _given(c.floating_from)
    )
    pays_coupons = pays_coupons | ((c.type == PERPETUAL) & (c.continuous == 0))
    return pays_coupons | _amortising(c) | (c.type == FLOATING)


def _too_early(c: Contract, moment: Any) -> Any:
    return moment < c.maturity - 1000 * (1 + c.dated * DAYS_A_YEAR)


def _in_time(term: str) -> Rule:
    return Rule(
        term,
        lambda c, _: getattr(c, term) > c.maturity,
        f"{{{term}}} is after the maturity, {{maturity}}; correct one of them",
    )


def _not_on_loans(term: str, option: str) -> Rule:
    return Rule(
        term,
        lambda c, _: _given(getattr(c, term)) & _amortising(c),
        f"{{{term}}} is given for an amortising loan, whose {option} can't be priced; leave it out",
    )


def _needs_coupon_dates(term: str) -> Rule:
    """Of a term that only a fixed or a floating bond can have."""
    return Rule(
        term,
        lambda c, _: _given(getattr(c, term)) & (_amortising(c) | (_periodic(c) == 0)),
        "is only for a fixed or floating bond that pays coupons on dates; leave it out, or list "
        "the payments as debts of their own",
    )


def _within_reach(term: str) -> Rule:
    """A perpetual has no maturity to bound its other dates."""

    def broken(c: Contract, today: float) -> Any:
        years = (getattr(c, term) - today * c.dated) / (1 + c.dated * (DAYS_A_YEAR - 1))
        return (c.type == PERPETUAL) & (c.continuous == 0) & (abs(years) > 150)

    return Rule(term, broken, f"{{{term}}} is over 150 years away; correct it, or leave it out")


def _needs_dates(term: str, least: int) -> Rule:
    return Rule(
        term,
        lambda c, _: (getattr(c, term) >= least) & (c.dated == 0),
        "needs dates, and the maturity is in years; give the maturity as a date, or leave this out",
    )


TIMELESS = (
    Rule("face", lambda c, _: _blank(c.face), "is missing; give the amount outstanding"),
    Rule(
        "coupon",
        lambda c, _: _blank(c.coupon) & (c.type != ZERO) & (c.type != FLOATING),
        "is missing; give the rate a year, 0.045 for 4.5%",
    ),
    Rule(
        "coupon",
        lambda c, _: (c.type == ZERO) & (c.coupon > 0),
        "{coupon} is given for a zero-coupon bond; write 0, or make the type fixed",
    ),
    Rule(
        "coupon",
        lambda c, _: (c.type == PERPETUAL) & (c.coupon == 0) & c.continuous,
        "0 leaves a perpetual bond nothing to pay; give its rate a year",
    ),
    Rule(
        "maturity",
        lambda c, _: _blank(c.maturity) & (c.type != PERPETUAL),
        "is missing; give a date, or make the type perpetual",
    ),
    Rule(
        "maturity",
        lambda c, _: (c.dated == 0) & ((c.maturity <= 0) | (c.maturity > _LONGEST)),
        f"{{maturity}} is out of range: it must be above 0 and at most {_LONGEST:g}; "
        "give years from the valuation date, or a date",
    ),
    Rule(
        "frequency",
        lambda c, _: _blank(c.frequency) | (c.frequency % 1 > 0),
        "{frequency} is not a whole number; give the payments a year, 2 for semiannual",
    ),
    Rule(
        "frequency",
        lambda c, _: _periodic(c) & (c.frequency == 0),
        "0 leaves the coupon no dates; give the payments a year, 2 for semiannual",
    ),
    Rule(
        "frequency",
        lambda c, _: c.dated & (c.continuous == 0) & (12 % (c.frequency + (c.frequency == 0)) > 0),
        "{frequency} payments a year are not whole months apart; use 1, 2, 3, 4, 6 or 12",
    ),
    Rule(
        "issue_date",
        lambda c, _: c.issue_date >= c.maturity,
        "{issue_date} is not before the maturity, {maturity}; correct one of them",
    ),
    Rule(
        "issue_date",
        lambda c, _: _too_early(c, c.issue_date),
        "{issue_date} is over a thousand years before the maturity; correct it, or leave it out",
    ),
    Rule(
        "first_coupon_date",
        lambda c, _: c.first_coupon_date <= c.issue_date,
        "{first_coupon_date} is not after the issue date, {issue_date}; correct one of them",
    ),
    _in_time("first_coupon_date"),
    Rule(
        "first_coupon_date",
        lambda c, _: _too_early(c, c.first_coupon_date),
        "{first_coupon_date} is over a thousand years before the maturity; correct it",
    ),
    _in_time("last_coupon_date"),
    Rule(
        "last_coupon_date",
        lambda c, _: c.last_coupon_date < c.first_coupon_date,
        "{last_coupon_date} is before the first coupon, {first_coupon_date}; correct one of them",
    ),
    Rule(
        "last_coupon_date",
        lambda c, _: c.last_coupon_date <= c.issue_date,
        "{last_coupon_date} is not after the issue date, {issue_date}; correct one of them",
    ),
    # Vendors also give this name to the latest coupon that was paid.
    Rule(
        "last_coupon_date",
        lambda c, _: (
            _periodic(c) & ((c.maturity - c.last_coupon_date) * c.frequency > 2 + c.dated * 735)
        ),
        "{last_coupon_date} is over two periods before the maturity, {maturity}; give the last "
        "regular coupon date before that, or leave it out",
    ),
    _needs_dates("calendar", 0),
    _needs_dates("business_day", 1),
    _needs_dates("settlement_days", 1),
    _needs_dates("ex_dividend_days", 1),
    *(
        Rule(
            term,
            lambda c, _, term=term: getattr(c, term) % 1 > 0,  # type: ignore[misc]
            f"{{{term}}} is not a whole number; give business days",
        )
        for term in ("settlement_days", "ex_dividend_days")
    ),
    Rule(
        "ex_dividend_days",
        lambda c, _: _periodic(c) & (c.ex_dividend_days * c.frequency > 216),
        "{ex_dividend_days} business days are about a whole coupon period, or more; give fewer",
    ),
    *map(_needs_coupon_dates, ("floating_from", "coupon_schedule", "principal_schedule")),
    Rule(
        "coupon_schedule",
        lambda c, _: _given(c.coupon_schedule) & (c.type == FLOATING),
        "is given for a floating coupon; make the type fixed, and give floating_from",
    ),
    *map(_in_time, ("floating_from", "call_date", *(kind.keyword for kind in KINDS))),
    Rule(
        "call_price",
        lambda c, _: _given(c.call_price) & _blank(c.call_date),
        "{call_price} has no call_date; give the first day on which the debt can be called",
    ),
    _not_on_loans("call_date", "call"),
    _not_on_loans("call_schedule", "call"),
    _not_on_loans("put_schedule", "put"),
)

ON_THE_DAY = (
    Rule(
        "maturity",
        lambda c, today: c.redemption <= today,
        "{maturity} is paid on {redemption}, which is not after the valuation date, {today}; "
        "leave the debt out",
        given="redemption",
    ),
    Rule(
        "maturity",
        lambda c, today: c.dated & _blank(c.redemption) & (c.maturity <= today),
        "{maturity} is not after the valuation date, {today}, so nothing is left to pay; "
        "leave the debt out",
    ),
    Rule(
        "maturity",
        lambda c, today: c.dated & (c.maturity > today + _LONGEST_DAYS),
        f"{{maturity}} is over {_LONGEST:g} years away; correct it, or make the debt perpetual",
    ),
    Rule(
        "issue_date",
        lambda c, today: c.continuous & (c.issue_date > today * c.dated),
        "{issue_date} is after the valuation date, and a continuous coupon runs from today; "
        "leave it out",
    ),
    Rule(
        "issue_date",
        lambda c, today: (
            _periodic(c) & _blank(c.issue_date) & (c.first_coupon_date > today * c.dated)
        ),
        "is missing, and the first coupon, due {first_coupon_date}, accrues from it; give it",
        given="first_coupon_date",
    ),
    *map(_within_reach, ("floating_from", "coupon_schedule", "first_coupon_date", "issue_date")),
)
