"""A fit finds the true parameters, or says that the prices leave the risk undetermined."""

import warnings

import numpy as np
import pytest

import riskydebt as rd
from riskydebt.calibration import fit_bond_prices

NAMES = "barrier_ratio,asset_volatility,liquidity_spread"
YEARS = [2.0, 3, 5, 7, 10, 20]
BONDS = [rd.FixedRateBond(100, 0.05, years, writedown=0.5) for years in YEARS]


def quoted(ratio, volatility):
    model = rd.LongstaffSchwartz(rd.Firm(ratio, volatility), 0.04, 1, liquidity_spread=0.005)
    return model, np.array([bond.clean_price for bond in model.value(BONDS).instruments])


def revalue(bonds, issuers=None, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rd.PricingWarning)
        return rd.revalue(bonds, issuers, date="2025-12-18", rate=0.04, model="LS", **options)


def doubted(results):
    return np.array(["undetermined" in (text or "") for text in results["warning"].to_pylist()])


@pytest.mark.filterwarnings("error")
def test_a_firm_near_its_barrier_is_found_though_its_spreads_are_almost_flat():
    found = fit_bond_prices(quoted(5, 0.3)[0], BONDS, quoted(1.19, 0.055)[1], fit=NAMES)
    assert (found.barrier_ratio, found.asset_volatility) == pytest.approx((1.19, 0.055), rel=1e-6)


def test_rounded_prices_warn_only_where_default_hardly_shows_in_them():
    model, prices = quoted(1.3, 0.055)
    with pytest.warns(rd.PricingWarning, match="prices: .* leave its risk undetermined"):
        fit_bond_prices(model, BONDS, prices.round(2), fit=NAMES)
    model, prices = quoted(2.5, 0.3)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fit_bond_prices(model, BONDS, prices.round(2), fit=NAMES)
        fit_bond_prices(model, BONDS, prices.round(2))


def test_one_price_that_is_within_cents_of_riskless_does_not_settle_the_barrier():
    model, prices = quoted(2.5, 0.2)
    with pytest.warns(rd.PricingWarning, match="undetermined"):
        fit_bond_prices(model, BONDS[0], prices[0])


@pytest.mark.parametrize("noise", [0, 0.05])
def test_on_random_firms_the_risk_is_right_or_doubted(noise):
    random, count = np.random.default_rng(1), 60
    names, volatility = np.arange(count).astype(str), 10 ** random.uniform(-1.5, -0.2, count)
    issuers = {
        "issuer": names,
        "barrier_ratio": np.exp(volatility * 10 ** random.uniform(-0.2, 0.9, count)),
        "asset_volatility": volatility,
        "liquidity_spread": random.uniform(0, 0.01, count),
    }
    bonds = {"issuer": names.repeat(6), "maturity": np.tile(YEARS, count)}
    options = {
        "set": {"face": 100, "coupon": 0.05, "writedown": 0.5},
        "scenarios": {"fall": {"assets": -0.3}},
    }
    true = revalue(bonds, issuers, **options)
    prices = true["clean_price"].to_numpy() + noise * random.standard_normal(6 * count)
    found = revalue(bonds | {"market_price": prices}, fit=NAMES, **options)
    sure = ~doubted(found)[::6]
    assert sure.mean() > 0.6
    for name in ("expected_loss", "pnl_fall"):
        ours, theirs = (one[name].to_numpy().reshape(-1, 6).sum(axis=1) for one in (found, true))
        assert ours[sure] == pytest.approx(theirs[sure], rel=0.5)


def test_an_issuer_with_too_few_prices_says_what_its_risk_rests_on():
    prices = quoted(2.5, 0.3)[1].tolist()
    bonds = {
        "issuer": ["Oak"] * 6 + ["Elm"] * 6,
        "maturity": YEARS * 2,
        "market_price": prices + [None] * 5 + prices[5:],
    }
    given = {"face": 100, "coupon": 0.05, "writedown": 0.5, "asset_volatility": 0.2}
    found = revalue(bonds, fit=NAMES, set=given)
    assert doubted(found).tolist() == [False] * 6 + [True] * 6
    assert "1 priced bond, " in found["warning"][6].as_py()
    assert "rests on the asset_volatility and liquidity_spread" in found["warning"][6].as_py()
