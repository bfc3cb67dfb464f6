"""Many small least-squares fits at once, each of which discounts its outliers.

Each fit minimises the sum of ln(1 + (residual / scale)²), plus a weak normal prior,
by Levenberg and Marquardt's method. The scale follows the residuals, so data that the model fits
exactly are fitted exactly, and both the prior and an outlier's weight then fade to nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from riskydebt._arrays import Bools, Floats, Ints, group_sums, owners, take_groups

# For the chosen fits at these parameters: their residuals end to end, and their Jacobian.
Residuals = Callable[[Ints, Floats], tuple[Floats, Floats]]

MOST_STEPS = 150  # a fit takes about ten, and one along a narrow valley up to a hundred
# Twice the median residual is about 1.35 standard deviations of normal errors.
SCALE_OVER_MEDIAN = 2
_FIRST_DAMPING = 1e-3  # Marquardt's own: nearly a Gauss-Newton step
_NEAR_DAMPING = 1e-6  # for a start that is near the minimum, where the first would hold it back
_LEAST_DAMPING = 1e-14  # keeps a singular curvature solvable
# The damping's factors after a step that gains over half of what it predicted, less, and nothing.
# They share no ratio, so that the damping can't cycle among a few values.
_AFTER_GOOD, _AFTER_POOR, _AFTER_FAILED = 1 / 8, 1.5, 6
_STEPS_A_DEVIATION = 4  # of the prior: a longer step would leave the range of its linear model


@dataclass(frozen=True)
class ParameterSpace:
    """By parameter: its bounds, and the mean and the standard deviation of its prior."""

    low: Floats
    high: Floats
    prior_mean: Floats
    prior_deviation: Floats

    def losses(
        self, parameters: Floats, residuals: Floats, offsets: Ints, scales: Floats
    ) -> Floats:
        """What each fit minimises; infinite where a residual is NaN."""
        data = group_sums(np.log1p((residuals / scales[owners(offsets)]) ** 2), offsets)
        prior = (((parameters - self.prior_mean) / self.prior_deviation) ** 2).sum(axis=1)
        losses: Floats = np.nan_to_num(data + prior, nan=np.inf, posinf=np.inf)
        return losses


class Pace(NamedTuple):
    settled: float  # a fit has converged when a step promises to lower its loss by less than this
    most_steps: int
    near: bool  # whether the fits start near their minima


class Fits(NamedTuple):
    parameters: Floats
    residuals: Floats
    converged: Bools


def ranked(values: Floats, offsets: Ints, ranks: Ints) -> Floats:
    """Each group's value of that rank, where 0 is its least."""
    order: Ints = np.lexsort((values, owners(offsets)))
    return values.take(order.take(offsets[:-1] + ranks))


def typical_residuals(residuals: Floats, offsets: Ints, parameters: int) -> Floats:
    """Rousseeuw's quantile: the median of the residuals that the parameters can't cancel."""
    return ranked(np.abs(residuals), offsets, (np.diff(offsets) + parameters - 1) // 2)


def minimise(
    residuals_of: Residuals,
    start: Floats,
    offsets: Ints,
    space: ParameterSpace,
    scales: tuple[float, float],
    pace: Pace,
) -> Fits:
    """Fit ``k`` has residuals ``offsets[k]:offsets[k + 1]``. Their scale keeps within `scales`."""
    parameters, size = start.copy(), start.shape[1]
    rows = np.arange(len(start))
    residuals, jacobian = residuals_of(rows, parameters)
    damping = np.full(len(start), _NEAR_DAMPING if pace.near else _FIRST_DAMPING)
    converged = np.zeros(len(start), dtype=np.bool_)
    rows = rows[np.isfinite(group_sums(residuals + jacobian.sum(axis=1), offsets))]
    for _ in range(pace.most_steps):
        if not len(rows):
            break
        local, items = take_groups(offsets, rows)
        here, now = parameters[rows], residuals[items]
        scale = np.clip(SCALE_OVER_MEDIAN * typical_residuals(now, local, size), *scales)
        step, predicted = _step(here, now, jacobian[items], local, scale, damping[rows], space)
        trial = np.clip(here + step, space.low, space.high)
        new, new_jacobian = residuals_of(rows, trial)
        new[~np.isfinite(new_jacobian.sum(axis=1))] = np.nan
        gain = space.losses(here, now, local, scale) - space.losses(trial, new, local, scale)

        better = gain > 0
        taken = better[owners(local)]
        parameters[rows[better]] = trial[better]
        residuals[items[taken]], jacobian[items[taken]] = new[taken], new_jacobian[taken]
        damping[rows] *= np.where(
            gain > predicted / 2, _AFTER_GOOD, np.where(better, _AFTER_POOR, _AFTER_FAILED)
        )
        done = predicted < pace.settled
        converged[rows[done]] = True
        rows = rows[~done]
    return Fits(parameters, residuals, converged)


def _step(
    parameters: Floats,
    residuals: Floats,
    jacobian: Floats,
    offsets: Ints,
    scales: Floats,
    damping: Floats,
    space: ParameterSpace,
) -> tuple[Floats, Floats]:
    """The damped step of iteratively reweighted least squares, and the fall that it promises."""
    weighted = jacobian / (scales[owners(offsets)] ** 2 + residuals**2)[:, None]
    gradient = np.add.reduceat(weighted * residuals[:, None], offsets[:-1])
    gradient += (parameters - space.prior_mean) / space.prior_deviation**2
    curvature = np.add.reduceat(weighted[:, :, None] * jacobian[:, None, :], offsets[:-1])
    curvature += np.diag(space.prior_deviation**-2.0)
    # A parameter that is pressed against its bound stays there.
    free = ~np.where(gradient > 0, parameters <= space.low, parameters >= space.high)
    identity = np.eye(parameters.shape[1])
    damped = curvature * (free[:, :, None] & free[:, None, :])
    damped += (
        curvature * identity * (np.maximum(damping, _LEAST_DAMPING)[:, None] + ~free)[:, :, None]
    )
    step = -np.linalg.solve(damped, (gradient * free)[:, :, None])[:, :, 0]
    step /= np.maximum(
        np.abs(step / space.prior_deviation).max(axis=1, keepdims=True) * _STEPS_A_DEVIATION, 1
    )
    curved = (curvature * step[:, None, :]).sum(axis=2)
    return step, -((2 * gradient + curved) * step).sum(axis=1)
