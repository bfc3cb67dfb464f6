"""The terms of a bond, each declared once; and a book's terms, in columns.

A field of `Terms` is the declaration. The reader of the bonds table, the checks of the classes and
`Contract` all follow from it. docs/architecture.md shows how to add one.
"""

# ruff: noqa: RUF009 (`_term` makes a field, and no shared default)
import math
from dataclasses import dataclass, field, fields
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from riskydebt import _checks
from riskydebt._arrays import Bools, Dates, Floats, Ints, owners
from riskydebt._checks import Range
from riskydebt.instruments import conventions
from riskydebt.instruments.calendars import payment_days
from riskydebt.instruments.conventions import FIXED, PERPETUAL, Vocabulary
from riskydebt.instruments.dates import day_numbers
from riskydebt.instruments.events import COUPON_RATE, PRICE, Schedules


@dataclass(frozen=True)
class BondTerm:
    """A keyword of the bond classes, and a column of the bonds table."""

    kind: Literal["text", "amount", "number", "price", "rate", "date"]
    headers: str = ""  # that vendors use for it, best first, separated by commas
    allowed: Range = _checks.FINITE
    default: float = math.nan  # NaN is "not given"
    words: Vocabulary | None = None  # of a text, which is held as its code
    whole: bool = False  # whether it counts something
    floating: bool = False  # whether only a floating coupon uses it
    # These three are as `book.tabular.layout.Column` has them.
    top: float = math.inf
    floor: float = math.inf
    years_back: int = 95

    def column(self, values: Any = None) -> NDArray[Any]:
        """Values in the type that `Terms` holds; the default for None."""
        if self.kind == "date":
            return np.asarray("NaT" if values is None else values, "datetime64[D]")
        return np.asarray(self.default if values is None else values, self.dtype)

    @property
    def dtype(self) -> str:
        return "float64" if self.words is None or math.isnan(self.default) else "int64"


def _term(*declared: Any, **more: Any) -> Any:
    return field(metadata={"term": BondTerm(*declared, **more)})


HOLDING = "par value,par amount,nominal,nominal value,nominal amount"
# A maturity written 1-Feb-46 is ahead, unless that makes it one of the last few years.
_LATELY = 5
_BUSINESS_DAYS = Range(0, 60, cure="give a number of business days, such as 2")


@dataclass(frozen=True)
class Terms:
    """The contract terms of many debts. NaN and NaT mark what a debt doesn't give.

    A column that is the same in all rows may have no memory of its own: see `is_constant`.
    `complaints` says which rows are unsound; `schedule.build_debts` takes the others.
    """

    # Outstanding today.
    face: Floats = _term(
        "amount",
        "amount outstanding,amt outstanding,amt out,outstanding,outstanding amount,face value,"
        f"face amount,current face,{HOLDING},par,principal,principal amount,notional",
        _checks.AMOUNT,
    )
    # Unused by a floating debt: see current_coupon.
    coupon: Floats = _term(
        "rate",
        "coupon rate,cpn,interest rate",
        COUPON_RATE,
        top=0.3,
        floor=0.1,
    )
    maturity: Dates = _term(
        "date", "maturity date,final maturity,redemption date,due date,mat date", years_back=_LATELY
    )
    type: Ints = _term("text", "coupon type,cpn typ", default=FIXED, words=conventions.TYPES)
    frequency: Floats = _term(
        "number",
        "coupon frequency,payment frequency,freq,cpn freq,payments per year,coupons per year,"
        "interest frequency,frequency months,frequency in months,coupon frequency months,"
        "payment frequency months,coupon period months,months between coupons",
        Range(0, 1000, cure="give the payments a year, 2 for semiannual"),
        default=2,
        whole=True,
    )
    day_count: Ints = _term(
        "text",
        "day count convention,day count basis,day cnt des,dcc",
        default=0,
        words=conventions.DAY_COUNTS,
    )
    issue_date: Dates = _term("date", "dated date,issue dt")
    first_coupon_date: Dates = _term("date", "first coupon,first cpn dt")
    last_coupon_date: Dates = _term(
        "date", "last regular coupon date,penultimate coupon date,penultimate cpn dt", years_back=30
    )
    end_of_month: Floats = _term("text", "eom,end of month rule", words=conventions.YES_OR_NO)
    calendar: Floats = _term("text", "holiday calendar", words=conventions.CALENDARS)
    business_day: Floats = _term(
        "text", "business day convention,business day rule,bdc", words=conventions.BUSINESS_DAYS
    )
    settlement_days: Floats = _term(
        "number", "settlement lag,days to settle", _BUSINESS_DAYS, default=0, whole=True
    )
    ex_dividend_days: Floats = _term(
        "number", "ex div days,ex coupon days", _BUSINESS_DAYS, default=0, whole=True
    )
    floating_from: Dates = _term("date", years_back=30)
    seniority: Floats = _term(
        "number",
        "payment rank",
        Range(0, 1e6, cure="give a rank, 0 for the first to be paid"),
        default=0,
        whole=True,
    )
    writedown: Floats = _term("rate", "lgd,loss given default", _checks.WRITEDOWN, top=1, floor=5)
    margin: Floats = _term(
        "rate",
        "quoted margin",
        Range(-0.5, 1, cure="write a decimal, 0.0125 for 125 bp"),
        default=0,
        floating=True,
        top=0.2,
    )
    # Of the period under way, margin included.
    current_coupon: Floats = _term("rate", "", _checks.RATE, floating=True, top=0.3, floor=0.1)
    # In years; 0 is the short rate, and a blank the coupon period.
    index_tenor: Floats = _term(
        "number",
        "",
        Range(0, 100, cure="give years, 0.25 for a three-month rate"),
        floating=True,
    )
    fixing: Ints = _term("text", default=0, words=conventions.FIXINGS, floating=True)
    call_date: Dates = _term("date", "next call date,first call date", years_back=30)
    # Clean; par where only a date is given.
    call_price: Floats = _term(
        "price",
        "next call price,first call price",
        PRICE,
    )
    call_style: Ints = _term("text", default=0, words=conventions.CALL_STYLES)

    maturity_years: Floats = field(kw_only=True)  # stands in where maturity is NaT
    schedules: Schedules | None = field(kw_only=True)

    @classmethod
    def of(cls, schedules: Schedules | None = None, **given: Any) -> "Terms":
        """Terms from the columns given; a scalar fills its column, and the rest are blank."""
        columns = {name: term.column(given.pop(name, None)) for name, term in DECLARED.items()}
        columns["maturity_years"] = np.asarray(given.pop("maturity_years", np.nan), np.float64)
        if given:
            raise TypeError(f"Terms has no column {', '.join(given)}")
        shape = np.broadcast_shapes(*(column.shape for column in columns.values())) or (1,)
        columns = {name: np.broadcast_to(column, shape) for name, column in columns.items()}
        return cls(**columns, schedules=schedules)

    def __len__(self) -> int:
        return len(self.face)

    def columns(self) -> dict[str, NDArray[Any]]:
        return {name: getattr(self, name) for name in (*DECLARED, "maturity_years")}

    def take(self, rows: Ints) -> "Terms":
        count = len(rows)
        unbroken = count > 0 and rows[-1] - rows[0] == count - 1 and (np.diff(rows) == 1).all()
        chosen = slice(rows[0], rows[-1] + 1) if unbroken else rows
        columns = {
            name: column[:count] if is_constant(column) and count <= len(self) else column[chosen]
            for name, column in self.columns().items()
        }
        return Terms(**columns, schedules=self.schedules and self.schedules.take(rows))

    def with_options(self) -> Bools:
        """Which debts list a call or a put."""
        listed = ~np.isnat(self.call_date)
        if self.schedules:
            exercises = self.schedules.events["kind"] <= conventions.PUT
            listed[owners(self.schedules.offsets)[exercises]] = True
        return listed

    def matured(self, date: np.datetime64) -> Bools:
        """Which debts have nothing left to pay: a payment due on `date` is already paid."""
        paid = payment_days(day_numbers(self.maturity), self.calendar, self.business_day)
        return np.asarray((paid <= day_numbers(np.array([date]))) & (self.type != PERPETUAL))


DECLARED: dict[str, BondTerm] = {f.name: f.metadata["term"] for f in fields(Terms) if f.metadata}


def is_constant(column: NDArray[Any]) -> bool:
    """Whether a column is one value, broadcast. A term that a book lacks then costs nothing."""
    return len(column) > 0 and not column.strides[0]
