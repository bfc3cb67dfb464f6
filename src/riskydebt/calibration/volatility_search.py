"""The asset volatility that gives the equity its own: Fischer, Kampl and Woeckl (2023), (113)."""

from collections.abc import Callable
from functools import partial

import numpy as np

from riskydebt import _checks
from riskydebt._arrays import Floats, Ints
from riskydebt._roots import Roots, Step, Trials, find_roots

# At these volatilities of these firms: the assets that give their equity, and its elasticity.
Inversion = Callable[[Floats, Ints], tuple[Floats, Floats]]

_TOLERANCE = 1e-8  # in log volatility
_GUIDE_TOLERANCE = 1e-3
_GUIDE_STEP = 0.03  # between the points that give its slope and curvature
_NARROWEST = 1e-13  # a bracket that closes so far has closed on a limit, and not on a root


def search(
    invert: Inversion,
    equity: Floats,
    equity_volatility: Floats,
    riskless_debt: Floats,
    guide: Inversion | None = None,
) -> tuple[Floats, Floats]:
    """Each firm's assets and their volatility; NaN where no volatility within the limits fits.

    An inversion costs a pass over the firm's dates, so this interpolates through the last three,
    in logs, and stops without trying the point that it returns. With a cheap `guide` to where
    the root is and how the curve bends there, two inversions usually do.
    """
    # The elasticity is at least 1, and at most (equity + riskless debt) / equity.
    leverage = riskless_debt / equity
    limits = np.log([_checks.VOLATILITY.low, _checks.VOLATILITY.high])
    target = np.log(equity_volatility)
    low, high = np.clip([target - np.log1p(leverage) - 1e-6, target + 1e-6], *limits)
    start = np.clip(target - np.log1p(0.8 * np.minimum(leverage, 30)), low, high)

    def residuals(inversion: Inversion, shape: Floats, x: Floats, rows: Ints) -> Floats:
        assets, elasticity = inversion(np.exp(x), rows)
        with np.errstate(all="ignore"):
            residual = x + np.log(elasticity) - target[rows]
            residual[~np.isfinite(residual)] = np.nan
            return np.array([residual, np.log(assets), *shape[:, rows]])

    def solve(inversion: Inversion, shape: Floats, start: Floats, tolerance: float) -> Roots:
        function, rule = partial(residuals, inversion, shape), partial(_step, tolerance)
        return find_roots(function, low, high, start=start, rule=rule, narrowest=_NARROWEST)

    # The slopes of log volatility and log assets in the residual; then half their curvatures.
    shape = np.full((4, len(equity)), np.nan)
    if guide is not None:
        rough = solve(guide, shape, start, _GUIDE_TOLERANCE)
        middle = np.where(rough.found, rough.x, start)
        x = (middle + _GUIDE_STEP * np.array([[0], [-1], [1]])).ravel()
        found = residuals(guide, shape, x, np.tile(np.arange(len(equity)), 3))
        tried = np.array([found[0], x, found[1]]).reshape(3, 3, -1).swapaxes(0, 1)
        with np.errstate(all="ignore"):
            slope, curvature = _differences(tried)
            slope += curvature * (tried[0, 0] - tried[1, 0])
            centred = np.clip(middle - tried[0, 0] * slope[0], low, high)
        shape = np.concatenate([slope, curvature])
        usable = rough.found & np.isfinite(shape).all(axis=0) & (slope[0] > 0)
        start, shape = np.where(usable, centred, start), np.where(usable, shape, np.nan)
    roots = solve(invert, shape, start, _TOLERANCE)
    return np.exp(roots.by_products[0]), np.exp(roots.x)


def _step(tolerance: float, trials: Trials) -> Step:
    shape = trials.latest[0, 3:]
    best, error = _interpolate(trials.latest[:, :3], shape)
    exact = np.abs(trials.latest[0, 0]) < 0.01 * _TOLERANCE
    best = np.where(exact, trials.latest[0, 1:3], best)
    inside = (trials.low[1] <= best[0]) & (best[0] <= trials.high[1])
    return Step(np.concatenate([best, shape]), exact | (inside & (error < tolerance)), best[0])


def _differences(tried: Floats) -> tuple[Floats, Floats]:
    """Newton's first and second divided differences through three points."""
    residual, point = tried[:, 0], tried[:, 1:]
    slope, before = np.diff(point, axis=0) / np.diff(residual, axis=0)[:, None]
    return slope, (before - slope) / (residual[2] - residual[0])


def _interpolate(tried: Floats, shape: Floats) -> tuple[Floats, Floats]:
    """Log volatility and log assets where the residual is 0, by Newton's form; and their error.

    The guide's `shape`, NaN where there is none, stands in for the points not yet tried.
    """
    residual, point = tried[:, 0], tried[:, 1:]
    guided, curvature = ~np.isnan(shape[0]), np.nan_to_num(shape[2:])
    if len(tried) == 1:
        slope = np.where(guided, shape[:2], [[1.0], [0.0]])
        best = point[0] - residual[0] * (slope - residual[0] * curvature)
        return best, np.full(len(guided), np.inf)
    line = point[0] - residual[0] * (point[1] - point[0]) / (residual[1] - residual[0])
    if len(tried) == 2:
        # The guide's curvature is taken to be right within a tenth of itself, or else within 0.02.
        doubt = 0.1 * np.abs(curvature).max(axis=0) + 0.02
        product = residual[0] * residual[1]
        return line + curvature * product, np.where(guided, doubt * np.abs(product), np.inf)
    curvature = _differences(tried)[1]
    last_term = curvature * residual[0] * residual[1]
    # The next term is about the last one times the oldest residual. The floor on the curvature
    # guards against one that vanishes by chance.
    size = np.maximum(np.abs(last_term).max(axis=0), 0.1 * np.abs(residual[0] * residual[1]))
    return line + last_term, size * np.minimum(10 * np.abs(residual[2]), 1)
