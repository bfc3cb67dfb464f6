import csv
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from jump_references import euler

import riskydebt as rd

DATA = Path(__file__).parents[1] / "data"


def cases(name):
    with (DATA / f"kou_{name}.csv").open() as file:
        return [{k: float(v) for k, v in r.items() if k != "case"} for r in csv.DictReader(file)]


def model_of(b, mu, vol, lam, p, up, down, r=0.04, **_):
    growth = mu + vol**2 / 2 + lam * (p * up / (up - 1) + (1 - p) * down / (down + 1) - 1)
    return rd.JumpDiffusion(rd.Firm(math.exp(b), vol), r, 1, lam, 1 / down, 1 / up, p, growth)


def test_the_reference_probabilities():
    for case in cases("first_passage"):
        assert model_of(**case).default_probability(case["t"]) == pytest.approx(
            case["pd"], abs=2e-10
        )


def test_the_reference_payments_at_default():
    for case in cases("paid_at_default"):
        bonds = [rd.ZeroCouponBond(1, case["t"], writedown=w) for w in (0, 1)]
        whole, nothing = model_of(**case).value(bonds).instruments
        assert whole.value - nothing.value == pytest.approx(case["one_at_default"], abs=2e-9)


def test_the_short_end_keeps_its_digits():
    times = np.array([1e-2, 1e-4, 1e-6])
    for case in cases("short_end"):
        expected = [case[f"pd_over_t_at_1e_{n}"] for n in (2, 4, 6)]
        model = model_of(**case)
        # The file's own error at 1e-6 is 1.6e-7 of the figure, as the last line shows.
        assert model.default_probability(times) / times == pytest.approx(expected, rel=5e-7)
        assert model.default_probability(1e-20) * 1e20 == pytest.approx(case["hazard_limit"], 1e-5)
        assert model.default_probability(0) == 0
    # By Gaver and Stehfest's method in mpmath, with 60 digits.
    found = model_of(**cases("short_end")[0]).default_probability(1e-6)
    assert found * 1e6 == pytest.approx(5.94385183106e-05, rel=1e-9, abs=0)


def random_firms(count, seed):
    draw = np.random.default_rng(seed)

    def between(low, high):
        return math.exp(draw.uniform(math.log(low), math.log(high)))

    for _ in range(count):
        vol, lam, p = between(0.02, 0.6), between(0.02, 5), draw.choice([0, 1, draw.random()])
        up, down, growth = between(2, 50), between(0.7, 50), draw.uniform(-0.2, 0.1)
        mu = growth - vol**2 / 2 - lam * (p / (up - 1) - (1 - p) / (down + 1))
        yield between(0.005, 3), mu, vol, lam, p, up, down


def test_random_firms_against_euler_summation():
    for firm in random_firms(40, seed=1):
        # The curve is steepest about the time that the drift alone would take.
        steep = np.clip(abs(firm[0] / firm[1]) * np.array([0.9, 1.05]), 0.01, 100)
        times = np.array([0.1, 2.6, 30, *steep])
        expected = [euler(time, *firm) for time in times]
        assert model_of(*firm).default_probability(times) == pytest.approx(expected, abs=2e-9)


def test_without_jumps_it_is_black_and_cox():
    firm, times = rd.Firm(100, 0.2, 0.01), np.geomspace(0.05, 100, 30)
    expected = rd.BlackCox(firm, 0.05, 55).default_probability(times)
    found = rd.JumpDiffusion(firm, 0.05, 55, 0, growth=0.04).default_probability(times)
    assert found == pytest.approx(expected, rel=1e-11)
    rare = rd.JumpDiffusion(firm, 0.05, 55, 1e-13, growth=0.04).default_probability(times)
    assert rare == pytest.approx(expected, abs=2e-10)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.floats(0.5, 1e4),
    st.floats(0.05, 5),
    st.floats(0, 10),
    st.floats(0, 10),
    st.floats(0, 0.5),
    st.floats(0, 1),
    st.floats(-0.5, 1),
)
def test_probabilities_rise_within_0_and_1(ratio, volatility, intensity, down, up, share, growth):
    model = rd.JumpDiffusion(
        rd.Firm(ratio, volatility), 0.03, 1, intensity, down, up, share, growth
    )
    found = model.default_probability(np.geomspace(200, 1e-4, 60))[::-1]
    assert found[0] >= 0
    assert found[-1] <= 1
    assert (np.diff(found) >= 0).all()


def test_a_default_that_is_all_but_timed_is_refused():
    model = rd.JumpDiffusion(rd.Firm(20, 0.001), 0.03, 1, growth=-1)
    with pytest.raises(rd.InputError, match="asset_volatility: is so low"):
        model.default_probability(3)
    with pytest.raises(rd.InputError, match="asset_volatility: is so low"):
        model.value(rd.ZeroCouponBond(1, 3, writedown=0.5))
