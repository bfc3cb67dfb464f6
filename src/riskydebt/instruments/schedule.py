"""From contract terms to cash flows: the one path, for a single bond and for a book."""

from collections.abc import Iterable
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from riskydebt._arrays import Ints, owners
from riskydebt._kernels.cashflows import schedule as kernel
from riskydebt.instruments.calendars import holiday_table
from riskydebt.instruments.contract import Contract, contracts
from riskydebt.instruments.conventions import CALL
from riskydebt.instruments.dates import DateLike, day_numbers, iso, valuation_day
from riskydebt.instruments.debts import Debts
from riskydebt.instruments.events import Schedules, events_of
from riskydebt.instruments.terms import Terms

Records = NDArray[np.void]

# The kernel names the terms that it reads. Each is copied by that name, and Cython checks the
# array's layout against its struct.
RECORD = np.dtype([(name, np.float64) for name in kernel.term_names()])
_read_by_kernel = attrgetter(*kernel.term_names())


# The rows of what the kernel returns, as fields of `Debts`. Two more figures tell of a fault.
_OFFSETS = ("offsets", "call_offsets", "put_offsets", "workout_offsets")
_PAYMENTS = (
    *("times", "interest", "principal", "period_starts", "yield_times"),
    *("floating_weights", "fixing_times"),
)
_FIGURES = (
    *("face", "accrued", "frequency", "seniority", "writedown", "index_tenor", "continuous_coupon"),
    *("accrual_ends", "settlement", "sellers_coupons", "settled_accrued", "accrued_share"),
)
_FLAGS = ("floating", "perpetual", "american", "open_ended")
_OPTIONS = {  # each with its row of the offsets
    **dict.fromkeys(("call_times", "call_amounts"), 1),
    **dict.fromkeys(("put_times", "put_amounts"), 2),
    **dict.fromkeys(("workout_times", "workout_yield_times"), 3),
    **dict.fromkeys(("workout_amounts", "workout_shares"), 3),
}
_NO_OPTIONS: dict[str, Any] = dict.fromkeys(_OPTIONS, np.empty(0))
_FAULTS = {
    1: "{when} is not a coupon date, nor in a period of fixed interest; move the repayment to one, "
    "or list it as a debt of its own",
    2: "the repayments to come add up to {amount:.12g}, and the face is {face:.12g}; give the "
    "face outstanding on the valuation date, and the repayments in the same unit",
    3: "{amount:.12g} is repaid before the maturity, which leaves nothing of the face, "
    "{face:.12g}; give the face outstanding on the valuation date, and the last repayment's date "
    "as the maturity",
}


class KernelInput(NamedTuple):
    """Views, since an array describes its fields anew for each call, and that takes longest."""

    records: memoryview
    event_offsets: Ints | None
    events: memoryview | None
    holidays: NDArray[np.uint8] | None

    @classmethod
    def of(
        cls, records: Records, schedules: Schedules | None, holidays: NDArray[np.uint8] | None
    ) -> "KernelInput":
        if schedules is None:
            return cls(records.data, None, None, holidays)
        return cls(records.data, schedules.offsets, schedules.events.data, holidays)


def records_of(contracts: Iterable[Contract]) -> Records:
    return np.array([_read_by_kernel(one) for one in contracts], RECORD)


def _records_of_columns(book: Contract, count: int) -> Records:
    columns = _read_by_kernel(book)
    shared = tuple(column[0] if len(column) == 1 else 0 for column in columns)
    records = np.array([shared], RECORD).repeat(count)
    for name, column in zip(kernel.term_names(), columns, strict=True):
        if len(column) != 1:
            records[name] = column
    return records


def build_debts(terms: Terms, date: DateLike) -> Debts:
    """The payments due after `date`, on terms of which `complaints` has none."""
    return _lay_out_book(terms, valuation_day(date))[0]


def sinking_fund_faults(terms: Terms, date: DateLike) -> dict[int, str]:
    """What is wrong with the principal schedules of rows that are otherwise sound."""
    return _lay_out_book(terms, valuation_day(date))[1]


def _lay_out_book(terms: Terms, today: float) -> tuple[Debts, dict[int, str]]:
    book = contracts(terms, today)
    records = _records_of_columns(book, len(terms))
    return lay_out(
        KernelInput.of(records, _all_events(terms, book, today), holiday_table(book.calendar)),
        today,
    )


def _all_events(terms: Terms, book: Contract, today: float) -> Schedules | None:
    """The schedules, and each `call_date` that comes before its bond's scheduled calls."""
    schedules = terms.schedules
    if np.isnan(book.call_date).all():
        return schedules
    first = schedules.moments(CALL, book.dated, today, last=False) if schedules else np.nan
    rows = np.flatnonzero(~np.isnat(terms.call_date) & ~(book.call_date >= first))
    prices = np.nan_to_num(terms.call_price[rows], nan=100.0)
    events = events_of(CALL, day_numbers(terms.call_date[rows]), True, prices)
    if schedules:
        rows = np.concatenate([rows, owners(schedules.offsets)])
        events = np.concatenate([events, schedules.events])
    return Schedules.of(len(terms), rows, events, today)


def lay_out(given: KernelInput, today: float) -> tuple[Debts, dict[int, str]]:
    """The debts, and by row what is wrong with a principal schedule."""
    offsets, payments, figures, flags, options = kernel.lay_out(today, *given)
    columns: dict[str, Any] = dict(zip(_OFFSETS, offsets, strict=False))
    columns.update(zip(_PAYMENTS, payments, strict=False))
    columns.update(zip(_FIGURES, figures, strict=False))
    columns.update(zip(_FLAGS, flags, strict=False))
    columns["seniority"] = columns["seniority"].astype(np.int64)
    if options is None:
        return Debts(**columns, **_NO_OPTIONS), {}
    counts = offsets[:, -1].tolist()
    for (name, group), column in zip(_OPTIONS.items(), options, strict=True):
        columns[name] = column[: counts[group]]
    faults = {}
    for row in figures[-2].nonzero()[0].tolist():
        (kind, value), record = figures[-2:, row].tolist(), np.asarray(given.records)[row]
        when = iso(value) if kind == 1 and record["dated"] else f"{value:.12g}"
        faults[row] = _FAULTS[int(kind)].format(when=when, amount=value, face=record["face"])
    return Debts(**columns), faults
