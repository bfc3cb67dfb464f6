"""What is beyond the stated limits is refused by name, before it has cost much memory."""

import gzip
import io
import os
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pyarrow as pa
import pytest
from reading.samples import BONDS, COLUMNS, load, messages, parquet, statuses, write

import riskydebt as rd
from riskydebt import InputError
from riskydebt.book.tabular import limits

HEADER = BONDS.splitlines(keepends=True)[0].encode()
FIRM = {"assets": 1e9, "asset_volatility": 0.2}
CAPPED = """
import resource, sys
import pyarrow.parquet, python_calamine
from riskydebt import InputError
from riskydebt.book.inputs.load import load_book
from riskydebt.book.inputs.market_file import load_market

pyarrow.set_memory_pool(pyarrow.system_memory_pool())  # the default reserves a gigabyte up front
in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 200_000_000,) * 2)
for path in sys.argv[1:]:
    try:
        load_book(path, None, load_market(date="2025-12-18", rate=0.04))
    except InputError as error:
        print(error)
"""


def packed(start, block, count):
    """A small gzip file that unpacks to a huge one."""
    return gzip.compress(start) + gzip.compress(block) * count


def huge_cell():
    with zipfile.ZipFile(saved := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", "<sst><si><t>" + "x" * 3_000_000)
    return saved.getvalue()


def far_corner():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "id"
    book.save(saved := io.BytesIO())
    return saved.getvalue()


@pytest.mark.skipif(
    sys.platform != "linux" or "asan" in os.getenv("LD_PRELOAD", ""), reason="RLIMIT_AS"
)
def test_oversized_files_are_refused_under_a_memory_cap(tmp_path):
    repeated = pa.DictionaryArray.from_arrays(np.zeros(30_000, np.int32), ["x" * limits.CELL_BYTES])
    files = {
        "rows.gz": (
            packed(HEADER, b"1,Oak,100,0.05,2030-01-15,\n" * 100_000, 101),
            "10,000,000 rows",
        ),
        "line.gz": (packed(HEADER, b"x" * 1_000_000, 3000), "1,000,000 bytes"),
        "rows.parquet": (parquet(pa.table({"id": pa.nulls(limits.ROWS + 1)})), "10,000,000 rows"),
        "cells.parquet": (parquet(pa.table({"id": repeated})), "2,000,000,000 bytes"),
        "cell.parquet": (parquet(pa.table({"id": ["x" * 20_000_000]})), "100,000 bytes in a cell"),
        "cell.xlsx": (huge_cell(), "100,000 bytes in a cell"),
        "corner.xlsx": (far_corner(), "10,000,000 cells"),
    }
    for name, (data, _) in files.items():
        write(tmp_path, name, data)
    env = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    run = subprocess.run(
        [sys.executable, "-c", CAPPED, *files],
        cwd=tmp_path,
        env=env,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    for line, (name, (_, limit)) in zip(run.stdout.splitlines(), files.items(), strict=True):
        assert line.startswith(name)
        assert f"more than the limit of {limit}" in line


@pytest.mark.parametrize("size", [limits.CELL_BYTES + 1, 5 * limits.CELL_BYTES])
def test_a_long_cell(tmp_path, size):
    with pytest.raises(InputError, match=r"bonds\.csv line 3.*100,000 bytes in a cell"):
        load(tmp_path, BONDS.replace("B2", "x" * size))
    with pytest.raises(InputError, match=r"row 2, id: .*100,000 bytes in a cell"):
        load(tmp_path, COLUMNS | {"id": ["a", "x" * size, "c"]})


def test_a_cell_at_the_limit_is_read(tmp_path):
    assert statuses(load(tmp_path, BONDS.replace("B2", "x" * limits.CELL_BYTES))) == ["ok"] * 3


def test_too_many_columns_or_malformed_lines(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="2,000 columns"):
        load(tmp_path, "id," * 2001)
    monkeypatch.setattr(limits, "MALFORMED_LINES", 10)
    with pytest.raises(InputError, match="10 malformed lines; the first is line 5, which has 2"):
        load(tmp_path, BONDS + "1,2\n" * 11)


def monthly(maturities):
    count = len(maturities)
    return {
        "issuer": ["Oak"] * count + ["Elm"],
        "maturity": np.append(maturities, maturities[0]),
        "face": np.ones(count + 1),
    }


def test_dates_per_issuer_are_counted_once_each(tmp_path):
    terms = FIRM | {"coupon": 0.05, "frequency": 12}
    days = np.datetime64("2120-01-01") + np.arange(28)
    book = load(tmp_path, monthly(days), None, set=terms)
    assert statuses(book) == ["error"] * 28 + ["ok"]
    assert "'Oak' has more than the limit of 20,000 payment dates" in messages(book)[0]
    assert set(statuses(load(tmp_path, monthly(days[[0] * 28]), None, set=terms))) == {"ok"}


def test_payments_per_issuer(tmp_path):
    terms = FIRM | {"coupon": 0.05, "frequency": 12}
    book = load(tmp_path, monthly(np.full(15_000, np.datetime64("2055-01-15"))), None, set=terms)
    assert "more than the limit of 5,000,000 payments" in messages(book)[0]
    assert statuses(book)[-1] == "ok"


@pytest.mark.parametrize(
    ("role", "text"),
    [
        ("schedules", "id,event,date,value\n{},call,2027-01-15,100\n"),
        ("market", "tenor,rate\n{},4%\n"),
    ],
)
def test_schedules_and_curves_have_the_same_limits(tmp_path, monkeypatch, role, text):
    def revalue(text):
        given = {role: write(tmp_path, f"{role}.csv", text)}
        return rd.revalue(COLUMNS, date="2025-12-18", set=FIRM, **given, **rate)

    rate = {"rate": 0.04} if role == "schedules" else {}
    with pytest.raises(InputError, match=rf"{role}\.csv.*100,000 bytes in a cell"):
        revalue(text.format("1" * (limits.CELL_BYTES + 1)))
    monkeypatch.setattr(limits, "ROWS", 5)
    with pytest.raises(InputError, match=rf"{role}\.csv: more than the limit of 5 rows"):
        revalue(text.format(1) + text.partition("\n")[2].format(2) * 9)
