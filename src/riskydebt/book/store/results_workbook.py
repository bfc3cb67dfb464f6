"""Results as an Excel workbook, with typed and formatted cells."""

import datetime
import io
import re
import tempfile
from typing import Any

import pyarrow as pa

from riskydebt._checks import InputError
from riskydebt.book.results import columns

MOST_ROWS = 1_048_575  # Excel's, less the header
_MOST_CHARACTERS = 32_767  # in a cell
_BLOCK_ROWS = 4096
# The first pattern that a column's name fits gives its format and its width.
_FORMATS = (
    (r"(real_world_)?pd_.*|.*probability", "[=0]0%;[<0.0001]0.0E+00;0.00%", 11),
    (r".*(yield|spread|volatility|coupon|oas|yield_miss|yield_to_worst)", "0.000%", 11),
    (r".*(price|accrued|price_miss|option_value)", "0.000", 11),
    (r".*(duration|convexity|distance_to_default)|years_to_maturity", "0.00", 11),
    (
        r"(position|pnl|change|cash)(_.*)?|.*(value|loss|assets|exposure|shortfall|contribution)"
        r"|delta|vega|dv01",
        "#,##0.00",
        19,
    ),
)
_AMOUNT_PREFIXES = ("position_", columns.PNL)  # whatever their endings, as a scenario's is free


def check_rows(name: str, rows: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(
            f"{name}: a sheet holds {MOST_ROWS:,} rows, and there are {rows:,}; "
            "end the name in .csv or .parquet"
        )


def write_workbook(results: pa.Table) -> memoryview:
    import xlsxwriter

    check_rows("the workbook", results.num_rows)
    saved = io.BytesIO()
    with tempfile.TemporaryDirectory() as scratch:
        settings = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        book = xlsxwriter.Workbook(saved, settings)
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})  # equal runs, equal bytes
        try:
            _fill(book, results)
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None
    return saved.getbuffer()


def _fill(book: Any, results: pa.Table) -> None:
    sheet, heading = book.add_worksheet("results"), book.add_format({"bold": True, "bottom": 1})

    def write_text(row: int, column: int, text: str, style: Any) -> None:
        text = text[:_MOST_CHARACTERS]
        if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter takes that for markup
            sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], style)
        else:
            sheet.write_string(row, column, text, style)

    writers = []
    for column, field in enumerate(results.schema):
        if pa.types.is_date(field.type):
            write, pattern, width = sheet.write_datetime, "yyyy-mm-dd", 11
        elif pa.types.is_floating(field.type) or pa.types.is_integer(field.type):
            write, (pattern, width) = sheet.write_number, _number_format(field.name)
        else:
            write, pattern, width = write_text, "@", 30 if field.name == "issuer" else 14
        style = book.add_format({"num_format": pattern})
        sheet.set_column(column, column, max(width, len(field.name) + 3))
        write_text(0, column, field.name, heading)
        writers.append((write, style))
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, results.num_rows, results.num_columns - 1)
    # An id such as 007 is text on purpose, and needs no green corner.
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})

    for start in range(0, results.num_rows, _BLOCK_ROWS):
        block = (column.to_pylist() for column in results.slice(start, _BLOCK_ROWS).columns)
        for row, cells in enumerate(zip(*block, strict=True), start + 1):
            for column, cell in enumerate(cells):
                if cell is not None:
                    write, style = writers[column]
                    write(row, column, cell, style)


def _number_format(name: str) -> tuple[str, int]:
    if name.startswith(_AMOUNT_PREFIXES):
        return _FORMATS[-1][1:]
    return next((one[1:] for one in _FORMATS if re.fullmatch(one[0], name)), ("General", 11))


def read_workbook(content: bytes, name: str, texts: tuple[str, ...]) -> pa.Table:
    """The first sheet, which may have been sorted and saved again. `texts` stay text."""
    from riskydebt.book.tabular.typed import spell
    from riskydebt.book.tabular.workbook import first_sheet

    header, *rows = first_sheet(content, name) or [[]]
    rows = [row for row in rows if any(cell != "" for cell in row)]
    table = {}
    for column, title in enumerate(map(spell, header)):
        cells = [None if row[column] == "" else row[column] for row in rows]
        kinds = {float if type(cell) is int else type(cell) for cell in cells} - {type(None)}
        if title in texts or len(kinds) > 1:
            cells = [None if cell is None else spell(cell) for cell in cells]
        if title in table:
            raise ValueError("two of its columns share a name")
        if title:
            table[title] = pa.array(cells)
    return pa.table(table)
