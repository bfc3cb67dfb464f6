"""The `compare` fixture, and the table of ratios that a run ends with."""

import os
import platform
import re
import time
from importlib.metadata import version
from itertools import count
from pathlib import Path

import cpuinfo
import pytest

from riskydebt._kernels.common import vector

ROWS = pytest.StashKey[list]()
PAGE = Path(__file__).parents[1] / "docs" / "performance.md"
# The page has a table for each of these, after a comment that names it. Other files' are "kernels".
TABLES = {
    "books": ("test_book", "test_csv_writer"),
    "night": ("test_calibrate", "test_fit", "test_morning", "test_portfolio"),
    "options": ("test_calls", "test_swaps"),
}
HEADER = [
    "| Work | Our time | Peer | Its time | Against the peer | Accuracy and notes |",
    "|---|---|---|---|---|---|",
]


def pytest_addoption(parser):
    parser.addoption("--write-table", action="store_true", help=f"put the ratios in {PAGE.name}")


def best_time(work, rounds):
    best = float("inf")
    for _ in range(rounds):
        start = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - start)
    return best


@pytest.fixture
def record(request):
    """Adds a row to the table: our time and the peer's, which the same test has measured."""

    def add(work, seconds, peer, peer_seconds, accuracy=""):
        row = {
            "table": next((t for t in TABLES if request.path.stem in TABLES[t]), "kernels"),
            "work": work,
            "seconds": seconds,
            "peer": peer,
            "peer_seconds": peer_seconds,
            "accuracy": accuracy,
        }
        request.config.stash.setdefault(ROWS, []).append(row)
        return row

    return add


@pytest.fixture
def compare(benchmark, record):
    """Times our work beside a peer's, each at its best of several rounds. Returns our result.

    ``peer`` is a callable, or seconds already measured in this run. ``accuracy`` is text, or a
    function from our result to text.
    """

    def run(label, ours, peer, *, peer_name, accuracy="", rounds=None, peer_rounds=3):
        peer_times = [] if callable(peer) else [peer]
        if rounds and callable(peer):
            # In turns, so that a shared machine's slow spells fall on both sides.
            turns, every = count(), max(rounds // peer_rounds, 1)

            def peers_turn():
                if next(turns) % every == 0:
                    peer_times.append(best_time(peer, max(peer_rounds // rounds, 1)))

            result = benchmark.pedantic(ours, setup=peers_turn, rounds=rounds)
        else:
            result = benchmark.pedantic(ours, rounds=rounds) if rounds else benchmark(ours)
        peer_seconds = min(peer_times or [best_time(peer, peer_rounds)])
        text = accuracy(result) if callable(accuracy) else accuracy
        seconds = benchmark.stats.stats.min
        benchmark.extra_info.update(record(label, seconds, peer_name, peer_seconds, text))
        return result

    return run


def figure(number):
    return f"{float(f'{number:.3g}'):,.10g}"


def duration(seconds):
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{figure(seconds * scale)} {unit}"


def ratio(row):
    """Of the two times as they are printed, so that a reader can check it."""
    ours, theirs = (float(f"{row[name]:.3g}") for name in ("seconds", "peer_seconds"))
    if theirs >= ours:
        return f"{figure(theirs / ours)}× as fast"
    return f"{figure(ours / theirs)}× the time"


def machine():
    peers = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "scipy", "QuantLib", "itofin")
    )
    return (
        f"{cpuinfo.get_cpu_info()['brand_raw']}, {os.cpu_count()} logical cores, {vector.ISA}; "
        f"{platform.system()}, Python {platform.python_version()}, {peers}."
    )


def line(row):
    ours, theirs = duration(row["seconds"]), duration(row["peer_seconds"])
    return (
        f"| {' | '.join((row['work'], ours, row['peer'], theirs, ratio(row), row['accuracy']))} |"
    )


def rewritten(page, block, change):
    """The page, with `change` made to the lines of the block of that name."""
    found = re.search(rf"<!-- make bench: {block} -->\n(.*?)<!-- end -->", page, re.DOTALL)
    lines = change(found[1].splitlines())
    return page[: found.start(1)] + "\n".join([*lines, page[found.end(1) :]])


def write_tables(rows):
    """A partial run replaces only its own rows, which go by their work and peer."""
    page = rewritten(PAGE.read_text(encoding="utf-8"), "machine", lambda _: [machine()])
    for table in {row["table"] for row in rows}:

        def merged(old, table=table):
            lines = old[2:] + [line(row) for row in rows if row["table"] == table]
            return HEADER + list({tuple(text.split("|")[1:4:2]): text for text in lines}.values())

        page = rewritten(page, table, merged)
    PAGE.write_text(page, encoding="utf-8")


def pytest_terminal_summary(terminalreporter, exitstatus, config):
    if rows := config.stash.get(ROWS, None):
        terminalreporter.write_line("\n".join([machine(), "", *HEADER, *map(line, rows)]))
        if config.getoption("--write-table") and exitstatus == 0:
            write_tables(rows)
