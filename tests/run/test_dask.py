"""The same chunks on a real Dask cluster, on loopback."""

import dataclasses
import os
import socket
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from pathlib import Path

import pytest
from made_up_book import DATE, RATE, made_up_book

import riskydebt as rd
from riskydebt.book.run import dispatch, job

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


def test_a_worker_is_killed_during_the_run(client, chunked, command, monkeypatch):
    alone = command("revalue", *chunked, "--workers", "1").out
    workers = client.run(os.getpid)
    victim, add = psutil.Process(min(workers.values())), job.Checkpoint.add
    victim.suspend()  # so that it still holds unfinished chunks when it dies

    def add_and_kill(*arguments):
        add(*arguments)
        if workers:
            workers.clear()
            victim.kill()

    monkeypatch.setattr(job.Checkpoint, "add", add_and_kill)
    done = command("revalue", *chunked, "--scheduler", client.scheduler.address, "-o", "out.csv")
    assert done.status == 1
    assert Path("out.csv").read_text() == alone
    assert not victim.is_running() or victim.status() == psutil.STATUS_ZOMBIE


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
