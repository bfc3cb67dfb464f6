"""Many bracketed roots at once. This is the only such loop; a caller may bring its own step."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from riskydebt._arrays import Bools, Floats, Ints

_MOST_STEPS = 200  # bisection alone would need about 100
# Callers' residuals are logs of ratios. One this small at an end puts the root there, to rounding.
_AT_AN_END = 1e-8


class Trials(NamedTuple):
    """The unfinished searches. A point is a residual, its x and any by-products, by search."""

    latest: Floats  # up to three points, the newest first
    # The bracket's ends, and the one that the newest point replaced. An untried end has only an x.
    low: Floats
    high: Floats
    replaced: Floats

    def take(self, kept: Bools) -> "Trials":
        return Trials(*(part[..., kept] for part in self))


class Step(NamedTuple):
    best: Floats  # x, and the by-products there
    converged: Bools  # whether that is the root
    next_x: Floats  # the bracket is halved where this is NaN or outside it


class Roots(NamedTuple):
    x: Floats  # NaN where none was found, like the by-products
    found: Bools
    by_products: Floats


def chandrupatla(trials: Trials) -> Step:
    """Chandrupatla's (1997) step, to about 1e-14 (1 + |x|): inverse quadratic where that is safe.

    SciPy has it only from 1.15. It needs the residuals at both ends.
    """
    (fa, a), (fc, c), first = trials.latest[0], trials.replaced, len(trials.latest) < 3
    fb, b = np.where(first | (fa < 0), trials.high, trials.low)
    best = np.where(np.abs(fa) < np.abs(fb), a, b)
    tolerance = 5e-15 * (1 + np.abs(best))
    bracketed = np.sign(fa) * np.sign(fb) < 0
    narrow = np.abs(b - a) <= 2 * tolerance
    converged = np.where(bracketed, narrow, np.minimum(np.abs(fa), np.abs(fb)) < _AT_AN_END)
    if first:
        share = fa / (fa - fb)
    else:
        across, up = (a - b) / (c - b), (fa - fb) / (fc - fb)
        quadratic = fa / (fb - fa) * fc / (fb - fc)
        quadratic += (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
        share = np.where((up**2 < across) & ((1 - up) ** 2 < 1 - across), quadratic, 0.5)
    least = tolerance / np.abs(b - a)
    return Step(best[None], converged, a + np.clip(share, least, 1 - least) * (b - a))


def find_roots(
    function: Callable[[Floats, Ints], Floats],
    low: Floats,
    high: Floats,
    *,
    start: Floats | None = None,
    rule: Callable[[Trials], Step] = chandrupatla,
    narrowest: float = 0.0,
) -> Roots:
    """Where each ``function(x, rows)`` rises through 0, between `low` and `high`.

    The function gives the residuals, or rows of them and of by-products that the `rule` carries to
    the root. Without a `start`, both ends are tried first. A search fails on a residual of NaN, on
    ends of one sign, or on a bracket of `narrowest` that the rule doesn't accept.
    """
    rows = np.arange(len(low))

    def point(x: Floats) -> Floats:
        values = np.atleast_2d(function(x, rows))
        return np.concatenate([values[:1], x[None], values[1:]])

    if start is None:
        ends = np.array([point(low), point(high)])
        trials = Trials(ends, ends[0, :2], ends[1, :2], ends[1, :2])
    else:
        first = point(_within(start, low, high))
        untried = (np.array([np.full(len(rows), np.nan), end]) for end in (low, high, high))
        trials = _narrowed(Trials(np.empty((0, *first.shape)), *untried), first)

    roots = np.full(trials.latest[0, 1:].shape, np.nan)
    for _ in range(_MOST_STEPS):
        with np.errstate(all="ignore"):  # a step that isn't finite is computed, and not taken
            best, converged, x = rule(trials)
        roots[:, rows[converged]] = best[:, converged]
        (below, low), (above, high) = trials.low, trials.high
        hopeless = np.isnan(trials.latest[0, 0]) | (below > 0) | (above < 0)
        going = ~converged & ~hopeless & (high - low > narrowest)
        x = _within(x, low, high)
        if not going.all():
            rows, x, trials = rows[going], x[going], trials.take(going)
        if not len(rows):
            break
        trials = _narrowed(trials, point(x))
    return Roots(roots[0], ~np.isnan(roots[0]), roots[1:])


def _within(x: Floats, low: Floats, high: Floats) -> Floats:
    return np.where((low <= x) & (x <= high), x, (low + high) / 2)


def _narrowed(trials: Trials, new: Floats) -> Trials:
    below, end = new[0] < 0, new[:2]
    return Trials(
        np.concatenate([new[None], trials.latest[:2]]),
        np.where(below, end, trials.low),
        np.where(below, trials.high, end),
        np.where(below, trials.low, trials.high),
    )
