from dataclasses import replace

import numpy as np
import pytest
from batches import batch_of

import riskydebt as rd
from riskydebt.calibration.equity import implied_firms
from riskydebt.market.curve import FlatCurve
from riskydebt.market.firm import Firms
from riskydebt.models.merton.engine import MertonEngine

BONDS = [rd.FixedRateBond(60, 0.05, 12), rd.AnnuityLoan(40, 0.06, 4.3, seniority=1)]


def round_trip(firm, debts):
    found = rd.Merton(firm, 0.04).value(debts)
    terms = {"model": "merton", "dividend_yield": firm.dividend_yield}
    back = rd.calibration.implied_firm(found.equity, found.equity_volatility, debts, 0.04, **terms)
    assert (back.assets, back.volatility) == pytest.approx((firm.assets, firm.volatility), rel=1e-6)


@pytest.mark.parametrize("leverage", [0.01, 0.5, 1.0, 2.0])
@pytest.mark.parametrize("volatility", [0.03, 0.25, 0.8])
@pytest.mark.parametrize(("assets", "payout"), [(1, 0.02), (1e14, 0.0)])
def test_round_trips(leverage, volatility, assets, payout):
    debts = [replace(debt, face=debt.face / 100 * leverage * assets) for debt in BONDS]
    firm = rd.Firm(assets, volatility, payout)
    if (leverage, volatility, payout) == (2, 0.03, 0):  # no equity is left to start from
        assert rd.Merton(firm, 0.04).value(debts).equity < 1e-20 * assets
    else:
        round_trip(firm, debts)


@pytest.mark.parametrize(
    "debt",
    [
        rd.ZeroCouponBond(280, 1),
        rd.PerpetualBond(100, 0.05),
        rd.FixedRateBond(100, 0.05, 8, "continuous"),
        rd.FixedRateBond(100, 0.08, 5, call_schedule={1: 101}),
    ],
)
def test_round_trips_on_every_kind_of_debt(debt):
    round_trip(rd.Firm(140, 0.2), debt)


def test_each_firm_of_a_book_succeeds_or_fails_alone():
    lists = [BONDS, [rd.FloatingRateNote(50, 3)], BONDS, [rd.PerpetualBond(50, 0.05)], BONDS, BONDS]
    batch = batch_of([Firms.of(rd.Firm(500, 0.5))] * 6, lists)
    shares = np.array([[80, 80, 80, 80, np.nan, 30], [0.4, 0.4, 90, 0.4, np.nan, 0.7]])
    found, failures = implied_firms(MertonEngine(), batch, FlatCurve(-0.01), *shares)
    columns = {int(batch.firm_of_debt[debt]): one.column for debt, one in failures.items()}
    assert columns == {2: "equity_volatility", 3: "rate"}
    assert found.assets[4] == 500
    for firm in (0, 5):
        alone = rd.calibration.implied_firm(*shares[:, firm], BONDS, -0.01, model="merton")
        assert (found.assets[firm], found.volatility[firm]) == (alone.assets, alone.volatility)
