import datetime as dt

import numpy as np
import pytest
import QuantLib as ql
from numpy.testing import assert_allclose
from quantlib_bonds import (
    BY_DAYS,
    DAY_COUNTS,
    ends_month,
    ql_bond,
    ql_date,
    ql_day_count,
    ql_schedule,
    random_bonds,
    random_date,
)

import riskydebt as rd


def ql_coupons(terms, today):
    """The coupons still due, each with whether its period is regular."""
    schedule = ql_schedule(terms, today)
    coupons = [ql.as_coupon(flow) for flow in ql_bond(terms, today).cashflows()[:-1]]
    return [
        (coupon, schedule.isRegular(k + 1))
        for k, coupon in enumerate(coupons)
        if coupon.date() > ql_date(today)
    ]


def notional_dates_drift(terms):
    """QuantLib counts an odd period's notional dates back from its end, and so loses the 29th
    or the 30th in February, and month ends. We keep to the bond's own cycle, as ICMA does."""
    late = terms["maturity"].day > 28 or ends_month(terms["maturity"])
    return terms["day_count"] == "ACT/ACT ICMA" and terms["issue_date"] and late


@pytest.mark.parametrize("day_count", DAY_COUNTS)
def test_dates_coupons_and_accrued_interest(day_count):
    odd_periods = 0
    for terms, today in random_bonds(1, 400, day_count):
        bond = rd.FixedRateBond(**terms)
        flows = bond.cash_flows(today)
        coupons = ql_coupons(terms, today)
        assert flows.dates.tolist() == [coupon.date().to_date() for coupon, _ in coupons], terms
        assert flows.times.tolist() == [(c.date() - ql_date(today)) / 365 for c, _ in coupons]
        if notional_dates_drift(terms):
            continue
        regular = 100 * terms["coupon"] / terms["frequency"]
        expected = [
            regular if whole and day_count not in BY_DAYS else c.amount() for c, whole in coupons
        ]
        odd_periods += not coupons[0][1]
        assert_allclose(flows.interest, expected, rtol=0, atol=1e-12, err_msg=f"{terms} {today}")
        accrued = coupons[0][0].accruedAmount(ql_date(today))
        assert bond.accrued_interest(today) == pytest.approx(accrued, abs=1e-12), (terms, today)
    assert odd_periods > 40


def test_odd_icma_periods_at_month_ends():
    """With the bond's whole cycle as its reference, QuantLib agrees at month ends too."""
    checked = 0
    for terms, today in random_bonds(2, 600, "ACT/ACT ICMA"):
        first = ql_coupons(terms, today)[0][0]
        if notional_dates_drift(terms):
            seasoned = terms | {"issue_date": None, "first_coupon_date": None}
            count = ql.ActualActual(ql.ActualActual.ISMA, ql_schedule(seasoned, today))
            start, yearly = first.accrualStartDate(), 100 * terms["coupon"]
            bond = rd.FixedRateBond(**terms)
            expected = yearly * count.yearFraction(start, first.date())
            assert bond.cash_flows(today).interest[0] == pytest.approx(expected, abs=1e-12)
            expected = yearly * count.yearFraction(start, ql_date(today))
            assert bond.accrued_interest(today) == pytest.approx(expected, abs=1e-12)
            checked += 1
    assert checked > 100


@pytest.mark.parametrize("day_count", DAY_COUNTS[:5] + DAY_COUNTS[6:])
def test_day_counts_between_any_two_dates(day_count):
    """From 1901 to 2198, through the interest of a first period that spans them."""
    rng = np.random.default_rng(3)
    for _ in range(500):
        start = random_date(rng, dt.date(1901, 1, 1), 107_000, True)
        end = random_date(rng, start + dt.timedelta(1), 900, True)
        last = end + dt.timedelta(400)
        bond = rd.FixedRateBond(
            1, 1, last, day_count=day_count, issue_date=start, first_coupon_date=last
        )
        expected = ql_day_count(day_count).yearFraction(ql_date(start), ql_date(end))
        assert bond.accrued_interest(end) == pytest.approx(expected, abs=1e-14), (start, end)


@pytest.mark.parametrize(("frequency", "years"), [(1, 5), (4, 12), (12, 30)])
def test_an_annuity_amortises_as_a_sinking_bond(frequency, years):
    balances = ql.sinkingNotionals(ql.Period(years, ql.Years), frequency, 0.06, 100)
    flows = rd.AnnuityLoan(100, 0.06, years, frequency).cash_flows()
    assert_allclose(flows.principal, -np.diff(balances), rtol=1e-9)
    assert_allclose(flows.interest, np.array(balances[:-1]) * 0.06 / frequency, rtol=1e-9)
