"""Many small least-squares fits at once, each of which discounts its outliers.

Each fit minimises the sum of ln(1 + (miss / scale)²), plus a weak pull towards typical values,
by Levenberg and Marquardt's method. The scale follows the misses, so data that the model fits
exactly are fitted exactly, and both the pull and an outlier's weight then fade to nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from riskydebt._arrays import Bools, Floats, Ints, group_sums, owners, take_groups

# For the chosen fits at these parameters: their misses end to end, and a row of slopes for each.
Misses = Callable[[Ints, Floats], tuple[Floats, Floats]]

_MOST_STEPS = 150


@dataclass(frozen=True)
class Space:
    """By parameter: its bounds, its typical value, and how far from that it may well be."""

    low: Floats
    high: Floats
    typical: Floats
    spread: Floats

    def losses(self, parameters: Floats, misses: Floats, offsets: Ints, scales: Floats) -> Floats:
        """What each fit minimises; infinite where a miss is NaN."""
        data = group_sums(np.log1p((misses / scales[owners(offsets)]) ** 2), offsets)
        pull = (((parameters - self.typical) / self.spread) ** 2).sum(axis=1)
        losses: Floats = np.nan_to_num(data + pull, nan=np.inf, posinf=np.inf)
        return losses


class Fits(NamedTuple):
    parameters: Floats
    misses: Floats
    converged: Bools


def ranked(values: Floats, offsets: Ints, ranks: Ints) -> Floats:
    """Each group's value of that rank, where 0 is its least."""
    order: Ints = np.lexsort((values, owners(offsets)))
    return values.take(order.take(offsets[:-1] + ranks))


def typical_misses(misses: Floats, offsets: Ints, parameters: int) -> Floats:
    """Rousseeuw's quantile: the median of the misses that the parameters can't cancel."""
    return ranked(np.abs(misses), offsets, (np.diff(offsets) + parameters - 1) // 2)


def minimise(
    misses_of: Misses, start: Floats, offsets: Ints, space: Space, scales: tuple[float, float]
) -> Fits:
    """Fit ``k`` has misses ``offsets[k]:offsets[k + 1]``. Their scale keeps within `scales`."""
    parameters, size = start.copy(), start.shape[1]
    rows = np.arange(len(start))
    misses, slopes = misses_of(rows, parameters)
    damping = np.full(len(start), 1e-3)
    converged = np.zeros(len(start), dtype=np.bool_)
    rows = rows[np.isfinite(group_sums(misses + slopes.sum(axis=1), offsets))]
    for _ in range(_MOST_STEPS):
        if not len(rows):
            break
        local, items = take_groups(offsets, rows)
        here, now = parameters[rows], misses[items]
        scale = np.clip(2 * typical_misses(now, local, size), *scales)
        step, hoped = _step(here, now, slopes[items], local, scale, damping[rows], space)
        trial = np.clip(here + step, space.low, space.high)
        new, new_slopes = misses_of(rows, trial)
        new[~np.isfinite(new_slopes.sum(axis=1))] = np.nan
        gain = space.losses(here, now, local, scale) - space.losses(trial, new, local, scale)

        better = gain > 0
        taken = better[owners(local)]
        parameters[rows[better]] = trial[better]
        misses[items[taken]], slopes[items[taken]] = new[taken], new_slopes[taken]
        damping[rows] *= np.where(gain > hoped / 2, 1 / 8, np.where(better, 1.5, 6))
        # A loss that falls by this little is far below what the data can tell apart.
        done = hoped < 1e-5
        converged[rows[done]] = True
        rows = rows[~done]
    return Fits(parameters, misses, converged)


def _step(
    parameters: Floats,
    misses: Floats,
    slopes: Floats,
    offsets: Ints,
    scales: Floats,
    damping: Floats,
    space: Space,
) -> tuple[Floats, Floats]:
    """The damped step of iteratively reweighted least squares, and the fall that it promises."""
    weighted = slopes / (scales[owners(offsets)] ** 2 + misses**2)[:, None]
    gradient = np.add.reduceat(weighted * misses[:, None], offsets[:-1])
    gradient += (parameters - space.typical) / space.spread**2
    curvature = np.add.reduceat(weighted[:, :, None] * slopes[:, None, :], offsets[:-1])
    curvature += np.diag(space.spread**-2.0)
    # A parameter that is pressed against its bound stays there.
    free = ~np.where(gradient > 0, parameters <= space.low, parameters >= space.high)
    identity = np.eye(parameters.shape[1])
    damped = curvature * (free[:, :, None] & free[:, None, :])
    damped += curvature * identity * (np.maximum(damping, 1e-14)[:, None] + ~free)[:, :, None]
    step = -np.linalg.solve(damped, (gradient * free)[:, :, None])[:, :, 0]
    step /= np.maximum(np.abs(step / space.spread).max(axis=1, keepdims=True) * 4, 1)
    bend = (curvature * step[:, None, :]).sum(axis=2)
    return step, -((2 * gradient + bend) * step).sum(axis=1)
