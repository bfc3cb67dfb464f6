"""The reference table, and what the paper says of its figures, under both methods."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from passage_references import PAPER_RATES, coupon_value, model

import riskydebt as rd

TABLE = np.genfromtxt(
    Path(__file__).parents[1] / "data/longstaff_schwartz_1995.csv", delimiter=",", names=True
)
YEARS = np.arange(1.0, 31)
both = pytest.mark.parametrize("method", ["published", "exact"])


def spreads(firm, writedown=0.5, years=YEARS):
    return 1e4 * firm.spread_curve(years, writedown, coupon=0.08)


def at_rate(rate, **changes):
    return model(rate=replace(PAPER_RATES, rate=rate), **changes)


@pytest.mark.parametrize(
    ("method", "column", "tolerance"),
    [("published", "published_200", 1e-10), ("exact", "exact", 2e-8)],
)
def test_reference_table(method, column, tolerance):
    for case in TABLE:
        rates = rd.Vasicek(case["r"], case["alpha"] / case["beta"], case["beta"], case["eta"])
        firm = model(case["X"], case["sigma"], rates, case["rho"], method=method)
        years, discount, q = case["T"], case["discount"], case[f"Q_{column}"]
        zero = firm.value(rd.ZeroCouponBond(1, years, writedown=0.5))
        assert zero.riskless_debt == pytest.approx(discount, abs=1e-10)
        assert firm.default_probability(years) == pytest.approx(q, abs=tolerance)
        assert zero.debt == pytest.approx(discount * (1 - q / 2), abs=tolerance)
        floating = coupon_value(firm, years, years)
        assert floating == pytest.approx(case[f"floating_{column}"], abs=tolerance)


@pytest.mark.parametrize(
    ("method", "ten_years", "widening"), [("published", 61.9, 25.4), ("exact", 59.9, 33.7)]
)
def test_quoted_spreads(method, ten_years, widening):
    assert spreads(model(method=method), years=10) == pytest.approx(ten_years, abs=0.05)
    high, low = (spreads(model(correlation=rho, method=method), years=8) for rho in (0.5, -0.5))
    assert high - low == pytest.approx(widening, abs=0.05)


@both
def test_figure_1_duration_is_negative_near_the_barrier(method):
    zeros = [rd.ZeroCouponBond(1, years, writedown=0.9) for years in (0.5, 1, 2)]
    for bond in model(1.05, method=method).value(zeros).instruments:
        assert bond.rate_duration < 0
    assert at_rate(0.07, ratio=1.05, method=method).value(zeros).debt > (
        at_rate(0.04, ratio=1.05, method=method).value(zeros).debt
    )


@both
def test_risky_duration_is_below_riskless_and_may_fall_with_maturity(method):
    zeros = [rd.ZeroCouponBond(1, years, writedown=0.5) for years in YEARS]
    risky, safe = (
        np.array([bond.rate_duration for bond in model(x, method=method).value(zeros).instruments])
        for x in (2, 1e9)
    )
    assert safe == pytest.approx(1 - np.exp(-YEARS))
    assert (risky < safe).all()
    assert 0 < risky[:10].argmax() < 9


@both
def test_figure_2_curves_are_humped_or_rising(method):
    weak, strong = (spreads(model(x, method=method), years=YEARS[:15]) for x in (1.5, 4))
    assert 0 < weak.argmax() < 7
    assert weak[-1] < 0.8 * weak.max()
    assert (np.diff(strong) > 0).all()
    assert (weak > strong).all()


@both
def test_figure_3_spreads_rise_with_the_writedown_and_peak_later(method):
    low, high = (spreads(model(method=method), writedown) for writedown in (0.25, 0.75))
    assert (high > low).all()
    assert 8 <= YEARS[low.argmax()] <= YEARS[high.argmax()] <= 10


@both
def test_figure_4_spreads_fall_with_the_rate(method):
    curves = [spreads(at_rate(rate, method=method)) for rate in (0.04, 0.07, 0.1)]
    assert (np.diff(curves, axis=0) < 0).all()


@both
def test_figure_5_the_peak_spread_by_variance(method):
    calm, wild = (spreads(model(volatility=sigma, method=method)) for sigma in (0.2, 0.3))
    assert calm.max() == pytest.approx(60, abs=3)
    assert wild.max() == pytest.approx(300, rel=0.15)
    assert wild.argmax() < calm.argmax()


@both
def test_figure_6_spreads_rise_with_correlation(method):
    curves = [spreads(model(correlation=rho, method=method)) for rho in (-0.5, 0, 0.5)]
    assert (np.diff(curves, axis=0) > 0).all()


@both
def test_figure_7_a_floating_coupon_can_rise_with_maturity_and_with_the_rate(method):
    values = [coupon_value(model(method=method), years, years) for years in (1, 2, 5, 20)]
    assert values[1] > values[0]
    assert values[1] > values[2] > values[3]
    assert coupon_value(at_rate(0.07, method=method), 1, 1) > values[0]


@both
def test_figure_8_risky_over_riskless_coupon(method):
    def ratios(x):
        firm = model(x, method=method)
        return [
            coupon_value(firm, t, t) / coupon_value(firm, t, t, writedown=0) for t in (1, 5, 15)
        ]

    table = np.array([ratios(x) for x in (1.2, 2, 3)])
    assert ((table > 0.5) & (table < 1)).all()
    assert (np.diff(table, axis=0) > 0).all()
    assert (np.diff(table, axis=1) < 0).all()


@both
def test_inequalities_10_and_11_and_the_rate_effect_grows_with_correlation(method):
    def spread(rate=0.04, **changes):
        return spreads(at_rate(rate, method=method, **changes), years=10)

    low, high = (spread(0.05, correlation=rho) - spread(correlation=rho) for rho in (-0.59, -0.16))
    assert high < low < 0
    assert spread(ratio=2.2) < spread()
