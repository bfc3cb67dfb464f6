import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import ndtr
from scipy.stats import norm

import riskydebt as rd
from riskydebt.calibration import fit_duan, fit_kmv

FITS = [fit_kmv, fit_duan]


def simulate(seed, times, volatility=0.25, face=80, dividend_yield=0.0):
    rng = np.random.default_rng(seed)
    steps = np.diff(times, prepend=times[0])
    shocks = volatility * np.sqrt(steps) * rng.standard_normal(len(times))
    assets = 100 * np.exp(np.cumsum((0.05 - dividend_yield - volatility**2 / 2) * steps + shocks))
    equity = rd.merton.equity_value(
        assets, volatility, face, 1, 0.02, dividend_yield=dividend_yield
    )
    return assets, equity


def test_the_volatilities_of_the_dtd_vignette(shared):
    firm = np.genfromtxt(shared / "market/dtd_vignette_regenerated.csv", delimiter=",")[1:].T
    times, equity, face, rate, maturity, _ = firm
    terms = (equity, face, maturity, rate)
    assert fit_kmv(*terms, times=times).volatility == pytest.approx(0.19701, abs=5e-6)
    assert fit_duan(*terms, times=times).volatility == pytest.approx(0.19787, abs=5e-6)


def test_kmv_ends_where_the_assets_show_the_volatility_that_implied_them():
    _, equity = simulate(1, np.arange(300) / 252, dividend_yield=0.03)
    fit = fit_kmv(equity, 80, 1, 0.02, dividend_yield=0.03)
    returns = np.diff(np.log(fit.assets))
    assert fit.volatility == pytest.approx(returns.std() * 252**0.5, rel=1e-9)
    assert fit.drift == pytest.approx(returns.mean() * 252 + fit.volatility**2 / 2 + 0.03)
    back = rd.merton.equity_value(fit.assets, fit.volatility, 80, 1, 0.02, dividend_yield=0.03)
    assert_allclose(back, equity, rtol=1e-10)
    assert fit.firm == rd.Firm(fit.assets[-1], fit.volatility, 0.03)


def test_duan_against_a_likelihood_written_from_the_paper():
    times = np.cumsum(np.random.default_rng(0).choice([1, 3, 20], 40)) / 365
    _, equity = simulate(2, times, face=110)
    steps = np.diff(times)

    def d1(assets, volatility):
        return (np.log(assets / 110) + 0.02) / volatility + volatility / 2

    def miss(assets, volatility, target):
        d = d1(assets, volatility)
        return assets * ndtr(d) - 110 * np.exp(-0.02) * ndtr(d - volatility) - target

    def likelihood(drift, volatility):
        assets = np.array([brentq(miss, 1, 500, (volatility, e), xtol=1e-14) for e in equity])
        mean, deviation = (drift - volatility**2 / 2) * steps, volatility * np.sqrt(steps)
        density = norm.logpdf(np.diff(np.log(assets)), mean, deviation)
        return np.sum(density - np.log(assets * ndtr(d1(assets, volatility)))[1:])

    fit = fit_duan(equity, 110, 1, 0.02, times=times)
    h = 1e-4
    near = np.array(
        [[likelihood(fit.drift + i, fit.volatility + j) for j in (-h, 0, h)] for i in (-h, 0, h)]
    )
    assert fit.log_likelihood == pytest.approx(near[1, 1], abs=1e-9)
    assert near.argmax() == 4
    cross = (near[2, 2] + near[0, 0] - near[0, 2] - near[2, 0]) / 4
    hessian = [[np.diff(near[:, 1], 2)[0], cross], [cross, np.diff(near[1], 2)[0]]]
    errors = h * np.sqrt(np.diag(np.linalg.inv(-np.array(hessian))))
    assert_allclose([fit.drift_error, fit.volatility_error], errors, rtol=1e-3)


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize(("volatility", "face"), [(0.03, 95), (0.25, 1), (0.8, 200), (0.2, 130)])
def test_a_simulated_firm_is_found_in_any_currency_unit(fit, volatility, face):
    _, equity = simulate(3, np.arange(500) / 252, volatility, face)
    found = fit(equity, face, 1, 0.02)
    error = fit_duan(equity, face, 1, 0.02).volatility_error
    assert abs(found.volatility - volatility) < 3 * error < 0.6 * volatility
    in_cents = fit(equity * 1e12, face * 1e12, 1, 0.02)
    assert in_cents.volatility == pytest.approx(found.volatility, rel=1e-6)


def test_dates_count_as_days_over_365():
    days = np.flatnonzero(np.arange(90) % 7 < 5)
    _, equity = simulate(4, days / 365)
    by_dates = fit_kmv(equity, 80, 1, 0.02, times=np.datetime64("2025-01-06") + days)
    by_years = fit_kmv(equity, 80, 1, 0.02, times=days / 365)
    assert by_dates.volatility == pytest.approx(by_years.volatility, rel=1e-9)


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"equity": [30, 31]}, "at least 3 observations"),
        ({"equity": [30, np.nan, 31, 30]}, r"equity\[1\]: nan"),
        ({"equity": [30] * 4}, "doesn't vary"),
        ({"face": [70, 70]}, "face: has shape"),
        ({"face": [70] * 3}, "face: has 3 observations, and equity 4"),
        ({"times": [0, 2, 1, 3]}, r"times\[2\]: is not after"),
        ({"equity": [30, 3000, 3, 900], "face": 1}, "volatility above 5"),
        ({"equity": [30, 30.0001, 30, 30.0001]}, "volatility below 0.001"),
    ],
)
def test_refusals(fit, given, message):
    with pytest.raises(rd.InputError, match=message):
        fit(**{"equity": [30, 31, 29, 30], "face": 70, "maturity": 1, "rate": 0.02} | given)


@pytest.mark.parametrize("fit", FITS)
def test_a_curve_stands_for_its_zero_rate(fit):
    _, equity = simulate(0, np.arange(100) / 252)
    on_curve = fit(equity, 80, 1, rd.ZeroCurve([1, 5], [0.02, 0.05]))
    assert on_curve.volatility == pytest.approx(fit(equity, 80, 1, 0.02).volatility)
