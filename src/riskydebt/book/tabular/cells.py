"""A table's columns as clean text, numbers and dates, with the ambiguities settled or refused."""

import datetime
import math
import unicodedata
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskydebt._arrays import Floats, Ints
from riskydebt._checks import InputError
from riskydebt._failures import Reason
from riskydebt._lazy import cached_property
from riskydebt.book.tabular import arrow, dates, numbers
from riskydebt.book.tabular.dates import Written
from riskydebt.book.tabular.layout import Column, Heading
from riskydebt.book.tabular.numbers import Votes, Words
from riskydebt.book.tabular.parsed import BLANKS, Parsed, shown
from riskydebt.book.tabular.rates import as_decimals
from riskydebt.book.tabular.read_options import UNITS, ReadOptions
from riskydebt.book.tabular.table import Table

_NUMERIC = ("amount", "number", "price", "rate")
_DAYS = (-719_162, 2_932_896)  # the years 1 to 9999


class Doubt(NamedTuple):
    """Cells that were read one way, and may be meant another."""

    rows: Ints
    reason: Reason
    texts: pa.Array  # one for each


class Cells:
    """Reads a table's columns by our names. A column that is absent reads as blank."""

    def __init__(self, table: Table, options: ReadOptions, today: datetime.date | None = None):
        self.table = table
        self.options = options
        self.today = today
        self.notes = list(table.notes)
        self.doubts: dict[str, Doubt] = {}  # by column

    def text(self, name: str) -> pa.Array:
        """Trimmed, and null where blank."""
        if name not in self.table:
            return pa.nulls(len(self.table), pa.string())
        return clean_text(self.table[name])

    def words(self, name: str, words: Words, cure: str) -> Parsed:
        """The value that `words` gives each cell."""
        if name not in self.table:
            return Parsed.constant(math.nan, len(self.table))
        codes, texts = self._distinct(name)
        unread = np.full(len(texts), np.nan)
        return Parsed.by_code(codes, *numbers.read_words(texts, unread, words, lambda _: cure))

    def numbers(self, name: str, words: Words | None = None, cure: str = "") -> Parsed:
        """Within the column's range; rates are in decimals. `words` may stand for numbers."""
        table = self.table
        if name not in table:
            return Parsed.constant(math.nan, len(table))
        column = table.layout.by_name.get(name, Column(name, "number"))
        heading, unit = Heading.of(table.header(name)), self.options.unit.get(name)
        grouped = column.kind == "amount" or (unit or heading.unit) == "bp"
        words = words or (_infinity if column.may_be_infinite else None)
        parsed, divisors = self._figures(name, grouped, words, cure)
        if column.may_be_infinite:
            parsed = replace(parsed, values=np.minimum(parsed.values, column.allowed.high))
        if column.kind == "rate":
            parsed, note, tiny = as_decimals(parsed, divisors, table, column, unit)
            self.notes += [note] if note else []
            cure = f"correct it if it is a decimal, or confirm it with --unit {name}=percent"
            if len(tiny):
                read = arrow.strings(
                    f"{100 * value:.12g}" for value in parsed.values[tiny].tolist()
                )
                text = arrow.join(
                    read, " is read as ", read, f"%, like the rest of its column; {cure}"
                )
                self.doubts[name] = Doubt(tiny, Reason.TINY_RATE, text)
        else:
            of_par = UNITS["percent"] if column.kind == "price" else math.nan
            parsed = numbers.refuse_units(parsed, divisors, of_par)
        if column.kind == "amount" and heading.multiple != 1:
            with np.errstate(over="ignore"):
                parsed = replace(parsed, values=parsed.values * heading.multiple)
            self.note(f"{table.label(name)} is multiplied by {heading.multiple:,.0f}")
        wrong = ~np.isnan(parsed.values) & ~column.allowed.holds(parsed.values)
        return parsed.refuse(wrong, parsed.values, column.allowed.complaint)

    def dates(self, name: str, words: Words | None = None, cure: str = "") -> Parsed:
        """Day numbers. With `words`, a cell may be a span of years instead, marked `worded`."""
        if name not in self.table:
            return Parsed.constant(math.nan, len(self.table))
        if (days := _plain_dates(self.table[name])) is not None:
            wrong = (days < _DAYS[0]) | (days > _DAYS[1])
            return Parsed.of(days).refuse(wrong, days, lambda _: f"is no date; {dates.ISO_CURE}")
        spans = numbers.plain_numbers(self.table[name]) if words else None
        if spans is not None and not (np.abs(spans) >= dates.SERIALS[0]).any():
            return Parsed(spans, ~np.isnan(spans))
        codes, texts = self._distinct(name)
        written = [dates.split_date(text) for text in texts.to_pylist()]
        order = self._date_order(name, codes, texts, written)
        years_back = self.table.layout.by_name[name].years_back
        earliest = self.today.year - years_back if self.today else 1970
        days = np.array([date.day(order, earliest) if date else math.nan for date in written])
        if any(date and date.short_year for date in written):
            self.note(f"two-digit years in {name} are read as {earliest} to {earliest + 99}")
        if any(date and date.separator == "serial" for date in written):
            self.note(f"whole numbers in {name} are read as a spreadsheet's serial dates")

        def why(text: str) -> str:
            date = dates.split_date(text)
            how = f" in the order {order} (see --date-order)" if date and not date.order else ""
            return cure if cure and not date else f"is not a date{how}; {dates.ISO_CURE}"

        return Parsed.by_code(codes, *numbers.read_words(texts, days, words, why))

    def refuse_any(self, name: str, parsed: Parsed) -> Floats:
        """The values, for a table in which one bad cell spoils the whole."""
        if len(parsed.bad):
            first = int(parsed.bad.argmin())
            place = self.place(int(parsed.bad[first]), name)
            raise InputError(f"{place}: {parsed.complaints[first].as_py()}")
        return parsed.values

    def refuse_malformed(self) -> None:
        for line in self.table.lines.tolist() if self.table.malformed else ():
            if line in self.table.malformed:
                complaint = self.table.malformed[line][0]
                raise InputError(f"{self.table.origin.place(line)}: {complaint}")

    def place(self, row: int, name: str) -> str:
        return self.table.origin.place(int(self.table.lines[row]), self.table.label(name))

    def note(self, text: str) -> None:
        self.notes.append(f"{self.table.origin.name}: {text}")

    def _distinct(self, name: str) -> tuple[Ints, pa.Array]:
        return arrow.encode(_as_text(self.table[name]))

    def _figures(
        self, name: str, grouped: bool, words: Words | None, cure: str
    ) -> tuple[Parsed, Floats]:
        cells, mark = self.table[name], self.options.decimal_mark
        values = numbers.plain_numbers(cells)
        if values is not None and grouped and cells.type == pa.string() and mark != "point":
            # 1.234 might be a thousand and more, unless a neighbour such as 0.5 shows otherwise.
            dotted = cells.filter(pc.match_substring(cells, "."))[:100]
            if len(dotted) and (mark or not Votes.of(dotted, grouped).point):
                values = None
        if values is not None:
            return Parsed.of(values), np.broadcast_to(np.nan, len(values))
        codes, texts = self._distinct(name)
        figures, divisors = numbers.undressed(texts)
        mark = self._decimal_mark(name, codes, figures) if grouped else None

        def why(text: str) -> str:
            if mark and Votes.of(numbers.undressed(arrow.strings([text]))[0], True).mark():
                return f"is not a number with a decimal {mark}; mend it, or see --decimal-mark"
            return cure or "is not a number; give one"

        found = numbers.read_words(texts, numbers.read_figures(figures, mark), words, why)
        return Parsed.by_code(codes, *found), np.append(divisors, np.nan)[codes]

    def _decimal_mark(self, name: str, codes: Ints, figures: pa.Array) -> str:
        votes = Votes.of(figures, grouped=True)
        flag = self.options.decimal_mark
        if votes.undecided is None and not (votes.point and votes.comma):
            return votes.mark() or "point"  # the flag may be meant for another file
        if mark := flag or votes.mark() or self._table_mark:
            return mark
        if self.table.delimiter == "," or votes.undecided is None:
            return "point"
        code = arrow.places(arrow.strings([votes.undecided]), figures)[0]
        raise InputError(
            f"{self.place(int(np.argmax(codes == code)), name)}: {shown(votes.undecided)} could "
            "hold a decimal mark or a thousands separator; say which mark the file uses with "
            "--decimal-mark point or --decimal-mark comma"
        )

    @cached_property
    def _table_mark(self) -> str | None:
        """The decimal mark that the numeric columns show together, in their first rows."""
        votes = [
            Votes.of(numbers.undressed(self.table[name][:1000])[0], column.kind == "amount")
            for name, column in self.table.layout.by_name.items()
            if column.kind in _NUMERIC
            and name in self.table
            and self.table[name].type == pa.string()
        ]
        return Votes(sum(v.point for v in votes), sum(v.comma for v in votes), None).mark()

    def _date_order(
        self, name: str, codes: Ints, texts: pa.Array, written: list[Written | None]
    ) -> str:
        if self.options.date_order:
            return self.options.date_order
        if not any(date and not date.order for date in written):
            return "ymd"
        orders = dates.possible_orders(written)
        if len(orders) > 1:
            columns = self.table.layout.by_name.values()
            others = [c.name for c in columns if c.kind == "date" and c.name in self.table]
            every = (text for other in others for text in self._distinct(other)[1].to_pylist())
            shared = dates.possible_orders(map(dates.split_date, every))
            orders = [order for order in orders if order in shared] or orders
        unclear = [(i, date) for i, date in enumerate(written) if date and not date.order]
        if all(date.separator == "." and date.fits("dmy") for _, date in unclear):
            orders = ["dmy"]  # nobody writes the month first with dots
        for i, date in unclear:
            readings = {str(date.day(order)) for order in orders}
            if len(readings) > 1:
                flags = " or ".join(f"--date-order {order}" for order in orders)
                raise InputError(
                    f"{self.place(int(np.argmax(codes == i)), name)}: the column doesn't settle "
                    f"whether {shown(texts[i].as_py())} has the day or the month first; "
                    f"say which with {flags}"
                )
        first = {"dmy": "day", "mdy": "month", "ymd": "year"}[orders[0]]
        self.note(f"{name} is read with the {first} first")
        return orders[0]


def _infinity(text: str) -> float | None:
    return math.inf if text.lower() in ("inf", "infinite", "infinity", "perpetual") else None


def _as_text(cells: pa.Array) -> pa.Array:
    if cells.type == pa.float64():
        # Arrow would write a long whole number, such as an id, with an exponent.
        values = arrow.to_numpy(cells, np.nan)
        missing = np.isnan(values)
        whole = np.where(np.abs(values) < 2.0**63, values, 0).astype(np.int64)
        cells = arrow.from_numpy(whole if (missing | (whole == values)).all() else values, missing)
    return cells.cast(pa.string())


def clean_text(cells: pa.Array) -> pa.Array:
    texts = pc.utf8_trim_whitespace(_as_text(cells))
    odd = ~arrow.to_numpy(pc.ascii_is_printable(texts), True)
    odd |= arrow.to_numpy(pc.starts_with(texts, '="'))
    # Every spelling of a blank is short.
    short = np.flatnonzero(arrow.to_numpy(pc.binary_length(texts), 99) <= 8)
    blanks = arrow.strings(spelling for b in BLANKS for spelling in (b, b.upper()))
    odd[short] |= arrow.places(arrow.take(texts, short), blanks) >= 0
    if not odd.any():
        return texts
    codes, distinct = arrow.encode(texts.filter(arrow.from_numpy(odd)))
    mended = arrow.take(arrow.strings(map(_mend, distinct.to_pylist())), codes)
    return pc.replace_with_mask(texts, arrow.from_numpy(odd), mended)


def _mend(text: str) -> str | None:
    if text.startswith('="') and text.endswith('"'):  # how exports keep leading zeros from Excel
        text = text[2:-1]
    text = " ".join(unicodedata.normalize("NFC", text).replace("\ufeff", "").split())
    return None if text.lower() in BLANKS else text


def _plain_dates(cells: pa.Array) -> Floats | None:
    """Day numbers, if every cell is blank, a date, or a date's ISO spelling."""
    if cells.type not in (pa.string(), pa.date32()):
        return None
    try:
        cells[:100].cast(pa.date32())
        days = cells.cast(pa.date32()).cast(pa.int32()).cast(pa.float64())
    except pa.ArrowException:
        return None
    return arrow.to_numpy(days, np.nan)
