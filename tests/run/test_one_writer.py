"""One run at a time for each output; and what differs on Windows."""

import errno
import os
from pathlib import Path
from types import SimpleNamespace

import pytest

from riskydebt.book.run import dispatch
from riskydebt.book.store import atomic, lock
from riskydebt.cli import shell

STALLS = """
import time
from riskydebt.book.run import dispatch
dispatch.price_chunk = lambda chunk: print("pricing", flush=True) or time.sleep(600)
"""


def test_a_second_run_refuses_and_a_killed_one_blocks_nobody(example, command, process):
    first = process("revalue", *example, "-o", "out.csv", "--workers", "1", before=STALLS)
    assert first.stdout.readline().strip() == b"pricing"
    checkpoint = Path("out.csv.checkpoint").read_bytes()
    for flags in (["-o", "out.csv"], ["-o", Path.cwd() / "out.csv", "--resume", "--greeks"]):
        second = command("revalue", *example, *flags)
        assert second.status == 2
        assert "out.csv is being written by another run" in second.err
    assert Path("out.csv.checkpoint").read_bytes() == checkpoint
    assert command("revalue", *example, "-o", "other.csv").status == 0

    first.kill()
    first.wait()
    assert command("revalue", *example, "-o", "out.csv").status == 0
    assert not list(Path().glob(".*"))


@pytest.mark.parametrize(
    ("arguments", "output"),
    [
        (["report", "out.csv"], "report.html"),
        (["loss", "out.csv", "-o", "losses.csv"], "losses.csv"),
        (["calibrate", "bonds.csv", "--market", "market.toml", "-o", "fit.parquet"], "fit.parquet"),
        (["example", "."], "bonds.csv"),
    ],
)
def test_every_command_that_writes_takes_its_turn(example, command, arguments, output):
    command("revalue", *example, "-o", "out.csv")
    with lock.sole_writer(Path(output)):
        refused = command(*arguments)
    assert (refused.status, "another run" in refused.err) == (2, True)
    assert command(*arguments).status == 0


@pytest.mark.skipif(os.name != "posix", reason="links need privileges on Windows")
def test_a_link_to_the_output_is_the_same_output(example, command):
    Path("link.csv").symlink_to("out.csv")
    with lock.sole_writer(Path("out.csv")):
        assert "another run" in command("revalue", *example, "-o", "link.csv").err


def test_a_file_system_without_locks_stops_no_run(example, command, monkeypatch):
    def unsupported(descriptor):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(lock, "_lock", unsupported)
    assert command("revalue", *example, "-o", "out.csv").status == 0


@pytest.mark.parametrize("name", ["out.xlsx", "out.xlsx.manifest.json"])
def test_an_output_that_is_open_in_excel_is_refused_before_pricing(
    example, command, monkeypatch, name
):
    Path(name).write_text("last night")
    plain_open, priced = os.open, []

    def in_use(path, flags, *more, **named):
        if Path(path).name == name and flags & os.O_RDWR:
            raise PermissionError(errno.EACCES, "Permission denied")
        return plain_open(path, flags, *more, **named)

    monkeypatch.setattr(atomic, "OPEN_FILES_STAY", True)
    monkeypatch.setattr(os, "open", in_use)
    monkeypatch.setattr(dispatch, "price_chunk", priced.append)
    done = command("revalue", *example, "-o", "out.xlsx")
    assert (done.status, priced) == (2, [])
    assert f"can't write {name}: it is open in another program, such as Excel" in done.err


@pytest.mark.parametrize(
    ("platform", "word", "spelled"),
    [
        ("win32", r"C:\demo\bonds.csv", r"C:\demo\bonds.csv"),
        ("win32", r"my demo\bonds.csv", r'"my demo\bonds.csv"'),
        ("win32", r"P&L\bonds.csv", r'"P&L\bonds.csv"'),
        ("linux", "my demo/bonds.csv", "'my demo/bonds.csv'"),
    ],
)
def test_hints_are_quoted_for_the_users_shell(monkeypatch, platform, word, spelled):
    monkeypatch.setattr(shell, "sys", SimpleNamespace(platform=platform))
    assert shell.quoted(word) == spelled
