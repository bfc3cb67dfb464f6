"""Error values, formulas without values and the 1904 dates, in each format of workbook."""

import datetime
import io
import struct
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from reading.samples import load, messages, statuses, workbook

FIELD = Path(__file__).parents[1] / "data" / "field"
HEADER = ["issuer", "face", "coupon", "maturity", "position"]
TERMS = [500.0, 0.05, "2030-06-15"]
ERROR, UNSTORED = "is a spreadsheet's error value", "is a formula with no stored value"


@pytest.fixture
def read(tmp_path):
    firm = {"assets": 3000, "asset_volatility": 0.25}
    return lambda content: load(tmp_path, content, None, set=firm)


def zipped(parts):
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return saved.getvalue()


def xls_with(position):
    """The field's file, with another record of the same length in place of its #REF!."""
    data = (FIELD / "error_cell.xls").read_bytes()
    at = data.index(struct.pack("<HHHH", 0x0205, 8, 1, 5))
    end = data.index(bytes(64), at) + 8  # beyond the sheet's last record
    grown = len(position) - 12
    return data[:at] + position + data[at + 12 : end] + data[end + grown :]


def xls_formula(result, tokens):
    body = (
        struct.pack("<HHH", 1, 5, 0) + result + bytes(6) + struct.pack("<H", len(tokens)) + tokens
    )
    return xls_with(struct.pack("<HH", 0x0006, len(body)) + body)


def xlsb_with(kind, value):
    def record(kind, body=b""):
        kind = bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])
        return kind + bytes([len(body)]) + body

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    def row(number, cells):
        yield record(0, struct.pack("<I", number) + bytes(21))
        for column, cell in enumerate(cells):
            if isinstance(cell, str | float):
                cell = (6, wide(cell)) if isinstance(cell, str) else (5, struct.pack("<d", cell))
            yield record(cell[0], struct.pack("<II", column, 0) + cell[1])

    rows = [HEADER, ["Oak", *TERMS, (kind, value)], ["Elm", *TERMS, 10.0]]
    cells = b"".join(piece for number, cells in enumerate(rows) for piece in row(number, cells))
    size = record(148, struct.pack("<4I", 0, 2, 0, 4))
    sheets = record(156, struct.pack("<II", 0, 1) + wide("rId1") + wide("Bonds")) + record(144)
    link = '<Relationship Id="rId1" Target="{}" Type="{}"/>'.format
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
    sheet, top = (
        link("worksheets/a.bin", kinds + "worksheet"),
        link("xl/workbook.bin", kinds + "officeDocument"),
    )
    return zipped(
        {
            "_rels/.rels": f"<Relationships>{top}</Relationships>",
            "xl/workbook.bin": sheets + record(157, bytes(26)) + record(132),
            "xl/_rels/workbook.bin.rels": f"<Relationships>{sheet}</Relationships>",
            "xl/worksheets/a.bin": record(129) + size + record(145) + cells + record(146),
        }
    )


def ods_with(cell):
    def row(cells, last=""):
        spelled = (
            '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        )
        return f"<table:table-row>{''.join(map(spelled.format, cells))}{last}</table:table-row>"

    rows = row(HEADER) + row(["Oak", *TERMS], cell) + row(["Elm", *TERMS, 10])
    table = f'<table:table table:name="Bonds">{rows}</table:table>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content>{table}</office:document-content>",
        }
    )


def xlsx_with(*formula):
    with xlsxwriter.Workbook(saved := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, cells in enumerate([HEADER, ["Oak", *TERMS], ["Elm", *TERMS, 10]]):
            sheet.write_row(number, 0, cells)
        sheet.write_formula("E2", *formula)
    return saved.getvalue()


_FORMULA = '<table:table-cell table:formula="of:=[.Z9]"'
FAULTS = {
    "xls error": (FIELD / "error_cell.xls", ERROR),
    "xls formula error": (xls_formula(b"\2\0\7\0\0\0\xff\xff", b"\x1e\1\0"), ERROR),
    "xls unstored": (xls_formula(b"\3\0\0\0\0\0\xff\xff", b"\x1e\1\0"), UNSTORED),
    "xlsx unstored": (FIELD / "formula_without_value.xlsx", UNSTORED),
    "xlsx placeholder": (xlsx_with("=B2/50"), UNSTORED),
    "xlsx error": (xlsx_with("=1/0", None, "#DIV/0!"), ERROR),
    "xlsx failed lookup": (xlsx_with("=NA()", None, "#N/A"), ERROR),
    "xlsb error": (xlsb_with(3, b"\x17"), ERROR),
    "xlsb formula error": (xlsb_with(11, b"\x07" + bytes(10)), ERROR),
    "ods unstored": (ods_with(_FORMULA + "/>"), UNSTORED),
    "ods error": (
        ods_with(
            f'{_FORMULA} office:value-type="string" office:string-value="" '
            'calcext:value-type="error"><text:p>#REF!</text:p></table:table-cell>'
        ),
        ERROR,
    ),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_cell_without_a_value_fails_its_row(read, name):
    content, complaint = FAULTS[name]
    book = read(content)
    assert statuses(book) == ["error", "ok"]
    assert "row 2, position: " in messages(book)[0]
    assert complaint in messages(book)[0]


def test_a_formula_with_a_value_is_that_value(read):
    stored = f'{_FORMULA} office:value-type="float" office:value="7"/>'
    seven = xls_formula(struct.pack("<d", 7), b"\x1e\7\0")
    for content in (xlsx_with("=3+4", None, 7), ods_with(stored), seven):
        assert read(content).position.tolist() == [7, 10]
    blank = xls_formula(b"\3\0\0\0\0\0\xff\xff", b"\x17\0\0")  # ="", as in IF(A1, B1, "")
    assert read(blank).position.tolist() == [500, 10]


def test_an_error_value_is_no_issuers_name(read):
    book = read(workbook(Bonds=[HEADER, ["#REF!", *TERMS, 1], ["#1 Bank", *TERMS, 1]]))
    assert statuses(book) == ["error", "ok"]


def test_dates_that_count_from_1904(read):
    book, maturity = openpyxl.Workbook(), datetime.date(2030, 6, 15)
    book.epoch = CALENDAR_MAC_1904
    serial = (maturity - datetime.date(1904, 1, 1)).days
    for row in (HEADER[:4], ["Oak", 500, 0.05, maturity], ["Elm", 500, 0.05, serial]):
        book.active.append(row)
    book.save(saved := io.BytesIO())
    assert read(saved.getvalue()).terms.maturity.tolist() == [maturity] * 2
