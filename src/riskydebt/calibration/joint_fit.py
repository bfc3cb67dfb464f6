"""All of a book's issuers fitted together, with one liquidity curve. docs/calibrate.md has why.

A bond's spread is its firm's default risk, plus the curve at its maturity, plus the basis of its
subsidiary and rank. The fit is Gauss-Newton on a robust posterior. Each step eliminates the bases
and then the firms, which leaves a small system for the curve.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from riskydebt._arrays import Bools, Floats, Ints, group_sums, owners
from riskydebt.models.prices import BASIS_POINT

# Of the liquidity curve, in years. It is linear between them, and flat beyond.
KNOTS = np.array([0.0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 15, 18, 21, 24, 27, 30, 40])

# A price's error in yield is about this at a spread of 80 bp, and grows as the spread's root.
_ERROR, _USUAL_SPREAD = 5 * BASIS_POINT, 80 * BASIS_POINT
_LEAST_SPREAD = 20 * BASIS_POINT
_DISTRESSED = 1000 * BASIS_POINT  # beyond it, errors grow as the spread itself
_PRICE_ERROR = 0.0003  # of the price, which is a large error in yield near maturity
# Errors, beyond which a miss counts by its size and no longer by its square. That loss is convex,
# so a small change in a price can't tip the fit into another minimum.
_OUTLIER = 1.4
# Priors: of a basis, as a multiple of the error; and of the curve's step to the next knot, as a
# share of its level.
_BASIS = 2.0
_CURVE_STEP = 0.1

_FIRST_REACH = 0.5  # the longest step of a firm, in the logs; halved when it turns back
_SETTLED = 2e-3  # a move that leaves the linearisation good to 1e-5 of the spread
_MOST_ROUNDS, _REWEIGHTINGS = 30, 2


class Linearised(NamedTuple):
    """By bond: the model's yield less the market's, and its Jacobian."""

    residuals: Floats
    jacobian: Floats  # (bonds, 3): in the firm's two parameters, and in the extra spread


# Of some firms' bonds, given all the firms' parameters and all the bonds' extra spreads.
Linearise = Callable[[Ints, Floats, Floats], Linearised]


@dataclass(frozen=True)
class Quotes:
    """Priced bonds, in order of firm and within that of group. Every firm has some."""

    firm_offsets: Ints
    group_offsets: Ints  # a group is one subsidiary's bonds of one rank
    years: Floats
    spreads: Floats
    durations: Floats

    @property
    def errors(self) -> Floats:
        """How far each bond's yield may be expected to lie from its firm's curve."""
        firm, offsets = owners(self.firm_offsets), self.firm_offsets
        # A duration has a floor, and so a miss near maturity is only a share of the spread.
        own = self.spreads * np.minimum(self.years / self.durations, 1)
        ranked = own[np.lexsort((own, firm))]
        middle = (
            ranked[(offsets[:-1] + offsets[1:] - 1) // 2]
            + ranked[(offsets[:-1] + offsets[1:]) // 2]
        ) / 2
        # A spread far below its firm's is more likely wrong than precise.
        spreads = np.maximum(np.maximum(own, 0.7 * middle[firm]), _LEAST_SPREAD)
        growth = spreads / _USUAL_SPREAD * (1 + spreads / _DISTRESSED)
        return np.asarray(np.hypot(_ERROR * np.sqrt(growth), _PRICE_ERROR / self.durations))


class Priors(NamedTuple):
    """Normal, on the scales that are searched: each is (firms, 2)."""

    means: Floats
    deviations: Floats
    low: Floats
    high: Floats


class JointFit(NamedTuple):
    points: Floats  # (firms, 2)
    curve: Floats  # at the KNOTS
    bases: Floats  # by group
    jacobian: Floats  # by bond, as in `Linearised`
    residuals: Floats


def liquidity_at(curve: Floats, years: Floats) -> Floats:
    return np.asarray(np.interp(years, KNOTS, curve))


def fit_jointly(
    quotes: Quotes, linearise: Linearise, priors: Priors, level: float, start: Floats
) -> JointFit:
    """`level` is the curve's mean over the bonds, which prices can't tell from default risk."""
    problem = _Problem(quotes, priors, level)
    firm, group = problem.firm, problem.group
    points, curve = np.clip(start, priors.low, priors.high), np.full(len(KNOTS), level)
    bases = np.zeros(len(quotes.group_offsets) - 1)
    residuals, jacobian = np.zeros(len(firm)), np.zeros((len(firm), 3))
    # Where each firm was last linearised.
    anchors, anchor_extra = points.copy(), np.zeros(len(firm))
    stale = np.ones(len(points), bool)
    reach, last_step = np.full(len(points), _FIRST_REACH), np.zeros_like(points)
    for _ in range(_MOST_ROUNDS):
        extra = liquidity_at(curve, quotes.years) + bases[group]
        rows = stale[firm]
        found = linearise(np.flatnonzero(stale), points, extra)
        # A bond without a value here has no say in this step.
        valued = np.isfinite(found.residuals + found.jacobian.sum(axis=1))
        residuals[rows] = np.where(valued, found.residuals, 0.0)
        jacobian[rows] = np.where(valued[:, None], found.jacobian, 0.0)
        anchors[stale], anchor_extra[rows] = points[stale], extra[rows]

        # The residuals that the linearisation gives with no extra spread, at today's points.
        bare = (
            residuals + _along(jacobian, (points - anchors)[firm]) - jacobian[:, 2] * anchor_extra
        )
        step, curve, bases = problem.solve(bare, jacobian, points, extra)
        reach[(step * last_step).sum(axis=1) < 0] /= 2
        size = np.abs(step).max(axis=1)
        step *= (reach / np.maximum(size, reach))[:, None]
        reach = np.where(size > reach, np.minimum(1.2 * reach, _FIRST_REACH), reach)
        points, last_step = np.clip(points + step, priors.low, priors.high), step
        stale = np.abs(points - anchors).max(axis=1) > _SETTLED
        if not stale.any():
            break
    extra = liquidity_at(curve, quotes.years) + bases[group]
    residuals += _along(jacobian, (points - anchors)[firm]) + jacobian[:, 2] * (
        extra - anchor_extra
    )
    return JointFit(points, curve, bases, jacobian, residuals)


def _along(jacobian: Floats, steps: Floats) -> Floats:
    return jacobian[:, 0] * steps[:, 0] + jacobian[:, 1] * steps[:, 1]


class _Problem:
    """The linear step. Sums run in the order of the bonds, and never through threads of BLAS."""

    def __init__(self, quotes: Quotes, priors: Priors, level: float) -> None:
        self.quotes, self.priors, self.level = quotes, priors, level
        self.firm, self.group = owners(quotes.firm_offsets), owners(quotes.group_offsets)
        self.errors = quotes.errors
        self.hats = np.column_stack([liquidity_at(one, quotes.years) for one in np.eye(len(KNOTS))])
        # A firm's only group has no basis.
        firm_of_group = self.firm[quotes.group_offsets[:-1]]
        several: Bools = np.bincount(firm_of_group)[firm_of_group] > 1
        typical = group_sums(self.errors, quotes.group_offsets) / np.diff(quotes.group_offsets)
        self.basis_variances = (_BASIS * typical * several) ** 2

        unit = max(level, 1e-3 * BASIS_POINT)
        steps = np.diff(np.eye(len(KNOTS)), axis=0) / (_CURVE_STEP * unit)
        mean = self.hats.mean(axis=0) / (1e-4 * unit)
        self.curve_precision = np.einsum("ki,kj->ij", steps, steps) + np.outer(mean, mean)
        self.curve_target = mean * level / (1e-4 * unit)

    def solve(
        self, bare: Floats, jacobian: Floats, points: Floats, extra: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """The firms' steps, and the new curve and bases, by reweighted least squares."""
        residuals = bare + jacobian[:, 2] * extra
        columns = np.column_stack([jacobian[:, :2], self.hats * jacobian[:, 2:], bare])
        for _ in range(_REWEIGHTINGS):
            weights = 1 / (self.errors**2 * np.hypot(1, residuals / (_OUTLIER * self.errors)))
            step, curve, bases = self._weighted(columns, jacobian[:, 2], weights, points)
            extra = liquidity_at(curve, self.quotes.years) + bases[self.group]
            residuals = bare + _along(jacobian, step[self.firm]) + jacobian[:, 2] * extra
        return step, curve, bases

    def _weighted(
        self, columns: Floats, exposure: Floats, weights: Floats, points: Floats
    ) -> tuple[Floats, Floats, Floats]:
        starts, priors = self.quotes.firm_offsets[:-1], self.priors
        rows, along = columns * np.sqrt(weights)[:, None], exposure * np.sqrt(weights)
        # Taking a share of each group's mean off its rows is the same as fitting its basis.
        size = group_sums(along**2, self.quotes.group_offsets)
        sums = np.add.reduceat(rows * along[:, None], self.quotes.group_offsets[:-1])
        root = np.sqrt(1 + size * self.basis_variances)
        shares = self.basis_variances / (root * (1 + root))
        rows -= along[:, None] * (sums * shares[:, None])[self.group]

        own = np.stack([np.add.reduceat(rows * rows[:, [k]], starts) for k in (0, 1)], axis=1)
        precisions = priors.deviations**-2
        own[:, [0, 1], [0, 1]] += precisions
        own[:, :, -1] += precisions * (points - priors.means)
        # A parameter at a bound stays there while the fit pushes it outward.
        descent = -own[:, :, -1]
        own[:, [0, 1], [0, 1]] += 1e12 * np.where(
            descent > 0, points >= priors.high, points <= priors.low
        )
        solved = np.linalg.solve(own[:, :, :2], own[:, :, 2:])
        common = np.einsum("ni,nj->ij", rows[:, 2:], rows[:, 2:])
        common -= np.einsum("fki,fkj->ij", own[:, :, 2:], solved)
        curve = np.zeros(len(KNOTS))
        if self.level > 0:
            curve = _never_negative(
                common[:-1, :-1] + self.curve_precision, self.curve_target - common[:-1, -1]
            )
        known = np.append(curve, 1.0)
        step = -np.einsum("fki,i->fk", solved, known)
        left = _along(sums, step[self.firm[self.quotes.group_offsets[:-1]]])
        left += np.einsum("gi,i->g", sums[:, 2:], known)
        return step, curve, -left * self.basis_variances / root**2


def _never_negative(matrix: Floats, target: Floats) -> Floats:
    """The x ≥ 0 that minimises x'Ax / 2 − b'x, by Murty's pivoting, which always ends."""
    free = np.ones(len(target), bool)
    for _ in range(50 * len(target)):
        found = np.zeros(len(target))
        found[free] = np.linalg.solve(matrix[np.ix_(free, free)], target[free])
        rising = np.einsum("ij,j->i", matrix, found) - target
        wrong = np.flatnonzero(np.where(free, found < 0, rising < -1e-12 * np.abs(target).max()))
        if not len(wrong):
            break
        free[wrong[-1]] ^= True
    return np.maximum(found, 0)
