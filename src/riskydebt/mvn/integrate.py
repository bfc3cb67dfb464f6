"""Runs the kernel on rows of boxes, in threads if asked, and warns of a missed tolerance."""

import math
import os
import warnings
from typing import Any, NamedTuple

import numpy as np

from riskydebt._arrays import Floats, read_only
from riskydebt._checks import NON_NEGATIVE, InputError, Range, check_workers
from riskydebt._kernels.mvn import boxes as kernel
from riskydebt.mvn.arguments import Boxes
from riskydebt.mvn.lattice import GENERATOR

_GENERATOR = read_only(np.array(GENERATOR, dtype=np.float64))
_POINTS = Range(1)
# Enough pieces that threads finish together, though some points take far longer than others.
_PIECES_PER_WORKER = 16


class Effort(NamedTuple):
    """How far to sample: until both tolerances are met, or the points are spent."""

    absolute: float = math.inf
    relative: float = math.inf
    most_points: float | None = None
    seed: int = 0
    workers: int = 1

    def points(self, dimension: int) -> float:
        if self.most_points is not None:
            return self.most_points
        # Until they would take more than a minute or so.
        return min(4e6 * dimension, 5e9 / dimension)


class Integrals(NamedTuple):
    values: Floats
    errors: Floats
    worst_absolute: float
    worst_relative: float


def checked_effort(
    abseps: Any, releps: Any, maxpts: Any, rng: Any, workers: Any, relative: float = math.inf
) -> Effort:
    """The users' arguments. `relative` is a tolerance to meet beside `abseps`."""
    absolute = NON_NEGATIVE.check("abseps", abseps)
    if releps is not None and NON_NEGATIVE.check("releps", releps) > 0:
        absolute, relative = math.inf, float(releps)
    most_points = None if maxpts is None else _POINTS.check("maxpts", maxpts)
    if isinstance(workers, int) and workers == -1:
        workers = os.cpu_count() or 1
    return Effort(absolute, relative, most_points, _seed(rng), check_workers(workers))


def _seed(rng: Any) -> int:
    if rng is None:
        return 0
    try:
        source = rng if isinstance(rng, np.random.RandomState) else np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(
            f"rng: {rng!r:.60} is not a seed; give a whole number from 0, or a NumPy Generator"
        ) from None
    return int.from_bytes(source.bytes(8), "little")


def integrate(
    boxes: Boxes, effort: Effort, *, logs: bool = False, chains: bool = True
) -> Integrals:
    """Each box's probability, or its log, with the error of that.

    Without `chains`, Brownian correlations are sampled like any others.
    """
    count, dimension = boxes.high.shape
    out = np.empty((2, count))

    def run(rows: slice, thread_map: Any = None) -> tuple[float, float]:
        return kernel.integrate(
            None if boxes.low is None else boxes.low[rows],
            boxes.high[rows],
            boxes.mean,
            boxes.deviations,
            boxes.correlations,
            out[:, rows],
            _GENERATOR,
            absolute=effort.absolute,
            relative=effort.relative,
            most_points=effort.points(dimension),
            seed=effort.seed,
            logs=logs,
            chains=chains,
            thread_map=thread_map,
        )

    if effort.workers == 1:
        return Integrals(out[0], out[1], *run(slice(None)))

    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(effort.workers) as pool:
        if count < 2 * effort.workers:
            # Too few points to share out, so the threads share each point's random shifts.
            worst = [run(slice(None), pool.map)]
        else:
            step = math.ceil(count / (_PIECES_PER_WORKER * effort.workers))
            worst = list(pool.map(run, [slice(k, k + step) for k in range(0, count, step)]))
    return Integrals(out[0], out[1], *np.max(worst, axis=0))


def warn_if_short(integrals: Integrals, effort: Effort) -> None:
    """Warn the caller of the public function that calls this one."""
    if integrals.worst_absolute > effort.absolute:
        missed = f"absolute tolerance of {effort.absolute:g}", integrals.worst_absolute
    elif integrals.worst_relative > effort.relative:
        missed = f"relative tolerance of {effort.relative:g}", integrals.worst_relative
    else:
        return
    warnings.warn(
        f"the {missed[0]} was not met: the error is up to {missed[1]:.3g}; "
        "loosen the tolerance, or raise maxpts",
        RuntimeWarning,
        stacklevel=3,
    )
