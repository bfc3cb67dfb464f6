"""short_term_debt and long_term_debt, against the same firm written out in full."""

import math

import numpy as np
import pytest

import riskydebt as rd

RATE = 0.04
PAR = math.expm1(RATE)  # the annual par yield of a flat curve, at any maturity
FIRM = {"issuer": ["Oak"], "equity": [400.0], "equity_volatility": [0.55]}
SHEET = {"short_term_debt": [150.0], "long_term_debt": [450.0]}
BONDS = {"face": [20.0, 30.0], "coupon": [0.05, 0.06], "maturity": [0.5, 12], "frequency": [2, 2]}
FIGURES = ("value", "pd_1y", "delta", "vega", "dv01", "position_value", "pnl_down", "assets")


def revalue(bonds, issuers, **options):
    options = {"scenarios": {"down": {"assets": -0.3, "rates": 0.01}}, "greeks": True} | options
    return rd.revalue(bonds, issuers, date="2025-12-18", rate=RATE, **options).to_pydict()


def with_bonds(bonds, **more):
    return {name: bonds[name] + more[name] for name in bonds}


@pytest.mark.parametrize("model", ["geske", "merton"])
@pytest.mark.parametrize(
    ("short", "long", "ranks", "faces", "rank"),
    [
        (150, 450, [0, 0], [130, 420], 0),
        (150, 450, [0, 3], [130, 420], 1),
        (5, 595, [3, 3], [0, 550], 1),  # the listed short debt is above the balance sheet's
        (590, 10, [0, 0], [550, 0], 0),
    ],
)
def test_unlisted_debt_joins_the_schedule(model, short, long, ranks, faces, rank):
    bonds = BONDS | {"seniority": ranks}
    found = revalue(
        bonds, FIRM | {"short_term_debt": [short], "long_term_debt": [long]}, model=model
    )
    for face, years in zip(faces, [1, 30], strict=True):
        if face:
            bonds = with_bonds(
                bonds, face=[face], coupon=[PAR], maturity=[years], frequency=[1], seniority=[rank]
            )
    expected = revalue(bonds, FIRM, model=model)
    assert found["warning"] == [None, None]
    for name in FIGURES:
        assert found[name] == pytest.approx(expected[name][:2], rel=1e-7, abs=1e-9), name


def test_other_issuers_and_their_failures_keep_their_rows():
    bonds = {
        "issuer": ["Oak", "Elm", "Ash", "Elm", "Oak"],
        "face": [20.0] * 5,
        "coupon": [0.05] * 5,
        "maturity": [3, 4, 5, 6, 7],
        "type": ["fixed", "fixed", "fixed", "perpetual", "fixed"],
    }
    issuers = {
        "issuer": ["Oak", "Elm", "Ash"],
        "assets": [200, 200, 30],
        "asset_volatility": [0.3] * 3,
    }
    found = revalue(bonds, issuers | {"long_term_debt": [150, 150, None]})
    plain = revalue(bonds, issuers)
    assert found["status"] == ["ok", "error", "ok", "error", "ok"]
    assert found["message"] == plain["message"]
    assert found["value"][2] == plain["value"][2]
    assert found["value"][4] < 0.99 * plain["value"][4]


@pytest.mark.parametrize("model", ["longstaff-schwartz", "black-cox"])
@pytest.mark.parametrize(
    ("given", "ratio", "volatility"),
    [
        (FIRM, 1000 / 600, 0.22),
        (FIRM | {"barrier": [500]}, 2, 0.22),
        (FIRM | {"barrier_ratio": [1.5]}, 1.5, 0.22),
        ({"issuer": ["Oak"], "assets": [900], "asset_volatility": [0.3]}, 1.5, 0.3),
        ({"issuer": ["Oak"], "equity": [300], "asset_volatility": [0.3]}, 1.5, 0.3),
    ],
)
def test_a_barrier_model_takes_what_is_not_given(model, given, ratio, volatility):
    options = {"model": model, "set": {"writedown": 0.5}}
    found = revalue(BONDS, given | SHEET, **options)
    direct = {"issuer": ["Oak"], "barrier_ratio": [ratio], "asset_volatility": [volatility]}
    assert found["value"] == pytest.approx(revalue(BONDS, direct, **options)["value"], rel=1e-9)
    if "equity" in given:
        assert found["asset_volatility"] == pytest.approx([volatility] * 2)
    if "barrier_ratio" not in given:
        assert found["barrier_ratio"] == pytest.approx([ratio] * 2)


@pytest.mark.parametrize("model", ["geske", "merton", "black-cox"])
def test_little_listed_debt_warns_until_the_balance_sheet_is_given(model):
    firm, options = FIRM | {"equity": [5000.0], "barrier": [600]}, {"set": {"writedown": 0.5}}
    with pytest.warns(rd.PricingWarning, match="only 1% of it.*short_term_debt and long_term_debt"):
        found = revalue(BONDS, firm, model=model, **options)
    assert all(text.startswith("the issuers table row 1, equity: ") for text in found["warning"])
    assert revalue(BONDS, firm | SHEET, model=model, **options)["warning"] == [None, None]


def test_a_balance_sheet_in_another_unit_warns_and_a_negative_one_fails():
    with pytest.warns(rd.PricingWarning, match="it is 0.6, but .* add up to 50, .* same unit"):
        found = revalue(BONDS, FIRM | {"long_term_debt": [0.6]})
    assert found["value"] == revalue(BONDS, FIRM)["value"]
    assert (
        "long_term_debt: -1 is out" in revalue(BONDS, FIRM | {"long_term_debt": [-1]})["message"][0]
    )
    tiny = FIRM | SHEET | {"equity": [0.4]}
    found = revalue(BONDS, tiny, model="black-cox", set={"writedown": 0.5})
    assert "equity: is so small beside the debt" in found["message"][0]


def test_the_users_default_probability_and_parent_reach_the_results():
    bonds = BONDS | {"issuer": ["Oak", "Elm"]}
    issuers = {"issuer": ["Elm", "Oak"], "assets": [90, 90], "asset_volatility": [0.2, 0.2]}
    found = revalue(
        bonds, issuers | {"default_probability": ["0.3%", None], "parent": [None, "QRC"]}
    )
    assert found["default_probability"] == [None, 0.003]
    assert found["parent"] == ["QRC", None]
    assert found["value"] == revalue(bonds, issuers)["value"]
    message = revalue(bonds, issuers | {"default_probability": [-0.1, 0.1]})["message"][1]
    assert "default_probability: -0.1 is out of range" in message


@pytest.mark.parametrize(("model", "least"), [("geske", 10e-4), ("black-cox", 50e-4)])
def test_real_balance_sheets_rank_a_funds_bonds(shared, model, least):
    from scipy.stats import spearmanr

    found = rd.revalue(
        shared / "books/lqd_bonds.csv",
        shared / "books/equity_2025-12-18.csv",
        date="2025-12-18",
        market=shared / "market/treasury_par_2022_2025.csv",
        model=model,
        set={"writedown": 0.6},
    )
    spread, own, market = (
        found[n].drop_null().to_numpy() for n in ("spread", "yield", "market_yield")
    )
    assert len(spread) == 2340
    assert np.quantile(spread, 0.9) > least
    assert spearmanr(spread, spread + market - own).statistic > 0.5


def test_the_balance_sheet_is_in_the_base_currency(tmp_path):
    market = tmp_path / "market.toml"
    market.write_text(f'base_currency = "USD"\n[currency.EUR]\nrate = {RATE}\nfx = 2\n')
    in_euros = BONDS | {"face": [10.0, 15.0], "currency": ["EUR", "EUR"]}
    found, expected = revalue(in_euros, FIRM | SHEET, market=market), revalue(BONDS, FIRM | SHEET)
    assert found["position_value"] == pytest.approx(expected["position_value"], rel=1e-9)


def test_a_listed_bonds_schedule_is_its_own():
    bonds = {name: column[::-1] for name, column in BONDS.items()} | {"id": ["long", "short"]}
    step_up = {"id": ["long"], "event": ["coupon"], "date": ["2030-12-18"], "value": [0.2]}
    found = revalue(bonds, FIRM | SHEET, schedules=step_up)
    more = {"face": [130, 420], "coupon": [PAR] * 2, "maturity": [1, 30], "frequency": [1, 1]}
    expected = revalue(with_bonds(bonds, id=["a", "b"], **more), FIRM, schedules=step_up)
    assert found["value"] == pytest.approx(expected["value"][:2], rel=1e-7)
