"""The command's outputs and exit statuses."""

import os
import subprocess
import sys
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from pyarrow import csv

import riskydebt as rd
from riskydebt.cli import commands

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX terminals and pipes")


def edit(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new), encoding="utf-8")


@pytest.mark.parametrize("model", ["geske", "merton", "longstaff-schwartz"])
def test_the_example_prices_under_every_model(example, command, model):
    done = command("revalue", *example, "--model", model, "-o", "out.parquet")
    assert (done.status, done.out) == (0, "")
    assert "16 rows: 16 ok, 0 error, 0 skipped" in done.err
    expected = rd.revalue("bonds.csv", "issuers.csv", market="market.toml", model=model)
    assert pq.ParquetFile("out.parquet").read().equals(expected)


def test_a_file_and_a_pipe_get_the_same_exact_csv(example, command):
    assert command("revalue", *example, "--greeks", "-o", "OUT.CSV").status == 0
    assert command("revalue", *example, "--greeks").out == Path("OUT.CSV").read_text()
    expected = rd.revalue("bonds.csv", "issuers.csv", market="market.toml", greeks=True)
    blank = ["message", "warning"]
    written = csv.read_csv("OUT.CSV").drop_columns(blank)
    assert written.to_pydict() == expected.drop_columns(blank).to_pydict()


def test_a_bad_row_gives_status_1_and_the_rest_is_priced(example, command):
    edit("bonds.csv", "0.0675", "6.75")
    done = command("revalue", *example, "-o", "out.csv")
    assert done.status == 1
    assert "error: bonds.csv line 5, coupon: 6.75 would be 675% a year" in done.err
    assert "mend that one (and 1 more like it)" in done.err
    statuses = csv.read_csv("out.csv")["status"].to_pylist()
    assert statuses == ["ok"] * 3 + ["error"] * 3 + ["ok"] * 10


def test_a_skipped_row_is_no_failure(example, command):
    done = command("revalue", *example, "--date", "2026-11-01", "-o", "out.csv")
    assert done.status == 0
    assert "15 ok, 0 error, 1 skipped" in done.err


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        (["-o", "out.xls"], "end the name in .csv, .parquet or .xlsx"),
        (["-o", "nowhere/out.csv"], "doesn't exist"),
        (["-o", "bonds.csv"], "is one of the inputs"),
        (["--resume"], "add the -o"),
        (["--workers", "0"], "workers: 0"),
        (["--rate", "4"], "rate: 4"),
        (["--set", "writedown"], "'writedown' is not COLUMN=VALUE"),
        (["--set", "beta=1", "--set", "beta=2"], "beta is both"),
        (["--issuers", "absent.csv"], "absent.csv: can't be read"),
        (["--gre"], "unrecognized arguments"),
    ],
)
def test_status_2_writes_nothing(example, command, flags, complaint):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    done = command("revalue", *example, *flags)
    assert (done.status, done.out) == (2, "")
    assert complaint in done.err
    assert "Traceback" not in done.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_fault_of_ours_is_status_2_as_well(example, command, monkeypatch):
    monkeypatch.setattr(commands, "save", None)
    done = command("revalue", *example, "-o", "out.csv")
    assert done.status == 2
    assert "TypeError" in done.err


def test_check_finds_what_a_run_would_refuse_without_pricing(example, command, monkeypatch):
    assert command("check", *example).out == "16 rows: 16 ok, 0 error, 0 skipped\n"
    edit("bonds.csv", "Cedar Software,fixed", "Cedar Software,perpetual")
    edit("bonds.csv", "2045-06-01", "2045-06-31")
    command("revalue", *example, "-o", "out.csv")
    monkeypatch.setattr("riskydebt.models.engine.Engine.price", None)
    checked = command("check", *example[:3], "--date", "2025-12-18")
    assert checked.status == 1
    assert "16 rows: 11 ok, 5 error" in checked.out
    messages = [row["message"] for row in csv.read_csv("out.csv").to_pylist() if row["message"]]
    assert checked.out.splitlines()[:-1] == [f"error: {message}" for message in messages]
    assert command("check", "absent.csv").status == 2


def test_the_example_never_overwrites_a_users_file(example, command):
    assert command("example", ".").status == 0
    edit("issuers.csv", "0.16", "0.17")
    assert command("example", ".").status == 2
    assert "0.17" in Path("issuers.csv").read_text()
    done = command("example", "new/folder")
    assert command(*done.out.splitlines()[-1].replace("'", "").split()[1:]).status == 0


def test_python_m_and_the_version():
    printed = subprocess.check_output([sys.executable, "-m", "riskydebt", "--version"], text=True)
    assert printed == f"riskydebt {rd.__version__}\n"


@posix
def test_a_terminal_gets_progress_and_a_summary(example, process):
    edit("bonds.csv", "ALD-28", "[red]\x1b[2J")
    ours, theirs = os.openpty()
    size = {"TERM": "xterm", "COLUMNS": "100"}
    running = process("revalue", *example, stdout=theirs, stderr=theirs, env=os.environ | size)
    os.close(theirs)
    shown = b""
    with open(ours, "rb", buffering=0) as terminal:
        while b"total value" not in shown and (more := terminal.read(4096)):
            shown += more
        assert running.wait() == 0
    for part in (b"Pricing", b"Spread, bp", b"Birch Airlines", b"[red]?[2J"):
        assert part in shown
    assert b"position_value" not in shown


@posix
def test_pipes_at_both_ends(example, process):
    running = process("revalue", "/dev/stdin", *example[1:], stdin=subprocess.PIPE)
    running.stdout.close()  # as head does
    running.stdin.write(Path("bonds.csv").read_bytes())
    running.stdin.close()
    assert (running.stderr.read(), running.wait()) == (b"", 141)
