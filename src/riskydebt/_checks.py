"""Checks on users' arguments. A refusal names the place, the value and the cure."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from riskydebt._arrays import Bools, Floats

if TYPE_CHECKING:
    from riskydebt._failures import Failure


class InputError(ValueError):
    """An argument, a file or a contract term that can't be used as given.

    It is a ``ValueError``. Its message names the place, the value and the cure.

    Attributes
    ----------
    failure : Failure or None
        Where a model refused something, the reason, the column and the message apart.

    Examples
    --------
    >>> import riskydebt as rd
    >>> try:
    ...     rd.Firm(assets=100, volatility=25)
    ... except rd.InputError as error:
    ...     print(str(error).partition(";")[0])
    Firm volatility: 25 is out of range: it must be at least 0.001 and at most 5
    """

    failure: "Failure | None" = None  # its parts, where a model raised it


@dataclass(frozen=True)
class Range:
    """The finite values that an input may take. The classes and the book share these."""

    low: float = -math.inf
    high: float = math.inf
    open_low: bool = False
    cure: str = ""

    def holds(self, values: Floats) -> Bools:
        above = values > self.low if self.open_low else values >= self.low
        return np.isfinite(values) & above & (values <= self.high)

    def complaint(self, value: float) -> str:
        if not math.isfinite(value):
            return f"{value} is not a finite number; give one"
        bounds = []
        if self.low > -math.inf:
            bounds.append(f"{'above' if self.open_low else 'at least'} {self.low:g}")
        if self.high < math.inf:
            bounds.append(f"at most {self.high:g}")
        cure = f"; {self.cure}" if self.cure else ""
        return f"{value:.12g} is out of range: it must be {' and '.join(bounds)}{cure}"

    def check(self, name: str, value: Any) -> float:
        """``value`` as a float, or an error that names it."""
        try:
            if isinstance(value, str | bytes | bool | np.bool_ | complex | np.complexfloating):
                raise TypeError
            number = float(value)
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{name}: {value!r} is not a number; give a float") from None
        above = number > self.low if self.open_low else number >= self.low
        if not (above and number <= self.high and math.isfinite(number)):
            raise InputError(f"{name}: {self.complaint(number)}")
        return number

    def check_array(self, name: str, value: Any) -> Floats:
        """``value`` as an array of floats, or an error that names its first bad element."""
        array = as_floats(name, value)
        # NaN spreads to both extremes, so they speak for the whole array.
        if array.size and not self.holds(np.array([array.min(), array.max()])).all():
            index = tuple(np.argwhere(~self.holds(array))[0].tolist())
            place = f"{name}{list(index)}" if index else name
            raise InputError(f"{place}: {self.complaint(float(array[index]))}")
        return array


def as_floats(name: str, value: Any) -> Floats:
    """Any real array-like as float64, without a copy where it is that already."""
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "fiuO" or value is None:
            raise TypeError
        # The kernels may only read aligned doubles, which a packed record's field is not.
        return array.astype(np.float64, copy=not array.flags.aligned)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{name}: {value!r:.60} is not made of real numbers; give a float or an array of them"
        ) from None


def check_workers(workers: Any) -> int:
    whole = isinstance(workers, Integral) and not isinstance(workers, bool)
    if not (whole and 1 <= workers <= 1024):
        raise InputError(f"workers: {workers!r} is not a whole number from 1 to 1,024; give one")
    return int(workers)


def by_name(name: str, value: Any) -> None:
    if not isinstance(value, Mapping | None):
        raise InputError(f"{name}: {value!r:.60} is not a dict; give one by name")


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name}: {value!r} is unknown; use one of {', '.join(choices)}")
    return value


_DECIMAL = "write a decimal, 0.04 for 4%"

FINITE = Range()
POSITIVE = Range(0, open_low=True)
NON_NEGATIVE = Range(0)
AMOUNT = Range(1e-100, 1e100, cure="give a positive amount, in any one currency unit")
RATE = Range(-0.5, 1, cure=_DECIMAL)
VOLATILITY = Range(0.001, 5, cure="write a decimal, 0.25 for 25% a year")
DIVIDEND_YIELD = Range(0, 1, cure=_DECIMAL)
DRIFT = Range(-1, 1, cure=_DECIMAL)
BETA = Range(-20, 20)
CORRELATION = Range(-1, 1)
LIQUIDITY_SPREAD = Range(-0.5, 1, cure="write a decimal, 0.002 for 20 bp")
WRITEDOWN = Range(-10, 1, cure="write the share lost in default, 0.5 for 50%")
MATURITY = Range(0, 200, open_low=True, cure="give years from the valuation date")
HORIZON = Range(0, MATURITY.high, cure=MATURITY.cure)
