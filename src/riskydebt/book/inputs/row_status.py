"""Each row's status and message. The first thing found wrong with a row is what it says."""

import numpy as np
import pyarrow as pa

from riskydebt._arrays import Bools, Ints
from riskydebt._failures import Reason
from riskydebt.book.inputs.book import ERROR, OK, SKIPPED
from riskydebt.book.tabular import arrow
from riskydebt.book.tabular.messages import messages_at, no_messages
from riskydebt.book.tabular.parsed import Parsed
from riskydebt.book.tabular.table import Table


class RowStatus:
    def __init__(self, count: int):
        self.status = np.full(count, OK, np.int8)
        self.warnings: list[tuple[Ints, pa.Array]] = []
        self._rows: list[Ints] = []
        self._messages: list[pa.Array] = []

    def ok(self) -> Bools:
        return np.equal(self.status, OK)

    def open_rows(self, where: Bools) -> Ints:
        """Those of some rows that are still ok."""
        return np.flatnonzero(where & self.ok())

    def add(self, rows: Ints, messages: pa.Array, status: int = ERROR) -> None:
        _, firsts = np.unique(rows, return_index=True)
        firsts = firsts[self.status[rows[firsts]] == OK]
        if len(firsts):
            self.status[rows[firsts]] = status
            self._rows.append(rows[firsts])
            self._messages.append(arrow.take(messages, firsts))

    def flag(
        self, table: Table, where: Bools, name: str, text: str, reason: Reason = Reason.INVALID
    ) -> None:
        if len(rows := self.open_rows(where)):
            status = SKIPPED if reason == Reason.NOT_A_LIVE_BOND else ERROR
            self.add(rows, messages_at(table, rows, name, text, reason=reason), status)

    def warn(
        self, table: Table, rows: Ints, name: str, reason: Reason, *text: str | pa.Array | Ints
    ) -> None:
        """A warning on some rows, which those that end up priced will show."""
        if len(rows):
            self.warnings.append((rows, messages_at(table, rows, name, *text, reason=reason)))

    def add_bad(self, table: Table, name: str, parsed: Parsed, used: Bools | None = None) -> None:
        """Fail the rows whose cell is bad, among those that use it."""
        if len(parsed.bad):
            kept = np.arange(len(parsed.bad)) if used is None else np.flatnonzero(used[parsed.bad])
            rows = parsed.bad[kept]
            self.add(rows, messages_at(table, rows, name, arrow.take(parsed.complaints, kept)))

    def messages(self) -> pa.Array:
        """Null in an ok row."""
        if not self._rows:
            return no_messages(len(self.status))
        rows = np.concatenate(self._rows)
        order = np.full(len(self.status), -1)
        order[rows] = np.arange(len(rows))
        return arrow.take(pa.concat_arrays(self._messages), order)
