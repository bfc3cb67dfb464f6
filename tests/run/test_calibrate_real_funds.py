"""The figures of docs/evidence.md, on the iShares funds."""

import runpy
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture(scope="module")
def funds(shared):
    study = runpy.run_path(str(Path(__file__).parents[2] / "tools" / "calibration_study.py"))
    return {name: study["Fund"](shared, name) for name in study["FUNDS"]}


@pytest.mark.parametrize(("name", "count"), [("LQD", 3002), ("HYG", 1193)])
def test_every_bond_reprices_and_loses_in_a_recession(funds, name, count):
    fund = funds[name]
    assert fund.results.num_rows == count
    assert np.abs(fund["price_miss"]).max() < 1e-8
    assert (fund["pnl_recession"] < 0).all()


@pytest.mark.parametrize("name", ["LQD", "HYG"])
def test_no_wide_spread_has_a_tiny_default_probability_in_silence(funds, name):
    fund = funds[name]
    silent = np.array([text is None for text in fund.results["warning"].to_pylist()])
    # By the credit triangle, a year's expected loss is about the spread.
    share = (fund["pd_1y"] * fund["writedown"] / fund["spread"])[silent & (fund["spread"] > 0.015)]
    assert share.min() > 0.1
    assert silent.mean() > 0.9


def test_hidden_prices(funds):
    lqd, hyg = funds["LQD"], funds["HYG"]
    assert lqd.miss(lqd.every_second()) < 3.5
    assert lqd.miss(lqd.all_but_one()) < 6
    assert lqd.miss(lqd.half_of_the_firms(), lqd.equity) < 12.5
    assert hyg.miss(hyg.every_second()) < 14


def test_the_risk_holds_still_and_follows_spreads(funds):
    lqd = funds["LQD"]
    assert lqd.noise() < 0.05
    assert lqd.with_spread(lqd.widening()) > 0.8
    assert lqd.with_spread(lqd["pd_1y"]) > 0.75
    assert lqd.duration() == pytest.approx(8.09, abs=0.15)


@pytest.mark.parametrize(
    ("book", "date", "curve"),
    [
        ("ishares_LQD_with_disclaimer.csv", "2025-12-18", "treasury_par_2022_2025.csv"),
        ("ishares_LQD_excel_resaved.csv", "2026-07-13", "treasury_par_2026.csv"),
        ("ishares_HYG.xlsx", "2023-11-16", "treasury_par_2022_2025.csv"),
    ],
)
def test_the_two_commands_need_no_other_flag(shared, command, tmp_path, book, date, curve):
    given = [shared / "books" / book, "--date", date, "--market", shared / "market" / curve]
    stored, results = tmp_path / "calibration.parquet", tmp_path / "results.parquet"
    assert command("calibrate", *given, "-o", stored).status == 0
    done = command("revalue", *given, "--calibration", stored, "--greeks", "-o", results)
    assert done.status == 0
    assert "not in the calibration" not in done.err
