"""What `riskydebt calibrate` does, once its arguments are parsed."""

import argparse
import time
from dataclasses import fields

import pyarrow as pa

from riskydebt.book.calibration.calibrate import finished, fitter_of
from riskydebt.book.calibration.stored import check_name
from riskydebt.book.calibration.summary import summary
from riskydebt.book.results import causes
from riskydebt.book.results.totals import Totals
from riskydebt.book.run.job import Job
from riskydebt.book.store.atomic import check_target
from riskydebt.book.store.manifest import manifest_of
from riskydebt.book.tabular.read_options import ReadOptions
from riskydebt.cli import terminal
from riskydebt.models import registry

_MOST_ERRORS = 10


def calibrate(given: argparse.Namespace) -> int:
    started, output, flags = time.perf_counter(), check_name(given.output), vars(given)
    # The previous calibration may be replaced by its successor, but no other input.
    sources = [flags[name] for name in ("bonds", "issuers", "market", "schedules") if flags[name]]
    check_target(output, sources)
    assumed = {
        name: flags[name] for name in ("model", "recovery", "liquidity", "typical_volatility")
    }
    assumed["model_options"] = {one.name: flags[one.name] for one in registry.options()}
    assumed["parameters"] = {one.name: flags[one.name] for one in registry.assumed()}
    fitter = fitter_of(assumed, given.previous, given.workers)
    pa.set_cpu_count(fitter.workers)
    options = ReadOptions(**{option.name: flags[option.name] for option in fields(ReadOptions)})
    reading = {name: flags[name] for name in ("date", "rate", "market", "schedules")}
    job = Job.read(given.bonds, given.issuers, options, calibration=fitter, **reading)
    terminal.say(f"note: {note}" for note in job.provenance["notes"])
    check_target(output, job.files)
    calibration, results = finished(fitter, job)
    calibration.save(output)

    totals, errors = Totals.of(results), causes.listed(manifest_of(results), "errors")
    terminal.say(summary(calibration))
    terminal.say(f"error: {cause}" for cause in errors[:_MOST_ERRORS])
    terminal.say(terminal.warnings(results))
    terminal.say(
        [terminal.counted(totals), f"wrote {output} in {time.perf_counter() - started:.1f} s"]
    )
    return int(totals.counts["error"] > 0)
