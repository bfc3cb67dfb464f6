"""A book's results, filled in a chunk at a time."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskydebt._arrays import Bools, Floats, Ints
from riskydebt._failures import Failure, Failures, Reason, Warned
from riskydebt.book.inputs.book import ERROR, OK, SKIPPED, STATUSES, Book
from riskydebt.book.results import causes, columns
from riskydebt.book.run.chunks import Outcome
from riskydebt.book.run.settings import Settings
from riskydebt.book.tabular import arrow, messages
from riskydebt.instruments.conventions import PERPETUAL, ZERO
from riskydebt.instruments.dates import DAYS_A_YEAR, day_number, day_numbers
from riskydebt.models.batch import renumber


def figure_names(book: Book, settings: Settings) -> tuple[str, ...]:
    """The columns of figures that apply to this run."""
    ok = book.status == OK
    live = np.flatnonzero(np.bincount(book.issuer[ok], minlength=len(book.issuers)))
    firms = book.issuers.firms.take(live)
    unlevered = not np.isnan(firms["equity_beta"] + firms["market_drift"]).all()
    partly_held = (book.position[ok] != book.terms.face[ok]).any()
    added_up = not np.isnan(firms["equity"] + firms.assets).all()
    own_view = columns.OWN_DEFAULT_PROBABILITY
    calibrated = book.calibrated_spreads is not None
    engine = settings.engines[book.issuers.models[0]]
    groups = (
        (columns.FIGURES, True),
        (columns.GREEKS + columns.POSITION_GREEKS, settings.greeks),
        ((columns.YEARS, *columns.TO_WORST), True),
        ((columns.POSITION_LOSS,), partly_held or len(book.currencies) > 1),
        (columns.REAL_WORLD, firms.has_drift() or unlevered),
        ((*columns.MARKET, columns.MARKET_TO_WORST), not np.isnan(book.market_price[ok]).all()),
        (columns.MISSES, settings.fit),
        (columns.IMPLIED, book.issuers.from_equity[live].any() or added_up),
        (("barrier_ratio",), not np.isnan(firms["barrier"]).all()),
        (settings.fit, True),
        (columns.MISSES, calibrated and not np.isnan(book.market_price[ok]).all()),
        (columns.CALIBRATED, calibrated),
        ([p.name for p in (*engine.calibrated, *engine.assumed)], calibrated),
        (("beta",), unlevered),
        (columns.OPTIONS, book.terms.with_options()[ok].any()),
        ((own_view,), not np.isnan(firms[own_view]).all()),
        ([columns.PNL + scenario.name for scenario in settings.scenarios], True),
        (columns.KEY_RATES, settings.key_rates),
        (columns.CDS, settings.cds),
        (columns.CHANGES, book.held is not None),
    )
    return tuple(dict.fromkeys(name for names, applies in groups if applies for name in names))


class Results:
    def __init__(self, book: Book, settings: Settings, names: tuple[str, ...]) -> None:
        self.names = names
        self._book, self._settings = book, settings
        self._figures = np.full((len(self.names), len(book)), np.nan)
        self._failures: Failures = {}
        self._warnings: dict[int, list[Warned]] = {}  # by chunk, as those finish in any order

    def add(self, rows: Ints, outcome: Outcome) -> None:
        self._figures[:, rows] = outcome.figures
        self._failures |= renumber(outcome.failures, rows)
        self._warnings[int(rows[0])] = [Warned(one, rows[some]) for one, some in outcome.warnings]

    def table(self) -> tuple[pa.Table, dict[str, Any]]:
        """The results, and their failures and warnings by cause, as the manifest has them."""
        book = self._book
        unpriced = (book.status == OK) & np.isnan(self._figures[self.names.index("value")])
        status = np.where(unpriced, ERROR, book.status).astype(np.int64)
        models = np.where(status == SKIPPED, -1, book.issuers.models[book.issuer]).astype(np.int64)
        failures, (warned, warnings) = self._all_failures(), self._all_warnings(status)
        # A row that a scenario leaves out says so in its message too, which programs may read.
        reasons = messages.part(warnings, "reason")
        left_out = np.flatnonzero(
            arrow.places(reasons, arrow.strings([Reason.LEFT_OUT_OF_SCENARIO])) == 0
        )
        remarks = _spread_over(len(book), warned[left_out], arrow.take(warnings, left_out))
        texts = (
            book.ids,
            book.issuer_names,
            arrow.take(arrow.strings(engine.name for engine in self._settings.engines), models),
            arrow.take(arrow.strings(STATUSES), status),
            pc.coalesce(messages.spelled(failures), messages.spelled(remarks)),
        )
        table = dict(zip(columns.TEXT, texts, strict=True))
        for name, values in zip(self.names, self._figures, strict=True):
            missing = np.isnan(values)
            table[name] = arrow.from_numpy(values, missing if missing.any() else None)
            if name == columns.WORKOUT_DATE:
                table[name] = _dates(self._days_at(values), missing)
        table |= self._options(models) | self._as_given()
        table[columns.WARNING] = _joined(len(book), warned, messages.spelled(warnings))
        summary = {
            "errors": causes.of_failures(failures, np.flatnonzero(status == ERROR)),
            "skipped": causes.of_failures(failures, np.flatnonzero(status == SKIPPED)),
            "warnings": causes.of_warnings(warnings, warned)
            + causes.of_stray_rows(book.stray_rows),
        }
        return pa.table({name: table[name] for name in columns.in_order(table)}), summary

    def _all_failures(self) -> pa.Array:
        """A message for each row; null where it is ok."""
        book, rows = self._book, np.fromiter(self._failures, np.int64)
        if not len(rows):
            return book.failures
        found = self._located(list(self._failures.values()), np.arange(len(rows)), rows)
        places = np.arange(len(book))
        places[rows] = len(book) + np.arange(len(rows))
        return arrow.take(pa.concat_arrays([book.failures, found]), places)

    def _all_warnings(self, status: Ints) -> tuple[Ints, pa.Array]:
        """The rows that were priced with a warning, in order and once for each; and those."""
        found = [one for _, chunk in sorted(self._warnings.items()) for one in chunk]
        counts = np.array([len(rows) for _, rows in found], np.int64)
        rows = np.concatenate([np.empty(0, np.int64), *(rows for _, rows in found)])
        which = np.arange(len(found)).repeat(counts)
        parts = [*self._book.warnings, (rows, self._located([w for w, _ in found], which, rows))]
        rows = np.concatenate([rows for rows, _ in parts])
        order = np.argsort(rows, kind="stable")
        order = order[status[rows[order]] == OK]
        return rows[order], arrow.take(pa.concat_arrays([texts for _, texts in parts]), order)

    def _located(self, failures: list[Failure], which: Ints, rows: Ints) -> pa.Array:
        """``failures[which[k]]`` as the message of ``rows[k]``, with its file and line."""
        book, issuers = self._book, self._book.issuers

        def each(texts: list[str]) -> pa.Array:
            return arrow.take(arrow.strings(texts), which)

        def text(one: Failure) -> str:
            if one.row is None:
                return one.message
            place = f"{book.origin.unit} {book.lines[one.row]}"
            return f"another debt of the issuer fails, on {place}: {one}"

        issuer_lines = issuers.lines[book.issuer[rows]]
        theirs = np.array([one.of_issuer for one in failures], bool)[which] & (issuer_lines > 0)
        files = arrow.strings(f"{o.name} {o.unit} " for o in (book.origin, issuers.origin))
        places = arrow.join(
            arrow.take(files, theirs.astype(np.int64)),
            np.where(theirs, issuer_lines, book.lines[rows]),
            each([f", {f.column}: " if f.column and f.row is None else ": " for f in failures]),
        )
        reasons, names = each([f.reason for f in failures]), each([f.column for f in failures])
        return messages.messages_of(
            [reasons, names, places, each([*map(text, failures)])], len(rows)
        )

    def _as_given(self) -> dict[str, pa.Array]:
        """What identifies and groups a position, in every row that could be read."""
        book, terms, unread = self._book, self._book.terms, self._book.status != OK
        days = day_numbers(terms.maturity)
        days = np.where(np.isnan(days), self._days_at(terms.maturity_years), days)
        undated = unread | np.isnan(days) | (terms.type == PERPETUAL)
        coupon = np.where(terms.type == ZERO, 0.0, terms.coupon)
        return {
            columns.POSITION: arrow.from_numpy(book.position, unread),
            columns.COUPON: arrow.from_numpy(coupon, unread | np.isnan(coupon)),
            columns.MATURITY: _dates(days, undated),
            **book.labels,
            **self._exchange_rates(),
        }

    def _exchange_rates(self) -> dict[str, pa.Array]:
        book, known = self._book, self._settings.market.currencies
        if len(book.currencies) == 1:
            return {}
        others = (known[name].fx if name in known else np.nan for name in book.currencies[1:])
        fx = np.array([1.0, *others])[book.currency]
        return {columns.FX: arrow.from_numpy(fx, np.isnan(fx) | (book.status != OK))}

    def _days_at(self, years: Floats) -> Floats:
        return day_number(self._settings.market.date) + np.rint(years * DAYS_A_YEAR)

    def _options(self, models: Ints) -> dict[str, pa.Array]:
        """A column for each option of the models in use."""
        reported = [engine.reported() for engine in self._settings.engines]
        used = np.flatnonzero(np.bincount(models + 1)[1:]).tolist()
        found = {}
        for name in dict.fromkeys(name for model in used for name in reported[model]):
            values = [options.get(name) for options in reported]
            if any(isinstance(value, str) for value in values):
                by_model = arrow.strings(values)
            else:
                blank = np.array([value is None for value in values])
                by_model = arrow.from_numpy(np.array([value or 0 for value in values]), blank)
            found[name] = arrow.take(by_model, models)
        return found


def _dates(days: Floats, missing: Bools) -> pa.Array:
    return arrow.from_numpy(np.where(missing, 0, days).astype(np.int32), missing).cast(pa.date32())


def _spread_over(count: int, rows: Ints, texts: pa.Array) -> pa.Array:
    """A column with the first of each row's texts, and null in the other rows."""
    places = np.full(count, -1)
    distinct, firsts = np.unique(rows, return_index=True)
    places[distinct] = firsts
    return arrow.take(texts, places)


def _joined(count: int, rows: Ints, texts: pa.Array) -> pa.Array:
    """A column with all of each row's texts. The rows are in order."""
    distinct, firsts = np.unique(rows, return_index=True)
    offsets = arrow.from_numpy(np.append(firsts, len(rows)).astype(np.int32))
    joined = pc.binary_join(pa.ListArray.from_arrays(offsets, texts), arrow.strings([" | "])[0])
    return _spread_over(count, distinct, joined)
