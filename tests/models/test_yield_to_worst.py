import datetime as dt
import math

import numpy as np
import pytest
import QuantLib as ql
from quantlib_bonds import ql_date, ql_day_count
from written_bonds import months_on

import riskydebt as rd
from riskydebt.instruments.resolve import resolve
from riskydebt.market.curve import FlatCurve
from riskydebt.models.quotes import Quotation

TODAY = dt.date(2025, 12, 18)


def worst(bond, price, today=TODAY):
    """The yield to worst, and the years to its workout."""
    quotation = Quotation.of(resolve(bond, today), FlatCurve(0.04))
    found = quotation.worst(quotation.values_at(np.array([price])))
    return found.yields[0], found.times[0]


def quantlib_yield(dates, rates, count, frequency, end, redemption, price, settles):
    """To a redemption on `end`, which cuts its period short."""
    kept = [date for date in dates if date < end]
    leg = [
        ql.FixedRateCoupon(
            ql_date(min(stop, end)),
            100,
            rate,
            count,
            *map(ql_date, (start, min(stop, end), start, stop)),
        )
        for start, stop, rate in zip(kept, dates[1:], rates, strict=False)
    ]
    dirty = price + ql.CashFlows.accruedAmount(leg, False, settles)
    last = sum(coupon.date() > settles for coupon in leg) == 1
    rule = ql.Simple if last else ql.Compounded
    leg.append(ql.SimpleCashFlow(redemption, ql_date(end)))
    return ql.CashFlows.yieldRate(
        leg, dirty, count, rule, frequency, False, settles, settles, 1e-13
    )


@pytest.mark.parametrize("style", ["european", "bermudan", "american"])
def test_the_least_of_quantlibs_yields_to_each_call(style):
    rng, called = np.random.default_rng(4), 0
    for _ in range(80):
        frequency, lag = int(rng.choice([1, 2, 4])), int(rng.integers(3))
        name = str(rng.choice(["30/360 US", "ACT/ACT ICMA", "ACT/360"]))
        start = dt.date(2025, 10, int(rng.integers(1, 27)))
        dates = [months_on(start, k * 12 // frequency) for k in range(int(rng.integers(4, 16)))]
        rates = np.sort(rng.uniform(0.02, 0.09, 2))[(np.arange(len(dates)) >= 2).astype(int)]
        listed = sorted({dates[k] for k in rng.integers(1, len(dates) - 1, 3)})
        listed[-1] = months_on(listed[-1], int(rng.integers(3)))  # often in mid-period
        calls = {date: float(rng.choice([100, 101, 103])) for date in listed}
        exercises = dict(calls)
        for date in dates[1:-1] if style != "european" else ():
            if begun := [price for when, price in calls.items() if when <= date]:
                exercises[date] = begun[-1]
        price, count = rng.uniform(96, 108), ql_day_count(name)
        settles = ql.WeekendsOnly().advance(ql_date(TODAY), lag, ql.Days)
        expected, when = min(
            (quantlib_yield(dates, rates, count, frequency, end, amount, price, settles), end)
            for end, amount in (exercises | {dates[-1]: 100}).items()
        )
        bond = rd.FixedRateBond(
            *(100, rates[0], dates[-1], frequency),
            **{"day_count": name, "settlement_days": lag, "coupon_schedule": {dates[2]: rates[2]}},
            **{"call_schedule": calls, "call_style": style},
        )
        assert worst(bond, price) == pytest.approx((expected, (when - TODAY).days / 365), abs=1e-10)
        called += when < dates[-1]
    assert 20 < called < 75


def test_the_last_period_is_simple_interest():
    bonds = {"face": [100], "coupon": [0.0725], "maturity": ["2021-01-17"]}
    bonds |= {"day_count": ["ACT/ACT"], "market_price": [99.953226]}
    firm = {"assets": 1e4, "asset_volatility": 0.2}
    row = rd.revalue(bonds, date="2020-12-30", rate=0.04, set=firm).to_pylist()[0]
    assert row["market_yield"] == pytest.approx(0.080941, abs=5e-7)
    assert row["market_yield_to_worst"] == pytest.approx(0.0795, abs=5e-7)
    assert row["workout_date"] == dt.date(2021, 1, 17)


def test_a_zero_compounds_until_its_last_period():
    assert worst(rd.ZeroCouponBond(100, 3), 80) == pytest.approx((2 * (1.25 ** (1 / 6) - 1), 3))
    assert worst(rd.ZeroCouponBond(100, 0.25), 98) == pytest.approx((4 * (100 / 98 - 1), 0.25))
    called = rd.ZeroCouponBond(100, 3, call_schedule={1: 90, 2: 85}, call_style="european")
    assert worst(called, 80) == pytest.approx((2 * ((85 / 80) ** (1 / 4) - 1), 2))


def test_a_perpetual():
    bond = rd.PerpetualBond(100, 0.06, call_schedule={5: 100})
    price = 6 * -math.expm1(-0.04 * 5) / 0.04 + 100 * math.exp(-0.04 * 5)
    assert worst(bond, price) == pytest.approx((0.04, 5), abs=1e-12)
    assert worst(bond, 80) == pytest.approx((0.075, math.nan), abs=1e-12, nan_ok=True)


def test_a_call_that_has_begun_is_thirty_days_away():
    bond = rd.FixedRateBond(100, 0.06, "2030-12-18", call_schedule={"2024-12-18": 100})
    years = 29 / 360  # to the 17th of January
    expected = ((100 + 6 * years) / 100.2 - 1) / years
    assert worst(bond, 100.2) == pytest.approx((expected, 30 / 365))


def test_a_sinking_fund_is_called_for_what_is_left():
    bond = rd.FixedRateBond(100, 0.1, 5, 1, principal_schedule={1: 40}, call_schedule={2: 101})
    assert worst(bond, 50 / 1.03 + (6 + 60.6) / 1.03**2) == pytest.approx((0.03, 2))


def test_puts_and_make_whole_calls_leave_the_yield_to_maturity():
    plain = worst(rd.FixedRateBond(100, 0.06, 10), 110)
    whole = rd.FixedRateBond(100, 0.06, 10, call_schedule={2: 100}, call_style="make-whole")
    assert (
        worst(whole, 110)
        == worst(rd.FixedRateBond(100, 0.06, 10, put_schedule={2: 100}), 110)
        == plain
    )


def test_a_valuation_has_them():
    model = rd.Merton(rd.Firm(1e4, 0.1), 0.03)
    bond = rd.FixedRateBond(100, 0.08, "2031-06-15", call_schedule={"2026-06-15": 100})
    found = model.value(bond, TODAY).instruments[0]
    assert found.workout_date == dt.date(2026, 6, 15)
    assert found.yield_to_worst == pytest.approx(math.expm1(0.03 * 179 / 365) * 360 / 177, abs=1e-6)
    assert found.quoted_yield > 0.07
    assert model.value(rd.FixedRateBond(100, 0.08, 4)).instruments[0].workout_date == 4
    assert model.value(rd.PerpetualBond(100, 0.08)).instruments[0].workout_date is None
