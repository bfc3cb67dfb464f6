"""The two models in a book: from equity and a balance sheet, under stress, and calibrated."""

import runpy
from pathlib import Path

import numpy as np
import pytest
import small_book

import riskydebt as rd

DATE = "2025-12-18"
BONDS = {
    "id": ["A", "B", "C"],
    "issuer": ["Ash"] * 3,
    "face": [1, 2, 1],
    "coupon": [0.05, 0.08, 0.055],
    "maturity": ["2028-06-15", "2035-06-15", "2045-06-15"],
    "call_date": [None, "2029-06-15", None],
    "writedown": [0.6] * 3,
    "market_price": [100.2, 106.5, 92],
}
ISSUERS = {
    "issuer": ["Ash"],
    "equity": [80],
    "equity_volatility": [0.45],
    "short_term_debt": [10],
    "long_term_debt": [90],
}
CALLABLE = rd.FixedRateBond(2, 0.08, "2035-06-15", call_schedule={"2029-06-15": 100}, writedown=0.6)

pytestmark = pytest.mark.filterwarnings("ignore::riskydebt.PricingWarning")


def revalue(issuers=ISSUERS, **more):
    return rd.revalue(BONDS, issuers, date=DATE, rate=0.04, **more).to_pylist()


@pytest.mark.parametrize("method", [{}, {"method": "published"}])
def test_creditgrades_needs_only_equity_and_debt(method):
    def valued(equity):
        model = rd.CreditGrades(equity, 0.45, 100, 0.04, reference_equity=80, **method)
        return model.value(CALLABLE, DATE).instruments[0]

    scenarios = {"fall": {"equity": -0.5}}
    row = revalue(model="creditgrades", greeks=True, scenarios=scenarios, **method)[1]
    assert row["method"] == method.get("method", "exact")
    assert (row["value"], row["vega"]) == pytest.approx((valued(80).value, valued(80).vega))
    assert row["pnl_fall"] == pytest.approx(valued(40).value - valued(80).value)
    whole = {name: ISSUERS[name] for name in ("issuer", "equity", "equity_volatility")}
    by_debt = revalue(whole | {"debt": [50], "mean_recovery": [1]}, model="creditgrades", **method)
    assert by_debt[1]["value"] == pytest.approx(row["value"])


def test_creditgrades_assumes_a_recovery_of_40_percent():
    bare = {name: cells for name, cells in BONDS.items() if name != "writedown"}
    results = rd.revalue(bare, ISSUERS, date=DATE, rate=0.04, model="creditgrades")
    assert results.to_pylist() == revalue(model="creditgrades")
    assert any("writedown 0.6" in note for note in small_book.manifest(results)["notes"])


def test_leland_toft_refuses_a_fit_by_name():
    with pytest.raises(rd.InputError, match="and not for Leland-Toft; add --model"):
        revalue(None, model="leland-toft", fit="barrier_ratio")


def test_leland_toft_from_equity():
    more = {"coupon": [0.06], "maturity": [20], "tax_rate": [0.3]}
    row = revalue(
        ISSUERS | more, model="leland-toft", greeks=True, scenarios={"fall": {"equity": -0.5}}
    )[1]
    model = rd.LelandToft.from_equity(80, 0.45, 0.04, 100, 0.06, 20, 0.3, 0.5)
    assert (row["assets"], row["asset_volatility"]) == pytest.approx(
        (model.firm.assets, model.firm.volatility)
    )
    alone = model.value(CALLABLE, DATE).instruments[0]
    assert (row["value"], row["dv01"]) == pytest.approx((alone.value, alone.dv01), rel=1e-5)
    assert row["pnl_fall"] < -0.05


def test_lelands_perpetual_debt_in_a_book():
    issuers = {"issuer": ["Ash"], "assets": [100], "asset_volatility": [0.3], "face": [50]}
    row = revalue(issuers | {"maturity": ["perpetual"]}, model="leland-toft")[0]
    model = rd.LelandToft(rd.Firm(100, 0.3), 0.04, 50, 0.05, np.inf, 0.21, 0.5)
    assert row["pd_1y"] == pytest.approx(model.default_probability(1))


def test_a_rate_that_is_too_low_fails_the_rows_by_name():
    given = {"assets": 100, "asset_volatility": 0.3}
    results = rd.revalue(BONDS, date=DATE, rate=-0.002, model="leland-toft", set=given, greeks=True)
    assert all("rate: -0.002 is too low" in text for text in results["message"].to_pylist())


@pytest.mark.parametrize("model", ["creditgrades", "leland-toft"])
def test_a_calibration_reprices_and_takes_shocks(model, tmp_path):
    rd.calibrate(BONDS, date=DATE, rate=0.04, model=model).save(tmp_path / "c.parquet")
    scenarios = {"small": {"assets": -1e-4}, "bad": {"assets": -0.3, "volatility": 0.05}}
    rows = revalue(None, calibration=tmp_path / "c.parquet", greeks=True, scenarios=scenarios)
    for row in rows:
        assert row["model"] == model
        assert row["clean_price"] == pytest.approx(row["market_price"], abs=1e-6)
        assert row["pnl_small"] == pytest.approx(-0.01 * row["position_delta"], rel=0.01)
        assert row["pnl_bad"] < 0


@pytest.mark.parametrize("model", ["creditgrades", "leland-toft"])
def test_a_calibrations_shocks_are_what_such_a_day_would_bring(model):
    calibration = rd.calibrate(BONDS, ISSUERS, date=DATE, rate=0.04, model=model)
    scenarios = {"rates": {"rates": 0.01}, "equity": {"equity": -0.4}, "lost": {"writedown": 0.4}}
    rows = revalue(calibration=calibration, scenarios=scenarios, greeks=True)

    def changes(issuers=ISSUERS, rate=0.04):
        later = rd.revalue(BONDS, issuers, date=DATE, rate=rate, calibration=calibration)
        return np.subtract(later["value"], [row["value"] for row in rows])

    assert [row["pnl_rates"] for row in rows] == pytest.approx(changes(rate=0.05))
    assert [row["pnl_equity"] for row in rows] == pytest.approx(changes(ISSUERS | {"equity": [48]}))
    assert [row["dv01"] for row in rows] == pytest.approx(changes(rate=0.0399), rel=0.01)
    assert all(row["pnl_lost"] < -0.001 for row in rows)


def test_leland_toft_is_calibrated_at_negative_rates():
    calibration = rd.calibrate(BONDS, date=DATE, rate=-0.003, model="leland-toft")
    results = rd.revalue(BONDS, date=DATE, rate=-0.003, calibration=calibration)
    assert results["clean_price"].to_pylist() == pytest.approx(BONDS["market_price"], abs=1e-6)


def test_a_books_only_issuer_may_be_misspelled():
    rows = revalue(ISSUERS | {"issuer": ["Ashe"]}, model="creditgrades")
    assert "'Ash' is not in the issuers table" in rows[0]["message"]


def test_a_list_of_names_alone_has_no_footer():
    names = {"issuer": ["Ash", "Oak and Elm Inc"]}
    given = {"face": 1, "coupon": 0.05, "maturity": 5, "assets": 3, "asset_volatility": 0.2}
    assert rd.revalue(names, date=DATE, rate=0.04, set=given)["status"].to_pylist() == ["ok"] * 2


def test_published_creditgrades_on_the_cdx_index(shared):
    tool = runpy.run_path(str(Path(__file__).parents[2] / "tools/cds_study.py"))
    market = shared / "market"
    found = tool["study"](
        market / "cdx_ig_2024-12-13.csv", "2024-12-13", market / "treasury_par_2022_2025.csv"
    )
    assert found["CreditGrades, published"][1] == pytest.approx((98, 0.71, 1), abs=0.5)
    assert found["CreditGrades, published"][1][1] == pytest.approx(0.71, abs=0.01)
    assert found["The market"][1][2] == pytest.approx(41, abs=0.5)


def test_a_leland_toft_firm_has_one_barrier_in_all_its_currencies(tmp_path):
    book = small_book.two_currencies(tmp_path / "market.toml")
    given = book["bonds"] | {"market_price": [101, 108, 100, 95, 110, 112, 80]}
    market = {"date": DATE, "market": book["market"]}
    calibration = rd.calibrate(given, model="leland-toft", **market)
    results = rd.revalue(given, calibration=calibration, **market)
    assert results["clean_price"].to_pylist() == pytest.approx(given["market_price"], abs=1e-6)
    dollars, euros = results["pd_1y"].to_pylist()[:2]
    assert dollars == pytest.approx(euros, rel=1e-9)


def test_other_models_leave_an_issuers_face_coupon_and_maturity_alone():
    firm = {"issuer": ["Ash"], "assets": [9], "asset_volatility": [0.3]}
    notes = {"face": ["n/a"], "coupon": [5.5], "maturity": ["2030-01-01"], "debt": ["lots"]}
    assert revalue(firm | notes) == revalue(firm)


def test_leland_toft_takes_a_total_debt_for_its_face():
    firm = {"issuer": ["Ash"], "assets": [100], "asset_volatility": [0.3]}
    by_face = revalue(firm | {"face": [50]}, model="leland-toft")
    assert revalue(firm | {"Total Debt": [50]}, model="leland-toft") == by_face
    assert revalue(firm | {"face": [50], "debt": [70]}, model="leland-toft") == by_face


def test_a_leland_toft_bond_shows_the_models_own_writedown():
    model = rd.LelandToft(rd.Firm(100, 0.3), 0.04, 50, 0.05, 10, 0.21, bankruptcy_cost=0.4)
    valued = model.value(CALLABLE, DATE).instruments[0]
    assert valued.writedown == pytest.approx(1 - 0.6 * model.barrier / 50)
