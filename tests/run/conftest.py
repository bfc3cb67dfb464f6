import subprocess
import sys
from types import SimpleNamespace

import pyarrow as pa
import pytest
from made_up_book import RATE, made_up_book, write_book

from riskydebt import cli
from riskydebt.book.run import chunks
from riskydebt.cli.example import write_example


@pytest.fixture
def example(tmp_path, monkeypatch):
    """Works in a folder that holds the example, and gives the command's arguments for it."""
    monkeypatch.chdir(tmp_path)
    write_example(tmp_path)
    return ["bonds.csv", "--issuers", "issuers.csv", "--market", "market.toml"]


@pytest.fixture
def chunked(tmp_path, monkeypatch):
    """The arguments for a book of about a dozen chunks, one of whose rows fails in pricing."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(chunks, "CHUNK_COST", 1500)
    bonds, issuers = made_up_book(300)
    bonds = bonds.append_column("type", pa.array(["fixed"] * 299 + ["perpetual"]))
    return [*write_book(tmp_path, bonds, issuers), "--rate", str(RATE)]


@pytest.fixture
def command(capfd):
    """Runs the command in this process."""
    threads = pa.cpu_count()

    def run(*arguments):
        capfd.readouterr()
        status = cli.main([str(argument) for argument in arguments])
        out, err = capfd.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    yield run
    pa.set_cpu_count(threads)


@pytest.fixture
def process():
    """Starts the command in a process of its own, after any Python in `before`."""
    started = []

    def start(*arguments, before="", **streams):
        code = f"{before}\nfrom _riskydebt_command import run; run()"
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
        started.append(subprocess.Popen([sys.executable, "-c", code, *arguments], **streams))
        return started[-1]

    yield start
    for one in started:
        with one:
            one.kill()
