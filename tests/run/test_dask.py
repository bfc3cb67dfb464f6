"""The same chunks on a real Dask cluster, on loopback."""

import dataclasses
import os
import socket
import subprocess
import sys
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from made_up_book import DATE, RATE, made_up_book
from made_up_fund import calibrated, made_up_fund, revalued
from pyarrow import csv

import riskydebt as rd
from riskydebt.book.run import chunks, dispatch, job

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")  # Dask brings it


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            local_directory=str(tmp_path_factory.mktemp("dask")),
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_a_client_gives_the_same_table(client):
    curve = rd.HullWhite(rd.ZeroCurve([1, 10], [0.03, 0.045]), 0.2, 0.01)
    settings = {"date": DATE, "rate": curve, "model": "longstaff-schwartz", "greeks": True}
    book = made_up_book(50)
    assert rd.revalue(*book, executor=client, **settings).equals(rd.revalue(*book, **settings))
    assert client.status == "running"


def doom_a_worker(client, monkeypatch):
    """It is killed when the command saves its first chunk."""
    client.wait_for_workers(2, timeout=60)  # one that was killed earlier starts again
    workers = client.run(os.getpid)
    victim, add = psutil.Process(min(workers.values())), job.Checkpoint.add
    victim.suspend()  # so that it still holds unfinished chunks when it dies

    def add_and_kill(*arguments):
        add(*arguments)
        if workers:
            workers.clear()
            victim.kill()

    monkeypatch.setattr(job.Checkpoint, "add", add_and_kill)
    return victim


def is_dead(process):
    return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE


def test_a_worker_is_killed_during_the_run(client, chunked, command, monkeypatch):
    alone = command("revalue", *chunked, "--workers", "1").out
    victim = doom_a_worker(client, monkeypatch)
    done = command("revalue", *chunked, "--scheduler", client.scheduler.address, "-o", "out.csv")
    assert done.status == 1
    assert Path("out.csv").read_text() == alone
    assert is_dead(victim)


def test_a_worker_is_killed_during_a_whole_night(client, command, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(chunks, "CHUNK_COST", 1)  # an issuer a chunk
    fund = made_up_fund(6, noise=0.1)
    fund["call_date"] = [None, None, None, "2030-12-01", None] * 6
    fund["call_price"] = [None, None, None, 104.0, None] * 6
    csv.write_csv(pa.table(fund), "fund.csv")
    calibration = calibrated(fund)
    calibration.save("calibration.parquet")
    pq.write_table(revalued(fund, calibration=calibration), "previous.parquet")
    Path("shocks.toml").write_text("[crash]\nassets = -0.3\n[tight]\nrate = 0.01\n")
    night = [
        *("revalue", "fund.csv", "--date", "2025-12-19", "--rate", "0.041"),
        *("--calibration", "calibration.parquet", "--previous", "previous.parquet"),
        *("--greeks", "--key-rates", "--scenarios", "shocks.toml"),
    ]
    assert command(*night, "--workers", "2", "-o", "threads.parquet").status == 0
    victim = doom_a_worker(client, monkeypatch)
    done = command(*night, "--scheduler", client.scheduler.address, "-o", "dask.parquet")
    assert done.status == 0
    assert is_dead(victim)
    found = pq.read_table("dask.parquet")
    assert found.equals(pq.read_table("threads.parquet"))
    new = ("residual_spread", "position_delta", "position_dv01_5y", "option_value")
    for name in (*new, "pnl_crash", "pnl_tight", "change_rates"):
        assert any(found[name].to_pylist()), name


SCHEDULER = """
import asyncio, sys
from distributed import Scheduler

async def serve():
    local = {"host": "127.0.0.1", "port": 0, "dashboard_address": "127.0.0.1:0"}
    async with Scheduler(dashboard=False, **local) as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()

sys.modules["riskydebt"] = None
asyncio.run(serve())
"""


def test_a_scheduler_without_the_package_is_named(example, command):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with subprocess.Popen([sys.executable, "-c", SCHEDULER], **streams) as scheduler:
        try:
            address = scheduler.stdout.readline().strip()
            done = command("revalue", *example, "--scheduler", address, "-o", "out.csv")
        finally:
            scheduler.kill()
    assert done.status == 2
    assert f"the Dask scheduler at {address} can't import riskydebt" in done.err
    assert "a worker failed" not in done.err


def test_a_scheduler_of_another_version_is_refused(client, monkeypatch):
    monkeypatch.setattr(rd, "__version__", "0.0")  # this scheduler runs in the tests' process
    with pytest.raises(rd.InputError, match=r"scheduler at .* has riskydebt 0\.0; install"):
        rd.revalue(*made_up_book(10), date=DATE, rate=RATE, executor=client)


def test_a_worker_without_the_package_is_told_the_cure():
    class Bare(ThreadPoolExecutor):
        def submit(self, work, chunk):
            return super().submit(__import__, "riskydebt.absent")

    with Bare() as pool, pytest.raises(OSError, match=r"install riskydebt .* on every worker"):
        rd.revalue(*made_up_book(10), date=DATE, rate=RATE, executor=pool)


def test_a_scheduler_that_isnt_there_is_a_clear_error(example, command, monkeypatch):
    monkeypatch.setattr(dispatch, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        done = command("revalue", *example, "--scheduler", address, "-o", "out.csv")
    assert done.status == 2
    assert f"no Dask scheduler answers at {address}" in done.err


def test_a_worker_of_another_version_is_refused():
    class Elsewhere(ThreadPoolExecutor):
        def submit(self, work, chunk):
            settings = dataclasses.replace(chunk.settings, version="0.0")
            return super().submit(work, dataclasses.replace(chunk, settings=settings))

    with Elsewhere() as pool, pytest.raises(OSError, match="install the same version"):
        rd.revalue(*made_up_book(10), date=DATE, rate=RATE, executor=pool)


def test_work_that_the_executor_drops_is_an_error():
    class Lost(Executor):
        def submit(self, work, chunk):
            future = Future()
            future.cancel()
            future.set_running_or_notify_cancel()
            return future

    with pytest.raises(OSError, match="the work was cancelled"):
        rd.revalue(*made_up_book(10), date=DATE, rate=RATE, executor=Lost())
