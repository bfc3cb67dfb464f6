"""A whole night, and what the morning's split and report cost, from file to file on one thread."""

import os
import subprocess
import sys
import time

import numpy as np
from made_up_book import DATE, RATE, made_up_book, write_book
from peers import ITOFIN, itofin_prices
from pyarrow import parquet
from test_calibrate import _MEASURED, BONDS, command, write_fund

LARGE = int(os.environ.get("RISKYDEBT_BENCH_ROWS", 10 * BONDS))
SCENARIOS = """
crash = {assets = -0.3}
rally = {assets = 0.1}
shares = {equity = -0.25}
nerves = {volatility = 0.05}
higher = {rates = 0.01}
lower = {rates = -0.01}
steeper = {rates = {2y = -0.0025, 30y = 0.005}}
wider = {spread = 0.01}
recession = {assets = -0.3, volatility = 0.05, rates = -0.005, writedown = 0.1}
failures = {default = ["Made-up Company 0", "Made-up Company 1"]}
"""


def test_a_whole_night(compare, tmp_path):
    bonds, arguments = write_fund(tmp_path, BONDS)
    stored, results, shocks = (tmp_path / n for n in ("c.parquet", "r.parquet", "scenarios.toml"))
    shocks.write_text(SCENARIOS)

    def night():
        risk = ("--greeks", "--key-rates", "--scenarios", shocks)
        return max(
            command("calibrate", *arguments, "-o", stored),
            command("revalue", *arguments, "--calibration", stored, *risk, "-o", results),
        )

    def accuracy(peak):
        table = parquet.read_table(results)
        shocked = [table[name] for name in table.column_names if name.startswith("pnl_")]
        assert [column.null_count for column in shocked] == [0] * 10
        worst = np.abs(table["price_miss"].to_numpy()).max()
        assert worst < 1e-8
        return f"prices to {worst:.0e}; {peak:,.0f} MB at the peak"

    compare(
        f"A whole night: {BONDS:,} bonds calibrated, then revalued with greeks, key rates and ten "
        "scenarios",
        night,
        lambda: itofin_prices(bonds, DATE, RATE),
        peer_name=ITOFIN,
        accuracy=accuracy,
        rounds=2,
        peer_rounds=2,
    )


def test_the_split_and_the_report_of_a_large_book(compare, record, tmp_path):
    book = write_book(tmp_path, *made_up_book(LARGE))
    before, now = tmp_path / "before.csv", tmp_path / "now.csv"
    start = time.perf_counter()
    command("revalue", *book, "--date", "2025-12-17", "--rate", RATE + 0.001, "-o", before)
    plain, peer = time.perf_counter() - start, "the plain Geske run"
    compare(
        f"{LARGE:,} bonds under Geske with `--previous`",
        lambda: command("revalue", *book, "--rate", RATE, "--previous", before, "-o", now),
        plain,
        peer_name=peer,
        accuracy=lambda peak: f"{peak:,.0f} MB at the peak",
        rounds=1,
    )

    report = ["report", now, "--previous", before, "-o", tmp_path / "report.html"]
    measured = [sys.executable, "-IS", "-c", _MEASURED, sys.executable, "-m", "riskydebt", *report]
    start = time.perf_counter()
    peak = float(subprocess.run(measured, capture_output=True, check=True).stdout)
    seconds, work = (
        time.perf_counter() - start,
        f"The report on {LARGE:,} bonds, against the day before",
    )
    record(work, seconds, peer, plain, accuracy=f"{peak:,.0f} MB at the peak")
    assert peak < 1500
