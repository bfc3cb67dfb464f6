import numpy as np
import pytest
from scipy.linalg import solve_banded
from scipy.special import ndtr

import riskydebt as rd


def random_firms(count):
    random = np.random.default_rng(0)
    assets = random.uniform(50, 5000, count)
    volatility, leverage = random.uniform(0.1, 0.6, count), random.uniform(0.1, 1.0, count)
    maturity, rate = random.uniform(0.5, 20, count), random.uniform(0, 0.08, count)
    return assets, volatility, assets * leverage, maturity, rate


def in_numpy(assets, volatility, face, maturity, rate):
    deviation = volatility * np.sqrt(maturity)
    riskless = face * np.exp(-rate * maturity)
    d1 = np.log(assets / riskless) / deviation + deviation / 2
    return riskless * ndtr(d1 - deviation) + assets * ndtr(-d1)


def test_debt_value(compare):
    firms = random_firms(1_000_000)
    compare(
        "rd.merton.debt_value, a million firms, with its input checks",
        lambda: rd.merton.debt_value(*firms),
        lambda: in_numpy(*firms),
        peer_name="the formula in NumPy and SciPy",
        accuracy=lambda found: f"within {np.abs(found / in_numpy(*firms) - 1).max():.0e} of it",
        rounds=15,
        peer_rounds=7,
    )


def test_implied_assets(compare):
    peer = pytest.importorskip("merton.calibration").jmr_iterative
    assets, volatility, *debt = firms = random_firms(10_000)
    market = (rd.merton.equity_value(*firms), rd.merton.equity_volatility(*firms), *debt)
    names = ("equity", "equity_vol", "debt", "T", "rf")
    # The peer takes one firm at a time.
    rows = [dict(zip(names, row, strict=True)) for row in zip(*market, strict=True)]
    peer(**rows[0])  # compiles it

    def error(found):
        misses = np.abs([found.assets / assets - 1, found.volatility / volatility - 1])
        return f"round trips within {misses.max():.0e}"

    compare(
        "rd.merton.implied_assets, 10,000 firms",
        lambda: rd.merton.implied_assets(*market),
        lambda: [peer(**row) for row in rows],
        peer_name="the merton package's jmr_iterative",
        accuracy=error,
        rounds=15,
        peer_rounds=1,
    )


def by_crank_nicolson(nodes=1200, steps=12):
    """The benchmark's bond, by the textbook scheme."""
    x = np.linspace(np.log(103) - 7, np.log(103) + 5, nodes + 1)
    levels, h, dt = np.exp(x), x[1] - x[0], 0.5 / steps
    spread, drift = 0.25**2 / (2 * h * h), (0.04 - 0.25**2 / 2) / (2 * h)
    half = dt / 2 * np.array([spread + drift, -2 * spread - 0.04, spread - drift])
    bands = np.repeat((np.array([0, 1, 0]) - half)[:, None], nodes + 1, axis=1)
    bands[0, 1], bands[1, 0], bands[1, -1], bands[2, -2] = 0, 1, 1 + 0.02 * dt, 0
    value = np.minimum(levels, 103)
    for period in range(20):
        if period:
            value = np.where(levels < 3, levels, 3 + np.interp(levels - 3, levels, value))
        for _ in range(steps):
            value = 2 * solve_banded((1, 1), bands, value, check_finite=False) - value
    return np.interp(np.log(200), x, value)


def test_coupon_bond(compare):
    model, bond = rd.Merton(rd.Firm(200, 0.25), 0.04), rd.FixedRateBond(100, 0.06, 10)
    coarse, fine = by_crank_nicolson(2400, 50), by_crank_nicolson(4800, 100)
    exact = fine + (fine - coarse) / 3
    compare(
        "Merton from Python, one 10-year semiannual bond",
        lambda: model.value(bond).debt,
        by_crank_nicolson,
        peer_name="Crank-Nicolson in SciPy",
        accuracy=lambda found: (
            f"within {abs(found / exact - 1):.0e} of a finer grid; "
            f"the peer is within {abs(by_crank_nicolson() / exact - 1):.0e}"
        ),
    )
