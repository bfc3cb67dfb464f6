import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import riskydebt as rd


@pytest.mark.parametrize("unit", [1, 1e6])
def test_the_worked_example(unit):
    firm = rd.merton.implied_assets(3 * unit, 0.8, 10 * unit, 1, 0.05)
    assert firm.converged
    assert (firm.assets / unit, firm.volatility) == pytest.approx((12.395387, 0.212305), abs=5e-7)


def test_the_mathworks_example(shared):
    table = np.genfromtxt(shared / "reference" / "merton_matlab_doc.csv", delimiter=",", names=True)
    debt = (table["liability"], 1, table["rate"])
    firms = rd.merton.implied_assets(table["equity"], table["equity_vol"], *debt)
    found = (firms.assets, firms.volatility, *debt)
    np.testing.assert_allclose(firms.assets, table["asset_value"], atol=1000)
    np.testing.assert_allclose(firms.volatility, table["asset_vol"], atol=5e-5)
    probabilities = rd.merton.default_probability(*found, drift=table["drift"])
    np.testing.assert_allclose(probabilities, table["PD"], atol=5e-5)
    # The example's inputs are printed to four digits.
    distances = rd.merton.distance_to_default(*found, drift=table["drift"])
    np.testing.assert_allclose(distances, table["DD"], atol=1e-3)


@pytest.mark.parametrize("payout", [0.0, 0.001, 0.05])
def test_round_trips(payout):
    assets, volatility, leverage, maturity = np.meshgrid(
        [1, 1e7, 1e14], np.geomspace(0.03, 0.8, 12), np.geomspace(0.01, 2, 25), [0.5, 1, 10, 30]
    )
    debt, terms = (assets * leverage, maturity, 0.04), {"dividend_yield": payout}
    equity = rd.merton.equity_value(assets, volatility, *debt, **terms)
    of_equity = rd.merton.equity_volatility(assets, volatility, *debt, **terms)
    firms = rd.merton.implied_assets(equity, of_equity, *debt, **terms)
    assert firms.converged.all()
    np.testing.assert_allclose([firms.assets, firms.volatility], [assets, volatility], rtol=1e-6)
    inverse = rd.merton.assets_from_equity(equity, volatility, *debt, **terms)
    np.testing.assert_allclose(inverse, assets, rtol=1e-12)


@given(
    st.floats(-30, 30),
    st.floats(-3, 2),
    st.floats(-4, 2.3),
    st.floats(-0.5, 1),
    st.sampled_from([0, 1e-6, 0.03, 1]),
)
def test_whatever_converges_reprices(log_equity, log_volatility, log_maturity, rate, payout):
    equity, volatility, debt = 10**log_equity, 10**log_volatility, (1, 10**log_maturity, rate)
    firm = rd.merton.implied_assets(equity, volatility, *debt, dividend_yield=payout)
    assume(firm.converged)
    found, terms = (firm.assets, firm.volatility, *debt), {"dividend_yield": payout}
    assert rd.merton.equity_value(*found, **terms) == pytest.approx(equity, rel=1e-6, abs=0)
    assert rd.merton.equity_volatility(*found, **terms) == pytest.approx(volatility, rel=1e-6)


def test_a_firm_without_a_solution_says_so():
    firms = rd.merton.implied_assets([3, 1e-6, 100], [0.8, 0.2, 30], 10, 1, 0.05)
    assert firms.converged.tolist() == [True, False, False]
    assert np.isnan([firms.assets[1:], firms.volatility[1:]]).all()
    with pytest.raises(rd.InputError, match=r"equity\[1\]: 0 "):
        rd.merton.implied_assets([3, 0], 0.8, 10, 1, 0.05)
    assert rd.merton.implied_assets([], 0.8, 10, 1, 0.05).converged.shape == (0,)


def test_asset_beta_undoes_the_leverage_in_equity_beta():
    firm = rd.Firm(100, 0.2, 0.01, beta=0.7)
    equity_beta = rd.Geske(firm, 0.03).value(rd.ZeroCouponBond(80, 3)).equity_beta
    found = rd.merton.asset_beta(
        100, 0.2, 80, 3, 0.03, equity_beta=equity_beta, dividend_yield=0.01
    )
    assert found == pytest.approx(0.7, rel=1e-7)
