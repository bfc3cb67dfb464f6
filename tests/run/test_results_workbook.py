"""Results as a workbook, read by openpyxl and by ourselves."""

import datetime
import io
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow as pa
import pytest

from riskydebt.book.results.columns import TEXT
from riskydebt.book.run import dispatch
from riskydebt.book.store import results_workbook
from riskydebt.book.store.manifest import load
from riskydebt.book.store.results_file import decode, encode


def test_cells_are_typed_and_formatted(example, command):
    flags = ["--greeks", "--scenarios", "scenarios.toml"]
    for name in ("out.xlsx", "out.parquet"):
        assert command("revalue", *example, *flags, "-o", name).status == 0
    exact, sheet = load(Path("out.parquet")).results, openpyxl.load_workbook("out.xlsx").active
    cells = {head.value: cell for head, cell in zip(sheet[1], sheet[2], strict=True)}
    assert list(cells) == exact.column_names
    assert (sheet.max_row, sheet.freeze_panes) == (exact.num_rows + 1, "B2")
    assert cells["maturity"].value == datetime.datetime(2028, 3, 15)
    formats = {"yield": "0.000%", "clean_price": "0.000", "pnl_rally": "#,##0.00", "id": "@"}
    assert {name: cells[name].number_format for name in formats} == formats

    stored = load(Path("out.xlsx"))
    assert stored.manifest["totals"]["value"] > 0
    for name in exact.column_names:
        read, written = stored.results[name].to_pylist(), exact[name].to_pylist()
        numeric = pa.types.is_floating(exact[name].type)
        near = [x and pytest.approx(x, rel=1e-15, abs=0) for x in written] if numeric else written
        assert read == near, name


def test_text_stays_text():
    ids = [
        "007",
        "=1+1",
        "{=A1}",
        "1e5",
        "http://a.example",
        " x ",
        "<r>&</r>",
        "TRUE",
        "'a",
        "a\nb",
    ]
    table = pa.table(dict.fromkeys(TEXT, ids) | {"position_value": [1.0] * len(ids)})
    content = b"".join(encode(table, "xlsx"))
    column = list(openpyxl.load_workbook(io.BytesIO(content)).active["A"])[1:]
    assert [(cell.value, cell.data_type) for cell in column] == [(text, "s") for text in ids]
    assert decode(content, "out.xlsx").equals(table)


def test_a_report_reads_it_even_after_a_spreadsheet_saved_it_again(example, command):
    command("revalue", *example, "-o", "out.xlsx")
    openpyxl.load_workbook("out.xlsx").save("again.xlsx")
    assert command("report", "out.xlsx", "--previous", "again.xlsx").status == 0
    assert "Birch Airlines" in Path("report.html").read_text()


def test_it_serves_as_the_previous_results(example, command):
    changes = []
    for name in ("old.xlsx", "old.parquet"):
        command("revalue", *example, "--date", "2025-11-18", "--rate", "0.045", "-o", name)
        assert command("revalue", *example, "--previous", name, "-o", "new.parquet").status == 0
        results = load(Path("new.parquet")).results
        changes.append([results[f"change_{k}"].to_pylist() for k in ("carry", "rates", "credit")])
    assert np.abs(changes[0]).max() > 1000
    np.testing.assert_allclose(*changes, atol=1e-6)


def test_a_book_too_long_for_a_sheet_is_refused_before_pricing(example, command, monkeypatch):
    priced = []
    monkeypatch.setattr(results_workbook, "MOST_ROWS", 10)
    monkeypatch.setattr(dispatch, "price_chunk", priced.append)
    done = command("revalue", *example, "-o", "out.xlsx")
    assert (done.status, priced) == (2, [])
    assert "a sheet holds 10 rows, and there are 16" in done.err
