"""How much the readers take. Each is far above any real book, and is checked before it costs."""

from riskydebt._checks import InputError

ROWS = 10_000_000
COLUMNS = 2_000
CELL_BYTES = 100_000
LINE_BYTES = 1_000_000
FILE_BYTES = 2_000_000_000  # once unpacked; Arrow's strings have 32-bit offsets
WORKBOOK_BYTES = 500_000_000  # once unpacked
SHEET_CELLS = 10_000_000  # rows × columns, since a sheet is read as a full rectangle
MALFORMED_LINES = 100_000
TOML_BYTES = 1_000_000
DATES_PER_ISSUER = 20_000
PAYMENTS_PER_ISSUER = 5_000_000
TITLE_ROWS = 100  # above the header

SPLIT = "split the book by issuer"


def too_much(place: str, limit: int, things: str, cure: str) -> InputError:
    return InputError(f"{place}: more than the limit of {limit:,} {things}; {cure}")


def check_rows(place: str, rows: int) -> None:
    if rows > ROWS:
        raise too_much(place, ROWS, "rows", SPLIT)


def check_bytes(place: str, size: int) -> None:
    if size > FILE_BYTES:
        raise too_much(place, FILE_BYTES, "bytes", SPLIT)


def check_columns(place: str, columns: int) -> None:
    if columns > COLUMNS:
        raise too_much(place, COLUMNS, "columns", "keep a row per bond and a column per term")


def long_cell(place: str) -> InputError:
    return too_much(place, CELL_BYTES, "bytes in a cell", "shorten it, or close its quote")
