"""CSV and Parquet results, against Python's own repr and csv module."""

import csv
import io
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from riskydebt import InputError
from riskydebt._kernels.common.csv_rows import format_rows
from riskydebt.book.results.columns import TEXT
from riskydebt.book.store.manifest import load
from riskydebt.book.store.results_file import decode, encode


def results_with(ids, values):
    text = pa.array(ids, pa.string())
    return pa.table(dict.fromkeys(TEXT, text) | {"position_value": pa.array(values, pa.float64())})


def written(table, kind="csv", workers=1):
    return b"".join(encode(table, kind, workers))


def test_floats_are_written_as_repr_writes_them():
    random = np.random.default_rng(0)
    powers = np.concatenate([2.0 ** np.arange(-1074, 1024), 10.0 ** np.arange(-323, 309)])
    values = np.concatenate(
        [
            random.integers(0, 2**64, 100_000, dtype=np.uint64).view(np.float64),
            random.normal(size=20_000) * 10.0 ** random.integers(-7, 19, 20_000),
            random.integers(0, 10**6, 20_000) / 100,
            np.arange(1, 2000) * 5e-324,
            powers,
            np.nextafter(powers, 0),
            np.nextafter(powers, np.inf),
            [0.0, -0.0, np.inf, -np.inf, np.finfo(float).max, 2.0**53 + 2, 1e23],
        ]
    )
    expected = ["" if value != value else repr(value) for value in values.tolist()]
    assert bytes(format_rows([values], len(values))).decode().splitlines() == expected


def test_the_kernel_refuses_columns_of_the_wrong_length():
    with pytest.raises(ValueError, match="doesn't have 3 rows"):
        format_rows([np.zeros(2)], 3)
    with pytest.raises(ValueError, match="doesn't have 1 rows"):
        format_rows([(np.array([0, 9]), np.zeros(2, np.uint8))], 1)


@pytest.mark.parametrize("formula", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", "\r=1", " =1"])
def test_text_that_starts_like_a_formula_stays_text(formula):
    text = written(results_with([formula], [-1.5])).decode()
    _, row = csv.reader(io.StringIO(text, newline=""))
    assert row == ["'" + formula] * len(TEXT) + ["-1.5"]


def test_a_semicolon_starts_no_cell_in_any_spreadsheet():
    assert b'\n"a;=1",' in written(results_with(["a;=1"], [0]))


@given(st.lists(st.text("'=-@ \t\r\n\",;aé债0", min_size=1) | st.none(), max_size=6))
@example([])
@example(["007", "NA", "null", "'=already", "''-", "'plain"])
def test_any_text_reads_back_as_it_was(ids):
    table = results_with(ids, [None if text is None else len(text) / 3 for text in ids])
    for kind in ("csv", "parquet"):
        assert decode(written(table, kind), "results").equals(table)
    rows = list(csv.reader(io.StringIO(written(table).decode(), newline="")))
    assert [len(row) for row in rows] == [len(TEXT) + 1] * (len(ids) + 1)


def test_blocks_keep_their_order_on_any_number_of_workers():
    table = results_with([str(k) for k in range(40_000)], np.arange(40_000) / 7)
    assert written(table, workers=3) == written(table)
    assert decode(written(table, workers=3), "results").equals(table)


@given(st.binary(max_size=60))
@example(b"id,issuer,face\nA,B,1\n")
@example(b"id,issuer,model,status,message,position_value\nA,B,geske,ok,,much\n")
def test_other_bytes_are_refused_by_name(content):
    for start in (b"", b"PAR1"):
        with pytest.raises(InputError, match=r"old\.csv doesn't hold results"):
            decode(start + content, "old.csv")


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_some_columns_are_read_as_all_would_be(example, command, kind):
    command("revalue", *example, "--greeks", "-o", f"out.{kind}")
    whole, some = load(Path(f"out.{kind}")), load(Path(f"out.{kind}"), lambda name: "at" in name)
    assert {"maturity", "status"} <= set(some.results.column_names)
    assert "yield" not in some.results.column_names
    assert some.results.equals(whole.results.select(some.results.column_names))
    assert some.manifest == whole.manifest
