"""Files in the shapes of real ones that were refused or misread, and others of their kinds."""

import datetime
import warnings
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from reading.samples import COLUMNS, contents, load, messages, parquet, statuses, workbook

from riskydebt import InputError, PricingWarning, revalue
from riskydebt.book.tabular.messages import spelled
from riskydebt.instruments.conventions import FIXED, FLOATING, ZERO

FIELD = Path(__file__).parents[1] / "data" / "field"
FIRM = {"assets": 1e7, "asset_volatility": 0.2}


@pytest.fixture
def read(tmp_path):
    """Loads a field file by its name, or any other text or table."""

    def run(bonds, **options):
        named = isinstance(bonds, str) and "\n" not in bonds
        options = {"set": FIRM, "date": "2023-11-14"} | options
        return load(tmp_path, FIELD / bonds if named else bonds, None, **options)

    return run


def book(**columns):
    count = len(next(iter(columns.values())))
    plain = {"face": [100] * count, "coupon": [0.05] * count, "maturity": ["2031-06-15"] * count}
    return plain | {"issuer": [f"firm {k}" for k in range(count)]} | columns


def warned(book):
    return {
        row: text
        for rows, texts in book.warnings
        for row, text in zip(rows.tolist(), spelled(texts).to_pylist(), strict=True)
    }


def test_a_type_column_with_none_of_our_values_is_the_vendors(read):
    found = read("type_column_ishares.csv")
    assert statuses(found) == ["ok", "ok"]
    assert any("'Type' holds none of our types of debt, but 'BND'" in n for n in found.notes)
    others = read(book(Type=["Senior", "Tier 2", "CASH", "FUT", "ETF"]))
    assert statuses(others) == ["ok", "ok", "skipped", "skipped", "skipped"]
    beside = read(book(Type=["A1", "A2"], **{"Coupon Type": ["Fixed", "Zero Coupon"]}))
    assert beside.terms.type.tolist() == [FIXED, ZERO]
    assert statuses(read(book(Type=["BND", "FRN", "MTN"]), model="merton")) == ["ok"] * 3


@pytest.mark.parametrize("word", ["flaoting", "PIK", "Convertible"])
def test_a_type_column_about_coupons_is_never_ignored(read, word):
    assert "is unknown; use one of fixed" in messages(read(book(type=[word])))[0]


@pytest.mark.parametrize(
    ("word", "event"),
    [
        ("Step-up", "coupon,2027-06-15,6%"),
        ("STEP CPN", "coupon,2027-06-15,6%"),
        ("Sinking Fund", "principal,2027-06-15,10"),
        ("Callable", "call,2027-06-15,100"),
        ("Puttable", "put,2027-06-15,100"),
    ],
)
def test_a_type_that_promises_a_schedule_needs_one(tmp_path, word, event):
    bonds = {"id": list("ABC"), "issuer": list("ABC"), "type": [word, word, "fixed"]}
    (tmp_path / "events.csv").write_text(f"id,event,date,value\nA,{event}\n")
    terms = FIRM | {"face": 100, "coupon": 0.01, "maturity": "2030-06-15"}
    with warnings.catch_warnings(action="ignore"):
        found = revalue(
            bonds, date="2025-12-18", rate=0.04, set=terms, schedules=tmp_path / "events.csv"
        )
    assert found["status"].to_pylist() == ["ok", "error", "ok"]
    assert f"has a {event.split(',')[0]} schedule, and none" in found["message"][1].as_py()


@pytest.mark.parametrize("word", ["Fixed then floating", "Fixed To Float Rate", "Hybrid"])
def test_other_words_for_a_coupon_that_will_float(read, word):
    assert read(book(type=[word])).terms.type.tolist() == [FIXED]


def test_a_tiny_coupon_among_percents_is_a_percent_with_a_warning(read):
    found = read("tiny_coupon_in_percent.csv")
    assert statuses(found) == ["ok"] * 6
    assert found.terms.coupon[2] == 0.0005
    assert list(warned(found)) == [2]
    assert "line 4, coupon ('COUPON RATE'): 0.05 is read as 0.05%" in warned(found)[2]
    assert not warned(read("tiny_coupon_in_percent.csv", unit={"coupon": "percent"}))
    assert read(book(coupon=[4.5, 0.01, 3, 0])).terms.coupon.tolist() == [0.045, 0.0001, 0.03, 0]


def test_the_bonds_own_currency_comes_before_the_funds(read):
    found = read("two_currency_columns.csv")
    assert found.labels["currency"].to_pylist() == ["USD", "JPY"]
    assert "no data for JPY" in warned(found)[1]
    local = book(CCY=["EUR"] * 3, **{"Local Currency": ["£", None, "sek"]})
    assert read(local).labels["currency"].to_pylist() == ["GBP", "EUR", "SEK"]
    assert read(local, column={"currency": "CCY"}).currencies == ("EUR",)


@pytest.mark.parametrize(
    ("funds", "own"),
    [("Currency", "Currency (Local)"), ("Currency", "CCY"), ("CCY", "Currency"), ("Ccy", "Crncy")],
)
@pytest.mark.parametrize("order", [1, -1])
def test_two_currency_headers_that_are_alike(read, funds, own, order):
    columns = [(funds, ["USD"] * 3), (own, ["USD", "JPY", "EUR"])][::order]
    assert read(book(**dict(columns))).labels["currency"].to_pylist() == ["USD", "JPY", "EUR"]


def test_a_variable_coupon_with_no_more_to_go_by_is_fixed(read):
    found = read("variable_coupon.csv")
    assert found.terms.type.tolist() == [FIXED, FIXED]
    assert list(warned(found)) == [0]
    types = ["Fix-to-Float", "variable", "variable", "variable", "floating"]
    coupons, margins = [0.05, 0.05, None, 0.05, 0.05], [None, 0.01, None, None, None]
    resets = [None, None, None, "2030-06-15", None]
    found = read(book(type=types, coupon=coupons, margin=margins, floating_from=resets))
    assert found.terms.type.tolist() == [FIXED, FLOATING, FLOATING, FIXED, FLOATING]
    assert list(warned(found)) == [0]


def test_a_variable_coupon_is_priced_as_a_fixed_one():
    with pytest.warns(PricingWarning, match="taken as fixed"):
        found = revalue(
            FIELD / "variable_coupon.csv", date="2025-12-18", rate=0.04, set=FIRM | {"assets": 1e9}
        )
    dates = pd.date_range("2026-01-23", "2035-01-23", freq=pd.DateOffset(months=6))
    discounts = np.exp(-0.04 * (dates - pd.Timestamp("2025-12-18")).days.to_numpy() / 365)
    riskless = 5.47 / 2 * discounts.sum() + 100 * discounts[-1] - 5.47 * 145 / 360
    assert found["clean_price"].to_pylist() == pytest.approx([riskless] * 2, abs=1e-6)


def test_a_frequency_that_may_be_in_months_needs_the_flag(read):
    with pytest.raises(InputError, match=r"line 2.*6 could be .* --unit frequency=months"):
        read("frequency_in_months.csv")
    for unit, counts in (("months", [2, 4]), ("per-year", [6, 3])):
        found = read("frequency_in_months.csv", unit={"frequency": unit})
        assert (found.terms.frequency.tolist(), warned(found)) == (counts, {})
    ours = read(book(frequency=[6, 12]))
    assert (ours.terms.frequency.tolist(), list(warned(ours))) == ([6, 12], [0, 1])
    assert read(book(Freq=[2, 6, 4, 12])).terms.frequency.tolist() == [2, 6, 4, 12]


@pytest.mark.parametrize("header", ["Frequency (months)", "coupon_period_months", "Freq (M)"])
def test_a_header_can_say_months(read, header):
    found = read(book(**{header: ["12", "6", "quarterly", "5"]}))
    assert found.terms.frequency[:3].tolist() == [1, 2, 4]
    assert "5 months don't divide a year" in messages(found)[3]


def test_frequencies_in_words(read):
    assert read("frequency_words.csv").terms.frequency.tolist() == [1, 2, 2]
    words = {"halbjährlich": 2, "Trimestriel": 4, "P6M": 2, "every 3 months": 4, "1 Jahr": 1}
    words |= {"Semi-Annual": 2, "2x p.a.": 2, "twice a year": 2, "6 mesi": 2}
    words |= {"S/A": 2, "12M": 1, "4 per year": 4, "M": 12}
    assert read(book(frequency=list(words))).terms.frequency.tolist() == list(words.values())
    assert statuses(read(book(frequency=["5M", "2Y", "often"]))) == ["error"] * 3


def test_typed_numbers_take_no_decimal_mark(tmp_path, read):
    files = FIELD / "decimal_amounts.parquet", FIELD / "european_issuers.csv"
    found = load(tmp_path, *files, decimal_mark="comma")
    assert found.terms.face.tolist() == [500, 750]
    assert found.issuers.firms.assets.tolist() == [3000, 4000]
    priced = revalue(*files, date="2025-12-18", rate=0.04, decimal_mark="comma")
    assert priced["clean_price"].to_pylist() == pytest.approx([103.90, 103.25], abs=0.005)
    faces = [Decimal("500.000"), 1500.5, "1.250,5", "3.000", 1.25e-3]
    sheet = [list(book(face=faces)), *map(list, zip(*book(face=faces).values(), strict=True))]
    for bonds in (book(face=faces), workbook(Bonds=sheet)):
        found = read(bonds, decimal_mark="comma")
        assert found.terms.face.tolist() == [500, 1500.5, 1250.5, 3000, 1.25e-3]
    long_id = Decimal("123456789012345678901")
    assert read(book(id=[long_id])).ids.to_pylist() == [str(long_id)]


def test_a_timestamp_of_96_bits_is_the_date_as_written(read):
    assert "9999-12-31 is over 200 years away" in messages(read("int96_dates.parquet"))[0]


@pytest.mark.parametrize("frequency", ["D", "B", "h", "s"])
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_pandas_periods_are_the_dates_as_written(read, frequency):
    days = ["2031-06-16", "2060-01-02"]
    frame = pd.DataFrame(book(maturity=pd.PeriodIndex(days, freq=frequency)))
    table = pa.Table.from_pandas(frame)
    column = table.schema.get_field_index("maturity")
    about = {"ARROW:extension:name": "pandas.period"}
    about["ARROW:extension:metadata"] = f'{{"freq": "{frequency}"}}'
    field = pa.field("maturity", pa.int64(), metadata=about)
    unregistered = table.set_column(column, field, table[column].chunk(0).storage)
    for bonds in (frame, parquet(table), unregistered):
        assert read(bonds).terms.maturity.astype(str).tolist() == days


def test_a_period_longer_than_a_day_is_no_date(read):
    frame = pd.DataFrame(book(maturity=pd.PeriodIndex(["2031-06"], freq="M")))
    assert "'a period of frequency M' is not a date" in messages(read(frame))[0]


def test_japanese_eras_and_local_midnights(read):
    found = read(book(maturity=["R13.6.15", "令和13年6月15日"]))
    assert found.terms.maturity.astype(str).tolist() == ["2031-06-15"] * 2
    midnight = pd.DatetimeIndex(["2031-06-15"], tz="Asia/Tokyo")
    assert read(pd.DataFrame(book(maturity=midnight))).terms.maturity[0] == datetime.date(
        2031, 6, 15
    )


def test_an_empty_batch_in_a_stream_is_no_fault(tmp_path):
    table = pa.table(COLUMNS)
    table = table.set_column(1, "issuer", table["issuer"].dictionary_encode())
    whole = table.to_batches()[0]
    bare = pa.RecordBatch.from_pylist([], schema=table.schema)
    batches = [bare, whole.slice(0, 1), whole.slice(1, 0), whole.slice(1), whole.slice(3)]
    stream = pa.RecordBatchReader.from_batches(table.schema, batches)
    assert contents(load(tmp_path, stream)) == contents(load(tmp_path))


def test_a_holding_of_another_fund_is_skipped(read):
    names = ["ISHARES 0-5 YR HY CORP BOND", "Oak Short Duration Fund", "Elm Credit Fund", "Ash"]
    found = read(book(issuer=names, coupon=[None, 0, 0.05, 0.05], maturity=["-"] * 4))
    assert statuses(found) == ["skipped", "skipped", "error", "error"]
    assert statuses(read(book(issuer=names))) == ["ok"] * 4
    classes = {"Asset Class": ["Mutual Fund", "ETF", "Investment Companies", "Funding Agreement"]}
    assert statuses(read(book(**classes))) == ["skipped"] * 3 + ["ok"]


@pytest.mark.parametrize("header", ["Security Name", "Description", "Name"])
def test_a_blank_ticker_takes_the_name_beside_it(read, header):
    bonds = book(Ticker=["OAK", "-", None, None], **{header: ["Oak Inc", "Oak Inc", "Elm", None]})
    del bonds["issuer"]
    found = read(bonds, column={"issuer": "Ticker"} if header == "Name" else {})
    assert found.issuer_names.to_pylist() == ["OAK", "OAK", "Elm", None]
    assert statuses(found) == ["ok"] * 3 + ["error"]
    assert np.array_equal(found.issuer[:3], [0, 0, 1])
