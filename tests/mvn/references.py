"""Normal box probabilities by routes that share nothing with the kernels."""

import mpmath as mp
import numpy as np
from scipy.special import log_ndtr, logsumexp


def log_interval(low, high):
    mirrored = low > 0
    low, high = np.where(mirrored, -high, low), np.where(mirrored, -low, high)
    return log_ndtr(high) + np.log1p(-np.exp(log_ndtr(low) - log_ndtr(high)))


def factor_matrix(loadings):
    loadings = np.reshape(loadings, (len(loadings), -1))
    matrix = loadings @ loadings.T
    np.fill_diagonal(matrix, 1)
    return matrix


def one_factor_log(loadings, high, low=-np.inf, reach=10):
    """Given the factor the variables are independent, and the trapezoid rule is spectral."""
    spreads = np.sqrt(1 - loadings**2)
    step = 0.4 / np.sqrt(1 + np.sum((loadings / spreads) ** 2))
    z = step * np.arange(-int(reach / step), int(reach / step) + 1)
    means = z[:, None] * loadings
    given = log_interval((low - means) / spreads, (high - means) / spreads).sum(axis=1)
    return logsumexp(given - z * z / 2) + np.log(step / np.sqrt(2 * np.pi))


def brownian_matrix(times):
    return np.minimum.outer(times, times)


def chain_log(correlations, low, high, reach=9, nodes=200):
    """A Markov chain of standard normals, by Gauss-Legendre quadrature at every step."""
    unit, unit_weights = np.polynomial.legendre.leggauss(nodes)
    points, logs = np.zeros(1), np.zeros(1)
    for rho, a, b in zip([0, *correlations], low, high, strict=True):
        a, b, variance = max(a, -reach), min(b, reach), 1 - rho * rho
        targets = (a + b + (b - a) * unit) / 2
        logs = logsumexp(logs - (targets[:, None] - rho * points) ** 2 / (2 * variance), axis=1)
        logs += np.log(unit_weights * (b - a) / 2 / np.sqrt(2 * np.pi * variance))
        points = targets
    return logsumexp(logs)


def bivariate(x, y, rho):
    """Plackett's integral from a correlation of −1, whose terms are all positive."""
    with mp.workdps(22):
        x, y, top = mp.mpf(x), mp.mpf(y), mp.asin(rho)

        def exponent(angle):
            return -(x * x - 2 * x * y * mp.sin(angle) + y * y) / (2 * mp.cos(angle) ** 2)

        breaks = [top - (top + mp.pi / 2) * part for part in (1, 0.99, 0.9, 0.6, 0.3, 0.1, 0.01, 0)]
        peak = max(map(exponent, breaks[1:]))
        rise = mp.quad(lambda angle: mp.exp(exponent(angle) - peak), breaks) * mp.exp(peak)
        return rise / (2 * mp.pi) + max(mp.ncdf(min(x, y)) - mp.ncdf(-max(x, y)), 0)
