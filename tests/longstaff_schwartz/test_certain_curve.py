"""The quick paths of both methods, where rates are certain and the curve has kinks."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr

import riskydebt as rd

CURVE = rd.ZeroCurve([0.25, 1, 2, 5, 10, 30], [0.06, 0.05, 0.03, 0.02, 0.045, 0.05])
HORIZONS = np.array([0.01, 0.25, 0.2501, 0.7, 1, 1.02, 3, 5.3, 10, 17, 30, 45])
FIRMS = st.builds(
    lambda distance, volatility, payout: rd.Firm(np.exp(10**distance), 10**volatility, payout),
    st.floats(-2.5, 0.6),
    st.floats(-1.7, 0.3),
    st.floats(0, 0.08),
)


def log_growth(firm, times):
    return -CURVE.log_discounts(times) - (firm.dividend_yield + firm.volatility**2 / 2) * times


def by_images(firm, horizon):
    """Carries the surviving density across each flat forward, by the method of images."""
    ends = np.array([0, *(t for t in CURVE.times if t < horizon), horizon])
    nodes, weights = np.polynomial.legendre.leggauss(400)
    starts, masses = np.log([firm.assets]), np.ones(1)
    for span, drift, end in zip(
        np.diff(ends), np.diff(log_growth(firm, ends)), ends[1:], strict=True
    ):
        top = np.log(firm.assets) + 0.06 * end + 8 * firm.volatility * end**0.5
        x, variance = top * (nodes[:, None] + 1) / 2, firm.volatility**2 * span
        free = np.exp(-((x - starts - drift) ** 2) / (2 * variance)) / (2 * np.pi * variance) ** 0.5
        alive = free * -np.expm1(-2 * x * starts / variance)
        starts, masses = x[:, 0], top / 2 * weights * (alive @ masses)
    return 1 - masses.sum()


@pytest.mark.parametrize(
    "firm", [rd.Firm(1.03, 0.05, 0.03), rd.Firm(2, 0.25), rd.Firm(5, 0.7, 0.02)]
)
def test_exact_against_the_method_of_images(firm):
    horizons = [0.2, 0.7, 1.1, 3, 5.3, 17, 30]
    found = rd.BlackCox(firm, CURVE, 1).default_probability(horizons)
    assert found == pytest.approx([by_images(firm, horizon) for horizon in horizons], abs=1e-7)


@given(FIRMS)
def test_exact_against_the_general_solution(firm):
    certain, general = (
        rd.LongstaffSchwartz(firm, rate, 1, method="exact").default_probability(HORIZONS)
        for rate in (CURVE, rd.HullWhite(CURVE, 0, 1e-12))
    )
    assert certain == pytest.approx(general, abs=1e-8)


def printed_recursion(firm, horizon, steps):
    times = horizon * np.arange(1, steps + 1) / steps
    means, variances = log_growth(firm, times), firm.volatility**2 * times
    q = ndtr(-(np.log(firm.assets) + means) / np.sqrt(variances))
    for i in range(1, steps):
        q[i] -= q[:i] @ ndtr((means[:i] - means[i]) / np.sqrt(variances[i] - variances[:i]))
    return q.sum()


@given(FIRMS, st.sampled_from(HORIZONS.tolist()), st.sampled_from([1, 7, 61, 200]))
def test_published_against_the_printed_recursion(firm, horizon, steps):
    expected = printed_recursion(firm, horizon, steps)
    if 0 <= expected <= 1:
        found = rd.LongstaffSchwartz(firm, CURVE, 1, steps=steps).default_probability(horizon)
        assert found == pytest.approx(expected, rel=2e-11, abs=1e-30)
