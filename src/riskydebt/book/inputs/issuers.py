"""Each issuer's model and parameters, from the issuers table, the bonds table and `--set`."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from riskydebt._arrays import Bools, Floats, Ints
from riskydebt._checks import InputError
from riskydebt._failures import Reason
from riskydebt.book.inputs.book import Codes, Issuers, whose_model
from riskydebt.book.inputs.columns import BOND_COLUMNS
from riskydebt.book.inputs.fields import Read, SetValues
from riskydebt.book.inputs.issuer_index import IssuerIndex, first_rows, with_malformed_lines
from riskydebt.book.inputs.row_status import RowStatus
from riskydebt.book.tabular import arrow
from riskydebt.book.tabular.cells import Cells
from riskydebt.book.tabular.messages import messages_at
from riskydebt.book.tabular.parsed import Parsed
from riskydebt.market.firm import Firms
from riskydebt.market.parameters import ASSET_VOLATILITY, ASSETS, Parameter
from riskydebt.models import registry
from riskydebt.models.barrier.parameters import BARRIER_RATIO

# A parameter of such a name can only come from the issuers table.
_BONDS_OWN = frozenset(column.name for column in BOND_COLUMNS)


@dataclass(frozen=True)
class _Source:
    cells: Cells
    issuer: Ints  # of each row; -1 where no bond names it


@dataclass(frozen=True)
class _Stated:
    """What the tables say of one parameter, before `--set`."""

    name: str
    read: Read
    columns: list[tuple[_Source, Parsed]]
    given: Bools  # by issuer: whether a cell is filled, well or badly


class IssuerReader:
    """`row_status` has a row per issuer. `unlisted` marks those that fail for having no row."""

    def __init__(
        self, issuer_index: IssuerIndex, bonds: Cells, issuers: Cells | None, settings: SetValues
    ):
        self.issuer_index = issuer_index
        self.settings = settings
        self.row_status = RowStatus(len(issuer_index))
        self.unlisted = np.zeros(len(issuer_index), bool)
        self.notes: list[str] = []
        self._everyone = np.ones(len(issuer_index), bool)
        self._sources = [_Source(bonds, issuer_index.of_row)]
        if issuers is not None:
            table = issuers.table
            names = with_malformed_lines(issuers.text("issuer"), table, "issuer", issuer_index)
            self._sources.insert(0, _Source(issuers, found := issuer_index.find(names)))
            rows = np.flatnonzero(np.isin(table.lines, list(table.malformed)) & (found >= 0))
            complaints = (table.malformed[line][0] for line in table.lines[rows].tolist())
            self.row_status.add(
                found[rows], messages_at(table, rows, "", arrow.strings(complaints))
            )
        self._home = self._sources[0].cells.table
        # Row -1 has a bucket of its own, at the end.
        self._rows = first_rows(
            self._sources[0].issuer % (len(issuer_index) + 1), len(issuer_index) + 1
        )[:-1]

    def models(self, default: int) -> Codes:
        names = registry.names()
        cure = f"is unknown; use one of {', '.join(names.names)}"
        stated = self._stated("model", lambda c, name: c.words(name, names.code, cure))
        codes = self._values(stated, self._everyone)
        return np.where(np.isnan(codes), default, codes).astype(np.int8)

    def issuers(self, models: Codes, fit: Collection[str], market_drift: float | None) -> Issuers:
        def using(parameter: Parameter) -> Bools:
            return whose_model(models, lambda engine: parameter in engine.parameters)

        def fitting(parameter: Parameter) -> Bools:
            return whose_model(models, lambda e: parameter in e.fitted and parameter.name in fit)

        values, implied = self._assets_and_barriers(using, fitting)
        engines = registry.engines()
        own = (p for code in np.unique(models).tolist() for p in engines[code].parameters)
        for parameter in dict.fromkeys(own):
            if parameter not in (ASSETS, ASSET_VOLATILITY, BARRIER_RATIO):
                used, name = using(parameter), parameter.name
                given = self._values(self._stated(name, used=used), used)
                if parameter.default is None:
                    self._missing(used & np.isnan(given) & ~fitting(parameter), name, "give it")
                else:
                    given = np.where(used & np.isnan(given), parameter.default, given)
                values[name] = np.where(used, given, values.get(name, np.nan))
        values["drift"], values["beta"], values["equity_beta"] = self._growth(market_drift)
        values["market_drift"] = np.full(
            len(models), np.nan if market_drift is None else market_drift
        )
        self._note_unlisted()
        lines = np.append(self._home.lines, 0)[self._rows]
        names = self.issuer_index.names
        return Issuers(self._home.origin, lines, names, models, Firms(values), implied)

    def _assets_and_barriers(
        self, using: Callable[[Parameter], Bools], fitting: Callable[[Parameter], Bools]
    ) -> tuple[dict[str, Floats], Bools]:
        """The parameters that others may stand in for; and whose assets come from equity."""
        asset_model, barrier_model = using(ASSETS), using(BARRIER_RATIO)
        has_volatility = using(ASSET_VOLATILITY)
        fits_ratio, fits_volatility = fitting(BARRIER_RATIO), fitting(ASSET_VOLATILITY)
        assets, volatility, equity, equity_volatility = map(
            self._stated, ("assets", "asset_volatility", "equity", "equity_volatility")
        )
        ratio, barrier = (self._stated(n, used=barrier_model) for n in ("barrier_ratio", "barrier"))

        by_ratio = barrier_model & self._prefers([ratio], [barrier])
        by_barrier = barrier_model & ~by_ratio & self._has(barrier)
        needs_assets = asset_model | (by_barrier & ~fits_ratio)
        direct = self._prefers([assets, volatility], [equity, equity_volatility], ties=False)
        implied = has_volatility & ~direct & self._has(equity) & self._has(equity_volatility)
        if both := int((implied & assets.given & volatility.given).sum()):
            self.notes.append(f"assets are implied from equity for {both:,} that give both")

        values = {
            "assets": self._values(assets, ~implied & (asset_model | by_barrier)),
            "asset_volatility": self._values(volatility, has_volatility & ~implied),
            "barrier_ratio": self._values(ratio, by_ratio),
        }
        equities = self._values(equity, implied), self._values(equity_volatility, implied)
        barriers = self._values(barrier, by_barrier)
        either = "give assets and asset_volatility, or equity and equity_volatility"
        half = ~implied & ~self._has(assets) & needs_assets
        self._missing(half & equity.given, "equity_volatility", either)
        self._missing(half & equity_volatility.given, "equity", either)
        self._missing(half & asset_model, "assets", either)
        self._missing(half, "assets", "give assets beside the barrier, or a barrier_ratio")
        lacking = has_volatility & ~implied & ~fits_volatility & ~self._has(volatility)
        self._missing(lacking, "asset_volatility", "give it, or equity and equity_volatility")
        lacking = barrier_model & ~by_ratio & ~by_barrier & ~fits_ratio
        self._missing(lacking, "barrier_ratio", "give it or a barrier, or use --fit barrier_ratio")
        self._check_barriers(by_ratio & barrier.given & assets.given, values, assets, barrier)
        values["barrier_ratio"] = np.where(
            by_barrier, values["assets"] / barriers, values["barrier_ratio"]
        )

        values["equity"], values["equity_volatility"] = equities
        values["barrier"] = np.where(implied, barriers, np.nan)  # the ratio waits for the assets
        return values, implied

    def sound(self) -> Bools:
        return self.row_status.ok() & ~self.unlisted

    def fail_bonds(self, bonds: RowStatus) -> None:
        """Hand each issuer's failure on to its bonds."""
        issuer, table = self.issuer_index.of_row, self._sources[-1].cells.table
        if len(rows := bonds.open_rows(self.unlisted[issuer])):
            names = arrow.take(self.issuer_index.names, issuer[rows])
            cure = f"' is not in {self._home.origin.name}; add it there, or correct the name"
            bonds.add(
                rows, messages_at(table, rows, "issuer", "'", names, cure, reason=Reason.MISSING)
            )
        if len(rows := bonds.open_rows(~self.row_status.ok()[issuer])):
            bonds.add(rows, arrow.take(self.row_status.messages(), issuer[rows]))

    def bond_warnings(self) -> Iterator[tuple[Ints, pa.Array]]:
        """Each issuer's warnings, as its bonds'."""
        for issuers, messages in self.row_status.warnings:
            places = np.full(len(self.issuer_index), -1)
            places[issuers] = np.arange(len(issuers))
            rows = np.flatnonzero(places[self.issuer_index.of_row] >= 0)
            yield rows, arrow.take(messages, places[self.issuer_index.of_row[rows]])

    def _growth(self, market_drift: float | None) -> tuple[Floats, Floats, Floats]:
        """Drift, beta and equity beta, of which an issuer may give one."""
        stated = [self._stated(name) for name in ("drift", "beta", "equity_beta")]
        own = np.sum([one.given for one in stated], axis=0)
        drift, beta, equity_beta = (self._values(one, one.given | (own == 0)) for one in stated)
        if market_drift is not None:
            cure = "is given beside a beta and the market's drift, which imply their own; keep one"
            self._flag(~np.isnan(drift) & ~np.isnan(beta), "drift", cure)
        elif not np.isnan(np.fmax(beta, equity_beta)).all():
            self.notes.append("betas are unused, since the market has no market_drift")
        return drift, beta, np.where(np.isnan(drift) & np.isnan(beta), equity_beta, np.nan)

    def _check_barriers(
        self, both: Bools, values: dict[str, Floats], assets: _Stated, barrier: _Stated
    ) -> None:
        implied = self._values(assets, both) / self._values(barrier, both)
        # A ratio that a spreadsheet derived from the other two has been rounded.
        clash = both & (np.abs(values["barrier_ratio"] - implied) > 0.01 * implied)
        self._flag(clash, "barrier_ratio", "is not assets / barrier; give only one of the two")

    def _stated(self, name: str, read: Read = Cells.numbers, used: Bools | None = None) -> _Stated:
        given = np.zeros(len(self.issuer_index) + 1, bool)
        columns = []
        for source in self._sources[: -1 if name in _BONDS_OWN else None]:
            if name in source.cells.table and (used is None or used.any()):
                columns.append((source, parsed := read(source.cells, name)))
                given[source.issuer[~parsed.blank()]] = True
        return _Stated(name, read, columns, given[:-1])

    def _is_set(self, name: str) -> bool:
        return name in self.settings and name not in _BONDS_OWN

    def _has(self, stated: _Stated) -> Bools:
        return stated.given | self._is_set(stated.name)

    def _prefers(self, these: list[_Stated], those: list[_Stated], ties: bool = True) -> Bools:
        """Who has all of `these`, and has no more of `those` in the tables as against `--set`."""

        def merit(group: list[_Stated]) -> Ints:
            complete = np.all([self._has(stated) for stated in group], axis=0)
            return np.where(complete, 1 + np.sum([stated.given for stated in group], axis=0), 0)

        return merit(these) >= np.maximum(merit(those) + (not ties), 1)

    def _values(self, stated: _Stated, used: Bools) -> Floats:
        """The parameter of each issuer that uses it. A bad cell, or two that differ, fail it."""
        values = np.full(len(used), np.nan)
        if not used.any():
            return values
        counts = np.append(used, False)
        said: list[tuple[_Source, Ints]] = []
        for source, parsed in stated.columns:
            table = source.cells.table
            kept = np.flatnonzero(counts[source.issuer[parsed.bad]])
            complaints = messages_at(
                table, parsed.bad[kept], stated.name, arrow.take(parsed.complaints, kept)
            )
            self.row_status.add(source.issuer[parsed.bad[kept]], complaints)
            rows = np.flatnonzero(counts[source.issuer] & ~np.isnan(parsed.values))
            firsts = np.append(rows, -1)[first_rows(source.issuer[rows], len(used))]
            values = np.where(np.isnan(values), np.append(parsed.values, np.nan)[firsts], values)
            said.append((source, firsts))
            rows = rows[parsed.values[rows] != values[source.issuer[rows]]]
            self._conflicts(stated.name, source, rows, parsed.values, values, said)
        if self._is_set(stated.name):
            values = self.settings.fill(Parsed.of(values), stated.name, stated.read).values
        return np.where(used, values, np.nan)

    def _conflicts(
        self,
        name: str,
        source: _Source,
        rows: Ints,
        cells: Floats,
        values: Floats,
        said: list[tuple[_Source, Ints]],
    ) -> None:
        issuers, firsts = np.unique(source.issuer[rows], return_index=True)

        def spelled(value: float) -> str:
            return registry.names().names[int(value)] if name == "model" else f"{value:.15g}"

        def complaint(issuer: int, row: int) -> str:
            table, at = next((s.cells.table, at[issuer]) for s, at in said if at[issuer] >= 0)
            return (
                f"{spelled(cells[row])} differs from {spelled(values[issuer])}, which "
                f"{table.origin.place(table.lines[at])} gives the same issuer; keep one"
            )

        texts = arrow.strings(map(complaint, issuers.tolist(), rows[firsts].tolist()))
        self.row_status.add(issuers, messages_at(source.cells.table, rows[firsts], name, texts))

    def _missing(self, lacking: Bools, name: str, cure: str) -> None:
        names = [name, "equity", "barrier"] if name in ("assets", "barrier_ratio") else [name]
        nowhere = not any(n in source.cells.table for n in names for source in self._sources)
        if nowhere and len(lacking) and lacking.all():
            where = " or ".join(source.cells.table.origin.name for source in self._sources)
            raise InputError(
                f"{where}: there is no {name} column; {cure}. It can come from --issuers FILE, "
                f"--column {name}=HEADER or --set {name}=VALUE"
            )
        self.unlisted |= lacking & (self._rows < 0)
        self._flag(lacking & ~self.unlisted, name, f"is missing; {cure}", Reason.MISSING)

    def _flag(
        self, where: Bools, name: str, complaint: str, reason: Reason = Reason.INVALID
    ) -> None:
        for source in self._sources:
            if len(issuers := self.row_status.open_rows(where)):
                count = len(self.issuer_index) + 1
                rows = first_rows(source.issuer % count, count)[issuers]
                texts = messages_at(
                    source.cells.table, rows[rows >= 0], name, complaint, reason=reason
                )
                self.row_status.add(issuers[rows >= 0], texts)

    def _note_unlisted(self) -> None:
        named = ~arrow.matches(self.issuer_index.keys, "^$")
        if count := int(((self._rows < 0) & ~self.unlisted & named).sum()):
            self.notes.append(
                f"{self._home.origin.name} lacks {count:,} of the issuers, "
                "whose parameters come from the bonds or from --set"
            )
