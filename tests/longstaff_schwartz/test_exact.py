"""The exact method against a closed form, a spectral grid and simulation."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from passage_references import STEEP_CURVE, by_grid, by_simulation, coupon_value, model

import riskydebt as rd


def exact(*arguments, **changes):
    return model(*arguments, method="exact", **changes)


def powers(low, high):
    return st.floats(np.log(low), np.log(high)).map(np.exp)


@mpmath.workdps(40)
def black_cox(ratio, volatility, growth, years):
    x, sigma = mpmath.log(ratio), mpmath.mpf(volatility)
    drift, deviation = growth - sigma**2 / 2, sigma * mpmath.sqrt(years)
    reflected = mpmath.exp(-2 * drift * x / sigma**2) * mpmath.ncdf((drift * years - x) / deviation)
    return float(mpmath.ncdf((-x - drift * years) / deviation) + reflected)


@given(
    powers(1e-3, 99),
    powers(0.01, 2),
    st.floats(-0.02, 0.15),
    st.floats(-0.1, 0.1),
    powers(0.003, 100),
)
def test_black_cox_is_its_closed_form(cushion, volatility, rate, growth, years):
    firm = rd.BlackCox(rd.Firm(1 + cushion, volatility, 0.02), rate, 1, barrier_growth=growth)
    expected = black_cox(1 + cushion, volatility, rate - 0.02 - growth, years)
    assert firm.default_probability(years) == pytest.approx(expected, rel=1e-10, abs=1e-300)


@given(powers(1e-3, 99), powers(0.01, 2), st.floats(0, 0.15), powers(0.003, 100), st.floats(-1, 1))
def test_black_cox_is_the_limit_as_rates_become_certain(cushion, volatility, payout, years, rho):
    firm = exact(1 + cushion, volatility, rd.Vasicek(0.05, 0.05, 0.5, 1e-12), rho, payout)
    expected = black_cox(1 + cushion, volatility, 0.05 - payout, years)
    assert firm.default_probability(years) == pytest.approx(expected, abs=1e-7)
    assert firm.default_probability(years) == pytest.approx(expected, rel=1e-3, abs=1e-100)


def test_a_hair_above_the_barrier():
    firm = exact(1 + 1e-7, 0.3, rd.Vasicek(0.05, 0.05, 1, 1e-12))
    survival = 1 - black_cox(1 + 1e-7, 0.3, 0.05, 20)
    assert 1 - firm.default_probability(20) == pytest.approx(survival, rel=1e-3)


@pytest.mark.parametrize(
    ("firm", "years"),
    [
        (exact(1.5, 0.3, rd.Vasicek(0.04, 0.06, 0.01, 0.008)), 10),
        (exact(1.3, 0.3, rd.Vasicek(0.04, 0.06, 0, 0.015), 1, 0.03), 5),
        (exact(1.1, 0.25, rd.Vasicek(0.25, 0.02, 50, 0.05), -1), 5),
        (exact(1.5, 0.25, rd.HullWhite(STEEP_CURVE, 0.1, 0.015), 0.3), 7),
    ],
)
def test_q_against_a_grid(firm, years):
    expected = 1 - by_grid(firm, years) / firm.rate.discount(years)
    assert firm.default_probability(years) == pytest.approx(expected, abs=3e-7)


@pytest.mark.parametrize(
    ("firm", "fixing"),
    [
        (exact(1.3, 0.4, rd.Vasicek(0.04, 0.06, 30, 0.05), 0.8), 2.1),
        (exact(1.3, rate=rd.HullWhite(STEEP_CURVE, 0.1, 0.02), correlation=-0.7), 2.25),
    ],
)
def test_a_coupon_fixed_early_against_a_grid(firm, fixing):
    found = coupon_value(firm, fixing, 3, writedown=1)
    assert found == pytest.approx(by_grid(firm, 3, fixing), abs=2e-8)


def test_a_coupon_fixed_early_against_simulation():
    changes = {"ratio": 1.3, "correlation": 0.7}
    expected, error = by_simulation(model(**changes), 2.25, 3)
    ours, published = (
        coupon_value(firm, 2.25, 3, writedown=0) - coupon_value(firm, 2.25, 3, writedown=1)
        for firm in (exact(**changes), model(**changes))
    )
    assert abs(ours - expected) < 3 * error
    assert abs(published - expected) > 10 * error  # so the simulation can tell them apart


def test_hull_white_on_vasiceks_curve_is_vasicek():
    rates = rd.Vasicek(0.02, 0.06, 0.5, 0.02)
    times = np.linspace(0, 5, 101)[1:]
    fitted = rd.HullWhite(rd.ZeroCurve(times, rates.zero_rate(times)), 0.5, 0.02)
    for method in ("published", "exact"):
        ours, theirs = (model(1.5, rate=r, method=method) for r in (fitted, rates))
        # Flat forwards leave the curve 3e-6 off between its points.
        assert ours.default_probability(5) == pytest.approx(theirs.default_probability(5), abs=3e-6)


@given(
    powers(1e-3, 99),
    powers(0.08, 2),
    powers(0.05, 50),
    st.floats(0, 0.03),
    st.floats(-1, 1),
    powers(0.003, 50),
)
def test_q_does_not_depend_on_the_other_horizons(cushion, volatility, beta, eta, rho, years):
    firm = exact(1 + cushion, volatility, rd.Vasicek(0.12, 0.03, beta, eta), rho)
    together = firm.default_probability([years, 1.7 * years + 3])
    assert firm.default_probability(years) == pytest.approx(together[0], abs=2e-7)


def test_what_cannot_be_solved_is_refused():
    times = np.arange(1, 3000) / 100
    jagged = rd.ZeroCurve(times, 0.04 + 1e-4 * np.sin(times))
    with pytest.raises(rd.InputError, match=r"can't reach its accuracy.*thin the curve"):
        exact(rate=jagged).default_probability(30)
