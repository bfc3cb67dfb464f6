"""The bivariate normal CDF with a correlation per point, for closed forms."""

import numpy as np
from numpy.typing import ArrayLike

from riskydebt._arrays import Floats
from riskydebt._kernels.mvn import exact as mvn_exact


def bivariate_cdf(x: ArrayLike, y: ArrayLike, correlation: ArrayLike) -> Floats:
    """P(X < x, Y < y) for standard normals, with relative accuracy down to 1e-285.

    The arguments broadcast, and are validated already: no NaN, and correlations within [−1, 1].
    Limits may be infinite.
    """
    arrays = np.broadcast_arrays(x, y, correlation)
    out = np.empty(arrays[0].shape)
    first, second, correlations = (np.array(array, np.float64).ravel() for array in arrays)
    mvn_exact.bivariate_cdf(first, second, correlations, out.reshape(-1))
    return out
