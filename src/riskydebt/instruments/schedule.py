"""From contract terms to cash flows: the one path, for a single bond and for a book."""

import numpy as np

from riskydebt._arrays import Floats, Ints, offsets_of
from riskydebt._kernels.cashflows import schedule as kernel
from riskydebt.instruments.contract import Contract, contracts
from riskydebt.instruments.conventions import FLOATING, PERPETUAL
from riskydebt.instruments.dates import DAYS_A_YEAR, DateLike, valuation_day
from riskydebt.instruments.debts import Debts
from riskydebt.instruments.terms import Terms

_TYPE, _FACE, _SENIORITY, _WRITEDOWN, _INDEX_TENOR = (
    Contract._fields.index(name)
    for name in ("type", "face", "seniority", "writedown", "index_tenor")
)


def build_debts(terms: Terms, date: DateLike) -> Debts:
    """The payments due after `date`, on terms of which `rules.complaints` has none."""
    today = valuation_day(date)
    book = contracts(terms, today)
    calls = book.call_date
    callable_ = ~np.isnan(calls) & ~(calls >= book.maturity)
    times = np.where(book.dated, (calls - today) / DAYS_A_YEAR, calls)
    prices = np.where(np.isnan(book.call_price), 100.0, book.call_price)
    return lay_out(
        np.array(book, dtype=np.float64).T.copy(),
        today,
        offsets_of(callable_.astype(np.int64)),
        np.maximum(times[callable_], 0.0),
        (prices * book.face / 100)[callable_],
    )


def lay_out(
    table: Floats, today: float, call_offsets: Ints, call_times: Floats, call_amounts: Floats
) -> Debts:
    """Debts from a table with one `Contract` to a row."""
    offsets = np.empty(len(table) + 1, dtype=np.int64)
    payments = np.zeros((7, kernel.count_payments(table, today, offsets)))
    figures = np.zeros((3, len(table)))
    kernel.lay_out(table, today, offsets, payments, figures)
    types = table[:, _TYPE]
    return Debts(
        offsets=offsets,
        times=payments[0],
        interest=payments[1],
        principal=payments[2],
        period_starts=payments[3],
        yield_times=payments[4],
        floating_weights=payments[5],
        fixing_times=payments[6],
        face=table[:, _FACE].copy(),
        accrued=figures[0],
        frequency=figures[1],
        seniority=table[:, _SENIORITY].astype(np.int64),
        writedown=table[:, _WRITEDOWN].copy(),
        floating=types == FLOATING,
        index_tenor=table[:, _INDEX_TENOR].copy(),
        perpetual=types == PERPETUAL,
        continuous_coupon=figures[2],
        call_offsets=call_offsets,
        call_times=call_times,
        call_amounts=call_amounts,
    )
