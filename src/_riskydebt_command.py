"""Starts the `riskydebt` command.

This stands outside the package because importing the package imports NumPy, whose BLAS then
starts a spinning thread for every core. The command has no use for them, and has its own.
"""

import os


def run() -> None:
    for library in ("OPENBLAS", "MKL", "OMP"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    from riskydebt import cli

    cli.run()
