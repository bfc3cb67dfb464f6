import mpmath as mp
import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from quantlib_bonds import DAY_COUNTS, ql_bond, ql_date, ql_day_count, random_bonds

import riskydebt as rd
from riskydebt.instruments.resolve import resolve
from riskydebt.market.curve import FlatCurve
from riskydebt.models import yields

CURVE = rd.ZeroCurve([1, 5, 10, 30], [0.02, 0.03, 0.04, 0.045])


def quote(instrument, value, date=None):
    debt = resolve(instrument, date)
    found = yields.quoted_yields(debt, debt.interest + debt.principal, np.array([value]))
    return found.yields[0], found.modified_durations[0]


def spread(instrument, value, curve, shortfall=None):
    debt = resolve(instrument)
    shortfalls = None if shortfall is None else np.array([shortfall], dtype=float)
    promised, values = debt.interest + debt.principal, np.array([value], dtype=float)
    return yields.spreads(debt, promised, values, curve, shortfalls)[0]


@pytest.mark.parametrize("day_count", DAY_COUNTS)
def test_yield_and_duration_agree_with_quantlib(day_count):
    rng = np.random.default_rng(5)
    for terms, today in random_bonds(5, 150, day_count, awkward=False):
        bond = rd.FixedRateBond(**terms)
        leg = ql_bond(terms, today).cashflows()
        given = rng.uniform(-0.02, 0.3)
        rate = ql.InterestRate(
            given, ql_day_count(day_count, terms["maturity"]), ql.Compounded, terms["frequency"]
        )
        when = (False, ql_date(today))
        found, duration = quote(bond, ql.CashFlows.npv(leg, rate, *when), today)
        assert found == pytest.approx(given, abs=1e-12), (terms, today)
        expected = ql.CashFlows.duration(leg, rate, ql.Duration.Modified, *when)
        assert duration == pytest.approx(expected, rel=1e-10)


def test_a_par_bond_yields_its_coupon_through_february():
    bond = rd.FixedRateBond(100, 0.05, "2030-08-31")
    assert quote(bond, 100, "2025-08-31")[0] == pytest.approx(0.05, abs=1e-14)


def test_a_zero_compounds_as_asked():
    zero = rd.ZeroCouponBond(100, "2035-06-18", frequency=1)
    assert quote(zero, 100 / 1.05**9.5, "2025-12-18") == pytest.approx((0.05, 9.5 / 1.05))


def test_where_30_360_counts_no_time_actual_days_stand_in():
    found, duration = quote(rd.FixedRateBond(100, 0.04, "2026-03-31"), 101.99, "2026-03-30")
    assert found == pytest.approx(2 * ((102 / 101.99) ** (365 / 2) - 1), rel=1e-10)
    assert duration == pytest.approx(1 / 365 / (1 + found / 2))
    longer = rd.FixedRateBond(100, 0.04, "2030-03-31")
    assert quote(longer, 102, "2026-03-30")[0] == pytest.approx(0.04, abs=1e-14)
    assert 1e6 < quote(longer, 1, "2026-03-30")[0] < np.inf


def test_values_that_no_finite_yield_gives():
    bond = rd.FixedRateBond(100, 0.04, 5)
    assert quote(bond, 0.0) == (np.inf, 0)
    assert np.isnan([quote(bond, np.nan), quote(bond, -1.0)]).all()
    assert quote(rd.ZeroCouponBond(100, 1 / 365), 1e-3)[0] == np.inf


@given(
    flows=st.lists(st.tuples(st.floats(-2.6, 2.3), st.floats(-8, 8)), min_size=1, max_size=30),
    rate=st.floats(-0.5, 1) | st.floats(1, 1000),
)
def test_any_cash_flows_at_any_rate(flows, rate):
    times, amounts = 10 ** np.array(sorted(flows)).T
    rate = min(rate, 500 / times[0])
    value = np.sum(amounts * np.exp(-rate * times))
    found = yields.continuous_yields(amounts, times, np.array([0, len(times)]), np.array([value]))
    assert found[0] == pytest.approx(rate, rel=1e-12, abs=1e-14 / times[0])


@pytest.mark.parametrize("rate", [-0.03, 0.001, 0.4])
def test_negative_coupons(rate):
    times, amounts = np.arange(1.0, 11), np.array([0.3, 0] + [-0.2] * 7 + [100])
    value = np.array([np.sum(amounts * np.exp(-rate * times))])
    found = yields.continuous_yields(amounts, times, np.array([0, 10]), value)
    assert found[0] == pytest.approx(rate, abs=1e-14)


@pytest.mark.parametrize("given", [1e-300, 1e-30, 1e-12, 1e-7, -1e-9, 5e-6, 1e-5, 1e-3, 0.05, 30])
def test_a_spread_keeps_its_relative_accuracy(given):
    bond = rd.FixedRateBond(100, 0.05, 29.7)
    flows = bond.cash_flows()
    worth = list(zip(flows.amounts * CURVE.discount(flows.times), flows.times, strict=True))
    with mp.workdps(40):
        value = mp.fsum(w * mp.exp(-mp.mpf(given) * t) for w, t in worth)
        shortfall = mp.fsum(-w * mp.expm1(-mp.mpf(given) * t) for w, t in worth)
    assert spread(bond, value, CURVE, shortfall) == pytest.approx(given, rel=1e-11, abs=0)


def test_no_shortfall_is_no_spread():
    assert spread(rd.ZeroCouponBond(1, 5), np.exp(-0.15), CURVE, 0) == 0


@pytest.mark.parametrize("rate", [-0.02, 0, 0.04])
@pytest.mark.parametrize("given", [1e-4, 0.07, 3, 1e4])
def test_continuous_coupons_in_closed_form(rate, given):
    perpetual, curve = rd.PerpetualBond(100, 0.05), FlatCurve(rate)
    assert_allclose(quote(perpetual, 5 / given), (given, 1 / given), rtol=1e-9)
    assert spread(perpetual, 5 / given, curve) == pytest.approx(given - rate, rel=1e-10)
    value = -5 * np.expm1(-12 * given) / given + 100 * np.exp(-12 * given)
    bond = rd.FixedRateBond(100, 0.05, 12, "continuous")
    assert quote(bond, value)[0] == pytest.approx(given, rel=1e-10)
    assert spread(bond, value, curve) == pytest.approx(given - rate, rel=1e-10)


def test_a_perpetuals_tiny_spread():
    found = spread(rd.PerpetualBond(100, 0.05), 125, FlatCurve(0.04), 1e-20)
    assert found == pytest.approx(0.04 * 1e-20 / 125, rel=1e-11, abs=0)


def test_a_perpetuals_spread_over_a_curve():
    def discounted(t):
        return 5 * np.exp(CURVE.log_discounts(np.array(float(t))) - 0.01 * float(t))

    value = mp.quad(discounted, [0, 1, 5, 10, 100, 1000])
    assert spread(rd.PerpetualBond(100, 0.05), value, CURVE) == pytest.approx(0.01, abs=1e-6)


def test_a_debts_figures_do_not_depend_on_its_neighbours():
    instruments = [rd.FixedRateBond(100, 0.05, 0.3 + 1.7 * k) for k in range(12)]
    instruments[3:3] = [rd.PerpetualBond(100, 0.05), rd.FixedRateBond(100, 0.05, 3, "continuous")]
    instruments.insert(3, rd.PerpetualBond(100, 0.02))
    debts, values = resolve(instruments), np.linspace(20, 130, 15)
    together = yields.spreads(debts, debts.interest + debts.principal, values, CURVE)
    alone = [spread(debt, value, CURVE) for debt, value in zip(instruments, values, strict=True)]
    assert_array_equal(together, alone)
