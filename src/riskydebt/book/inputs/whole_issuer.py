"""The checks that concern all of an issuer's bonds together."""

import datetime

import numpy as np
import pyarrow as pa

from riskydebt._arrays import Bools, Ints
from riskydebt._failures import Reason
from riskydebt.book.inputs.book import ERROR
from riskydebt.book.inputs.issuer_index import IssuerIndex, first_rows
from riskydebt.book.inputs.row_status import RowStatus
from riskydebt.book.tabular import arrow, limits
from riskydebt.book.tabular.messages import messages_at
from riskydebt.book.tabular.table import Table
from riskydebt.instruments.conventions import PERPETUAL, ZERO
from riskydebt.instruments.dates import DAYS_A_YEAR, day_number, day_numbers
from riskydebt.instruments.schedule import build_debts
from riskydebt.instruments.terms import Terms


def _surely_distinct(texts: pa.Array) -> bool:
    """Whether their first and last eight bytes tell all texts apart: a tenth of hashing's cost."""
    if len(texts) < 2:
        return True
    _, offsets, data = texts.buffers()
    ends = np.frombuffer(offsets, np.int32, texts.offset + len(texts) + 1)[texts.offset :]
    padded = b"".join([data, bytes(8)])
    words = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))
    spare = (8 * np.maximum(8 - np.diff(ends), 0)).astype(np.uint64)  # bits of the next text
    first, last = words[ends[:-1]] << spare, words[np.maximum(ends[1:] - 8, ends[:-1])] << spare
    first *= np.uint64(0x9E3779B97F4A7C15)
    keys = np.sort(first + (first >> np.uint64(29)) + last)
    return bool((keys[1:] != keys[:-1]).all())


def check_repeated_ids(
    table: Table, row_status: RowStatus, ids: pa.Array, issuer: Ints, joint: Bools
) -> list[str]:
    """Holdings of one bond add up, unless each states the whole issue beside its own position."""
    if _surely_distinct(ids.drop_null()):
        return []
    codes, distinct = arrow.encode(ids)
    rows = row_status.open_rows(codes >= 0)
    earlier = rows[first_rows(codes[rows], len(distinct))[codes[rows]]]
    rows, earlier = rows[rows != earlier], earlier[rows != earlier]
    if "position" in table:
        twice = joint[rows] & (issuer[rows] == issuer[earlier])
        complaint = (
            *("'", arrow.take(ids, rows[twice]), f"' is also on {table.origin.unit} "),
            table.lines[earlier[twice]],
            ", so its face would count twice in the issuer's debt; give it one row, with the "
            "positions added up",
        )
        row_status.add(rows[twice], messages_at(table, rows[twice], "id", *complaint))
        rows = rows[~twice]
    if not len(rows):
        return []
    return [
        f"{table.origin.name}: {len(rows):,} repeated id(s), such as {ids[rows[0]].as_py()!r} on "
        f"{table.origin.unit} {table.lines[rows[0]]}; each row counts as a debt of its own"
    ]


def fail_together(
    table: Table, row_status: RowStatus, issuer_index: IssuerIndex, joint: Bools
) -> None:
    """Where debts move each other (the `joint` rows), one in error fails its issuer's others."""
    culprits = np.flatnonzero((row_status.status == ERROR) & joint)
    if not len(culprits):
        return
    culprit = np.append(culprits, -1)[first_rows(issuer_index.of_row[culprits], len(issuer_index))]
    rows = row_status.open_rows(culprit[issuer_index.of_row] >= 0)
    issuers = issuer_index.of_row[rows]
    complaint = (
        *(
            "'",
            arrow.take(issuer_index.names, issuers),
            f"' has a bond in error on {table.origin.unit} ",
        ),
        table.lines[culprit[issuers]],
        ", and under this model each debt moves the others; mend that one",
    )
    row_status.add(rows, messages_at(table, rows, "issuer", *complaint))


def check_sizes(
    table: Table,
    row_status: RowStatus,
    issuer_index: IssuerIndex,
    joint: Bools,
    terms: Terms,
    date: datetime.date,
) -> None:
    """Fail the issuers with more payments, or more payment dates, than the limits."""
    years = (day_numbers(terms.maturity) - day_number(date)) / DAYS_A_YEAR
    years = np.where(np.isnan(years), terms.maturity_years, years)
    periodic = (
        row_status.ok() & (terms.type != ZERO) & (terms.type != PERPETUAL) & (terms.coupon != 0)
    )
    counts = np.ceil(np.where(periodic, years, 0) * terms.frequency) + (row_status.ok() & ~periodic)
    payments = np.bincount(issuer_index.of_row, counts, len(issuer_index))
    too_many = payments > limits.PAYMENTS_PER_ISSUER
    _refuse(table, row_status, issuer_index, too_many, limits.PAYMENTS_PER_ISSUER, "payments")

    suspects = row_status.open_rows(
        joint & (payments > limits.DATES_PER_ISSUER)[issuer_index.of_row]
    )
    suspects = suspects[np.argsort(issuer_index.of_row[suspects], kind="stable")]
    too_many = np.zeros(len(issuer_index), bool)
    for rows in np.split(suspects, np.flatnonzero(np.diff(issuer_index.of_row[suspects])) + 1):
        # Bonds that mature on dates pay on whole days, so they have no more dates than days.
        dated = np.isnan(terms.maturity_years[rows]).all()
        if dated and np.nanmax(years[rows], initial=0) * DAYS_A_YEAR <= limits.DATES_PER_ISSUER:
            continue
        times = np.empty(0)
        for block in np.split(rows, np.flatnonzero(np.diff(np.cumsum(counts[rows]) // 1e5)) + 1):
            times = np.union1d(times, build_debts(terms.take(block), date).times.round(9))
            if len(times) > limits.DATES_PER_ISSUER:
                too_many[issuer_index.of_row[rows[0]]] = True
                break
    _refuse(table, row_status, issuer_index, too_many, limits.DATES_PER_ISSUER, "payment dates")


def _refuse(
    table: Table,
    row_status: RowStatus,
    issuer_index: IssuerIndex,
    issuers: Bools,
    limit: int,
    things: str,
) -> None:
    if len(rows := row_status.open_rows(issuers[issuer_index.of_row])):
        names = arrow.take(issuer_index.names, issuer_index.of_row[rows])
        complaint = f"' has more than the limit of {limit:,} {things}; merge its smallest debts"
        row_status.add(
            rows,
            messages_at(table, rows, "issuer", "'", names, complaint, reason=Reason.BEYOND_LIMITS),
        )
