"""The schedules table: a row for each call, put, coupon step or repayment of a bond."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from riskydebt._arrays import Floats, Ints, offsets_of, take_groups
from riskydebt._checks import HORIZON, InputError
from riskydebt._failures import Reason
from riskydebt.book.inputs.columns import ID
from riskydebt.book.inputs.notes import header_notes
from riskydebt.book.inputs.row_status import RowStatus
from riskydebt.book.tabular import arrow
from riskydebt.book.tabular.cells import Cells
from riskydebt.book.tabular.dates import years_in
from riskydebt.book.tabular.layout import Column, Layout
from riskydebt.book.tabular.messages import messages_at
from riskydebt.book.tabular.parsed import Parsed
from riskydebt.book.tabular.sources import read_table
from riskydebt.instruments.conventions import EVENTS
from riskydebt.instruments.dates import day_number
from riskydebt.instruments.events import KINDS, Schedules, events_of, years_to
from riskydebt.instruments.terms import DECLARED

LAYOUT = Layout(
    "schedules",
    (
        ID,
        Column("event", "text", "event type,type,kind"),
        # A call may have begun long ago, and a repayment lie decades ahead.
        Column("date", "date", "event date,effective date,exercise date", years_back=30),
        Column("value", "text", "price,amount,rate"),
    ),
    anchor="date",
)
# The value of each kind of event is read as a column of its own, as the bonds' column would be.
_COUPON = DECLARED["coupon"]
_VALUES = (
    Column("value", "price", allowed=KINDS[0].allowed),
    Column("value", "price", allowed=KINDS[1].allowed),
    Column("coupon", "rate", "", _COUPON.allowed, _COUPON.top, _COUPON.floor),
    Column("value", "amount", allowed=KINDS[3].allowed),
)


class ScheduleReader:
    """A bad row fails the bonds with its id. One that can't be tied to an id refuses the table."""

    def __init__(self, source: Any, bonds: Cells, bond_ids: pa.Array) -> None:
        # The user's headers and sheet are those of the bonds.
        options = replace(bonds.options, column={}, sheet=None)
        self._cells = cells = Cells(read_table(source, LAYOUT, options), options, bonds.today)
        self._table = table = cells.table
        if absent := [name for name in LAYOUT.by_name if name not in table]:
            raise InputError(
                f"{table.origin.name}: there is no column for {' or '.join(absent)}, as "
                f"{table.describe_header()}; name the columns id, event, date and value"
            )
        cells.refuse_malformed()
        self._ids = cells.text("id")
        if self._ids.null_count:
            place = cells.place(int(arrow.is_null(self._ids).argmax()), "id")
            raise InputError(f"{place}: is missing; give the id of the bond that has this event")
        if len(table) and bond_ids.null_count == len(bond_ids):
            raise bonds.table.lacks(["id"], f", as {table.origin.name} names bonds by their ids")
        self._bond_codes, distinct = arrow.encode(bond_ids)
        self._codes, self._id_count = arrow.places(self._ids, distinct), len(distinct)
        self._status = RowStatus(len(table))

    def read(self, bond_status: RowStatus) -> Schedules:
        """Each bond's events. `bond_status` gets what is wrong with them."""
        assert self._cells.today is not None
        today, events = day_number(self._cells.today), self._events()
        rows = np.flatnonzero(self._status.ok() & (self._codes >= 0))
        years = years_to(events[rows], today)
        order = np.lexsort((years, events["kind"][rows], self._codes[rows]))
        rows = self._without_repeats(rows[order], years[order], events)

        # The bonds without an id share a last group, which is empty.
        groups = np.where(self._bond_codes < 0, self._id_count, self._bond_codes)
        bad = np.flatnonzero(~self._status.ok() & (self._codes >= 0))
        first_bad = np.full(self._id_count + 1, len(self._table))
        np.minimum.at(first_bad, self._codes[bad], bad)
        failed = np.flatnonzero(first_bad[groups] < len(self._table))
        bond_status.add(failed, arrow.take(self._status.messages(), first_bad[groups[failed]]))

        by_id = offsets_of(np.bincount(self._codes[rows], minlength=self._id_count + 1))
        offsets, chosen = take_groups(by_id, groups)
        return Schedules(offsets, events[rows[chosen]])

    def warnings(self) -> pa.Array:
        """A message for each row whose id no bond has."""
        rows = np.flatnonzero(self._codes < 0)
        text = "'", arrow.take(self._ids, rows), "' is no bond's id, so the row is left out"
        return messages_at(self._table, rows, "id", *text, reason=Reason.UNKNOWN_ID)

    def notes(self) -> list[str]:
        return list(header_notes(self._cells))

    def _events(self) -> Any:
        cure = f"use one of {', '.join(EVENTS.names)}"
        words = self._cells.words("event", EVENTS.code, f"is unknown; {cure}")
        kinds = self._checked("event", words, cure)
        dates = self._cells.dates("date", years_in)
        dates = dates.refuse(
            dates.worded & ~HORIZON.holds(dates.values),
            dates.values,
            lambda span: (
                f"{span:.12g} is neither a date nor years from 0 to {HORIZON.high:g}; "
                "write a date like 2030-06-15"
            ),
        )
        whens = self._checked("date", dates, "write a date like 2030-06-15")
        values = np.full(len(self._table), np.nan)
        for kind, column in enumerate(_VALUES):
            if len(rows := np.flatnonzero(kinds == kind)):
                values[rows] = self._values(rows, column)
        cure = "is missing; give a price per 100, a coupon rate, or an amount repaid"
        self._status.flag(self._table, np.isnan(values), "value", cure, Reason.MISSING)
        return events_of(kinds, whens, ~dates.worded, values)

    def _checked(self, name: str, parsed: Parsed, cure: str) -> Floats:
        self._status.add_bad(self._table, name, parsed)
        self._status.flag(self._table, parsed.blank(), name, f"is missing; {cure}", Reason.MISSING)
        return parsed.values

    def _values(self, rows: Ints, column: Column) -> Floats:
        table, name = self._table, column.name
        at, headers = table.chosen["value"], list(table.headers)
        if table.is_ours("value"):  # our own header promises decimals
            headers[at] = name
        layout = Layout(LAYOUT.what, (column,))
        own = replace(table.take(rows), layout=layout, chosen={name: at}, headers=headers, notes=())
        cells = Cells(own, self._cells.options, self._cells.today)
        parsed = cells.numbers(name)
        self._cells.notes += cells.notes
        self._status.add_bad(table, "value", replace(parsed, bad=rows[parsed.bad]))
        return parsed.values

    def _without_repeats(self, rows: Ints, years: Floats, events: Any) -> Ints:
        """Of sorted rows. A row may be repeated, but not with another value."""
        again = np.zeros(len(rows), bool)
        again[1:] = ~np.diff([self._codes[rows], events["kind"][rows], years]).any(axis=0)
        later, earlier = rows[again], rows[np.flatnonzero(again) - 1]
        clash = events["value"][later] != events["value"][earlier]
        table = self._table
        text = f"differs from the same event's on {table.origin.unit} ", table.lines[earlier[clash]]
        clashes = messages_at(table, later[clash], "value", *text, "; keep one of them")
        self._status.add(later[clash], clashes)
        return rows[~again]
