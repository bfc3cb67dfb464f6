"""What the run tells the user that it mapped and assumed."""

from collections.abc import Iterator, Mapping

import pyarrow as pa

from riskydebt.book.inputs.issuer_index import IssuerIndex
from riskydebt.book.inputs.row_status import RowStatus
from riskydebt.book.tabular.cells import Cells
from riskydebt.book.tabular.layout import SPARE
from riskydebt.book.tabular.table import listed


def header_notes(cells: Cells) -> Iterator[str]:
    table = cells.table
    name = table.origin.name
    mapped = [ours for ours in table.layout.by_name if not table.is_ours(ours)]
    if mapped:
        yield f"{name}: read " + ", ".join(f"{ours} from {table.header(ours)!r}" for ours in mapped)
    read = {i for ours, i in table.chosen.items() if not ours.endswith(SPARE)}
    if unused := [h for i, h in enumerate(table.headers) if i not in read and h.strip()]:
        yield f"{name}: unused columns: {listed(unused)}"
    yield from cells.notes


def bond_notes(
    cells: Cells,
    row_status: RowStatus,
    ids: pa.Array,
    issuer_index: IssuerIndex,
    assumptions: Mapping[str, tuple[int, str]],
) -> Iterator[str]:
    name, unit = cells.table.origin.name, cells.table.origin.unit
    ok = row_status.ok()

    def rows(count: int) -> str:
        return "" if count >= ok.sum() else f" in {count:,} row{'s' * (count > 1)}"

    if ids.null_count:
        yield f"{name}: a missing id is the {unit} number{rows(ids.null_count)}"
    if assumptions:
        assumed = (f"{ours} {text}{rows(count)}" for ours, (count, text) in assumptions.items())
        yield f"{name}: assumed {'; '.join(assumed)}"
    if issuer_index.respelled:
        yield f"{name}: issuer names that differ only in letter case or spacing are one issuer"
