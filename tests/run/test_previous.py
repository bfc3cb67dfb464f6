"""The change since an earlier run, split into carry, rates, credit, exchange rates and trades."""

import json
import warnings
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyarrow import csv
from small_book import (
    BONDS,
    CURVE,
    DATE,
    ISSUERS,
    MODELS,
    column,
    manifest,
    revalue,
    rows,
    two_currencies,
)

import riskydebt as rd
from riskydebt.book.run import chunks

PARTS = ["change_carry", "change_rates", "change_credit", "change_fx", "change_trades"]
LATER = "2026-04-20"  # A3 has matured by then, and four others have paid a coupon
RELEASED = Path(__file__).parents[1] / "data" / "format_1"


def split(before, *arguments, **more):
    """Today's results and their totals, which leave nothing unexplained."""
    results = revalue(*arguments, previous=before, **more)
    totals = manifest(results)["totals"]
    change = totals["value"] - manifest(before)["totals"]["value"] + totals["cash_received"]
    assert sum(totals[name] for name in PARTS) == pytest.approx(change, abs=1e-10)
    return results, totals


def only(results, *parts, slack=1e-10):
    for name in PARTS:
        size = np.nanmax(np.abs(column(results, name)))
        assert size > 1e-3 if name.removeprefix("change_") in parts else size <= slack, name


@pytest.mark.parametrize("model", MODELS)
def test_each_input_alone_has_its_own_part(model):
    before = revalue(model=model)
    only(split(before, model=model)[0])
    only(split(before, model=model, date=LATER)[0], "carry")
    only(split(before, model=model, rate=0.05)[0], "rates")
    only(split(before, issuers=ISSUERS | {"assets": [800, 900, 500]}, model=model)[0], "credit")
    only(split(before, BONDS | {"position": [7.0] * 7}, model=model)[0], "trades")


@pytest.mark.parametrize("model", ["geske", "jump-diffusion"])
def test_so_have_a_currencys_rate_and_curve(tmp_path, model):
    before = revalue(**two_currencies(tmp_path / "m.toml"), model=model)
    only(split(before, **two_currencies(tmp_path / "m.toml", fx=1.1), model=model)[0], "fx")
    only(split(before, **two_currencies(tmp_path / "m.toml", 0.03), model=model)[0], "rates")
    everything = two_currencies(tmp_path / "m.toml", 0.03, 1.1, 0.05)
    results, _ = split(before, **everything, model=model, date=LATER)
    assert column(results, "cash_received")[1] == pytest.approx(10 * 0.06 * 1.1)


@pytest.mark.parametrize("model", ["geske", "jump-diffusion"])
def test_issuers_given_by_their_equity_and_balance_sheets(model):
    issuers = {
        "issuer": ISSUERS["issuer"],
        "equity": [400, 500, 200],
        "equity_volatility": [0.5, 0.4, 0.7],
        "short_term_debt": [100, 0, 50],
        "long_term_debt": [700, 600, 450],
    }
    before = revalue(issuers=issuers, model=model)
    only(split(before, issuers=issuers, model=model, date=LATER)[0], "carry")
    only(split(before, issuers=issuers, model=model, rate=0.05)[0], "rates")


@pytest.mark.filterwarnings("ignore::riskydebt.PricingWarning")
def test_prices_that_stand_still_while_rates_rise_are_a_gain_in_credit():
    bonds = rows(BONDS, [0, 3, 5]) | {"market_price": [98, 92, 95]}
    fitted = {"model": "black-cox", "fit": "barrier_ratio"}
    results, _ = split(revalue(bonds, **fitted), bonds, rate=CURVE.shifted(0.002), **fitted)
    assert (column(results, "change_rates") < 0).all()
    assert column(results, "change_credit") == pytest.approx(-column(results, "change_rates"), 1e-3)


@pytest.mark.filterwarnings("ignore::riskydebt.PricingWarning")
@pytest.mark.parametrize("model", ["jump-diffusion", "creditgrades", "leland-toft"])
def test_a_calibration_rolls_down_its_liquidity_curve_as_carry(model):
    bonds = BONDS | {"market_price": [101, 104, 100, 97, 108, 103, 74]}
    given = {
        "bonds": bonds,
        "issuers": None,
        "calibration": rd.calibrate(bonds, date=DATE, rate=CURVE, model=model),
    }
    before = revalue(**given)
    only(split(before, **given, date=LATER)[0], "carry")
    only(split(before, **given, rate=0.05)[0], "rates")


@pytest.mark.parametrize("model", ["geske", "jump-diffusion"])
def test_a_callable_bond(model):
    bonds = rows(BONDS, [0, 5]) | {"call_date": ["2026-02-01", "2028-01-10"]}
    given = {"bonds": bonds, "model": model, "rate": rd.HullWhite(0.04, 0.03, 0.01)}
    with warnings.catch_warnings(action="ignore", category=rd.PricingWarning):
        before = revalue(**given, key_rates=True, scenarios={"s": {"spread": 1e-5}})
        only(split(before, **given, date=LATER)[0], "carry", slack=1e-7)
        only(
            split(before, **given | {"rate": rd.HullWhite(0.05, 0.03, 0.01)})[0],
            "rates",
            slack=1e-7,
        )
    assert column(before, "pnl_s") == pytest.approx(-column(before, "position_cs01") / 10, rel=2e-3)
    first_year, whole = (column(before, f"position_dv01{key}")[0] for key in ("_1y", ""))
    assert 0.05 * whole < first_year < whole  # a straight bond has 3% there


def test_on_lqd_nothing_is_unexplained(shared):
    def night(name, date, curve, **more):
        given = {"date": date, "market": shared / "market" / curve}
        bonds = csv.read_csv(shared / "books" / name)
        bonds = bonds.filter(pc.less(bonds["issuer"], "B"))
        return rd.revalue(bonds, calibration=rd.calibrate(bonds, **given), **given, **more)

    with warnings.catch_warnings(action="ignore", category=rd.PricingWarning):
        before = night("lqd_bonds.csv", "2025-12-18", "treasury_par_2022_2025.csv")
        now = night(
            "lqd_bonds_2026-07-13.csv", "2026-07-13", "treasury_par_2026.csv", previous=before
        )
    totals, start = manifest(now)["totals"], manifest(before)["totals"]["value"]
    explained = sum(totals[name] for name in PARTS) - totals["cash_received"]
    assert explained == pytest.approx(totals["value"] - start, rel=1e-12)
    then = {row["id"]: row for row in before.to_pylist()}
    held = [
        (row, then[row["id"]])
        for row in now.to_pylist()
        if row["id"].startswith("US") and row["id"] in then
    ]
    earned = sum(old["position_value"] * old["yield"] * 207 / 365 for _, old in held)
    assert 1 < sum(row["change_carry"] for row, _ in held) / earned < 1.25  # with the roll down
    assert all(row["change_rates"] < 0 for row, _ in held)


def test_a_riskless_bond_by_hand():
    def safe(spread):
        return ISSUERS | {"barrier": [1e-9] * 3, "liquidity_spread": [spread] * 3}

    def value(date, rate):
        days = np.array(
            ["2026-03-15", "2026-09-15", "2027-03-15", "2027-09-15", "2028-03-15"], "M8[D]"
        )
        years = (days - np.datetime64(date)).astype(float) / 365
        return ([0.025] * 4 + [1.025]) @ ((years > 0) * np.exp(-rate * years))

    bond = rows(BONDS, [0])
    before = revalue(bond, safe(0.01), model="black-cox", rate=0.04)
    today = {"model": "black-cox", "rate": 0.045, "date": LATER}
    found = split(before, bond | {"position": [26]}, safe(0.03), **today)[0].to_pylist()[0]
    expected = [
        20 * (value(LATER, 0.05) + 0.025 - value("2025-12-18", 0.05)),
        20 * (value(LATER, 0.055) - value(LATER, 0.05)),
        20 * (value(LATER, 0.075) - value(LATER, 0.055)),
        0,
        6 * value(LATER, 0.075),
    ]
    assert [found[name] for name in PARTS] == pytest.approx(expected, abs=1e-10)
    assert found["cash_received"] == pytest.approx(0.5)


@pytest.mark.parametrize("model", ["geske", "jump-diffusion"])
def test_an_issuer_that_collapses_carried_at_its_earlier_yield(model):
    before, today = revalue(model=model), {"model": model, "date": "2026-01-11"}
    collapsed, _ = split(before, issuers=ISSUERS | {"assets": [1000, 1100, 1]}, **today)
    earned = column(before, "position_value") * column(before, "yield") * 24 / 365
    assert column(collapsed, "change_carry")[5:] == pytest.approx(earned[5:], rel=0.15)


def test_positions_that_come_and_go():
    before = revalue(rows(BONDS, range(6)), model="jump-diffusion")
    results, totals = split(
        before, rows(BONDS, [0, 1, 3, 5, 6]), model="jump-diffusion", date=LATER
    )
    worth, bought = column(before, "position_value"), column(results, "position_value")[-1]
    assert totals["change_trades"] == pytest.approx(bought - worth[4])
    last_payment = -5 * 1.0225
    assert totals["cash_received"] == pytest.approx(0.5 + 0.6 + 0.6 + 1 + last_payment, rel=1e-12)
    gone = totals["change_carry"] - column(results, "change_carry").sum()
    assert gone == pytest.approx(last_payment - worth[2])
    assert [manifest(results)["previous"][key] for key in ("new", "matured", "left")] == [1, 1, 1]


def test_a_distressed_bond_that_matures_is_not_taken_as_repaid():
    given = {"issuers": ISSUERS | {"assets": [401, 1100, 650]}, "model": "jump-diffusion"}
    before = revalue(**given)
    with pytest.warns(rd.PricingWarning, match="id A3 of Ash: it stood at only 5"):
        results, totals = split(before, **given, date=LATER)
    for name, gone in (("cash_received", column(before, "position_value")[2]), ("change_carry", 0)):
        assert totals[name] - np.nansum(column(results, name)) == pytest.approx(gone, abs=1e-12)


@pytest.mark.parametrize("sinking", [False, True])
def test_a_repayment_is_cash_and_no_trade(sinking):
    bond = rows(BONDS, [0]) | {"type": ["fixed" if sinking else "constant_principal"]}
    repayments = {"id": ["A1"], "event": ["principal"], "date": ["2026-03-15"], "value": [40]}
    more = {"schedules": repayments if sinking else None}
    today = bond | {"face": [160], "position": [16]}
    results, _ = split(revalue(bond, **more), today, date=LATER, **more)
    only(results, "carry")
    assert column(results, "cash_received") == pytest.approx([4.5])


def test_a_floater_pays_the_coupon_that_was_fixed():
    bond = rows(BONDS, [0]) | {"type": ["floating"], "margin": [0.01]}
    before = revalue(bond | {"coupon": [0.06]}, model="ls")
    results, _ = split(before, bond | {"coupon": [0.04]}, model="ls", date=LATER)
    assert column(results, "cash_received") == pytest.approx([20 * 0.03])


def test_a_maturity_in_years_ages_only_as_the_file_says():
    bond = rows(BONDS, [0]) | {"maturity": [5.1]}
    results, _ = split(revalue(bond), bond | {"maturity": [4.9]}, date="2026-03-01")
    only(results, "carry")
    assert column(results, "cash_received") == pytest.approx([0.5])


def test_a_settlement_lag_moves_nothing():
    bonds = BONDS | {"settlement_days": [2] * 7, "ex_dividend_days": [7] * 7}
    before = revalue(bonds, date="2026-03-10")
    results, _ = split(before, bonds, date="2026-03-17")
    only(results, "carry")
    assert column(results, "cash_received")[0] == pytest.approx(0.5)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.lists(st.integers(0, 6), min_size=1, max_size=9), st.randoms(), st.booleans())
def test_the_order_of_rows_plays_no_part(chosen, random, with_ids):
    """Some bonds are held in several lots, and ids are missing or, in some rows, blank."""
    bonds = rows(BONDS, chosen) | {"position": [random.randint(-3, 9) for _ in chosen]}
    bonds["id"] = [name if with_ids and name < "B2" else None for name in bonds["id"]]
    order = random.sample(range(len(chosen)), len(chosen))
    before = revalue(bonds, model="jump-diffusion")
    only(split(before, rows(bonds, order), model="jump-diffusion")[0])


def test_a_renamed_issuer_a_new_id_and_merged_lots_are_no_trades():
    model = {"model": "jump-diffusion"}
    before = revalue(rows(BONDS, [0, 0, 3, 5]), **model)
    today = rows(BONDS, [0, 3, 5]) | {"position": [40, 30, 25], "id": ["A1", "XS1", "C1"]}
    today["issuer"][2] = "Quercus"
    issuers = ISSUERS | {"issuer": ["Ash", "Beech", "Quercus"]}
    only(split(before, today, issuers, **model)[0])


def test_it_is_the_same_in_any_chunks(monkeypatch):
    today = {"previous": revalue(), "date": LATER, "rate": 0.05}
    results = revalue(**today)
    monkeypatch.setattr(chunks, "CHUNK_COST", 1)
    assert revalue(**today, workers=2).equals(results)


def as_released(results):
    """With the columns and the notes of version 0.1, for a book without ids."""
    names = results.column_names[: results.column_names.index("years_to_maturity") + 1]
    kept = {key: manifest(results)[key] for key in ("notes", "settings", "totals")}
    return results.select(names).replace_schema_metadata({"riskydebt": json.dumps(kept)})


def test_released_results_have_no_terms_and_still_match():
    bonds = BONDS | {"id": [None] * 7, "maturity": ["2030-06-30"] * 7}
    before, today = revalue(bonds), {"date": LATER, "rate": 0.05}
    turned = rows(bonds, range(6, -1, -1))
    old, new = (split(one, turned, **today)[0] for one in (as_released(before), before))
    for name in PARTS:
        assert column(old, name) == pytest.approx(column(new, name), abs=1e-10)


@pytest.mark.parametrize("name", ["results.csv", "results.parquet"])
def test_files_of_the_released_version_serve(name):
    bonds = {"id": ["007"], "issuer": ["Ash, Inc."], "face": [60_000], "position": [6000]}
    bonds |= {
        "coupon": [0.05],
        "maturity": ["2030-06-15"],
        "assets": [1e5],
        "asset_volatility": [0.25],
    }
    results = rd.revalue(bonds, date="2026-06-16", rate=0.04, previous=RELEASED / name)
    row, totals = results.to_pylist()[0], manifest(results)["totals"]
    assert row["cash_received"] == pytest.approx(150)
    assert row["change_trades"] == pytest.approx(0, abs=1e-9)
    assert row["change_rates"] == 0
    explained = sum(totals[part] for part in PARTS) - 150
    assert explained == pytest.approx(row["position_value"] - 8386.817756363333)


def test_results_without_their_manifest_give_the_date_and_the_spreads():
    safe = {"issuers": ISSUERS | {"barrier": [1e-9] * 3}, "model": "black-cox"}
    before = revalue(rate=0.04, **safe)
    whole, _ = split(before, date=LATER, rate=0.05, **safe)
    with pytest.warns(rd.PricingWarning, match="has no manifest with its curve"):
        bare = revalue(previous=pa.table(before.to_pydict()), date=LATER, rate=0.05, **safe)
    assert manifest(bare)["previous"]["date"] == "2025-12-18"
    for name in PARTS:
        assert column(bare, name) == pytest.approx(column(whole, name), abs=1e-9, nan_ok=True)


def test_results_that_cant_be_compared(tmp_path):
    with pytest.raises(rd.InputError, match="which is after this run's 2025-12-18"):
        revalue(previous=revalue(date=LATER))
    with pytest.raises(rd.InputError, match="previous: it doesn't hold results"):
        revalue(previous=BONDS)
    in_pounds = revalue(BONDS | {"currency": ["GBP"] * 7})
    with pytest.raises(rd.InputError, match="previous is in GBP, and this run in USD"):
        revalue(**two_currencies(tmp_path / "m.toml"), previous=in_pounds)
    with pytest.warns(rd.PricingWarning, match="all of the change is trades"):
        revalue(rows(BONDS, [0]), previous=revalue(rows(BONDS, [5])))


def test_the_command(example, command):
    command("revalue", *example, "--date", "2025-12-10", "-o", "before.csv")
    done = command("revalue", *example, "--previous", "before.csv", "--key-rates", "-o", "now.csv")
    carry = json.loads(Path("now.csv.manifest.json").read_text())["totals"]["change_carry"]
    assert f"since 2025-12-10: {carry:+,.0f} (carry {carry:+,.0f}; rates 0; credit 0" in done.err
    assert "DV01 at 1y" in done.err
    same = command("revalue", *example, "--previous", "now.csv", "-o", "now.csv")
    assert "is one of the inputs" in same.err
