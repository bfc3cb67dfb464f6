"""A book's bond terms, in columns."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from riskydebt._arrays import Bools, Dates, Floats, Ints
from riskydebt.instruments.conventions import FIXED, PERPETUAL


def _column(dtype: str, blank: Any) -> dict[str, Any]:
    return {"dtype": dtype, "blank": blank}


_NUMBER = _column("float64", np.nan)
_ZERO = _column("float64", 0.0)
_DATE = _column("datetime64[D]", "NaT")


@dataclass(frozen=True)
class Terms:
    """The contract terms of many debts. NaN and NaT mark what a debt doesn't give.

    `rules.complaints` says which rows are unsound; `schedule.build_debts` takes the others.
    """

    type: Ints = field(metadata=_column("int64", FIXED))  # a code of conventions.TYPES
    face: Floats = field(metadata=_NUMBER)  # outstanding today
    coupon: Floats = field(metadata=_NUMBER)  # unused by a floating debt: see current_coupon
    maturity: Dates = field(metadata=_DATE)
    maturity_years: Floats = field(metadata=_NUMBER)  # stands in where maturity is NaT
    frequency: Floats = field(metadata=_column("float64", 2.0))
    day_count: Ints = field(metadata=_column("int64", 0))  # a code of conventions.DAY_COUNTS
    issue_date: Dates = field(metadata=_DATE)
    first_coupon_date: Dates = field(metadata=_DATE)
    seniority: Ints = field(metadata=_column("int64", 0))  # rank at default, 0 first
    writedown: Floats = field(metadata=_NUMBER)
    margin: Floats = field(metadata=_ZERO)
    index_tenor: Floats = field(metadata=_ZERO)  # years; 0 is the short rate
    current_coupon: Floats = field(metadata=_NUMBER)  # of the period under way, margin included
    in_arrears: Bools = field(metadata=_column("bool", False))  # else fixed as the period starts
    call_date: Dates = field(metadata=_DATE)
    call_price: Floats = field(metadata=_NUMBER)  # clean, per 100; par where only a date is given

    @classmethod
    def of(cls, **given: Any) -> "Terms":
        """Terms from the columns given; a scalar fills its column, and the rest are blank."""
        columns = [
            np.asarray(given.pop(column.name, column.metadata["blank"]), column.metadata["dtype"])
            for column in fields(cls)
        ]
        if given:
            raise TypeError(f"Terms has no column {', '.join(given)}")
        shape = np.broadcast_shapes(*(column.shape for column in columns)) or (1,)
        return cls(*(c if c.shape == shape else np.full(shape, c) for c in columns))

    def __len__(self) -> int:
        return len(self.face)

    def take(self, rows: Ints) -> "Terms":
        return Terms(*(getattr(self, column.name)[rows] for column in fields(self)))

    def matured(self, date: np.datetime64) -> Bools:
        """Which debts have nothing left to pay: a payment due on `date` is already paid."""
        return np.asarray((self.maturity <= date) & (self.type != PERPETUAL))
