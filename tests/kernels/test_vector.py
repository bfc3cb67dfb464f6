import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import riskydebt as rd
from riskydebt._kernels.common import vector

RNG = np.random.default_rng(1)


def apply(function, x):
    x = np.array(x, dtype=float)
    out = np.empty_like(x)
    function(x, out)
    return out


def worst_relative_error(values, exact, x):
    with mp.workdps(40):
        return max(abs(mp.mpf(v) / exact(mp.mpf(p)) - 1) for v, p in zip(values, x, strict=True))


def test_exp_against_mpmath():
    x = np.r_[RNG.uniform(-708, 709.7, 2000), RNG.normal(size=2000), 1e-300]
    assert worst_relative_error(apply(vector.exp, x), mp.exp, x) < 3e-16


def test_log_against_mpmath():
    x = np.r_[np.exp(RNG.uniform(-744, 709, 2000)), RNG.uniform(0.5, 2, 2000), 1 + 1e-15, 5e-324]
    assert worst_relative_error(apply(vector.log, x), mp.log, x) < 3e-16


def test_normal_cdf_keeps_its_relative_accuracy_in_the_tail():
    x = np.r_[RNG.uniform(-37, 9, 2000), RNG.normal(size=1000), -37]
    assert worst_relative_error(rd.normal_cdf(x), mp.ncdf, x) < 2e-15


def test_special_values():
    x = [-np.inf, -1e300, -745, -1, 0, 710, np.inf, np.nan]
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(apply(vector.exp, x), np.exp(x), rtol=3e-16)
        np.testing.assert_allclose(apply(vector.log, x), np.log(x), rtol=3e-16)
    assert rd.normal_cdf([-np.inf, -1e300, 0, 1e300, np.inf]).tolist() == [0, 0, 0.5, 1, 1]


@pytest.mark.parametrize("function", [vector.exp, vector.log, vector.normal_cdf])
@given(st.lists(st.floats(0, 50), max_size=20))
def test_a_result_does_not_depend_on_its_neighbours(function, x):
    assert apply(function, x).tolist() == [apply(function, [each])[0] for each in x]


def test_normal_cdf_keeps_shapes():
    x = np.arange(-6, 6).reshape(3, 4)
    assert isinstance(rd.normal_cdf(1), float)
    assert rd.normal_cdf([]).shape == (0,)
    np.testing.assert_array_equal(rd.normal_cdf(x.T[::2]), rd.normal_cdf(x).T[::2])


@pytest.mark.parametrize(
    ("x", "message"), [([0, np.nan], r"x\[1\]: nan"), (np.nan, "x: nan"), ("1", "x: '1'")]
)
def test_normal_cdf_refuses_what_is_not_a_number(x, message):
    with pytest.raises(rd.InputError, match=message):
        rd.normal_cdf(x)


@given(
    head=st.integers(0, 9),
    even=st.integers(1, 400),
    ratio=st.floats(1e-3, 1),
    stride=st.floats(1e-3, 30),
    count=st.integers(1, 70),
)
def test_convolution_against_the_plain_sum(head, even, ratio, stride, count):
    rng = np.random.default_rng(even)
    deviation = 0.3
    nodes = np.r_[np.sort(rng.uniform(-6, 0, head)), np.arange(even)] * ratio * deviation
    masses = ratio * rng.uniform(-1, 1, len(nodes))
    targets = (np.cumsum(rng.uniform(0, stride, count)) - 0.2 * stride * count) * deviation
    out = np.empty(count)
    vector.convolve(nodes, masses, head, ratio * deviation, deviation, targets, out)
    density = np.exp(-0.5 * ((targets[:, None] - nodes) / deviation) ** 2) / np.sqrt(2 * np.pi)
    np.testing.assert_allclose(out * deviation, density @ masses, rtol=0, atol=1e-10)
