"""A debt given payment by payment."""

import datetime
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from riskydebt import _checks
from riskydebt._arrays import Floats
from riskydebt._checks import InputError
from riskydebt._kernels.cashflows import schedule as kernel
from riskydebt.instruments.conventions import DAY_COUNTS
from riskydebt.instruments.dates import DAYS_A_YEAR, Moment, checked_moment, years_from
from riskydebt.instruments.debts import Debts
from riskydebt.instruments.instrument import Instrument

_PAYMENT = _checks.Range(0, _checks.AMOUNT.high, cure="give what the debtor pays, in currency")


@dataclass(frozen=True, repr=False)
class ScheduledDebt(Instrument):
    """Any schedule of interest and principal.

    Each payment's interest accrues linearly from the payment before it.

    Parameters
    ----------
    times : sequence of floats or of dates
        Increasing years from the valuation date, or dates. Dates that have passed are paid.
    interest, principal : float or sequence of floats
        The amounts due at each time. One number stands for them all.
    issue_date : float, str, date or datetime64, optional
        When the first payment's interest starts to accrue; by default the valuation date.
        For a bond in mid-period, give the day on which that period began.
    day_count : str, optional
        How the interest of the period under way accrues; by default, evenly over its days.
    writedown, seniority : optional
        As for `FixedRateBond`.

    Raises
    ------
    InputError
        If the times don't increase, an amount is negative, the lengths differ, or there is no
        principal.

    Examples
    --------
    >>> import riskydebt as rd
    >>> debt = rd.ScheduledDebt(times=[1, 2, 3], interest=[5, 5, 3], principal=[0, 40, 60])
    >>> debt.cash_flows().amounts.tolist()
    [5.0, 45.0, 63.0]
    """

    times: Any
    interest: ArrayLike
    principal: ArrayLike
    _: KW_ONLY
    issue_date: Moment | None = None
    day_count: str | None = None

    def _checked_fields(self) -> dict[str, Any]:
        checked = super()._checked_fields() | {"times": self._checked_times()}
        count = len(checked["times"])
        for name in ("interest", "principal"):
            amounts = _PAYMENT.check_array(f"ScheduledDebt {name}", getattr(self, name))
            if amounts.shape not in ((), (count,)):
                raise InputError(
                    f"ScheduledDebt {name}: has shape {amounts.shape}, and there are {count} "
                    "times; give one amount for each"
                )
            checked[name] = tuple(np.broadcast_to(amounts, count).tolist())
        _checks.AMOUNT.check("ScheduledDebt principal, in all", np.sum(checked["principal"]))
        if self.issue_date is not None:
            checked["issue_date"] = self._checked_term("issue_date", self.issue_date)
        if self.day_count is not None:
            checked["day_count"] = self._checked_term("day_count", self.day_count)
            if not isinstance(checked["times"][0], datetime.date):
                raise InputError(
                    "ScheduledDebt day_count: needs dates, and the times are in years; "
                    "give them as dates, or leave it out"
                )
        return checked

    def _checked_times(self) -> tuple[Any, ...]:
        given = [self.times] if isinstance(self.times, str) else self.times
        listed = list(given) if np.iterable(given) else [given]
        if not listed:
            raise InputError("ScheduledDebt times: is empty; give at least one payment")
        times: list[Any] = [
            checked_moment(f"ScheduledDebt times[{k}]", t) for k, t in enumerate(listed)
        ]
        if isinstance(times[0], float):
            _checks.MATURITY.check("ScheduledDebt times[0]", times[0])
        for k, (earlier, later) in enumerate(pairwise(times), start=1):
            if type(earlier) is not type(later) or not earlier < later:
                raise InputError(
                    f"ScheduledDebt times[{k}]: {later} does not follow {earlier}; "
                    "give increasing times, all in years or all as dates"
                )
        return tuple(times)

    def _has_dates(self) -> bool:
        return isinstance(self.times[0], datetime.date)

    def _periods(self, today: float) -> tuple[Floats, Floats]:
        """When each payment's period starts and ends, in years."""
        issue: Any = self.issue_date
        if self._has_dates() or isinstance(issue, datetime.date):
            self._need_date(today)
        edges = np.array([years_from(today, when) for when in (issue or 0.0, *self.times)])
        if issue is not None and edges[0] >= edges[1]:
            raise InputError(
                f"ScheduledDebt issue_date: {issue} is not before the first payment, "
                f"{self.times[0]}; correct one of them"
            )
        return edges[:-1], edges[1:]

    def _accrued(self, interest: float, start: float, end: float, today: float) -> float:
        if self.day_count in (None, "ACT/ACT ICMA") or start >= 0:
            return interest * max(0.0, -start) / (end - start)
        first, last = (today + round(years * DAYS_A_YEAR) for years in (start, end))
        code = DAY_COUNTS.check("day_count", self.day_count)
        return interest * kernel.accrued_share(code, first, today, last)

    def _debts(self, today: float) -> Debts:
        starts, times = self._periods(today)
        interest, principal = np.array([self.interest, self.principal], dtype=np.float64)
        due = (times > 0) & (interest + principal > 0)
        if not principal[due].any():
            raise InputError(
                "ScheduledDebt times: all the principal is paid by the valuation date; "
                "leave the debt out"
            )
        starts, times, interest, principal = starts[due], times[due], interest[due], principal[due]
        _checks.MATURITY.check("ScheduledDebt years to the last payment", times[-1])
        rank, writedown = self._standing_in_default()
        return Debts.plain(
            offsets=np.array([0, len(times)], dtype=np.int64),
            times=times,
            interest=interest,
            principal=principal,
            period_starts=starts,
            yield_times=times,
            floating_weights=np.zeros(len(times)),
            fixing_times=np.zeros(len(times)),
            face=np.array([principal.sum()]),
            accrued=np.array([self._accrued(interest[0], starts[0], times[0], today)]),
            frequency=np.zeros(1),
            seniority=np.array([rank], dtype=np.int64),
            writedown=np.array([writedown]),
            floating=np.zeros(1, dtype=bool),
            index_tenor=np.zeros(1),
            perpetual=np.zeros(1, dtype=bool),
            continuous_coupon=np.zeros(1),
        )
