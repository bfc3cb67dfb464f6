"""The kernel against independent quadrature, closed forms and identities."""

import json
from pathlib import Path

import numpy as np
import pytest
from geske_quadrature import density, panels, solve
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr

import riskydebt as rd

CASES = json.loads((Path(__file__).parents[1] / "data" / "geske_cases.json").read_text())


def assert_values(valuation, values):
    for debt, value in zip(valuation.instruments, values, strict=True):
        assert abs(debt.value - value) < 1e-8 * debt.riskless_value


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_hard_schedules(case):
    firm = rd.Firm(case["assets"], case["volatility"], case["dividend_yield"])
    v = rd.Geske(firm, case["rate"]).value([rd.ScheduledDebt(**debt) for debt in case["debts"]])
    assert_values(v, case["values"])
    assert v.equity == pytest.approx(case["equity"], rel=1e-7)
    np.testing.assert_allclose(v.killing_prices, case["killing_prices"], rtol=1e-7)
    np.testing.assert_allclose(v.risk_neutral.survival, case["survival"], rtol=0, atol=2e-8)


def random_debt(rng, face, horizon):
    times = np.unique(rng.integers(1, 40, rng.integers(1, 6))) / 40 * horizon
    bullet = np.r_[np.zeros(len(times) - 1), 1]
    repaid = rng.dirichlet(np.ones(len(times))) if rng.random() < 0.4 else bullet
    interest = np.full(len(times), rng.uniform(0.001, 0.08))
    return {"times": times, "interest": face * interest, "principal": face * repaid}


@pytest.mark.parametrize("seed", range(30))
def test_random_schedules(seed):
    rng = np.random.default_rng(seed)
    volatility = [0.01, 0.05, 0.2, 0.5, 2.0][seed % 5]
    leverage = [1e-4, 0.2, 0.5, 0.8, 1.1, 5.0][seed % 6]
    horizon = min(rng.choice([1, 10, 100]), 300 * volatility, 20 / volatility**2)
    dividend_yield = rng.choice([0, 0.01, 0.06])
    curve = rd.ZeroCurve([horizon / 3, horizon], rng.uniform(-0.02, 0.08, 2))
    faces = 50 * leverage * np.array([1, 1, 1e-4])[: rng.integers(1, 4)]
    debts = [random_debt(rng, face, horizon) for face in faces]

    exact = solve(100, volatility, dividend_yield, curve.log_discounts, debts)
    model = rd.Geske(rd.Firm(100, volatility, dividend_yield), curve)
    v = model.value([rd.ScheduledDebt(**debt) for debt in debts])
    assert_values(v, exact["values"])
    assert v.equity + v.debt == pytest.approx(100, rel=1e-9)
    np.testing.assert_allclose(v.killing_prices, exact["killing_prices"], rtol=1e-6)
    marginal = exact["marginal_pd"]
    np.testing.assert_allclose(v.risk_neutral.survival, 1 - marginal.cumsum(), rtol=0, atol=2e-8)
    np.testing.assert_allclose(v.risk_neutral.marginal_pd, marginal, rtol=1e-3, atol=1e-14)


def test_a_killing_price_just_short_of_where_the_debt_is_riskless():
    debts = [
        {"times": np.array([t]), "interest": np.zeros(1), "principal": np.array([60.0])}
        for t in (16.58, 16.836)
    ]
    exact = solve(100, 0.227, 0, lambda t: -0.04 * t, debts)
    zeros = [rd.ScheduledDebt(**debt) for debt in debts]
    v = rd.Geske(rd.Firm(100, 0.227), 0.04).value(zeros)
    firm = rd.calibration.implied_firm(
        100 - exact["values"].sum(), v.equity_volatility, zeros, 0.04
    )
    assert firm.assets == pytest.approx(100, rel=1e-7)


def test_tiny_probabilities_keep_their_relative_accuracy():
    debt = {
        "times": np.arange(1.0, 7),
        "interest": np.ones(6),
        "principal": 20.0 * (np.arange(6) == 5),
    }
    exact = solve(100, 0.1, 0, lambda t: -0.03 * t, [debt])["marginal_pd"]
    ours = rd.Geske(rd.Firm(100, 0.1), 0.03).value(rd.ScheduledDebt(**debt)).risk_neutral
    assert exact[2] < 1e-20
    np.testing.assert_allclose(ours.marginal_pd[2:], exact[2:], rtol=1e-3)


@pytest.mark.parametrize("face", [0.01, 30, 100, 130, 500])
@pytest.mark.parametrize(
    ("volatility", "maturity"), [(0.01, 9), (0.3, 1 / 365), (0.2, 5), (2, 100)]
)
@pytest.mark.parametrize("dividend_yield", [0, 0.02])
def test_one_date_is_merton(face, volatility, maturity, dividend_yield):
    firm, zero = rd.Firm(100, volatility, dividend_yield), rd.ZeroCouponBond(face, maturity)
    geske, merton = rd.Geske(firm, -0.01).value(zero), rd.Merton(firm, -0.01).value(zero)
    assert geske.debt == pytest.approx(merton.debt, rel=1e-12, abs=0)
    assert geske.equity == pytest.approx(merton.equity, rel=1e-5, abs=1e-300)
    assert geske.equity_volatility == pytest.approx(merton.equity_volatility, rel=1e-5)
    assert geske.instruments[0].spread == pytest.approx(
        merton.instruments[0].spread, rel=1e-8, abs=1e-300
    )
    for figure in ("cumulative_pd", "recovery", "distance_to_default"):
        ours, theirs = getattr(geske.risk_neutral, figure), getattr(merton.risk_neutral, figure)
        np.testing.assert_allclose(ours, theirs, rtol=1e-6, atol=1e-300)


bonds = st.builds(
    rd.FixedRateBond,
    face=st.floats(-4, 2.4).map(lambda power: 10**power),
    coupon=st.sampled_from([0, 0.001, 0.05, 0.2]),
    maturity=st.integers(1, 36500).map(lambda days: days / 365),
    frequency=st.sampled_from([1, 2, 4]),
    seniority=st.integers(0, 2),
)


@given(
    debts=st.lists(bonds, min_size=1, max_size=3),
    volatility=st.floats(-2, 0.3).map(lambda power: 10**power),
    dividend_yield=st.sampled_from([0, 0.03]),
    rate=st.floats(-0.02, 0.15),
)
def test_identities(debts, volatility, dividend_yield, rate):
    v = rd.Geske(rd.Firm(100, volatility, dividend_yield, drift=0.06), rate).value(debts)
    assert v.equity >= 0
    assert v.equity + v.debt == pytest.approx(100, rel=1e-8)
    assert v.debt <= v.riskless_debt * (1 + 1e-9)
    assert v.equity_volatility >= volatility * (1 - 1e-7)
    assert v.risk_neutral.expected_yield == pytest.approx(rate, abs=1e-9)
    for outlook in (v.risk_neutral, v.real_world):
        np.testing.assert_allclose(outlook.survival + outlook.cumulative_pd, 1, rtol=1e-12)
        assert (outlook.marginal_pd >= 0).all()
        assert ((outlook.conditional_pd >= 0) & (outlook.conditional_pd <= 1)).all()
        assert ((outlook.recovery > 0) & np.isfinite(outlook.recovery)).all()
    flows = sum(debt.risk_neutral.expected_cash_flows for debt in v.instruments)
    np.testing.assert_allclose(flows, v.risk_neutral.expected_cash_flows, rtol=1e-7, atol=1e-30)


@pytest.mark.parametrize("volatility", [0.01, 0.25, 2.0])
@pytest.mark.parametrize("dividend_yield", [0, 0.05])
def test_the_two_passes_agree_on_a_century_of_close_dates(volatility, dividend_yield):
    """Debt comes from the forward pass, and the assets that its equity implies from the other."""
    debts = [rd.FixedRateBond(20, 0.05, 100 - days / 365) for days in (0, 1, 30)]
    v = rd.Geske(rd.Firm(100, volatility, dividend_yield), 0.04).value(debts)
    firm = rd.calibration.implied_firm(
        v.equity, v.equity_volatility, debts, 0.04, dividend_yield=dividend_yield
    )
    assert (firm.assets, firm.volatility) == pytest.approx((100, volatility), rel=1e-7)


@pytest.mark.parametrize("gap", [1e-12, 2e-8, 1e-6])
def test_payments_a_moment_apart_are_almost_one(gap):
    model = rd.Geske(rd.Firm(100, 0.3), 0.04)
    together, apart = (
        model.value([rd.FixedRateBond(30, 0.05, 3, 1), rd.FixedRateBond(30, 0.05, 3 + later, 1)])
        for later in (0, gap)
    )
    assert apart.debt == pytest.approx(together.debt, rel=2e-9 + gap)


@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_any_currency_unit(unit):
    one, other = (
        rd.Geske(rd.Firm(100 * k, 0.3), 0.04).value(rd.FixedRateBond(60 * k, 0.05, 10))
        for k in (1, unit)
    )
    assert other.debt / unit == pytest.approx(one.debt, rel=1e-12)


@pytest.mark.parametrize("moved", ["assets", "volatility", "rate"])
def test_values_are_smooth(moved):
    def debt(scale):
        inputs = {"assets": 100, "volatility": 0.25, "rate": 0.04}
        inputs[moved] *= scale
        model = rd.Geske(rd.Firm(inputs["assets"], inputs["volatility"]), inputs["rate"])
        return model.value([rd.FixedRateBond(30, 0.05, 7.3), rd.FixedRateBond(30, 0.04, 12)]).debt

    values = [debt(scale) for scale in np.linspace(0.98, 1.02, 81)]
    assert np.abs(np.diff(values, 4)).max() < 1e-9 * values[0]


def test_a_firm_that_slowly_runs_out_of_survivors():
    """Survival falls to 1e-10, far below the error of one less the defaults."""
    debts = [rd.FixedRateBond(160, 0.05, 0.35, 1), rd.FixedRateBond(5, 0.05, 95.4, 4)]
    outlook = rd.Geske(rd.Firm(100, 1.15, 0.03), -0.014).value(debts).risk_neutral
    assert 0 < outlook.survival[-1] < 1e-9
    assert (outlook.marginal_pd > 0).all()
    np.testing.assert_allclose(
        -np.diff(outlook.survival[200:]), outlook.marginal_pd[201:], rtol=1e-6
    )


def test_the_last_survivors_of_a_rising_barrier():
    """Dividends drain the firm, so the late defaults come from paths far above the mean."""
    years = np.arange(1.0, 101)
    debt = {"times": years, "interest": np.full(100, 0.05), "principal": 1.0 * (years == 100)}
    v = rd.Geske(rd.Firm(100, 0.03, 0.1), 0).value(rd.ScheduledDebt(**debt))
    barriers = np.log(v.killing_prices / 100) + (0.1 + 0.03**2 / 2) * years
    nodes, masses, exact = np.zeros(1), np.ones(1), []
    for barrier in barriers[:72]:
        exact.append(masses @ ndtr((barrier - nodes) / 0.03))
        later, weights = panels(max(barrier, -2.5), 3.0, 0.12)
        nodes, masses = later, weights * (density(later[:, None] - nodes, 0.03) @ masses)
    assert 0 < exact[-1] < 1e-12
    np.testing.assert_allclose(v.risk_neutral.marginal_pd[55:72], exact[55:], rtol=1e-3)
