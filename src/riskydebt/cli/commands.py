"""What `riskydebt revalue` and `riskydebt check` do, once their arguments are parsed."""

import argparse
import datetime
import sys
import time
from contextlib import ExitStack
from dataclasses import fields
from typing import Any

import pyarrow as pa

from riskydebt._checks import InputError, check_workers
from riskydebt._kernels.common import vector
from riskydebt.book.inputs.book import OK
from riskydebt.book.results.columns import has_status
from riskydebt.book.results.totals import Totals
from riskydebt.book.run.dispatch import as_executor, dask_client
from riskydebt.book.run.job import Job
from riskydebt.book.store.atomic import check_target, explained
from riskydebt.book.store.checkpoint import Checkpoint
from riskydebt.book.store.manifest import manifest_path, save
from riskydebt.book.store.results_file import encode, kind_of
from riskydebt.book.store.results_workbook import check_rows
from riskydebt.book.tabular import arrow
from riskydebt.book.tabular.read_options import ReadOptions
from riskydebt.cli import terminal
from riskydebt.cli.arguments import Unstated
from riskydebt.models import registry

_JOB = (
    "date",
    "rate",
    "market",
    "market_drift",
    "model",
    "fit",
    "scenarios",
    "schedules",
    "key_rates",
    "cds",
    "previous",
)


def _read(given: argparse.Namespace, **instead: Any) -> Job:
    options = ReadOptions(**{f.name: getattr(given, f.name) for f in fields(ReadOptions)})
    settings = {name: getattr(given, name) for name in _JOB} | instead
    if isinstance(given.model, Unstated):
        del settings["model"]
    settings["calibration"] = given.calibration
    settings["model_options"] = {o.name: getattr(given, o.name) for o in registry.options()}
    job = Job.read(given.bonds, given.issuers, greeks=given.greeks, options=options, **settings)
    terminal.say(f"note: {note}" for note in job.provenance["notes"])
    return job


def revalue(given: argparse.Namespace) -> int:
    started, output, workers = time.perf_counter(), given.output, check_workers(given.workers)
    if output:
        kind_of(output)
        check_target(output)
    elif given.resume:
        raise InputError("--resume carries on writing a file; add the -o of the run that stopped")
    pa.set_cpu_count(workers)
    job, checkpoint = _read(given), None
    if output:
        if kind_of(output) == "xlsx":
            check_rows(str(output), len(job.book))
        checkpoint = job.checkpoint(output, given.resume)
        for path in (output, manifest_path(output), checkpoint.path):
            check_target(path, job.files)
    read = time.perf_counter()
    results = _price(job, given, checkpoint)
    priced = time.perf_counter()

    if checkpoint:
        run = {
            "instruction_set": vector.ISA,
            "workers": "dask" if given.scheduler else workers,
            "resumed_chunks": checkpoint.restored,
            "seconds_reading": round(read - started, 3),
            "seconds_pricing": round(priced - read, 3),
        }
        save(results, output, run, workers)
        checkpoint.remove()
    elif sys.stdout.isatty():
        terminal.show_bonds(results)
    else:
        with explained("the standard output"):
            sys.stdout.buffer.writelines(encode(results, "csv", workers))
            sys.stdout.buffer.flush()
    totals = Totals.of(results)
    terminal.say(terminal.outcome(results, totals))
    if output:
        terminal.say([f"wrote {output} in {time.perf_counter() - started:.1f} s"])
    return int(totals.counts["error"] > 0)


def _price(job: Job, given: argparse.Namespace, checkpoint: Checkpoint | None) -> pa.Table:
    with ExitStack() as stack:
        client = stack.enter_context(dask_client(given.scheduler)) if given.scheduler else None
        if client and not client.nthreads():
            terminal.say([f"note: {given.scheduler} has no workers yet; waiting for one"])
        advance = stack.enter_context(terminal.progress(int((job.book.status == OK).sum())))
        results = job.price(given.workers, as_executor(client), checkpoint, advance)
    if checkpoint and given.resume:
        chunks = f"{checkpoint.restored:,} saved chunks" if checkpoint.restored else "the start"
        terminal.say([f"note: resumed from {chunks}"])
    return results


def check(given: argparse.Namespace) -> int:
    instead: dict[str, Any] = {}
    if given.market is None:
        instead["default_date"] = datetime.date.today()
        if given.rate is None:
            instead["rate"] = 0.0  # no status depends on it
    results = _read(given, **instead).check()
    totals = Totals.of(results)
    for status in ("error", "skipped"):
        rows = results["message"].filter(arrow.from_numpy(has_status(results, status)))
        for message in rows.unique().to_pylist():
            print(f"{status}: {terminal.printable(message)}")
    for line in terminal.warnings(results):
        print(terminal.printable(line))
    print(terminal.counted(totals))
    return int(totals.counts["error"] > 0)
