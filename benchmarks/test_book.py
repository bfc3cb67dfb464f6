"""The command, from file to file, start-up included.

RISKYDEBT_BENCH_BONDS changes the book's size from 100,000 bonds, for which the targets hold.
"""

import compileall
import functools
import os
import subprocess
import sys
import time
import timeit

import numpy as np
import pytest
from made_up_book import DATE, RATE, by_equity, made_up_book, write_book
from pyarrow import csv

import riskydebt
from riskydebt.book.run.job import Job
from riskydebt.book.store.manifest import save
from riskydebt.book.tabular.read_options import ReadOptions

BONDS = int(os.environ.get("RISKYDEBT_BENCH_BONDS", 100_000))
QUANTLIB = "QuantLib's riskless price, yield and duration"
PLAIN = "the plain Geske run"
ROUNDS = 3

# One worker gets one core, so that the main thread's checkpoints don't run beside it for free.
_LAUNCH = """
import os, sys
if hasattr(os, "sched_setaffinity") and sys.argv[sys.argv.index("--workers") + 1] == "1":
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
from _riskydebt_command import run
run()
"""
_COMMAND = [sys.executable, "-c", _LAUNCH, "revalue"]
_MARKET = f"rate = {RATE}\n[short_rate]\nmean = 0.06\nreversion = 1.0\nvolatility = 0.0316\n"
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
        (folder / "market.toml").write_text(_MARKET)

    def revalue(self, *flags, output="results.csv", workers=1, before=()):
        market, output = self.folder / "market.toml", self.folder / output
        flags = [*flags, "--market", market, "--workers", str(workers), "-o", output]
        done = subprocess.run(
            [*before, *_COMMAND, *self.arguments, *flags], capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout if before else output

    def peak_megabytes(self):
        return int(self.revalue(before=[sys.executable, "-IS", "-c", _MEASURED])) / 1e6

    @functools.cached_property
    def plain_seconds(self):
        def once():
            start = time.perf_counter()
            self.revalue(output="plain.csv")
            return time.perf_counter() - start

        return min(once() for _ in range(ROUNDS))


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    compileall.compile_dir(riskydebt.__path__[0], quiet=1)  # as installing it does
    return Files(tmp_path_factory.mktemp("book"), *made_up_book(BONDS))


@pytest.fixture(scope="module")
def quantlib(book):
    """The seconds that QuantLib takes from Python over the same bonds, and its dirty prices."""
    ql = pytest.importorskip("QuantLib")
    today = ql.DateParser.parseISO(DATE)
    ql.Settings.instance().evaluationDate = today
    engine = ql.DiscountingBondEngine(
        ql.YieldTermStructureHandle(ql.FlatForward(today, RATE, ql.Actual365Fixed()))
    )
    basis = (ql.Thirty360(ql.Thirty360.USA), ql.Compounded, ql.Semiannual)
    rolling = (ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, True)
    first, half_year = today - ql.Period(1, ql.Years), ql.Period(ql.Semiannual)
    coupons, maturities = book.bonds["coupon"].to_pylist(), book.bonds["maturity"].to_pylist()
    prices = []
    start = time.perf_counter()
    for coupon, day in zip(coupons, maturities, strict=True):
        schedule = ql.Schedule(first, ql.Date(day.day, day.month, day.year), half_year, *rolling)
        bond = ql.FixedRateBond(0, 100.0, schedule, [coupon], basis[0])
        bond.setPricingEngine(engine)
        prices.append(bond.dirtyPrice())
        ql.BondFunctions.duration(bond, bond.bondYield(*basis), *basis, ql.Duration.Modified)
    return time.perf_counter() - start, np.array(prices)


def column(path, name):
    return csv.read_csv(path)[name].to_numpy()


def test_geske(compare, book, quantlib):
    seconds, prices = quantlib

    def accuracy(results):
        ours = 100 * column(results, "riskless_value") / book.bonds["face"].to_numpy()
        # QuantLib counts the days of a regular coupon, which differ from 180 around February.
        days = book.bonds["maturity"].to_numpy()
        regular = (days - days.astype("datetime64[M]")).astype(int) < 27
        miss = np.abs(ours - prices)[regular].max()
        assert miss < 1e-9
        return f"riskless prices agree to {miss:.0e}; {book.peak_megabytes():.0f} MB (target 500)"

    label = f"Geske, {BONDS:,} bonds, file to file"
    compare(
        label, book.revalue, seconds, peer_name=QUANTLIB, target=1, accuracy=accuracy, rounds=ROUNDS
    )


def test_two_workers(compare, book):
    def accuracy(results):
        assert results.read_bytes() == (book.folder / "plain.csv").read_bytes()
        return "identical results"

    compare(
        "The same on two workers",
        lambda: book.revalue(workers=2),
        lambda: book.revalue(output="plain.csv"),
        peer_name="one worker",
        target=1.8,
        accuracy=accuracy,
        rounds=ROUNDS,
    )


def test_reading_checking_and_writing(compare, book):
    def read():
        files = (book.folder / name for name in ("bonds.csv", "issuers.csv"))
        return Job.read(*files, date=DATE, rate=RATE, options=ReadOptions())

    results = read().price(workers=2)

    def read_and_write():
        read()
        save(results, book.folder / "again.csv", {})

    compare(
        "Its reading, checking and writing",
        read_and_write,
        book.plain_seconds,
        peer_name="the whole run",
        target=1 / 0.15,
        rounds=ROUNDS,
    )


@pytest.mark.parametrize(("method", "target"), [("published", 1 / 1.5), ("exact", 1 / 4)])
def test_longstaff_schwartz(compare, book, quantlib, method, target):
    compare(
        f"Longstaff-Schwartz, {method}, {BONDS:,} bonds, file to file",
        lambda: book.revalue("--model", "longstaff-schwartz", "--method", method),
        quantlib[0],
        peer_name=QUANTLIB,
        target=target,
        rounds=2,
    )


def test_from_equity(compare, book):
    equity = Files(book.folder / "equity", book.bonds, by_equity(book.issuers))

    def accuracy(results):
        owner = np.unique(book.bonds["issuer"].to_numpy(), return_inverse=True)[1]
        implied = column(results, "assets") - np.bincount(owner, column(results, "value"))[owner]
        given = equity.issuers.sort_by("issuer")["equity"].to_numpy()[owner]
        miss = np.abs(implied / given - 1).max()
        assert miss < 1e-6
        return f"equity is repriced to {miss:.0e}"

    compare(
        "The Geske book from equity",
        equity.revalue,
        book.plain_seconds,
        peer_name=PLAIN,
        target=1 / 4,
        accuracy=accuracy,
        rounds=2,
    )


def test_with_greeks(compare, book):
    compare(
        "The Geske book with greeks",
        lambda: book.revalue("--greeks"),
        book.plain_seconds,
        peer_name=PLAIN,
        target=1 / 4,
        rounds=2,
    )


def test_ten_times_the_bonds(compare, book):
    large = Files(book.folder / "large", *made_up_book(10 * BONDS))
    compare(
        f"Geske, {10 * BONDS:,} bonds",
        large.peak_megabytes,
        # A mean, since one long run can't pick its moment as the best of several short ones can.
        timeit.timeit(book.revalue, number=ROUNDS) / ROUNDS,
        peer_name=f"{BONDS:,} bonds",
        target=1 / 11,
        accuracy=lambda megabytes: f"{megabytes:.0f} MB (target 1,500)",
        rounds=1,
    )
