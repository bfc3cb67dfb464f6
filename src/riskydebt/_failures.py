"""Why a row fails, or deserves a look. It stays in parts until the edge turns it into text."""

import sys
import warnings
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from riskydebt._arrays import Ints
from riskydebt._checks import InputError


class PricingWarning(UserWarning):
    """A figure was computed, but rests on something that deserves a look.

    A book says the same in its ``warning`` column, row by row.

    Examples
    --------
    To make every such warning an error:

    >>> import warnings
    >>> import riskydebt as rd
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", rd.PricingWarning)
    """


class Reason(StrEnum):
    """The causes by which failures and warnings are counted, as the summary words them."""

    # Of failures.
    INVALID = "invalid input"
    MISSING = "missing input"
    NOT_A_LIVE_BOND = "not a live bond"
    UNSUPPORTED = "term that the model can't price"
    NO_SOLUTION = "no solution"
    BEYOND_LIMITS = "beyond the limits"
    FAULT = "fault in riskydebt"

    # Of warnings.
    NO_RESET_DATE = "fixed-to-floating bond without its reset date"
    UNKNOWN_ID = "schedule row for an unknown id"
    UNPRICED_ISSUER = "issuer without prices"
    NEW_ISSUER = "issuer not in the calibration"
    NEW_BOND = "bond not in the calibration"
    UNLIKE_CALIBRATION = "bond priced otherwise than it was calibrated"
    PRICE_NEAR_RECOVERY = "price near or below recovery"
    PRICE_ABOVE_RISKLESS = "price above riskless value"
    LARGE_RESIDUAL = "price far from its issuer's others"
    CALL_MAY_BE_MISSING = "very long bond with no call"
    PRICE_NOT_MATCHED = "price that no spread gives"
    LARGE_EQUITY_MOVE = "equity far from the calibration's"
    RANKS_IGNORED = "ranks taken as equal"
    LEFT_OUT_OF_SCENARIO = "left out of a scenario"
    DOUBTFUL_SCENARIO = "scenario that may do less than was meant"
    DOUBTFUL_PREVIOUS = "earlier results that serve only in part"
    NOT_ATTRIBUTED = "change that can't be split"
    CALLS_REFINANCED = "calls taken as refinanced"
    CERTAIN_RATES = "option priced on certain rates"
    NO_CURRENCY_DATA = "currency without market data"
    DOUBTFUL_CURVE = "curve that may not be what it is taken for"
    TINY_RATE = "tiny rate in a column of percents"
    DOUBTFUL_FREQUENCY = "frequency that may be in months"
    VARIABLE_AS_FIXED = "variable coupon priced as fixed"
    UNDETERMINED = "risk that the prices leave undetermined"
    RECURSION_OFF = "published recursion far from the model"
    LITTLE_LISTED_DEBT = "listed debt too small to be all of it"
    DEBT_BEYOND_BALANCE_SHEET = "listed debt above the balance sheet's"


@dataclass(frozen=True)
class Failure:
    """What is wrong with a debt. A warning has the same parts."""

    reason: Reason
    column: str  # the input to look at; "" where there is no one
    message: str  # the value, and the cure
    row: int | None = None  # the debt that caused it, where that is another of the issuer's
    of_issuer: bool = False  # whether the column is the issuer's, and not the bond's

    def __str__(self) -> str:
        return f"{self.column}: {self.message}" if self.column else self.message

    def error(self) -> InputError:
        """The error that a class raises. A book takes the failure back out of it."""
        error = InputError(str(self))
        error.failure = self
        return error


Failures = dict[int, Failure]  # by row


class Warned(NamedTuple):
    """One warning, and all the rows that it applies to."""

    warning: Failure
    rows: Ints


def warn(text: str) -> None:
    """Issues a `PricingWarning` at the user's own line, however deep the call is."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("riskydebt."):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, PricingWarning, stacklevel=level)
