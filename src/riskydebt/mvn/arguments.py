"""SciPy's arguments for a multivariate normal, checked and put in rows."""

import math
from typing import Any, NamedTuple

import numpy as np

from riskydebt._arrays import Floats
from riskydebt._checks import FINITE, InputError, as_floats
from riskydebt._kernels.mvn import boxes as kernel

# How far from symmetric and semidefinite rounding may leave correlations, by their precision.
_SINGLE_ROUNDING = 1e-6
_DOUBLE_ROUNDING = 1e-10


class Boxes(NamedTuple):
    """Limits on normal variables, a row for each point. No `low` is −∞, and no `mean` 0."""

    low: Floats | None
    high: Floats
    mean: Floats | None
    deviations: Floats
    correlations: Floats
    shape: tuple[int, ...]  # of the points, as they were given

    @classmethod
    def below(cls, limits: Floats, correlations: Floats) -> "Boxes":
        """One box of standard normals, from figures that are known to be sound."""
        ones = np.ones(len(limits))
        return cls(None, limits[None], None, ones, np.ascontiguousarray(correlations), ())


def brownian_correlations(times: Floats) -> Floats:
    return np.sqrt(np.minimum.outer(times, times) / np.maximum.outer(times, times))


def checked_boxes(x: Any, mean: Any, cov: Any, lower_limit: Any) -> Boxes:
    centre = None if mean is None else FINITE.check_array("mean", mean)
    if centre is not None and (centre.ndim > 1 or centre.size == 0):
        raise InputError(f"mean: its shape is {centre.shape}; give a vector, one number a variable")
    cov = 1 if cov is None else getattr(cov, "covariance", cov)  # as SciPy takes it
    deviations, correlations = split_covariance("cov", cov, 1 if centre is None else centre.size)
    size = len(deviations)
    if centre is not None and centre.ndim == 0:
        centre = np.full(size, centre)
    if centre is not None and len(centre) != size:
        raise InputError(
            f"mean: its length is {len(centre)} but cov is {size} by {size}; make them match"
        )

    high = _limits("x", x, size)
    if high.shape[-1:] != (size,):
        raise InputError(
            f"x: its shape is {high.shape} but mean and cov have dimension {size}; "
            f"give points whose last axis has length {size}"
        )
    low = None
    if lower_limit is not None:
        low = _limits("lower_limit", lower_limit, size)
        try:
            low, high = (low, high) if low.shape == high.shape else np.broadcast_arrays(low, high)
        except ValueError:
            raise InputError(
                f"lower_limit: its shape {np.shape(lower_limit)} doesn't broadcast with the shape "
                f"{np.shape(x)} of x; give one number, one point, or a point for each of x"
            ) from None
        low = low.reshape(-1, size)
    return Boxes(low, high.reshape(-1, size), centre, deviations, correlations, high.shape[:-1])


def _limits(name: str, value: Any, size: int) -> Floats:
    limits = as_floats(name, value)
    if limits.size and math.isnan(limits.min()):
        index = np.argwhere(np.isnan(limits))[0].tolist()
        raise InputError(f"{name}{index or ''}: NaN is not a limit; give a number, inf or -inf")
    # As in SciPy, each element is a point when there is only one variable.
    if size == 1 and limits.shape[-1:] != (1,):
        return limits[..., None]
    return limits


def split_covariance(name: str, cov: Any, size: int) -> tuple[Floats, Floats]:
    """Standard deviations and correlations. A number stands for `size` independent variables."""
    matrix = given = as_floats(name, cov)
    if given.ndim < 2:
        matrix = np.diag(given if given.ndim else np.full(size, given))
    if matrix.ndim > 2 or matrix.shape[0] != matrix.shape[1] or matrix.size == 0:
        raise InputError(
            f"{name}: its shape is {given.shape}; give a square matrix, its diagonal or a number"
        )
    deviations, correlations = np.empty(len(matrix)), np.empty(matrix.shape)
    asymmetry, i, j, definite = kernel.split_covariance(matrix, deviations, correlations)
    single = getattr(cov, "dtype", None) == np.float32
    rounding = _SINGLE_ROUNDING if single else _DOUBLE_ROUNDING
    if asymmetry > rounding:
        FINITE.check_array(name, given)
        entry = f"{name}[{i}, {j}] is {matrix[i, j]:.12g}"
        if i == j:
            raise _indefinite(name, f"the variance {entry}")
        if asymmetry == math.inf:
            raise _indefinite(name, f"{entry} with variances {matrix[i, i]:g} and {matrix[j, j]:g}")
        raise InputError(
            f"{name}: it is not symmetric, as {entry} but {name}[{j}, {i}] is "
            f"{matrix[j, i]:.12g}; make them equal"
        )
    if not definite:
        _check_semidefinite(name, correlations, rounding)
        # Scaling leaves a correlation of ±1 a few roundings off.
        perfect = np.abs(correlations) > 1 - 5e-16
        correlations[perfect] = np.sign(correlations[perfect])
    return deviations, correlations


def _check_semidefinite(name: str, correlations: Floats, rounding: float) -> None:
    try:
        np.linalg.cholesky(correlations)
    except np.linalg.LinAlgError:
        eigenvalues = np.linalg.eigvalsh(correlations)
        if not eigenvalues[0] >= -rounding * eigenvalues[-1]:
            reason = f"its correlation matrix has an eigenvalue of {eigenvalues[0]:.3g}"
            raise _indefinite(name, reason) from None


def _indefinite(name: str, reason: str) -> InputError:
    return InputError(
        f"{name}: it is not positive semidefinite, as {reason}; "
        "check its entries, or use the nearest matrix that is"
    )
