"""Books that start from equity or from bond prices: round trips through the classes."""

import numpy as np
import pytest
from made_up_book import DATE, RATE

import riskydebt as rd

BONDS = {
    "issuer": ["A", "B", "A", "A", "A"],
    "face": [10, 50, 25, 15, 20],
    "coupon": [0.05, 0.03, 0.04, 0.07, 0.06],
    "maturity": ["2028-03-31", "2029-01-15", "2031-06-30", "2035-11-01", "2041-02-15"],
    "writedown": [0.5] * 5,
}
OWN = [0, 2, 3, 4]
FIRM = rd.Firm(120, 0.3, dividend_yield=0.01)
BY_ASSETS = {
    "issuer": ["A", "B"],
    "assets": [120, 100],
    "asset_volatility": [0.3, 0.25],
    "dividend_yield": [0.01, 0],
    "barrier": [50, 50],
}
LS = "longstaff-schwartz"


def revalue(bonds=BONDS, issuers=BY_ASSETS, **more):
    return rd.revalue(bonds, issuers, date=DATE, rate=RATE, **more).to_pydict()


def by_equity(model="geske"):
    """Issuer A by the equity that its class gives it, and B as before."""
    terms = ("face", "coupon", "maturity")
    bonds = [rd.FixedRateBond(**{term: BONDS[term][row] for term in terms}) for row in OWN]
    valued = (rd.Merton if model == "merton" else rd.Geske)(FIRM, RATE).value(bonds, date=DATE)
    return BY_ASSETS | {
        "assets": [None, 100],
        "asset_volatility": [None, 0.25],
        "equity": [valued.equity, None],
        "equity_volatility": [valued.equity_volatility, None],
    }


@pytest.mark.parametrize("model", ["geske", "merton", LS])
def test_equity_gives_back_the_assets_and_the_prices(model):
    found, expected = revalue(issuers=by_equity(model), model=model), revalue(model=model)
    assert found["assets"] == pytest.approx([120, 100, 120, 120, 120], rel=1e-6)
    assert found["asset_volatility"] == pytest.approx([0.3, 0.25, 0.3, 0.3, 0.3], rel=1e-6)
    assert found["value"] == pytest.approx(expected["value"], rel=1e-6)
    if model == LS:
        assert found["barrier_ratio"][0] == pytest.approx(2.4, rel=1e-6)


def test_an_equity_beta_is_unlevered_however_the_issuer_is_given():
    issuers = by_equity()
    beta = 1.5 * 0.3 / issuers["equity_volatility"][0]
    expected = revalue(issuers=BY_ASSETS | {"beta": [beta, None]}, market_drift=0.08)
    for given in (issuers, BY_ASSETS):
        found = revalue(issuers=given | {"equity_beta": [1.5, None]}, market_drift=0.08)
        assert found["beta"][:2] == [pytest.approx(beta, rel=1e-6), None]
        name = "real_world_pd_maturity"
        assert found[name][:2] == [pytest.approx(expected[name][0], rel=1e-5), None]


def test_scenarios_shock_what_was_implied():
    crash = {"crash": {"assets": -0.3, "rates": 0.01}}
    found = revalue(issuers=by_equity(), scenarios=crash)
    assert found["pnl_crash"] == pytest.approx(revalue(scenarios=crash)["pnl_crash"], rel=1e-5)


def test_equity_that_no_firm_has_fails_that_issuer():
    found = revalue(issuers=by_equity() | {"equity_volatility": [0.001, None]})
    assert found["status"] == ["error", "ok", "error", "error", "error"]
    assert found["message"][2].startswith("the issuers table row 1, equity_volatility: ")


@pytest.mark.parametrize("model", ["geske", LS])
@pytest.mark.parametrize("flaw", [{"coupon": "x"}, {"type": "perpetual", "maturity": None}])
def test_assets_are_never_implied_from_part_of_the_debt(model, flaw):
    bonds = BONDS | {name: [*BONDS.get(name, [None] * 5)[:4], bad] for name, bad in flaw.items()}
    found = revalue(bonds, by_equity(), model=model)
    assert found["status"] == ["error", "ok", "error", "error", "error"]
    assert found["message"][4].startswith("the bonds table row 5")


def test_the_barrier_ratio_is_fitted_to_the_largest_priced_bond():
    prices = np.array(revalue(model=LS)["clean_price"]) + np.array([1, np.nan, 0, np.nan, -2])
    issuers = {name: BY_ASSETS[name] for name in ("issuer", "asset_volatility", "dividend_yield")}
    found = revalue(BONDS | {"market_price": prices}, issuers, model=LS, fit="barrier_ratio")
    assert found["barrier_ratio"][0] == pytest.approx(2.4, rel=1e-6)
    assert found["price_miss"][::2] == pytest.approx([-1, 0, 2], abs=1e-5)
    assert (found["status"][3], found["price_miss"][3]) == ("ok", None)
    assert found["yield_miss"][0] == found["yield"][0] - found["market_yield"][0] > 0
    assert found["message"][1].startswith("the bonds table row 2, market_price: ")


def test_three_names_are_fitted_without_starting_values():
    bonds = {name: [column[row] for row in OWN] for name, column in BONDS.items()}
    truth = {"barrier_ratio": 2.4, "asset_volatility": 0.3, "liquidity_spread": 0.004}
    prices = revalue(bonds, None, model=LS, set=truth)["clean_price"]
    found = revalue(bonds | {"market_price": prices}, None, model=LS, fit=list(truth))
    assert {name: found[name][0] for name in truth} == pytest.approx(truth, rel=1e-5)
    assert found["yield_miss"] == pytest.approx([0] * 4, abs=1e-8)
