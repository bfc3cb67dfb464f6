"""Headers that mean one thing to us and another to a vendor, settled by what stands under them."""

import difflib
import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskydebt.book.inputs.columns import PLAIN_CURRENCY
from riskydebt.book.inputs.issuer_index import first_rows
from riskydebt.book.inputs.row_status import RowStatus
from riskydebt.book.inputs.vendor_terms import type_word
from riskydebt.book.tabular import arrow
from riskydebt.book.tabular.cells import Cells
from riskydebt.book.tabular.layout import SPARE
from riskydebt.book.tabular.messages import messages_at
from riskydebt.book.tabular.parsed import ERROR_VALUE, error_cure
from riskydebt.book.tabular.table import listed
from riskydebt.instruments import conventions

VENDOR_TYPE = "vendor's type"  # it still tells cash and futures from bonds
# A column that speaks of these is about coupons, and to ignore it would misprice them.
_STRUCTURES = r"(?i)step|\bpik\b|in.kind|convert|float|\bflt|\bfrn|zero|link|amorti|sink|perpet"
_MOST_TYPES = 1000  # that are looked at


def settle_columns(cells: Cells) -> None:
    """Leaves the table with the bonds' own type, currency and issuer under our names."""
    _settle_type(cells)
    if "currency" + SPARE in cells.table and "currency" not in cells.options.column:
        _settle_currency(cells)
    if "issuer" + SPARE in cells.table:
        _name_blank_issuers(cells)


def _rename(cells: Cells, old: str, new: str | None) -> None:
    chosen = dict(cells.table.chosen)
    if (header := chosen.pop(old, None)) is not None and new:
        chosen[new] = header
    cells.table = replace(cells.table, chosen=chosen)


def _fill(cells: Cells, name: str, texts: pa.Array) -> None:
    table = cells.table
    cells.table = replace(table, cells={**table.cells, table.chosen[name]: texts})


def _settle_currency(cells: Cells) -> None:
    """The second column has the bonds' own, if its header says so or it varies more."""
    first, second = cells.text("currency"), cells.text("currency" + SPARE)
    words = " ".join(re.findall("[a-z]+", cells.table.header("currency" + SPARE).lower()))
    plain = words in PLAIN_CURRENCY.split(",")
    if plain and len(arrow.encode(second)[1]) <= len(arrow.encode(first)[1]):
        _rename(cells, "currency" + SPARE, None)
    else:
        _rename(cells, "currency" + SPARE, "currency")
        _fill(cells, "currency", pc.coalesce(second, first))


def _settle_type(cells: Cells) -> None:
    while "type" in cells.table and "type" not in cells.options.column:
        values = arrow.encode(cells.text("type"))[1][:_MOST_TYPES].to_pylist()
        if any(map(_is_about_coupons, values)) or not (values or "type" + SPARE in cells.table):
            break
        if values:
            cells.note(
                f"{cells.table.header('type')!r} holds none of our types of debt, but "
                f"{listed(values, 5)}; it is taken for the vendor's own, and sets no terms"
            )
        _rename(cells, "type", None if VENDOR_TYPE in cells.table else VENDOR_TYPE)
        _rename(cells, "type" + SPARE, "type")
    _rename(cells, "type" + SPARE, None)


def _is_about_coupons(text: str) -> bool:
    """One of our types, a slip of the pen for one, or a type that we don't have."""
    code = type_word(text)
    if code is not None and not np.isnan(code):
        return True
    misspelt = difflib.get_close_matches(text[:50].lower(), conventions.TYPES.names, 1, 0.75)
    return bool(misspelt or re.search(_STRUCTURES, text) or re.match(ERROR_VALUE, text))


def _name_blank_issuers(cells: Cells) -> None:
    """A blank ticker is that of another row with the same name, or else the name itself."""
    table, given = cells.table, cells.text("issuer")
    blank = arrow.is_null(given)
    if blank.any() and not table.is_ours("issuer"):
        spare = cells.text("issuer" + SPARE)
        codes, names = arrow.encode(spare)
        if count := int((blank & (codes >= 0)).sum()):
            both = np.flatnonzero(~blank & (codes >= 0))
            known = np.append(both, -1)[first_rows(codes[both], len(names))]
            alike = arrow.take(given, np.append(known, -1)[codes])
            cells.note(
                f"where {table.header('issuer')!r} is blank, in {count:,} row{'s' * (count > 1)}, "
                f"the issuer is taken from {table.header('issuer' + SPARE)!r}"
            )
            _fill(cells, "issuer", pc.coalesce(given, alike, spare))


def refuse_error_values(cells: Cells, row_status: RowStatus) -> None:
    """Where #REF! would pass for a name, and where a failed lookup would become the whole issue."""
    table = cells.table
    for name in ("id", "issuer", "currency", "position"):
        if name not in table or table[name].type != pa.string():
            continue
        rows = row_status.open_rows(arrow.to_numpy(pc.starts_with(table[name], "#"), False))
        texts = arrow.take(table[name], rows)
        wrong = arrow.matches(texts, "^#N/A" if name == "position" else ERROR_VALUE)
        cures = arrow.strings(map(error_cure, texts.filter(arrow.from_numpy(wrong)).to_pylist()))
        row_status.add(rows[wrong], messages_at(table, rows[wrong], name, cures))
