import csv
import pickle

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import riskydebt as rd

MONTHS = np.array([1, 3, 6, 12, 24, 36, 60, 84, 120, 240, 360])
YIELDS = np.array([4.3, 4.2, 4.0, 3.7, 3.5, 3.6, 3.8, 4.0, 4.2, 4.7, 4.75]) / 100


def par_prices(curve, times, yields, frequency=2):
    """Through the instruments' own schedule, where coupons aren't negative."""
    bonds = (rd.FixedRateBond(1, 1, time, frequency, issue_date=0).cash_flows() for time in times)
    return [
        (rate * flows.interest + flows.principal) @ curve.discount(flows.times)
        for flows, rate in zip(bonds, yields, strict=True)
    ]


def test_par_yields_give_quantlibs_curve():
    today, count = ql.Date(15, 1, 2026), ql.Thirty360(ql.Thirty360.BondBasis)
    calendar = ql.NullCalendar()
    helpers = []
    for months, rate in zip(MONTHS.tolist(), YIELDS, strict=True):
        end = today + ql.Period(months, ql.Months)
        dates = ql.MakeSchedule(today, end, ql.Period("6M"), calendar=calendar, backwards=True)
        par = ql.QuoteHandle(ql.SimpleQuote(100))
        helpers.append(ql.FixedRateBondHelper(par, 0, 100, dates, [rate], count))
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = today
        theirs = ql.PiecewiseLogLinearDiscount(today, helpers, count)
        times = np.linspace(0, 90, 700)
        expected = [theirs.discount(time, True) for time in times]
    ours = rd.ZeroCurve.from_par_yields(MONTHS / 12, YIELDS)
    assert_allclose(ours.discount(times), expected, rtol=1e-10)


def test_bills_earn_simple_interest():
    curve = rd.ZeroCurve.from_par_yields(MONTHS / 12, YIELDS)
    assert_allclose(1 / curve.discount(MONTHS[:3] / 12), 1 + (YIELDS * MONTHS / 12)[:3], rtol=1e-15)


@given(
    level=st.floats(-0.02, 0.15),
    moves=st.lists(st.floats(-0.001, 0.001), min_size=6, max_size=6),
    frequency=st.sampled_from([1, 2, 4]),
)
def test_par_bonds_reprice(level, moves, frequency):
    times, yields = [0.125, 0.75, 1, 2.3, 7, 20], level + np.cumsum(moves)
    curve = rd.ZeroCurve.from_par_yields(times, yields, frequency=frequency)
    assert_allclose(par_prices(curve, times, yields, frequency), 1, rtol=1e-14)


def test_the_treasurys_own_curves_reprice(shared):
    times = np.array([1, 1.5, 2, 3, 4, 6, 12, 24, 36, 60, 84, 120, 240, 360]) / 12
    rows = list(csv.reader((shared / "market/treasury_par_2026.csv").read_text().splitlines()))
    for row in rows[1::20]:
        yields = np.array(row[1:], dtype=float) / 100
        curve = rd.ZeroCurve.from_par_yields(times, yields)
        assert_allclose(par_prices(curve, times, yields), 1, rtol=1e-14)


def test_the_other_quotes_come_back():
    times = MONTHS / 12
    assert_allclose(rd.ZeroCurve(times, YIELDS).zero_rate(times), YIELDS, rtol=1e-14)
    annual = rd.ZeroCurve.from_zero_rates(times, YIELDS, frequency=1)
    assert_allclose(annual.discount(times), (1 + YIELDS) ** -times, rtol=1e-14)
    curve = rd.ZeroCurve.from_discount_factors([0, 1, 3], [1, 1.01, 0.9])
    assert_allclose(curve.discount([0, 1, 2, 3, 5]), [1, 1.01, 0.909**0.5, 0.9, 0.81 / 1.01])


def test_forwards_and_shifts():
    curve = rd.ZeroCurve([1, 2], [0.02, 0.03])
    assert_allclose(curve.forward_rate([0, 0.5, 1, 2, 50]), [0.02, 0.02, 0.04, 0.04, 0.04])
    times = [0, 0.3, 1.5, 80]
    assert_allclose(curve.shifted(0.01).zero_rate(times), curve.zero_rate(times) + 0.01)
    assert rd.ZeroCurve(5, 0.03).zero_rate(40) == pytest.approx(0.03)


def test_a_curve_is_a_value():
    rates = np.array([0.02, 0.03])
    curve = rd.ZeroCurve([1, 2], rates)
    rates[0] = 0.5
    assert {pickle.loads(pickle.dumps(curve))} == {curve}
    assert repr(curve) == "ZeroCurve(times=[1, 2], rates=[0.02, 0.03])"


@pytest.mark.parametrize(
    ("make", "times", "quotes", "message"),
    [
        (rd.ZeroCurve, [], [], "has none after today"),
        (rd.ZeroCurve, [1, 2], [0.04], "has shape"),
        (rd.ZeroCurve, [2, 1], [0.04, 0.04], r"times\[1\]: 1 does not follow 2"),
        (rd.ZeroCurve, [1, 2], [0.04, np.nan], r"rates\[1\]: nan"),
        (rd.ZeroCurve, [1, 2], [4.1, 4.2], "0.04 for 4%"),
        (rd.ZeroCurve, [10, 10.01], [0.04, 0.05], "forward rate of 1005%"),
        (rd.ZeroCurve.from_discount_factors, [1, 2], [96, 92], r"factors\[0\]: 96"),
        (rd.ZeroCurve.from_discount_factors, [1], [0.04], "is a rate of 322%"),
        (rd.ZeroCurve.from_discount_factors, [0, 1], [0.99, 0.9], "is at time 0"),
        (rd.ZeroCurve.from_par_yields, [20, 30], [0.01, 0.2], "no discount factor prices 0.2"),
    ],
)
def test_refusals(make, times, quotes, message):
    with pytest.raises(rd.InputError, match=message):
        make(times, quotes)
