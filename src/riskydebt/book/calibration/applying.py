"""A stored calibration, applied to the book of any day."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskydebt._arrays import Bools, Floats, Ints
from riskydebt._checks import InputError
from riskydebt._failures import Reason
from riskydebt.book.calibration import doubts
from riskydebt.book.calibration.assumptions import Assumptions
from riskydebt.book.calibration.firms import JoinedBook, alphabetical, as_text
from riskydebt.book.calibration.state import PLACED_BY, State
from riskydebt.book.calibration.stored import Calibration, as_calibration
from riskydebt.book.inputs.book import Book
from riskydebt.book.inputs.firm_names import match_names
from riskydebt.book.inputs.issuer_index import first_rows
from riskydebt.book.results.columns import floats, whole
from riskydebt.book.run.settings import Settings, configured_engines
from riskydebt.book.store.recorded_market import recorded_market
from riskydebt.book.tabular import arrow
from riskydebt.calibration.neighbours import Places, borrowed
from riskydebt.instruments.dates import DAYS_A_YEAR, day_number
from riskydebt.models import registry

# A firm's equity rarely moves by more than this factor, and a change of unit always does.
_SUSPECT_MOVE = 20.0
_AGAIN = "; calibrate again to use its price"


@runtime_checkable
class Calibrator(Protocol):
    """What gives a book its issuers' parameters and its bonds' spreads."""

    @property
    def assumptions(self) -> Assumptions: ...

    def prepared(self, book: Book, settings: Settings) -> Book: ...


def calibrator_of(
    source: Any, model: Any, options: Mapping[str, Any] | None, fit: Any
) -> tuple[Calibrator, str, dict[str, Any]]:
    """With its model and that model's options. Others, which would miss its prices, are refused."""
    calibrator = source if isinstance(source, Calibrator) else Applier(as_calibration(source))
    engine, own = calibrator.assumptions.engine, calibrator.assumptions.model_options
    if fit:
        raise InputError("--fit and --calibration both give the issuers' parameters; keep one")
    if model is not None and registry.named(model) is not engine:
        raise InputError(
            f"model: the calibration is of {engine.name}, not {model}; "
            "leave the model out, or calibrate with it"
        )
    given = {name: value for name, value in (options or {}).items() if value is not None}
    code = registry.engines().index(engine)
    then = configured_engines(own)[code]
    if configured_engines(own | given)[code] != then:
        stated = ", ".join(f"{o.name} {getattr(then, o.name)}" for o in engine.options)
        raise InputError(f"the calibration has {stated}; leave those out, or calibrate with others")
    return calibrator, engine.name, own


@dataclass(frozen=True)
class Applier:
    """What `revalue` makes of a calibration."""

    calibration: Calibration

    @property
    def assumptions(self) -> Assumptions:
        return self.calibration._assumptions

    def prepared(self, book: Book, settings: Settings) -> Book:
        calibration, joined = self.calibration, JoinedBook(book, settings.market.date)
        recalled = Recalled(calibration, joined)
        state = recalled.state()
        known = state.placed_by >= 0
        state.place_the_rest(calibration._peers)
        state.warn_of_unpriced(known, Reason.UNPRICED_ISSUER, "had no prices", "")
        state.warn_of_unpriced(~known, Reason.NEW_ISSUER, "is not in the calibration", _AGAIN)
        state.warn(
            known[book.issuer] & (recalled.bond < 0),
            "id",
            Reason.NEW_BOND,
            f"the bond is not in the calibration, so it is priced on its issuer's curve{_AGAIN}",
        )
        for reason, column, flag, text in (
            (
                Reason.PRICE_NEAR_RECOVERY,
                "writedown",
                "recovery_cut",
                "the calibration cut the recovery, as the bond's price was near or below it",
            ),
            (
                Reason.PRICE_ABOVE_RISKLESS,
                "market_price",
                "above_riskless",
                "the calibration's price was above the riskless value; its residual is negative",
            ),
        ):
            state.warn(recalled.column(flag) > 0, column, reason, text)
        state.warn(
            (recalled.column("market_price") > 0) & (recalled.column("trust") == 0),
            "market_price",
            Reason.PRICE_NOT_MATCHED,
            "no spread gave the calibration's price, so the bond was set at its call price, or "
            "else on its issuer's curve; check that price and the calls",
        )
        self._warn_of_other_terms(state, recalled.column("scheduled"), settings)
        doubts.warn_of_residuals(state, recalled.column("mostly_residual") > 0)
        doubts.warn_of_missing_calls(state)
        state.notes += recalled.notes(state)
        return state.book()

    def _warn_of_other_terms(self, state: State, scheduled: Floats, settings: Settings) -> None:
        """A residual holds only with the options, and the value of those, that it was fitted on."""
        joined, reason = state.joined, Reason.UNLIKE_CALIBRATION
        missed = "so its residual_spread no longer gives its price"
        state.warn(
            (scheduled == 1) & ~joined.scheduled,
            "id",
            reason,
            f"the bond was calibrated with a call or a schedule and has none now, {missed}; give "
            "the same --schedules, or calibrate again",
        )
        state.warn(
            (scheduled == 0) & joined.scheduled,
            "id",
            reason,
            f"the bond was calibrated without the call or schedule that it has now, {missed}; "
            "calibrate with them too",
        )
        then, random = recorded_market(self.calibration._record), settings.market.short_rate
        if state.engine.random_rates and then and (then.short_rate is None) != (random is None):
            had = "a [short_rate] and this one has none"
            state.warn(
                (scheduled == 1) & joined.book.terms.with_options(),
                "id",
                reason,
                "the calibration's market had ",
                had if random is None else "no [short_rate] and this one has",
                f", which changes what the bond's option is worth, {missed}; give both the same",
            )


class Recalled:
    """Which stored row stands for each of a book's issuers and bonds; -1 where none does."""

    def __init__(self, calibration: Calibration, joined: JoinedBook) -> None:
        self.calibration, self.joined, self.stored = calibration, joined, calibration._rows
        self.firm_of_stored = alphabetical(self._text("parent"))[0]
        self.renamed = 0  # issuers that only their bonds identify
        self.named, self.issuer = self._issuers()
        self.firm = np.append(self.firm_of_stored, -1)[self.issuer]
        self.bond = self._bonds()
        self.moves = self._equity_moves()

    def _text(self, name: str) -> pa.Array:
        return whole(self.stored[name])

    def column(self, name: str, rows: Ints | None = None) -> Floats:
        """The stored figure of each of the book's bonds, or of some stored rows; NaN for -1."""
        return np.append(floats(self.stored, name), np.nan)[self.bond if rows is None else rows]

    def _issuers(self) -> tuple[Ints, Ints]:
        """A row of the issuer itself, in any spelling; and one of its firm."""
        joined, groups = self.joined, self.joined.groups
        codes, names = alphabetical(self._text("issuer"))
        named = np.append(first_rows(codes, len(names)), -1)[match_names(groups.spellings, names)]
        by_bonds = self._by_bonds(named < 0)
        named, self.renamed = np.maximum(named, by_bonds), int((by_bonds >= 0).sum())
        parents = pc.utf8_lower(arrow.take(joined.book.issuers.parents, joined.live))
        found = named
        for name in ("given_parent", "issuer"):
            found = np.where(
                found >= 0, found, arrow.places(parents, pc.utf8_lower(self._text(name)))
            )
        of_siblings = np.full(len(groups), -1)
        np.maximum.at(of_siblings, groups.of_name, found)
        found = np.where(found >= 0, found, of_siblings[groups.of_name])
        return joined.by_issuer(named), joined.by_issuer(found)

    def _by_bonds(self, unknown: Bools) -> Ints:
        """For each live issuer of an unknown name, a row with one of its bonds' id and terms."""
        joined, found = self.joined, np.full(len(unknown), -1)
        issuer = joined.live.searchsorted(joined.book.issuer[joined.ok])
        if len(rows := joined.ok[unknown[issuer]]):
            keys = arrow.join(arrow.take(joined.ids, rows), "#", arrow.take(joined.terms, rows))
            among = arrow.join(self._text("given_id"), "#", self._text("terms"))
            np.maximum.at(found, issuer[unknown[issuer]], arrow.places(keys, among))
        return found

    def _bonds(self) -> Ints:
        """By id within a firm, or by its terms where either side has no id."""
        book, stored_ids = self.joined.book, self._text("given_id")
        firm, ids, terms = self.firm[book.issuer], self.joined.ids, self.joined.terms
        found = self._matched(
            arrow.join(firm, "#", ids), arrow.join(self.firm_of_stored, "#", stored_ids)
        )
        if (found < 0).any():
            keys, among = (
                arrow.join(firm, "#", terms),
                arrow.join(self.firm_of_stored, "#", self._text("terms")),
            )
            nameless = arrow.take(
                among, np.where(arrow.is_null(stored_ids), np.arange(len(among)), -1)
            )
            for allowed, some in ((True, nameless), (arrow.is_null(ids), among)):
                if (wanted := (found < 0) & allowed).any() and some.null_count < len(some):
                    found = np.where(wanted, self._matched(keys, some), found)
        return np.where(self.joined.firm >= 0, found, -1)

    def _matched(self, keys: pa.Array, among: pa.Array) -> Ints:
        """Of stored rows with one key, that which agrees most in name, terms, price and size."""
        found = arrow.places(keys, among)
        if len(among.unique()) - (among.null_count > 0) == len(among) - among.null_count:
            return found
        book = self.joined.book
        name = pc.utf8_lower(book.issuer_names), pc.utf8_lower(self._text("issuer"))
        terms = self.joined.terms, self._text("terms")
        price = as_text(book.market_price), as_text(floats(self.stored, "market_price"))
        size = as_text(book.position), as_text(floats(self.stored, "position"))
        more: Sequence[tuple[pa.Array, pa.Array]]
        for more in (
            [name],
            [name, terms],
            [name, terms, size],
            [name, terms, price],
            [name, terms, price, size],
        ):
            ours, theirs = (
                arrow.join(first, *(part for pair in more for part in ("#", pair[side])))
                for side, first in enumerate((keys, among))
            )
            closer = arrow.places(ours, theirs)
            found = np.where(closer >= 0, closer, found)
        return found

    def _equity_moves(self) -> Floats:
        """By issuer: its firm's equity over that of the calibration; NaN without both."""
        today = self.joined.book.issuers.firms["equity"]
        before = self.column("given_equity", self.named)
        ratios = today / np.where(np.isnan(before), self.column("equity", self.issuer), before)
        # The firm moves as its largest part does.
        order = np.lexsort((ratios, -today))
        order = order[~np.isnan(ratios[order])]
        firsts = first_rows(self.firm[order], len(self.firm_of_stored) + 1)
        return np.asarray(np.append(ratios[order], np.nan)[firsts][self.firm])

    def state(self) -> State:
        """With the issuers that the calibration knows, and all their bonds."""
        calibration, joined, book = self.calibration, self.joined, self.joined.book
        state, known = (
            State.blank(joined, calibration._assumptions, calibration._curve),
            self.issuer >= 0,
        )
        engine = state.engine
        for one in (*engine.calibrated, *engine.assumed):
            state.parameters[one.name][known] = self.column(one.name, self.issuer)[known]
        ratio, moved = (
            state.parameters[engine.calibrated[0].name],
            ~np.isnan(self.moves) & (self.moves != 1),
        )
        ratio[moved] = np.minimum(1 + (ratio[moved] - 1) * self.moves[moved], 1e80)
        state.warn(
            (np.abs(np.log(self.moves)) > np.log(_SUSPECT_MOVE))[book.issuer],
            "equity",
            Reason.LARGE_EQUITY_MOVE,
            f"it has changed by a factor of over {_SUSPECT_MOVE:g} since the calibration, and "
            "moves the issuer as far; give it in the same unit as then",
        )
        codes = arrow.places(self._text("placed_by"), arrow.strings(PLACED_BY))
        state.placed_by[known] = codes[self.issuer[known]]
        state.firm_names = pc.coalesce(
            arrow.take(self._text("parent"), self.issuer), state.firm_names
        )

        old = self.bond >= 0
        state.writedown[old] = self.column("writedown")[old]
        state.basis[old] = self.column("basis_spread")[old]
        state.residual[old] = self.column("residual_spread")[old]
        if len(new := joined.ok[known[book.issuer[joined.ok]] & ~old[joined.ok]]):
            state.basis[new] = self._new_bases(new)
        return state

    def _new_bases(self, rows: Ints) -> Floats:
        """That of the same subsidiary and rank, and what the nearest of its bonds add."""
        joined, stored = self.joined, self.stored
        priced = np.flatnonzero(floats(stored, "trust") > 0)
        codes, groups = alphabetical(
            arrow.take(arrow.join(self._text("entity"), "#", self._text("rank")), priced)
        )
        entity = arrow.take(self._text("entity"), self.named[joined.book.issuer[rows]])
        group = arrow.places(arrow.join(entity, "#", arrow.take(joined.rank, rows)), groups)
        own = {
            name: floats(stored, name)[priced]
            for name in (
                "basis_spread",
                "residual_spread",
                "group_spread",
                "years",
                "fixed_coupon",
                "trust",
            )
        }
        elapsed = (day_number(joined.date) - day_number(self.calibration.date)) / DAYS_A_YEAR
        near = borrowed(
            Places(codes, own["years"], own["fixed_coupon"]),
            own["basis_spread"] + own["residual_spread"] - own["group_spread"],
            own["trust"],
            Places(group, np.maximum(joined.years[rows] + elapsed, 0), joined.coupon[rows]),
        )
        bases = np.append(own["group_spread"][first_rows(codes, len(groups))], 0.0)
        return np.asarray(bases[group] + near)

    def notes(self, state: State) -> Iterator[str]:
        joined, then = self.joined, self.calibration.date
        book, days = joined.book, int(day_number(joined.date) - day_number(then))
        when = f"{abs(days):,} day{'s' * (abs(days) != 1)} {'earlier' if days > 0 else 'later'}"
        yield f"the calibration is of {then}" + f", {when}" * (days != 0)
        if self.renamed:
            yield f"{self.renamed:,} issuer(s) have new names, and are known by their bonds' ids"
        known: Bools = self.issuer >= 0
        if moved := len(np.unique(self.firm[~np.isnan(self.moves) & (self.moves != 1)])):
            yield f"today's equity moves {moved:,} of the calibration's firms"
        if idle := int(
            (known & np.isnan(self.moves) & ~np.isnan(book.issuers.firms["equity"])).sum()
        ):
            yield f"the equity of {idle:,} issuer(s) moves nothing, as the calibration had none"
        usual = 1 - np.array(list(state.assumptions.recovery.values()))
        changed = (self.bond >= 0) & (book.terms.writedown != state.writedown)
        changed &= ~np.isin(book.terms.writedown, usual) & ~(self.column("recovery_cut") > 0)
        overruled = ["writedown"] * bool(changed.any())
        for one in state.engine.assumed:
            given = book.issuers.firms[one.name]
            overruled += [one.name] * bool(
                (known & (np.abs(given - state.parameters[one.name]) > 0)).any()
            )
        if overruled:
            names = " and ".join(overruled)
            yield f"the book's {names} yield to the calibration's; calibrate again to change them"
