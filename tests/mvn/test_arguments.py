"""Shapes, edges and refusals of mvn_cdf."""

import inspect

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr
from scipy.stats import multivariate_normal

import riskydebt as rd

COV = np.array([[4.0, 3, 2, 1], [3, 5, -1, 1], [2, -1, 4, 2], [1, 1, 2, 5]])
INF = np.inf


@pytest.mark.parametrize(
    "arguments",
    [
        {"x": 0.5},
        {"x": [0.5]},
        {"x": [-1, 0, 2], "mean": 1, "cov": 4},
        {"x": [[-1], [2]]},
        {"x": [-1, 0, 2], "mean": [0, 1, 1], "cov": 4},
        {"x": [-1, 0, 2], "mean": [0, 0, 0], "cov": [1, 2, 3]},
        {"x": np.arange(12).reshape(2, 3, 2) / 6, "cov": COV[:2, :2]},
        {"x": [[1, 2], [3, 1]], "cov": COV[:2, :2], "lower_limit": [0, -1]},
        {"x": [1, 2, 3, 4], "mean": [1, 0, 0, 1], "cov": COV, "lower_limit": [-2, -INF, 0, -3]},
    ],
)
def test_scipys_arguments_mean_the_same(arguments):
    # Older versions of SciPy take no seed here.
    seed = {"rng": 0} if "rng" in inspect.signature(multivariate_normal.cdf).parameters else {}
    ours, theirs = rd.mvn_cdf(**arguments), multivariate_normal.cdf(**arguments, **seed)
    assert np.shape(ours) == np.shape(theirs)
    np.testing.assert_allclose(ours, theirs, atol=3e-5)
    np.testing.assert_allclose(np.exp(rd.mvn_logcdf(**arguments)), ours, atol=2e-5)


def test_any_kind_of_array_works_and_is_left_alone():
    x = np.array([[1.0, 2, 3, 4], [0, 1, 0, 1]])
    expected = rd.mvn_cdf(x, np.zeros(4), COV, -x - 1)
    frozen = [np.broadcast_to(array, array.shape) for array in (x, np.zeros(4), COV, -x - 1)]
    for convert in (
        lambda a: a,
        lambda a: a.astype(np.float32),
        lambda a: a.astype(np.int8),
        lambda a: a.astype(">f8"),
        lambda a: a.repeat(2, axis=-1)[..., ::2],
        np.asfortranarray,
        np.ndarray.tolist,
    ):
        np.testing.assert_array_equal(rd.mvn_cdf(*map(convert, frozen)), expected)
    assert rd.mvn_cdf(np.empty((0, 4)), cov=COV, workers=2).shape == (0,)
    assert isinstance(rd.mvn_cdf(x[0], cov=COV), float)


def test_infinite_limits():
    assert rd.mvn_cdf(np.full(4, INF), cov=COV, return_error=True) == (1, 0)
    assert rd.mvn_cdf([1, INF, 2, INF], cov=COV) == rd.mvn_cdf([1, 2], cov=COV[::2, ::2])
    assert rd.mvn_cdf([1, 1e308, 2, 1e9], cov=COV) == rd.mvn_cdf([1, 2], cov=COV[::2, ::2])


@pytest.mark.parametrize(("low", "high"), [(1, 1), (2, 1), (-INF, -INF), (INF, INF), (INF, 0)])
def test_an_empty_box_is_zero(low, high):
    arguments = ([0, high, 0, high], None, COV, [-1, low, -1, low], 1e-5, True)
    assert rd.mvn_cdf(*arguments) == (0, 0)
    assert rd.mvn_logcdf(*arguments) == (-INF, 0)


def test_correlations_of_one_and_minus_one():
    scales = np.array([3.0, 0.7, -1.3, 11, -0.1])
    value = rd.mvn_cdf([3, 0.7, 2.6, 22, 0.05], cov=np.outer(scales, scales))
    assert value == pytest.approx(ndtr(1) - ndtr(-0.5), abs=1e-15)
    assert rd.mvn_cdf([-1, 0.5], cov=[[1, -1], [-1, 1]]) == 0


def test_a_variable_without_variance_is_its_mean():
    x = [[1, 1.9], [1, 2], [1, 2.1]]
    np.testing.assert_allclose(rd.mvn_cdf(x, [0, 2], [1, 0]), [0, ndtr(1), ndtr(1)])
    assert rd.mvn_cdf([1, 3], [0, 2], [1, 0], lower_limit=[0, 2]) == 0


@pytest.mark.parametrize("unit", [2.0**-400, 2.0**400])
def test_units_do_not_matter(unit):
    x = np.array([1.0, 2, 3, 4])
    assert rd.mvn_cdf(unit * x, cov=unit**2 * COV) == rd.mvn_cdf(x, cov=COV)


LIMITS = st.sampled_from([-INF, -1e200, -1e9, -300, -38, -7, -1e-300, 0, 0.5, 9, 45, 1e30, INF])


@pytest.mark.filterwarnings("ignore:the .* tolerance")
@given(
    st.lists(st.tuples(LIMITS, LIMITS).map(sorted), min_size=1, max_size=7),
    st.sampled_from([0, 1e-9, 1e-3, 1]),
    st.integers(1, 4),
)
def test_a_probability_is_within_its_marginals_whatever_the_limits(limits, noise, rank):
    low, high = np.array(limits).T
    factors = np.random.default_rng(rank).normal(size=(len(low), rank))
    factors /= np.linalg.norm(factors, axis=1)[:, None]
    matrix = (factors @ factors.T + noise * np.eye(len(low))) / (1 + noise)
    least = rd.mvn_logcdf(high, lower_limit=low).min()
    value, error = rd.mvn_cdf(high, None, matrix, low, return_error=True, maxpts=20000)
    assert 0 <= value <= min(np.exp(least) * (1 + 1e-9) + error, 1)
    log, error = rd.mvn_logcdf(high, None, matrix, low, return_error=True, maxpts=20000)
    assert log <= least * (1 - 1e-9) + error


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"cov": [[1, 0.5], [0.4, 1]]}, r"not symmetric, as cov\[1, 0\] is 0.4 but"),
        ({"cov": [[1, 2], [2, 1]]}, "not positive semidefinite.*eigenvalue of -1"),
        ({"cov": [[1, 0], [0, -1]]}, r"not positive semidefinite.*cov\[1, 1\] is -1"),
        ({"cov": [[0, 1], [1, 1]]}, r"not positive semidefinite.*cov\[1, 0\] is 1"),
        ({"x": [0, 0, 0], "cov": 1.6 * np.eye(3) - 0.6}, "not positive semidefinite"),
        ({"cov": [[1, np.nan], [np.nan, 1]]}, r"cov\[0, 1\]: nan is not a finite"),
        ({"cov": [[INF, 0], [0, 1]]}, r"cov\[0, 0\]: inf is not a finite"),
        ({"cov": np.ones((2, 3))}, r"cov: its shape is \(2, 3\)"),
        ({"cov": []}, "cov: its shape"),
        ({"cov": "wide"}, "cov: 'wide' is not made of real numbers"),
        ({"x": [0, np.nan]}, r"x\[1\]: NaN"),
        ({"x": [0, 1, 2]}, r"x: its shape is \(3,\) but mean and cov have dimension 2"),
        ({"x": [0, 1j]}, "x: .* is not made of real numbers"),
        ({"lower_limit": np.nan}, "lower_limit: NaN"),
        ({"lower_limit": [0, 0, 0]}, "lower_limit: its shape"),
        ({"mean": [0, INF]}, r"mean\[1\]: inf"),
        ({"mean": [0, 0, 0]}, "mean: its length is 3 but cov is 2 by 2"),
        ({"mean": [[0, 0]]}, "mean: its shape"),
        ({"abseps": -1}, "abseps: -1 is out of range"),
        ({"releps": np.nan}, "releps: nan"),
        ({"maxpts": 0}, "maxpts: 0 is out of range"),
        ({"rng": "seed"}, "rng: 'seed' is not a seed"),
        ({"workers": 0}, "workers: 0"),
        ({"workers": 1.5}, "workers: 1.5"),
    ],
)
def test_refusals_say_what_is_wrong(arguments, message):
    with pytest.raises(rd.InputError, match=message):
        rd.mvn_cdf(**{"x": [0, 0], "cov": np.eye(2), **arguments})
