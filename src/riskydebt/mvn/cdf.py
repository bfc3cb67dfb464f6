"""The multivariate normal CDF and its log, with SciPy's arguments."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from riskydebt.mvn.arguments import checked_boxes
from riskydebt.mvn.integrate import Integrals, checked_effort, integrate, warn_if_short

# However small the probability, its log is good to this unless releps says otherwise.
_LOG_TOLERANCE = 1e-3


def mvn_cdf(
    x: ArrayLike,
    mean: ArrayLike | None = None,
    cov: ArrayLike | None = 1,
    lower_limit: ArrayLike | None = None,
    abseps: float = 1e-5,
    return_error: bool = False,
    *,
    releps: float | None = None,
    maxpts: int | None = None,
    rng: "int | np.random.Generator | None" = None,
    workers: int = 1,
    allow_singular: bool = True,
) -> Any:
    """The probability that a multivariate normal lies between `lower_limit` and `x`.

    Up to three dimensions, and Brownian covariances, are integrated by deterministic rules to
    nearly full precision. The rest is sampled by Genz's method, with Botev's minimax tilting.

    Parameters
    ----------
    x : array_like
        Upper limits, which may be infinite. The last axis holds the variables, and the others
        any number of points. With one variable, every element is a point.
    mean : array_like, optional
        The mean vector; zero by default.
    cov : array_like
        The covariance matrix, which may be singular; or its diagonal; or one variance for all;
        or a `scipy.stats.Covariance`.
    lower_limit : array_like, optional
        Lower limits, which broadcast with `x`; minus infinity by default. Where one is not below
        its upper limit the box is empty, and its probability 0.
    abseps : float
        The absolute error to reach.
    return_error : bool
        Whether to return the error too.
    releps : float, optional
        A relative error to reach, in place of `abseps`.
    maxpts : int, optional
        The most samples for one point, though never fewer than 2,048 an integral. By default
        four million for each dimension, or fewer where those would take over a minute or so.
    rng : int or numpy.random.Generator, optional
        Seeds the lattices' random shifts. By default they are fixed, so a call can be repeated
        to the last bit.
    workers : int
        Threads to use, or -1 for all cores. They don't change the result.
    allow_singular : bool
        Taken for SciPy's sake. A singular `cov` is allowed either way.

    Returns
    -------
    probability : float or ndarray
        One for each point, in the shape of `x` without its last axis. So a point of shape (1, d)
        gives shape (1,), where SciPy gives a scalar.
    error : float or ndarray
        With `return_error`, a bound on the absolute error that holds at least 99% of the time.

    Raises
    ------
    InputError
        If a limit is NaN, the shapes don't match, `cov` is not a covariance matrix, or a tolerance
        is out of range.

    Warns
    -----
    RuntimeWarning
        If the tolerance isn't met.

    References
    ----------
    Genz, for the integrand; Botev, for the tilting; Owen (1956), for two variables.

    Examples
    --------
    >>> import riskydebt as rd
    >>> cov = [[1, 0.5], [0.5, 1]]
    >>> round(float(rd.mvn_cdf([0, 0], cov=cov)), 12)
    0.333333333333
    >>> rd.mvn_cdf([[0, 0]], cov=cov).shape
    (1,)
    """
    boxes = checked_boxes(x, mean, cov, lower_limit)
    effort = checked_effort(abseps, releps, maxpts, rng, workers)
    integrals = integrate(boxes, effort)
    warn_if_short(integrals, effort)
    return _shaped(integrals, boxes.shape, return_error)


def mvn_logcdf(
    x: ArrayLike,
    mean: ArrayLike | None = None,
    cov: ArrayLike | None = 1,
    lower_limit: ArrayLike | None = None,
    abseps: float = 1e-5,
    return_error: bool = False,
    *,
    releps: float | None = None,
    maxpts: int | None = None,
    rng: "int | np.random.Generator | None" = None,
    workers: int = 1,
    allow_singular: bool = True,
) -> Any:
    """The log of `mvn_cdf`, accurate also where the probability would round to 0 or to 1.

    Parameters
    ----------
    x, mean, cov, lower_limit : array_like
        The upper limits, the distribution and the lower limits, as for `mvn_cdf`.
    abseps : float
        The absolute error to reach in the probability, not in its log. A relative error of 1e-3 is
        met as well.
    return_error : bool
        Whether to return the error too.
    releps : float, optional
        A relative error to reach in the probability, in place of both.
    maxpts, rng, workers, allow_singular : optional
        The most samples, their seed, the threads and SciPy's flag, as for `mvn_cdf`.

    Returns
    -------
    log_probability : float or ndarray
        One for each point; minus infinity for an empty box.
    error : float or ndarray
        With `return_error`, the error of the log, which is the probability's relative error.

    Raises
    ------
    InputError
        If a limit is NaN, the shapes don't match, `cov` is not a covariance matrix, or a tolerance
        is out of range.

    Warns
    -----
    RuntimeWarning
        If the tolerance isn't met.

    References
    ----------
    Genz, for the integrand; Botev, for the tilting; Owen (1956), for two variables.

    Examples
    --------
    >>> import riskydebt as rd
    >>> round(float(rd.mvn_logcdf([-100, -100], cov=[[1, 0.5], [0.5, 1]])), 4)
    -6676.7606
    """
    boxes = checked_boxes(x, mean, cov, lower_limit)
    effort = checked_effort(abseps, releps, maxpts, rng, workers, _LOG_TOLERANCE)
    integrals = integrate(boxes, effort, logs=True)
    warn_if_short(integrals, effort)
    return _shaped(integrals, boxes.shape, return_error)


def _shaped(integrals: Integrals, shape: tuple[int, ...], return_error: bool) -> Any:
    values = integrals.values.reshape(shape)[()]
    return (values, integrals.errors.reshape(shape)[()]) if return_error else values
