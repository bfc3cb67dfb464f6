"""Calls and puts, when the issuer knows its barrier and the market doesn't."""

from collections.abc import Callable

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt._kernels.options.backward import Result
from riskydebt._normal import normal_cdf
from riskydebt.models.batch import Batch

# Against 32 nodes, these leave 0.002 per 100 where equity is half the debt or more, at the default
# recovery_volatility. docs/creditgrades.md has the larger errors of other firms.
_NODES = 6


def over_barriers(
    solve: Callable[[Floats], Floats], batch: Batch, rows: Ints, recoveries: Floats
) -> Floats:
    """The mean of the results for the debts `rows`, which `solve` gives at known ratios."""
    uncertainty = np.maximum(batch.firms["recovery_volatility"], 1e-9)
    mean, firm = np.log(batch.firms["barrier_ratio"]) + uncertainty**2 / 2, batch.firm_of_debt[rows]
    alive = np.asarray(normal_cdf(mean / uncertainty))[firm]
    found = sum(
        weights[firm, None] * solve(np.exp(mean + uncertainty * scores))
        for scores, weights in zip(*_gauss_above(np.clip(-mean / uncertainty, -9, 6)), strict=True)
    )
    results = np.asarray(found * alive[:, None])
    results[:, Result.STRAIGHT_VALUE] += (1 - alive) * recoveries
    # Counted as a whole life, since the price then owes something to more than a redemption.
    results[:, Result.LIFE_SHARE] += 1 - alive
    results[:, Result.DEFAULTED] = alive < 0.5
    return results


def _gauss_above(lowest: Floats) -> tuple[Floats, Floats]:
    """Gauss's nodes and weights, a row for each, of a standard normal given it is above `lowest`.

    Stieltjes' procedure finds the recurrence on a fine rule, and Golub and Welsch the nodes.
    """
    points, masses = np.polynomial.legendre.leggauss(64)
    highest = np.hypot(np.maximum(lowest, 0), 9)
    points = lowest[:, None] + np.outer(highest - lowest, (points + 1) / 2)
    current = np.sqrt(masses * np.exp(-(points**2) / 2))
    current /= np.sqrt((current**2).sum(axis=1, keepdims=True))
    jacobi, before = np.zeros((len(lowest), _NODES, _NODES)), np.zeros_like(current)
    for k in range(_NODES):
        jacobi[:, k, k] = (points * current**2).sum(axis=1)
        following = (points - jacobi[:, k, k, None]) * current - before
        size = np.sqrt((following**2).sum(axis=1, keepdims=True))
        jacobi[:, k + 1 : k + 2, k] = size
        before, current = size * current, following / size
    nodes, vectors = np.linalg.eigh(jacobi)
    return nodes.T, vectors[:, 0].T ** 2
