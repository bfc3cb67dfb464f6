"""The cells of a workbook that hold an error, or a formula that was never calculated.

Calamine reads both as blank, which in an optional column would silently become the default. In the
XML formats they are rewritten as text before it reads them; in the binary ones they are listed.
"""

import re
import struct
from collections.abc import Iterator

from riskydebt.book.tabular.parsed import UNCALCULATED

Faults = dict[tuple[int, int], str]  # by row and column, from 0

_ERRORS = {
    0x00: "#NULL!",
    0x07: "#DIV/0!",
    0x0F: "#VALUE!",
    0x17: "#REF!",
    0x1D: "#NAME?",
    0x24: "#NUM!",
    0x2A: "#N/A",
}
_XLSX_CELL = re.compile(rb"<((?:\w+:)?)c(\s[^<>]*)?(?<!/)>((?:[^<]++|<(?!/?\1c[\s/>]))*+)</\1c>")
_XLSX_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_XLSX_VALUE = re.compile(rb"<(?:\w+:)?v(?:[\s/][^<>]*)?>([^<]*)")
XLSX_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
_ODS_CELL = re.compile(
    rb"<table:table-cell(\s[^<>]*?)"
    rb"(?:/>|>((?:[^<]++|<(?!/?table:table-cell))*+)</table:table-cell>)"
)
_ODS_PLACE = re.compile(rb'\stable:number-[a-z-]+="\d+"')


def mended_xlsx_sheet(sheet: bytes, placeholders: bool) -> bytes:
    """With `placeholders`, a formula's value of 0 is only what its writer stores for all."""

    def mended(cell: re.Match[bytes]) -> bytes:
        prefix, attributes, inside = cell[1], cell[2] or b"", cell[3]
        kind, value = _XLSX_TYPE.search(attributes), _XLSX_VALUE.search(inside)
        kind_name, text = kind[1] if kind else b"n", value[1].strip() if value else b""
        unstored = not value or (kind_name == b"n" and text in (b"", b"0" * placeholders))
        if kind_name == b"e":
            text = text or b"#VALUE!"
        elif unstored and kind_name != b"inlineStr" and XLSX_FORMULA.search(inside):
            text = UNCALCULATED.encode()
        else:
            return cell[0]
        attributes = _XLSX_TYPE.sub(b"", attributes)
        return b'<%sc%s t="str"><%sv>%s</%sv></%sc>' % (
            prefix,
            attributes,
            prefix,
            text,
            *[prefix] * 2,
        )

    return _XLSX_CELL.sub(mended, sheet)


def mended_ods_content(content: bytes) -> bytes:
    def mended(cell: re.Match[bytes]) -> bytes:
        attributes, shown = cell[1], re.sub(rb"<[^>]*>", b"", cell[2] or b"").strip()
        if b'value-type="error"' in attributes:
            text = shown.decode(errors="replace") or "#VALUE!"
        elif b"table:formula=" in attributes and b"office:value-type=" not in attributes:
            if cell[2] and not shown and b"<text:p" in cell[2]:  # it gave an empty text
                return cell[0]
            text = shown.decode(errors="replace") if shown.startswith(b"#") else UNCALCULATED
        else:
            return cell[0]
        place = b"".join(_ODS_PLACE.findall(attributes))
        opening = b'<table:table-cell%s office:value-type="string">' % place
        return opening + b"<text:p>%s</text:p></table:table-cell>" % text.encode()

    return _ODS_CELL.sub(mended, content)


def xlsb_records(part: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record's type and body. Type and length have seven bits a byte: [MS-XLSB] 2.1.4."""
    at = 0
    while at < len(part):
        numbers = [0, 0]
        for k in range(2):
            for shift in range(0, 28, 7):
                numbers[k] |= (part[at] & 0x7F) << shift
                at += 1
                if part[at - 1] < 0x80:
                    break
        yield numbers[0], part[at : at + numbers[1]]
        at += numbers[1]


def xlsb_faults(sheet: bytes) -> Faults:
    row_header, cell_error, formula_error = 0, 3, 11
    faults, row = {}, 0
    for kind, body in xlsb_records(sheet):
        if kind == row_header:
            row = struct.unpack_from("<I", body)[0]
        elif kind in (cell_error, formula_error):
            faults[row, struct.unpack_from("<I", body)[0]] = _ERRORS.get(body[8], "#VALUE!")
    return faults


def xls_records(stream: bytes, at: int = 0) -> Iterator[tuple[int, bytes]]:
    """The records of the substream that starts at `at`, without any chart's inside it."""
    begin, end, depth = 0x0809, 0x000A, 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        depth += (kind == begin) - (kind == end)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def xls_faults(stream: bytes, sheet: int) -> Faults:
    """Of a sheet, by its place among all: the records BoolErr and Formula of [MS-XLS] 2.4."""
    bound_sheet, bool_or_error, formula = 0x0085, 0x0205, 0x0006
    starts = [body for kind, body in xls_records(stream) if kind == bound_sheet]
    faults: Faults = {}
    empty: Faults = {}
    calculated = False
    for kind, body in xls_records(stream, struct.unpack_from("<I", starts[sheet])[0]):
        if kind == bool_or_error and body[7]:
            faults[struct.unpack_from("<HH", body)] = _ERRORS.get(body[6], "#VALUE!")
        elif kind == formula:
            place, result = (
                struct.unpack_from("<HH", body),
                body[6] if body[12:14] == b"\xff\xff" else -1,
            )
            if result == 2:
                faults[place] = _ERRORS.get(body[8], "#VALUE!")
            # A writer that can't calculate stores an empty text, even where no "" could give one.
            if result == 3 and b"\x17\x00" not in body[22:]:
                empty[place] = UNCALCULATED
            else:
                calculated |= result != 3
    return faults if calculated else faults | empty
