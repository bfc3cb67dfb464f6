"""Each row's status, and a message that leads to the cell."""

import numpy as np
import pytest
from reading.samples import BONDS, contents, load, messages, rewritten, statuses

from riskydebt import InputError
from riskydebt.instruments import conventions

HEADER, FIRST, SECOND, THIRD = BONDS.splitlines(keepends=True)
BARRIER = {"model": "longstaff-schwartz", "set": {"barrier_ratio": 2, "writedown": 0.5}}


@pytest.mark.parametrize(
    ("column", "cell", "complaint"),
    [
        ("face", "", "is missing"),
        ("face", "--", "is missing"),
        ("face", "-5", "-5 is out of range"),
        ("face", "(5)", "-5 is out of range"),
        ("face", "5-", "-5 is out of range"),
        ("face", "inf", "inf is not a finite number"),
        ("face", "NaN", "'NaN' is not a number"),
        ("face", "about 5", "'about 5' is not a number"),
        ("face", "5%", "5 is marked as % or bp"),
        ("coupon", "", "is missing"),
        ("coupon", "-0.01", "-0.01 is out of range"),
        ("maturity", "", "is missing"),
        ("maturity", "2999-01-01", "2999-01-01 is over 200 years away"),
        ("type", "convertible", "'convertible' is unknown; use one of fixed"),
        ("frequency", "5", "5 payments a year are not whole months apart"),
        ("day_count", "BUS/252", "'BUS/252' is unknown; use one of 30/360 US"),
        ("issue_date", "2050-01-01", "2050-01-01 is not before the maturity"),
        ("position", "lots", "'lots' is not a number"),
        ("seniority", "1.5", "1.5 is not a whole number"),
        ("seniority", "mezzanine", "'mezzanine' is unknown; give a rank"),
        ("call_price", "101", "101 has no call_date"),
        ("market_price", "-3", "-3 is out of range"),
        ("issuer", "", "is missing"),
    ],
)
def test_a_bad_cell_fails_its_row(tmp_path, column, cell, complaint):
    others = {
        name: cells
        for name, *cells in zip(
            *(line.strip().split(",") for line in (HEADER, SECOND, THIRD)), strict=True
        )
    }
    cells = "|".join([column, cell, *others.get(column, ["", ""])])
    book = load(tmp_path, rewritten(BONDS, **{column: cells}))
    assert statuses(book) == ["error", "ok", "ok"]
    assert messages(book)[0].startswith(f"bonds.csv line 2, {column}: {complaint}")


def test_lines_are_the_files_own(tmp_path):
    bonds = f'Title\n\n{HEADER}\n"00\n\n7"{FIRST[3:]},,,,,\n{SECOND}\n{THIRD.replace("0.035", "x")}'
    book = load(tmp_path, bonds.replace("\n", "\r\n"), **BARRIER)
    assert book.lines.tolist() == [5, 9, 11]
    assert messages(book)[2].startswith("bonds.csv line 11, coupon: 'x'")


def test_a_message_names_the_vendors_header_too(tmp_path):
    book = load(tmp_path, rewritten(BONDS, face="Par Value|x|1|1"))
    assert messages(book)[0].startswith("bonds.csv line 2, face ('Par Value'): 'x'")


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("B2,Cedar Corp,1,500.5,0.0505,2048-03-25,88.82\n", "has 7 cells where the header has 6"),
        ("B2,Cedar Corp,1,500.5,0.0505,2048-03-25,\n", "has 7 cells"),
        ("B,2,Cedar Corp,1500.5,0.0505,2048-03-25,88.82\n", "has 7 cells"),
        ("B2,Cedar Corp,1500.5,0.0505,2048-03-25\n", "has 5 cells"),
        ("B2,Cedar Corp\n", "has 2 cells"),
        ('B2,"Cedar Corp,1500.5,0.0505,2048-03-25,88.82\n', "opens a quote"),
        ('B2,Cedar Corp,1500.5,0.0505,2048-03-25,"88.82\n', "opens a quote"),
    ],
)
@pytest.mark.parametrize("at", [0, 1, 2])
def test_a_malformed_line_is_an_error_row_and_fails_its_issuer(tmp_path, line, complaint, at):
    rows = [FIRST.replace("Müller AG", '"Müller AG"'), THIRD]
    rows.insert(at, line)
    book = load(tmp_path, HEADER + "".join(rows))
    assert book.lines.tolist() == [2, 3, 4]
    assert messages(book)[at].startswith(f"bonds.csv line {at + 2}: {complaint}")
    by_id = dict(zip(book.ids.to_pylist(), messages(book), strict=True))
    assert by_id["007"] is None
    assert f"'Cedar Corp' has a bond in error on line {at + 2}" in by_id["B3"]


def test_two_stray_quotes_do_not_swallow_the_rows_between(tmp_path):
    bonds = BONDS.replace("Müller", '"Müller').replace("B3,Cedar Corp", 'B3,Cedar Corp"')
    book = load(tmp_path, bonds, **BARRIER)
    assert book.ids.to_pylist() == ["007", "B2", "B3"]
    assert statuses(book)[:2] == ["error", "ok"]


def test_a_last_line_cut_short_after_its_issuer_is_no_footer(tmp_path):
    bonds = "issuer,face,coupon,maturity\nCedar Corp,100,0.05,2030-01-15\nCedar Corp"
    assert statuses(load(tmp_path, bonds)) == ["error", "error"]


def test_an_unquoted_comma_in_a_name_still_fails_that_issuer(tmp_path):
    bonds = (
        HEADER
        + SECOND.replace("Cedar Corp", '"Oak, Inc"')
        + THIRD.replace("Cedar Corp", "Oak, Inc")
    )
    book = load(tmp_path, bonds, None, set={"assets": 1e9, "asset_volatility": 0.2})
    assert statuses(book) == ["error", "error"]


@pytest.mark.parametrize(
    ("model", "sibling"), [("geske", "error"), ("merton", "error"), ("longstaff-schwartz", "ok")]
)
def test_a_bad_bond_fails_its_issuer_where_debts_move_each_other(tmp_path, model, sibling):
    book = load(tmp_path, BONDS.replace("1500.5", "?"), **BARRIER | {"model": model})
    assert statuses(book) == ["ok", "error", sibling]


def test_cash_derivatives_and_matured_bonds_are_skipped_and_fail_nobody(tmp_path):
    book = load(
        tmp_path,
        "Name,Asset Class,Par Value,Coupon (%),Maturity\n"
        "Cedar Corp,Fixed Income,100,5,2025-12-19\n"
        "Cedar Corp,Fixed Income,?,5,2025-12-18\n"
        "Cedar Corp,Credit Default Swap,-100,1,2030-06-20\n"
        "TY MAR 26,Futures,0,--,2026-03-20\n"
        "EUR CASH,,-7,0,--\n"
        "Cedar Corp,Cash-pay bond,100,5,2030-06-20\n",
    )
    assert statuses(book) == ["ok", *["skipped"] * 4, "ok"]
    assert messages(book)[1:3] == [
        "bonds.csv line 3, maturity: matured on 2025-12-18, so nothing is left to pay",
        "bonds.csv line 4, asset_class: 'Credit Default Swap' is not a bond",
    ]
    assert book.ids.to_pylist() == ["2", "3", "4", "5", "6", "7"]


def test_every_term_arrives(tmp_path):
    book = load(
        tmp_path,
        "issuer,type,face,coupon,maturity,frequency,day_count,issue_date,first_coupon_date,"
        "position,seniority,margin,index_tenor,fixing,call_date,call_price\n"
        "A,Fixed,9,0.05,2030-06-15,Quarterly,act/360,2025-12-01,2026-06-15,-3,2,,,,2028-06-15,102%\n"
        "A,FRN,9,0.04,2030-06-15,4,,,,0,Senior Unsecured,125bp,3M,in arrears,,\n"
        "A,,9,floater,7.5,,,,,,,,,,,\n"
        "A,,9,0.06,Perpetual,,,,,,,,,,,\n"
        "A,zero coupon,9,,18M,,,,,,,junk,,,,\n",
        None,
        set={"assets": 100, "asset_volatility": "20%"},
    )
    terms = contents(book)
    assert terms["status"] == ["ok"] * 5
    names = [conventions.TYPES.names[code] for code in book.terms.type]
    assert names == ["fixed", "floating", "floating", "perpetual", "zero"]
    assert conventions.DAY_COUNTS.names[book.terms.day_count[0]] == "ACT/360"
    expected = {
        "maturity_years": ["nan", "nan", "7.5", "nan", "1.5"],
        "frequency": ["4.0", "4.0", "2.0"],
        "issue_date": ["2025-12-01", "NaT"],
        "first_coupon_date": ["2026-06-15", "NaT"],
        "position": ["-3.0", "0.0", "9.0"],
        "seniority": ["2.0", "1.0", "0.0"],
        "margin": ["0.0", "0.0125", "0.0"],
        "current_coupon": ["nan", "0.04", "nan"],
        "index_tenor": ["nan", "0.25"],
        "fixing": ["0", "1"],
        "call_date": ["2028-06-15", "NaT"],
        "call_price": ["102.0", "nan"],
    }
    assert {name: terms[name][: len(cells)] for name, cells in expected.items()} == expected


def test_maturities_may_all_be_years(tmp_path):
    book = load(tmp_path, rewritten(BONDS, maturity="maturity|-1|2.5|5E-01"))
    assert "maturity: -1 is neither a date nor years" in messages(book)[0]
    assert book.terms.maturity_years[1:].tolist() == [2.5, 0.5]


def test_set_fills_only_what_is_absent_or_blank(tmp_path):
    bonds = rewritten(BONDS, frequency="frequency|4||x")
    book = load(tmp_path, bonds, set={"Frequency": "annual", "face": 1, "day-count": "30E/360"})
    assert book.terms.frequency[:2].tolist() == [4, 1]
    assert "'x' is no frequency" in messages(book)[2]
    assert book.terms.face[0] == 75310000
    assert conventions.DAY_COUNTS.names[book.terms.day_count[0]] == "30E/360"


def test_a_writedown_comes_from_its_column_or_from_a_seniority_name(tmp_path):
    bonds = rewritten(BONDS, writedown="writedown|30%||", seniority="seniority|junk|secured|1")
    book = load(tmp_path, bonds, model="longstaff-schwartz", set={"barrier_ratio": 2})
    assert book.terms.writedown[:2].tolist() == [0.3, 0.395]
    assert statuses(book) == ["ok", "ok", "error"]
    assert "line 4, writedown: is missing" in messages(book)[2]


@pytest.mark.parametrize("id", ["B2", "A LONG IDENTIFIER, OVER SIXTEEN BYTES"])
def test_a_repeated_id_is_a_lot_unless_its_face_would_count_twice(tmp_path, id):
    lots = rewritten(BONDS, ";", id=f"id|007|{id}|{id}")
    book = load(tmp_path, lots)
    assert statuses(book) == ["ok"] * 3
    assert any(f"such as {id!r} on line 4" in note for note in book.notes)
    held = "".join(
        f"{line};{cell}\n"
        for line, cell in zip(lots.splitlines(), ["position", 1, 2, 3], strict=True)
    )
    assert f"line 4, id: '{id}' is also on line 3" in messages(load(tmp_path, held))[2]
    assert statuses(load(tmp_path, held, **BARRIER)) == ["ok"] * 3


def test_the_notes_say_what_was_mapped_and_assumed(tmp_path):
    bonds = rewritten(BONDS, id="CUSIP|a||c", x="Ccy|USD|EUR|USD", y="dividend_yeild|0|0|0")
    assert load(tmp_path, bonds).notes == (
        "bonds.csv: read id from 'CUSIP', currency from 'Ccy'",
        "bonds.csv: unused columns: 'dividend_yeild'",
        "bonds.csv: a missing id is the line number in 1 row",
        "bonds.csv: assumed frequency 2; day_count 30/360 US",
        "bonds.csv: it mixes the currencies 'USD', 'EUR', and the market names no base_currency; "
        "the rates are taken to be those of USD, which most bonds are in",
    )


def test_a_price_of_zero_is_no_price(tmp_path):
    assert np.isnan(load(tmp_path, BONDS.replace("92.74", "0")).market_price[0])


@pytest.mark.parametrize(
    ("bonds", "complaint"),
    [
        ("", "the file is empty"),
        (HEADER, "no rows below the header"),
        (
            BONDS.replace("face", "size"),
            "no column for face among 'id', 'issuer', 'size'.*--set face=",
        ),
        (FIRST + SECOND, "no column for face or coupon or maturity"),
        ("<html><table>", "this is a web page"),
        (b"PAR1 and no more", "not a whole Parquet file"),
        (b"PK\x03\x04 and no more", "not a workbook"),
        (b"\x1f\x8b and no more", "can't be read"),
    ],
)
def test_a_file_without_a_book_is_refused(tmp_path, bonds, complaint):
    with pytest.raises(InputError, match=complaint):
        load(tmp_path, bonds)


def test_a_path_without_a_file_is_refused(tmp_path):
    for path in (tmp_path / "nothing.csv", tmp_path):
        with pytest.raises(InputError, match="can't be read"):
            load(tmp_path, path)
