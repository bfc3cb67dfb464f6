"""Credit default swaps against the ISDA standard model: QuantLib's engine, and Markit's figures."""

import csv
import datetime
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from quantlib_swaps import quantlib_converter

import riskydebt as rd
from riskydebt.instruments.swap_legs import SwapPricer

DATE = "2025-12-18"


def rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def flat_forwards(days, rates):
    days, rates = (np.array(x.split() if isinstance(x, str) else x, float) for x in (days, rates))
    return rd.ZeroCurve(days / 365, np.cumsum(rates * np.diff(days, prepend=0)) / days)


@pytest.mark.parametrize("case", rows(Path(__file__).parents[1] / "data/cds_isda.csv"))
def test_the_legs_on_a_curve_of_hazard_rates(case):
    swap = rd.CreditDefaultSwap(case["maturity"], float(case["coupon"]), 1, float(case["R"]))
    hazards, schedule = (
        flat_forwards(case["hazard_days"], case["hazards"]),
        swap._schedule(case["trade"]),
    )
    curve = flat_forwards(case["rate_days"], case["forwards"])
    pricer = SwapPricer(schedule, curve, 365 * np.array(hazards.times))
    found = swap._valued(schedule, pricer.on_survival(hazards.discount(pricer.knots / 365)[None]))
    for name in ("protection", "accrued", "par_spread", "upfront"):
        assert getattr(found, name) == pytest.approx(float(case[name]), abs=1e-13)
    assert found.upfront == pytest.approx(float(case["quantlib_upfront"]), abs=1e-9)
    assert found.par_spread == pytest.approx(float(case["quantlib_fair_spread"]), abs=1e-9)


def test_markits_upfronts(shared):
    pieces = rows(shared / "reference/cds_markit_curve.csv")
    curve = flat_forwards([p["until_day"] for p in pieces], [p["forward"] for p in pieces])
    cases = rows(shared / "reference/cds_markit.csv")
    assert len(cases) == 20
    for case in cases:
        swap = rd.CreditDefaultSwap(case["maturity"], 0.01, 1e7, float(case["R"]))
        found = swap.from_quote(float(case["quote"]), curve, case["trade"])
        assert found.upfront == pytest.approx(float(case["markit_paid_by_buyer"]), abs=0.01)


@given(
    st.dates(datetime.date(2016, 1, 1), datetime.date(2035, 1, 1)).filter(
        lambda d: d.weekday() < 5
    ),
    st.sampled_from([1, 3, 5, 10]),
    st.floats(1e-4, 0.08),
    st.floats(-0.01, 0.08),
)
def test_quotes_against_quantlib(trade, years, quote, rate):
    found = rd.CreditDefaultSwap(years, 0.05, 1).from_quote(quote, rate, trade)
    maturity, convert = quantlib_converter(trade, years, 0.05, rate)
    assert found.maturity == maturity
    # QuantLib ends the last period's survival on the eve of its payment, and the standard model at
    # maturity. That is one day for a Sunday, and shows for a Saturday, which QuantLib runs past.
    allowed = {6: 1e-12, 5: 1e-7}.get(maturity.weekday(), 1e-9)
    assert found.upfront == pytest.approx(convert(quote), abs=allowed)


@pytest.mark.parametrize(
    ("trade", "tenor", "maturity"),
    [
        ("2025-03-19", "5Y", "2029-12-20"),
        ("2025-03-20", "5y", "2030-06-20"),
        ("2025-09-19", "6M", "2025-12-20"),
        ("2025-12-20", 1, "2026-12-20"),
        ("2009-05-21", "1Y", "2010-06-20"),
        ("2009-06-22", "1Y", "2010-09-20"),
    ],
)
def test_standard_maturities(trade, tenor, maturity):
    assert str(rd.CreditDefaultSwap(tenor).from_quote(0.01, 0.03, trade).maturity) == maturity


def test_quotes_and_upfronts_are_inverses_in_any_shape():
    swap, quotes = rd.CreditDefaultSwap("5Y", 0.05), np.array([[0, 1e-4], [0.05, 8]])
    found = swap.from_quote(quotes, 0.04, DATE)
    assert found.par_spread == pytest.approx(quotes, rel=1e-11)
    assert swap.from_upfront(found.upfront, 0.04, DATE).par_spread == pytest.approx(quotes, 1e-9)
    assert found.dirty_upfront == pytest.approx(found.upfront - 1e7 * 0.05 * 88 / 360)
    assert "2030-12-20" in repr(found)
    assert swap.from_quote([], 0.04, DATE).upfront.shape == (0,)


def test_thousands_of_quotes_in_one_call_are_valued_as_in_small_calls():
    swap, quotes = rd.CreditDefaultSwap("10Y"), np.geomspace(1e-4, 0.5, 3000)
    together = swap.from_quote(quotes, 0.04, DATE).upfront
    apart = [swap.from_quote(part, 0.04, DATE).upfront for part in np.split(quotes, 30)]
    assert together == pytest.approx(np.concatenate(apart), abs=1e-6)


def test_a_trade_on_the_last_day_before_maturity():
    found = rd.CreditDefaultSwap("2024-12-20").from_quote(0.036, 0.0, "2024-12-19")
    # One day of protection, and two of coupon: the step-in day is the maturity, which counts.
    assert found.risky_annuity == pytest.approx(1 / 360, rel=0.02)
    assert found.upfront == pytest.approx(1e7 * 0.026 / 360, rel=0.02)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: rd.CreditDefaultSwap("5Y", coupon=100), "coupon: 100 is out of range.*100 bp"),
        (lambda: rd.CreditDefaultSwap("7M"), "'7M' is no standard tenor"),
        (lambda: rd.CreditDefaultSwap("soon"), "'soon' is not a date"),
        (lambda: rd.CreditDefaultSwap("2020-12-20").from_quote(0.01, 0, DATE), "is not within"),
        (lambda: rd.CreditDefaultSwap(5).from_quote([0.01, 125], 0, DATE), r"spread\[1\]: 125"),
        (lambda: rd.CreditDefaultSwap(5).from_quote(0.01, 0, None), "date: is missing"),
        (lambda: rd.CreditDefaultSwap(5).from_upfront([0, 7e6], 0, DATE), r"upfront\[1\].*between"),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises(rd.InputError, match=words):
        make()
