"""The published method against the printed formulas, in high precision."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from passage_references import (
    PAPER_RATES,
    STEEP_CURVE,
    coupon_value,
    mean_rate,
    model,
    printed,
    recursion,
)
from scipy.integrate import quad

import riskydebt as rd


@pytest.mark.parametrize(
    ("firm", "maturity"),
    [
        (model(rate=rd.Vasicek(0.05, 0.03, 1e-7, 0.01)), 10),
        (model(rate=rd.Vasicek(0.15, 0.03, 50, 0.05), correlation=1), 100),
        (model(1.001, 2.0), 1 / 365),
        (model(1.3, 0.02, rd.Vasicek(0.01, 0.01, 1, 0.002), dividends=0.03), 15),  # |b| is large
        (model(rate=rd.Vasicek(0.04, 0.04, 1, 0), dividends=0.02), 7),  # b depends on i - j alone
        (model(rate=rd.Vasicek(0.01, 0.06, 0.3, 0)), 7),
        (model(4), 0.2),  # 1e-54
        *((model(steps=steps), 5) for steps in (1, 2, 7, 8, 9, 333)),
    ],
)
def test_q_is_proposition_1(firm, maturity):
    expected = printed(firm, maturity)[0]
    assert firm.default_probability(maturity) == pytest.approx(expected, rel=2e-11, abs=0)


@pytest.mark.parametrize("reversion", [1e-6, 1, 20])
@pytest.mark.parametrize("fixing", [4.2, 5])
def test_floating_coupons_are_proposition_2(reversion, fixing):
    firm = model(1.5, rate=rd.Vasicek(0.04, 0.06, reversion, 0.03), correlation=0.4)
    q, g, expected_rate = printed(firm, 5, fixing)
    expected = firm.rate.discount(5) * ((1 - 0.5 * q) * expected_rate + 0.5 * g)
    assert coupon_value(firm, fixing, 5) == pytest.approx(expected, abs=1e-12)


def test_hull_white_changes_only_the_mean_rate_in_m():
    rates, sigma, rho, end, n = rd.HullWhite(STEEP_CURVE, 0.2, 0.015), 0.2, 0.3, 8, 20
    beta, eta = rates.reversion, rates.volatility

    def b(time):
        return -np.expm1(-beta * time) / beta

    def drift(t):
        """Equations (A2) and (A3)."""
        pull = quad(lambda s: np.exp(-beta * (t - s)) * b(end - s), 0, t)[0]
        return mean_rate(rates, t) - eta**2 * pull - sigma**2 / 2 - rho * sigma * eta * b(end - t)

    def integrals(f):
        starts = np.arange(n) * end / n
        return np.cumsum([quad(f, t, t + end / n, points=STEEP_CURVE.times)[0] for t in starts])

    variances = integrals(lambda t: sigma**2 + rho * sigma * eta * b(t) + (eta * b(t)) ** 2)
    expected = recursion(np.log(1.5), integrals(drift), variances).sum()
    found = model(1.5, sigma, rates, rho, steps=n).default_probability(end)
    assert found == pytest.approx(expected, abs=1e-11)


def test_the_error_falls_as_one_over_the_steps():
    limit = rd.BlackCox(rd.Firm(2, 0.2), 0.04, 1).default_probability(10)
    coarse, fine = (model(rate=0.04, steps=n).default_probability(10) - limit for n in (200, 2000))
    assert -0.012 < coarse / limit < -0.002
    assert coarse / fine == pytest.approx(10, rel=0.15)


@given(
    st.floats(1.05, 20),
    st.floats(0.03, 1),
    st.floats(-0.9, 0.9),
    st.sampled_from([PAPER_RATES, 0.04, rd.Vasicek(0.1, 0.02, 0.1, 0.01), STEEP_CURVE]),
)
def test_sharing_work_among_horizons_changes_nothing(ratio, volatility, correlation, rate):
    firm, horizons = model(ratio, volatility, rate, correlation), np.geomspace(0.01, 30, 120)
    alone = np.concatenate([firm.default_probability(few) for few in np.split(horizons, 15)])
    together = firm.default_probability(horizons)
    assert together == pytest.approx(alone, abs=2e-8, rel=0)
    assert together == pytest.approx(alone, abs=0, rel=1e-2)


@pytest.mark.filterwarnings("ignore::riskydebt.PricingWarning")
@given(
    ratio=st.floats(1.3, 4),  # nearer the barrier, 40 steps can sum to more than 1
    volatility=st.floats(0.1, 0.4),
    correlation=st.floats(-1, 1),
    rate_volatility=st.sampled_from([0, 0.015]),
    steps=st.sampled_from([40, 200, 555]),
)
def test_a_batch_of_horizons_is_each_one_alone(
    ratio, volatility, correlation, rate_volatility, steps
):
    """A floating coupon is never interpolated, so a note's take the Fourier series."""
    rates = rd.HullWhite(STEEP_CURVE, 0.1, rate_volatility)
    firm = rd.LongstaffSchwartz(rd.Firm(ratio, volatility), rates, 1, correlation, steps=steps)
    terms = {"frequency": 1, "index_tenor": 1, "writedown": 0.9}
    notes = [rd.FloatingRateNote(1, years, **terms) for years in (2.2, 3.5, 3.5, 8.9)]
    together = [note.value for note in firm.value(notes).instruments]
    assert together == pytest.approx([firm.value(note).debt for note in notes], rel=0, abs=1e-11)


def test_a_sum_beyond_one_is_refused():
    firm = model(1.01, 0.02, rd.Vasicek(-0.04, 0.1, 0.05, 0.01), 0)
    assert printed(firm, 30)[0] > 1.001
    with pytest.raises(rd.InputError, match=r"no probability between 0 and 1 at 30 years.*exact"):
        firm.value(rd.ZeroCouponBond(1, 30, writedown=0.5))
