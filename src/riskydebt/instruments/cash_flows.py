"""One instrument's promised payments, as users see them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from riskydebt._arrays import Dates, Floats
from riskydebt._display import Result, Table
from riskydebt.instruments.dates import DAYS_A_YEAR
from riskydebt.instruments.debts import Debts


@dataclass(frozen=True, eq=False, repr=False)
class CashFlows(Result):
    """The payments promised on a debt, in currency.

    Attributes
    ----------
    times : ndarray
        Years from the valuation date.
    dates : ndarray of datetime64, or None
        The day of each payment; None for an instrument that is given in years.
    interest : ndarray
        The interest in each payment; NaN for a floating coupon that isn't fixed yet.
    principal : ndarray
        The principal that each payment repays.
    continuous_coupon : float
        Paid a year besides, continuously, until the last payment or, with none, for ever.

    Examples
    --------
    >>> import riskydebt as rd
    >>> flows = rd.FixedRateBond(face=100, coupon=0.05, maturity=1).cash_flows()
    >>> flows.times.tolist(), flows.interest.tolist(), flows.principal.tolist()
    ([0.5, 1.0], [2.5, 2.5], [0.0, 100.0])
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
            dates = days.astype(np.int64).astype("datetime64[D]")
        return cls(
            times=debt.times,
            dates=dates,
            interest=np.where(debt.floating_weights > 0, np.nan, debt.interest),
            principal=debt.principal,
            continuous_coupon=float(debt.continuous_coupon[0]),
        )

    @property
    def amounts(self) -> Floats:
        """Interest and principal together."""
        return self.interest + self.principal

    def __len__(self) -> int:
        return len(self.times)

    def _tables(self) -> Iterable[Table]:
        columns = {"time": self.times, "interest": self.interest, "principal": self.principal}
        cells = [[name, *(f"{x:,.4f}" for x in column)] for name, column in columns.items()]
        if self.dates is not None:
            cells.insert(0, ["date", *map(str, self.dates)])
        if len(self):
            yield Table(list(zip(*cells, strict=True)))
        if self.continuous_coupon:
            yield Table([[f"{self.continuous_coupon:,.4f} a year, continuously"]])
