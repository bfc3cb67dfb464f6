"""However a book is saved, it reads as the clean file does."""

import datetime
import decimal
import gzip
import os
import subprocess
import sys

import numpy as np
import pyarrow as pa
import pytest
from reading.samples import (
    BONDS,
    COLUMNS,
    ISSUERS,
    SHEET,
    contents,
    load,
    messages,
    parquet,
    rewritten,
    statuses,
    workbook,
    write,
)

from riskydebt import InputError

HEADER, *ROWS = BONDS.splitlines(keepends=True)
BODY = "".join(ROWS)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return contents(load(tmp_path_factory.mktemp("clean")))


def test_the_clean_file_gives_its_own_values(clean):
    assert clean["status"] == ["ok"] * 3
    assert clean["ids"] == ["007", "B2", "B3"]
    assert clean["face"] == clean["position"] == ["75310000.0", "1500.5", "2000000.0"]
    assert clean["coupon"] == ["0.049", "0.0505", "0.035"]
    assert clean["maturity"] == ["2046-02-01", "2048-03-25", "2030-07-04"]
    assert clean["assets"] == ["367078504.0", "9691873.0", "9691873.0"]
    assert clean["asset_volatility"] == ["0.282", "0.34", "0.34"]


MATURITIES = [
    "01/02/2046|25/03/2048|04/07/2030",
    "2/1/2046|3/25/2048|7/4/2030",
    "2/1/46|3/25/48|7/4/30",
    "01.02.2046|25.03.2048|04.07.2030",
    "2046/02/01|2048/3/25|2030.07.04",
    "1-Feb-46|25-MAR-48|4-jul-30",
    '"Feb 01, 2046"|"March 25th, 2048"|Thu 4 July 2030',
    "01FEB2046|25. März 2048|4 juil. 2030",
    "20460201|20480325|20300704",
    "53359|54142|47668",
    "2046-02-01 00:00:00|2048-03-25T00:00:00Z|2030年7月4日",
    "2/1/2046 12:00:00 AM|3/25/2048 0:00|7/4/2030",
]
EUROPEAN = {"coupon": "coupon|0,049|0,0505|0,035", "market_price": "price|92,74|88,82|101,125"}
SAVED = {
    "byte-order mark": BONDS.encode("utf-8-sig"),
    "UTF-16": BONDS.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": BONDS.encode("utf-16-be"),
    "UTF-32": BONDS.encode("utf-32"),
    "cp1252": BONDS.encode("cp1252"),
    "decomposed accents": BONDS.replace("ü", "u\u0308").replace("r C", "r\xa0C"),
    "gzip": gzip.compress(BONDS.encode()),
    "old Mac line ends": BONDS.replace("\n", "\r"),
    "no last line end": BONDS.rstrip(),
    "pipes": BONDS.replace(",", "|"),
    "sep line": "sep=;\n" + BONDS.replace(",", ";"),
    "all quoted": '"' + BONDS.rstrip().replace(",", '","').replace("\n", '"\n"') + '"',
    "spaces": BONDS.replace(",", " , "),
    "spaces before quotes": BONDS.replace(",Cedar Corp", ', "Cedar Corp"'),
    "trailing delimiters": BONDS.replace("\n", ",\n"),
    "trailing delimiters below the header": HEADER + BODY.replace("\n", ",\n"),
    "trailing delimiter in the header": HEADER.replace("\n", ",\n") + BODY,
    "titles": 'Holdings\n"As of, roughly",18 Dec\nIssuer,all\n\n' + BONDS,
    "row of units": HEADER + ",,EUR,-,date,$\n" + BODY,
    "blank rows": HEADER + "\n,,,,,\n  \n".join(ROWS) + "\n\n,,,,,\n",
    "repeated header": HEADER + ROWS[0] + HEADER + ROWS[1] + ROWS[2],
    "total": BONDS + "Total,,77311500.5,,,\n",
    "footer": BONDS
    + '\n"Past returns, we\nregret, say little"\nSource: us, mostly\n* rounded,,,,,',
    "labelled footer": BONDS + "Generated on,2025-12-18\nRows:,3\n",
    "headers that only start like ours": rewritten(
        BONDS, a="Price Date|1|2|3", b="Position (%)|1|2|3", c="Sector|a|b|c", d="Sector|a|b|c"
    ),
    "many columns": BONDS.replace("\n", ",x" * 1990 + "\n\n"),
    "Markdown fence": f"```csv\n{BONDS}```\n",
    "unknown column": rewritten(BONDS, remarks='remarks|"a, b\nc"|5" pipe|'),
    "ids guarded from Excel": BONDS.replace("007", '="007"'),
    "vendor's headers": "ISIN,Name,Par Value,Coupon Rate,MATURITY_DATE,Price\n" + BODY,
    "capitals": HEADER.upper().replace("_", " ") + BODY,
    "percent signs": rewritten(BONDS, coupon="coupon|4.9%|5.05 %|350bp"),
    "percent in the header": rewritten(BONDS, coupon="Coupon (%)|4.9|5.05|3.5"),
    "percent unmarked": rewritten(BONDS, coupon="coupon|4.9|5.05|3.5"),
    "thousands": rewritten(BONDS, face='face|"75,310,000"|"$1,500.50"|2\'000\'000'),
    "face in thousands": rewritten(BONDS, face="Face (USD 000s)|75310|1.5005|2000"),
    "exponents": rewritten(BONDS, face="face|7.531E+07|１５００.５|2e6"),
    "decimal commas": rewritten(
        BONDS, ";", face="face|75.310.000|1.500,5|2\xa0000\xa0000", **EUROPEAN
    ),
    "Parquet": parquet(pa.table(COLUMNS)),
    "Excel": workbook(Notes=[["Read me"]], Fund=[["Holdings"], [], *SHEET], Empty=[]),
} | {f"dates {d}": rewritten(BONDS, maturity=f"maturity|{d}") for d in MATURITIES}


@pytest.mark.parametrize("way", SAVED)
def test_a_saved_file_reads_as_the_clean_one(tmp_path, clean, way):
    assert contents(load(tmp_path, SAVED[way])) == clean


@pytest.mark.parametrize(
    "issuers",
    [
        "Our firms\n\nCompany;Assets (€ m);Asset Vol (%);Div Yield\n"
        "MÜLLER  AG;367,078504;28,2;1%\ncedar corp;9,691873;34;2%\nTotal;376,770377;;\n",
        rewritten(ISSUERS, asset_volatility="asset_volatility|28.2|34").encode("utf-16"),
    ],
)
def test_issuers_are_read_alike(tmp_path, clean, issuers):
    assert contents(load(tmp_path, issuers=issuers)) == clean


class Stream:
    def __arrow_c_stream__(self, requested_schema=None):
        batches = pa.table(COLUMNS).to_batches(max_chunksize=2)
        return pa.Table.from_batches(batches).__arrow_c_stream__(requested_schema)


TYPED = {
    "id": pa.array(COLUMNS["id"], pa.large_string()),
    "issuer": pa.array(COLUMNS["issuer"]).dictionary_encode(),
    "face": pa.array([decimal.Decimal(str(face)) for face in COLUMNS["face"]]),
    "coupon": np.array(COLUMNS["coupon"], np.float32),
    "maturity": np.array(COLUMNS["maturity"], "datetime64[ns]") + np.timedelta64(15, "h"),
    "market_price": np.repeat(COLUMNS["market_price"], 2)[::2],
}
MIDNIGHTS = [datetime.datetime(d.year, d.month, d.day) for d in COLUMNS["maturity"]]
IN_TOKYO = pa.array(
    [t - datetime.timedelta(hours=9) for t in MIDNIGHTS], pa.timestamp("s", "+09:00")
)
LATE_IN_NEWFOUNDLAND = pa.array(
    [t + datetime.timedelta(hours=27, minutes=29) for t in MIDNIGHTS], pa.timestamp("ms", "-03:30")
)


@pytest.mark.parametrize(
    "table",
    [
        COLUMNS,
        TYPED,
        pa.table(TYPED),
        pa.concat_tables([pa.table(COLUMNS)] * 2).slice(3),
        Stream(),
        COLUMNS | {"issuer": pa.array(COLUMNS["issuer"], pa.string_view())},
        pa.table(COLUMNS).to_pylist(),
        COLUMNS | {"maturity": IN_TOKYO},
        COLUMNS | {"maturity": LATE_IN_NEWFOUNDLAND},
        COLUMNS | {"coupon": ["4.9%", 0.0505, 0.035], "maturity": ["1-Feb-46", *MIDNIGHTS[1:]]},
    ],
)
def test_a_table_in_memory_reads_as_the_file(tmp_path, clean, table):
    assert contents(load(tmp_path, table)) == clean


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_data_frames(tmp_path, clean, library):
    frame = pytest.importorskip(library).DataFrame(
        COLUMNS, **{"strict": False} if library == "polars" else {}
    )
    assert contents(load(tmp_path, frame)) == clean
    if library == "pandas":
        frame = frame.assign(coupon=["4.9%", 0.0505, 0.035]).astype({"issuer": "category"})
        assert contents(load(tmp_path, frame.set_index("id"))) == clean


def test_numeric_ids_and_issuers_are_text(tmp_path):
    bonds = COLUMNS | {"id": [123456789012345.0, np.nan, 3.0], "issuer": [7, 8, 8]}
    book = load(tmp_path, bonds, "issuer,assets,asset_volatility\n7,1e9,0.2\n8,1e9,0.3\n")
    assert book.ids.to_pylist() == ["123456789012345", "2", "3"]
    assert statuses(book) == ["ok"] * 3


@pytest.mark.parametrize(
    ("table", "complaint"),
    [
        (COLUMNS | {"face": [1, 2]}, "differ in length"),
        (COLUMNS | {"face": 100}, "face: 100 is not a column"),
        (COLUMNS | {"face": [[1], [2], [3]]}, "face: its values, of type list"),
        (42, "is not a table"),
    ],
)
def test_what_is_no_table_is_refused(tmp_path, table, complaint):
    with pytest.raises(InputError, match=complaint):
        load(tmp_path, table)


def test_one_workbook_can_hold_both_tables(tmp_path, clean):
    both = workbook(Firms=[line.split(",") for line in ISSUERS.splitlines()], Debts=SHEET)
    assert contents(load(tmp_path, both, both)) == clean


def test_two_sheets_that_fit_need_the_flag(tmp_path, clean):
    saved = workbook(Monday=SHEET[:2], Tuesday=SHEET)
    with pytest.raises(InputError, match=r'"Monday", "Tuesday".*--sheet'):
        load(tmp_path, saved)
    assert contents(load(tmp_path, saved, sheet="tuesday")) == clean
    with pytest.raises(InputError, match="no sheet 'Friday'"):
        load(tmp_path, saved, sheet="Friday")


def test_an_error_value_in_a_sheet_is_not_a_blank(tmp_path):
    rows = [[*row, cell] for row, cell in zip(SHEET, ["frequency", "#REF!", 1, None], strict=True)]
    book = load(tmp_path, workbook(Notes=[["x"]], Fund=[[], *rows]))
    assert messages(book)[0].startswith("bonds.csv sheet Fund row 3, frequency: '#REF!' is a")
    assert book.terms.frequency[1:].tolist() == [1, 2]


def test_another_script_needs_its_code_page(tmp_path):
    bonds = BONDS.replace("Müller AG", "Газпром").encode("cp1251")
    issuers = ISSUERS.replace("Müller AG", "Газпром")
    with pytest.raises(InputError, match=r"bonds\.csv line 2: .*--encoding"):
        load(tmp_path, bonds, issuers)
    book = load(tmp_path, bonds, issuers, encoding="cp1251")
    assert (book.issuer_names[0].as_py(), statuses(book)[0]) == ("Газпром", "ok")


def test_reading_a_csv_file_imports_nothing_heavy(tmp_path):
    # pyarrow imports pandas at the least excuse, so a stand-in tells whether it tried.
    write(tmp_path, "pandas.py", "import os; os._exit(3)")
    write(tmp_path, "b.csv", SAVED["decimal commas"] + "B4;Oak;x;1%;1-Feb-46;\nB5;Oak\n")
    write(tmp_path, "i.csv", ISSUERS)
    script = (
        "import sys; from riskydebt.book.inputs import load, market_file\n"
        "load.load_book('b.csv', 'i.csv', market_file.load_market(date='2025-12-18', rate='4%'))\n"
        "print({'scipy', 'pyarrow.parquet', 'python_calamine'} & set(sys.modules))"
    )
    env = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=env, capture_output=True)
    assert (run.returncode, run.stdout.strip()) == (0, b"set()")
