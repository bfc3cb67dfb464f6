"""Real holdings files, unedited."""

import csv

import numpy as np
import pytest
import python_calamine
from reading.samples import contents, load

from riskydebt.book.inputs.book import OK
from riskydebt.instruments.conventions import FLOATING
from riskydebt.instruments.schedule import build_debts
from riskydebt.models import yields

FIRM = {"assets": 1e10, "asset_volatility": 0.25}
LQD, HYG = "ishares_LQD_with_disclaimer.csv", "ishares_HYG.xlsx"
RESAVED, ECB = "ishares_LQD_excel_resaved.csv", "ecb_CSPP_20170623.csv"
DATES = {LQD: "2025-12-18", HYG: "2023-11-16", RESAVED: "2026-07-01", ECB: "2017-06-23"}


def holdings(shared, name):
    lacking = {"face": 1e6} if name in (RESAVED, ECB) else {}
    return load(None, shared / "books" / name, None, date=DATES[name], set=FIRM | lacking)


@pytest.mark.parametrize(
    ("name", "counts"),
    [(LQD, [3002, 0, 2]), (HYG, [1193, 0, 3]), (RESAVED, [3132, 0, 2]), (ECB, [962, 0, 0])],
)
def test_every_bond_is_read_and_cash_is_skipped(shared, name, counts):
    assert np.bincount(holdings(shared, name).status, minlength=3).tolist() == counts


def test_the_funds_file_equals_the_same_bonds_in_our_columns(shared):
    issuers = shared / "books/lqd_issuers.csv"
    theirs, ours = (
        contents(load(None, shared / "books" / n, issuers)) for n in (LQD, "lqd_bonds.csv")
    )
    bonds = [row for row, status in enumerate(theirs["status"]) if status == "ok"]
    assert {name: [cells[row] for row in bonds] for name, cells in theirs.items()} == ours


def test_two_digit_years_reach_the_century_bonds(shared):
    maturities = np.sort(holdings(shared, RESAVED).terms.maturity)[:-2].astype(str)
    assert maturities[0] > "2029"
    assert maturities[-2:].tolist() == ["2111-07-01", "2115-09-15"]


def test_the_ecbs_code_page_dates_percents_and_floaters(shared):
    book = holdings(shared, ECB)
    assert (str(book.terms.maturity[2]), book.terms.coupon[2]) == ("2020-01-02", 0.01125)
    assert "Deutsche Börse AG" in book.issuers.names.to_pylist()
    assert (book.terms.type == FLOATING).sum() == 13


def vendor_yields(path):
    """By line, read without the library."""
    if path.suffix == ".csv":
        rows = list(csv.reader(path.read_text("utf-8").splitlines()))
    else:
        rows = python_calamine.load_workbook(path).get_sheet_by_name("Holdings").to_python()
    column = next(row.index("YTM (%)") for row in rows if "YTM (%)" in row)
    return {line: row[column] for line, row in enumerate(rows, 1)}


@pytest.mark.parametrize(("name", "least"), [(LQD, 0.9), (HYG, 0.95)])
def test_the_yield_at_the_vendors_price_is_the_vendors(shared, name, least):
    book, vendor = holdings(shared, name), vendor_yields(shared / "books" / name)
    rows = np.flatnonzero(book.status == OK)
    debts = build_debts(book.terms.take(rows), DATES[name])
    dirty = book.market_price[rows] / 100 * debts.face + debts.accrued
    ours, _ = yields.quoted_yields(debts, debts.interest + debts.principal, dirty)
    theirs = np.array([float(vendor[line].replace("--", "nan")) / 100 for line in book.lines[rows]])
    share = np.mean(np.abs(ours - theirs) <= 2e-4)
    assert share >= least
