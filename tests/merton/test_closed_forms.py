import csv
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import riskydebt as rd

FIGURES = [
    rd.merton.debt_value,
    rd.merton.equity_value,
    rd.merton.spread,
    rd.merton.default_probability,
    rd.merton.distance_to_default,
    rd.merton.recovery,
    rd.merton.relative_risk,
    rd.merton.debt_volatility,
    rd.merton.equity_volatility,
]
FIRM = (100, 0.25, 80, 5, 0.03)


def logs(low, high):
    return st.floats(np.log10(low), np.log10(high)).map(lambda power: min(10**power, high))


def printed_tables():
    with (Path(__file__).parents[1] / "data" / "merton_1974.csv").open() as file:
        rows = list(csv.DictReader(file))
    table = {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}
    face = table["d"] * np.exp(0.05 * table["maturity"])
    return table, (1, np.sqrt(table["variance"]), face, table["maturity"], 0.05)


def test_table_1():
    table, firms = printed_tables()
    # The paper rounds up.
    np.testing.assert_allclose(100 * rd.merton.spread(*firms), table["premium_percent"], atol=0.011)


def test_table_2():
    table, firms = printed_tables()
    np.testing.assert_allclose(rd.merton.relative_risk(*firms), table["g"], atol=0.0005)
    np.testing.assert_allclose(rd.merton.debt_volatility(*firms), table["G"], atol=0.0005)


@mp.workdps(400)
def exactly(*arguments):
    assets, volatility, face, maturity, rate, payout = map(mp.mpf, arguments)
    s, riskless = volatility * mp.sqrt(maturity), face * mp.exp(-rate * maturity)
    kept = assets * mp.exp(-payout * maturity)
    d2 = mp.log(kept / riskless) / s - s / 2
    seized = kept * mp.ncdf(-d2 - s)
    debt = riskless * mp.ncdf(d2) + seized
    figures = [
        debt,
        assets - debt,
        -mp.log(debt / riskless) / maturity,
        mp.ncdf(-d2),
        d2,
        seized / riskless / mp.ncdf(-d2),
        seized / debt,
        volatility * seized / debt,
        volatility * (assets - seized) / (assets - debt),
    ]
    return [float(figure) for figure in figures]


@pytest.mark.parametrize(
    "firm",
    [
        (*FIRM, 0.0),
        (*FIRM, 0.03),
        (100, 0.1, 5, 1, 0.03, 0.0),  # a spread of 1e-203
        (100, 0.03, 200, 1, 0.03, 0.0),  # equity of 1e-110
        (100, 0.01, 99, 1 / 365, -0.01, 0.0),
        (100, 0.2, 100, 1e-40, 0.0, 0.0),  # at the money, an instant before maturity
        (1e14, 2.0, 5e14, 100, 0.04, 0.02),
        (1, 5.0, 1e-4, 200, 0.0, 0.0),
        (1e-3, 0.5, 1e3, 2, 0.1, 0.01),
    ],
)
def test_figures_keep_their_relative_accuracy(firm):
    found = [figure(*firm[:5], dividend_yield=firm[5]) for figure in FIGURES]
    np.testing.assert_allclose(found, exactly(*firm), rtol=2e-11)


@given(
    logs(1e-100, 1e100),
    logs(0.001, 5),
    logs(1e-100, 1e100),
    logs(1e-30, 200),
    st.floats(-0.5, 1),
    st.sampled_from([0.0, 1e-9, 1.0]),
)
def test_any_valid_firm_has_sound_figures(assets, volatility, face, maturity, rate, payout):
    firm = (assets, volatility, face, maturity, rate)
    figures = [figure(*firm, dividend_yield=payout) for figure in FIGURES]
    debt, equity, spread, probability, _, recovery, risk, _, equity_volatility = figures
    assert np.isfinite(figures).all()
    assert debt + equity == pytest.approx(assets, rel=1e-11)
    assert spread >= 0
    assert all(0 <= share <= 1 for share in (probability, recovery, risk))
    assert equity_volatility >= volatility * (1 - 1e-12)


def test_a_drift_gives_real_world_figures():
    for figure in FIGURES[3:6]:
        assert figure(*FIRM, drift=0.08) == figure(*FIRM[:4], 0.08) != figure(*FIRM)


@pytest.mark.parametrize("figure", FIGURES)
def test_arrays_of_any_kind_broadcast(figure):
    assets = np.arange(60, 460)[::2].reshape(-1, 1)
    assets.setflags(write=False)
    volatility = np.array([0.125, 0.25, 0.5], dtype=np.float32)
    found = figure(assets, volatility, 80, [5], 0.03)
    assert found.shape == (200, 3)
    assert found[-1, 2] == figure(458, 0.5, 80, 5, 0.03)
    assert isinstance(figure(*FIRM), float)
    assert figure(np.empty((0, 1)), volatility, 80, 5, 0.03).shape == (0, 3)


@pytest.mark.parametrize("figure", FIGURES)
def test_a_curve_stands_for_its_zero_rates(figure):
    curve = rd.ZeroCurve([1, 5], [0.01, 0.04])
    expected = figure(100, 0.25, 80, [1, 5], [0.01, 0.04])
    np.testing.assert_allclose(figure(100, 0.25, 80, [1, 5], curve), expected, rtol=1e-13)


@pytest.mark.parametrize("figure", [rd.merton.debt_value, rd.merton.spread])
@pytest.mark.parametrize("bad", [np.nan, np.inf, -1.0])
@pytest.mark.parametrize("place", [0, 70, 130])
def test_a_bad_element_is_named(figure, bad, place):
    names = ("assets", "volatility", "face", "maturity", "rate", "dividend_yield")
    for name in names:
        arguments = dict(zip(names, (*FIRM, 0.01), strict=True))
        arguments[name] = np.full(131, arguments[name], dtype=float)
        arguments[name][place] = bad
        with pytest.raises(rd.InputError, match=rf"{name}\[{place}\]: {bad:g}"):
            figure(**arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((100, 25, 80, 5, 0.03), "volatility: 25 .* 0.25 for 25%"),
        ((100, 0.2, 80, 0, 0.03), "maturity: 0"),
        (([], 0.2, 80, 5, 3), "rate: 3"),
        (("100", 0.2, 80, 5, 0.03), "assets: '100'"),
        (([1, 2], 0.2, [1, 2, 3], 5, 0.03), r"assets \(2,\), face \(3,\)"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(rd.InputError, match=message):
        rd.merton.debt_value(*arguments)


@pytest.mark.parametrize("face", [1e-3, 5, 80, 150, 1e4])
@pytest.mark.parametrize("payout", [0.0, 0.02])
def test_the_class_gives_the_closed_forms(face, payout):
    firm = rd.Firm(100, 0.1, payout, drift=0.07)
    valuation = rd.Merton(firm, 0.03).value(rd.ZeroCouponBond(face, 2))
    outlook, bond = valuation.risk_neutral, valuation.instruments[0]
    found = [
        valuation.debt,
        valuation.equity,
        bond.spread,
        outlook.cumulative_pd[0],
        outlook.distance_to_default[0],
        outlook.recovery[0],
        bond.volatility / 0.1,
        bond.volatility,
        valuation.equity_volatility,
    ]
    expected = [figure(100, 0.1, face, 2, 0.03, dividend_yield=payout) for figure in FIGURES]
    np.testing.assert_allclose(found, expected, rtol=1e-7)
    real = rd.merton.default_probability(100, 0.1, face, 2, 0.03, dividend_yield=payout, drift=0.07)
    assert valuation.real_world.cumulative_pd[0] == pytest.approx(real, rel=1e-10, abs=0)
