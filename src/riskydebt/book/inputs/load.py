"""From users' files or tables to a validated book."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskydebt._checks import InputError
from riskydebt.book.inputs import whole_issuer
from riskydebt.book.inputs.as_of import other_day_note
from riskydebt.book.inputs.bonds import BondReader
from riskydebt.book.inputs.book import Book, Codes, whose_model
from riskydebt.book.inputs.columns import RATING, SECTOR, bonds_layout, firm_columns, issuers_layout
from riskydebt.book.inputs.currencies import BookCurrencies, CellsInBase
from riskydebt.book.inputs.curve_headers import CURVE
from riskydebt.book.inputs.fields import SetValues, checked, or_line_numbers
from riskydebt.book.inputs.firm_names import match_names
from riskydebt.book.inputs.issuer_facts import IssuerFacts
from riskydebt.book.inputs.issuer_index import IssuerIndex, with_malformed_lines
from riskydebt.book.inputs.issuers import IssuerReader
from riskydebt.book.inputs.market_file import LoadedMarket
from riskydebt.book.inputs.notes import bond_notes, header_notes
from riskydebt.book.inputs.row_status import RowStatus
from riskydebt.book.inputs.vendor_columns import settle_columns
from riskydebt.book.results.columns import LABELS, PARENT
from riskydebt.book.tabular import arrow, limits
from riskydebt.book.tabular.cells import Cells
from riskydebt.book.tabular.messages import messages_at
from riskydebt.book.tabular.read_options import ReadOptions
from riskydebt.book.tabular.sources import read_table
from riskydebt.book.tabular.table import Table
from riskydebt.market.market import Market
from riskydebt.models import registry

_DESCRIBING = ("assets", "equity", "barrier_ratio")  # a row with one of these describes a firm
_MOST_NAMED = 10  # in a note


def load_book(
    bonds: Any,
    issuers: Any,
    market: Market,
    *,
    model: str = registry.DEFAULT,
    fit: Collection[str] = (),
    options: ReadOptions | None = None,
    schedules: Any = None,
    recoveries: Sequence[float] | None = None,
) -> Book:
    """Read and validate a book. What is wrong with a row fails that row, and raises nothing.

    `bonds` and `issuers` are paths or tables; `issuers` and `schedules` may be None. `model` is for
    the issuers that name none, and the columns in `fit` needn't be given. With a calibration's
    `recoveries`, by seniority, no writedown and no column of the issuers need be.
    """
    options = checked(options or ReadOptions())
    default = registry.names().check("model", model)
    try:
        bond_cells = Cells(read_bonds(bonds, options), options, market.date)
        settle_columns(bond_cells)
        issuer_cells = None
        if issuers is not None:
            issuer_cells = CellsInBase(
                read_table(issuers, issuers_layout(), options), options, market
            )
        return _validate(bond_cells, issuer_cells, market, default, fit, schedules, recoveries)
    except (MemoryError, pa.ArrowCapacityError):
        raise InputError(f"the book doesn't fit in memory; {limits.SPLIT}") from None


def read_bonds(source: Any, options: ReadOptions) -> Table:
    """`load_book` takes what this returns too, so that a pipe is read only once."""
    if isinstance(source, Table):
        return source
    return read_table(source, bonds_layout(), checked(options))


class NoFirms(InputError):
    """The bonds have prices, and nothing describes their issuers."""


def _validate(
    bonds: Cells,
    issuers: Cells | None,
    market: Market,
    model: int,
    fit: Collection[str],
    schedules: Any,
    recoveries: Sequence[float] | None,
) -> Book:
    table, settings = bonds.table, SetValues(bonds.options, market.date)
    _check_columns(bonds, issuers, settings)
    if recoveries is None and not (issuers or fit):
        _check_firms(bonds, settings)
    row_status = RowStatus(len(table))
    rows = np.flatnonzero(np.isin(table.lines, list(table.malformed)))
    complaints = (table.malformed[line][0] for line in table.lines[rows].tolist())
    row_status.add(rows, messages_at(table, rows, "", arrow.strings(complaints)))

    given_ids = with_malformed_lines(settings.text(bonds, "id"), table, "id", None)
    names = _issuer_names(bonds, issuers, settings)
    issuer_index, matched = _index_issuers(names, bonds, issuers)
    issuer_reader = (IssuerReader if recoveries is None else IssuerFacts)(
        issuer_index, bonds, issuers, settings
    )
    models = issuer_reader.models(model)
    if fit:
        _check_fit(models)
    joint = whose_model(models, lambda engine: engine.debts_interact)[issuer_index.of_row]
    by_writedown = whose_model(models, lambda engine: engine.needs_writedown)[issuer_index.of_row]

    schedule_reader = None
    if schedules is not None:
        from riskydebt.book.inputs.schedules import ScheduleReader

        schedule_reader = ScheduleReader(schedules, bonds, given_ids)
    bond_reader = BondReader(bonds, settings, row_status, market.date, recoveries)
    usual = np.array([engine.usual_writedown for engine in registry.engines()])[models]
    terms = bond_reader.terms(by_writedown, usual[issuer_index.of_row], schedule_reader)
    row_status.flag(table, arrow.is_null(names), "issuer", "is missing; name the firm that owes it")
    labels = {n: settings.text(bonds, n) for n in LABELS if n in table or n in settings}
    for name in (SECTOR.name, RATING.name):
        if issuers and name in issuers.table:
            labels[name] = issuer_reader.labels(name)
    fx = np.ones(len(table))
    if market.currencies:
        owed = BookCurrencies.of(labels.get("currency"), row_status.ok(), market)
        fx = np.array([market.of(name).fx for name in owed.names])[owed.codes]
    terms, signs = bond_reader.from_market_values(terms, fx)
    position, market_price = bond_reader.holdings(signs * terms.face)
    faces = np.where(row_status.ok(), terms.face, 0.0) * fx
    listed = np.bincount(issuer_index.of_row, faces, len(models)).astype(np.float64)
    firms = issuer_reader.issuers(models, fit, market.market_drift, listed)
    joint |= firms.from_equity[issuer_index.of_row]  # assets are implied from all of the debt
    notes = whole_issuer.check_repeated_ids(
        table, row_status, given_ids, issuer_index.of_row, joint
    )
    whole_issuer.fail_together(
        table, row_status, issuer_index, joint & issuer_reader.sound()[issuer_index.of_row]
    )
    issuer_reader.fail_bonds(row_status)
    whole_issuer.check_sizes(table, row_status, issuer_index, joint, terms, market.date)
    currencies = BookCurrencies.of(labels.get("currency"), row_status.ok(), market)
    if currencies.label is not None:
        labels["currency"] = currencies.label
        currencies.warn(bonds, row_status, issuer_index.of_row, joint)
    if isinstance(market, LoadedMarket):
        row_status.warnings += market.warnings(currencies)
    for name, doubt in bonds.doubts.items():
        row_status.warn(table, doubt.rows, name, doubt.reason, doubt.texts)

    notes = [
        *header_notes(bonds),
        *bond_notes(bonds, row_status, given_ids, issuer_index, bond_reader.assumptions()),
        *notes,
        *other_day_note(bonds),
        *currencies.notes(bonds, market),
        *(header_notes(issuers) if issuers else ()),
        *matched,
        *issuer_reader.notes,
        *(schedule_reader.notes() if schedule_reader else ()),
    ]
    if firms.parents.null_count < len(firms):
        labels[PARENT] = arrow.take(firms.parents, issuer_index.of_row)
    return Book(
        origin=table.origin,
        lines=table.lines,
        ids=or_line_numbers(given_ids, table),
        issuer_names=names,
        labels=labels,
        failures=row_status.messages(),
        warnings=(*row_status.warnings, *issuer_reader.bond_warnings()),
        status=row_status.status,
        terms=terms,
        position=position,
        market_price=market_price,
        currency=currencies.codes,
        currencies=currencies.names,
        issuer=issuer_index.of_row,
        issuers=firms,
        notes=tuple(dict.fromkeys(notes)),
        stray_rows=schedule_reader.warnings() if schedule_reader else None,
    )


def _check_columns(bonds: Cells, issuers: Cells | None, settings: SetValues) -> None:
    table = bonds.table
    tables = [table, issuers.table] if issuers else [table]
    for ours, theirs in bonds.options.column.items():
        wanted = theirs and (ours in table.layout.by_name or ours not in CURVE.by_name)
        if wanted and not any(one.layout.renamed(ours, one.headers) for one in tables):
            headers = "; ".join(one.describe_header() for one in tables)
            raise InputError(f"--column {ours}={theirs}: there is no such header; {headers}")
    # A table of zeros needs no coupons, and one of perpetuals no maturities.
    typed = "type" in table or "type" in settings
    needed: tuple[str, ...] = ("face",) if typed else ("face", "coupon", "maturity")
    if "market_value" in table and ("market_price" in table or "market_price" in settings):
        needed = needed[1:]  # the face follows from those
    if absent := [name for name in needed if name not in table and name not in settings]:
        raise table.lacks(absent, f", or give every row one with --set {absent[0]}=VALUE")
    if issuers and "issuer" not in issuers.table:
        raise issuers.table.lacks(["issuer"])
    if not len(table):
        raise InputError(f"{table.origin.name}: there are no rows below the header; list the bonds")


def _check_fit(models: Codes) -> None:
    engines = registry.engines()
    if not whose_model(models, lambda engine: engine.fitted).any():
        able = [engine for engine in engines if engine.fitted]
        raise InputError(
            f"--fit is for {' or '.join(engine.title for engine in able)} issuers, and not for "
            f"{engines[models[0]].title}; add "
            + " or ".join(f"--model {engine.name}" for engine in able)
        )


def _check_firms(bonds: Cells, settings: SetValues) -> None:
    table = bonds.table
    described = any(one.name in table or one.name in settings for one in firm_columns())
    if (
        "market_price" in table
        and not described
        and (bonds.numbers("market_price").values > 0).any()
    ):
        raise NoFirms(
            f"{table.origin.name} has prices, but nothing describes its issuers: there is no "
            "assets column, and no --issuers FILE. Calibrate them to the prices first:"
        )


def _issuer_names(bonds: Cells, issuers: Cells | None, settings: SetValues) -> pa.Array:
    table = bonds.table
    if "issuer" in table or "issuer" in settings:
        names = settings.text(bonds, "issuer")
        if not table.malformed:
            return names
        sound = arrow.take(names, np.flatnonzero(~np.isin(table.lines, list(table.malformed))))
        known = pa.concat_arrays([sound, issuers.text("issuer")]) if issuers else sound
        return with_malformed_lines(names, table, "issuer", IssuerIndex.of(known))
    if issuers and len(issuers.table) == 1:
        bonds.note("there is no issuer column, so every bond belongs to the one issuer given")
        return arrow.take(issuers.text("issuer"), np.zeros(len(table), np.int64))
    if not issuers and (len(table) == 1 or _describes_firms(table)):
        bonds.note("there is no issuer column, so each row is a firm with that one debt")
        return arrow.join(f"{table.origin.unit} ", table.lines)
    raise table.lacks(["issuer"], ", or put all bonds under one with --set issuer=NAME")


def _index_issuers(
    names: pa.Array, bonds: Cells, issuers: Cells | None
) -> tuple[IssuerIndex, list[str]]:
    """An issuer that is described nowhere is the one that the issuers table spells another way."""
    index = IssuerIndex.of(names)
    if issuers is None:
        return index, []
    listed = with_malformed_lines(
        issuers.text("issuer"), issuers.table, "issuer", index
    ).drop_null()
    described = np.zeros(len(index) + 1, bool)
    described[index.find(listed)] = True
    for name in _DESCRIBING:
        if name in bonds.table:
            described[index.of_row[~arrow.is_null(bonds.text(name))]] = True
    unknown = np.flatnonzero(~described[:-1])
    places = np.full(len(index), -1)
    places[unknown] = match_names(arrow.take(index.names, unknown), listed)
    if not len(found := np.flatnonzero(places >= 0)):
        return index, []
    spellings = arrow.take(listed, places)
    pairs = [f"{index.names[k].as_py()!r} as {spellings[k].as_py()!r}" for k in found[:_MOST_NAMED]]
    note = (
        f"{issuers.table.origin.name} spells {len(found):,} of the issuers another way: took "
        + ", ".join(pairs + ["..."] * (len(found) > _MOST_NAMED))
    )
    joined = IssuerIndex.of(pc.coalesce(arrow.take(spellings, index.of_row), names))
    return replace(joined, respelled=index.respelled), [note]


def _describes_firms(table: Table) -> bool:
    return any(name in table for name in _DESCRIBING)
