"""A bonds table's rows as contract terms: which are bonds at all, and which are sound."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from riskydebt._arrays import Bools, Dates, Floats, Ints
from riskydebt._checks import MATURITY
from riskydebt._failures import Reason
from riskydebt.book.inputs import market_values
from riskydebt.book.inputs.book import SKIPPED
from riskydebt.book.inputs.fields import SetValues
from riskydebt.book.inputs.frequencies import read_frequency
from riskydebt.book.inputs.row_status import RowStatus
from riskydebt.book.inputs.vendor_columns import VENDOR_TYPE, refuse_error_values
from riskydebt.book.inputs.vendor_terms import (
    last_regular_coupons,
    refuse_unscheduled,
    skip_cash_and_funds,
    type_or_structure,
    type_word,
    with_variable_coupons,
)
from riskydebt.book.tabular import arrow
from riskydebt.book.tabular.cells import Cells
from riskydebt.book.tabular.dates import years_in
from riskydebt.book.tabular.messages import messages_at
from riskydebt.book.tabular.numbers import Words
from riskydebt.book.tabular.parsed import Parsed
from riskydebt.instruments import conventions
from riskydebt.instruments.calendars import payment_days
from riskydebt.instruments.complaints import complaints
from riskydebt.instruments.conventions import FIXED, FLOATING, PERPETUAL, ZERO, Vocabulary
from riskydebt.instruments.dates import day_numbers
from riskydebt.instruments.terms import DECLARED, Terms, is_constant

if TYPE_CHECKING:
    from riskydebt.book.inputs.schedules import ScheduleReader

_OTHER_ASSETS = (
    r"(?i)^(?:[a-z]{3} )?cash(?:$| *[&/(]| and| coll| equiv)|derivative|money market"
    r"|^(?:[a-z]+ ){0,3}(?:futures?|forwards?|swaps?|swaptions?|options?|cds|irs|fx|repo)$"
    r"|^(?:currency|equity|equities|common stock|margin|fut|fwd|swp|csh|stif|eqty?)$"
    r"|^(?:[a-z-]+ ){0,3}(?:funds?|etfs?|etps?|ucits|sicav|mmf)$|^(?:registered )?investment comp"
)
_NOT_BONDS = {
    "asset_class": _OTHER_ASSETS,
    "type": _OTHER_ASSETS,
    VENDOR_TYPE: _OTHER_ASSETS,
    "sector": r"(?i)^cash\b|^(?:[a-z]+ )?derivatives?$|^money market|^(?:etfs?|mutual funds?)$",
}
_RECOVERY = ("writedown", "seniority")
_BLOCK = 16_384  # rows whose terms are checked at a time, so that the work stays in the cache


def _coupon_word(text: str) -> float | None:
    """Vendors write "floater" or "zero" where the coupon goes."""
    kind = type_word(text)
    return math.nan if kind == FLOATING else 0.0 if kind == ZERO else None


def _maturity_word(text: str) -> float | None:
    return math.inf if conventions.TYPES.code(text) == PERPETUAL else years_in(text)


# The numbers for which a word may stand, each with what to say of another word.
_WORDED: dict[str, tuple[Words, str]] = {
    "index_tenor": (years_in, ""),
}
# The defaults that a note reports.
_ASSUMED = {"frequency": "2", "day_count": conventions.DAY_COUNTS.names[0], "margin": "0"}


def _as_dates(days: Floats) -> Dates:
    missing = np.isnan(days)
    if missing.all():
        return np.broadcast_to(np.datetime64("NaT", "D"), len(days))
    whole = np.where(missing, 0, days).astype(np.int64).view("datetime64[D]")
    whole[missing] = np.datetime64("NaT", "D")
    return whole


def _as_codes(values: Floats) -> Ints:
    """A column that is all one value stays without memory of its own."""
    if is_constant(values):
        return np.broadcast_to(np.int64(values[0]), len(values))
    return values.astype(np.int64)


class BondReader:
    """Reads each term in turn, and records what is wrong with a row in `row_status`."""

    def __init__(
        self,
        cells: Cells,
        settings: SetValues,
        row_status: RowStatus,
        date: datetime.date,
        recoveries: Sequence[float] | None = None,
    ):
        """A calibration's `recoveries`, by seniority, stand in for missing writedowns."""
        self.recoveries = recoveries
        self._market_values: Floats | None = None  # where they stand in for the face
        self._floats_for_ever = np.zeros(1, bool)  # the perpetuals that are called floating
        self.cells = cells
        self.table = cells.table
        self.settings = settings
        self.row_status = row_status
        self.date = date
        self._defaulted: dict[str, tuple[Bools, str]] = {}

    def terms(
        self, by_writedown: Bools, usual: Floats, schedules: "ScheduleReader | None" = None
    ) -> Terms:
        """`by_writedown` marks the rows whose model takes a writedown, and not a rank.

        `usual` is the writedown that each row's model assumes, or NaN.
        """
        self._skip_other_assets()
        read = self._type_and_maturity()
        read["floating_from"] = floats_from = self._declared("floating_from", None)
        floating = floats = read["type"] == FLOATING
        if not (is_constant(floats_from) and np.isnat(floats_from[0])):
            # Vendors call a bond floating while it still pays its fixed coupon.
            still_fixed = floating & (floats_from > np.datetime64(self.date))
            read["type"] = np.where(still_fixed, FIXED, read["type"])
            floating, floats = floating & ~still_fixed, floating | ~np.isnat(floats_from)
        endless = read["type"] == PERPETUAL
        if endless.any():
            floating, floats = self._perpetual_floaters(read, endless, floating, floats)
        read["seniority"], read["writedown"] = self._recovery(by_writedown, usual)
        for name, term in DECLARED.items():
            if name not in read:
                read[name] = self._declared(name, floats if term.floating else None)
        read["last_coupon_date"] = last_regular_coupons(read, self.cells)
        if floats.any():
            # What a vendor calls a floater's coupon is the one under way.
            current, coupon = read["current_coupon"], read["coupon"]
            current = np.where(np.isnan(current) & floating & (coupon > 0), coupon, current)
            read["current_coupon"] = np.where(floats, current, np.nan)
            read["coupon"] = np.where(floating & endless & np.isnan(coupon), 0.0, coupon)
        terms = Terms.of(schedules.read(self.row_status) if schedules else None, **read)
        refuse_unscheduled(terms, self.cells, self.settings, self.row_status)
        self._apply_rules(terms)
        return terms

    def _perpetual_floaters(
        self, read: dict[str, Any], endless: Bools, floating: Bools, floats: Bools
    ) -> tuple[Bools, Bools]:
        """Adds them to the rows that float already, and to those that ever will.

        Without a date of its own, one floats from its issue, or else from today.
        """
        today, dates = np.datetime64(self.date, "D"), read["floating_from"]
        undated = self._floats_for_ever & np.isnat(dates)
        if undated.any():
            issued = self._declared("issue_date", undated)
            since = np.where(np.isnat(issued), today, issued)
            read["floating_from"] = dates = np.where(undated, since, dates)
        return floating | undated | (endless & (dates <= today)), floats | undated

    def holdings(self, face: Floats) -> tuple[Floats, Floats]:
        """The position, and the market price, for which vendors write 0 when they have none."""
        prices = self._numbers("market_price").values
        return self._numbers("position").otherwise(face), np.where(prices > 0, prices, np.nan)

    def assumptions(self) -> Mapping[str, tuple[int, str]]:
        """For each column that ok rows leave blank: how many do, and what stands in."""
        ok = self.row_status.ok()
        counts = {name: int((blank & ok).sum()) for name, (blank, _) in self._defaulted.items()}
        return {
            name: (counts[name], text)
            for name, (_, text) in self._defaulted.items()
            if counts[name]
        }

    def _numbers(
        self, name: str, used: Bools | None = None, words: Words | None = None, cure: str = ""
    ) -> Parsed:
        if used is not None and not used.any():
            return Parsed.constant(math.nan, len(used))
        parsed = self.settings.read(self.cells, name, lambda c, n: c.numbers(n, words, cure))
        self.row_status.add_bad(self.table, name, parsed, used)
        return parsed

    def _declared(self, name: str, used: Bools | None) -> NDArray[Any]:
        """A term that needs nothing but its declaration. Only the `used` rows can fail for it."""
        term = DECLARED[name]
        if term.kind == "date":
            parsed = self.settings.read(self.cells, name, Cells.dates)
            self.row_status.add_bad(self.table, name, parsed, used)
            return _as_dates(parsed.values)
        if term.words:
            parsed = self._words(name, term.words)
            self.row_status.add_bad(self.table, name, parsed, used)
        elif name == "frequency":
            parsed = self.settings.read(self.cells, name, read_frequency)
            self.row_status.add_bad(self.table, name, parsed, used)
        else:
            parsed = self._numbers(name, used, *_WORDED.get(name, ()))
        if name in _ASSUMED:
            blank = parsed.blank() if used is None else parsed.blank() & used
            self._defaulted[name] = (blank, _ASSUMED[name])
        values = parsed.otherwise(term.default)
        return _as_codes(values) if term.dtype == "int64" else values

    def _words(self, name: str, words: Vocabulary) -> Parsed:
        cure = f"is unknown; use one of {', '.join(words.names)}"
        return self.settings.read(self.cells, name, lambda c, n: c.words(n, words.code, cure))

    def _paid_on(self, due: Dates) -> Dates:
        calendars = self._words("calendar", conventions.CALENDARS).values
        moves = self._words("business_day", conventions.BUSINESS_DAYS).values
        if all(is_constant(column) and np.isnan(column[0]) for column in (calendars, moves)):
            return due
        return _as_dates(payment_days(day_numbers(due), calendars, moves))

    def _skip_other_assets(self) -> None:
        for name, pattern in _NOT_BONDS.items():
            if name in self.table:
                codes, kinds = arrow.encode(self.cells.text(name))
                others = arrow.matches(kinds, pattern) & ~arrow.matches(kinds, "(?i)sinking")
                rows = self.row_status.open_rows(np.append(others, False)[codes])
                kind = arrow.take(kinds, codes[rows])
                why = messages_at(
                    self.table,
                    rows,
                    name,
                    "'",
                    kind,
                    "' is not a bond",
                    reason=Reason.NOT_A_LIVE_BOND,
                )
                self.row_status.add(rows, why, SKIPPED)

    def _type_and_maturity(self) -> dict[str, Any]:
        table, row_status, settings = self.table, self.row_status, self.settings
        names = ", ".join(conventions.TYPES.names)
        cure = f"is unknown; use one of {names}, or ignore the column with --column type="
        given = settings.read(self.cells, "type", lambda c, n: c.words(n, type_or_structure, cure))
        maturity = settings.read(self.cells, "maturity", lambda c, n: c.dates(n, _maturity_word))
        coupon = settings.read(self.cells, "coupon", lambda c, n: c.numbers(n, _coupon_word))
        given = with_variable_coupons(given, coupon, self.cells, settings, row_status)
        endless, floats = maturity.values == math.inf, coupon.worded & np.isnan(coupon.values)
        types = given.otherwise(np.where(endless, PERPETUAL, np.where(floats, FLOATING, FIXED)))
        types = np.where(endless & (types == FIXED), PERPETUAL, types).astype(np.int64)
        dated = (types != PERPETUAL) & ~(endless & (types == FLOATING))
        self._floats_for_ever = ~dated & ((types == FLOATING) | floats)

        skip_cash_and_funds(self.cells, maturity.blank() & dated, coupon, row_status)
        years = np.where(maturity.worded & ~endless, maturity.values, np.nan)
        days = _as_dates(np.where(maturity.worded, np.nan, maturity.values))
        rows = row_status.open_rows(dated & (self._paid_on(days) <= np.datetime64(self.date)))
        when = arrow.from_numpy(days[rows].astype(np.int32)).cast("date32").cast("string")
        why = messages_at(
            table,
            rows,
            "maturity",
            "matured on ",
            when,
            ", so nothing is left to pay",
            reason=Reason.NOT_A_LIVE_BOND,
        )
        row_status.add(rows, why, SKIPPED)

        refuse_error_values(self.cells, row_status)
        row_status.add_bad(table, "type", given)
        face = self._face()
        row_status.add_bad(table, "coupon", coupon)
        maturity = maturity.refuse(
            ~np.isnan(years) & ~MATURITY.holds(years),
            years,
            lambda span: (
                f"{span:.12g} is neither a date nor years from 0 to {MATURITY.high:g}; "
                "write a date like 2030-06-15"
            ),
        )
        row_status.add_bad(table, "maturity", maturity, dated)
        clash = "stands for another type of debt than the type column's; correct one of them"
        row_status.flag(table, floats & dated & (types != FLOATING), "coupon", clash)
        row_status.flag(table, endless & dated, "maturity", clash)
        read = {"type": np.where(dated, types, PERPETUAL), "face": face, "coupon": coupon.values}
        return read | {"maturity": days, "maturity_years": years}

    def _face(self) -> Floats:
        face, cure = self._numbers("face"), "is missing; give the amount outstanding"
        values, blank = face.values, face.blank()
        if blank.any() and ("market_value" in self.table or "market_value" in self.settings):
            worth = self._numbers("market_value", blank).values
            implied = market_values.at_clean_prices(worth, self._numbers("market_price").values)
            found = blank & ~np.isnan(implied)
            self._market_values = np.where(found, worth, np.nan)
            self._defaulted["face"] = (
                found,
                "from market_value, at the price with accrued interest",
            )
            values, blank = np.where(found, implied, values), blank & ~found
            cure += ", or a market_value and a market_price"
        self.row_status.flag(self.table, blank, "face", cure, Reason.MISSING)
        return values

    def from_market_values(self, terms: Terms, fx: Floats) -> tuple[Terms, Floats]:
        """The terms with those faces made exact; and the sign of each position."""
        if self._market_values is None:
            return terms, np.ones(len(terms))
        implied = ~np.isnan(self._market_values) & self.row_status.ok()
        prices = np.where(implied, self._numbers("market_price").values, np.nan)
        terms = replace(terms, face=np.where(implied, terms.face / fx, terms.face))
        signs = np.where(self._market_values < 0, -1.0, 1.0)
        return market_values.with_accrued(terms, prices, self.date), signs

    def _recovery(self, by_writedown: Bools, usual: Floats) -> tuple[Floats, Floats]:
        """Ranks, and writedowns for the rows whose model takes those."""
        writedown = self._numbers("writedown", by_writedown)
        wanting = by_writedown & writedown.blank()
        names = conventions.SENIORITIES
        cure = f"is unknown; give a rank, 0 for the first paid, or one of {', '.join(names.names)}"
        used = ~by_writedown | wanting
        seniority = self._numbers("seniority", used, names.code, cure)
        fractions = seniority.values != np.floor(seniority.values)
        seniority = seniority.refuse(
            fractions & ~np.isnan(seniority.values),
            seniority.values,
            lambda rank: f"{rank:.12g} is not a whole number; give a rank, 0 for the first paid",
        )
        self.row_status.add_bad(self.table, "seniority", seniority, ~by_writedown)
        ranks = seniority.otherwise(0)
        if self.recoveries is not None:
            self.row_status.add_bad(self.table, "seniority", seniority, wanting)
            # Of ranks given as numbers, 0 is senior and any other subordinated.
            senior, subordinated = (names.check("", name) for name in ("senior", "subordinated"))
            ranks = np.where(seniority.worded, ranks, np.where(ranks > 0, subordinated, senior))
            return ranks, writedown.otherwise(1 - np.array(self.recoveries)[ranks.astype(int)])
        if ranks.any():
            self._defaulted["seniority"] = (seniority.blank() & ~by_writedown, "0, paid first")
        if not by_writedown.any():
            return ranks, writedown.values
        writedowns = np.where(by_writedown, writedown.values, np.nan)
        named = wanting & seniority.worded
        assumed = wanting & seniority.blank() & ~np.isnan(usual)
        writedowns[assumed] = usual[assumed]
        wanting &= ~assumed
        if wanting.all() and not any(n in self.table or n in self.settings for n in _RECOVERY):
            raise self.table.lacks(
                ["writedown"], ", or give every row one with --set writedown=0.5"
            )
        writedowns[named] = np.array(conventions.SENIORITY_WRITEDOWNS)[ranks[named].astype(int)]
        stand_ins = ["Altman's average for the seniority"] * bool(named.any())
        stand_ins += [f"{share:g}" for share in np.unique(usual[assumed])]
        self._defaulted["writedown"] = (named | assumed, ", or else ".join(stand_ins))
        cure = (
            "is missing; give the share lost in default or a seniority name, or --set writedown=0.5"
        )
        self.row_status.flag(self.table, wanting & ~named, "writedown", cure, Reason.MISSING)
        return ranks, writedowns

    def _apply_rules(self, terms: Terms) -> None:
        open_rows = np.flatnonzero(self.row_status.ok())
        for start in range(0, len(open_rows), _BLOCK):
            block = open_rows[start : start + _BLOCK]
            found = complaints(terms.take(block), self.date)
            for name in dict.fromkeys(name for name, _ in found.values()):
                texts = {row: text for row, (term, text) in found.items() if term == name}
                rows = block[list(texts)]
                self.row_status.add(
                    rows, messages_at(self.table, rows, name, arrow.strings(texts.values()))
                )
