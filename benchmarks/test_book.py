"""The command, from file to file, start-up included.

RISKYDEBT_BENCH_BONDS changes the book's size from 100,000 bonds.
"""

import compileall
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from made_up_book import DATE, RATE, by_equity, made_up_book, write_book
from peers import ITOFIN, QUANTLIB, itofin_prices, quantlib_prices
from pyarrow import csv

import riskydebt
from riskydebt.book.run.job import Job
from riskydebt.book.store.manifest import save
from riskydebt.book.tabular.read_options import ReadOptions

BONDS = int(os.environ.get("RISKYDEBT_BENCH_BONDS", 100_000))
SHARED = Path(__file__).resolve().parents[2] / "shared"
TREASURY = SHARED / "market" / "treasury_par_2022_2025.csv"

# One worker gets one core, so that the main thread's checkpoints don't run beside it for free.
_LAUNCH = """
import os, sys
if hasattr(os, "sched_setaffinity") and sys.argv[sys.argv.index("--workers") + 1] == "1":
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
from _riskydebt_command import run
run()
"""
_COMMAND = [sys.executable, "-c", _LAUNCH, "revalue"]
_SHORT_RATE = "[short_rate]\nreversion = 0.1\nvolatility = 0.01\n"
# Made-up par yields, for where the Treasury's file is absent.
_CURVE = f"Date,3 Mo,1 Yr,2 Yr,5 Yr,10 Yr,20 Yr,30 Yr\n{DATE},3.6,3.5,3.5,3.7,4.1,4.7,4.8\n"
_SCENARIOS = "".join(
    f"[assets_{k}]\nassets = {shock}\n"
    for k, shock in enumerate([-0.5, -0.4, -0.3, -0.2, -0.15, -0.1, -0.05, 0.05, 0.1, 0.2])
)
# A child's peak memory starts at its parent's, so a small parent stands in for this process.
_MEASURED = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(peak if sys.platform == "darwin" else 1024 * peak)
"""


class Files:
    """A book on disk, and the command on it. A run in which any row fails raises."""

    def __init__(self, folder, bonds, issuers):
        self.folder, self.bonds, self.issuers = folder, bonds, issuers
        self.arguments = write_book(folder, bonds, issuers)
        (folder / "curve.csv").write_text(TREASURY.read_text() if TREASURY.exists() else _CURVE)
        (folder / "curve.toml").write_text('curve = "curve.csv"\n')
        (folder / "random.toml").write_text(f'curve = "curve.csv"\n{_SHORT_RATE}')
        (folder / "flat.toml").write_text(f"rate = {RATE}\n")
        (folder / "scenarios.toml").write_text(_SCENARIOS)

    def revalue(self, *flags, market="curve.toml", output="results.csv", workers=1, before=()):
        market, output = self.folder / market, self.folder / output
        flags = [self.folder / flag if flag.endswith(".toml") else flag for flag in flags]
        flags += ["--market", market, "--workers", str(workers), "-o", output]
        done = subprocess.run(
            [*before, *_COMMAND, *self.arguments, *flags], capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout if before else output

    def peak_megabytes(self):
        return int(self.revalue(before=[sys.executable, "-IS", "-c", _MEASURED])) / 1e6

    def itofin(self):
        return itofin_prices(self.bonds, DATE, RATE)


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    compileall.compile_dir(riskydebt.__path__[0], quiet=1)  # as installing it does
    return Files(tmp_path_factory.mktemp("book"), *made_up_book(BONDS))


@pytest.fixture(scope="module")
def lqd(book):
    """The bonds of the iShares LQD fund, with made-up figures for their issuers."""
    if not (SHARED / "books" / "lqd_bonds.csv").exists():
        pytest.skip("needs the outside data in ../shared")
    tables = (csv.read_csv(SHARED / "books" / f"lqd_{name}.csv") for name in ("bonds", "issuers"))
    return Files(book.folder / "lqd", *tables)


@pytest.fixture
def in_turns(compare):
    """Times the peer and then us, equally often, so that a slow spell falls on both."""

    def run(label, ours, peer, peer_name=ITOFIN, accuracy="", rounds=2):
        timing = {"rounds": rounds, "peer_rounds": rounds}
        return compare(label, ours, peer, peer_name=peer_name, accuracy=accuracy, **timing)

    return run


def column(path, name):
    return csv.read_csv(path)[name].to_numpy()


@pytest.mark.parametrize(("name", "peer"), [(ITOFIN, itofin_prices), (QUANTLIB, quantlib_prices)])
def test_geske_on_a_flat_rate(in_turns, book, name, peer):
    theirs = []

    def accuracy(results):
        ours = 100 * column(results, "riskless_value") / book.bonds["face"].to_numpy()
        # The peers count the days of a regular coupon, which differ from 180 around February.
        days = book.bonds["maturity"].to_numpy()
        regular = (days - days.astype("datetime64[M]")).astype(int) < 27
        miss = np.abs(ours - theirs[0])[regular].max()
        assert miss < 1e-9
        return f"riskless prices agree to {miss:.0e}"

    in_turns(
        f"Geske, {BONDS:,} bonds, on a flat rate",
        lambda: book.revalue(market="flat.toml"),
        lambda: theirs.append(peer(book.bonds, DATE, RATE)),
        name,
        accuracy,
        rounds=1 if name == QUANTLIB else 2,
    )


RUNS = {
    "Geske": (),
    "Geske with greeks": ("--greeks",),
    "Geske with ten scenarios on the assets": ("--scenarios", "scenarios.toml"),
    "Merton": ("--model", "merton"),
    "Longstaff-Schwartz, exact": ("--model", "longstaff-schwartz", "--method", "exact"),
    "Longstaff-Schwartz, published": ("--model", "longstaff-schwartz", "--method", "published"),
    "Jump-diffusion": ("--model", "jump-diffusion"),
    "CreditGrades": ("--model", "creditgrades"),
    "Leland-Toft": ("--model", "leland-toft"),
}


@pytest.mark.parametrize("work", RUNS)
def test_on_a_curve(in_turns, book, work):
    in_turns(f"{work}, {BONDS:,} bonds", lambda: book.revalue(*RUNS[work]), book.itofin)


@pytest.mark.parametrize("work", [work for work in RUNS if "Longstaff" in work])
def test_on_random_rates(in_turns, book, work):
    in_turns(
        f"{work}, with Hull-White rates, {BONDS:,} bonds",
        lambda: book.revalue(*RUNS[work], market="random.toml"),
        book.itofin,
        rounds=1,
    )


def test_from_equity(in_turns, book):
    equity = Files(book.folder / "equity", book.bonds, by_equity(book.issuers))

    def accuracy(results):
        owner = np.unique(book.bonds["issuer"].to_numpy(), return_inverse=True)[1]
        implied = column(results, "assets") - np.bincount(owner, column(results, "value"))[owner]
        given = equity.issuers.sort_by("issuer")["equity"].to_numpy()[owner]
        miss = np.abs(implied / given - 1).max()
        assert miss < 1e-6
        return f"equity is repriced to {miss:.0e}"

    in_turns(f"Geske from equity, {BONDS:,} bonds", equity.revalue, book.itofin, accuracy=accuracy)


@pytest.mark.parametrize("work", list(RUNS)[:3])
def test_the_lqd_fund(in_turns, lqd, work):
    """In one process, like the peer: on so few bonds, starting Python would be most of the time."""
    files = [lqd.folder / name for name in ("bonds.csv", "issuers.csv")]
    options = {
        "date": DATE,
        "market": lqd.folder / "curve.toml",
        "greeks": "--greeks" in RUNS[work],
    }
    if "--scenarios" in RUNS[work]:
        options["scenarios"] = lqd.folder / "scenarios.toml"

    def priced(results):
        assert set(results["status"].to_pylist()) == {"ok"}
        return "through `rd.revalue`, from files to a table"

    in_turns(
        f"{work}, the LQD fund's {len(lqd.bonds):,} bonds",
        lambda: riskydebt.revalue(*files, workers=1, **options),
        lqd.itofin,
        accuracy=priced,
        rounds=3,
    )


def test_two_workers(in_turns, book):
    def accuracy(results):
        assert results.read_bytes() == (book.folder / "plain.csv").read_bytes()
        return "identical results"

    in_turns(
        f"Geske, {BONDS:,} bonds, on two workers",
        lambda: book.revalue(workers=2),
        lambda: book.revalue(output="plain.csv"),
        "one worker",
        accuracy,
        rounds=2,
    )


def test_reading_checking_and_writing(in_turns, book):
    def read():
        files = (book.folder / name for name in ("bonds.csv", "issuers.csv"))
        return Job.read(*files, date=DATE, rate=RATE, options=ReadOptions())

    results = read().price(workers=2)

    def read_and_write():
        read()
        save(results, book.folder / "again.csv", {})

    label = f"Reading, checking and writing {BONDS:,} bonds"
    in_turns(label, read_and_write, book.revalue, "the whole Geske run", rounds=1)


def test_ten_times_the_bonds(in_turns, book):
    large, peaks = Files(book.folder / "large", *made_up_book(10 * BONDS)), []
    in_turns(
        f"Geske, {10 * BONDS:,} bonds",
        large.peak_megabytes,
        lambda: peaks.append(book.peak_megabytes()),
        f"{BONDS:,} bonds",
        lambda megabytes: f"{megabytes:.0f} MB at the peak, against {peaks[0]:.0f} MB",
        rounds=1,
    )
