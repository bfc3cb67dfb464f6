"""The `riskydebt` command: its arguments, and its exit status."""

import argparse
import gc
import io
import os
import signal
import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from types import FrameType
from typing import Any, NoReturn

from riskydebt._checks import InputError
from riskydebt._version import __version__
from riskydebt.book.read_options import ReadOptions

NOTHING_WRITTEN = 2
_SIGNALLED = 128  # plus the signal's number, as shells report it
_SIGPIPE = 13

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


def _all_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _add_book_arguments(command: argparse.ArgumentParser) -> None:
    command.add_argument("bonds", metavar="BONDS", help="a CSV, Excel or Parquet file")
    command.add_argument("--issuers", metavar="FILE", help="unless their columns are in BONDS")

    add = command.add_argument_group("market").add_argument
    add("--date", help="the valuation date, such as 2025-12-18")
    add("--rate", metavar="R", help="the riskless rate, continuously compounded: 0.04 or 4%%")
    add("--market", metavar="FILE.toml", help="date, rate or curve, market_drift, [short_rate]")
    add("--market-drift", metavar="R", help="the market's expected return, for issuers' betas")

    add = command.add_argument_group("model").add_argument
    add("--model", default="geske", help="geske (default), merton or longstaff-schwartz")
    add(
        "--method",
        default="published",
        help="for longstaff-schwartz: published (default) or exact",
    )
    add("--steps", type=int, default=200, metavar="N", help="of the published method (200)")
    add(
        "--fit",
        metavar="NAMES",
        help="fit to market prices any of barrier_ratio,asset_volatility,liquidity_spread",
    )
    add("--greeks", action="store_true", help="add delta, vega and dv01")
    add("--scenarios", metavar="FILE", help="named shocks; each adds its profit and loss")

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

    revalue = command("revalue", "value every bond of a book", _STATUSES)
    _add_book_arguments(revalue)
    add = revalue.add_argument_group("running").add_argument
    add(
        "-o",
        "--output",
        type=Path,
        metavar="OUT",
        help="a .csv or .parquet file; without it a terminal gets a summary, and a pipe CSV",
    )
    add("--workers", type=int, default=_all_cores(), metavar="N", help="threads (all cores)")
    add("--scheduler", metavar="ADDRESS", help="price on the workers of a Dask scheduler")
    add("--resume", action="store_true", help="carry on from the checkpoint of a run that stopped")

    _add_book_arguments(command("check", "validate a book without pricing it"))

    add = command("report", "write a page of HTML from results").add_argument
    add("results", type=Path, metavar="RESULTS", help="a file that revalue wrote")
    add("--previous", type=Path, metavar="RESULTS", help="an earlier one, to compare with")
    add("-o", "--output", type=Path, default="report.html", metavar="OUT", help="(report.html)")

    add = command("example", "write a made-up book, issuers, market and scenarios").add_argument
    add("folder", type=Path, metavar="DIR")
    return top


def _carry_out(given: argparse.Namespace) -> int:
    # Each command imports only what it needs, which keeps the others quick to start.
    if given.command == "example":
        from riskydebt.book.example import write_example

        print(write_example(given.folder))
        return 0
    if given.command == "report":
        from riskydebt.book.report.page import write_report

        write_report(given.results, given.previous, given.output)
        print(f"wrote {given.output}", file=sys.stderr)
        return 0
    from riskydebt.book import commands

    return commands.check(given) if given.command == "check" else commands.revalue(given)


def main(arguments: Sequence[str] | None = None) -> int:
    """Carries out a command line, and returns its exit status."""
    try:
        return _carry_out(parser().parse_args(arguments))
    except SystemExit as stop:
        return int(stop.code or 0)
    except KeyboardInterrupt as stop:
        complaint = "interrupted; if the run had -o, --resume carries on from here"
        status = _SIGNALLED + (stop.args[0] if stop.args else signal.SIGINT)
    except BrokenPipeError:  # as when the output goes to head
        return _SIGNALLED + _SIGPIPE
    except MemoryError:
        complaint = "error: out of memory; use fewer workers, or split the book by issuer"
        status = NOTHING_WRITTEN
    except (InputError, OSError) as error:
        complaint, status = f"error: {error}", NOTHING_WRITTEN
    except Exception:
        # Python's own status for this is 1, which here would say that results were written.
        complaint = f"error: a fault in riskydebt; please report it\n{traceback.format_exc()}"
        status = NOTHING_WRITTEN
    with suppress(OSError):
        print(f"riskydebt: {complaint}", file=sys.stderr)
    return int(status)


def _interrupt(number: int, _: FrameType | None) -> NoReturn:
    raise KeyboardInterrupt(number)


def run() -> NoReturn:
    """`main` as a process of its own, which may settle things that a library mustn't."""
    for name in (signal.SIGINT, signal.SIGTERM):
        signal.signal(name, _interrupt)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    status = main()
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError):
            stream.flush()
    if status >= NOTHING_WRITTEN:
        os._exit(status)  # an orderly exit would wait for workers that are still in a kernel
    gc.freeze()  # spares a last search of everything that was imported
    sys.exit(status)
