"""From contract terms to cash flows: the one path, for a single bond and for a book."""

from collections.abc import Iterable
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from riskydebt._arrays import Floats, Ints, offsets_of
from riskydebt._kernels.cashflows import schedule as kernel
from riskydebt.instruments.contract import Contract, contracts
from riskydebt.instruments.conventions import FLOATING, PERPETUAL
from riskydebt.instruments.dates import DAYS_A_YEAR, DateLike, valuation_day
from riskydebt.instruments.debts import Debts
from riskydebt.instruments.terms import Terms

Records = NDArray[np.void]

# The kernel names the terms that it reads. Each is copied by that name, and Cython checks the
# array's layout against its struct.
RECORD = np.dtype([(name, np.float64) for name in kernel.term_names()])
_read_by_kernel = attrgetter(*kernel.term_names())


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
    """The payments due after `date`, on terms of which `rules.complaints` has none."""
    today = valuation_day(date)
    book = contracts(terms, today)
    calls = np.broadcast_to(book.call_date, len(terms))
    callable_ = ~np.isnan(calls) & ~(calls >= book.maturity)
    times = np.where(book.dated, (calls - today) / DAYS_A_YEAR, calls)
    prices = np.where(np.isnan(book.call_price), 100.0, book.call_price)
    return lay_out(
        _records_of_columns(book, len(terms)),
        today,
        offsets_of(callable_.astype(np.int64)),
        np.maximum(times[callable_], 0.0),
        (prices * terms.face / 100)[callable_],
    )


def lay_out(
    records: Records, today: float, call_offsets: Ints, call_times: Floats, call_amounts: Floats
) -> Debts:
    offsets = np.empty(len(records) + 1, dtype=np.int64)
    payments = np.zeros((7, kernel.count_payments(records, today, offsets)))
    figures = np.zeros((3, len(records)))
    kernel.lay_out(records, today, offsets, payments, figures)
    types = records["type"]
    return Debts(
        offsets=offsets,
        times=payments[0],
        interest=payments[1],
        principal=payments[2],
        period_starts=payments[3],
        yield_times=payments[4],
        floating_weights=payments[5],
        fixing_times=payments[6],
        face=records["face"].copy(),
        accrued=figures[0],
        frequency=figures[1],
        seniority=records["seniority"].astype(np.int64),
        writedown=records["writedown"].copy(),
        floating=types == FLOATING,
        index_tenor=records["index_tenor"].copy(),
        perpetual=types == PERPETUAL,
        continuous_coupon=figures[2],
        call_offsets=call_offsets,
        call_times=call_times,
        call_amounts=call_amounts,
    )
