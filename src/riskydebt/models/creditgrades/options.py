"""Calls and puts, when the issuer knows its barrier and the market doesn't."""

from collections.abc import Callable

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt._kernels.options.backward import Result
from riskydebt._normal import normal_cdf
from riskydebt.models.batch import Batch

# docs/creditgrades.md has the error that these leave.
_NODES = 12
# An option's value changes fastest within a few years' deviations of the barrier. The nodes are
# Gauss's in the log of the distance plus this many deviations of one year, so they crowd there.
_CROWDING = 3.0


def over_barriers(
    solve: Callable[[Floats], Floats], batch: Batch, rows: Ints, recoveries: Floats
) -> Floats:
    """The mean of the results for the debts `rows`, which `solve` gives at known ratios."""
    uncertainty = np.maximum(batch.firms["recovery_volatility"], 1e-9)
    mean, firm = np.log(batch.firms["barrier_ratio"]) + uncertainty**2 / 2, batch.firm_of_debt[rows]
    alive = np.asarray(normal_cdf(mean / uncertainty))[firm]
    lowest = np.clip(-mean / uncertainty, -9, 6)
    nearest = np.maximum(mean + uncertainty * lowest, 0)
    scale = (nearest + _CROWDING * batch.firms.volatility) / uncertainty
    found = sum(
        weights[firm, None] * solve(np.exp(mean + uncertainty * scores))
        for scores, weights in zip(*_gauss_above(lowest, scale), strict=True)
    )
    results = np.asarray(found * alive[:, None])
    results[:, Result.STRAIGHT_VALUE] += (1 - alive) * recoveries
    # Counted as a whole life, since the price then owes something to more than a redemption.
    results[:, Result.LIFE_SHARE] += 1 - alive
    results[:, Result.DEFAULTED] = alive < 0.5
    return results


def _gauss_above(lowest: Floats, scale: Floats) -> tuple[Floats, Floats]:
    """Nodes and weights, a row for each, of a standard normal z given that it is above `lowest`.

    The rule is Gauss's in ln(1 + (z − lowest) / scale). Stieltjes' procedure finds the recurrence
    on a fine rule, and Golub and Welsch the nodes.
    """

    def scores(points: Floats) -> Floats:
        return np.asarray(lowest[:, None] + scale[:, None] * np.expm1(points))

    places, masses = np.polynomial.legendre.leggauss(96)
    highest = np.hypot(np.maximum(lowest, 0), 9)
    points = np.outer(np.log1p((highest - lowest) / scale), (places + 1) / 2)
    current = np.sqrt(masses * np.exp(points - scores(points) ** 2 / 2))
    current /= np.sqrt((current**2).sum(axis=1, keepdims=True))
    jacobi, before = np.zeros((len(lowest), _NODES, _NODES)), np.zeros_like(current)
    for k in range(_NODES):
        jacobi[:, k, k] = (points * current**2).sum(axis=1)
        following = (points - jacobi[:, k, k, None]) * current - before
        size = np.sqrt((following**2).sum(axis=1, keepdims=True))
        jacobi[:, k + 1 : k + 2, k] = size
        before, current = size * current, following / size
    nodes, vectors = np.linalg.eigh(jacobi)
    return scores(nodes).T, vectors[:, 0].T ** 2
