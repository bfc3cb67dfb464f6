"""A calibration's figures for the rows of one book, and that book made ready to price."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from riskydebt._arrays import Bools, Floats, Ints
from riskydebt._failures import Reason
from riskydebt.book.calibration.assumptions import Assumptions
from riskydebt.book.calibration.firms import JoinedBook, alphabetical
from riskydebt.book.inputs.book import Book
from riskydebt.book.results import columns
from riskydebt.book.tabular import arrow
from riskydebt.book.tabular.messages import messages_of
from riskydebt.calibration import peers
from riskydebt.calibration.joint_fit import liquidity_at
from riskydebt.market.firm import Firms
from riskydebt.models.engine import Engine

BY_PRICES, BY_PREVIOUS, AS_GIVEN = "prices", "previous", "given"
_GROUNDS = {
    BY_PREVIOUS: "stays as the previous calibration had it",
    AS_GIVEN: "has the barrier ratio that it gives",
    "equity": "is placed among the priced issuers by its equity",
    "rating": "is placed among the priced issuers by its rating",
    "sector": "is placed among the priced issuers by its sector",
    "book": "is taken for a typical priced issuer, as it has no equity, rating or known sector",
}
PLACED_BY = (BY_PRICES, *_GROUNDS)
# What only describes a firm, and so comes from the day's own tables.
_PASSED_ON = ("drift", "beta", "equity_beta", "market_drift", "default_probability")


@dataclass(frozen=True)
class Peers:
    """The firms that prices placed, in alphabetical order."""

    levels: Floats  # ln ln X, at the typical volatility
    equity: Floats
    equity_volatility: Floats
    debt: Floats
    notch: Floats
    sector: pa.Array


@dataclass
class State:
    """Filled in step by step. Firms are those of `joined`."""

    joined: JoinedBook
    assumptions: Assumptions
    curve: Floats
    # By issuer of the book.
    parameters: dict[str, Floats]
    placed_by: Ints  # indexes PLACED_BY; -1 until it is placed
    firm_names: pa.Array
    # By row.
    writedown: Floats
    basis: Floats
    residual: Floats
    warnings: list[tuple[Ints, pa.Array]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @classmethod
    def blank(cls, joined: JoinedBook, assumptions: Assumptions, curve: Floats) -> "State":
        """With each firm's own assumed parameters, or else the common ones."""
        book, engine = joined.book, assumptions.engine
        firm = joined.by_issuer(joined.groups.of_name)
        parameters = {}
        for one in dict.fromkeys((*engine.parameters, *engine.calibrated)):
            usual = assumptions.parameters.get(
                one.name, np.nan if one.default is None else one.default
            )
            given = np.append(joined.fact(one.name), np.nan)[firm]
            if one in engine.calibrated:
                parameters[one.name] = given
            else:
                own = (one.name in assumptions.parameters) & ~np.isnan(given)
                parameters[one.name] = np.where(own, given, usual)
        names, unplaced = arrow.take(joined.names, firm), np.full(len(firm), -1)
        spreads = np.zeros((2, len(book)))
        return cls(
            joined,
            assumptions,
            curve,
            parameters,
            unplaced,
            names,
            book.terms.writedown.copy(),
            *spreads,
        )

    @property
    def engine(self) -> type[Engine]:
        return self.assumptions.engine

    def place_the_rest(self, among: Peers) -> None:
        """Each firm that is still unplaced: as it is given, or by regression on its peers."""
        joined, (distance, volatility) = self.joined, self.engine.calibrated
        issuers = joined.live[self.placed_by[joined.live] < 0]
        if not len(issuers):
            return
        firms, own = np.unique(
            joined.by_issuer(joined.groups.of_name)[issuers], return_inverse=True
        )
        sectors = alphabetical(pa.concat_arrays([among.sector, arrow.take(joined.sector, firms)]))[
            0
        ]
        known, wanted = np.split(sectors, [len(among.levels)])
        facts = (joined.fact("equity"), joined.fact("equity_volatility"), joined.debt, joined.notch)
        levels, grounds = peers.predict_levels(
            peers.Traits(among.equity, among.equity_volatility, among.debt, among.notch, known),
            among.levels,
            peers.Traits(*(fact[firms] for fact in facts), wanted),  # type: ignore[arg-type, call-arg]
        )
        assert distance.search is not None
        ratios = distance.search.values(np.clip(levels, *DISTANCES))[own]
        given = self.parameters[distance.name][issuers]
        from_barrier = (joined.fact("assets") / joined.fact("barrier"))[firms][own]
        given = np.where(np.isnan(given), from_barrier, given)
        stated = ~np.isnan(given)
        self.parameters[distance.name][issuers] = np.where(stated, given, ratios)
        # The regression's ratio goes with the typical volatility, and with no other.
        own_volatility = self.parameters[volatility.name][issuers]
        self.parameters[volatility.name][issuers] = np.where(
            stated & ~np.isnan(own_volatility), own_volatility, self.assumptions.typical_volatility
        )
        codes = np.array([PLACED_BY.index(ground) for ground in grounds])[own]
        self.placed_by[issuers] = np.where(stated, PLACED_BY.index(AS_GIVEN), codes)

    def warn(self, where: Bools, column: str, reason: Reason, *text: Any) -> None:
        """A column of text has a row for each of the book's."""
        book = self.joined.book
        if len(rows := self.joined.ok[where[self.joined.ok]]):
            origin = f"{book.origin.name} {book.origin.unit} "
            places = arrow.join(origin, book.lines[rows], f", {column}: ")
            parts = (part if isinstance(part, str) else arrow.take(part, rows) for part in text)
            texts = arrow.join(arrow.take(arrow.strings([""]), 0 * rows), *parts)
            self.warnings.append((rows, messages_of([reason, column, places, texts], len(rows))))

    def warn_of_unpriced(self, issuers: Bools, reason: Reason, why: str, cure: str) -> None:
        book = self.joined.book
        grounds = arrow.take(arrow.strings([None, *_GROUNDS.values()]), self.placed_by[book.issuer])
        where = (issuers & (self.placed_by > 0))[book.issuer]
        self.warn(
            where, "issuer", reason, "'", book.issuer_names, f"' {why}, so it ", grounds, cure
        )

    @property
    def liquidity(self) -> Floats:
        return liquidity_at(self.curve, self.joined.years)

    def book(self) -> Book:
        book, given = self.joined.book, self.joined.book.issuers.firms
        firms = Firms({name: given[name] for name in (*_PASSED_ON, "equity_volatility")})
        return replace(
            book,
            issuers=replace(book.issuers, firms=firms.updated(**self.parameters)),
            terms=replace(book.terms, writedown=self.writedown),
            labels=book.labels | dict(self._labels()),
            warnings=(*book.warnings, *self.warnings),
            notes=(*book.notes, *self.notes),
            calibrated_spreads=np.column_stack([self.liquidity + self.basis, self.residual]),
            liquidity_roll=partial(_liquidity_roll, self.curve, self.joined.years),
        )

    def _labels(self) -> Iterator[tuple[str, pa.Array]]:
        issuer = np.where(self.joined.firm >= 0, self.joined.book.issuer, -1)
        yield columns.PARENT, arrow.take(self.firm_names, issuer)
        placed_by = np.append(self.placed_by, -1)[issuer]
        yield columns.PLACED_BY, arrow.take(arrow.strings(PLACED_BY), placed_by)


def _liquidity_roll(curve: Floats, years: Floats, more: Floats) -> Floats:
    return liquidity_at(curve, years + more) - liquidity_at(curve, years)


# Of ln ln X: from X = 1.0005, all but in default, to e^7.
DISTANCES = (-7.6, 1.95)
