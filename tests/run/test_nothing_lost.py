"""Whole output or none, checkpoints, signals and the manifest."""

import errno
import hashlib
import json
import os
import signal
import zlib
from pathlib import Path

import pytest

import riskydebt as rd
from riskydebt.book.run import dispatch, job
from riskydebt.book.store import checkpoint, manifest

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")
RESULTS, MANIFEST, CHECKPOINT = (Path(f"out.csv{s}") for s in ("", ".manifest.json", ".checkpoint"))
OUT = ("-o", "out.csv")

# Saves three chunks, says so, and then stays in the fourth for far longer than a test waits.
STALLS = """
import time
from riskydebt.book.run import chunks
from riskydebt.book.run import dispatch
from riskydebt.book.run import job
chunks.CHUNK_COST = 1500
price, add, priced, saved = dispatch.price_chunk, job.Checkpoint.add, [], []
def stalling(chunk):
    priced.append(1)
    return price(chunk) if len(priced) <= 3 else time.sleep(600)
def telling(*arguments):
    saved.append(add(*arguments))
    if len(saved) == 3:
        print("saved", flush=True)
dispatch.price_chunk, job.Checkpoint.add = stalling, telling
"""


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@pytest.fixture
def priced(monkeypatch):
    """The chunks that this process prices."""
    seen, price = [], dispatch.price_chunk
    monkeypatch.setattr(dispatch, "price_chunk", lambda chunk: seen.append(chunk) or price(chunk))
    return seen


@pytest.fixture
def stopped(chunked, command, monkeypatch):
    """The arguments of a run that stopped with every chunk saved and nothing written."""
    with monkeypatch.context() as patch:
        patch.setattr(manifest, "encode", lambda *_: signal.default_int_handler(2, None))
        assert command("revalue", *chunked, *OUT).status == 130
    return chunked


@posix
@pytest.mark.parametrize(("name", "status"), [("SIGKILL", -9), ("SIGINT", 130), ("SIGTERM", 143)])
def test_a_stopped_run_loses_nothing(chunked, command, process, priced, name, status):
    whole, every = command("revalue", *chunked).out, len(priced)
    RESULTS.write_text("last night")
    running = process("revalue", *chunked, *OUT, "--workers", "1", before=STALLS)
    assert running.stdout.readline() == b"saved\n"
    running.send_signal(getattr(signal, name))
    assert running.wait(timeout=30) == status
    assert b"Traceback" not in running.stderr.read()
    assert RESULTS.read_text() == "last night"

    assert command("revalue", *chunked, *OUT, "--resume", "--workers", "2").status == 1
    assert len(priced) - every == every - 3 > 3
    assert RESULTS.read_text() == whole
    assert set(files()) == {"bonds.csv", "issuers.csv", RESULTS.name, MANIFEST.name}


@pytest.mark.parametrize(
    "damage",
    [
        lambda saved: saved,
        lambda saved: saved[:-5],
        lambda saved: saved[:9000] + bytes(8) + saved[9008:],
        lambda saved: saved + bytes(4096),
        lambda saved: saved + b"\xff" * 20,
        lambda saved: saved[:40],
    ],
)
def test_a_torn_checkpoint_costs_only_time(stopped, command, damage):
    CHECKPOINT.write_bytes(damage(CHECKPOINT.read_bytes()))
    assert command("revalue", *stopped, *OUT, "--resume").status == 1
    assert RESULTS.read_text() == command("revalue", *stopped).out


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        (["--rate", "0.05"], "the setting rate has changed from 0.04 to 0.05"),
        (["--date", "2025-12-17"], "the setting date has changed"),
        (["--greeks"], "the setting greeks has changed"),
        (["--set", "drift=0.1"], "the setting set drift has changed"),
    ],
)
def test_resume_refuses_other_settings(stopped, command, flags, complaint):
    before = files()
    done = command("revalue", *stopped, *flags, *OUT, "--resume")
    assert done.status == 2
    assert complaint in done.err
    assert files() == before


def test_resume_refuses_other_inputs_and_formats(stopped, command, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(checkpoint, "FORMAT_VERSION", 0)
        assert "format_version has changed" in command("revalue", *stopped, *OUT, "--resume").err
    with monkeypatch.context() as patch:
        patch.setattr("riskydebt.book.run.chunks.CHUNK_COST", 900)
        assert "chunks has changed" in command("revalue", *stopped, *OUT, "--resume").err
    Path("issuers.csv").write_text(Path("issuers.csv").read_text().replace(",0.01,", ",0.03,", 1))
    assert "the issuers input has changed" in command("revalue", *stopped, *OUT, "--resume").err
    assert command("revalue", *stopped, *OUT).status == 1
    assert RESULTS.read_text() == command("revalue", *stopped).out


def test_resume_with_nothing_saved_starts_afresh(example, command):
    done = command("revalue", *example, *OUT, "--resume")
    assert done.status == 0
    assert "resumed from the start" in done.err


@pytest.mark.parametrize("failing", [1, 2])
def test_a_full_disk_leaves_last_nights_files(example, command, monkeypatch, failing):
    command("revalue", *example, *OUT)
    before, calls = files(), []

    def fsync(descriptor):
        calls.append(descriptor)
        if len(calls) == failing:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)
    done = command("revalue", *example, *OUT, "--rate", "0.05")
    assert done.status == 2
    assert f"can't write {(RESULTS, MANIFEST)[failing - 1]}: the disk is full" in done.err
    CHECKPOINT.unlink()
    assert files() == before


@posix
def test_a_real_limit_on_file_size_is_a_clear_error(chunked, process):
    RESULTS.write_text("last night")
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))"
    running = process("revalue", *chunked, *OUT, before=limit)
    assert b"the disk is full" in running.stderr.read()
    assert running.wait() == 2
    assert RESULTS.read_text() == "last night"


@posix
def test_links_and_permissions_survive_and_old_drafts_dont(example, command):
    real, draft = Path("real.csv"), Path(".real.csv.0123abcd.tmp")
    real.touch(0o600)
    draft.touch()
    RESULTS.symlink_to(real)
    assert command("revalue", *example, *OUT).status == 0
    assert RESULTS.is_symlink()
    assert real.read_text().startswith("id,")
    assert real.stat().st_mode & 0o777 == 0o600
    assert not draft.exists()
    os.mkfifo("pipe.csv")
    assert "not a regular file" in command("revalue", *example, "-o", "pipe.csv").err


def test_a_file_that_changes_while_it_is_read_is_refused(example, command, monkeypatch):
    load = job.load_book

    def load_while_it_grows(*arguments, **more):
        book = load(*arguments, **more)
        with open("bonds.csv", "a") as file:
            file.write("NEW,Fir Railways")
        return book

    monkeypatch.setattr(job, "load_book", load_while_it_grows)
    assert "bonds.csv changed while it was being read" in command("revalue", *example, *OUT).err


def test_the_manifest_describes_the_run(example, command):
    Path("curve.csv").write_text("tenor,rate\n1,0.03\n10,0.04\n")
    Path("market.toml").write_text("date = 2026-11-01\ncurve = 'curve.csv'\n")
    command("revalue", *example, *OUT, "--scenarios", "scenarios.toml", "--greeks")
    found = json.loads(MANIFEST.read_text())
    assert (found["format_version"], found["version"]) == (1, rd.__version__)
    assert list(found["inputs"]) == ["bonds", "issuers", "market", "scenarios", "curve"]
    for source in found["inputs"].values():
        assert source["sha256"] == hashlib.sha256(Path(source["name"]).read_bytes()).hexdigest()
    assert found["settings"]["curve"]["rates"] == [0.03, 0.04]
    assert (found["settings"]["model"], found["settings"]["greeks"]) == ("geske", True)
    assert found["counts"] == {"rows": 16, "ok": 15, "error": 0, "skipped": 1}
    assert int(found["results"]["crc32"], 16) == zlib.crc32(RESULTS.read_bytes())
