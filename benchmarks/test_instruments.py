"""Schedules and yields of a large book, beside QuantLib driven from Python."""

import timeit
from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql

from riskydebt.instruments.schedule import build_debts
from riskydebt.instruments.terms import Terms
from riskydebt.market.curve import FlatCurve
from riskydebt.models.quotes import Quotation
from riskydebt.models.yields import quoted_yields

TODAY = np.datetime64("2025-12-18")
QL_TODAY = ql.Date(18, 12, 2025)
THIRTY = ql.Thirty360(ql.Thirty360.USA)
BONDS = 100_000
SAMPLE = 2_000  # QuantLib's cost is per bond, so it does these, and its time is scaled up


@pytest.fixture(scope="module")
def terms():
    rng = np.random.default_rng(0)
    days = 1 + (rng.exponential(8.8, BONDS).clip(0, 30) * 365).astype(int)
    return Terms.of(face=100, coupon=rng.uniform(0.01, 0.08, BONDS), maturity=TODAY + days)


def quantlib_bonds(terms, redemption=100):
    bonds = []
    tenor, calendar, start = ql.Period("6M"), ql.NullCalendar(), QL_TODAY - 190
    for day, coupon in zip(terms.maturity[:SAMPLE].tolist(), terms.coupon, strict=False):
        end = ql.Date(day.day, day.month, day.year)
        rules = (ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, True)
        schedule = ql.Schedule(start, end, tenor, calendar, *rules)
        bonds.append(
            ql.FixedRateBond(0, 100, schedule, [coupon], THIRTY, ql.Unadjusted, redemption)
        )
    return bonds


def scaled_time(work):
    return min(timeit.repeat(work, number=1, repeat=3)) * BONDS / SAMPLE


def test_schedules(compare, terms):
    accrued = [bond.accruedAmount(QL_TODAY) for bond in quantlib_bonds(terms)]
    debts = compare(
        "Cash flows of 100,000 bonds",
        lambda: build_debts(terms, TODAY),
        scaled_time(lambda: quantlib_bonds(terms)),
        peer_name="QuantLib",
        accuracy=lambda debts: (
            f"accrued within {np.abs(debts.accrued[:SAMPLE] - accrued).max():.0e}"
        ),
        rounds=5,
    )
    np.testing.assert_allclose(debts.accrued[:SAMPLE], accrued, rtol=0, atol=1e-12)


def test_yields(compare, terms):
    debts = build_debts(terms, TODAY)
    promised = debts.interest + debts.principal
    values = np.add.reduceat(promised * np.exp(-0.05 * debts.times), debts.offsets[:-1])
    bonds = quantlib_bonds(terms)
    convention = (THIRTY, ql.Compounded, ql.Semiannual)

    def theirs():
        found = []
        for bond, value in zip(bonds, values, strict=False):
            rate = bond.bondYield(ql.BondPrice(value, ql.BondPrice.Dirty), *convention, QL_TODAY)
            ql.BondFunctions.duration(bond, rate, *convention, ql.Duration.Modified, QL_TODAY)
            found.append(rate)
        return found

    # QuantLib scales a coupon by its 30/360 days, which February shortens after the 27th.
    plain = np.array([day.day < 28 for day in terms.maturity[:SAMPLE].tolist()])
    expected = np.array(theirs())

    def worst(quotes):
        return np.abs(quotes.yields[:SAMPLE] - expected)[plain].max()

    quotes = compare(
        "Yield and duration of 100,000 bonds",
        lambda: quoted_yields(debts, promised, values),
        scaled_time(theirs),
        peer_name="QuantLib",
        accuracy=lambda quotes: f"yields within {worst(quotes):.0e}",
        rounds=5,
    )
    assert worst(quotes) < 1e-8  # QuantLib's default accuracy


def test_yields_to_worst(compare):
    """Bonds at 104 that can be called at 101 two years before they mature."""
    rng = np.random.default_rng(0)
    months = TODAY.astype("datetime64[M]") + rng.integers(36, 360, BONDS)
    coupons, day = rng.uniform(0.01, 0.08, BONDS), np.timedelta64(14, "D")
    straight, called = (
        Terms.of(face=100, coupon=coupons, maturity=months - early + day) for early in (0, 24)
    )
    terms = replace(straight, call_date=called.maturity, call_price=np.full(BONDS, 101.0))
    quotation = Quotation.of(build_debts(terms, TODAY), FlatCurve(0.04))
    values = quotation.values_at(np.full(BONDS, 104.0))
    # American calls are tried on every coupon date; QuantLib is asked only for the first.
    pairs = list(zip(quantlib_bonds(straight), quantlib_bonds(called, 101), strict=True))
    given = (ql.BondPrice(104, ql.BondPrice.Clean), THIRTY, ql.Compounded, ql.Semiannual, QL_TODAY)

    def theirs():
        return [min(bond.bondYield(*given) for bond in pair) for pair in pairs]

    def error(worst):
        return np.abs(worst.yields[:SAMPLE] - expected).max()

    expected = theirs()
    found = compare(
        "Yield to worst of 100,000 callable bonds",
        lambda: quotation.worst(values),
        scaled_time(theirs),
        peer_name="QuantLib",
        accuracy=lambda worst: f"yields within {error(worst):.0e}",
        rounds=5,
    )
    assert error(found) < 1e-8
