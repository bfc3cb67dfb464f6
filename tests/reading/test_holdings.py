"""What a fund's holdings file states in place of a face and a --date."""

import io
import json

import pytest
from pyarrow import csv

import riskydebt as rd
from riskydebt.cli.example import FILES

FIRM = {"assets": 1e9, "asset_volatility": 0.2}
BONDS = "issuer,face,coupon,maturity\nA,100,0.05,2030-06-15\n"


def manifest(tmp_path, text, **keywords):
    (tmp_path / "bonds.csv").write_text(text)
    results = rd.revalue(tmp_path / "bonds.csv", rate=0.04, set=FIRM, **keywords)
    return json.loads(results.schema.metadata[b"riskydebt"])


@pytest.mark.parametrize(
    "text",
    [
        'Fund\nInception Date,"Apr 04, 2007"\nFund Holdings as of,"Nov 16, 2023"\n\n' + BONDS,
        "Ratings as of 2023-09-30\nPositions as at 16-Nov-2023\n" + BONDS,
        "As of: 16/11/2023\n" + BONDS,
        "issuer,face,coupon,maturity,As Of Date\nA,100,0.05,2030-06-15,2023-11-16\n",
    ],
)
def test_a_stated_date_is_the_valuation_date(tmp_path, text):
    assert manifest(tmp_path, text)["settings"]["date"] == "2023-11-16"
    given = manifest(tmp_path, text, date="2024-01-02")
    assert given["settings"]["date"] == "2024-01-02"
    assert any("it is as of 2023-11-16" in note for note in given["notes"])


@pytest.mark.parametrize(
    ("title", "message"),
    [
        ("Inception Date,2007-04-04\n", "the valuation date is missing"),
        ("As of 03/04/2023\n", "date-order"),
        ("As of 2023-01-02\nAs of 2023-01-03\n", "as of both"),
    ],
)
def test_no_date_is_guessed(tmp_path, title, message):
    with pytest.raises(rd.InputError, match=message):
        manifest(tmp_path, title + BONDS)
    assert manifest(tmp_path, title + BONDS, date="2024-01-02")["counts"]["ok"] == 1


def test_a_market_value_gives_back_the_face():
    table = csv.read_csv(io.BytesIO(FILES["holdings.csv"].split("\n", 3)[3].encode()))
    results = rd.revalue(table.drop_columns("Par Value"), date="2025-12-18", rate=0.04, set=FIRM)
    assert results["position"].to_pylist()[1:-1] == pytest.approx(
        table["Par Value"].to_pylist()[1:-1], abs=0.01
    )
    assert "or a market_value and a market_price" in results["message"][-1].as_py()


def test_a_negative_market_value_is_a_short_position_and_a_face_comes_first():
    bonds = {"issuer": ["A", "A"], "face": [None, 70], "market_value": [-190, 500]}
    bonds |= {"coupon": [0.05] * 2, "maturity": [4] * 2, "market_price": [95] * 2}
    results = rd.revalue(bonds, date="2025-12-18", rate=0.04, set=FIRM)
    assert results["position"].to_pylist() == pytest.approx([-200, 70])
