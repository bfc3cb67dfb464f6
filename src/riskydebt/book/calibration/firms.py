"""A book's issuers joined into firms, and what its tables say of each."""

import datetime
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskydebt._arrays import Bools, Floats, Ints
from riskydebt._lazy import cached_property
from riskydebt.book.inputs.book import OK, Book
from riskydebt.book.inputs.firm_names import FirmGroups, join_firms
from riskydebt.book.inputs.issuer_index import first_rows
from riskydebt.book.tabular import arrow
from riskydebt.calibration.peers import notch_of
from riskydebt.instruments.conventions import FLOATING, PERPETUAL, ZERO
from riskydebt.instruments.dates import DAYS_A_YEAR, day_number, day_numbers

_FOR_EVER = 100.0  # a perpetual's place among maturities


def alphabetical(texts: pa.Array) -> tuple[Ints, pa.Array]:
    """Each row's place among the distinct texts in order, -1 for null; and those."""
    distinct = texts.drop_null().unique()
    distinct = distinct.take(pc.sort_indices(distinct))
    return arrow.places(texts, distinct), distinct


def as_text(values: Floats) -> pa.Array:
    return arrow.from_numpy(np.asarray(values, np.float64)).cast(pa.string())


@dataclass(frozen=True)
class JoinedBook:
    """Nothing here depends on the order of the book's rows. Only its ok rows have a firm."""

    book: Book
    date: datetime.date

    @cached_property
    def ok(self) -> Ints:
        return np.flatnonzero(self.book.status == OK)

    @cached_property
    def live(self) -> Ints:
        """The issuers that have an ok row."""
        return np.unique(self.book.issuer[self.ok])

    @cached_property
    def groups(self) -> FirmGroups:
        """Of the live issuers, each under the first in alphabetical order of its spellings."""
        book = self.book
        codes, spellings = alphabetical(arrow.take(book.issuer_names, self.ok))
        firsts = np.full(len(book.issuers), len(spellings))
        np.minimum.at(firsts, book.issuer[self.ok], codes)
        names = arrow.take(spellings, firsts[self.live])
        return join_firms(names, arrow.take(book.issuers.parents, self.live))

    @cached_property
    def names(self) -> pa.Array:
        """By firm: the parent that its issuers name, or else its plainest spelling."""
        codes, parents = alphabetical(arrow.take(self.book.issuers.parents, self.live))
        firsts = np.full(len(self.groups), len(parents))
        np.minimum.at(firsts, self.groups.of_name[codes >= 0], codes[codes >= 0])
        given = arrow.take(parents, np.where(firsts < len(parents), firsts, -1))
        return pc.coalesce(given, self.groups.names)

    def by_issuer(self, of_live: Ints) -> Ints:
        """For all the book's issuers, with -1 for one that isn't live."""
        found = np.full(len(self.book.issuers), -1)
        found[self.live] = of_live
        return found

    @cached_property
    def firm(self) -> Ints:
        """By row."""
        firms = self.by_issuer(self.groups.of_name)[self.book.issuer]
        return np.where(self.book.status == OK, firms, -1)

    @cached_property
    def years(self) -> Floats:
        terms = self.book.terms
        years = (day_numbers(terms.maturity) - day_number(self.date)) / DAYS_A_YEAR
        years = np.where(np.isnan(years), terms.maturity_years, years)
        years = np.nan_to_num(np.where(terms.type == PERPETUAL, _FOR_EVER, years))
        return np.asarray(np.clip(years, 0, 1e3))

    @cached_property
    def coupon(self) -> Floats:
        """A floater's is its margin, which stays from day to day."""
        terms = self.book.terms
        coupon = np.where(terms.type == FLOATING, terms.margin, terms.coupon)
        return np.nan_to_num(np.where(terms.type == ZERO, 0.0, coupon))

    @cached_property
    def rank(self) -> pa.Array:
        """By row, what tells a subsidiary's groups apart: the seniority and the currency."""
        book = self.book
        currency = arrow.take(arrow.strings(["", *book.currencies[1:]]), book.currency)
        return arrow.join(as_text(book.terms.seniority), " ", currency)

    @cached_property
    def terms(self) -> pa.Array:
        """By row, what tells a firm's bonds apart where they have no ids."""
        terms = self.book.terms
        due = np.where(np.isnat(terms.maturity), -self.years, day_numbers(terms.maturity))
        return arrow.join(as_text(np.round(self.coupon, 9)), " ", as_text(due), " ", self.rank)

    @cached_property
    def scheduled(self) -> Bools:
        """Which rows list a call, a put, a step in the coupon or a repayment."""
        terms = self.book.terms
        listed = np.diff(terms.schedules.offsets) > 0 if terms.schedules else False
        return np.asarray(terms.with_options() | listed)

    @cached_property
    def ids(self) -> pa.Array:
        """Null where a line's number stands in for one."""
        book = self.book
        numbered = arrow.to_numpy(pc.equal(book.ids, arrow.join(book.lines)), True)
        return arrow.take(book.ids, np.where(numbered, -1, np.arange(len(book))))

    @cached_property
    def head(self) -> Ints:
        """The issuer that speaks for each firm: that of the largest equity."""
        equity = np.nan_to_num(self.book.issuers.firms["equity"][self.live])
        order = np.lexsort((alphabetical(self.groups.spellings)[0], -equity))
        return self.live[order[first_rows(self.groups.of_name[order], len(self.groups))]]

    def fact(self, name: str) -> Floats:
        """By firm: its head's column, or else the largest of its other issuers'."""
        column, largest = self.book.issuers.firms[name], np.full(len(self.groups), np.nan)
        np.fmax.at(largest, self.groups.of_name, column[self.live])
        return np.where(np.isnan(column[self.head]), largest, column[self.head])

    @cached_property
    def debt(self) -> Floats:
        short, long = self.fact("short_term_debt"), self.fact("long_term_debt")
        return np.where(np.isnan(short), long, short + np.nan_to_num(long))

    @cached_property
    def notch(self) -> Floats:
        """The mean over each firm's rated bonds."""
        codes, ratings = alphabetical(self._label("rating"))
        notches = np.array([*map(notch_of, ratings.to_pylist()), np.nan])[codes]
        rated, count = ~np.isnan(notches), len(self.groups)
        counts = np.bincount(self.firm[self.ok][rated], minlength=count)
        sums = np.bincount(self.firm[self.ok][rated], notches[rated], count)
        return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)

    @cached_property
    def sector(self) -> pa.Array:
        """That of most of each firm's bonds, in lower case."""
        codes, sectors = alphabetical(pc.utf8_lower(self._label("sector")))
        pairs = (self.firm[self.ok] * (len(sectors) + 1) + codes)[codes >= 0]
        pairs, counts = np.unique(pairs, return_counts=True)
        firms, codes = np.divmod(pairs[np.argsort(-counts, kind="stable")], len(sectors) + 1)
        return arrow.take(sectors, np.append(codes, -1)[first_rows(firms, len(self.groups))])

    def _label(self, name: str) -> pa.Array:
        return arrow.take(
            self.book.labels.get(name, pa.nulls(len(self.book), pa.string())), self.ok
        )
