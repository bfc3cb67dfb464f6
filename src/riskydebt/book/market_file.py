"""The market that a book is valued in, from a TOML file, from arguments, or from both."""

import datetime
import os
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from riskydebt import _checks
from riskydebt._checks import InputError
from riskydebt.book.read_options import ReadOptions
from riskydebt.market.curve import Curve, as_curve


@dataclass(frozen=True)
class Market:
    date: datetime.date
    rates: Curve  # what Geske and Merton discount on
    market_drift: float | None = None
    short_rate: Any = None  # a Vasicek or a HullWhite, for Longstaff-Schwartz in place of `rates`
    files: tuple[Path, ...] = ()  # every file that was read
    notes: tuple[str, ...] = ()


def load_market(
    path: str | os.PathLike[str] | None = None,
    *,
    date: Any = None,
    rate: Any = None,
    market_drift: float | None = None,
    options: ReadOptions | None = None,
) -> Market:
    """The market of a file, with any argument that is given in place of the file's own.

    `date` and `rate` may be text, as typed on a command line. `rate` may also be a curve or a
    short-rate model.
    """
    given = tomllib.loads(Path(path).read_text()) if path is not None else {}
    date = given.get("date") if date is None else date
    rate = given.get("rate") if rate is None else rate
    market_drift = given.get("market_drift") if market_drift is None else market_drift
    if date is None or rate is None:
        raise InputError("give the valuation date and a rate, or a market file that holds them")
    if market_drift is not None:
        market_drift = _checks.DRIFT.check("market_drift", market_drift)
    return Market(
        datetime.date.fromisoformat(str(date)),
        as_curve(float(rate) if isinstance(rate, str) else rate),
        market_drift,
        files=() if path is None else (Path(path),),
    )
