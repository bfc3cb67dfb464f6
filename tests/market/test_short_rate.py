import pickle

import mpmath
import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

import riskydebt as rd


@mpmath.workdps(120)
def printed_log_discount(rates, time):
    """Equation (4), with digits enough to outlast its cancellation."""
    beta, eta, time = map(mpmath.mpf, (rates.reversion, rates.volatility, time))
    alpha = beta * rates.mean
    a = (
        (eta**2 / (2 * beta**2) - alpha / beta) * time
        + (eta**2 / beta**3 - alpha / beta**2) * (mpmath.exp(-beta * time) - 1)
        - eta**2 / (4 * beta**3) * (mpmath.exp(-2 * beta * time) - 1)
    )
    return float(a - (1 - mpmath.exp(-beta * time)) / beta * rates.rate)


@given(st.floats(-14, 3), st.floats(0, 0.05), st.floats(-3, 2))
def test_discounts_are_equation_4_at_any_reversion(log_reversion, volatility, log_time):
    rates, time = rd.Vasicek(0.05, 0.03, 10**log_reversion, volatility), 10**log_time
    expected = -printed_log_discount(rates, time) / time
    assert rates.zero_rate(time) == pytest.approx(expected, rel=1e-13, abs=1e-16)


def test_the_limits_of_no_reversion_and_no_volatility():
    assert rd.Vasicek(0.05, 0.03, 1e-7, 0.01).discount(10) == pytest.approx(0.6167242683, abs=5e-11)
    assert rd.Vasicek(0.05, 0.03, 0, 0.01).discount(10) == pytest.approx(np.exp(-0.5 + 0.1 / 6))
    assert rd.Vasicek(0.05, 0.05, 2, 0).zero_rate([0, 1, 100]) == pytest.approx(0.05, abs=1e-16)


def test_discounts_match_quantlib():
    peer, times = ql.Vasicek(0.04, 0.3, 0.06, 0.02), [0.1, 1, 7, 40]
    expected = [peer.discountBond(0, time, 0.04) for time in times]
    assert rd.Vasicek(0.04, 0.06, 0.3, 0.02).discount(times) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    "rates",
    [
        rd.Vasicek(0.04, 0.06, 0.3, 0.02),
        rd.HullWhite(rd.ZeroCurve([1, 5], [0.02, 0.04]), 0.1, 0.01),
    ],
)
def test_forwards_shifts_and_pickles(rates):
    times = np.array([0.5, 3, 20])
    slopes = np.log(rates.discount(times - 1e-5) / rates.discount(times + 1e-5)) / 2e-5
    assert rates.forwards(times) == pytest.approx(slopes, abs=1e-9)
    assert rates.shifted(0.01).zero_rate(times) == pytest.approx(rates.zero_rate(times) + 0.01)
    assert pickle.loads(pickle.dumps(rates)) == rates


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: rd.Vasicek(4, 0.06, 1, 0.01), "Vasicek rate: 4 .* 0.04 for 4%"),
        (lambda: rd.Vasicek(0.04, 0.06, -1, 0.01), "Vasicek reversion: -1"),
        (lambda: rd.HullWhite(0.04, 1, np.nan), "HullWhite volatility: nan"),
        (lambda: rd.HullWhite("flat", 1, 0.01), "HullWhite curve: 'flat'"),
        (lambda: rd.Vasicek(0.04, 0.06, 1, 0.01).discount([1, -2]), r"maturity\[1\]: -2"),
        (lambda: rd.Vasicek(0.04, 0.06, 0, 0.1).discount(200), "overflows"),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises(rd.InputError, match=words):
        make()
