"""Curves with a row a date and a column a tenor, as their publishers write them."""

import datetime
import json
from pathlib import Path

import pandas as pd
import pytest
from reading.samples import workbook, write

import riskydebt as rd
from riskydebt.book.inputs.market_file import load_market
from riskydebt.book.tabular.read_options import ReadOptions

FIELD = Path(__file__).parents[1] / "data" / "field"
DATE, TIMES, RATES = "2025-12-18", [0.5, 2, 10], [0.036, 0.0345, 0.041]
PAR, ZERO = rd.ZeroCurve.from_par_yields(TIMES, RATES), rd.ZeroCurve(TIMES, RATES)
ROWS = "\n2025-12-17,3.7,3.5,4.2\n2025-12-18,3.6,3.45,4.1\n2025-12-25,.,.,.\n"
BOND = {"face": [100], "coupon": [0.05], "maturity": ["2035-01-15"], "assets": [900]}
BOND |= {"asset_volatility": [0.2]}


@pytest.fixture
def read(tmp_path):
    def run(content, date=DATE, name="curve.csv", **options):
        path = write(tmp_path, name, content)
        return load_market(path, date=date, options=ReadOptions(**options))

    return run


def test_the_fields_files(read):
    fred = read(FIELD / "fred_multi_series.csv", "2024-06-25")
    tenors = [1 / 12, 0.25, 0.5, 1, 2, 3, 5, 7, 10, 20, 30]
    yields = [543, 549, 537, 510, 465, 445, 425, 423, 423, 446, 436]
    assert fred.curve == rd.ZeroCurve.from_par_yields(tenors, [bp / 1e4 for bp in yields])
    boe = read(FIELD / "boe_wide_spot.csv", "2026-05-01")
    assert boe.curve == rd.ZeroCurve([0.5, 1, 1.5, 2], [0.039, 0.042, 0.043, 0.043])
    assert fred.doubts == boe.doubts == ()


def test_the_ecbs_real_file(read, shared):
    found = read(shared / "market/ecb_aaa_spot_2017_2025.csv", "2017-01-02")
    assert found.curve.zero_rate([0.25, 10]) == pytest.approx([-0.00791214, 0.00227263], rel=1e-12)


@pytest.mark.parametrize(
    ("header", "curve"),
    [
        ("DATE,DGS6MO,DGS2,DGS10", PAR),
        ("NEW_DATE,BC_6MONTH,BC_2YEAR,BC_10YEAR", PAR),
        ("Time Period,RIFLGFCM06_N.B,RIFLGFCY02_N.B,RIFLGFCY10_N.B", PAR),
        ("day,6-month constant maturity,2-year constant maturity,10-year constant maturity", PAR),
        ("TIME_PERIOD,Yield (YC.B.U2.SR_6M),Yield (YC.B.U2.SR_2Y),Yield (YC.B.U2.SR_10Y)", ZERO),
        ("Datum,spot_6m,spot_2y,spot_10y", ZERO),
        ("UK nominal spot curve\n\nMaturity\nyears:,0.5,2,10\n#VALUE!,,,", ZERO),
        ("Spot rates\nmonths:,6,24,120", ZERO),
        ("Zero rates\n,0.5,2,10", ZERO),
        ("Series,par M6,par Y2,par Y10\nMultiplier:,1,1,1", PAR),
    ],
)
def test_a_file_that_shows_its_kind(read, header, curve):
    found = read(header + ROWS)
    assert (found.curve, found.doubts) == (curve, ())


def test_of_several_curves_the_nominal_zero_rates_come_first(read):
    text = "Date,BETA0,SVENF02,SVENPY02,SVENY02,TIPSY02\n2025-12-18,9,5,4,3,1\n"
    assert read(text).curve == rd.ZeroCurve([2], [0.03])
    assert read(text, curve_type="par").curve == rd.ZeroCurve.from_par_yields([2], [0.04])
    assert "unused columns: 'BETA0', 'SVENF02', 'SVENPY02', 'TIPSY02'" in read(text).notes[0]


def test_a_flag_says_what_the_file_doesnt(read, tmp_path):
    text = "years:,0.5,2,10" + ROWS
    with pytest.raises(rd.InputError, match="--curve-type par or --curve-type zero"):
        read(text)
    annual = rd.ZeroCurve.from_zero_rates(TIMES, RATES, frequency=1)
    for kind, curve in (("par", PAR), ("zero", ZERO), ("annual-zero", annual)):
        assert read(text, curve_type=kind).curve == curve
    assert read("curve = 'curve.csv'\ncurve_type = 'zero'", name="market.toml").curve == ZERO


def test_the_layout_that_was_always_par_yields_stays_so_with_a_warning(read):
    found = read("Date,6M,2Y,10Y" + ROWS)
    assert found.curve == PAR
    assert "is read as par yields; say which with --curve-type" in found.doubts[0][1]
    assert read("Date,6M,2Y,10Y" + ROWS, curve_type="par").doubts == ()


def test_other_formats_and_the_other_way_round(read, tmp_path):
    columns = "tenor,2025-12-17,2025-12-18\n6M,3.7,3.6\n2Y,3.5,3.45\n10Y,4.2,4.1\n"
    assert read(columns, curve_type="zero").curve == ZERO
    day = pd.Timestamp(DATE)
    sheet = [["UK nominal spot curve"], ["years:", *TIMES], [day, 3.6, 3.45, 4.1]]
    assert read(workbook(spot=sheet), name="curve.xlsx").curve == ZERO
    frame = pd.DataFrame([[3.6, 3.45, 4.1]], [day], ["DGS6MO", "DGS2", "DGS10"])
    frame.to_parquet(tmp_path / "curve.parquet")
    assert read(tmp_path / "curve.parquet").curve == PAR


def test_the_advice_for_a_missing_day_works(read, tmp_path):
    with pytest.raises(rd.InputError, match=r"no row for 2025-12-25.* add --curve-date 2025-12-18"):
        read("DATE,DGS6MO,DGS2,DGS10" + ROWS, "2025-12-25")
    assert read("DATE,DGS6MO,DGS2,DGS10" + ROWS, "2025-12-25", curve_date=DATE).curve == PAR
    path = write(tmp_path, "curve.csv", "years:,0.5,2,10" + ROWS)
    day = {"curve_date": datetime.date(2025, 12, 18), "curve_type": "zero"}
    results = rd.revalue(BOND, date="2025-12-25", market=path, **day)
    assert results["value"] == rd.revalue(BOND, date="2025-12-25", rate=ZERO)["value"]


@pytest.mark.parametrize(
    ("header", "options", "complaint"),
    [
        ("UK forward curve\nyears:,0.5,2,10", {}, "it holds forward rates"),
        ("DATE,DGS6MO,DGS2,DGS10", {"curve_type": "zero"}, "its headers show par rates"),
        ("Date,spot 2y bid,spot 2y ask,spot 10y", {}, "are both 2 years"),
    ],
)
def test_what_is_no_one_curve_is_refused(read, header, options, complaint):
    with pytest.raises(rd.InputError, match=complaint):
        read(header + ROWS, **options)


@pytest.mark.parametrize(
    ("header", "stray"),
    [
        ("Date,6 Mo,2 Yx,10 Yr", "'2 Yx'"),
        ("Date,6 Mo,,10 Yr", "''"),
        ("Date,6 Mo,2 Yr,1O Yrs?", "'1O Yrs?'"),
        ("DATE,#REF!,DGS2,DGS10", "'#REF!'"),
    ],
)
def test_a_broken_tenor_is_warned_of(read, header, stray):
    ((_, doubt),) = read(header + ROWS).doubts
    assert f"{stray} stands among the tenors" in doubt


def test_other_figures_beside_the_tenors_are_not(read):
    text = "Date,Volume,6 Mo,2 Yr,10 Yr,Source\n2025-12-18,1250,3.6,3.45,4.1,desk\n"
    assert read(text).doubts == ()


def test_a_day_that_lacks_most_of_its_rates_is_warned_of(read):
    text = "Date,6 Mo,2 Yr,10 Yr\n2025-12-16,3.7,3.5,4.2\n2025-12-17,3.7,,4.2\n2025-12-18,3.6,,\n"
    assert "only 1 of its usual 2 rates" in read(text).doubts[0][1]
    assert read(text, date="2025-12-17").doubts == ()


def test_tenors_in_other_languages(read):
    text = "Datum;6 Monate;2 Jahre;10 Jahre\n18.12.2025;3,6;3,45;4,1\n"
    assert read(text, curve_type="zero").curve == ZERO


def test_real_yields_are_warned_of_on_every_bond(read):
    with pytest.warns(rd.PricingWarning, match="looks like real yields"):
        results = rd.revalue(BOND, date="2023-12-08", market=FIELD / "treasury_real_yields.csv")
    assert results["warning"].null_count == 0
    assert json.loads(results.schema.metadata[b"riskydebt"])["warnings"][0]["rows"] == 1
    for header in ("DATE,DFII5,DFII7,DFII10", "UK implied real spot curve\nyears:,5,7,10"):
        assert "real yields" in read(header + ROWS).doubts[0][1]
    assert read("Date,5 Yr,10 Yr,30 Yr" + ROWS).doubts == ()


@pytest.mark.parametrize(
    ("options", "used", "discount"),
    [
        ({}, "discount_factor", 0.961538),
        ({"curve_type": "zero"}, "zero_rate", 0.960789),
        ({"curve_type": "annual-par"}, "par_yield", 1 / 1.04),
        ({"column": {"rate": "zero_rate"}}, "zero_rate", 0.960789),
    ],
)
def test_the_notes_name_the_column_that_is_used(read, options, used, discount):
    found = read(FIELD / "curve_three_value_columns.csv", "2026-04-06", **options)
    assert found.curve.discount(1) == pytest.approx(discount, abs=1e-6)
    for header in ("par_yield", "discount_factor", "zero_rate"):
        unused = [header in note for note in found.notes if "unused" in note]
        called_read = [header in note for note in found.notes if "unused" not in note]
        assert (any(called_read), any(unused)) == (header == used, header != used)
