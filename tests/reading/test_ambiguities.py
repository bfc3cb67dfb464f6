"""What could be read in two ways is decided by the column's own evidence, or refused."""

import pytest
from reading.samples import BONDS, ISSUERS, contents, load, messages, rewritten, statuses

from riskydebt import InputError


def test_day_or_month_first_needs_evidence_or_the_flag(tmp_path):
    bonds = rewritten(BONDS, maturity="maturity|01/01/2046|02/03/2048|04/07/2030")
    with pytest.raises(InputError, match=r"line 3, maturity: .*'02/03/2048'.*--date-order mdy"):
        load(tmp_path, bonds)
    assert str(load(tmp_path, bonds, date_order="dmy").terms.maturity[1]) == "2048-03-02"
    assert str(load(tmp_path, bonds, date_order="mdy").terms.maturity[1]) == "2048-02-03"
    with_evidence = rewritten(bonds, issue_date="issue_date|12/31/2020||")
    assert str(load(tmp_path, with_evidence).terms.maturity[1]) == "2048-02-03"


def test_evidence_both_ways_is_refused_and_the_flag_fails_the_misfit(tmp_path):
    bonds = rewritten(BONDS, maturity="maturity|12/31/2046|25/03/2048|04/07/2030")
    with pytest.raises(InputError, match="--date-order"):
        load(tmp_path, bonds)
    book = load(tmp_path, bonds, date_order="dmy")
    assert statuses(book) == ["error", "ok", "ok"]
    assert "'12/31/2046' is not a date in the order dmy" in messages(book)[0]


def test_a_short_year_may_come_first(tmp_path):
    bonds = rewritten(BONDS, maturity="maturity|30-01-27|29-03-25|28-07-30")
    with pytest.raises(InputError, match="--date-order dmy or --date-order ymd"):
        load(tmp_path, bonds)
    assert str(load(tmp_path, bonds, date_order="ymd").terms.maturity[1]) == "2029-03-25"


def test_two_digit_years_look_ahead_for_maturities_and_back_for_issue_dates(tmp_path):
    bonds = rewritten(
        BONDS, maturity="maturity|15-Sep-15|1-Feb-79|15-Nov-25", issue_date="issue_date||1-Feb-99|"
    )
    book = load(tmp_path, bonds)
    assert contents(book)["maturity"] == ["2115-09-15", "2079-02-01", "2025-11-15"]
    assert str(book.terms.issue_date[1]) == "1999-02-01"
    assert statuses(book) == ["ok", "ok", "skipped"]


@pytest.mark.parametrize("text", ["Feb 2046", "2046-02", "2046", "2046-02-30", "1/2/046", "soon"])
def test_part_of_a_date_is_never_guessed_at(tmp_path, text):
    book = load(tmp_path, BONDS.replace("2046-02-01", text))
    assert statuses(book) == ["error", "ok", "ok"]
    assert text in messages(book)[0]


def test_thousands_or_decimals(tmp_path):
    whole = {"face": "face|1.500|2.250|300", "market_price": "price|||"}
    bare = rewritten(BONDS, ";", coupon="coupon|5%|4%|3%", **whole)
    with pytest.raises(InputError, match=r"line 2, face: '1\.500' could .*--decimal-mark comma"):
        load(tmp_path, bare)
    assert load(tmp_path, bare, decimal_mark="comma").terms.face.tolist() == [1500, 2250, 300]
    assert load(tmp_path, bare, decimal_mark="point").terms.face.tolist() == [1.5, 2.25, 300]
    other_file = ISSUERS.replace("9691873", "9691873.25")
    assert statuses(load(tmp_path, bare, other_file, decimal_mark="comma")) == ["ok"] * 3
    assert load(tmp_path, bare.replace("5%", "5,125%")).terms.face[0] == 1500
    assert load(tmp_path, bare.replace("5%", "5.125%")).terms.face[0] == 1.5
    assert load(tmp_path, bare.replace(";", ",")).terms.face[0] == 1.5


def test_a_cell_against_its_columns_decimal_mark_is_an_error(tmp_path):
    book = load(tmp_path, rewritten(BONDS, face='face|"12,50"|1500.5|20.25'))
    assert statuses(book) == ["error", "ok", "ok"]
    assert "'12,50' is not a number with a decimal point" in messages(book)[0]


def test_one_percent_among_decimals_is_a_slip(tmp_path):
    assert messages(load(tmp_path, BONDS.replace("0.049", "4.5"))) == [
        "bonds.csv line 2, coupon: 4.5 would be 450% a year; write 0.045 or 4.5%",
        None,
        None,
    ]


def test_one_decimal_among_percents_is_not_divided_in_silence(tmp_path):
    rows = [f"B{i},F{i},100,{4 + i / 8},2030-01-15,1000,0.2\n" for i in range(12)]
    bonds = "id,issuer,face,coupon,maturity,assets,asset_volatility\n" + "".join(rows)
    bonds = bonds.replace(",4.0,", ",0.04,")
    book = load(tmp_path, bonds, None)
    assert statuses(book) == ["ok"] * 12
    assert [rows.tolist() for rows, _ in book.warnings] == [[0]]
    assert book.terms.coupon[:2].tolist() == [0.0004, 0.04125]
    assert "bonds.csv: coupon is taken to be in percent" in book.notes
    assert load(tmp_path, bonds, None, unit={"coupon": "percent"}).warnings == ()


def test_a_vendors_low_coupons_are_percent_once_one_of_them_must_be(tmp_path):
    book = load(tmp_path, rewritten(BONDS, coupon="Coupon Rate|0.125|0.25|1.5"))
    assert book.terms.coupon.tolist() == [0.00125, 0.0025, 0.015]


def test_a_lone_high_decimal_is_read_and_pointed_out(tmp_path):
    book = load(tmp_path, BONDS.replace("0.049", "0.5"))
    assert book.terms.coupon[0] == 0.5
    assert "bonds.csv line 2, coupon: 0.5 is read as 50%" in book.notes


@pytest.mark.parametrize(
    "column", ["coupon|0.5|0.875|0.125", "Coupon (%)|0.049|0.05|0.035", "Cpn|0.125|0.25|0"]
)
def test_rates_that_fit_either_unit_need_the_flag(tmp_path, column):
    bonds, first = rewritten(BONDS, coupon=column), float(column.split("|")[1])
    with pytest.raises(InputError, match="--unit coupon=percent or --unit coupon=decimal"):
        load(tmp_path, bonds)
    assert load(tmp_path, bonds, unit={"coupon": "decimal"}).terms.coupon[0] == first
    in_percent = load(tmp_path, bonds, unit={"coupon": "percent"})
    assert in_percent.terms.coupon[0] == pytest.approx(first / 100, rel=1e-15)


@pytest.mark.parametrize(
    "column", ["correlation|1.5|-1.2", "asset_volatility|-20|-30", "liquidity_spread|25|40"]
)
def test_a_column_of_bad_values_is_not_rescued_as_percent(tmp_path, column):
    issuers = rewritten(ISSUERS, barrier="barrier|1e6|1e6", **{column.split("|")[0]: column})
    book = load(tmp_path, issuers=issuers, model="longstaff-schwartz", set={"writedown": 0.5})
    assert statuses(book) == ["error"] * 3


def test_two_headers_for_one_column(tmp_path):
    bonds = rewritten(BONDS, other="FACE|1|2|3")
    with pytest.raises(InputError, match="columns 3 and 7, 'face' and 'FACE'"):
        load(tmp_path, bonds)
    assert load(tmp_path, bonds, column={"face": "FACE"}).terms.face.tolist() == [1, 2, 3]


def test_par_is_the_position_beside_an_amount_outstanding(tmp_path):
    bonds = rewritten(BONDS, face="Par Value|1|2|3", out="Amount Outstanding|10|20|30")
    book = load(tmp_path, bonds)
    assert (book.position.tolist(), book.terms.face.tolist()) == ([1, 2, 3], [10, 20, 30])


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"set": {"cupon": 0.05}}, "--set: 'cupon' is unknown here; did you mean coupon"),
        ({"set": {"frequency": "often"}}, "--set, frequency: 'often' is no frequency"),
        ({"set": {"dividend_yield": 2}}, "--set, dividend_yield: 2 would be 200% a year"),
        ({"set": {"face": ""}}, "--set, face: '' is blank"),
        ({"column": {"face": "Amount"}}, "--column face=Amount: there is no such header"),
        ({"unit": {"face": "percent"}}, "--unit: 'face' is unknown"),
        ({"unit": {"coupon": "permille"}}, "use one of decimal, percent, bp"),
        ({"date_order": "dym"}, "--date-order: 'dym' is unknown"),
        ({"encoding": "rot13"}, "--encoding: 'rot13' is unknown"),
        ({"set": ["face=1"]}, "is not a dict"),
    ],
)
def test_a_wrong_option_is_refused(tmp_path, options, complaint):
    with pytest.raises(InputError, match=complaint):
        load(tmp_path, **options)
