"""One value for each issuer, from the issuers table, the bonds table and `--set`."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskydebt._arrays import Bools, Floats, Ints
from riskydebt._checks import InputError
from riskydebt._failures import Reason
from riskydebt.book.inputs.columns import BOND_COLUMNS
from riskydebt.book.inputs.fields import Read, SetValues
from riskydebt.book.inputs.issuer_index import IssuerIndex, first_rows, with_malformed_lines
from riskydebt.book.inputs.row_status import RowStatus
from riskydebt.book.tabular import arrow
from riskydebt.book.tabular.cells import Cells
from riskydebt.book.tabular.messages import messages_at
from riskydebt.book.tabular.parsed import Parsed
from riskydebt.models import registry

# A parameter of such a name can only come from the issuers table.
_BONDS_OWN = frozenset(column.name for column in BOND_COLUMNS)


@dataclass(frozen=True)
class _Source:
    cells: Cells
    issuer: Ints  # of each row; -1 where no bond names it


@dataclass(frozen=True)
class Stated:
    """What the tables say of one parameter, before `--set`."""

    name: str
    read: Read
    columns: list[tuple[_Source, Parsed]]
    given: Bools  # by issuer: whether a cell is filled, well or badly


def _numbers(cells: Cells, name: str) -> Parsed:
    return cells.numbers(name)  # an issuers table converts its amounts


class IssuerCells:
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

    def _stated(self, name: str, read: Read = _numbers, used: Bools | None = None) -> Stated:
        given = np.zeros(len(self.issuer_index) + 1, bool)
        columns = []
        for source in self._sources[: -1 if name in _BONDS_OWN else None]:
            if name in source.cells.table and (used is None or used.any()):
                columns.append((source, parsed := read(source.cells, name)))
                given[source.issuer[~parsed.blank()]] = True
        return Stated(name, read, columns, given[:-1])

    def _is_set(self, name: str) -> bool:
        return name in self.settings and name not in _BONDS_OWN

    def _has(self, stated: Stated) -> Bools:
        return stated.given | self._is_set(stated.name)

    def _prefers(self, these: list[Stated], those: list[Stated], ties: bool = True) -> Bools:
        """Who has all of `these`, and has no more of `those` in the tables as against `--set`."""

        def merit(group: list[Stated]) -> Ints:
            complete = np.all([self._has(stated) for stated in group], axis=0)
            return np.where(complete, 1 + np.sum([stated.given for stated in group], axis=0), 0)

        return merit(these) >= np.maximum(merit(those) + (not ties), 1)

    def _values(self, stated: Stated, used: Bools) -> Floats:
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
        stand_ins = ["equity", "barrier", "short_term_debt", "long_term_debt"]
        names = [name, *stand_ins] if name in ("assets", "barrier_ratio") else [name]
        nowhere = not any(n in source.cells.table for n in names for source in self._sources)
        if nowhere and lacking.all() and (self._rows >= 0).any():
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

    def _warn(self, where: Bools, name: str, reason: Reason, *text: str | pa.Array) -> None:
        """A warning at each marked issuer's first row. A column of text has a row for each."""
        marked, count = np.flatnonzero(where), len(self.issuer_index) + 1
        left = np.ones(len(marked), bool)
        for source in self._sources if len(marked) else ():
            rows = first_rows(source.issuer % count, count)[marked]
            if len(here := np.flatnonzero(left & (rows >= 0))):
                parts = (part if isinstance(part, str) else arrow.take(part, here) for part in text)
                texts = messages_at(source.cells.table, rows[here], name, *parts, reason=reason)
                self.row_status.warnings.append((marked[here], texts))
                left[here] = False

    def labels(self, name: str) -> pa.Array:
        """By bond: its own label, or else that of its issuer in the issuers table."""
        *issuers, bonds = self._sources
        inherited = arrow.take(self._first_texts(name, issuers), bonds.issuer)
        return self.settings.filled(pc.coalesce(bonds.cells.text(name), inherited), name)

    def _texts(self, name: str) -> pa.Array:
        return self.settings.filled(self._first_texts(name, self._sources), name)

    def _first_texts(self, name: str, sources: list[_Source]) -> pa.Array:
        """Each issuer's text, or null. Of several, the first in alphabetical order."""
        count = len(self.issuer_index)
        found = pa.nulls(count, pa.string())
        for source in sources:
            if name in source.cells.table:
                texts = source.cells.text(name)
                rows = arrow.to_numpy(pc.sort_indices(texts).cast(pa.int64()))  # nulls last
                firsts = first_rows(source.issuer[rows] % (count + 1), count + 1)[:-1]
                found = pc.coalesce(found, arrow.take(texts, np.append(rows, -1)[firsts]))
        return found
