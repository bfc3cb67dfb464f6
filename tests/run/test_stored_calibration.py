"""A calibration on disk, on later days, and from the command."""

import json
import shlex
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from made_up_fund import MARKET, calibrated, column, made_up_fund, revalued, rows_of, with_rows

import riskydebt as rd
from riskydebt.book.calibration.stored import as_calibration

FUND = made_up_fund(6, noise=0.15)
EQUITY = {"issuer": ["Firm A", "Firm B"], "equity": [2e9, 5e9]}
FORMAT_1 = Path(__file__).parents[1] / "data" / "format_1" / "calibration.parquet"


@pytest.fixture(scope="module")
def calibration():
    return calibrated(FUND, EQUITY)


def test_a_file_gives_what_the_object_does(calibration, tmp_path):
    calibration.save(tmp_path / "c.parquet")
    again = revalued(FUND, calibration=tmp_path / "c.parquet")
    assert again.equals(revalued(FUND, calibration=calibration))
    assert as_calibration(tmp_path / "c.parquet").issuers.equals(calibration.issuers)
    with pytest.raises(rd.InputError, match=r"end the name in \.parquet"):
        calibration.save(tmp_path / "c.csv")


def test_a_file_of_format_1_still_reprices_its_bonds():
    bonds = pq.read_table(FORMAT_1, columns=["id", "issuer", "coupon", "maturity", "market_price"])
    results = revalued(bonds, calibration=FORMAT_1, set={"face": 100})
    assert np.abs(column(results, "price_miss")).max() < 1e-6
    assert results["warning"].null_count == 30


def test_a_later_day_keeps_the_issuers_and_the_residuals(calibration):
    then = revalued(FUND, calibration=calibration)
    now = revalued(rows_of(FUND, range(29, -1, -1)), calibration=calibration, date="2027-07-01")
    assert now["status"].to_pylist().count("skipped") == 6
    live = ~np.isnan(column(now, "value"))[::-1]
    for name in ("residual_spread", "barrier_ratio"):
        assert np.array_equal(column(now, name)[::-1][live], column(then, name)[live])
    assert now["warning"].null_count == 30


def test_an_issuer_with_a_new_name_is_known_by_its_bonds(calibration):
    renamed = FUND | {"issuer": ["Larch"] * 5 + FUND["issuer"][5:]}
    results = revalued(renamed, calibration=calibration)
    assert column(results, "clean_price") == pytest.approx(FUND["market_price"], abs=1e-8)
    assert results["warning"].null_count == 30
    # The same ids on other terms are another book's.
    others = revalued(renamed | {"coupon": [0.011] * 30}, calibration=calibration)
    assert "'Larch' is not in the calibration" in others["warning"][0].as_py()


def test_a_bond_that_is_not_priced_as_it_was_calibrated_says_so():
    high = {"id": "H", "coupon": 0.07, "maturity": "2035-12-01", "market_price": 102}
    bonds = with_rows(FUND, high)
    calls = {"id": ["H"], "event": ["call"], "date": ["2028-12-01"], "value": [100]}
    random = {"rate": rd.HullWhite(0.04, 0.03, 0.01)}
    for then, now, words in (
        ({"schedules": calls}, {}, "give the same --schedules"),
        ({}, {"schedules": calls}, "calibrate with them too"),
        ({"schedules": calls}, {"schedules": calls} | random, "market had no [short_rate]"),
        ({"schedules": calls} | random, {"schedules": calls}, "market had a [short_rate]"),
        ({"schedules": calls} | random, {"schedules": calls} | random, None),
    ):
        results = revalued(bonds, calibration=calibrated(bonds, **then), **now)
        missed = np.abs(column(results, "price_miss")) > 1e-6
        assert missed.tolist() == [text is not None for text in results["warning"].to_pylist()]
        assert words in results["warning"][30].as_py() if words else not missed.any()


@pytest.mark.parametrize("coupon", [0.05, 0.16])
def test_a_price_above_todays_call_price_gives_that_and_a_warning(coupon):
    call = {"id": "C", "coupon": coupon, "call_date": "2024-01-01", "market_price": 100.3}
    bonds = with_rows(FUND, call | {"maturity": "2031-09-15"})
    row = revalued(bonds, calibration=calibrated(bonds)).to_pylist()[-1]
    assert row["clean_price"] == pytest.approx(100, abs=0.002)
    assert (row["residual_spread"] < 0) == (coupon == 0.05)
    assert "no spread gave the calibration's price" in row["warning"]


@pytest.mark.parametrize("maturity", ["2026-02-01", "2030-06-15"])
def test_default_explains_a_lone_price_of_almost_nothing(maturity):
    bond = rows_of(FUND, [0]) | {"coupon": [0.07], "maturity": [maturity], "market_price": [1.38]}
    row = calibrated(bond).bonds.to_pylist()[0]
    assert row["pd_1y"] > 0.99
    assert row["fair_price"] == pytest.approx(1.38, abs=0.25)
    assert "seniority" not in row["warning"]


def test_a_few_cents_near_maturity_are_no_large_residual():
    bonds = with_rows(FUND, {"id": "S", "maturity": "2025-12-22", "market_price": 99.85})
    row = calibrated(bonds).bonds.to_pylist()[-1]
    assert row["residual_spread"] > 0.05
    assert row["warning"] is None


def test_the_issuers_table_may_give_the_rating_and_the_sector():
    grades = dict(
        zip(sorted(set(FUND["issuer"])), ["B", "BB", "BBB", "A", "AA", "AAA"], strict=True)
    )
    unpriced = FUND | {"market_price": [None] * 5 + FUND["market_price"][5:]}
    by_bond = unpriced | {"rating": [grades[name] for name in FUND["issuer"]]}
    issuers = {"issuer": list(grades), "rating": list(grades.values()), "sector": ["Banks"] * 6}
    found = calibrated(unpriced, issuers)
    assert found.issuers["placed_by"][0].as_py() == "rating"
    assert found.issuers.equals(calibrated(by_bond, set={"sector": "Banks"}).issuers)
    results = revalued(unpriced | {"rating": ["CCC"] + [None] * 29}, issuers, calibration=found)
    assert results["rating"].to_pylist()[:2] == ["CCC", "B"]


def test_a_book_with_no_live_price_says_why():
    with pytest.raises(rd.InputError, match="row 1, maturity: matured on 2020-01-01"):
        calibrated(FUND | {"maturity": ["2020-01-01"] * 30})


def test_todays_equity_moves_its_issuer_alone(calibration):
    before = revalued(FUND, EQUITY, calibration=calibration)
    assert np.abs(column(before, "price_miss")).max() < 1e-8
    today = {"issuer": ["FIRM A MTN", "Firm B", "Firm C"], "equity": [1e9, 5e9, 7e9]}
    after = revalued(FUND, today, calibration=calibration)
    ratios = (column(after, "barrier_ratio") - 1) / (column(before, "barrier_ratio") - 1)
    assert ratios == pytest.approx([0.5] * 5 + [1] * 25)
    assert (column(after, "value")[:5] < column(before, "value")[:5]).all()
    with pytest.warns(rd.PricingWarning, match="same unit"):
        rd.revalue(FUND, EQUITY | {"equity": [2e3, 5e3]}, calibration=calibration, **MARKET)


def test_new_bonds_and_issuers_are_priced_as_unpriced_ones_would_have_been(calibration):
    new = {"id": "new", "maturity": "2032-02-01", "market_price": None}
    bonds = with_rows(FUND, new, new | {"id": "other", "issuer": "Newcomer"})
    results = revalued(bonds, EQUITY, calibration=calibration)
    bond, issuer = results.to_pylist()[-2:]
    assert "the bond is not in the calibration" in bond["warning"]
    assert "'Newcomer' is not in the calibration" in issuer["warning"]
    expected = column(calibrated(bonds, EQUITY).bonds, "fair_price")
    assert column(results, "fair_price") == pytest.approx(expected, abs=1e-9)


def test_a_new_subsidiary_takes_its_parents_place():
    parents = {"issuer": ["Firm C", "C Funding"], "parent": ["CC", "CC"]}
    calibration = calibrated(FUND, parents)
    bond = rows_of(FUND, [0]) | {"issuer": ["C Funding"], "id": ["new"]}
    found = revalued(bond, parents, calibration=calibration)
    assert found["barrier_ratio"][0] == calibration.issuers["barrier_ratio"][2]


def test_bonds_are_found_by_their_terms_where_ids_are_missing(calibration):
    nameless = {name: cells[::-1] for name, cells in FUND.items() if name != "id"}
    assert np.abs(column(revalued(nameless, calibration=calibration), "price_miss")).max() < 1e-8


def test_previous_keeps_what_has_no_price_and_its_assumptions():
    first = calibrated(FUND, recovery=0.3)
    prices = [None] * 5 + [None, *FUND["market_price"][6:]]
    second = calibrated(FUND | {"market_price": prices}, previous=first)
    assert second.issuers["placed_by"].to_pylist()[:2] == ["previous", "prices"]
    assert second.issuers["barrier_ratio"][0] == first.issuers["barrier_ratio"][0]
    assert second.bonds["residual_spread"][:6].equals(first.bonds["residual_spread"][:6])
    assert column(second.bonds, "writedown") == pytest.approx(0.7)
    same = calibrated(FUND, previous=first)
    assert column(same.bonds, "pd_1y") == pytest.approx(column(first.bonds, "pd_1y"), rel=5e-3)


def test_the_change_since_earlier_results_adds_up(calibration):
    before = revalued(FUND, calibration=calibration)
    after = revalued(FUND, calibration=calibration, date="2025-12-19", rate=0.041, previous=before)
    assert (
        np.abs(column(after, "change_credit")).max()
        < 0.01 * np.abs(column(after, "change_rates")).min()
    )


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"model": "geske"}, "calibration is of jump-diffusion"),
        ({"fit": "barrier_ratio"}, "keep one"),
    ],
)
def test_what_would_miss_the_prices_is_refused(calibration, keywords, message):
    with pytest.raises(rd.InputError, match=message):
        revalued(FUND, calibration=calibration, **keywords)


def test_a_models_options_come_from_the_calibration():
    bonds = rows_of(FUND, range(10))
    found = calibrated(bonds, model="longstaff-schwartz", model_options={"steps": 50})
    assert set(revalued(bonds, calibration=found)["steps"].to_pylist()) == {50}
    with pytest.raises(rd.InputError, match="steps 50"):
        revalued(bonds, calibration=found, method="exact")


def test_damage_is_refused_or_changes_nothing(tmp_path):
    content, path = FORMAT_1.read_bytes(), tmp_path / "c.parquet"
    sound, draw, refused = as_calibration(FORMAT_1), np.random.default_rng(0), 0
    for at in draw.integers(len(content), size=150):
        path.write_bytes(
            content[:at] + bytes([content[at] ^ 1 << draw.integers(8)]) + content[at + 1 :]
        )
        try:
            found = as_calibration(path)
        except rd.InputError:
            refused += 1
        else:
            assert found.issuers.equals(sound.issuers)
            assert found._rows["residual_spread"].equals(sound._rows["residual_spread"])
    assert refused > 50
    for other in (
        b"",
        content[:-9],
        b"id,issuer\n",
        FORMAT_1.with_name("results.parquet").read_bytes(),
    ):
        path.write_bytes(other)
        with pytest.raises(rd.InputError, match="doesn't hold a calibration"):
            revalued(FUND, calibration=path)


def test_an_edited_file_is_checked(tmp_path):
    table, path = pq.read_table(FORMAT_1), tmp_path / "c.parquet"
    place = table.column_names.index("asset_volatility")
    pq.write_table(table.set_column(place, "asset_volatility", pa.array([25.0] * 30)), path)
    with pytest.raises(rd.InputError, match="asset_volatility: 25 is out of range"):
        as_calibration(path)
    newer = {b"riskydebt.calibration": json.dumps({"format_version": 2})}
    pq.write_table(table.replace_schema_metadata(newer), path)
    with pytest.raises(rd.InputError, match=r"format version 2.*upgrade"):
        as_calibration(path)


def test_the_commands_that_the_error_gives_work(example, command):
    refused = command("revalue", "holdings.csv", "--rate", "4%", "--set", "frequency=2")
    assert refused.status == 2
    lines = [line for line in refused.err.splitlines() if line.startswith("  riskydebt ")]
    first, second = (command(*shlex.split(line)[1:]) for line in lines)
    assert (first.status, second.status) == (0, 0)
    for words in ("the valuation date is 2025-12-18", "--recovery", "--down-jump", "furthest from"):
        assert words in first.err
    results = pq.read_table("results.parquet")
    assert np.nanmax(np.abs(column(results, "price_miss"))) < 1e-8
    assert "position_delta" in results.column_names


def test_the_flags_of_calibrate(example, command):
    book = ["calibrate", "holdings.csv", "--market", "market.toml"]
    flags = ["--recovery", "35%,secured=0.7", "--liquidity", "10bp", "--jump-intensity", "0.2"]
    assert command(*book, *flags).status == 0
    again = command(*book, "--previous", "calibration.parquet")
    for words in ("secured 70%, senior 35%", "10.0 bp on average", "(--jump-intensity): 0.2"):
        assert words in again.err
    assert command(*book, "-o", "calibration.csv").status == 2
