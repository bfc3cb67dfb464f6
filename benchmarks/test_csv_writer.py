"""Our CSV writer against Arrow's, which is why the package has one."""

import pyarrow as pa
from made_up_book import DATE, RATE, made_up_book
from pyarrow import csv

import riskydebt as rd
from riskydebt.book.store.results_file import encode


def test_results_as_csv(compare):
    results = rd.revalue(
        *made_up_book(100_000), date=DATE, rate=RATE, model="black-cox", greeks=True
    )
    compare(
        "Results with greeks as CSV, 100,000 bonds",
        lambda: sum(map(len, encode(results, "csv"))),
        lambda: csv.write_csv(results, pa.BufferOutputStream()),
        peer_name="pyarrow's writer, with no guard against formulas",
        accuracy="both keep every digit",
        rounds=3,
    )
