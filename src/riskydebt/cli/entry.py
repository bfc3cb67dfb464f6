"""Carries out a command line, and turns what went wrong into an exit status."""

import argparse
import gc
import io
import os
import signal
import sys
import threading
import traceback
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from types import FrameType
from typing import NoReturn

from riskydebt._checks import InputError
from riskydebt.cli.arguments import parser

NOTHING_WRITTEN = 2
_SIGNALLED = 128  # plus the signal's number, as shells report it
_SIGPIPE = 13
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_RESEND_SECONDS = 0.05  # long enough for a finalizer to return


def _carry_out(given: argparse.Namespace) -> int:
    # Each command imports only what it needs, which keeps the others quick to start.
    if given.command == "example":
        from riskydebt.cli.example import write_example

        print(write_example(given.folder))
        return 0
    if given.command == "report":
        from riskydebt.book.report.page import write_report

        write_report(given.results, given.previous, given.output)
        print(f"wrote {given.output}", file=sys.stderr)
        return 0
    if given.command == "calibrate":
        from riskydebt.cli.calibrate import calibrate

        return calibrate(given)
    if given.command == "loss":
        from riskydebt.cli.loss import loss

        return loss(given)
    from riskydebt.cli import commands

    return commands.check(given) if given.command == "check" else commands.revalue(given)


def _claimed(output: Path | None) -> AbstractContextManager[None]:
    """Every command's -o is its own until it ends."""
    if output is None:
        return nullcontext()
    from riskydebt.book.store.lock import sole_writer

    return sole_writer(output)


@contextmanager
def _interrupt_first() -> Iterator[None]:
    """An error that Ctrl-C led to, as it can inside Python's locks, is reported as Ctrl-C."""
    try:
        yield
    except Exception as error:
        earlier = error.__context__
        while earlier is not None:
            if isinstance(earlier, KeyboardInterrupt):
                raise KeyboardInterrupt(*earlier.args) from None
            earlier = earlier.__context__
        raise


def main(arguments: Sequence[str] | None = None) -> int:
    """Carries out a command line, and returns its exit status."""
    try:
        given = parser().parse_args(arguments)
        with _interrupt_first(), _claimed(getattr(given, "output", None)):
            return _carry_out(given)
    except SystemExit as stop:
        return int(stop.code or 0)
    except KeyboardInterrupt as stop:
        complaint = "interrupted; after revalue with -o, --resume carries on from here"
        status = _SIGNALLED + _signal_of(stop)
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


def _signal_of(stop: KeyboardInterrupt) -> int:
    return int(stop.args[0] if stop.args else signal.SIGINT)


def _resend_interrupt(dropped: "sys.UnraisableHookArgs") -> None:
    """Python drops what a finalizer raises, so a signal that lands in one is sent again."""
    if isinstance(dropped.exc_value, KeyboardInterrupt):
        number = _signal_of(dropped.exc_value)
        threading.Timer(_RESEND_SECONDS, signal.raise_signal, [number]).start()
    else:
        sys.__unraisablehook__(dropped)


def run() -> NoReturn:
    """`main` as a process of its own, which may settle things that a library mustn't."""
    for number in _STOP_SIGNALS:
        signal.signal(number, _interrupt)
    sys.unraisablehook = _resend_interrupt
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    status = main()
    for number in _STOP_SIGNALS:  # nothing is left to tidy, or to catch the exception
        signal.signal(number, signal.SIG_DFL)
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError):
            stream.flush()
    if status >= NOTHING_WRITTEN:
        os._exit(status)  # an orderly exit would wait for workers that are still in a kernel
    gc.freeze()  # spares a last search of everything that was imported
    sys.exit(status)
