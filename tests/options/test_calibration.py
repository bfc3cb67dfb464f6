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
