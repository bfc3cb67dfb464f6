"""Leland-Toft against a solution that uses no closed form, and against its own conditions."""

import csv
import math
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import riskydebt as rd

BASE = rd.LelandToft(rd.Firm(100, 0.2, 0.07), 0.075, 50, 0.08, 10, 0.35, 0.5)


def cases(name):
    with open(Path(__file__).parents[1] / f"data/{name}.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    return [{k: v == "exact" if k == "cutoff" else float(v) for k, v in r.items()} for r in rows]


def firm_of(case):
    return rd.Firm(case["V"], case["vol"], case["payout"])


@pytest.mark.parametrize("case", cases("leland_toft_values"))
def test_the_firms_figures(case):
    terms = (case["P"], case["C"] / case["P"], case["T"], case["tax"], case["cost"])
    model = rd.LelandToft(firm_of(case), case["r"], *terms, tax_cutoff=case["cutoff"])
    found = (model.barrier, model.debt, model.equity, model.firm_value)
    assert found == pytest.approx(
        [case[k] for k in ("barrier", "debt", "equity", "firm")], abs=1e-9
    )
    bond = rd.PerpetualBond(*terms[:2])
    if math.isfinite(case["T"]):
        bond = rd.FixedRateBond(*terms[:3], "continuous", writedown=0.9)
    assert model.value(bond).debt == pytest.approx(case["new_issue"], abs=1e-9)


@pytest.mark.parametrize("case", cases("leland_optimal") + cases("leland_toft_optimal"))
def test_the_optimal_structure(case):
    terms = (case.get("T", math.inf), case["tax"], case["cost"])
    best = rd.LelandToft.optimal(
        firm_of(case), case["r"], *terms, tax_cutoff=case.get("cutoff", False)
    )
    assert best.firm_value == pytest.approx(case["firm"], abs=1e-9)
    # The maximum is flat, so its place is known less well.
    found = (best.face * best.coupon, best.barrier, best.leverage)
    assert found == pytest.approx((case["C"], case["barrier"], case["leverage"]), rel=1e-6)
    if "equity_vol" in case:
        assert best.equity_volatility == pytest.approx(case["equity_vol"], abs=1e-6)


@pytest.mark.parametrize("case", cases("leland_toft_bond"))
def test_one_bond_against_laplace_inversion(case):
    """Perpetual debt without tax has a barrier in proportion to its coupon, which sets any."""
    unit = rd.LelandToft(firm_of(case), case["r"], 1, 0.05, math.inf, 0, 0)
    face = 0.5 * case["barrier"] * case["face"] / case["recovered"]
    coupon = 0.05 * case["barrier"] / unit.barrier / face
    model = replace(unit, face=face, coupon=coupon, bankruptcy_cost=0.5)
    bond = rd.FixedRateBond(case["face"], case["coupon"] / case["face"], case["t"], "continuous")
    assert model.value(bond).debt == pytest.approx(case["value"], abs=1e-9)
    assert model.default_probability(case["t"]) == pytest.approx(case["F"], rel=1e-9)


FIRMS = st.builds(
    rd.LelandToft,
    st.builds(rd.Firm, st.just(100), st.floats(0.05, 0.8), st.floats(0, 0.08)),
    st.floats(0.01, 0.1),
    st.floats(5, 70),
    st.floats(0.01, 0.07),
    st.sampled_from([2, 5, 20, math.inf]),
    st.floats(0, 0.3),
    st.floats(0, 0.6),
    tax_cutoff=st.booleans(),
)


@given(FIRMS)
def test_equity_meets_zero_with_no_slope(model):
    def equity(gap):
        return replace(model, firm=replace(model.firm, assets=model.barrier * (1 + gap))).equity

    assert equity(-0.1) == 0
    assert equity(2e-5) == pytest.approx(4 * equity(1e-5), rel=0.02, abs=1e-11)


@settings(max_examples=15)
@given(FIRMS)
def test_equity_gives_the_firm_back(model):
    assume(model.equity > 2 and model.equity_volatility < 3)
    terms = (
        model.rate,
        model.face,
        model.coupon,
        model.maturity,
        model.tax_rate,
        model.bankruptcy_cost,
    )
    more = {"dividend_yield": model.firm.dividend_yield, "tax_cutoff": model.tax_cutoff}
    found = rd.LelandToft.from_equity(model.equity, model.equity_volatility, *terms, **more)
    assert (found.firm.assets, found.firm.volatility) == pytest.approx((100, model.firm.volatility))


def test_the_debt_is_the_sum_of_its_bonds():
    nodes, weights = np.polynomial.legendre.leggauss(40)
    bonds = [
        rd.FixedRateBond(25 * w, 0.08, 5 * (x + 1), "continuous")
        for x, w in zip(nodes, weights, strict=True)
    ]
    assert BASE.value(bonds).debt == pytest.approx(BASE.debt, abs=1e-8)


def test_greeks_move_the_barrier():
    bond = rd.FixedRateBond(100, 0.07, 8)

    def slope(moved):
        return (moved(1e-5).value(bond).debt - moved(-1e-5).value(bond).debt) / 2e-5

    found = pickle.loads(pickle.dumps(BASE.value(bond))).instruments[0]
    assert found.vega == pytest.approx(
        0.01 * slope(lambda h: replace(BASE, firm=rd.Firm(100, 0.2 + h, 0.07)))
    )
    assert found.dv01 == pytest.approx(-1e-4 * slope(lambda h: replace(BASE, rate=0.075 + h)))
    assert found.jump_to_default + found.value == pytest.approx(100 * 0.5 * BASE.barrier / 50)


def test_in_default_the_creditors_have_what_is_left():
    model = replace(BASE, firm=rd.Firm(20, 0.2, 0.07))
    assert (model.debt, model.equity, model.firm_value, model.leverage) == (10, 0, 10, 1)
    assert model.value(rd.ZeroCouponBond(50, 3)).debt == pytest.approx(10)


def test_a_call_is_priced_as_under_the_same_barrier_without_jumps():
    writedown = 1 - 0.5 * BASE.barrier / 50
    bond = rd.FixedRateBond(100, 0.1, 8, call_schedule={2: 101}, writedown=writedown)
    twin = rd.JumpDiffusion(BASE.firm, 0.075, BASE.barrier, jump_intensity=0, growth=0.005)
    found, expected = (model.value(bond).instruments[0] for model in (BASE, twin))
    assert found.option_value == pytest.approx(expected.option_value, abs=1e-6)
    assert found.option_value > 5


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: replace(BASE, rate=0.0), "rate: 0 is too low.*at least 0.001"),
        (lambda: replace(BASE, tax_rate=35), "tax_rate: 35 is out of range"),
        (lambda: replace(BASE, maturity=math.nan), "maturity: nan"),
        (lambda: replace(BASE, coupon=1, maturity=0.5, tax_rate=0.9), "coupon.*never default"),
        (lambda: rd.LelandToft.optimal(BASE.firm, 0.05, 5, 0, 0.5), "tax_rate: at 0, no amount"),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises(rd.InputError, match=words):
        make()


def test_a_junior_bond_is_warned_of():
    with pytest.warns(rd.PricingWarning, match=r"instruments\[1\]: seniority.*one rank"):
        BASE.value([rd.ZeroCouponBond(1, 3), rd.ZeroCouponBond(1, 3, seniority=1)])
