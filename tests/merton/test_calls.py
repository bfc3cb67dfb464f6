"""Section VI with calls."""

from dataclasses import replace
from itertools import combinations

import mpmath as mp
import numpy as np
import pytest
import QuantLib as ql
from scipy.interpolate import CubicSpline

import riskydebt as rd

BOND = rd.FixedRateBond(100, 0.08, 10, call_schedule={0: 102})


def valued(debts, assets, volatility=0.25, rate=0.04, **firm):
    return rd.Merton(rd.Firm(assets, volatility, **firm), rate).value(debts)


def test_a_callable_perpetual_against_its_closed_form():
    a, coupon, price = 2 * 0.05 / 0.25**2, 8, 105

    def value(assets, boundary):
        """Equation (42), plus the equation's other solution, which meets the call price."""
        z, end = (2 * coupon / (0.25**2 * level) for level in (assets, boundary))
        straight = [1 - x**a * mp.hyp1f1(a, a + 2, -x) / mp.gamma(a + 2) for x in (z, end)]
        other = [x**a * mp.exp(-x) * mp.hyperu(2, a + 2, x) for x in (z, end)]
        return 160 * straight[0] + (price - 160 * straight[1]) * other[0] / other[1]

    boundary = mp.findroot(lambda level: mp.diff(lambda v: value(v, level), level), 200)
    found = valued(rd.PerpetualBond(100, 0.08, call_schedule={0: price}), 150, rate=0.05)
    assert found.debt == pytest.approx(float(value(150, boundary)), rel=2e-6)
    np.testing.assert_allclose(found.call_boundary.assets, float(boundary), rtol=3e-3)


@pytest.mark.parametrize("assets", [80, 110, 140])
def test_equity_over_a_callable_zero_is_an_american_call(assets):
    today, count = ql.Settings.instance().evaluationDate, ql.Actual365Fixed()
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(assets)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, -0.03, count)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.25, count)),
    )
    option = ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Call, 100), ql.AmericanExercise(today, today + 3 * 365)
    )
    engine = ql.QdFpAmericanEngine
    option.setPricingEngine(engine(process, engine.highPrecisionScheme()))
    found = valued(rd.ZeroCouponBond(100, 3, call_schedule={0: 100}), assets, rate=-0.03)
    assert found.debt == pytest.approx(assets - option.NPV(), rel=1e-5)


def by_differences(bonds, assets, steps_a_year):
    """Annual bonds of one maturity and rank, at σ = 0.25, r = 0.04 and q = 0.01: an explicit scheme
    on every set of bonds that may be outstanding."""
    dt, years = 1 / steps_a_year, int(bonds[0].maturity)
    h, faces = 0.25 * np.sqrt(3 * dt), np.array([bond.face for bond in bonds])
    coupons = faces * [bond.coupon for bond in bonds]
    x = np.log((faces + coupons).sum()) + h * (np.arange(-int(6 / h), int(2.5 / h)) + 0.5)
    levels = np.exp(x)
    drift = (0.03 - 0.25**2 / 2) * dt / h
    odds = np.array(
        [(1 / 3 + drift**2 - drift) / 2, 2 / 3 - drift**2, (1 / 3 + drift**2 + drift) / 2]
    )

    def after(values, amount):
        return np.array([np.interp(levels - amount, levels, row) for row in values])

    everyone = range(len(bonds))
    sets = [frozenset(c) for n in everyone for c in combinations(everyone, n + 1)]
    values = {standing: np.zeros((len(bonds), len(x))) for standing in sets}
    for step in range(years * steps_a_year, 0, -1):
        for standing in sets:
            for k in standing if step < years * steps_a_year else ():
                prices = [price for time, price in bonds[k].call_schedule if time <= step * dt]
                if prices:
                    amount = prices[-1] * faces[k] / 100 + coupons[k] * (step % steps_a_year) * dt
                    rest = after(values[standing - {k}], amount) if len(standing) > 1 else 0
                    called = np.where(np.arange(len(bonds))[:, None] == k, amount, rest)
                    now = values[standing]
                    values[standing] = np.where(now[k] > amount, called, now)
        for standing in sets:
            now, owed = (
                values[standing],
                np.array([k in standing for k in everyone]) * (faces + coupons),
            )
            if step % steps_a_year == 0:
                paid = owed if step == years * steps_a_year else (owed > 0) * coupons
                later = CubicSpline(x, now, axis=1)(
                    np.log(np.maximum(levels - paid.sum(), levels[0]))
                )
                seized = np.outer(owed / owed.sum(), levels)
                now = np.where(levels < paid.sum(), seized, paid[:, None] + later)
            now = np.concatenate([now[:, :1], now, now[:, -1:]], axis=1)
            now = odds[0] * now[:, :-2] + odds[1] * now[:, 1:-1] + odds[2] * now[:, 2:]
            values[standing] = np.exp(-0.04 * dt) * now
    return CubicSpline(x, values[sets[-1]], axis=1)(np.log(assets))


def test_a_call_schedule_against_finite_differences():
    bond = rd.FixedRateBond(100, 0.09, 4, frequency=1, call_schedule={1: 103, 2: 101, 3: 100})
    found = [valued(bond, assets, dividend_yield=0.01).debt for assets in (110, 160, 250)]
    np.testing.assert_allclose(found, by_differences([bond], [110, 160, 250], 2048)[0], rtol=1e-5)


def test_two_callable_bonds_and_a_straight_one_against_finite_differences():
    bonds = [
        rd.FixedRateBond(60, 0.10, 3, frequency=1, call_schedule={1: 101}),
        rd.FixedRateBond(40, 0.07, 3, frequency=1, call_schedule={1.5: 100}),
        rd.FixedRateBond(30, 0.03, 3, frequency=1),
    ]
    found = [debt.value for debt in valued(bonds, 200, dividend_yield=0.01).instruments]
    np.testing.assert_allclose(found, by_differences(bonds, 200, 1024), rtol=1e-4)


def test_a_safe_firm_calls_each_bond_on_its_first_date():
    terms = [(100, 0.08, 3, 1.0), (50, 0.09, 8, 2.0), (70, 0.07, 6, 4.0)]  # the third reuses a slot
    bonds = [rd.FixedRateBond(*term[:3], call_schedule={term[3]: 100}) for term in terms]
    short = valued([rd.FixedRateBond(*term[:2], term[3]) for term in terms], 1e6)
    for found, expected in zip(valued(bonds, 1e6).instruments, short.instruments, strict=True):
        assert found.value == pytest.approx(expected.value, rel=1e-9)
        assert found.expected_loss == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("assets", [20, 100, 150, 181, 183, 400, 1e9])
def test_no_more_than_the_call_price_or_the_straight_bond(assets):
    straight = valued(replace(BOND, call_schedule=()), assets)
    assert 0 < valued(BOND, assets).debt <= min(102, straight.debt)


def test_a_dated_bond_is_called_at_its_clean_price():
    bond = rd.FixedRateBond(100, 0.08, "2035-03-01", call_schedule={"2024-03-01": 101})
    found = rd.Merton(rd.Firm(1000, 0.2), 0.04).value(bond, "2025-12-18").instruments[0]
    assert found.accrued > 2
    assert found.clean_price == pytest.approx(101, rel=1e-7)


def test_the_bond_meets_its_boundary_with_zero_slope():
    boundary = valued(BOND, 150).call_boundary
    assert (boundary.times[0], boundary.assets[-1]) == (0, np.inf)
    near = [valued(BOND, share * boundary.assets[0]) for share in (0.94, 0.97, 0.99, 1.0001)]
    gaps, slopes = [102 - each.debt for each in near], [each.instruments[0].delta for each in near]
    assert gaps[0] / gaps[1] == pytest.approx(4, rel=0.05)
    assert slopes[0] / slopes[1] == pytest.approx(2, rel=0.05)
    assert slopes[1] / slopes[2] == pytest.approx(3, rel=0.05)
    assert (gaps[3], slopes[3]) == (0, 0)


def test_the_boundary_is_the_same_for_any_assets_today():
    low, high = (valued(BOND, assets).call_boundary.assets for assets in (60, 500))
    np.testing.assert_allclose(low, high, rtol=2e-3)


def test_real_world_default_against_simulation_through_the_boundary():
    found = valued(replace(BOND, maturity=4), 130, drift=0.09)
    random, boundary = np.random.default_rng(2), found.call_boundary
    assets, failed, dt = np.full(40_000, 130.0), 0, 1 / 100
    for step in range(1, 401):
        assets *= np.exp((0.09 - 0.25**2 / 2) * dt + random.normal(0, 0.025, len(assets)))
        assets -= 0 if step % 50 else 4 if step < 400 else 104
        failed += (assets < 0).sum()
        level = boundary.assets[np.abs(boundary.times - step * dt).argmin()]
        assets = assets[(assets > 0) & (assets < level * np.exp(-0.5826 * 0.025))]
    assert found.real_world.cumulative_pd[-1] == pytest.approx(failed / 40_000, abs=0.008)


def test_a_call_that_never_pays_changes_nothing():
    cheap = replace(BOND, coupon=0.03)
    found = valued([cheap] * 8, 1500)
    assert found.debt == valued([replace(cheap, call_schedule=())] * 8, 1500).debt
    assert np.isinf(found.instruments[3].call_boundary.assets).all()


def test_refusals():
    with pytest.raises(rd.InputError, match="has 0 callable debts; give a call_schedule"):
        _ = valued(rd.ZeroCouponBond(100, 5), 150).call_boundary
    with pytest.raises(rd.InputError, match="has 2 callable debts; read it from"):
        _ = valued([BOND, BOND], 150).call_boundary
