"""The standard normal distribution function."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from riskydebt._checks import InputError, as_floats
from riskydebt._kernels.common import vector


def normal_cdf(x: ArrayLike) -> Any:
    """The standard normal CDF, element by element.

    The relative error is below 2e-15 down to ``x = -37``. Infinities give 0 and 1, and NaN is
    refused.

    Parameters
    ----------
    x : float or array_like
        The points, in standard deviations from the mean.

    Returns
    -------
    float or ndarray
        The probability of a value below each point, in the shape of `x`.

    Raises
    ------
    InputError
        If a point is NaN, or not a real number.

    Examples
    --------
    >>> import riskydebt as rd
    >>> f"{rd.normal_cdf(-30):.12e}"
    '4.906713927148e-198'
    """
    points = as_floats("x", x)
    out = np.empty(points.shape)
    if vector.normal_cdf(points.ravel(), out.reshape(-1)):
        index = np.argwhere(np.isnan(out))[0].tolist()
        raise InputError(f"x{index or ''}: nan is not a number; give a number or an infinity")
    return out if out.ndim else float(out)
