"""Assets above all the claims go to the debts that lose by early repayment."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import riskydebt as rd

FIRM = rd.Firm(180, 0.2)
LONG = rd.FixedRateBond(100, 0.08, 30)


@pytest.mark.parametrize(("rank", "price", "within"), [(1, 100.667, 2e-3), (0, 100.84166, 1e-5)])
def test_a_short_bond_beside_a_long_one_with_a_high_coupon(rank, price, within):
    v = rd.Geske(FIRM, 0.04).value([LONG, rd.FixedRateBond(20, 0.05, 1, seniority=rank)])
    assert v.killing_prices[0] > 130
    assert v.instruments[1].dirty_price == pytest.approx(price, abs=within)
    assert v.debt + v.equity == pytest.approx(180, rel=1e-12)
    for debt in v.instruments:
        assert debt.risk_neutral.expected_yield == pytest.approx(0.04, abs=1e-12)
    flows = sum(debt.risk_neutral.expected_cash_flows for debt in v.instruments)
    np.testing.assert_allclose(flows, v.risk_neutral.expected_cash_flows, rtol=1e-12)


DEBTS = [
    rd.FixedRateBond(60, 0.25, 4, 1),
    rd.FixedRateBond(20, 0.15, 3, 1, seniority=1),
    rd.FixedRateBond(20, 0.05, 1, 1, seniority=2),
]


@pytest.mark.parametrize("dividends", ["exact", "published"])
def test_both_engines_agree(dividends):
    grid, mvn = (
        rd.Geske(rd.Firm(150, 0.15, 0.01), 0.03, dividends, engine=engine).value(DEBTS)
        for engine in ("grid", "mvn")
    )
    assert grid.killing_prices[0] > 1.1 * 119
    for ours, theirs in zip(grid.instruments, mvn.instruments, strict=True):
        assert ours.value < ours.riskless_value
        assert abs(ours.value - theirs.value) < mvn.error < 1e-2
        assert ours.delta == pytest.approx(theirs.delta, abs=1e-4)


def test_greeks_follow_the_premiums():
    def values(assets=150, volatility=0.15, rate=0.03):
        v = rd.Geske(rd.Firm(assets, volatility), rate).value(DEBTS)
        return np.array([debt.value for debt in v.instruments])

    v = rd.Geske(rd.Firm(150, 0.15), 0.03).value(DEBTS)
    for greek, expected in [
        ("delta", (values(assets=150.0015) - values(assets=149.9985)) * 500),
        ("vega", (values(volatility=0.15001) - values(volatility=0.14999)) * 500),
        ("dv01", (values(rate=0.02999) - values(rate=0.03001)) * 5),
    ]:
        np.testing.assert_allclose([getattr(d, greek) for d in v.instruments], expected, rtol=2e-5)


def test_a_book_follows_the_rule():
    terms = {"face": [100, 20], "coupon": [0.08, 0.05], "seniority": [0, 1]}
    bonds = pa.table({"issuer": ["A", "A"], "maturity": ["2055-12-18", "2026-12-18"], **terms})
    issuers = pa.table({"issuer": ["A"], "assets": [180], "asset_volatility": [0.2]})
    found = rd.revalue(bonds, issuers, date="2025-12-18", rate=0.04, greeks=True).to_pydict()
    assert found["dirty_price"][1] == pytest.approx(100.667, abs=0.01)
    # A jump to default pays no debt more than its claim.
    recovered = np.add(found["position_jump_to_default"], found["position_value"])
    assert (recovered <= terms["face"]).all()
    assert (recovered > 0.5 * np.array(terms["face"])).all()


bonds = st.builds(
    rd.FixedRateBond,
    face=st.floats(1, 100),
    coupon=st.floats(0.06, 0.2),
    maturity=st.integers(1, 60).map(lambda halves: halves / 2),
    frequency=st.sampled_from([1, 2]),
    seniority=st.integers(0, 2),
)


@pytest.mark.parametrize("model", [rd.Geske, rd.Merton])
@given(
    debts=st.lists(bonds, min_size=1, max_size=3),
    cover=st.floats(0.7, 3),
    volatility=st.floats(0.03, 0.5),
    dividend_yield=st.sampled_from([0, 0.02]),
    rate=st.floats(0, 0.04),
)
def test_no_debt_gets_more_than_it_was_promised(
    model, debts, cover, volatility, dividend_yield, rate
):
    debts = [replace(debts[0], seniority=debts[0].seniority + 1), *debts]
    firm = rd.Firm(cover * sum(debt.face for debt in debts), volatility, dividend_yield)
    found = model(firm, rate).value(debts).instruments
    for debt in found:
        assert debt.value <= debt.riskless_value * (1 + 1e-8)
    assert found[0].value <= found[1].value * (1 + 1e-8)
