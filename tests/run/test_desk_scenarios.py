"""Shocks to spreads, shares, currencies and tenors, defaults, and their limits."""

import numpy as np
import pytest
from small_book import (
    BONDS,
    CURVE,
    DATE,
    ISSUERS,
    MODELS,
    column,
    manifest,
    revalue,
    two_currencies,
)

import riskydebt as rd
from riskydebt.book.inputs.scenario_parts import Remarks
from riskydebt.book.inputs.scenarios import read_scenarios
from riskydebt.book.tabular.read_options import ReadOptions


def change(after, before):
    return column(after, "position_value") - column(before, "position_value")


@pytest.mark.parametrize("model", MODELS)
def test_spreads_and_defaults_agree_with_the_greeks(model):
    shocks = {
        "up": {"spread": 1e-6},
        "wide": {"spread": "300bp"},
        "gone": {"default": ["ash", "Cork"]},
    }
    results = revalue(model=model, greeks=True, scenarios=shocks)
    assert column(results, "pnl_up") == pytest.approx(-column(results, "position_cs01") / 100, 2e-5)
    jumps = column(results, "position_jump_to_default") * [1, 1, 1, 0, 0, 1, 1]
    assert column(results, "pnl_gone") == pytest.approx(jumps, rel=1e-12, abs=0)
    zero = results.to_pylist()[-1]
    expected = zero["position_value"] * np.expm1(-0.03 * zero["years_to_maturity"])
    assert zero["pnl_wide"] == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("model", ["geske", "merton"])
def test_an_equity_shock_moves_the_equity_by_that_share(model):
    results = revalue(
        BONDS | {"position": BONDS["face"]}, model=model, scenarios={"s": {"equity": -0.4}}
    )
    bond = rd.FixedRateBond(250, 0.08, "2031-01-10", 2), rd.ZeroCouponBond(150, "2029-12-18")
    kind = getattr(rd, model.title())

    def cork(assets):
        return kind(rd.Firm(assets, 0.3), CURVE).value(bond, date=DATE)

    # Assets are equity and debt, so the shocked ones follow from the profit and loss.
    today = cork(650)
    assets = 0.6 * today.equity + today.debt + column(results, "pnl_s")[-2:].sum()
    assert cork(assets).equity == pytest.approx(0.6 * today.equity, rel=1e-6)


def test_under_a_barrier_the_equity_is_what_the_assets_exceed_it_by():
    results = revalue(model="jump-diffusion", scenarios={"s": {"equity": -0.4}})
    assets = np.array(ISSUERS["barrier"]) * 0.4 + np.array(ISSUERS["assets"]) * 0.6
    after = revalue(issuers=ISSUERS | {"assets": assets}, model="jump-diffusion")
    assert column(results, "pnl_s") == pytest.approx(change(after, results), rel=1e-9)


@pytest.mark.parametrize("model", MODELS)
def test_rates_by_tenor_are_a_curve_moved_by_hand(model):
    results = revalue(model=model, scenarios={"s": {"rates": {"2y": "-25bp", "10y": 0.005}}})
    times = np.arange(1, 31 * 12) / 12
    moved = rd.ZeroCurve(
        times, CURVE.zero_rate(times) + np.interp(times, [2, 10], [-0.0025, 0.005])
    )
    expected = change(revalue(model=model, rate=moved), results)
    assert column(results, "pnl_s") == pytest.approx(expected, abs=0.003 * np.abs(expected).max())


def test_one_shift_at_every_tenor_is_a_parallel_one_under_vasicek():
    shocks = {"flat": {"rates": 0.01}, "tenors": {"rates_1y": 0.01, "30y": 0.01}}
    results = revalue(model="ls", rate=rd.Vasicek(0.03, 0.05, 0.4, 0.012), scenarios=shocks)
    assert column(results, "pnl_tenors") == pytest.approx(column(results, "pnl_flat"), rel=2e-4)


@pytest.mark.parametrize("model", ["geske", "jump-diffusion"])
def test_shocks_to_one_currency_are_changes_of_its_market(tmp_path, model):
    shocks = {
        "fx": {"fx": {"eur": -0.1}},
        "all": {"fx": -0.1},
        "rates": {"rates": 0.01, "currency": "EUR"},
    }
    results = revalue(**two_currencies(tmp_path / "m.toml"), model=model, scenarios=shocks)
    for name, market in (
        ("fx", {"fx": 1.08}),
        ("all", {"fx": 1.08}),
        ("rates", {"euro_rate": 0.03}),
    ):
        after = revalue(**two_currencies(tmp_path / "m.toml", **market), model=model)
        assert column(results, f"pnl_{name}") == pytest.approx(change(after, results), abs=1e-10)
    with pytest.raises(rd.InputError, match="USD is the base currency"):
        revalue(**two_currencies(tmp_path / "m.toml"), scenarios={"s": {"fx_usd": 0.1}})


@pytest.mark.parametrize("model", ["geske", "jump-diffusion"])
@pytest.mark.parametrize(
    ("shock", "limit", "hit"),
    [
        ({"spread": 0.01}, {"sector": "energy"}, "1100000"),
        ({"spread": 0.01}, {"rating": "BBB"}, "1110000"),
        ({"spread": 0.01}, {"rating": ["BBB-", "Ba2"]}, "0100100"),
        ({"rates": 0.01}, {"sector": "Banks", "rating": ["B", "BB"]}, "0000111"),
        ({"rates": {"5y": 0.01, "10y": 0}}, {"issuer": "Beech"}, "0001100"),
        # A firm has one balance sheet, whichever of its bonds the limit names.
        ({"assets": -0.3, "volatility": 0.05}, {"sector": "Utility"}, "1110000"),
        ({"equity": -0.3}, {"rating": "BB"}, "0001100"),
    ],
)
def test_a_limit_spares_the_rest(model, shock, limit, hit):
    results = revalue(model=model, scenarios={"all": shock, "some": shock | limit})
    expected = column(results, "pnl_all") * [int(digit) for digit in hit]
    assert column(results, "pnl_some").tolist() == expected.tolist()
    assert np.count_nonzero(expected) == hit.count("1")


def test_the_parts_of_a_scenario_add_up():
    parts = [{"spread": 0.01, "assets": -0.1}, {"spread": 0.02, "assets": -0.2, "issuer": "Cork"}]
    shocks = {"parts": parts, "rest": parts[0], "cork": {"spread": 0.03, "assets": -0.28}}
    results = revalue(scenarios=shocks)
    expected = np.r_[column(results, "pnl_rest")[:5], column(results, "pnl_cork")[5:]]
    assert column(results, "pnl_parts") == pytest.approx(expected, rel=1e-9)


def test_a_default_takes_in_a_firms_other_spellings_and_its_subsidiaries():
    names = ["Ash Corp", "Ash Corp MTN", "Cork"]
    bonds = BONDS | {"issuer": np.repeat(names, [3, 2, 2]).tolist()}
    issuers = ISSUERS | {"issuer": names, "parent": [None, None, "Oak"]}
    shocks = {"ash": {"default": "ASH CORP"}, "oak": {"default": "Oak"}}
    results = revalue(bonds, issuers, model="jump-diffusion", scenarios=shocks)
    assert (column(results, "pnl_ash") != 0).tolist() == [True] * 5 + [False] * 2
    assert (column(results, "pnl_oak") != 0).tolist() == [False] * 5 + [True] * 2


@pytest.mark.parametrize(
    ("shock", "told"),
    [
        ({"default": "Beach"}, "no priced bond has 'Beach'.*did you mean 'Beech'"),
        ({"spread": 0.01, "sector": "Retail"}, "the book has 'Banks', 'Energy'"),
        ({"spread": 0.01, "sector": "Energy", "issuer": "Cork"}, "no priced bond has both"),
    ],
)
def test_a_shock_that_reaches_nothing_says_so(shock, told):
    with pytest.warns(rd.PricingWarning, match=told):
        results = revalue(scenarios={"s": shock})
    assert manifest(results)["totals"]["scenarios"]["s"] == {"pnl": 0, "missing": 0}


def test_a_shock_to_bonds_that_are_not_priced_suggests_no_other_spelling():
    with pytest.warns(rd.PricingWarning, match="'Cork'.*says why its bonds aren't priced"):
        revalue(date="2032-01-05", scenarios={"s": {"default": "Cork"}})


def test_a_limit_needs_its_column():
    bonds = {name: values for name, values in BONDS.items() if name != "rating"}
    with pytest.raises(rd.InputError, match=r"limited by rating.*--column rating=HEADER"):
        revalue(bonds, scenarios={"s": {"spread": 0.01, "rating": "B"}})


def read(path, text):
    path.write_text(text)
    remarks = Remarks()
    return read_scenarios(path, ReadOptions(), remarks), remarks


def test_a_table_says_what_toml_does(tmp_path):
    toml, _ = read(
        tmp_path / "s.toml",
        "[[a]]\nrates = {6m = '-25bp', 10y = 0.005}\nfx = {EUR = -0.1, GBP = -0.2}\n"
        "[[a]]\nspread = 0.015\nrating = ['B', 'BB']\nremarks = 'x'\n"
        "[b]\ndefault = ['Ash, Inc.', 'Oak']",
    )
    table, remarks = read(
        tmp_path / "s.csv",
        "Scenario,Rates 6M (bp),10Y (bp),FX EUR (%),FX GBP (%),Spread (bp),Rating,Default,Remarks\n"
        'a,-25,50,-10,-20,,,,as in 2008\na,,,,,150,BB; B,,\nb,-,,,,,,"Oak; Ash, Inc.",7\n'
        "Total,-25,50,-10,-20,150,,,\n",
    )
    assert table == toml
    assert [len(scenario.shocks()) for scenario in table] == [4, 1]
    assert remarks == Remarks(
        [
            "s.csv line 5 and below: left out as a footer ('Total')",
            "s.csv: unused columns: 'Remarks'",
        ]
    )


def test_a_currency_in_a_header_is_no_limit_and_says_so(tmp_path):
    (found,), remarks = read(tmp_path / "s.csv", "name,Rates EUR (bp)\na,50\n")
    assert found.rates == 0.005
    assert "'Rates EUR (bp)' moves every currency" in remarks.warnings[0]


def test_a_figure_that_is_not_available_gets_a_warning(tmp_path):
    (tmp_path / "s.csv").write_text("name,assets,rates\nTotal loss,n/a,0.01\n")
    with pytest.warns(rd.PricingWarning, match="line 2, assets: 'n/a' is read as no shock"):
        results = revalue(scenarios=tmp_path / "s.csv")
    assert column(results, "pnl_Total loss")[0] < 0


@pytest.mark.parametrize(
    ("name", "text", "complaint"),
    [
        ("s.csv", "name,spread,sectr\na,0.01,Banks", "did you mean sector"),
        ("s.csv", "name,spread,Country\na,0.01,Italy", "'Country' is unknown"),
        ("s.csv", "name,2y,rates 24m\na,0.01,0.02", "repeats another column's shock"),
        ("s.csv", "name,spread\na,150", "line 2, spread: 150"),
        ("s.csv", "name,spread,sector\na,0.01,X\na,0.02,X", "names two scenarios"),
        ("s.toml", "[a]\nrates = {soon = 0.01}", "'soon' is no tenor"),
        ("s.toml", "[a]\nspread = {Banks = 0.01}", "limit it by a line such as"),
        ("s.toml", "[a]\ndefault = true", "names no issuer"),
        ("s.toml", "[a]\ndefault = []", "names nothing"),
        ("s.toml", "[a]\nequity = -1", "equity: -1"),
    ],
)
def test_a_doubtful_shock_is_refused(tmp_path, name, text, complaint):
    with pytest.raises(rd.InputError, match=complaint):
        read(tmp_path / name, text)
