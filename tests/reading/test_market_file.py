import datetime

import pytest
from reading.samples import DATE, write

import riskydebt as rd
from riskydebt.book.inputs.market_file import load_market
from riskydebt.book.tabular.read_options import ReadOptions
from riskydebt.market.curve import FlatCurve

TIMES, RATES = [0.5, 2, 10], [0.036, 0.0345, 0.041]
ZEROS = rd.ZeroCurve(TIMES, RATES)
PAR = rd.ZeroCurve.from_par_yields([1 / 12, 0.5, 2, 10], [0.0371, 0.036, 0.0345, 0.041])
TREASURY = """\
Date,"1 Mo","1.5 Month","6 Mo","2 Yr","10 Yr"
12/19/2025,3.7,3.7,3.61,3.48,4.16
12/18/2025,3.71,,3.60,3.45,4.10
12/12/2025,3.76,N/A,3.58,3.52,4.19
"""


def market(folder, text, curve=None, options=None, **arguments):
    if curve is not None:
        write(folder, "curve.csv", curve)
        text = f"curve = 'curve.csv'\n{text}"
    path = write(folder, "market.toml", text)
    return load_market(path, options=ReadOptions(**options or {}), **arguments)


def test_the_file_and_the_arguments_that_overrule_it(tmp_path):
    text = f'date = {DATE}\r\nRate = "4%"\r\nmarket_drift = 0.08'.encode("utf-16")
    read = market(tmp_path, text)
    assert (str(read.date), read.curve, read.market_drift) == (DATE, FlatCurve(0.04), 0.08)
    read = market(tmp_path, text, date="19 Dec 2025", rate="0.03")
    assert (read.date, read.curve) == (datetime.date(2025, 12, 19), FlatCurve(0.03))


def test_a_short_rate_with_a_mean_is_vasicek_and_without_one_fits_the_curve(tmp_path):
    table = f"date = {DATE}\n[short_rate]\nreversion = 1\nvolatility = 0.03\n"
    vasicek = market(tmp_path, f"rate = 0.04\n{table}mean = 0.06")
    assert vasicek.short_rate == rd.Vasicek(0.04, 0.06, 1, 0.03)
    assert market(tmp_path, f"{table}mean = 0.06", rate=0.05).short_rate.rate == 0.05
    assert market(tmp_path, table, TREASURY).short_rate == rd.HullWhite(PAR, 1, 0.03)
    assert load_market(date=DATE, rate=vasicek.short_rate).short_rate is vasicek.short_rate


@pytest.mark.parametrize(
    "curve",
    [
        "tenor,rate\n0.5,0.036\n2,0.0345\n10,0.041\n",
        "Zero curve\n\nTerm;Zero Rate (%)\n10Y;4,1\n6M;3,6\n2 years;3,45\nSource: made up\n",
        "tenor,rate\n5E-01,3.6E-02\n2Y,0.0345\n1E+01,0.041\n",
        "years\trate\n0.5\t3.6\n2\t3.45\n10\t4.1\n".encode("utf-16"),
        "date,tenor,rate\n2025-12-17,1,0.05\n"
        + "".join(f"{DATE},{t},{r}\n" for t, r in zip(TIMES, RATES, strict=True)),
    ],
)
def test_a_table_of_tenors_and_rates(tmp_path, curve):
    read = market(tmp_path, "", curve, date=DATE)
    assert read.curve == ZEROS
    assert [path.name for path in read.curve_files.values()] == ["curve.csv"]


@pytest.mark.parametrize(
    "text",
    [
        f"[curve]\ntenors = {TIMES}\nrates = {RATES}",
        'curve = {6M = 0.036, 2Y = "3.45%", 10Y = 0.041}',
        "curve = [[0.5, 0.036], [2, 0.0345], [10, 0.041]]",
    ],
)
def test_a_curve_in_the_file_itself(tmp_path, text):
    assert market(tmp_path, text, date=DATE).curve == ZEROS


def test_par_yields_discount_factors_and_dated_tenors(tmp_path):
    par = market(tmp_path, "", "tenor,par_yield\n1M,3.71\n6M,3.6\n2,3.45\n10,4.1", date=DATE)
    assert par.curve == PAR
    factors = market(tmp_path, "", "maturity,df\n2026-12-18,0.96\n2027-12-18,0.9", date=DATE)
    assert factors.curve.discount([1, 2]) == pytest.approx([0.96, 0.9], rel=1e-15)


def test_the_treasurys_row_for_the_valuation_date(tmp_path):
    assert market(tmp_path, "", TREASURY, date=DATE).curve == PAR
    assert load_market(tmp_path / "curve.csv", date=DATE).curve == PAR
    with pytest.raises(rd.InputError, match="no row for 2025-12-14; the nearest is 2025-12-12"):
        market(tmp_path, "", TREASURY, date="2025-12-14")
    assert market(tmp_path, f"curve_date = {DATE}", TREASURY, date="2025-12-14").curve == PAR


def test_the_treasury_writes_the_month_first_and_in_percent_however_low(tmp_path):
    read = market(tmp_path, "", "Date,1 Mo,1 Yr\n01/04/2021,0.09,0.10\n", date="2021-01-04")
    assert read.curve == rd.ZeroCurve.from_par_yields([1 / 12, 1], [0.0009, 0.001])


def test_the_real_treasury_file(shared):
    curve = load_market(shared / "market/treasury_par_2026.csv", date="2026-01-02").curve
    discounts = curve.discount([k / 2 for k in range(1, 21)])
    assert 0.0419 / 2 * discounts.sum() + discounts[-1] == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize(
    ("text", "curve", "complaint"),
    [
        ("", None, "the riskless rate is missing"),
        ("\nrate = 4", None, "market.toml line 2, rate: 4 would be 400% a year; write 0.04 or 4%"),
        ("rate = 4%", None, "market.toml line 1: 'rate = 4%' is not TOML"),
        ("rate = nan", None, "line 1, rate: nan is blank"),
        ("rate = true", None, "line 1, rate: 'True' is not a number"),
        ("rates = 0.04", None, "line 1: 'rates' is unknown here; did you mean rate"),
        ("curve = 5", None, "line 1, curve: 5 is no curve"),
        ("curve = 'gone.csv'", None, "gone.csv: can't be read"),
        ("rate = 0.04", TREASURY, "line 2, rate: 0.04 is given beside a curve"),
        ("rate = 0.04\n[short_rate]\nmean = 0.05", None, "line 2, short_rate: has no reversion"),
        ("rate = 0.04\n[short_rate]\nreversion = -1", None, "line 3, reversion: -1 is out of"),
        ("rate = 0.04\n[short_rate]\nmarket_drift = 0", None, "move it above that line"),
        ("", TREASURY.replace("3.45", "3.4x"), "curve.csv line 3, 2 Yr: '3.4x' is not a number"),
        ("", TREASURY.replace("12/19", "12/18"), "2025-12-18 has rows that differ"),
        ("", "Date,1 Mo\n2025-12-18,0.0371\n", "--unit par_yield=decimal"),
        ("", "tenor,rate\n1,0.04\n12M,0.05\n", "line 3, tenor: 1 years comes twice"),
        ("", "tenor,rate\n1,0.04\n2,\n3,0.05\n", "line 3, rate: is missing"),
        ("", "tenor,rate\n1,0.04\nlong,0.05\n", "line 3, tenor: 'long' is no tenor"),
        ("", "tenor,rate\n1,0.04\n2,0,05\n", "line 3: has 3 cells"),
        ("", "tenor,rate\n1,0.4\n2,0.6\n", "--unit rate=percent"),
        ("", "tenor,level\n1,0.04\n", "no column for rate or par_yield or discount_factor"),
    ],
)
def test_a_bad_market_is_refused_with_its_line(tmp_path, text, curve, complaint):
    with pytest.raises(rd.InputError, match=complaint):
        market(tmp_path, text, curve, date=DATE)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"rate": 0.04}, "the valuation date is missing"),
        ({"date": "01/02/2026", "rate": 0.04}, "--date-order"),
        ({"date": "today", "rate": 0.04}, "^date: 'today' is not a date"),
        ({"date": DATE, "rate": 4}, "^rate: 4 would be 400% a year"),
    ],
)
def test_bad_arguments(arguments, complaint):
    with pytest.raises(rd.InputError, match=complaint):
        load_market(**arguments)
