"""A small made-up book, and the means to write it in other ways."""

import datetime
import io

import numpy as np
import openpyxl
import pyarrow.parquet as pq

from riskydebt.book.inputs.book import STATUSES
from riskydebt.book.inputs.load import load_book
from riskydebt.book.inputs.market_file import load_market
from riskydebt.book.tabular.messages import spelled
from riskydebt.book.tabular.read_options import ReadOptions

DATE = "2025-12-18"
BONDS = """\
id,issuer,face,coupon,maturity,market_price
007,Müller AG,75310000,0.049,2046-02-01,92.74
B2,Cedar Corp,1500.5,0.0505,2048-03-25,88.82
B3,Cedar Corp,2000000,0.035,2030-07-04,101.125
"""
ISSUERS = """\
issuer,assets,asset_volatility,dividend_yield
Müller AG,367078504,0.282,0.01
Cedar Corp,9691873,0.34,0.02
"""
COLUMNS = {
    "id": ["007", "B2", "B3"],
    "issuer": ["Müller AG", "Cedar Corp", "Cedar Corp"],
    "face": [75310000, 1500.5, 2000000],
    "coupon": [0.049, 0.0505, 0.035],
    "maturity": [datetime.date(2046, 2, 1), datetime.date(2048, 3, 25), datetime.date(2030, 7, 4)],
    "market_price": [92.74, 88.82, 101.125],
}
SHEET = [list(COLUMNS), *map(list, zip(*COLUMNS.values(), strict=True))]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def parquet(table):
    pq.write_table(table, saved := io.BytesIO())
    return saved.getvalue()


def write(folder, name, content):
    """Text and bytes become a file; anything else is a table or a path already."""
    if not isinstance(content, str | bytes):
        return content
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def load(folder, bonds=BONDS, issuers=ISSUERS, *, model="geske", fit=(), date=DATE, **options):
    return load_book(
        write(folder, "bonds.csv", bonds),
        write(folder, "issuers.csv", issuers),
        load_market(date=date, rate=0.04, market_drift=options.pop("market_drift", None)),
        model=model,
        fit=fit,
        options=ReadOptions(**options),
    )


def rewritten(text, delimiter=",", **by_column):
    """The table with some columns replaced by the given cells, header first."""
    rows = [line.split(",") for line in text.splitlines()]
    columns = {column[0]: column for column in zip(*rows, strict=True)}
    for name, cells in by_column.items():
        columns[name] = cells.split("|")
    return "".join(delimiter.join(row) + "\n" for row in zip(*columns.values(), strict=True))


def statuses(book):
    return [STATUSES[code] for code in book.status]


def messages(book):
    return spelled(book.failures).to_pylist()


def contents(book):
    """All that the pricing sees, to the last bit."""
    firms = book.issuers.firms.take(book.issuer)
    numbers = book.terms.columns() | dict(firms.columns)
    numbers |= {"position": book.position, "market_price": book.market_price}
    return {name: np.asarray(values).astype(str).tolist() for name, values in numbers.items()} | {
        "ids": book.ids.to_pylist(),
        "issuers": book.issuer_names.to_pylist(),
        "status": statuses(book),
    }
