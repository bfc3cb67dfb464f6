"""Section VI without calls."""

import pickle
from dataclasses import replace

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import norm

import riskydebt as rd

FIRM = rd.Firm(200, 0.3, 0.01, drift=0.08)
CURVE = rd.ZeroCurve([1, 10], [0.02, 0.05])
DEBTS = [
    rd.FixedRateBond(15, 0.05, 4, seniority=0),
    rd.FixedRateBond(90, 0.08, 2.25, frequency=1, seniority=1),
    rd.AnnuityLoan(60, 0.06, 3, frequency=4, seniority=1),
    rd.ZeroCouponBond(30, 3.5, seniority=2),
]


def values(valuation):
    return np.array([debt.value for debt in valuation.instruments])


@pytest.mark.parametrize("volatility", [0.01, 0.3, 2.0])
@pytest.mark.parametrize(
    ("faces", "times"),
    [
        ((50, 50), (5, 10)),
        ((99, 1), (1 / 365, 30)),
        ((100, 3), (2, 2.003)),
        ((0.01, 400), (1, 100)),
    ],
)
def test_two_zeros_against_quadrature(volatility, faces, times):
    s, gap = volatility * np.sqrt(times[0]), times[1] - times[0]
    centre = np.log(100) + 0.02 * times[0] - s * s / 2
    edge = (np.log(faces[0]) - centre) / s

    def later(figure):
        def weighted(z):
            left = max(np.exp(centre + s * z) - faces[0], 1e-100)
            return norm.pdf(z) * figure(left, volatility, faces[1], gap, 0.03, dividend_yield=0.01)

        low = max(edge, -9)
        bends = np.clip((np.log(faces[0] + faces[1] * np.array([0.5, 1, 2])) - centre) / s, low, 9)
        return quad(weighted, low, 9, points=bends, epsabs=1e-11, limit=200)[0] if low < 9 else 0

    seized = 100 * np.exp(-0.01 * times[0]) * norm.cdf(edge - s) * np.array(faces) / sum(faces)
    repaid = np.array([faces[0] * norm.sf(edge), later(rd.merton.debt_value)])
    zeros = [rd.ZeroCouponBond(*terms) for terms in zip(faces, times, strict=True)]
    found = rd.Merton(rd.Firm(100, volatility, 0.01), 0.03).value(zeros)
    np.testing.assert_allclose(values(found), seized + np.exp(-0.03 * times[0]) * repaid, rtol=1e-7)
    second = later(rd.merton.default_probability)
    assert found.risk_neutral.marginal_pd == pytest.approx([norm.cdf(edge), second], abs=1e-8)


@pytest.mark.parametrize("first", [20, 95, 130])
def test_survivors_left_with_next_to_nothing_are_all_counted(first):
    """The second payment, a day later, is far above the end of the grid that the first leaves."""
    debt = rd.ScheduledDebt([0.5, 1, 1 + 1 / 365], 0, [1e-12, first, 30])
    found = rd.Merton(rd.Firm(100, 0.4), 0.03).value(debt)

    def second(figure):
        def weighted(z):
            left = max(100 * np.exp(-0.05 + 0.4 * z) - first, 1e-100)
            return norm.pdf(z) * figure(left, 0.4, 30, 1 / 365, 0.03)

        edge, bend = (np.log(np.array([first, first + 30]) / 100) + 0.05) / 0.4
        return quad(weighted, edge, 9, points=bend + np.array([-0.2, 0, 0.2]), epsabs=1e-11)[0]

    outlook = found.risk_neutral
    assert outlook.marginal_pd[2] == pytest.approx(second(rd.merton.default_probability), rel=1e-7)
    flow = second(rd.merton.debt_value) * np.exp(0.03 / 365)
    assert outlook.expected_cash_flows[2] == pytest.approx(flow, rel=1e-7)


def test_a_tiny_default_probability_is_good_to_one_percent():
    z = np.linspace(-12, 6, 4001)
    left = 100 * np.exp(0.01 + 0.2 * z) - 5
    expected = np.average(
        rd.merton.default_probability(left, 0.2, 13, 1, 0.03), weights=norm.pdf(z)
    )
    found = rd.Merton(rd.Firm(100, 0.2), 0.03).value(rd.ScheduledDebt([1, 2], 0, [5, 13]))
    assert 1e-14 < expected < 1e-11
    assert found.risk_neutral.marginal_pd[1] == pytest.approx(expected, rel=0.01, abs=0)


def simulate(schedules, ranks, growth, paths=400_000):
    """Each debt's discounted receipts on each path, and the share in default by each date."""
    times = np.unique(np.concatenate([schedule[0] for schedule in schedules]))
    random, assets, alive = np.random.default_rng(1), np.full(paths, 200.0), np.ones(paths, bool)
    received, failed = np.zeros((len(schedules), paths)), []
    for time, step in zip(times, np.diff(times, prepend=0), strict=True):
        assets *= np.exp((growth - 0.01 - 0.045) * step + 0.3 * random.normal(0, step**0.5, paths))
        paid, claims = np.zeros((2, len(schedules)))
        for k, (dates, period, interest, principal) in enumerate(schedules):
            if (left := dates >= time).any():
                paid[k] = (interest + principal)[dates == time].sum()
                accrued = interest[left][0] * (1 - (dates[left][0] - time) / period)
                claims[k] = principal[left].sum() + accrued
        fails = alive & (assets < paid.sum())
        alive &= ~fails
        for k, rank in enumerate(ranks):
            peers = claims[ranks == rank].sum() or 1
            share = np.clip(assets - claims[ranks < rank].sum(), 0, peers) * claims[k] / peers
            received[k] += np.exp(-0.04 * time) * (alive * paid[k] + fails * share)
        assets = np.maximum(assets - paid.sum(), 0)
        failed.append(1 - alive.mean())
    return received, np.array(failed)


def test_ranked_coupon_debts_against_simulation():
    owing = 60 * (1 - 1.015 ** -np.arange(12, -1, -1.0)) / (1 - 1.015**-12)
    schedules = [
        (np.arange(1, 9) / 2, 0.5, np.full(8, 0.375), np.eye(8)[-1] * 15),
        (np.array([0.25, 1.25, 2.25]), 1, np.full(3, 7.2), np.array([0, 0, 90])),
        (np.arange(1, 13) / 4, 0.25, 0.015 * owing[:-1], -np.diff(owing)),
        (np.array([3.5]), 3.5, np.zeros(1), np.array([30])),
    ]
    valuation, ranks = rd.Merton(FIRM, 0.04).value(DEBTS), np.array([0, 1, 1, 2])
    received, failed = simulate(schedules, ranks, 0.04)
    errors = received.std(axis=1) / np.sqrt(received.shape[1])
    assert (np.abs(values(valuation) - received.mean(axis=1)) < 4 * errors).all()
    np.testing.assert_allclose(valuation.risk_neutral.cumulative_pd, failed, atol=0.003)
    real = simulate(schedules, ranks, 0.08, paths=100_000)[1]
    np.testing.assert_allclose(valuation.real_world.cumulative_pd, real, atol=0.006)


def test_seniority_moves_value_between_debts_only():
    model = rd.Merton(FIRM, 0.04)
    ranked, level = model.value(DEBTS), model.value([replace(debt, seniority=0) for debt in DEBTS])
    assert (ranked.debt, ranked.equity) == pytest.approx((level.debt, level.equity), rel=1e-12)
    assert values(ranked)[0] > values(level)[0] + 0.1
    assert values(ranked)[3] < values(level)[3] - 0.1


def test_a_junior_zero_is_the_difference_of_two_calls():
    zeros = [rd.ZeroCouponBond(90, 5, seniority=3), rd.ZeroCouponBond(120, 5, seniority=1)]
    calls = rd.merton.equity_value(200, 0.3, [120, 210], 5, 0.04, dividend_yield=0.01)
    found = values(rd.Merton(FIRM, 0.04).value(zeros))
    np.testing.assert_allclose(found, [calls[0] - calls[1], 200 - calls[0]], rtol=1e-12)


@mp.workdps(30)
def equation_42(assets, volatility, rate, payout, coupon):
    """As printed when the payout is 0."""
    tilt = 0.5 - (mp.mpf(rate) - payout) / volatility**2
    a = mp.sqrt(tilt**2 + 2 * rate / volatility**2) - tilt
    b, z = 2 * a + 1 + 2 * tilt, 2 * mp.mpf(coupon) / (volatility**2 * assets)
    return float(coupon / rate * (1 - z**a * mp.gamma(b - a) / mp.gamma(b) * mp.hyp1f1(a, b, -z)))


@pytest.mark.parametrize("assets", [3, 118, 1000])
@pytest.mark.parametrize("volatility", [0.01, 0.25, 1.0])
@pytest.mark.parametrize(("payout", "tolerance"), [(0, 1e-12), (0.02, 1e-6)])
def test_the_perpetuity(assets, volatility, payout, tolerance):
    found = rd.Merton(rd.Firm(assets, volatility, payout), 0.05).value(rd.PerpetualBond(100, 0.06))
    expected = equation_42(assets, volatility, 0.05, payout, 6)
    assert found.debt == pytest.approx(expected, rel=tolerance)
    assert found.instruments[0].expected_loss == pytest.approx(120 - expected, abs=120 * tolerance)
    assert found.riskless_debt == pytest.approx(120)


def test_a_perpetual_needs_a_positive_rate():
    with pytest.raises(rd.InputError, match=r"rate: a perpetual bond .* -0\.01"):
        rd.Merton(FIRM, -0.01).value(rd.PerpetualBond(100, 0.06))


def test_a_long_continuous_coupon_bond_tends_to_the_perpetuity():
    model = rd.Merton(rd.Firm(150, 0.25), 0.08)
    bonds = [rd.FixedRateBond(100, 0.06, years, "continuous") for years in (30, 80, 200)]
    gaps = [model.value(bond).debt - equation_42(150, 0.25, 0.08, 0, 6) for bond in bonds]
    assert abs(gaps[0]) > 30 * abs(gaps[1]) > 1000 * abs(gaps[2])
    assert abs(gaps[2]) < 1e-5


def test_frequent_coupons_tend_to_continuous_ones():
    def firm_at(frequency):
        bonds = [rd.FixedRateBond(150, 0.1, 12, frequency), rd.FixedRateBond(90, 0.2, 9, frequency)]
        found = rd.Merton(FIRM, CURVE).value(bonds)
        return np.append(values(found), 100 * found.risk_neutral.cumulative_pd[-1])

    limit, weekly, daily = firm_at("continuous"), firm_at(52), firm_at(364)
    np.testing.assert_allclose((weekly - limit) / (daily - limit), 7, rtol=0.02)
    np.testing.assert_allclose(daily + (daily - weekly) / 6, limit, rtol=2e-6)


EVERY_KIND = [
    DEBTS,
    [rd.FixedRateBond(150, 0.07, 6.5, "continuous"), rd.ZeroCouponBond(40, 3.3, seniority=1)],
    [rd.PerpetualBond(100, 0.06)],
    [rd.FixedRateBond(100, 0.08, 6, call_schedule={2: 101}), rd.ZeroCouponBond(30, 4)],
]


@pytest.mark.parametrize("debts", EVERY_KIND)
@pytest.mark.parametrize("rate", [0.04, CURVE])
def test_greeks_agree_with_differences(debts, rate):
    firm = replace(FIRM, dividend_yield=0)

    def difference(assets=0.0, volatility=0.0, shift=0.0):
        def at(side):
            moved = rd.Firm(200 * (1 + side * assets), 0.3 + side * volatility)
            rates = CURVE.shifted(side * shift) if rate is CURVE else rate + side * shift
            return values(rd.Merton(moved, rates).value(debts))

        return (at(1) - at(-1)) / 2

    each = rd.Merton(firm, rate).value(debts).instruments
    found = [[getattr(debt, name) for debt in each] for name in ("delta", "vega", "dv01")]
    expected = [10 * difference(assets=1e-3), 10 * difference(volatility=1e-3)]
    np.testing.assert_allclose(found, [*expected, difference(shift=-1e-4)], rtol=3e-4)


@pytest.mark.parametrize("debts", EVERY_KIND)
def test_a_valuation_hangs_together(debts):
    found = pickle.loads(pickle.dumps(rd.Merton(FIRM, 0.04).value(debts)))
    outlook = found.risk_neutral
    assert found.debt + found.equity == pytest.approx(200)
    assert found.debt * found.debt_volatility + found.equity * found.equity_volatility == (
        pytest.approx(200 * 0.3)
    )
    for each in (outlook, *(debt.risk_neutral for debt in found.instruments)):
        assert each.expected_yield == pytest.approx(0.04, abs=1e-7)
    np.testing.assert_allclose(np.cumsum(outlook.marginal_pd), 1 - outlook.survival, atol=1e-8)
    assert (found.real_world.cumulative_pd[-1] < outlook.cumulative_pd[-1]).all()
    assert (found.real_world.distance_to_default > outlook.distance_to_default).all()
    assert "nan" not in repr(found)


def test_recovery_is_the_assets_seized_over_the_claims():
    found = rd.Merton(FIRM, 0.04).value([rd.ZeroCouponBond(120, 3), rd.ZeroCouponBond(90, 6)])
    outlook = found.risk_neutral
    seized = outlook.expected_cash_flows - [120, 90] * outlook.survival
    np.testing.assert_allclose(outlook.recovery, seized / outlook.marginal_pd / [210, 90])


@pytest.mark.parametrize("debts", EVERY_KIND[::3])
def test_a_liquidity_spread_only_discounts(debts):
    liquid = rd.Merton(FIRM, 0.04).value(debts)
    found = rd.Merton(FIRM, 0.04, liquidity_spread=0.01).value(debts)
    assert found.equity == pytest.approx(liquid.equity)
    assert found.risk_neutral.expected_yield == pytest.approx(0.05, abs=5e-4)
    assert found.instruments[0].default_probability == liquid.instruments[0].default_probability
    flows = liquid.instruments[-1].risk_neutral.expected_cash_flows
    assert values(found)[-1] == pytest.approx(flows @ np.exp(-0.05 * liquid.times))


@given(
    st.lists(
        st.tuples(st.floats(-4, 0.7), st.integers(1, 36500), st.integers(0, 2)),
        min_size=1,
        max_size=6,
    ),
    st.floats(0.01, 2),
    st.floats(-0.02, 0.15),
    st.sampled_from([1e-9, 1, 1e14]),
)
def test_any_firm_keeps_within_bounds(terms, volatility, rate, unit):
    def valued(unit):
        debts = [
            rd.FixedRateBond(unit * 10**size, 0.05, days / 365, frequency=1, seniority=rank)
            for size, days, rank in terms
        ]
        return rd.Merton(rd.Firm(unit, volatility), rate).value(debts)

    found = valued(unit)
    np.testing.assert_allclose(values(found) / unit, values(valued(1)), rtol=1e-7, atol=1e-14)
    assert found.debt + found.equity == pytest.approx(unit, rel=1e-7)
    assert 0 < found.debt <= found.riskless_debt * (1 + 1e-12)
    outlook = found.risk_neutral
    assert (outlook.marginal_pd >= 0).all()
    assert outlook.marginal_pd.sum() + outlook.survival[-1] == pytest.approx(1, abs=1e-7)
    assert np.isfinite([outlook.recovery, outlook.distance_to_default]).all()


def test_refusals():
    with pytest.raises(rd.InputError, match="Merton firm: 200 is not a Firm"):
        rd.Merton(200, 0.04)
    with pytest.raises(rd.InputError, match="Merton rate: 4 "):
        rd.Merton(FIRM, 4)
