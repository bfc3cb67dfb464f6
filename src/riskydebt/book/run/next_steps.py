"""What to run, for a book that has prices and describes no firm."""

import os
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Any

from riskydebt.book.tabular.read_options import ReadOptions


def calibration_steps(bonds: Any, given: Mapping[str, Any], options: ReadOptions) -> str:
    """Two commands, ready to paste; or two calls, where an argument is no path or number."""
    given = {name: value for name, value in given.items() if value is not None}
    typed = all(
        isinstance(v, str | os.PathLike | int | float)
        for v in given.values()
        if not hasattr(v, "isoformat")
    )
    if not (typed and isinstance(bonds, str | os.PathLike)):
        market = "".join(f", {name}={name}" for name in given)
        return (
            f"  calibration = rd.calibrate(bonds{market})\n"
            f"  rd.revalue(bonds{market}, calibration=calibration, greeks=True)"
        )
    book = shlex.join([os.fspath(bonds), *_flags(given, options)])
    return (
        f"  riskydebt calibrate {book} -o calibration.parquet\n"
        f"  riskydebt revalue {book} --calibration calibration.parquet --greeks -o results.parquet"
    )


def _flags(given: Mapping[str, Any], options: ReadOptions) -> Iterator[str]:
    for name, value in given.items():
        yield from (
            [f"--{name}={value}"] if str(value).startswith("-") else [f"--{name}", str(value)]
        )
    for option in fields(options):
        value = getattr(options, option.name)
        for text in [f"{k}={v}" for k, v in value.items()] if option.metadata["pairs"] else [value]:
            yield from (option.metadata["flag"], text) if text else ()
