"""The batched root finder says which roots it didn't find, and its callers act on that."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import riskydebt as rd
from riskydebt import _roots
from riskydebt._roots import Step, find_roots


def newton(trials):
    residual, x, slope = trials.latest[0]
    ahead = x - residual / slope
    # At x = 30, one rounding of the arctangent is a step of 2e-13.
    return Step(np.array([ahead, slope]), np.abs(ahead - x) < 1e-12, ahead)


def searches(targets):
    """For arctan x = target on [-20, 30], from where Newton's method alone diverges."""
    low, high = np.full(len(targets), -20.0), np.full(len(targets), 30.0)

    def both(x, rows):
        return np.array([np.arctan(x) - targets[rows], 1 / (1 + x**2)])

    yield find_roots(lambda x, rows: both(x, rows)[0], low, high)
    yield find_roots(both, low, high, start=high - 5, rule=newton, narrowest=1e-14)


@given(st.lists(st.floats(-20, 30), max_size=5))
def test_roots_are_found_by_either_rule(roots):
    for found in searches(np.arctan(roots)):
        assert found.found.all()
        assert found.x == pytest.approx(roots, abs=1e-10)
    assert found.by_products[0] == pytest.approx(1 / (1 + np.square(roots)))


def test_a_missing_root_is_reported_and_spares_the_others():
    for found in searches(np.array([1.57, 0.5, -1.57, np.nan])):
        assert found.found.tolist() == [False, True, False, False]
        assert np.isnan(found.x[~found.found]).all()
        assert found.x[1] == pytest.approx(np.tan(0.5))


FIRM, BOND = rd.Firm(120, 0.3, 0.03), rd.FixedRateBond(100, 0.05, 3, writedown=0.5)
CALLERS = {
    "equity: no assets": lambda: rd.merton.assets_from_equity(3, 0.3, 10, 1, 0.05),
    "strike: no assets": lambda: rd.merton.equity_option(12, 0.3, 10, 2, 0.05, strike=3, expiry=1),
    "dividends: the paper's": lambda: rd.Geske(FIRM, 0.04, "published").value(BOND),
    "no asset volatility": lambda: rd.calibration.implied_firm(30, 0.6, BOND, 0.04),
    "equity_volatility": lambda: rd.calibration.implied_firm(30, 0.6, BOND, 0.04, model="merton"),
    "no barrier_ratio": lambda: rd.calibration.fit_bond_prices(
        rd.BlackCox(FIRM, 0.04, 1), BOND, 95
    ),
}


@pytest.mark.parametrize("message", CALLERS)
def test_every_caller_refuses_a_search_that_does_not_finish(monkeypatch, message):
    CALLERS[message]()
    monkeypatch.setattr(_roots, "_MOST_STEPS", 1)
    with pytest.raises(rd.InputError, match=message):
        CALLERS[message]()
