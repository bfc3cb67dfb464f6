"""One to three dimensions, independent blocks and Brownian covariances."""

import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mvn import references as ref

import riskydebt as rd
from riskydebt.mvn.bivariate import bivariate_cdf


def pair(rho):
    return [[1, rho], [rho, 1]]


@pytest.mark.parametrize(
    ("low", "high"),
    [(-np.inf, 0.3), (-1, 2), (8, 9), (-31, -30), (1, 1 + 2**-30), (0.5, 0.53), (-np.inf, 9)],
)
def test_one_dimension_has_relative_accuracy(low, high):
    with mp.workdps(60):
        exact = mp.ncdf(high) - mp.ncdf(low)
        log = float(mp.log(exact))
    assert rd.mvn_cdf(high, lower_limit=low) == pytest.approx(float(exact), rel=3e-13, abs=0)
    assert abs(rd.mvn_cdf(high, lower_limit=low) - exact) < 5e-16
    assert rd.mvn_logcdf(high, lower_limit=low) == pytest.approx(log, rel=1e-13, abs=0)


def test_two_dimensions_against_mpmath():
    rng = np.random.default_rng(2)
    for scale in [1, 3, 8] * 4:
        (x, y), rho = scale * rng.normal(size=2), np.tanh(1.5 * rng.normal())
        exact = ref.bivariate(x, y, rho)
        assert abs(rd.mvn_cdf([x, y], cov=pair(rho)) - exact) < 1e-15
        log, error = rd.mvn_logcdf([x, y], cov=pair(rho), return_error=True)
        assert abs(log - mp.log(exact)) <= error < 1e-10 * max(1, -log)


def test_the_bivariate_tail():
    assert rd.mvn_cdf([-8, -8], cov=pair(0.5)) == pytest.approx(1.788661e-21, rel=3e-7, abs=0)
    exact = float(mp.log(ref.bivariate(-100, -100, 0.5)))
    assert rd.mvn_logcdf([-100, -100], cov=pair(0.5)) == pytest.approx(exact, rel=1e-13)


@pytest.mark.parametrize("rho", [-1, -1 + 1e-12, -0.93, 0, 0.3, 0.99, 1 - 1e-14, 1])
def test_the_bivariate_orthant(rho):
    assert abs(rd.mvn_cdf([0, 0], cov=pair(rho)) - math.acos(-rho) / (2 * math.pi)) < 5e-16


def test_bivariate_cdf_takes_a_correlation_per_point():
    x, rho = np.array([[-9.0], [0.0], [1.5], [np.inf]]), np.array([-1, -0.6, 0, 0.8, 1])
    each = [[rd.mvn_cdf([a, -0.5], cov=pair(r)) for r in rho] for a in x[:, 0]]
    np.testing.assert_allclose(bivariate_cdf(x, -0.5, rho), each, rtol=1e-13)


@given(st.floats(-8, 8), st.floats(-8, 8), st.floats(-1, 1))
def test_the_quadrants_add_up(x, y, rho):
    signs = np.array([1, -1])
    quadrants = bivariate_cdf(x * signs[:, None], y * signs, rho * np.outer(signs, signs))
    assert quadrants.sum() == pytest.approx(1, abs=1e-15)


@pytest.mark.parametrize("size", [2, 3])
def test_random_boxes_against_one_factor_quadrature(size):
    rng = np.random.default_rng(size)
    for scale in [1, 2, 6] * 25:
        loadings, high = np.tanh(rng.normal(size=size)), scale * rng.normal(size=size)
        low = np.where(rng.random(size) < 0.5, -np.inf, high - 10 ** rng.uniform(-1.5, 1, size))
        exact = ref.one_factor_log(loadings, high, low, reach=40)
        arguments = (high, None, ref.factor_matrix(loadings), low)
        assert abs(rd.mvn_cdf(*arguments) - np.exp(exact)) < 2e-15
        assert rd.mvn_logcdf(*arguments) == pytest.approx(exact, rel=1e-12, abs=1e-12)


@pytest.mark.parametrize("noise", [1, 1e-2, 1e-4, 0])
def test_the_trivariate_orthant_however_near_singular(noise):
    rng = np.random.default_rng(3)
    for _ in range(10):
        factors = rng.normal(size=(3, 3)) * [1, 1, noise]
        factors /= np.linalg.norm(factors, axis=1)[:, None]
        matrix = ref.factor_matrix(factors)
        exact = 1 / 8 + np.arcsin(matrix[np.triu_indices(3, 1)]).sum() / (4 * np.pi)
        assert abs(rd.mvn_cdf(np.zeros(3), cov=matrix) - exact) < 1e-12


@pytest.mark.parametrize("size", [2, 3, 6])
def test_a_log_near_zero_keeps_its_digits(size):
    # At these limits two variables are outside together 1e-6 as often as one.
    matrix = ref.factor_matrix(np.full(size, 0.5))
    log = rd.mvn_logcdf(np.full(size, 9), cov=matrix)
    assert log == pytest.approx(-size * float(mp.ncdf(-9)), rel=1e-6, abs=0)


def test_independent_blocks_in_any_order_are_exact():
    matrix = np.eye(12)
    matrix[:2, :2], matrix[2:5, 2:5] = pair(0.5), ref.factor_matrix(np.full(3, 0.5**0.5))
    matrix[5:10, 5:10] = ref.brownian_matrix(np.arange(1, 6))
    order = np.random.default_rng(0).permutation(12)
    value, error = rd.mvn_cdf(np.zeros(12), cov=matrix[np.ix_(order, order)], return_error=True)
    assert abs(value - (1 / 3) * (1 / 4) * (252 / 4**5) / 4) <= error < 1e-11


@pytest.mark.parametrize("size", [4, 10, 50, 1000])
def test_equal_brownian_steps(size):
    matrix = ref.brownian_matrix(np.arange(1, size + 1))
    value, error = rd.mvn_cdf(np.zeros(size), cov=matrix, return_error=True)
    assert abs(value - math.comb(2 * size, size) / 4**size) <= error < 1e-9


def test_a_brownian_bridge_stays_below_zero_once_in_as_many_steps():
    times = np.arange(1, 200) / 200
    matrix = ref.brownian_matrix(times) - np.outer(times, times)
    assert rd.mvn_cdf(np.zeros(199), cov=matrix) == pytest.approx(1 / 200, rel=1e-9)


def test_random_chains_with_two_sided_limits_in_any_order():
    rng = np.random.default_rng(4)
    for scale in [0.3, 1, 2] * 6:
        size = rng.integers(4, 12)
        links = rng.uniform(0.05, 0.97, size - 1) * rng.choice([1, 1, -1], size - 1)
        products = np.append(1, np.cumprod(links))
        matrix = np.triu(products / products[:, None])
        matrix += matrix.T - np.eye(size)
        high = scale * rng.normal(size=size) + 1
        low = np.where(rng.random(size) < 0.5, -np.inf, high - 10 ** rng.uniform(-1, 1, size))
        order = rng.permutation(size)
        log, error = rd.mvn_logcdf(
            high[order], None, matrix[np.ix_(order, order)], low[order], return_error=True
        )
        assert abs(log - ref.chain_log(links, low, high, reach=12)) <= error < 1e-9


def test_a_brownian_tail_beyond_the_range_of_doubles():
    times, high = np.array([1.0, 2, 3, 5, 8]), np.array([-20.0, -45, -44, -43, -30])
    links = np.sqrt(times[:-1] / times[1:])
    exact = ref.chain_log(links, high - [25, 2, 4, 4, 14], high, reach=99)
    log = rd.mvn_logcdf(high * np.sqrt(times), cov=ref.brownian_matrix(times))
    assert exact < -1000
    assert log == pytest.approx(exact, abs=1e-8)


def test_brownian_dates_that_nearly_coincide():
    # Far above the others, the second of each close pair matters only through its step.
    times = np.array([1, 1 + 1e-6, 2, 2 + 1e-6, 3])
    high = np.array([0.3, 2, -0.2, 2, 0.5])
    three = rd.mvn_cdf(high[::2], cov=ref.brownian_matrix(times[::2]))
    assert rd.mvn_cdf(high, cov=ref.brownian_matrix(times)) == pytest.approx(three, abs=1e-10)


def test_a_nearly_brownian_matrix_is_not_taken_for_one():
    matrix = ref.brownian_matrix(np.arange(1.0, 7))
    matrix[0, 5] = matrix[5, 0] = 1 + 1e-6
    assert rd.mvn_cdf(np.ones(6), cov=matrix, return_error=True)[1] > 1e-8
