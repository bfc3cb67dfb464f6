"""CreditGrades against quadrature, its bivariate closed form, and a mixture of known barriers."""

import csv
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import riskydebt as rd
from riskydebt.models.creditgrades import survival

with open(Path(__file__).parents[1] / "data/creditgrades.csv", newline="") as file:
    CASES = [{name: float(value) for name, value in row.items()} for row in csv.DictReader(file)]
METHODS = {"exact": "exact", "published": "approx"}


@pytest.mark.parametrize("method", METHODS)
def test_survival_and_spreads(method):
    assert len(CASES) == 72
    for case in CASES:
        given = (case[name] for name in ("S", "equity_vol", "D", "r", "L", "lam"))
        model, column = rd.CreditGrades(*given, method), METHODS[method]
        assert model.firm.volatility == pytest.approx(case["asset_vol"])
        alive, spread = (
            1 - model.default_probability(case["t"]),
            model.par_spread(case["t"], case["R"]),
        )
        assert alive == pytest.approx(case[f"survival_{column}"], abs=1e-10)
        assert 1e4 * spread == pytest.approx(case[f"spread_{column}_bp"], abs=1e-6)


@given(st.floats(-1, 6), st.sampled_from([1e-4, 0.02, 0.3, 2]))
def test_the_series_is_the_bivariate_closed_form(distance, uncertainty):
    deviations, firm = (
        np.append(0, np.geomspace(1e-5, 9, 40)),
        np.array([[distance], [uncertainty]]),
    )
    found = survival.exact(*firm, np.array([0, 41]), deviations)
    assert found == pytest.approx(survival.bivariate(*firm, deviations), abs=1e-11)
    assert np.diff(found).min() > -1e-12


def test_a_known_barrier_is_black_and_coxs():
    model, years = rd.CreditGrades(50, 0.4, 100, 0.05, recovery_volatility=0), [0, 1, 10]
    twin = rd.BlackCox(rd.Firm(100, 0.2, 0.05), 0.05, 50)
    assert model.default_probability(years) == pytest.approx(twin.default_probability(years))


@pytest.mark.parametrize("method", METHODS)
def test_a_bond_recovers_its_share_at_default_and_in_the_lump(method):
    curve = rd.ZeroCurve([1, 3, 10], [0.02, 0.035, 0.04])
    model = rd.CreditGrades(20, 0.6, 100, curve, method=method)
    assert model.default_probability(0) > 0.05

    def lost(t):
        return curve.forward_rate(t) * curve.discount(t) * model.default_probability(t)

    paid = (
        curve.discount(4) * model.default_probability(4) + quad(lost, 0, 4, points=[0.01, 1, 3])[0]
    )
    years = np.arange(1, 5)
    coupons = np.array([6, 6, 6, 106]) @ (
        curve.discount(years) * (1 - model.default_probability(years))
    )
    valued = model.value(rd.FixedRateBond(100, 0.06, 4, 1, writedown=0.7))
    assert valued.debt == pytest.approx(coupons + 30 * paid, abs=1e-6)
    assert valued.method == method


def test_delta_is_at_a_fixed_asset_volatility():
    bond = rd.FixedRateBond(100, 0.06, 7, writedown=0.6)

    def valued(equity):
        return rd.CreditGrades(equity, 0.6, 100, 0.04, reference_equity=25).value(bond)

    slope = (valued(25.001).debt - valued(24.999).debt) / 0.002
    assert valued(25).instruments[0].delta == pytest.approx(0.75 * slope, rel=1e-6)


@pytest.mark.parametrize("equity", [5, 15, 50, 200])
def test_a_call_is_the_mean_over_known_barriers(equity):
    model = rd.CreditGrades(equity, 0.5, 100, 0.04)
    bond = rd.FixedRateBond(100, 0.07, 7, call_schedule={2: 101}, writedown=0.6)
    mean = np.log(model.firm.assets / 50) + 0.045
    nodes, weights = np.polynomial.legendre.leggauss(32)
    distances = (mean + 1.8) * (nodes + 1) / 2
    chances = (
        weights
        * (mean + 1.8)
        / 2
        * np.exp(-(((distances - mean) / 0.3) ** 2) / 2)
        / (0.3 * np.sqrt(2 * np.pi))
    )
    known = (
        rd.JumpDiffusion(model.firm, 0.04, model.firm.assets / np.exp(b), 0) for b in distances
    )
    expected = chances @ [one.value(bond).instruments[0].option_value for one in known]
    assert model.value(bond).instruments[0].option_value == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((50, 40, 100, 0.05), "equity_volatility: 40 is out of range"),
        ((50, 0.4, 1e9, 0.05), "equity: 50 is so small.*one unit"),
        ((50, 0.4, 100, 0.05, 0.5, 0.3, "approx"), "method: 'approx' is unknown"),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(rd.InputError, match=words):
        rd.CreditGrades(*arguments)
