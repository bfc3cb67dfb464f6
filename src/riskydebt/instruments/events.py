"""Schedules of calls, puts, coupon rates and repayments, for one bond or a book."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from riskydebt import _checks
from riskydebt._arrays import Bools, Floats, Ints, offsets_of, owners, take_groups
from riskydebt._checks import InputError, Range
from riskydebt.instruments.dates import DAYS_A_YEAR, Moment, checked_moment

Schedule = Mapping[Any, float] | Sequence[tuple[Moment, float]]

# `when` is a day number if `dated`, and otherwise years from today.
EVENT = np.dtype([(name, np.float64) for name in ("kind", "when", "dated", "value")])

PRICE = Range(10, 1000, cure="give a price per 100 of face, such as 102.5")
COUPON_RATE = Range(0, 1, cure="write a decimal, 0.045 for 4.5%")


class EventKind(NamedTuple):
    keyword: str
    allowed: Range
    example: str


# In the order of conventions.EVENTS.
KINDS = (
    EventKind("call_schedule", PRICE, "a price per 100, as in [(5, 102.5), (7, 100)]"),
    EventKind("put_schedule", PRICE, "a price per 100, as in [(5, 100)]"),
    EventKind("coupon_schedule", COUPON_RATE, "a rate, as in [(5, 0.06), (7, 0.07)]"),
    EventKind(
        "principal_schedule",
        Range(0, _checks.AMOUNT.high, cure="give the amount repaid, in the unit of the face"),
        "an amount, as in [(5, 20), (7, 20)]",
    ),
)


def checked_schedule(
    owner: str, kind: EventKind, schedule: Any
) -> tuple[tuple[float | datetime.date, float], ...]:
    """A user's schedule as pairs, or an error that names it."""
    place = f"{owner} {kind.keyword}"
    try:
        items = schedule.items() if isinstance(schedule, Mapping) else schedule
        pairs = [(when, value) for when, value in (() if items is None else items)]
    except (TypeError, ValueError):
        raise InputError(
            f"{place}: {schedule!r:.60} is not a schedule; give pairs of a time and {kind.example}"
        ) from None
    checked = tuple((checked_moment(place, t), kind.allowed.check(place, x)) for t, x in pairs)
    for (earlier, _), (later, _) in pairwise(checked):
        if type(earlier) is not type(later) or not earlier < later:  # type: ignore[operator]
            raise InputError(
                f"{place}: {later} does not follow {earlier}; "
                "give increasing times, all in years or all as dates"
            )
    return checked


@dataclass(frozen=True)
class Schedules:
    """Debt ``j`` has ``events[offsets[j]:offsets[j + 1]]``, by kind and then in time."""

    offsets: Ints
    events: NDArray[np.void]

    @classmethod
    def of(cls, count: int, debts: Ints, events: NDArray[np.void], today: float) -> "Schedules":
        """From events in any order, each with which of `count` debts has it."""
        order = np.lexsort((years_to(events, today), events["kind"], debts))
        return cls(offsets_of(np.bincount(debts, minlength=count)), events[order])

    def take(self, rows: Ints) -> "Schedules":
        offsets, events = take_groups(self.offsets, rows)
        return Schedules(offsets, self.events[events])

    def moments(self, kind: int, dated: Bools, today: float, *, last: bool) -> Floats:
        """Each debt's first or last event of a kind, in the debt's own unit; NaN for none."""
        found = np.full(len(self.offsets) - 1, np.nan)
        chosen = self.events["kind"] == kind
        events, debts = self.events[chosen], owners(self.offsets)[chosen]
        years = years_to(events, today)
        days = np.where(events["dated"], events["when"], today + np.rint(years * DAYS_A_YEAR))
        moments = np.where(np.broadcast_to(dated, len(found))[debts], days, years)
        (np.fmax if last else np.fmin).at(found, debts, moments)
        return found


def events_of(kinds: Any, whens: Floats, dated: Any, values: Floats) -> NDArray[np.void]:
    events = np.empty(len(whens), EVENT)
    events["kind"], events["when"], events["dated"], events["value"] = kinds, whens, dated, values
    return events


def years_to(events: NDArray[np.void], today: float) -> Floats:
    return np.where(events["dated"], (events["when"] - today) / DAYS_A_YEAR, events["when"])
