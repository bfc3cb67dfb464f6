"""A book with calls and puts: its columns, warnings, scenarios and calibration."""

import datetime as dt
import warnings

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import csv

import riskydebt as rd

DATE, RATES = "2025-12-18", rd.HullWhite(0.04, 0.05, 0.01)
BONDS = {
    "id": ["straight", "callable", "bermudan", "put", "par call", "called"],
    "issuer": ["A", "A", "A", "B", "B", "B"],
    "face": [100.0, 200, 100, 100, 100, 100],
    "coupon": [0.05, 0.07, 0.065, 0.03, 0.05, 0.12],
    "maturity": [
        "2030-06-15",
        "2033-03-01",
        "2031-09-15",
        "2034-01-15",
        "2035-05-15",
        "2032-02-01",
    ],
    "writedown": [0.6] * 6,
    "call_date": [None, "2028-03-01", "2027-09-15", None, "2034-11-15", "2025-02-01"],
    "call_style": [None, None, "bermudan", None, None, None],
}
SCHEDULES = {"id": ["put"], "event": ["put"], "date": ["2029-01-15"], "value": [100.0]}
ISSUERS = {
    "issuer": ["A", "B"],
    "assets": [1000.0, 1200],
    "asset_volatility": [0.25, 0.2],
    "barrier_ratio": [3.0, 4],
}


def revalued(bonds=BONDS, issuers=ISSUERS, **more):
    more = {"date": DATE, "rate": RATES, "model": "jump-diffusion", "schedules": SCHEDULES} | more
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rd.PricingWarning)
        return rd.revalue(bonds, issuers, **more)


def column(results, name):
    return np.array(results[name].to_pylist(), dtype=float)


@pytest.fixture(scope="module")
def results():
    scenarios = {"wider": {"spread": 0.01}, "lower": {"rates": -0.02}, "nudge": {"spread": -1e-6}}
    return revalued(greeks=True, key_rates=True, scenarios=scenarios)


def test_a_row_has_the_figures_of_the_class(results):
    bond = rd.FixedRateBond(
        200, 0.07, "2033-03-01", writedown=0.6, call_schedule={"2028-03-01": 100}
    )
    alone = rd.JumpDiffusion(rd.Firm(3, 0.25), RATES, 1).value(bond, DATE).instruments[0]
    for name in (
        "value",
        "option_value",
        "oas",
        "expected_loss",
        "effective_duration",
        "convexity",
    ):
        assert column(results, name)[1] == pytest.approx(getattr(alone, name), rel=1e-9)
    assert np.sign(column(results, "option_value")).tolist() == [0, 1, 1, -1, 1, 1]
    assert column(results, "oas")[0] == column(results, "spread")[0]
    assert results["warning"].null_count == 6
    assert results["workout_date"][5].as_py() < dt.date(2026, 3, 1)


def test_a_book_without_options_has_no_columns_for_them():
    plain = revalued({k: v for k, v in BONDS.items() if "call" not in k}, schedules=None)
    assert not {"oas", "option_value"} & set(plain.column_names)


def test_scenarios_move_the_oas_and_let_the_issuer_call(results):
    assert column(results, "pnl_nudge") * 100 == pytest.approx(
        column(results, "position_cs01"), rel=2e-3, abs=1e-9
    )
    assert column(results, "clean_price")[5] == pytest.approx(100)
    assert column(results, "pnl_wider")[5] == pytest.approx(0, abs=1e-9)
    assert column(results, "pnl_lower")[5] == pytest.approx(0, abs=1e-9)
    lower = revalued(rate=RATES.shifted(-0.02))
    expected = column(lower, "value") - column(results, "value")
    assert column(results, "pnl_lower") == pytest.approx(expected, abs=1e-9)
    assert expected[1] < 0.95 * 200 * column(results, "dv01")[1]


def test_a_callable_bonds_key_rates_lie_at_its_call_as_well_as_its_maturity(results):
    keys = [name for name in results.column_names if name.startswith("position_dv01_")]
    assert sum(column(results, name) for name in keys) == pytest.approx(
        column(results, "dv01"), abs=1e-12
    )
    early = sum(
        column(results, name) for name in ("position_dv01_2y", "position_dv01_3y") if name in keys
    )
    assert early[1] > 0.2 * column(results, "dv01")[1]


@pytest.mark.parametrize("model", ["jump-diffusion", "geske"])
def test_a_firms_figures_dont_depend_on_the_others(model):
    whole = revalued(model=model, rate=0.04, greeks=True)
    part = revalued({k: v[3:] for k, v in BONDS.items()}, model=model, rate=0.04, greeks=True)
    for name in ("value", "oas", "expected_loss", "vega", "convexity"):
        assert np.array_equal(column(whole, name)[3:], column(part, name))


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ("longstaff-schwartz", r"no [short_rate], so rates are certain, which leaves out"),
        ("black-cox", "Black-Cox takes rates as certain, which leaves out"),
        ("geske", "Geske takes rates as certain"),
        ("merton", "refinanced by debt with the same payments"),
    ],
)
def test_certain_rates_and_mertons_fallback_are_warned_of(model, words):
    found = revalued(model=model, rate=0.04)
    assert set(found["status"].to_pylist()) == {"ok"}
    assert all(words in warning for warning in found["warning"].to_pylist()[1:])
    assert "certain" not in (found["warning"][0].as_py() or "")


def test_a_calibration_reprices_and_reads_no_call_as_credit_risk():
    years = range(2028, 2036)
    bonds = {
        "id": [str(year) for year in years],
        "issuer": ["A"] * 8,
        "face": [100.0] * 8,
        "coupon": [0.075] * 8,
        "maturity": [f"{year}-06-15" for year in years],
        "writedown": [0.6] * 8,
        "call_date": [f"{year - 2 - (year > 2031) * 3}-06-15" for year in years],
    }
    true = revalued(bonds, schedules=None)
    priced, market = bonds | {"market_price": true["clean_price"]}, {"date": DATE, "rate": RATES}
    found = {}
    for name, book in ("known", priced), ("ignored", priced | {"call_date": [None] * 8}):
        calibration = rd.calibrate(book, **market, liquidity=0, parameters={"down_jump": 0.6})
        found[name] = rd.revalue(book, calibration=calibration, **market)
        assert column(found[name], "clean_price") == pytest.approx(
            column(true, "clean_price"), abs=1e-6
        )
    assert column(found["known"], "pd_maturity") == pytest.approx(
        column(true, "pd_maturity"), rel=0.03
    )
    assert np.abs(column(found["known"], "residual_spread")).max() < 2e-4
    assert column(found["ignored"], "pd_maturity")[0] > 1.3 * column(true, "pd_maturity")[0]


@pytest.mark.parametrize("below", [0, 1e-4, 0.01, 0.3])
def test_a_price_just_below_todays_call_price_is_matched(below):
    bonds = {k: v[4:] for k, v in BONDS.items()} | {"market_price": [97, 100 - below]}
    market = {"date": DATE, "rate": RATES}
    found = rd.revalue(bonds, calibration=rd.calibrate(bonds, **market), **market)
    assert column(found, "clean_price") == pytest.approx(bonds["market_price"], abs=2e-5)


def test_fit_counts_the_options(results):
    priced = BONDS | {"market_price": results["clean_price"]}
    issuers = {name: ISSUERS[name] for name in ("issuer", "asset_volatility")}
    found = revalued(priced, issuers, fit="barrier_ratio")
    assert column(found, "barrier_ratio")[0] == pytest.approx(3, rel=1e-6)


def test_the_real_par_calls_are_worth_little(shared):
    books = shared / "books"
    ids = csv.read_csv(books / "lqd_schedules.csv")["id"]
    bonds = csv.read_csv(books / "lqd_bonds.csv")
    bonds = bonds.filter(pa.array(np.isin(bonds["id"], ids)))
    market = {"date": DATE, "rate": RATES, "schedules": books / "lqd_schedules.csv"}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rd.PricingWarning)
        found = rd.revalue(bonds, calibration=rd.calibrate(bonds, **market), **market)
    options, gaps = column(found, "option_value"), column(found, "spread") - column(found, "oas")
    assert len(options) == 136
    assert (options >= 0).all()
    assert 0.01 < np.median(options) < 0.2
    assert 0 < np.median(gaps) < 3e-4
