"""`riskydebt calibrate` and `revalue --calibration`, from file to file, on one thread."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from made_up_book import DATE, RATE, made_up_book
from peers import ITOFIN, itofin_prices
from pyarrow import csv, parquet

import riskydebt as rd

BONDS = int(os.environ.get("RISKYDEBT_BENCH_BONDS", 100_000))
SHARED = Path(__file__).resolve().parents[2] / "shared"
TENORS = (1 / 12, 1 / 6, 0.25, 1 / 3, 0.5, 1, 2, 3, 5, 7, 10, 20, 30)
# A child's peak memory starts at its parent's, so a small parent stands in for this process.
_MEASURED = """
import os, resource, subprocess, sys
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
subprocess.run(sys.argv[1:], check=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(peak / 1e6 if sys.platform == "darwin" else peak / 1e3)
"""


def command(*arguments):
    """Returns its peak memory in megabytes. A run in which any row fails raises."""
    words = [sys.executable, "-m", "riskydebt", *map(str, arguments), "--workers", "1"]
    done = subprocess.run([sys.executable, "-IS", "-c", _MEASURED, *words], capture_output=True)
    assert done.returncode == 0, done.stderr
    return float(done.stdout)


def write_fund(folder, count):
    """Made-up bonds at a jump-diffusion's prices, with about 5 bp of noise; and its arguments."""
    bonds, issuers = made_up_book(count)
    bonds = bonds.select(["id", "issuer", "face", "coupon", "maturity"])
    rates = [RATE + 0.003 * np.log1p(years) for years in TENORS]
    csv.write_csv(pa.table({"tenor": TENORS, "rate": rates}), folder / "curve.csv")
    draw, firms = np.random.default_rng(0), issuers.num_rows
    issuers = {
        "issuer": issuers["issuer"],
        "barrier_ratio": np.exp(np.exp(draw.normal(0.7, 0.3, firms))),
        "asset_volatility": np.exp(draw.normal(np.log(0.25), 0.1, firms)),
    }
    market = {"date": DATE, "market": folder / "curve.csv"}
    assumed = {"writedown": 0.6, "liquidity_spread": 0.002}
    true = rd.revalue(bonds, issuers, model="jump-diffusion", set=assumed, **market)
    noise = draw.normal(0, 5e-4, count) * true["modified_duration"].to_numpy()
    prices = np.round(true["clean_price"].to_numpy() * np.exp(noise), 2)
    csv.write_csv(bonds.append_column("market_price", pa.array(prices)), folder / "fund.csv")
    return bonds, [folder / "fund.csv", "--date", DATE, "--market", folder / "curve.csv"]


@pytest.fixture(scope="module")
def fund(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fund")
    return folder, *write_fund(folder, BONDS)


def test_calibrate(compare, fund):
    folder, bonds, arguments = fund
    peak = compare(
        f"{BONDS:,} bonds calibrated on a curve",
        lambda: command("calibrate", *arguments, "-o", folder / "calibration.parquet"),
        lambda: itofin_prices(bonds, DATE, RATE),
        peer_name=ITOFIN,
        accuracy=lambda peak: f"{peak:,.0f} MB at the peak",
        rounds=2,
        peer_rounds=2,
    )
    assert peak < 1000


def test_revalue(compare, fund):
    folder, bonds, arguments = fund
    stored, results = folder / "calibration.parquet", folder / "results.parquet"
    if not stored.exists():
        command("calibrate", *arguments, "-o", stored)

    def accuracy(peak):
        worst = np.abs(parquet.read_table(results)["price_miss"].to_numpy()).max()
        assert worst < 1e-8
        return f"prices to {worst:.0e}; {peak:,.0f} MB at the peak"

    peak = compare(
        f"{BONDS:,} bonds revalued from their calibration",
        lambda: command("revalue", *arguments, "--calibration", stored, "-o", results),
        lambda: itofin_prices(bonds, DATE, RATE),
        peer_name=ITOFIN,
        accuracy=accuracy,
        rounds=3,
    )
    assert peak < 1000


@pytest.mark.skipif(not SHARED.is_dir(), reason="needs the outside data in ../shared")
def test_calibrate_lqd(compare, tmp_path):
    book = [SHARED / "books/lqd_bonds.csv", "--date", "2025-12-18"]
    book += ["--market", SHARED / "market/treasury_par_2022_2025.csv"]
    issuers = ["--issuers", SHARED / "books/lqd_issuers.csv"]
    compare(
        "LQD's 3,002 bonds calibrated",
        lambda: command("calibrate", *book, "-o", tmp_path / "calibration.parquet"),
        lambda: command("revalue", *book, *issuers, "-o", tmp_path / "results.parquet"),
        peer_name="a plain Geske run of them",
        rounds=3,
    )
