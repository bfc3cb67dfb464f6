"""Genz's method: its values, and the honesty of its error."""

import json

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mvn import references as ref
from scipy.special import ndtr, ndtri

import riskydebt as rd
from riskydebt._kernels.mvn import integrand_double, integrand_single
from riskydebt.mvn.arguments import Boxes, brownian_correlations
from riskydebt.mvn.integrate import Effort, integrate


def equal(size, rho=0.5):
    return ref.factor_matrix(np.full(size, rho**0.5))


def dense(size, seed=0):
    factors = np.random.default_rng(seed).normal(size=(size, size + 2))
    return factors @ factors.T / size


def test_the_inverse_normal_cdf():
    p = np.concatenate([np.geomspace(1e-307, 0.4, 48), np.geomspace(1e-4, 0.499, 64)])
    p = np.append(p, 1 - np.geomspace(1e-15, 0.49, 16))
    ours = np.concatenate(
        [integrand_double.normal_quantile(list(half)) for half in p.reshape(2, 64)]
    )
    with mp.workdps(40):
        errors = [(mp.ncdf(x) - q) / (mp.npdf(x) * x) for x, q in zip(ours, p, strict=True)]
    assert max(map(abs, errors)) < 2e-15


def test_the_inverse_normal_cdf_in_single_precision():
    p = np.append(np.geomspace(2e-15, 0.5, 96), 1 - np.geomspace(1e-6, 0.5, 32)).astype("f")
    ours = integrand_single.normal_quantile(p.tolist())
    np.testing.assert_allclose(ours, ndtri(p.astype(float)), rtol=3e-7, atol=1e-7)


def test_the_cases_of_other_libraries(shared):
    for case in json.loads((shared / "reference/mvn_cases.json").read_text()):
        low, high = np.array([case["lower"], case["upper"]], dtype=float)
        value = rd.mvn_cdf(high, case["mean"], case["cov"], low)
        tolerance = 2e-5 if "QMC" in case["method"] else 1e-9
        assert value == pytest.approx(case["recomputed"], abs=tolerance), case["source"]


@pytest.mark.parametrize("size", [4, 5, 10, 20, 50, 200])
def test_the_orthant_at_equal_correlation(size):
    value, error = rd.mvn_cdf(np.zeros(size), cov=equal(size), return_error=True)
    assert abs(value - 1 / (size + 1)) <= error <= 1e-5


def test_dimension_one_thousand():
    value, error = rd.mvn_cdf(np.zeros(1000), cov=equal(1000), return_error=True)
    assert abs(value - 1 / 1001) <= error <= 1e-5


def random_problem(rng):
    size = rng.integers(4, 10) if rng.random() < 0.8 else rng.integers(10, 25)
    loadings, high = rng.uniform(-0.95, 0.95, size), rng.uniform(0, 3, size)
    low = np.full(size, -np.inf)
    match rng.integers(6):
        case 0:
            low = high - rng.uniform(1, 5, size)
        case 1:  # in the tail
            high = rng.normal(size=size) - 1
        case 2:  # nearly certain
            loadings, high = rng.uniform(0.5, 0.99, size), rng.uniform(2, 5, size)
        case 3:  # nearly singular
            loadings = np.sign(loadings + 0.5) * (1 - 10 ** rng.uniform(-2.5, -1, size))
    return loadings, high, low


def test_the_error_bound_holds_in_99_percent_of_random_problems():
    rng = np.random.default_rng(0)
    ratios = []
    for seed in range(1000):
        loadings, high, low = random_problem(rng)
        abseps = (1e-3, 1e-4, 1e-5)[seed % 3]
        matrix = ref.factor_matrix(loadings)
        value, error = rd.mvn_cdf(high, None, matrix, low, abseps, return_error=True, rng=seed)
        assert error <= abseps
        exact = np.exp(ref.one_factor_log(loadings, high, low, reach=8 + 20 * (value < 1e-4)))
        ratios.append(abs(value - exact) / error if exact > 1e-280 else 0)
    assert np.mean(np.array(ratios) <= 1) >= 0.99
    assert np.median(ratios) > 0.05  # nor is the bound idle


@pytest.mark.parametrize("size", [4, 8, 16])
def test_sampling_agrees_with_the_grid_on_brownian_motion(size):
    rng = np.random.default_rng(size)
    correlations = brownian_correlations(np.cumsum(rng.uniform(0.1, 1, size)))
    high = rng.uniform(-0.5, 2, size)
    sampled = integrate(Boxes.below(high, correlations), Effort(1e-5), chains=False)
    assert abs(sampled.values[0] - rd.mvn_cdf(high, cov=correlations)) <= sampled.errors[0]
    assert 1e-8 < sampled.errors[0] <= 1e-5


@pytest.mark.parametrize("shift", [-2.0, 0.0, 2.0])
def test_single_and_double_precision_agree(shift):
    loadings, high = np.array([0.3, -0.5, 0.6, 0.7]), np.array([0.1, 0.5, 0.9, 1.4]) + shift
    exact = np.exp(ref.one_factor_log(loadings, high))
    for releps in (1e-5, 3e-7):
        value, error = rd.mvn_cdf(
            high, cov=ref.factor_matrix(loadings), releps=releps, return_error=True
        )
        assert abs(value - exact) <= error <= releps * value


@pytest.mark.parametrize(("size", "limit"), [(4, -3), (10, -8), (30, -5), (6, -25), (8, -300)])
def test_tails_have_relative_accuracy(size, limit):
    exact = ref.one_factor_log(np.full(size, 0.5**0.5), limit, reach=10 - 1.5 * limit)
    log, error = rd.mvn_logcdf(np.full(size, limit), cov=equal(size), return_error=True)
    assert abs(log - exact) <= error <= 1e-3
    mirrored = rd.mvn_cdf(np.full(size, np.inf), cov=equal(size), lower_limit=-limit)
    assert mirrored == pytest.approx(np.exp(exact), rel=0.01, abs=0)


def test_a_two_sided_box_in_the_far_tail():
    loadings, high = np.array([0.5, -0.4, 0.7, 0.2, 0.6]), np.array([-30, 35, -22, 3, 1.0])
    log, error = rd.mvn_logcdf(high, None, ref.factor_matrix(loadings), high - 0.3, 1e-5, True)
    assert abs(log - ref.one_factor_log(loadings, high, high - 0.3, reach=60)) <= error <= 1e-3


def test_a_product_of_many_modest_factors_does_not_underflow():
    loadings, high = np.full(150, 0.05), np.full(150, -3.0)
    log, error = rd.mvn_logcdf(high, cov=ref.factor_matrix(loadings), return_error=True)
    assert abs(log - ref.one_factor_log(loadings, high, reach=40)) <= error <= 1e-3


@pytest.mark.parametrize("shift", [0, 1.5, -5])
def test_a_singular_matrix_of_rank_two(shift):
    angles, high = np.array([0.1, 0.5, 0.9, 1.3, 1.5]), np.array([0.4, 0.2, 0.1, 0.3, 0.8]) + shift
    z = np.linspace(-14, 8, 400001)
    room = ((high - z[:, None] * np.cos(angles)) / np.sin(angles)).min(axis=1)
    exact = (ndtr(room) * np.exp(-z * z / 2)).sum() * (z[1] - z[0]) / np.sqrt(2 * np.pi)
    matrix = np.cos(angles[:, None] - angles)
    value, error = rd.mvn_cdf(high, cov=matrix, releps=1e-4, return_error=True)
    assert abs(value - exact) <= error <= 1e-4 * value


def test_variables_that_add_up_to_zero_are_never_all_negative():
    assert rd.mvn_cdf(np.full(5, -0.1), cov=np.eye(5) - 0.2) == 0
    with pytest.warns(RuntimeWarning, match="up to inf"):
        assert rd.mvn_logcdf(np.full(5, -0.1), cov=np.eye(5) - 0.2) == -np.inf


def test_two_sampled_blocks_share_the_tolerance():
    matrix = np.kron(np.eye(2), equal(4))
    value, error = rd.mvn_cdf(np.zeros(8), cov=matrix, return_error=True)
    assert abs(value - 1 / 25) <= error <= 1e-5


@given(st.integers(4, 9), st.integers(0, 999), st.floats(-1, 2))
def test_a_box_is_the_sum_of_its_halves(size, seed, cut):
    high = np.random.default_rng(seed).uniform(0, 3, (1, size)).repeat(3, axis=0)
    low = np.full((3, size), -np.inf)
    high[:, 0], low[2, 0] = [2.5, cut, 2.5], cut
    values, errors = rd.mvn_cdf(high, None, dense(size, seed), low, 1e-4, return_error=True)
    assert abs(values @ [1, -1, -1]) <= errors.sum()


def test_the_same_call_gives_the_same_bits_and_a_seed_changes_them():
    x, matrix = np.ones(6), dense(6)
    first = rd.mvn_cdf(x, cov=matrix)
    assert rd.mvn_cdf(x, cov=matrix) == first == rd.mvn_cdf([2 * x, x], cov=matrix)[1]
    seeded = rd.mvn_cdf(x, cov=matrix, rng=7)
    assert seeded == rd.mvn_cdf(x, cov=matrix, rng=np.random.default_rng(7)) != first
    assert seeded == pytest.approx(first, abs=2e-5)


@pytest.mark.parametrize(("points", "releps"), [(1, 2e-5), (20, 1e-3)])
def test_workers_do_not_change_a_bit(points, releps):
    x = np.random.default_rng(1).uniform(-0.5, 0.5, (points, 10))
    arguments = {"cov": dense(10) + np.eye(10), "releps": releps, "return_error": True}
    np.testing.assert_array_equal(rd.mvn_cdf(x, workers=3, **arguments), rd.mvn_cdf(x, **arguments))


@pytest.mark.parametrize("function", [rd.mvn_cdf, rd.mvn_logcdf])
@pytest.mark.parametrize(("kind", "tolerance"), [("absolute", "abseps"), ("relative", "releps")])
def test_a_missed_tolerance_gives_a_warning(function, kind, tolerance):
    with pytest.warns(RuntimeWarning, match=f"{kind} tolerance of 1e-09 was not met") as caught:
        _, error = function(
            np.ones(8), cov=dense(8), maxpts=5000, return_error=True, **{tolerance: 1e-9}
        )
    assert error > 1e-6
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("size", "limit", "own"),
    [(10, 1, 3e-6), (6, 1, 1e-7), (6, 0, 3e-9), (5, -2, 1e-6), (7, 2.4, 1e-11)],
)
def test_correlations_near_one_leave_thin_layers_that_the_error_covers(size, limit, own):
    # Given the largest of the variables' own parts, the common factor must stay below the rest.
    largest = np.linspace(-8, 8, 801)
    density = size * ndtr(largest) ** (size - 1) * np.exp(-(largest**2) / 2) / np.sqrt(2 * np.pi)
    exact = 0.02 * density @ ndtr((limit - own**0.5 * largest) / (1 - own) ** 0.5)
    value, error = rd.mvn_cdf(np.full(size, limit), cov=equal(size, 1 - own), return_error=True)
    assert abs(value - exact) <= error <= 1e-5


def test_scipys_other_ways_to_give_a_covariance():
    from scipy.stats import Covariance

    x, variances = [0.3, -1, 2], np.array([1.0, 4, 9])
    given = rd.mvn_cdf(x, cov=Covariance.from_diagonal(variances), allow_singular=True)
    assert given == pytest.approx(ndtr(x / np.sqrt(variances)).prod())
    assert rd.mvn_cdf(x, mean=np.zeros(3), cov=None) == pytest.approx(ndtr(x).prod())
