"""One instrument's promised payments, as users see them."""

import math
from dataclasses import dataclass

import numpy as np

from riskydebt._arrays import Dates, Floats, read_only
from riskydebt.instruments.dates import DAYS_A_YEAR
from riskydebt.instruments.debts import Debts


@dataclass(frozen=True, eq=False)
class CashFlows:
    """The payments promised on a debt, in currency.

    Attributes
    ----------
    times : ndarray
        Years from the valuation date.
    dates : ndarray of datetime64, or None
        None for an instrument given by years.
    interest : ndarray
        NaN for a floating coupon that isn't fixed yet.
    principal : ndarray
    continuous_coupon : float
        Paid a year besides, continuously, until the last payment or, with none, for ever.
    """

    times: Floats
    dates: Dates | None
    interest: Floats
    principal: Floats
    continuous_coupon: float

    @classmethod
    def of(cls, debt: Debts, today: float) -> "CashFlows":
        dates = None
        if not math.isnan(today):
            days = np.rint(today + debt.times * DAYS_A_YEAR)
            dates = read_only(days.astype(np.int64).astype("datetime64[D]"))
        return cls(
            times=read_only(debt.times),
            dates=dates,
            interest=read_only(np.where(debt.floating_weights > 0, np.nan, debt.interest)),
            principal=read_only(debt.principal),
            continuous_coupon=float(debt.continuous_coupon[0]),
        )

    @property
    def amounts(self) -> Floats:
        """Interest and principal together."""
        return self.interest + self.principal

    def __len__(self) -> int:
        return len(self.times)

    def __repr__(self) -> str:
        columns = {"time": self.times, "interest": self.interest, "principal": self.principal}
        cells = [[name, *(f"{x:,.4f}" for x in column)] for name, column in columns.items()]
        if self.dates is not None:
            cells.insert(0, ["date", *map(str, self.dates)])
        padded = [[cell.rjust(max(map(len, column))) for cell in column] for column in cells]
        lines = ["  ".join(row) for row in zip(*padded, strict=True)] if len(self) else []
        if self.continuous_coupon:
            lines.append(f"{self.continuous_coupon:,.4f} a year, continuously")
        return "\n".join(lines)
