"""`calibrate` on made-up funds, whose true firms are known."""

import numpy as np
import pytest
from made_up_fund import (
    DATE,
    LIQUIDITY,
    MARKET,
    RATE,
    calibrated,
    column,
    made_up_fund,
    revalued,
    rows_of,
    true_ratios,
    with_rows,
)

import riskydebt as rd
from riskydebt.book.calibration import parts
from riskydebt.calibration.peers import notch_of

FUND, NOISY = made_up_fund(), made_up_fund(noise=0.15)
COUNT = len(FUND["id"])


def assert_reprices(bonds, calibration, tolerance=1e-8, **market):
    results = revalued(bonds, calibration=calibration, **market)
    assert set(results["status"].to_pylist()) == {"ok"}
    assert np.nanmax(np.abs(column(results, "price_miss"))) < tolerance
    return results


def test_noise_free_prices_give_back_the_firms():
    calibration = rd.calibrate(FUND, **MARKET, liquidity=LIQUIDITY)
    assert column(calibration.issuers, "barrier_ratio") == pytest.approx(true_ratios(12), rel=0.01)
    assert column(calibration.issuers, "asset_volatility") == pytest.approx(0.25, rel=0.01)
    assert np.abs(column(calibration.bonds, "residual_spread")).max() < 2e-5
    assert column(calibration.bonds, "liquidity_spread") == pytest.approx(LIQUIDITY, abs=2e-5)


@pytest.mark.parametrize("model", ["jump-diffusion", "longstaff-schwartz", "black-cox"])
def test_every_bond_reprices_and_loses_in_a_recession(model):
    calibration = calibrated(NOISY, model=model)
    shocks = {"down": {"assets": -0.3, "volatility": 0.05}}
    results = assert_reprices(NOISY, calibration, 1e-6, scenarios=shocks)
    assert set(results["model"].to_pylist()) == {model}
    assert (column(results, "pnl_down") < 0).all()


def test_the_class_gives_the_price_the_fair_price_and_the_greeks():
    row = revalued(NOISY, calibration=calibrated(NOISY), greeks=True).to_pylist()[13]
    bond = rd.FixedRateBond(1e6, row["coupon"], row["maturity"], writedown=row["writedown"])

    def valued(spread):
        firm = rd.Firm(row["barrier_ratio"], row["asset_volatility"])
        jumps = row["jump_intensity"], row["down_jump"]
        model = rd.JumpDiffusion(firm, RATE, 1, *jumps, liquidity_spread=spread)
        return model.value(bond, DATE).instruments[0]

    assert valued(row["liquidity_spread"]).clean_price == pytest.approx(row["fair_price"], 1e-10)
    whole = valued(row["liquidity_spread"] + row["residual_spread"])
    assert whole.clean_price == pytest.approx(NOISY["market_price"][13], 1e-10)
    for name in ("delta", "vega", "dv01", "expected_loss", "convexity"):
        assert getattr(whole, name) == pytest.approx(row[name], 1e-6)


def test_one_wrong_price_shows_as_cheap_and_moves_little_else():
    prices = list(FUND["market_price"])
    prices[32] -= 4
    before, after = calibrated(FUND).bonds, calibrated(FUND | {"market_price": prices}).bonds
    moves = column(after, "fair_price") - column(before, "fair_price")
    assert column(after, "fair_price")[32] - prices[32] > 3.7
    assert np.abs(moves).max() < 0.5


def test_the_liquidity_curve_is_never_negative_and_keeps_its_level():
    prices = np.array(FUND["market_price"]) + np.tile([2.0, 2.0, 0, 0, 0], 12)
    calibration = calibrated(FUND | {"market_price": prices}, liquidity=0.0005)
    curve = calibration._curve
    assert curve.min() >= 0
    assert curve[1] < 0.5 * curve[-2]
    assert "5.0 bp on average" in repr(calibration)
    assert not calibrated(FUND, liquidity=0)._curve.any()


@pytest.mark.parametrize(
    ("price", "reason"),
    [(1.38, "near or below the recovery"), (39, "near or below the recovery"), (125, "above the")],
)
@pytest.mark.parametrize("issuer", ["Firm F", "Alone"])
@pytest.mark.filterwarnings("ignore:price far from")
def test_an_odd_price_is_matched_with_a_warning(price, reason, issuer):
    bonds = with_rows(FUND, {"id": "odd", "issuer": issuer, "market_price": price})
    with pytest.warns(rd.PricingWarning, match=reason):
        calibration = rd.calibrate(bonds, **MARKET)
    odd = assert_reprices(bonds, calibration, greeks=True).to_pylist()[-1]
    assert odd["warning"]
    assert odd["position_jump_to_default"] < 0
    assert odd["delta"] > 0


def test_a_residual_that_liquidity_cannot_explain_warns_on_later_days_too():
    bonds = with_rows(FUND, {"id": "junior", "issuer": "Firm F", "market_price": 60})
    with pytest.warns(rd.PricingWarning, match="over 500 bp from its issuer's curve"):
        results = rd.revalue(bonds, calibration=calibrated(bonds), **MARKET)
    assert [text is not None for text in results["warning"].to_pylist()] == [False] * 60 + [True]


def warned(table, words):
    rows = table.select(["id", "warning"]).to_pylist()
    return [row["id"] for row in rows if words in (row["warning"] or "")]


def test_a_spread_that_is_mostly_residual_warns_on_later_days_too(tmp_path):
    # A tenth off the price is about 200 bp: a third of the riskiest firm's spread, and most of
    # the safest's.
    prices = list(FUND["market_price"])
    for row in (2, 57):
        prices[row] *= 0.9
    bonds = FUND | {"market_price": prices}
    calibration = calibrated(bonds)
    calibration.save(tmp_path / "calibration.parquet")
    later = revalued(FUND, calibration=tmp_path / "calibration.parquet", date="2026-01-05")
    for table in (calibration.bonds, later):
        assert warned(table, "explains under half") == [FUND["id"][57]]


def test_a_very_long_bond_warns_unless_its_call_is_stated():
    long = {"issuer": "Firm F", "maturity": "2081-11-23", "market_price": 85.0}
    bonds = with_rows(
        FUND,
        long | {"id": "hybrid"},
        long | {"id": "perpetual", "type": "perpetual", "maturity": None},
        long | {"id": "callable", "call_date": "2031-11-23"},
        long | {"id": "bullet", "call_style": "make-whole"},
        long | {"id": "forty years", "maturity": "2065-11-23"},
    )
    calibration = calibrated(bonds)
    for table in (calibration.bonds, assert_reprices(bonds, calibration, 1e-5)):
        assert warned(table, "over 50 years with no call") == ["hybrid", "perpetual"]


def test_a_deep_discount_just_before_maturity_is_default_risk():
    bonds = with_rows(FUND, {"issuer": "Doomed", "maturity": "2026-01-15", "market_price": 55})
    assert calibrated(bonds).bonds["pd_1y"][-1].as_py() > 0.7


def test_one_bond_is_a_book():
    bond = rows_of(FUND, [7])
    assert_reprices(bond, calibrated(bond))


def test_floaters_zeros_perpetuals_calls_and_currencies(tmp_path):
    market = tmp_path / "market.toml"
    market.write_text('rate = 0.04\nbase_currency = "USD"\n[currency.EUR]\nrate = 0.02\nfx = 1.2\n')
    bonds = with_rows(
        rows_of(FUND, range(20)),
        {"id": "a", "type": "floating", "margin": 0.02, "market_price": 99.0},
        {"id": "b", "type": "zero", "coupon": 0.0, "market_price": 88.0},
        {"id": "c", "type": "perpetual", "maturity": None, "market_price": 70.0},
        {"id": "d", "currency": "EUR", "market_price": 101.0},
        {"id": "e", "maturity": "2032-01-15", "coupon": 0.09, "call_date": "2028-01-15"},
    )
    where = {"rate": None, "market": market}
    assert_reprices(bonds, calibrated(bonds, **where), 1e-5, **where)


def unpriced(name, **more):
    return {"id": name, "issuer": name, "market_price": None} | more


def test_issuers_without_prices_are_placed_and_say_how():
    ratings = np.repeat(
        ["B", "B+", "BB-", "BB", "BB+", "BBB-", "BBB", "BBB+", "A-", "A", "A+", "AA"], 5
    )
    bonds = FUND | {"rating": list(ratings), "sector": ["Mining"] * 30 + ["Software"] * 30}
    nothing = {"rating": None, "sector": None}
    bonds = with_rows(
        bonds,
        unpriced("Rich", **nothing),
        unpriced("Poor", **nothing),
        unpriced("Rated", **nothing | {"rating": "Ba2"}),
        unpriced("Coder", **nothing | {"sector": "software"}),
        unpriced("Unknown", **nothing),
        unpriced("Stated", **nothing),
    )
    names = [*sorted(set(FUND["issuer"])), "Rich", "Poor", "Stated"]
    issuers = {"issuer": names, "equity": [*1e9 * (true_ratios(12) - 1), 15e9, 2e9, None]}
    issuers |= {"long_term_debt": [1e9] * 15, "barrier_ratio": [None] * 14 + [3.3]}
    rows = calibrated(bonds, issuers).bonds.to_pylist()
    rich, poor, rated, coder, unknown, stated = rows[COUNT:]
    assert [r["placed_by"] for r in rows[COUNT:]] == [
        "equity",
        "equity",
        "rating",
        "sector",
        "book",
        "given",
    ]
    assert all("has no prices" in row["warning"] for row in rows[COUNT:])
    assert rich["barrier_ratio"] > 3 * poor["barrier_ratio"]
    assert rated["barrier_ratio"] == pytest.approx(rows[15]["barrier_ratio"], rel=0.15)
    assert coder["barrier_ratio"] > 1.2 * unknown["barrier_ratio"]
    assert stated["barrier_ratio"] == 3.3


def test_ratings_of_any_agency():
    found = [notch_of(one) for one in ("AAA", "Aa1", "bbb-", "Baa3", "BB+ *-", "Caa2", "A-u")]
    assert found == [1, 2, 10, 10, 11, 18, 7]
    assert np.isnan([notch_of(one) for one in ("NR", "WR", "-", "Agency", "Cash")]).all()


def test_spellings_and_subsidiaries_are_one_firm_and_keep_their_spreads():
    names = list(FUND["issuer"])
    names[26], names[27:30] = "FIRM F MTN", ["Other Finance"] * 3
    prices = np.array(FUND["market_price"])
    prices[27:30] *= [0.99, 0.985, 0.975]  # about 20 bp wider
    issuers = {"issuer": ["Firm F", "Other Finance"], "parent": ["FF", "FF"]}
    calibration = calibrated(FUND | {"issuer": names, "market_price": prices}, issuers)
    bonds = calibration.bonds.slice(25, 5)
    assert len(set(bonds["parent"].to_pylist())) == len(set(column(bonds, "pd_1y"))) == 1
    spreads = column(bonds, "liquidity_spread")
    assert 0.0012 < spreads[2:].mean() - spreads[:2].mean() < 0.003
    assert "FIRM F MTN + Firm F + Other Finance" in repr(calibration)


def test_assumptions_reach_the_bonds():
    bonds = FUND | {"seniority": ["secured", "subordinated", *[None] * (COUNT - 2)]}
    bonds |= {"writedown": [None, None, 0.5, *[None] * (COUNT - 3)]}
    issuers = {"issuer": ["Firm B"], "jump_intensity": [0.3], "asset_volatility": [0.4]}
    assumed = {"recovery": {"secured": 0.7, "senior": 0.35}, "typical_volatility": 0.2}
    found = calibrated(bonds, issuers, parameters={"jump_intensity": 0.05}, **assumed)
    assert column(found.bonds, "writedown")[:4] == pytest.approx([0.3, 0.72, 0.5, 0.65])
    assert column(found.issuers, "jump_intensity")[:3].tolist() == [0.05, 0.3, 0.05]
    assert column(found.issuers, "asset_volatility")[1] == pytest.approx(0.4, 1e-12)
    assert np.median(column(found.issuers, "asset_volatility")) == pytest.approx(0.2, abs=0.02)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"model": "geske"}, "Geske can't be calibrated"),
        ({"recovery": 40}, "recovery: 40 is out of range"),
        ({"recovery": {"junk": 0.2}}, "junk"),
        ({"liquidity": -0.001}, "liquidity: -0.001 is out of range"),
        ({"parameters": {"correlation": 0.2}}, "'correlation' is unknown"),
        ({"column": {"market_price": ""}}, "has no prices to calibrate to"),
        ({"previous": 3}, "previous: 3 is no calibration"),
    ],
)
def test_refusals(keywords, message):
    with pytest.raises(rd.InputError, match=message):
        calibrated(FUND, **keywords)


def test_a_bad_row_fails_alone():
    bonds = with_rows(
        FUND, {"id": "bad", "maturity": "soon"}, {"id": "old", "maturity": "2020-01-01"}
    )
    found = calibrated(bonds).bonds
    assert found["status"].to_pylist()[-3:] == ["ok", "error", "skipped"]
    assert found.slice(0, COUNT).equals(calibrated(FUND).bonds)


def test_neither_the_order_of_rows_nor_the_workers_move_a_bit(monkeypatch):
    twin = {"market_price": NOISY["market_price"][0] + 0.4}
    bonds = with_rows(NOISY, twin, {"issuer": "FIRM A 144A"}, unpriced("Unknown"))
    del bonds["id"]
    order = np.random.default_rng(0).permutation(COUNT + 3)
    first = calibrated(bonds)
    monkeypatch.setattr(parts, "_BONDS_A_PART", 7)
    second = calibrated(rows_of(bonds, order), workers=3)
    assert first.issuers.equals(second.issuers)
    for name in ("fair_price", "residual_spread"):
        assert np.array_equal(column(first.bonds, name)[order], column(second.bonds, name))
    assert_reprices(bonds, second)
