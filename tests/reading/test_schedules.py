"""The schedules table, and the new terms as columns of a book."""

import datetime as dt
import json
import warnings
from csv import reader

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyarrow import csv
from written_bonds import TODAY, as_of, written_bonds

import riskydebt as rd
from riskydebt import cli
from riskydebt._failures import Reason

pytestmark = pytest.mark.filterwarnings("ignore:option priced on certain rates")

BONDS = {
    "id": ["A", "B", "C"],
    "issuer": ["Oak", "Elm", "Ash"],
    "face": [1e6] * 3,
    "coupon": [0.05] * 3,
    "maturity": ["2030-06-15"] * 3,
}
FIRM = {"assets": 3e6, "asset_volatility": 0.25}
TEXT = """id,event,date,value
A,coupon,2027-06-15,6.5%
B,principal,2028-06-15,"250,000"
A,coupon,2026-06-15,0.06
C,call,2029-12-15,100
"""


def revalue(schedules, bonds=BONDS, **more):
    given = {"date": "2025-12-18", "rate": 0.04, "set": FIRM, "model": "merton"} | more
    return rd.revalue(bonds, schedules=schedules, **given)


def saved(tmp_path, text):
    (path := tmp_path / "schedules.csv").write_text(text)
    return path


def test_a_file_gives_what_the_classes_give(tmp_path):
    schedules = [
        {"coupon_schedule": {"2026-06-15": 0.06, "2027-06-15": 0.065}},
        {"principal_schedule": {"2028-06-15": 250_000}},
        {"call_schedule": {"2029-12-15": 100}},
    ]
    model = rd.Merton(rd.Firm(3e6, 0.25), 0.04)
    bonds = [rd.FixedRateBond(1e6, 0.05, "2030-06-15", **one) for one in schedules]
    expected = [model.value(bond, "2025-12-18").debt for bond in bonds]
    assert len(set(expected)) == 3
    assert revalue(saved(tmp_path, TEXT))["value"].to_pylist() == pytest.approx(expected, rel=1e-12)


MODELS = {
    "geske": lambda firm: rd.Geske(firm, 0.04),
    "merton": lambda firm: rd.Merton(firm, 0.04),
    "longstaff-schwartz": lambda firm: rd.LongstaffSchwartz(firm, 0.04, 90),
    "black-cox": lambda firm: rd.BlackCox(firm, 0.04, 90),
    "jump-diffusion": lambda firm: rd.JumpDiffusion(firm, 0.04, 90),
}


@pytest.mark.filterwarnings("ignore::riskydebt.PricingWarning")
@pytest.mark.parametrize("model", MODELS)
def test_every_term_under_every_model(model):
    rows, events, bonds = [], [], []
    for number, (terms, dates, _) in enumerate(written_bonds(7, 24, TODAY)):
        terms = as_of(terms, TODAY) | {"writedown": 0.5}
        terms |= {"floating_from": dates[-2], "margin": 0.02} if number % 3 == 0 else {}
        bonds.append(rd.FixedRateBond(**terms))
        for event in ("coupon", "principal"):
            pairs = terms.pop(f"{event}_schedule", {}).items()
            events += [(str(number), event, *pair) for pair in pairs]
        rows.append(terms | {"id": str(number), "issuer": str(number)})
    table = {name: [row.get(name) for row in rows] for name in {n for row in rows for n in row}}
    schedules = dict(zip(("id", "event", "date", "value"), zip(*events, strict=True), strict=True))
    firm = {"assets": 180, "asset_volatility": 0.3, "barrier": 90}
    found = revalue(schedules, table, date=TODAY, model=model, set=firm).to_pylist()
    own = MODELS[model](rd.Firm(180, 0.3))
    for row, bond in zip(found, bonds, strict=True):
        expected = own.value(bond, TODAY).instruments[0]
        assert row["status"] == "ok", row["message"]
        for name in ("value", "clean_price", "dirty_price", "yield_to_worst"):
            assert row[name] == pytest.approx(getattr(expected, name), rel=1e-9), (name, bond)
        assert row["workout_date"] == expected.workout_date


def test_a_vendor_may_call_a_bond_floating_before_it_floats():
    bonds = BONDS | {"type": ["fixed", "floating", "variable"], "margin": [0.02] * 3}
    values = revalue(None, bonds | {"floating_from": ["2028-06-15"] * 3})["value"].to_pylist()
    assert len(set(values)) == 1
    assert values[0] != revalue(None)["value"][0].as_py()


def test_a_reset_without_its_date_is_a_warning():
    bonds = BONDS | {"type": ["fixed to floating", "variable", "floating"], "margin": [0.02] * 3}
    with pytest.warns(rd.PricingWarning, match="floating_from: is missing"):
        assert revalue(None, bonds)["warning"].is_valid().to_pylist() == [True, False, False]


def test_a_vendors_last_coupon_date_may_be_the_latest_one_paid():
    bonds = BONDS | {"maturity": ["2030-06-15", "2026-12-15", "2027-06-15"]}
    found = revalue(None, bonds | {"Last Coupon Date": ["2025-12-15"] * 3})
    assert found["value"] == revalue(None, bonds)["value"]
    assert "has the latest coupons paid" in found.schema.metadata[b"riskydebt"].decode()


def test_a_call_date_joins_the_schedule_only_if_it_comes_first():
    bonds = BONDS | {"coupon": [0.09] * 3, "call_date": ["2026-06-15", "2028-06-15", None]}
    schedules = {"id": ["A", "B", "C"], "event": ["call"] * 3}
    schedules |= {"date": ["2027-06-15"] * 3, "value": [101] * 3}
    found = revalue(schedules, bonds)
    assert found["workout_date"][0].as_py() == dt.date(2026, 6, 15)
    assert found["value"][1] == found["value"][2]


def test_an_unknown_id_is_a_warning(tmp_path, capsys):
    path = saved(tmp_path, TEXT + "Z,call,2029-12-15,100\nY,put,2029-12-15,100\n")
    with pytest.warns(rd.PricingWarning, match="line 6, id: 'Z' is no bond's id.*1 more"):
        found = revalue(path)
    assert found["status"].to_pylist() == ["ok"] * 3
    (bonds := tmp_path / "bonds.csv").write_text(
        "\n".join(",".join(map(str, row)) for row in [BONDS, *zip(*BONDS.values(), strict=True)])
    )
    given = [str(bonds), "--schedules", str(path), "--date", "2025-12-18", "--rate", "0.04"]
    given += ["--model", "merton", "--set", "assets=3e6", "--set", "asset_volatility=0.25"]
    assert cli.main(["revalue", *given, "-o", str(tmp_path / "out.csv")]) == 0
    assert "'Z' is no bond's id" in capsys.readouterr().err
    manifest = json.loads((tmp_path / "out.csv.manifest.json").read_text())
    assert manifest["inputs"]["schedules"]["name"] == "schedules.csv"
    assert cli.main(["check", *given]) == 0
    assert "'Z' is no bond's id" in "".join(capsys.readouterr())
    assert cli.main(["report", str(tmp_path / "out.csv"), "-o", str(tmp_path / "out.html")]) == 0


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("A,swap,2028-06-15,100", "schedules.csv line 6, event: 'swap' is unknown"),
        ("A,,2028-06-15,100", "line 6, event: is missing"),
        ("A,call,2028-06-31,100", "line 6, date: '2028-06-31' is not a date"),
        ("A,call,,100", "line 6, date: is missing"),
        ("A,call,2028-06-15,", "line 6, value: is missing"),
        ("A,call,2028-06-15,1.02", "line 6, value: 1.02 is out of range"),
        ("A,coupon,2028-06-15,7", "line 6, value: 7 would be 700% a year"),
        ("A,coupon,2027-06-15,0.07", "line 6, value: differs from the same event's on line 2"),
        ("A,call,2031-06-15,100", "call_schedule: 2031-06-15 is after the maturity"),
        (
            "A,principal,2028-03-01,5e9",
            "principal_schedule: 5000000000 is repaid before the maturity",
        ),
    ],
)
def test_a_bad_row_fails_its_own_bond(tmp_path, line, complaint):
    found = revalue(saved(tmp_path, f"{TEXT}{line}\n"))
    assert found["status"].to_pylist() == ["error", "ok", "ok"]
    assert complaint in found["message"][0].as_py()


def test_a_repeated_row_counts_once(tmp_path):
    once = revalue(saved(tmp_path, TEXT))["value"]
    assert revalue(saved(tmp_path, TEXT + "B,principal,2028-06-15,250000\n"))["value"] == once


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (TEXT + ",call,2028-06-15,100\n", "line 6, id: is missing"),
        (TEXT + "A,call,2028-06-15,100,5\nB,put,2028-06-15,100\n", "line 6: "),
        ("id,event,date\nA,call,2028-06-15\n", "there is no column for value"),
    ],
)
def test_a_row_that_could_be_any_bonds_refuses_the_file(tmp_path, text, complaint):
    with pytest.raises(rd.InputError, match=complaint):
        revalue(saved(tmp_path, text))


def test_a_table_without_rows_changes_nothing(tmp_path):
    assert revalue(saved(tmp_path, "id,event,date,value\n"))["value"] == revalue(None)["value"]


PIECES = [b"", b",", b"\n", b'"', b"-", b"%", b"9", b"e9", b"\xff", b"\0", b"A", b"principal", b";"]
EDITS = st.tuples(
    st.integers(0, len(TEXT)), st.integers(0, 12), st.sampled_from(PIECES) | st.binary(max_size=4)
)


@settings(max_examples=80, derandomize=True)
@given(edits=st.lists(EDITS, max_size=4), other=st.none() | st.none() | st.binary(max_size=200))
def test_any_bytes_give_a_result_or_a_clear_refusal(tmp_path_factory, edits, other):
    data = (
        TEXT.replace("call", "coupon").replace(",100", ",0.1").encode() if other is None else other
    )
    for at, length, piece in edits:
        data = data[:at] + piece + data[at + length :]
    (path := tmp_path_factory.getbasetemp() / "any_schedules.csv").write_bytes(data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rd.PricingWarning)
            found = revalue(path, model="geske")
    except rd.InputError as error:
        refusal = str(error)
    else:
        assert Reason.FAULT not in found.schema.metadata[b"riskydebt"].decode()
        for row in found.to_pylist():
            assert np.isfinite(row["value"]) if row["status"] == "ok" else row["message"]
        return
    assert "any_schedules.csv" in refusal


def test_the_real_call_schedules(shared):
    books = shared / "books"
    ids = {line.split(",")[0] for line in (books / "lqd_schedules.csv").read_text().splitlines()}
    bonds = csv.read_csv(books / "lqd_bonds.csv")
    bonds = bonds.filter([one in ids for one in bonds["id"].to_pylist()])
    bonds = bonds.set_column(bonds.column_names.index("issuer"), "issuer", bonds["id"])
    firm = {"assets": 1e12, "asset_volatility": 0.1}
    found = revalue(books / "lqd_schedules.csv", bonds, set=firm, rate=0.09)
    assert found["status"].to_pylist() == ["ok"] * 136
    with (books / "ishares_LQD_with_disclaimer.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in reader(file) if len(row) > 20]
    fund = {row[rows[0].index("ISIN")]: dict(zip(rows[0], row, strict=True)) for row in rows}
    to_maturity, to_worst = (
        np.array([float(fund[one][name]) / 100 for one in found["id"].to_pylist()])
        for name in ("YTM (%)", "Yield to Worst (%)")
    )
    # The fund rounds yields and coupons to 1 bp, and knows of resets that the book lacks.
    same_terms = np.abs(found["market_yield"] - to_maturity) < 1.5e-4
    misses = np.abs(found["market_yield_to_worst"] - to_worst)[same_terms]
    assert (len(misses), (misses < 1.5e-4).sum()) == (117, 116)
    assert np.abs(found["market_yield"] - to_worst)[same_terms].max() > 20e-4
