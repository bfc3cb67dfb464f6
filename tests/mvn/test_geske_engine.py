"""Geske's two engines agree, within the error that the sampled one reports."""

import pickle

import numpy as np
import pytest

import riskydebt as rd
from riskydebt.models.geske import passes

LOAN = rd.FixedRateBond(face=70, coupon=0.025, maturity=5, frequency=1)
ZERO = rd.ZeroCouponBond(face=70, maturity=5)
RANKED = [
    rd.FixedRateBond(face=30, coupon=0.04, maturity=2, frequency=1, seniority=0),
    rd.ZeroCouponBond(face=15, maturity=3.5, seniority=1),
    rd.AnnuityLoan(face=40, coupon=0.07, maturity=4, frequency=1, seniority=2),
]
# What the grid itself may be off by, as a share of the assets or of a probability of 1.
GRID = 2e-8


def firm(assets=100, volatility=0.15, dividend_yield=0.0):
    return rd.Firm(assets, volatility, dividend_yield, beta=1, market_drift=0.04)


CASES = {
    "table 2": (firm(), [LOAN], {}),
    "table 3, annuity": (firm(), [rd.AnnuityLoan(70, 0.025, 5, frequency=1)], {}),
    "table 3, constant": (firm(), [rd.ConstantPrincipalLoan(70, 0.025, 5, frequency=1)], {}),
    "table 3, zero": (firm(), [ZERO], {}),
    "table 4": (firm(200), [LOAN, ZERO], {}),
    "table 5": (firm(dividend_yield=0.03), [LOAN], {"dividends": "published"}),
    "dividends": (firm(dividend_yield=0.03), [LOAN], {}),
    "seniority": (firm(volatility=0.35, dividend_yield=0.01), RANKED, {}),
    "liquidity": (firm(), [LOAN], {"liquidity_spread": 0.01}),
    "distressed": (firm(50), [LOAN], {}),
    "safe": (firm(1000), [LOAN], {}),
    "ten dates": (firm(volatility=0.3), [rd.FixedRateBond(70, 0.05, 5, frequency=2)], {}),
}


def both(case):
    issuer, debts, options = CASES[case]
    return [rd.Geske(issuer, 0.02, engine=name, **options).value(debts) for name in ("mvn", "grid")]


@pytest.mark.parametrize("case", CASES)
def test_the_engines_agree_within_the_reported_error(case):
    ours, grid = both(case)
    assets = CASES[case][0].assets
    assert ours.error < 2e-4 * ours.debt
    values = [[v.debt, v.equity, *(each.value for each in v.instruments)] for v in (ours, grid)]
    np.testing.assert_allclose(*values, rtol=0, atol=ours.error + GRID * assets)
    gaps = abs(ours.killing_prices - grid.killing_prices)
    assert (gaps <= ours.killing_price_errors + GRID * assets).all()
    for name in ("survival", "cumulative_pd", "marginal_pd"):
        gaps = abs(getattr(ours.risk_neutral, name) - getattr(grid.risk_neutral, name))
        assert (gaps <= ours.pd_errors + GRID).all()
    for name in ("conditional_pd", "recovery", "expected_cash_flows"):
        figures = [getattr(v.real_world, name) for v in (ours, grid)]
        np.testing.assert_allclose(*figures, rtol=3e-3, atol=1e-10)


@pytest.mark.parametrize("case", ["table 4", "table 5", "seniority", "distressed"])
def test_risk_figures_agree(case):
    ours, grid = both(case)
    assert ours.equity_volatility == pytest.approx(grid.equity_volatility, rel=1e-3)
    for mine, other in zip(ours.instruments, grid.instruments, strict=True):
        for name in ("delta", "vega", "dv01", "volatility"):
            assert getattr(mine, name) == pytest.approx(getattr(other, name), rel=3e-3, abs=1e-6)


def test_it_never_touches_a_grid(monkeypatch):
    for kernel in ("backward", "forward"):
        monkeypatch.delattr(passes, kernel)
    for issuer, dividends in [(firm(50), "exact"), (firm(dividend_yield=0.02), "published")]:
        valuation = rd.Geske(issuer, 0.02, dividends, engine="mvn").value(LOAN)
        assert valuation.instruments[0].vega < 0
        # The Brownian path of mvn_cdf would be far more exact than this.
        assert valuation.killing_price_errors[0] > 1e-6


def test_a_valuation_prints_and_pickles():
    valuation = both("table 2")[0]
    assert "60.08" in str(valuation)
    assert pickle.loads(pickle.dumps(valuation)).error == valuation.error


def test_refusals():
    with pytest.raises(rd.InputError, match="engine: 'genz' is unknown"):
        rd.Geske(firm(), 0.02, engine="genz")
    with pytest.raises(rd.InputError, match="at most 30 payment dates, and these debts have 60"):
        rd.Geske(firm(), 0.02, engine="mvn").value(rd.FixedRateBond(70, 0.05, 30, frequency=2))
