"""rd.revalue, against the classes."""

import csv
import dataclasses
import datetime
import inspect
import json
import subprocess
import sys

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up_book import DATE, RATE, made_up_book

import riskydebt as rd
from riskydebt.book.run import chunks
from riskydebt.book.tabular.read_options import ReadOptions
from riskydebt.models.geske.engine import GeskeEngine

DESIGN = (
    *("id", "issuer", "model", "status", "message", "value", "position_value", "dirty_price"),
    *("clean_price", "accrued", "riskless_value", "yield", "modified_duration", "spread", "pd_1y"),
    *("pd_maturity", "expected_loss", "distance_to_default"),
)
MODELS = ("geske", "merton", "longstaff-schwartz")
BONDS = {
    "id": ["a1", "b1", "a2", "b2"],
    "issuer": ["A", "B", "A", "B"],
    "face": [30, 50, 40, 20],
    "coupon": [0.05, 0.03, 0.0, 0.07],
    "maturity": ["2029-03-31", "2027-01-15", "2032-06-30", "2035-11-01"],
    "writedown": [0.5, 0.4, 0.6, 0.5],
}
ISSUERS = {
    "issuer": ["A", "B"],
    "assets": [120, 100],
    "asset_volatility": [0.3, 0.25],
    "dividend_yield": [0.01, 0.0],
    "barrier": [55, 60],
}
ROWS_OF = {0: [0, 2], 1: [1, 3]}


def revalue(bonds=BONDS, issuers=ISSUERS, **more):
    return rd.revalue(bonds, issuers, **({"date": DATE, "rate": RATE} | more))


def by_class(model, issuer, drift=None, **more):
    given = (ISSUERS[name][issuer] for name in ("assets", "asset_volatility", "dividend_yield"))
    firm = rd.Firm(*given, drift=drift)
    terms = ("face", "coupon", "maturity", "writedown")
    bonds = [rd.FixedRateBond(**{t: BONDS[t][row] for t in terms}) for row in ROWS_OF[issuer]]
    if model == "longstaff-schwartz":
        more["barrier"] = ISSUERS["barrier"][issuer]
    kind = {"geske": rd.Geske, "merton": rd.Merton}.get(model, rd.LongstaffSchwartz)
    return kind(firm, more.pop("rate", RATE), **more).value(bonds, date=DATE)


@pytest.mark.parametrize("model", MODELS)
def test_every_figure_is_the_classes(model):
    results = revalue(model=model, greeks=True)
    assert tuple(results.column_names[: len(DESIGN) + 3]) == (*DESIGN, "delta", "vega", "dv01")
    rows = results.to_pylist()
    assert [(row["id"], row["model"], row["status"]) for row in rows] == [
        (name, model, "ok") for name in BONDS["id"]
    ]
    same = ("value", "dirty_price", "clean_price", "riskless_value", "spread", "expected_loss")
    for issuer, own in ROWS_OF.items():
        for row, bond in zip(own, by_class(model, issuer).instruments, strict=True):
            for name in (*same, "modified_duration", "delta", "vega", "dv01"):
                assert rows[row][name] == pytest.approx(getattr(bond, name), rel=1e-9), name


def test_a_zero_bond_by_hand():
    one = {"face": [70], "type": ["zero"], "maturity": ["2030-12-18"], "position": [-7]}
    firm = {"assets": 100, "asset_volatility": 0.3, "drift": 0.09}
    (row,) = revalue(one, None, set=firm).to_pylist()
    years = 1826 / 365
    value = rd.merton.debt_value(100, 0.3, 70, years, RATE)
    riskless = 70 * np.exp(-RATE * years)
    distance, real = (
        (np.log(100 / 70) + (drift - 0.045) * years) / (0.3 * years**0.5) for drift in (RATE, 0.09)
    )
    quoted = 2 * ((70 / value) ** 0.1 - 1)
    expected = {
        "value": value,
        "position_value": -value / 10,
        "clean_price": value / 0.7,
        "accrued": 0,
        "yield": quoted,
        "modified_duration": 5 / (1 + quoted / 2),
        "spread": np.log(riskless / value) / years,
        "pd_1y": 0,
        "pd_maturity": rd.normal_cdf(-distance),
        "expected_loss": riskless - value,
        "distance_to_default": distance,
        "years_to_maturity": years,
        "position_expected_loss": (value - riskless) / 10,
        "real_world_pd_maturity": rd.normal_cdf(-real),
        "real_world_distance_to_default": real,
    }
    assert {name: row[name] for name in expected} == pytest.approx(expected, rel=1e-9)


def test_the_method_is_used_and_recorded_for_the_issuers_that_have_one():
    issuers = ISSUERS | {"model": ["longstaff-schwartz", "merton"]}
    rates = rd.Vasicek(RATE, 0.06, 1.0, 0.03)
    for method, steps in (("published", 50), ("exact", None)):
        results = revalue(issuers=issuers, rate=rates, method=method, steps=50).to_pydict()
        assert results["method"] == [method, None] * 2
        assert results["steps"] == [steps, None] * 2
        valued = by_class("longstaff-schwartz", 0, rate=rates, method=method, steps=50)
        assert sum(results["value"][::2]) == pytest.approx(valued.debt, rel=1e-9)


def test_columns_that_dont_apply_are_left_out():
    assert revalue().column_names == [
        *DESIGN,
        "years_to_maturity",
        "warning",
        "position",
        "coupon",
        "maturity",
        "yield_to_worst",
        "workout_date",
    ]


def test_a_figure_that_doesnt_exist_is_null():
    bonds = BONDS | {"writedown": [1.0] * 4, "market_price": [None, 95, None, None]}
    issuers = ISSUERS | {"barrier": [500, 60], "drift": [None, 0.08]}
    results = revalue(bonds, issuers, model="longstaff-schwartz")
    worthless, priced = results.to_pylist()[:2]
    assert (worthless["status"], worthless["value"]) == ("ok", 0)
    for name in ("yield", "modified_duration", "spread", "market_yield", "real_world_pd_1y"):
        assert worthless[name] is None
        assert priced[name] > 0
    figures = [x for row in results.to_pylist() for x in row.values() if isinstance(x, float)]
    assert np.isfinite(figures).all()


def test_the_market_yield_of_the_models_price_is_the_models_yield():
    first = revalue().to_pydict()
    again = revalue(BONDS | {"market_price": first["clean_price"]}).to_pydict()
    assert again["market_yield"] == pytest.approx(first["yield"], abs=1e-12)


@pytest.mark.parametrize("model", ["geske", "longstaff-schwartz"])
def test_a_term_that_the_model_refuses_fails_only_whom_it_must(model):
    odd = {"type": ["fixed"] * 3 + ["perpetual"]}
    bonds = BONDS | odd | {"maturity": [*BONDS["maturity"][:3], None]}
    rows, clean = revalue(bonds, model=model).to_pylist(), revalue(model=model).to_pylist()
    assert rows[3]["message"].startswith("the bonds table row 4, type: ")
    assert "can't price" in rows[3]["message"]
    assert set(list(rows[3].values())[5:19]) == {None}
    if model == "longstaff-schwartz":
        assert rows[1]["value"] == pytest.approx(clean[1]["value"], rel=1e-8)
    else:
        assert rows[1]["status"] == "error"
        assert "fails, on row 4" in rows[1]["message"]
    assert (rows[0], rows[2]) == (clean[0], clean[2])


def test_rows_that_were_never_priced_keep_their_place():
    bonds = BONDS | {"maturity": ["2020-01-01", "soon", *BONDS["maturity"][2:]]}
    results = revalue(bonds).to_pydict()
    assert results["status"] == ["skipped", "error", "ok", "error"]
    assert [message is None for message in results["message"]] == [False, False, True, False]
    nothing = revalue(BONDS | {"maturity": ["2020-01-01"] * 4})
    assert nothing["value"].null_count == 4


def test_an_unexpected_fault_fails_one_issuer_alone(monkeypatch):
    bonds, issuers = made_up_book(120)
    clean, solve = revalue(bonds, issuers).to_pylist(), GeskeEngine.solve

    def faulty(engine, batch, *rest, **more):
        if issuers["assets"][7].as_py() in batch.firms.assets:
            raise ZeroDivisionError("planted")
        return solve(engine, batch, *rest, **more)

    monkeypatch.setattr(GeskeEngine, "solve", faulty)
    for row, before in zip(revalue(bonds, issuers).to_pylist(), clean, strict=True):
        if row["issuer"] == issuers["issuer"][7].as_py():
            assert (row["status"], row["value"]) == ("error", None)
            assert "ZeroDivisionError: planted" in row["message"]
        else:
            assert row == before


@settings(max_examples=6)
@given(st.integers(0, 1000), st.integers(2, 8), st.integers(1, 5000))
def test_results_dont_depend_on_workers_or_chunks(seed, workers, cost):
    bonds, issuers = made_up_book(60, seed)
    issuers = issuers.append_column("model", pa.array(["geske", "geske", "ls"] * 2))
    issuers = issuers.append_column("drift", pa.array([0.07, None] * 3))
    more = {"greeks": True, "scenarios": {"crash": {"assets": -0.3}}}
    whole = revalue(bonds, issuers, **more)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(chunks, "CHUNK_COST", cost)
        assert revalue(bonds, issuers, workers=workers, **more).equals(whole, check_metadata=True)


def test_the_metadata_has_the_settings_counts_and_totals():
    results = revalue(date=datetime.date(2025, 12, 18), set={"position": 10})
    about = json.loads(results.schema.metadata[b"riskydebt"])
    assert (about["settings"]["date"], about["settings"]["set"]) == (DATE, {"position": "10"})
    assert about["counts"] == {"rows": 4, "ok": 4, "error": 0, "skipped": 0}
    assert about["totals"]["value"] == pytest.approx(sum(results["dirty_price"].to_pylist()) / 10)


@pytest.mark.parametrize(
    ("wrong", "complaint"),
    [
        ({"workers": 0}, "workers: 0"),
        ({"workers": 1.5}, "workers: 1.5"),
        ({"executor": "tcp://127.0.0.1:1"}, "executor: 'tcp"),
        ({"model": "kmv"}, "model: 'kmv'"),
        ({"method": "best"}, "method: 'best'"),
        ({"steps": 0}, "steps: 0"),
        ({"fit": "barier_ratio"}, "did you mean barrier_ratio"),
        ({"fit": "barrier_ratio"}, "add --model longstaff-schwartz"),
        ({"fit": ["barrier_ratio"], "model": "longstaff-schwartz"}, "has no market_price"),
        ({"date": None}, "valuation date is missing"),
    ],
)
def test_a_wrong_setting_is_refused(wrong, complaint):
    with pytest.raises(rd.InputError, match=complaint):
        revalue(**wrong)


def test_every_reading_option_is_offered():
    offered = inspect.signature(rd.revalue).parameters
    assert {field.name for field in dataclasses.fields(ReadOptions)} <= set(offered)


def test_pyarrow_waits_until_revalue_is_asked_for():
    code = (
        "import sys, riskydebt.cli, riskydebt as rd; assert 'pyarrow' not in sys.modules\n"
        "assert 'revalue' in dir(rd) and not hasattr(rd, 'revalues'); rd.revalue\n"
        "assert 'pyarrow' in sys.modules and not {'scipy', 'rich', 'dask'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_lqd_yields_at_the_vendors_price_are_the_vendors(shared):
    path = shared / "books/ishares_LQD_with_disclaimer.csv"
    lines = path.read_text(encoding="utf-8-sig").splitlines()
    start = next(k for k, line in enumerate(lines) if "YTM (%)" in line)
    vendors = [row["YTM (%)"] for row in csv.DictReader(lines[start:])]
    assert share_within_2bp(path, DATE, vendors) > 0.89


def test_hyg_yields_at_the_vendors_price_are_the_vendors(shared):
    from python_calamine import CalamineWorkbook

    path = shared / "books/ishares_HYG.xlsx"
    rows = CalamineWorkbook.from_path(str(path)).get_sheet_by_index(1).to_python()
    start = next(k for k, row in enumerate(rows) if "YTM (%)" in row)
    vendors = [row[rows[start].index("YTM (%)")] for row in rows[start + 1 :]]
    assert share_within_2bp(path, "2023-11-16", vendors) > 0.94


def share_within_2bp(path, date, vendors):
    firm = {"barrier_ratio": 3, "asset_volatility": 0.2, "writedown": 0.5}
    results = revalue(path, None, date=date, model="longstaff-schwartz", steps=10, set=firm)
    misses = [
        abs(row["market_yield"] - float(theirs) / 100)
        for row, theirs in zip(results.to_pylist(), vendors, strict=False)
        if row["market_yield"] is not None and theirs not in ("-", "--")
    ]
    assert len(misses) > 0.98 * len(results)
    return np.mean(np.array(misses) <= 2e-4)


def test_a_writedown_below_minus_one_is_not_taken_for_a_percentage():
    bonds = {"issuer": ["A"], "face": [100], "coupon": [0.0], "maturity": ["2030-06-15"]}
    given = {"barrier_ratio": 0.9, "asset_volatility": 0.2, "writedown": -1.5}
    row = rd.revalue(
        bonds, date="2025-12-18", rate=0.04, model="longstaff-schwartz", set=given
    ).to_pylist()[0]
    assert row["value"] == pytest.approx(2.5 * row["riskless_value"])
