"""Fits to prices and to equity, of firms whose bonds have calls and puts."""

from dataclasses import replace

import pytest

import riskydebt as rd
from riskydebt.calibration import fit_bond_prices, implied_firm

RATES = rd.HullWhite(0.04, 0.05, 0.01)
BONDS = [
    rd.FixedRateBond(100, 0.08, 3, writedown=0.6, call_schedule={1.5: 100}),
    rd.FixedRateBond(300, 0.09, 7, writedown=0.6, call_schedule={3: 103, 5: 100}),
    rd.FixedRateBond(100, 0.04, 9, writedown=0.6, put_schedule={4: 100}),
    rd.FixedRateBond(100, 0.06, 5, writedown=0.6),
]


@pytest.mark.parametrize("fit", ["barrier_ratio", "barrier_ratio,asset_volatility"])
@pytest.mark.parametrize(("model", "rates"), [(rd.JumpDiffusion, RATES), (rd.BlackCox, 0.04)])
def test_a_fit_finds_the_firm_that_made_the_prices(model, rates, fit):
    true = model(rd.Firm(250, 0.28), rates, 100)
    prices = [bond.clean_price for bond in true.value(BONDS).instruments]
    start = replace(true, barrier=30, firm=rd.Firm(250, 0.2 if "," in fit else 0.28))
    found = fit_bond_prices(start, BONDS, prices, fit=fit).model
    assert found.barrier == pytest.approx(100, rel=1e-4)
    assert found.firm.volatility == pytest.approx(0.28, rel=1e-4)


@pytest.mark.filterwarnings("ignore::riskydebt.PricingWarning")
@pytest.mark.parametrize("model", [rd.Geske, rd.Merton])
def test_the_equity_holds_the_options(model):
    valuation = model(rd.Firm(1100, 0.3), 0.04).value(BONDS)
    assert abs(valuation.instruments[1].option_value) > 2
    shares = valuation.equity, valuation.equity_volatility
    firm = implied_firm(*shares, BONDS, 0.04, model=model.__name__.lower())
    assert (firm.assets, firm.volatility) == pytest.approx((1100, 0.3), rel=2e-5)


@pytest.mark.filterwarnings("ignore::riskydebt.PricingWarning")
@pytest.mark.parametrize("fx", [None, 1.25])
def test_a_barrier_model_adds_its_own_options_to_geskes_equity(fx, tmp_path):
    bond = rd.FixedRateBond(300, 0.09, 7, writedown=0.6, call_schedule={"2027-12-18": 100})
    straight, date = replace(bond, call_schedule=None), "2025-12-18"

    def equity(assets):
        firm = rd.Firm(assets, 0.3)
        option = rd.BlackCox(firm, 0.04, 200).value(bond, date).instruments[0].option_value
        return rd.Geske(firm, 0.04).value(straight, date).equity + 3 * option

    market = tmp_path / "market.toml"
    market.write_text(f"base_currency='USD'\nrate=0.04\n[currency.EUR]\nrate=0.04\nfx={fx or 1}")
    bonds = {"issuer": ["Ash"], "face": [300 / (fx or 1)], "coupon": [0.09], "maturity": [7]}
    bonds |= {"call_date": ["2027-12-18"], "currency": ["EUR" if fx else "USD"]}
    volatility = 0.3 * (equity(800.8) - equity(799.2)) / 0.002 / equity(800)
    given = {"equity": equity(800), "equity_volatility": volatility, "barrier": 200}
    row = rd.revalue(
        bonds, date=date, market=market, model="black-cox", set=given | {"writedown": 0.6}
    ).to_pylist()[0]
    assert row["option_value"] > 5
    assert (row["assets"], row["asset_volatility"]) == pytest.approx((800, 0.3), rel=1e-5)
