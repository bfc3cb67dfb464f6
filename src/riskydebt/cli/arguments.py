"""The command's arguments."""

import argparse
import os
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

from riskydebt._version import __version__
from riskydebt.book.tabular.read_options import ReadOptions
from riskydebt.models import registry

_STATUSES = """exit status:
  0  no row failed
  1  results were written, but some rows failed
  2  nothing was written"""


class _Pairs(argparse.Action):
    """Gathers a repeated NAME=VALUE into a dict."""

    def __call__(self, parser: Any, namespace: Any, text: Any, flag: Any = None) -> None:
        name, equals, value = text.partition("=")
        name, pairs = name.strip(), getattr(namespace, self.dest) or {}
        if not (name and equals):
            raise argparse.ArgumentError(self, f"{text!r} is not {self.metavar}")
        if pairs.get(name, value) != value:
            raise argparse.ArgumentError(self, f"{name} is both {pairs[name]!r} and {value!r}")
        setattr(namespace, self.dest, pairs | {name: value})


class Unstated(str):
    """A default that yields to a calibration's own."""


def _all_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _add_inputs(command: argparse.ArgumentParser, drift: bool = True) -> None:
    command.add_argument("bonds", metavar="BONDS", help="a CSV, Excel or Parquet file")
    command.add_argument("--issuers", metavar="FILE", help="unless their columns are in BONDS")
    command.add_argument(
        "--schedules", metavar="FILE", help="calls, puts, coupon steps and repayments, by bond id"
    )

    add = command.add_argument_group("market").add_argument
    add("--date", help="the valuation date, such as 2025-12-18")
    add("--rate", metavar="R", help="the riskless rate, continuously compounded: 0.04 or 4%%")
    add("--market", metavar="FILE.toml", help="date, rate or curve, market_drift, [short_rate]")
    if drift:
        add("--market-drift", metavar="R", help="the market's expected return, for issuers' betas")


def _add_model_options(add: Callable[..., object]) -> None:
    for own in registry.options():
        uses = (
            f"for {engine.name}: {option.help}"
            for engine in registry.engines()
            for option in engine.options
            if option.name == own.name
        )
        add(f"--{own.name.replace('_', '-')}", type=own.parse, help="; ".join(uses))


def _add_calibrate_arguments(command: argparse.ArgumentParser) -> None:
    _add_inputs(command, drift=False)
    add = command.add_argument_group("assumptions").add_argument
    add("--previous", metavar="OLD", help="an earlier calibration, to start from")
    able = ", ".join(engine.name for engine in registry.engines() if engine.calibrated)
    add("--model", help=f"one of {able} ({registry.CALIBRATED})")
    _add_model_options(add)
    add("--recovery", metavar="R", help="of senior bonds (0.4), or by seniority: 0.35,secured=0.7")
    add(
        "--liquidity", metavar="S", help="the liquidity curve's mean (a fifth of the median spread)"
    )
    add("--typical-volatility", metavar="V", help="the centre of the prior on assets' (0.25)")
    for own in registry.assumed():
        takers = ", ".join(e.name for e in registry.engines() if own in e.assumed)
        add(f"--{own.name.replace('_', '-')}", metavar="X", help=f"for {takers} ({own.default:g})")
    _add_reading(command)
    add = command.add_argument_group("running").add_argument
    out = "calibration.parquet"
    add("-o", "--output", type=Path, default=out, metavar="OUT", help=f"a Parquet file ({out})")
    add("--workers", type=int, default=_all_cores(), metavar="N", help="threads (all cores)")


def _add_book_arguments(command: argparse.ArgumentParser) -> None:
    _add_inputs(command)
    add = command.add_argument_group("model").add_argument
    models, fitted = ", ".join(registry.names().names), ",".join(registry.fitted_names())
    add("--model", default=Unstated(registry.DEFAULT), help=f"one of {models} ({registry.DEFAULT})")
    _add_model_options(add)
    add("--calibration", metavar="FILE", help="what calibrate wrote: the model, and the issuers")
    add("--fit", metavar="NAMES", help=f"fit to market prices any of {fitted}")
    add("--greeks", action="store_true", help="add the greeks of each issue and position")
    add("--key-rates", action="store_true", help="add the greeks, and DV01 by tenor")
    add("--cds", action="store_true", help="add each issuer's CDS spreads at 1 to 10 years")
    add("--previous", metavar="RESULTS", help="an earlier run; splits each position's change")
    add("--scenarios", metavar="FILE", help="named shocks; each adds its profit and loss")
    _add_reading(command)


def _add_reading(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("reading").add_argument
    for option in fields(ReadOptions):
        about = option.metadata
        add(
            about["flag"],
            dest=option.name,
            action=_Pairs if about["pairs"] else "store",
            **{key: about[key] for key in ("metavar", "choices", "help")},
        )


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="riskydebt",
        description="Value corporate debt from the value of the firm behind it.",
        epilog="To start, run: riskydebt example demo",
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"riskydebt {__version__}")
    commands = top.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, purpose: str, epilog: str | None = None) -> argparse.ArgumentParser:
        return commands.add_parser(
            name,
            help=purpose,
            description=purpose[0].upper() + purpose[1:] + ".",
            epilog=epilog,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,  # a new flag must never break a script
        )

    _add_calibrate_arguments(command("calibrate", "fit a book's issuers to its prices", _STATUSES))

    revalue = command("revalue", "value every bond of a book", _STATUSES)
    _add_book_arguments(revalue)
    add = revalue.add_argument_group("running").add_argument
    add(
        "-o",
        "--output",
        type=Path,
        metavar="OUT",
        help="a .csv, .parquet or .xlsx file; without it a terminal gets a summary, and a pipe CSV",
    )
    add("--workers", type=int, default=_all_cores(), metavar="N", help="threads (all cores)")
    add("--scheduler", metavar="ADDRESS", help="price on the workers of a Dask scheduler")
    add("--resume", action="store_true", help="carry on from the checkpoint of a run that stopped")

    _add_book_arguments(command("check", "validate a book without pricing it"))

    add = command("report", "write a page of HTML from results").add_argument
    add("results", type=Path, metavar="RESULTS", help="a file that revalue wrote")
    add("--previous", type=Path, metavar="RESULTS", help="an earlier one, to compare with")
    add("-o", "--output", type=Path, default="report.html", metavar="OUT", help="(report.html)")

    add = command("loss", "size a year's loss from defaults, from results").add_argument
    add("results", type=Path, metavar="RESULTS", help="a file that revalue wrote")
    add("--correlation", metavar="R", help="of any two firms' assets (Basel's, 0.12 to 0.24)")
    add("--sector-correlation", default="0", metavar="R", help="added within a sector (0)")
    add("--level", default="0.999", metavar="P", help="the confidence level (0.999)")
    add("--recovery", metavar="R", help="a share of face (the model's with --greeks, else 0.4)")
    add("--seed", type=int, default=0, metavar="N", help="for sampling sector factors (0)")
    add("-o", "--output", type=Path, metavar="OUT", help="each firm's contributions")

    add = command("example", "write a made-up book, issuers, market and scenarios").add_argument
    add("folder", type=Path, metavar="DIR")
    return top
