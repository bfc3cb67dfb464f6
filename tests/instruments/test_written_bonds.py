"""Odd periods, calendars, settlement, ex-dividend, steps and sinking funds, against QuantLib."""

import collections
import datetime as dt

import numpy as np
import pytest
import QuantLib as ql
from numpy.testing import assert_allclose
from quantlib_bonds import ql_date, ql_day_count
from written_bonds import (
    CALENDARS,
    RULES,
    as_of,
    ql_written_bond,
    settlement,
    written_bonds,
)

import riskydebt as rd
from riskydebt.instruments.calendars import payment_days
from riskydebt.instruments.conventions import BUSINESS_DAYS
from riskydebt.instruments.conventions import CALENDARS as NAMES

RATE = 0.04
SAFE = rd.BlackCox(rd.Firm(1e9, 0.1), RATE, barrier=1)


def riskless(bond, date):
    return SAFE.value(bond, date).instruments[0]


def test_cash_flows_prices_and_yields():
    seen = collections.Counter()
    for terms, dates, today in written_bonds(1, 400):
        theirs, settles = ql_written_bond(terms, dates), settlement(terms, today)
        bond, case = rd.FixedRateBond(**as_of(terms, today), writedown=0), (terms, today)
        due = collections.defaultdict(float)
        for flow in theirs.cashflows():
            if flow.date() > ql_date(today):
                due[flow.date().to_date()] += flow.amount()
        flows = bond.cash_flows(today)
        assert flows.dates.tolist() == list(due), case
        assert_allclose(flows.amounts, list(due.values()), rtol=0, atol=1e-11, err_msg=str(case))

        found, leg = riskless(bond, today), theirs.cashflows()
        accrued = ql.CashFlows.accruedAmount(leg, False, settles)
        assert bond.accrued_interest(today) == pytest.approx(accrued, abs=1e-11), case
        assert found.value == pytest.approx(flows.amounts @ np.exp(-RATE * flows.times), rel=1e-12)
        curve = ql.FlatForward(ql_date(today), RATE, ql.Actual365Fixed())
        dirty = ql.CashFlows.npv(leg, curve, False, settles, settles)
        face = theirs.notional(settles)
        assert found.dirty_price == pytest.approx(100 * dirty / face, abs=1e-9), case
        assert found.clean_price == pytest.approx(100 * (dirty - accrued) / face, abs=1e-9), case

        moved = terms.get("business_day", "unadjusted") != "unadjusted"
        count = ql_day_count(terms["day_count"], terms["maturity"])
        rate = ql.InterestRate(found.quoted_yield, count, ql.Compounded, terms["frequency"])
        back = ql.CashFlows.npv(leg, rate, False, settles, settles)
        # QuantLib adds up spans between payment days, which only actual days do exactly.
        exact = terms["day_count"] in ("ACT/360", "ACT/365F", "ACT/ACT ISDA")
        if exact or not moved:
            assert back == pytest.approx(dirty, abs=1e-9), case
        else:
            assert back == pytest.approx(dirty, abs=100 * RATE / 360 * 1.5), case
        seen.update(ex=accrued < 0, sunk=face < bond.face, late=today >= dates[1] and moved)
    assert min(seen.values()) >= 3, seen


@pytest.mark.parametrize("name", CALENDARS)
def test_every_day_moves_as_in_quantlib(name):
    days = np.arange(np.datetime64("2004-01-01"), np.datetime64("2034-01-01"))
    for rule, theirs in RULES.items():
        some = days if rule == "following" else days[-800:]
        moved = payment_days(some.astype(float), NAMES.code(name), BUSINESS_DAYS.code(rule))
        expected = [CALENDARS[name].adjust(ql_date(day), theirs).to_date() for day in some.tolist()]
        assert moved.astype("datetime64[D]").tolist() == expected


def test_an_odd_last_period():
    terms = {"day_count": "ACT/ACT", "issue_date": "1999-01-30", "first_coupon_date": "1999-07-30"}
    bond = rd.FixedRateBond(100, 0.1, "2000-06-30", **terms)
    assert bond.accrued_interest("2000-01-15") == pytest.approx(4.592391, abs=5e-7)
    assert_allclose(bond.cash_flows("2000-01-15").interest, [5, 5 * 152 / 182])
    long = rd.FixedRateBond(100, 0.1, "2000-06-30", last_coupon_date="1999-07-30", **terms)
    assert_allclose(long.cash_flows("2000-01-15").interest, [5 + 5 * 152 / 182])


def test_an_odd_last_period_in_years():
    bond = rd.FixedRateBond(100, 0.04, 2.3, 1, issue_date=0, first_coupon_date=1)
    assert_allclose(bond.cash_flows().times, [1, 2, 2.3])
    assert_allclose(bond.cash_flows().interest, [4, 4, 1.2])
    assert_allclose(
        rd.FixedRateBond(100, 0.04, 2.3, 1, last_coupon_date=1).cash_flows().interest, [4, 5.2]
    )


def test_the_28th_of_february_need_not_be_a_month_end():
    for terms in ({"first_coupon_date": "2020-08-28"}, {"end_of_month": False}):
        bond = rd.FixedRateBond(100, 0.05, "2030-02-28", **terms)
        assert bond.accrued_interest("2027-08-30") == pytest.approx(0.027778, abs=5e-7)
        assert {date.day for date in bond.cash_flows("2027-08-30").dates.tolist()} == {28}
    assert (
        rd.FixedRateBond(100, 0.05, "2030-02-28").cash_flows("2027-08-30").dates[0].item().day == 31
    )


def test_an_act_360_coupon_is_paid_for_its_days():
    bond = rd.FixedRateBond(100, 0.06, "2030-09-15", 4, day_count="ACT/360")
    assert bond.cash_flows("2026-09-14").interest[0] == pytest.approx(1.533333, abs=5e-7)


def test_ex_dividend():
    terms = {"day_count": "ACT/ACT", "writedown": 0}
    cum = riskless(rd.FixedRateBond(100, 0.06, "2030-12-07", **terms), "2026-12-02")
    ex = riskless(
        rd.FixedRateBond(100, 0.06, "2030-12-07", ex_dividend_days=7, **terms), "2026-12-02"
    )
    assert (cum.accrued, ex.accrued) == pytest.approx((2.918033, -0.081967), abs=5e-7)
    assert ex.value == cum.value
    assert ex.clean_price == pytest.approx(cum.clean_price, abs=0.002)


@pytest.mark.parametrize("day_count", ["ACT/ACT", "30/360", "ACT/360"])
def test_listed_flows_have_the_bonds_clean_price(day_count):
    today = "2025-12-18"
    bond = rd.FixedRateBond(100, 0.06, "2030-02-15", day_count=day_count, writedown=0)
    flows = bond.cash_flows(today)
    told = {"issue_date": "2025-08-15", "writedown": 0}
    told |= {"day_count": day_count} if day_count == "30/360" else {}
    listed = rd.ScheduledDebt(flows.dates, flows.interest, flows.principal, **told)
    assert riskless(listed, today).accrued > 2
    assert riskless(listed, today).clean_price == pytest.approx(
        riskless(bond, today).clean_price, abs=1e-12
    )


def test_a_bond_lives_until_it_is_paid():
    """2026-01-31 is a Saturday."""
    late = rd.FixedRateBond(100, 0.06, "2026-01-31", calendar="US")
    assert late.cash_flows("2026-02-01").dates.tolist() == [dt.date(2026, 2, 2)]
    assert late.accrued_interest("2026-02-01") == 3
    early = rd.FixedRateBond(100, 0.06, "2026-01-31", business_day="modified following")
    with pytest.raises(rd.InputError, match="2026-01-31 is paid on 2026-01-30"):
        early.cash_flows("2026-01-30")
    bonds = {"face": [1, 1], "coupon": [0.06] * 2, "maturity": ["2026-01-31"] * 2}
    bonds |= {"calendar": ["US", None], "assets": [9, 9], "asset_volatility": [0.2] * 2}
    found = rd.revalue(bonds, date="2026-01-31", rate=RATE)
    assert found["status"].to_pylist() == ["ok", "skipped"]


def test_a_bond_that_matures_before_it_could_settle_is_quoted_for_today():
    plain, lagged = (
        riskless(
            rd.FixedRateBond(100, 0.06, "2025-12-19", settlement_days=n, writedown=0), "2025-12-18"
        )
        for n in (0, 2)
    )
    assert (lagged.clean_price, lagged.yield_to_worst) == (plain.clean_price, plain.yield_to_worst)


@pytest.mark.parametrize(
    ("terms", "complaint"),
    [
        ({"calendar": "Mars"}, "calendar: 'Mars' is unknown; use one of US, TARGET"),
        ({"maturity": 5, "calendar": "US"}, "calendar: needs dates"),
        ({"maturity": 5, "settlement_days": 1}, "settlement_days: needs dates"),
        ({"settlement_days": 1.5}, "settlement_days: 1.5 is not a whole number"),
        ({"ex_dividend_days": 20, "frequency": 12}, "ex_dividend_days: 20 business days"),
        ({"end_of_month": "yes"}, "end_of_month: 'yes' is neither True nor False"),
        ({"last_coupon_date": "2031-01-01"}, "last_coupon_date: 2031-01-01 is after the maturity"),
        ({"last_coupon_date": "2025-12-15"}, "last_coupon_date: 2025-12-15 is over two periods"),
        ({"margin": 0.01}, "margin: is given, but the coupon never floats"),
        ({"floating_from": "2027-06-15", "frequency": "continuous"}, "floating_from: is only for"),
        ({"coupon_schedule": {"2027-06-15": 6}}, "coupon_schedule: 6 is out of range"),
        ({"put_schedule": {"2031-06-15": 100}}, "put_schedule: 2031-06-15 is after the maturity"),
        ({"put_schedule": 100}, "put_schedule: 100 is not a schedule"),
        ({"call_style": "asian"}, "call_style: 'asian' is unknown"),
        (
            {"principal_schedule": {"2027-03-01": 10}, "floating_from": "2026-01-01"},
            "2027-03-01 is not a coupon date",
        ),
        ({"principal_schedule": {"2027-06-15": 100}}, "100 is repaid before the maturity"),
        ({"principal_schedule": {"2027-06-15": 0.5, "2030-06-15": 0.5}}, "add up to 1, and the"),
    ],
)
def test_refusals(terms, complaint):
    with pytest.raises(rd.InputError, match=complaint):
        rd.FixedRateBond(100, 0.05, **{"maturity": "2030-06-15"} | terms).cash_flows("2025-12-18")
