import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import riskydebt as rd
from riskydebt.calibration import asset_rate_correlation, fit_vasicek, spread_regression


def vasicek_path(shocks, mean, reversion, volatility, step):
    kept = np.exp(-reversion * step)
    deviation = volatility * np.sqrt((1 - kept**2) / (2 * reversion))
    return mean + lfilter([deviation], [1, -kept], shocks)


def test_vasicek_estimates_scatter_about_the_truth_by_their_standard_errors():
    """Yearly steps, over which an Euler step would be 37% out in the reversion."""
    shocks = np.random.default_rng(1).standard_normal((500, 3000))
    fits = [fit_vasicek(path, per_year=1) for path in vasicek_path(shocks, 0.06, 1, 0.03, 1)]
    for name, truth in {"mean": 0.06, "reversion": 1, "volatility": 0.03}.items():
        scores = [(getattr(fit, name) - truth) / getattr(fit, f"{name}_error") for fit in fits]
        assert abs(np.mean(scores)) < 0.15
        assert np.std(scores) == pytest.approx(1, abs=0.1)


def test_a_vasicek_fit_is_a_model_that_starts_from_the_last_rate():
    path = vasicek_path(np.random.default_rng(2).standard_normal(50_000), 0.05, 0.5, 0.01, 1 / 12)
    model = fit_vasicek(path, per_year=12).model
    assert model.rate == path[-1]
    assert_allclose([model.mean, model.reversion, model.volatility], [0.05, 0.5, 0.01], rtol=0.06)


def test_the_correlation_of_simulated_assets_and_rates():
    first, second = np.random.default_rng(3).standard_normal((2, 40_000))
    assets = np.exp(np.cumsum(0.01 * (-0.6 * first + 0.8 * second)))
    rates = vasicek_path(first, 0.05, 0.5, 0.01, 1 / 252)
    assert asset_rate_correlation(assets, rates) == pytest.approx(-0.6, abs=0.01)


@pytest.mark.parametrize("relative", [False, True])
def test_the_regressions_against_the_normal_equations(relative):
    rng = np.random.default_rng(4)
    moves, returns, noise = rng.normal(0, [[0.02], [0.04], [0.002]], (3, 60))
    changes = 0.001 - 0.4 * moves - 0.15 * returns + noise
    index, spread = np.cumprod([100, *(1 + returns)]), np.cumsum([1.2, *changes])
    treasury = np.cumprod([8, *(1 + moves)]) if relative else np.cumsum([8, *moves])
    corporate = treasury * spread if relative else treasury + spread
    fit = spread_regression(corporate, treasury, index, relative=relative)

    design = np.c_[np.ones(60), moves, returns]
    inverse = np.linalg.inv(design.T @ design)
    expected = inverse @ design.T @ changes
    residuals = changes - design @ expected
    assert_allclose([fit.a, fit.b, fit.c], expected, rtol=1e-9)
    errors = np.sqrt(np.diag(inverse) * (residuals @ residuals) / 57)
    assert_allclose([fit.t_a, fit.t_b, fit.t_c], expected / errors, rtol=1e-9)
    assert fit.r_squared == pytest.approx(np.corrcoef(changes, design @ expected)[0, 1] ** 2)
    assert fit.observations == 60


def test_baa_spreads_from_april_1977_to_december_1992(shared):
    def levels(name):
        rows = csv.reader((shared / "market" / name).read_text().splitlines()[1:])
        return [float(row[1]) for row in rows if "1977-03" <= row[0] < "1993"]

    series = [levels(name) for name in ("BAA.csv", "GS30.csv", "sp500_shiller_monthly.csv")]
    fit = spread_regression(*series)
    assert (round(fit.b, 3), round(fit.c, 3), fit.observations) == (-0.347, -1.527, 189)
    ratios = spread_regression(*series, relative=True)
    assert max(fit.t_b, fit.t_c, ratios.t_b, ratios.t_c) < -2


WALK = [1, 1.3, 1.1, 1.7, 1.5, 1.6]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit_vasicek([4.1, 4.2, 4.0, 4.3], per_year=12), "0.04 for 4%"),
        (lambda: fit_vasicek([0.04] * 9, per_year=12), "doesn't vary"),
        (lambda: fit_vasicek(0.01 * 1.1 ** np.arange(9), per_year=12), "1.1 times .* longer"),
        (lambda: fit_vasicek([0.01, 0.03] * 5, per_year=12), "more frequent"),
        (lambda: fit_vasicek([0.01, 0.03], per_year=12), "at least 4"),
        (lambda: fit_vasicek([0.01, 0.03] * 5, per_year=0), "per_year: 0"),
        (lambda: asset_rate_correlation(WALK, WALK[1:]), "rates: has 5 observations"),
        (lambda: asset_rate_correlation(WALK, [0.04] * 6), "rates: doesn't vary"),
        (lambda: spread_regression(WALK, WALK[::-1], [*WALK[1:], 0]), r"index\[5\]: 0"),
        (lambda: spread_regression(WALK[::-1], WALK, WALK, relative=True), "move in step"),
        (lambda: spread_regression(WALK, [0] * 6, WALK, relative=True), "positive Treasury"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(rd.InputError, match=message):
        call()
