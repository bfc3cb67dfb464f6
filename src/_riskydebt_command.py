"""Starts the `riskydebt` command.

This stands outside the package because importing the package imports NumPy, whose BLAS then
starts a spinning thread for every core. The command has no use for them, and has its own.
"""

import gc
import os


def run() -> None:
    for library in ("OPENBLAS", "MKL", "OMP"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # imports make many objects and no garbage
    try:
        from riskydebt import cli
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    cli.run()
