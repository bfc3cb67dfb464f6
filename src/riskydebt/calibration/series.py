"""Checks on time series, and least squares."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from riskydebt._arrays import Floats
from riskydebt._checks import InputError, Range

PER_YEAR = Range(0.01, 1e6, cure="give the observations a year: 12 if monthly, 252 if daily")


def checked_series(at_least: int, **given: tuple[ArrayLike, Range]) -> list[Floats]:
    """Flat series of one length, each within its range."""
    series = {name: allowed.check_array(name, values) for name, (values, allowed) in given.items()}
    first = next(iter(series))
    for name, values in series.items():
        if values.ndim != 1 or len(values) < at_least:
            raise InputError(
                f"{name}: has shape {values.shape}; "
                f"give a flat series of at least {at_least} observations, oldest first"
            )
        if len(values) != len(series[first]):
            raise InputError(
                f"{name}: has {len(values)} observations, and {first} {len(series[first])}; "
                "give them on the same dates"
            )
    # Copies, as BLAS would sum a strided array in another order.
    return [values.copy() for values in series.values()]


def need_variation(name: str, changes: Floats, size: float) -> None:
    """Refuse changes that differ only by the rounding of numbers of this size."""
    if np.ptp(changes) <= 1e-14 * size:
        raise InputError(f"{name}: doesn't vary, so nothing can be fitted; give a longer history")


class Fit(NamedTuple):
    coefficients: Floats  # the intercept first
    inverse_gram: Floats  # their covariance, for residuals of variance 1
    squared_residuals: float


def least_squares(response: Floats, **regressors: Floats) -> Fit:
    """Regress on a constant and the regressors, each of which varies."""
    design = np.column_stack([np.ones(len(response)), *regressors.values()])
    norms = np.linalg.norm(design, axis=0)  # so that no column's unit decides the rank
    left, singular, right = np.linalg.svd(design / norms, full_matrices=False)
    if singular[-1] < 1e-12 * singular[0]:
        raise InputError(
            f"{' and '.join(regressors)}: move in step, so their effects can't be told apart; "
            "give a longer history"
        )
    root = right.T / singular / norms[:, None]
    coefficients = root @ (left.T @ response)
    return Fit(coefficients, root @ root.T, float(np.sum((response - design @ coefficients) ** 2)))
