"""Whatever a file holds, the readers give a table or a clear error, and lose no row."""

import contextlib
import csv
import datetime
import io
import zipfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading.samples import BONDS, COLUMNS, DATE, ISSUERS, SHEET, load, parquet, workbook, write

from riskydebt import InputError
from riskydebt.book.inputs.book import OK
from riskydebt.book.inputs.columns import bonds_layout
from riskydebt.book.inputs.market_file import load_market
from riskydebt.book.tabular.layout import Column, Layout
from riskydebt.book.tabular.messages import spelled
from riskydebt.book.tabular.read_options import ReadOptions
from riskydebt.book.tabular.sources import read_table
from riskydebt.instruments.schedule import build_debts

AWKWARD = [
    *"\",;\t\n\r\0 .-%e0('/é\xa0\ufeff\u2028",
    *['""', "\n\n", "1e999", "9" * 30, "nan", "floater", "perp", "-0", "1,000", "31/12/30", "²"],
]
PIECES = st.sampled_from([text.encode() for text in AWKWARD]) | st.binary(max_size=4)
CELLS = st.sampled_from(
    [
        *AWKWARD,
        "",
        None,
        "0.05",
        "100",
        "2",
        "2030-01-15",
        "9999-12-31",
        "0001-01-01",
        "4.5%",
        "Oak",
    ]
) | st.one_of(st.floats(), st.integers(), st.dates(), st.booleans(), st.text(max_size=6))
MARKET = f"date = {DATE}\ncurve = 'curve.csv'\n[short_rate]\nreversion = 1\nvolatility = 0.01\n"
CURVES = [b"tenor,rate\n6M,0.036\n2,0.0345\n", b"Date,1 Mo,2 Yr\n12/18/2025,3.71,3.45\n"]
WIDE_CURVES = [
    b"observation_date,DGS1MO,DGS10,DFII10\n2025-12-17,.,.,.\n2025-12-18,3.71,4.1,1.9\n",
    b"Spot curve\nyears:,0.5,1,1.5\n#VALUE!,,,\n18 Dec 25,3.9,4.2,4.3\n",
    b",SR_3M,SR_1Y6M\n2025-12-18,-0.79,0.22\n",
    b"tenor,2025-12-17,2025-12-18\n6M,3.7,3.6\n2Y,3.5,3.45\n",
    b"date,tenor,par_yield,df,zero\n2025-12-18,1,0.04,0.96,0.04\n",
]
CURRENCIES = b"base_currency='USD'\nrate=0.04\n[currency.EUR]\ncurve={1Y=0.02}\nfx=1.2\n"
OLD_WORKBOOK = (Path(__file__).parents[1] / "data/field/error_cell.xls").read_bytes()


@st.composite
def damaged(draw, *originals):
    data = draw(st.sampled_from(originals))
    for _ in range(draw(st.integers(1, 4))):
        at, piece = draw(st.integers(0, len(data))), draw(PIECES)
        data = data[:at] + piece + data[at + draw(st.sampled_from([0, 1, len(piece), 9])) :]
    return data


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("any")


def check(folder, *tables, **options):
    """Either a refusal, or rows that say what is wrong or else can be laid out."""
    with contextlib.suppress(InputError):
        book = load(folder, *tables, **options)
        ok = book.status == OK
        assert [message is None for message in spelled(book.failures).to_pylist()] == ok.tolist()
        assert book.ids.null_count == 0
        debts = build_debts(book.terms.take(np.flatnonzero(ok)), DATE)
        assert np.isfinite([debts.times, debts.interest, debts.principal]).all()
        issuers = book.issuers
        assert (np.fmax(issuers.firms.volatility, issuers.firms["equity_volatility"]) > 0)[
            book.issuer[ok]
        ].all()


@given(st.binary(max_size=200) | damaged(BONDS.encode(), BONDS.encode("utf-16")))
def test_any_bonds_file(folder, data):
    check(folder, data)


@given(damaged(ISSUERS.encode(), ISSUERS.replace(",", ";").encode("cp1252")))
def test_any_issuers_file(folder, data):
    check(folder, BONDS, data)


@given(damaged(parquet(pa.table(COLUMNS)), workbook(Bonds=SHEET), OLD_WORKBOOK))
def test_any_binary_file(folder, data):
    check(folder, data)


def test_a_damaged_parquet_footer_never_ends_the_process(folder):
    data = parquet(pa.table({"id": ["a", "b"]}))
    footer = len(data) - 8 - int.from_bytes(data[-8:-4], "little")
    layout, refused = Layout("ids", (Column("id"),)), 0
    for at in range(footer, data.index(b"ARROW:schema")):
        path = write(folder, "ids.parquet", data[:at] + bytes([data[at] ^ 2]) + data[at + 1 :])
        try:
            read_table(path, layout, ReadOptions())
        except InputError:
            refused += 1
    assert refused > 10


@given(st.data())
def test_any_sheet_inside_a_sound_workbook(folder, data):
    with zipfile.ZipFile(io.BytesIO(workbook(Bonds=SHEET))) as original:
        parts = {name: original.read(name) for name in original.namelist()}
    parts["xl/worksheets/sheet1.xml"] = data.draw(damaged(parts["xl/worksheets/sheet1.xml"]))
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as copy:
        for name, part in parts.items():
            copy.writestr(name, part)
    check(folder, saved.getvalue())


@given(
    st.dictionaries(
        st.sampled_from(list(bonds_layout().by_name)), st.tuples(*[CELLS] * 3), max_size=3
    ),
    st.sampled_from(["geske", "longstaff-schwartz"]),
)
def test_any_cells(folder, columns, model):
    check(folder, COLUMNS | columns, model=model, set={"writedown": 0.5, "barrier_ratio": 2})


@given(damaged(MARKET.encode()), st.sampled_from(CURVES), damaged(*CURVES))
def test_any_market_or_curve_file(folder, bad_market, curve, bad_curve):
    for toml, table in ((bad_market, curve), (MARKET, bad_curve)):
        write(folder, "curve.csv", table)
        with contextlib.suppress(InputError):
            market = load_market(write(folder, "market.toml", toml))
            assert isinstance(market.date, datetime.date)
            assert np.isfinite(market.curve.log_discounts(np.array([0.1, 30]))).all()


@settings(max_examples=300)
@given(
    damaged(*WIDE_CURVES) | st.binary(max_size=100), st.sampled_from([None, "zero", "annual-par"])
)
def test_any_wide_curve(folder, table, kind):
    with contextlib.suppress(InputError):
        options = ReadOptions(curve_type=kind)
        curve = load_market(write(folder, "curve.csv", table), date=DATE, options=options).curve
        assert np.isfinite(curve.log_discounts(np.array([0.1, 30]))).all()


@given(damaged(CURRENCIES))
def test_any_currencies(folder, toml):
    with contextlib.suppress(InputError):
        for one in load_market(write(folder, "market.toml", toml), date=DATE).currencies.values():
            assert one.fx > 0
            assert np.isfinite(one.curve.log_discounts(np.array([0.1, 30]))).all()


WORDS = st.text('ab ";,\n', max_size=4).map(lambda text: f"x{text}".replace(",", "", 1))


@given(st.lists(st.lists(WORDS, max_size=4), max_size=6), st.sampled_from(",;\t"))
def test_what_python_writes_comes_back_on_the_same_lines(folder, rows, delimiter):
    rows = [row for row in rows if len(row) == 3 or not any("\n" in cell for cell in row)]
    rows = [row for row in rows if not any("\n" in c and c.count(delimiter) > 1 for c in row)]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    lines = []
    for row in [["p", "q", "r"], *rows]:
        lines.append(text.getvalue().count("\n") + 1)
        writer.writerow(row)
    layout = Layout("letters", tuple(map(Column, "pqr")))
    table = read_table(write(folder, "letters.csv", text.getvalue()), layout, ReadOptions())
    read = zip(table.lines.tolist(), *(table[name].to_pylist() for name in "pqr"), strict=True)
    found = {
        line: table.malformed[line][1] if line in table.malformed else row for line, *row in read
    }
    assert found == {line: row for line, row in zip(lines[1:], rows, strict=True) if row}
    assert set(table.malformed) == {line for line, row in found.items() if len(row) != 3}
