"""The asset volatility that gives the equity its own: Fischer, Kampl and Woeckl (2023), (113)."""

from collections.abc import Callable

import numpy as np

from riskydebt import _checks
from riskydebt._arrays import Floats, Ints
from riskydebt._roots import Step, Trials, find_roots

# At these volatilities of these firms: the assets that give their equity, and its elasticity.
Inversion = Callable[[Floats, Ints], tuple[Floats, Floats]]

_TOLERANCE = 1e-8  # in log volatility
_NARROWEST = 1e-13  # a bracket that closes so far has closed on a limit, and not on a root


def search(
    invert: Inversion, equity: Floats, equity_volatility: Floats, riskless_debt: Floats
) -> tuple[Floats, Floats]:
    """Each firm's assets and their volatility; NaN where no volatility within the limits fits.

    An inversion costs a pass over the firm's dates, so this interpolates through the last three,
    in logs, and stops without trying the point that it returns.
    """
    # The elasticity is at least 1, and at most (equity + riskless debt) / equity.
    leverage = riskless_debt / equity
    limits = np.log([_checks.VOLATILITY.low, _checks.VOLATILITY.high])
    target = np.log(equity_volatility)
    low, high = np.clip([target - np.log1p(leverage) - 1e-6, target + 1e-6], *limits)
    start = np.clip(target - np.log1p(0.8 * np.minimum(leverage, 30)), low, high)

    def residuals(x: Floats, rows: Ints) -> Floats:
        assets, elasticity = invert(np.exp(x), rows)
        with np.errstate(all="ignore"):
            residual = x + np.log(elasticity) - target[rows]
            return np.array([np.where(np.isfinite(residual), residual, np.nan), np.log(assets)])

    roots = find_roots(residuals, low, high, start=start, rule=_step, narrowest=_NARROWEST)
    return np.exp(roots.by_products[0]), np.exp(roots.x)


def _step(trials: Trials) -> Step:
    best, error = _interpolate(trials.latest)
    exact = np.abs(trials.latest[0, 0]) < 0.01 * _TOLERANCE
    best = np.where(exact, trials.latest[0, 1:], best)
    inside = (trials.low[1] <= best[0]) & (best[0] <= trials.high[1])
    return Step(best, exact | (inside & (error < _TOLERANCE)), best[0])


def _interpolate(tried: Floats) -> tuple[Floats, Floats]:
    """Log volatility and log assets where the residual is 0, by Newton's form; and their error."""
    residual, point = tried[:, 0], tried[:, 1:]
    unknown = np.full(residual.shape[1], np.inf)
    if len(tried) == 1:
        return np.array([point[0, 0] - residual[0], point[0, 1]]), unknown
    slope = (point[1] - point[0]) / (residual[1] - residual[0])
    line = point[0] - residual[0] * slope
    if len(tried) == 2:
        return line, unknown
    curvature = ((point[2] - point[1]) / (residual[2] - residual[1]) - slope) / (
        residual[2] - residual[0]
    )
    last_term = curvature * residual[0] * residual[1]
    # The next term is about the last one times the oldest residual. The floor on the curvature
    # guards against one that vanishes by chance.
    size = np.maximum(np.abs(last_term).max(axis=0), 0.1 * np.abs(residual[0] * residual[1]))
    return line + last_term, size * np.minimum(10 * np.abs(residual[2]), 1)
