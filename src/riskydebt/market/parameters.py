"""What a model needs to know of an issuer, declared once.

A declaration drives the reader of a book, the checks of a model's class, fitting, scenarios and
the columns of the results. These are the ones that models share; a model declares any others.
"""

import math
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from riskydebt import _checks
from riskydebt._arrays import Floats


class Search(NamedTuple):
    """Where a fit looks for a parameter. All four numbers are on the scale that is searched."""

    scale: Literal["linear", "log", "log-log"]
    low: float
    high: float
    # The prior is weak: it only settles what the prices leave open.
    prior_mean: float
    prior_deviation: float

    def values(self, points: Floats) -> Floats:
        """The parameter at these points of the scale."""
        if self.scale == "linear":
            return points
        return np.exp(points if self.scale == "log" else np.exp(points))

    def points(self, values: Floats) -> Floats:
        """The inverse of `values`."""
        if self.scale == "linear":
            return values
        return np.log(values if self.scale == "log" else np.log(values))


@dataclass(frozen=True)
class Parameter:
    """A column of the issuers table, and a keyword of a model's class."""

    name: str
    allowed: _checks.Range
    default: float | None = None  # None where it must be given, and NaN where it may be absent
    # Only an amount may have thousands separators, and only a rate may be in percent.
    kind: Literal["amount", "number", "rate"] = "number"
    headers: str = ""  # others that stand for it, best first, separated by commas
    # Of a rate: bare numbers above `top` would be odd as decimals, and below `floor` as percent.
    top: float = math.inf
    floor: float = math.inf
    # The scenario's shock that moves it: "assets" multiplies it, and "volatility" adds to it.
    shock: Literal["assets", "volatility"] | None = None
    search: Search | None = None  # where it can be fitted
    may_be_infinite: bool = False  # the top of its range then stands for that

    def check(self, owner: str, value: Any) -> float:
        """An argument of the class `owner` as a float, or an error that names it."""
        return self.allowed.check(f"{owner} {self.name}", value)


ASSETS = Parameter(
    "assets", _checks.AMOUNT, kind="amount", headers="asset value,firm value", shock="assets"
)
ASSET_VOLATILITY = Parameter(
    "asset_volatility",
    _checks.VOLATILITY,
    kind="rate",
    headers="asset vol,assets volatility",
    top=2,
    floor=1,
    shock="volatility",
    search=Search("log", math.log(0.01), math.log(3), math.log(0.25), 1.0),
)
DIVIDEND_YIELD = Parameter(
    "dividend_yield", _checks.DIVIDEND_YIELD, 0.0, "rate", "div yield", top=0.3, floor=0.1
)
# Added to the rate that discounts expected cash flows.
LIQUIDITY_SPREAD = Parameter(
    "liquidity_spread",
    _checks.LIQUIDITY_SPREAD,
    0.0,
    "rate",
    top=0.2,
    search=Search("linear", _checks.LIQUIDITY_SPREAD.low, _checks.LIQUIDITY_SPREAD.high, 0.0, 0.1),
)

# These may stand in for the assets and their volatility.
EQUITY = Parameter(
    "equity",
    _checks.AMOUNT,
    kind="amount",
    headers="equity value,market cap,market capitalization,market capitalisation",
)
EQUITY_VOLATILITY = Parameter(
    "equity_volatility", _checks.VOLATILITY, kind="rate", headers="equity vol", top=3, floor=1
)

# What the firm owes in all, of which a book may list little.
_OWED = _checks.Range(0, _checks.AMOUNT.high, cure="give an amount in the unit of the bonds' face")
SHORT_TERM_DEBT = Parameter("short_term_debt", _OWED, math.nan, "amount", "st debt,current debt")
LONG_TERM_DEBT = Parameter("long_term_debt", _OWED, math.nan, "amount", "lt debt")

# The user's own, over a year. No model uses it; the results carry it to the loss distribution.
DEFAULT_PROBABILITY = Parameter(
    "default_probability",
    _checks.Range(0, 1, cure="write a decimal, 0.002 for 0.2% in a year"),
    math.nan,
    "rate",
    "probability of default",
)

# Real-world figures need one of these.
DRIFT = Parameter("drift", _checks.DRIFT, math.nan, "rate", "asset drift", top=0.5, floor=0.3)
BETA = Parameter("beta", _checks.BETA, math.nan, headers="asset beta")
EQUITY_BETA = Parameter("equity_beta", _checks.BETA, math.nan)
