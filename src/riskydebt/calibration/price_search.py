"""The search for the parameters that fit each firm's prices best."""

from collections.abc import Sequence

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt.calibration.quoted_bonds import QuotedBonds
from riskydebt.calibration.robust_fit import (
    MOST_STEPS,
    SCALE_OVER_MEDIAN,
    Fits,
    Pace,
    ParameterSpace,
    minimise,
    ranked,
    typical_residuals,
)
from riskydebt.market.parameters import ASSET_VOLATILITY, LIQUIDITY_SPREAD, Parameter
from riskydebt.models.barrier.parameters import BARRIER_RATIO
from riskydebt.models.inversion import Accuracy
from riskydebt.models.prices import BASIS_POINT
from riskydebt.models.terms import has_options

# The loss has valleys at several volatilities, so a search starts at each of these, from the best
# of some values of ln X over the volatility.
_VOLATILITIES = (0.03, 0.06, 0.12, 0.25, 0.55)
_SCORES = np.geomspace(0.15, 20, 12)
_LEAST_SHAPE = 0.5  # of the range of a firm's spreads, that default must give at a start
_FIRST_STEPS = 7  # bring a search to the floor of its valley; only the best two valleys go on
_APART = 0.3  # in log volatility, between two valleys
# The closed form can be this far from the model, and so can put two valleys in the wrong order.
_GUIDE_ERROR = 3 * BASIS_POINT
# Residuals in yield count as outliers beyond a scale that follows them, within these bounds.
_ROUGH_SCALES = (0.5 * BASIS_POINT, 25 * BASIS_POINT)
_FINE_SCALES = (1e-4 * BASIS_POINT, 25 * BASIS_POINT)
_GRID_SCALE = 10 * BASIS_POINT
_ROUGH_OPTIONS = 3 * BASIS_POINT  # what a rough grid may miss by
_SAME_JACOBIAN = 2e-3  # a move on the scales searched that changes the Jacobian by about 1%
# The fall in the loss at which each stage stops. One of 1 is about what the data can tell apart.
_SETTLED = {Accuracy.GUIDE: 1e-2, Accuracy.ROUGH: 3e-3, Accuracy.FULL: 1e-2}


def space_of(fitted: Sequence[Parameter]) -> ParameterSpace:
    searches = [parameter.search for parameter in fitted if parameter.search]
    return ParameterSpace(*np.array([search[1:] for search in searches], np.float64).T)


def search(bonds: QuotedBonds, fitted: Sequence[Parameter]) -> tuple[Fits, list[Fits]]:
    """The best fits; and where each start's search ended, on a closed form near the model."""
    offsets, count = bonds.batch.debt_offsets, len(bonds.batch.firms)
    guide, firms = bonds.straightened(), np.arange(count)
    starts = len(_VOLATILITIES) if ASSET_VOLATILITY in fitted else 1
    # Every start of every firm is a firm of one batch, since most of a step's cost is per call.
    copies = guide.take(np.tile(firms, starts))
    tries = _descend(copies, fitted, _starts(copies, fitted, count), Accuracy.GUIDE, _FIRST_STEPS)
    best, owner = _finalists(copies, fitted, tries, count)
    finalists = copies.take(best)
    final = _descend(finalists, fitted, tries.parameters[best], Accuracy.GUIDE)
    tries.parameters[best] = final.parameters
    tries.residuals[copies.batch.debts_of(best)] = final.residuals

    finalists = bonds.take(owner)
    final = _descend(finalists, fitted, final.parameters, Accuracy.ROUGH)
    losses = np.where(final.converged, _losses(finalists, fitted, final, owner), np.inf)
    order = np.lexsort((losses, owner))
    best = order[owner[order].searchsorted(firms)]
    residuals = final.residuals[finalists.batch.debts_of(best)]
    fits = Fits(final.parameters[best], residuals, final.converged[best])

    # Roughness costs about 0.1 bp, so only prices that are matched as well as that go further.
    typical = typical_residuals(fits.residuals, offsets, len(fitted))
    optioned = np.logical_or.reduceat(has_options(bonds.batch.debts), offsets[:-1])
    if len(close := np.flatnonzero(typical < np.where(optioned, _ROUGH_OPTIONS, _ROUGH_SCALES[0]))):
        finer = _descend(bonds.take(close), fitted, fits.parameters[close], Accuracy.FULL)
        fits.parameters[close] = finer.parameters
        fits.residuals[bonds.batch.debts_of(close)] = finer.residuals
    return fits, [Fits(*parts) for parts in zip(*(np.split(a, starts) for a in tries), strict=True)]


def _descend(
    bonds: QuotedBonds,
    fitted: Sequence[Parameter],
    start: Floats,
    accuracy: Accuracy,
    most_steps: int = MOST_STEPS,
) -> Fits:
    held, these = np.arange(len(start)), bonds
    # Laying out fewer firms' payments costs more than the closed form does on them.
    worth_taking = 0.5 if accuracy == Accuracy.GUIDE else 1.0

    steered_from = np.full(start.shape, np.inf)
    kept_jacobian = np.empty((len(bonds.values), len(fitted)))

    def steering(rows: Ints, points: Floats) -> Floats:
        """A rough Jacobian, which a fit keeps while it hardly moves."""
        moved = np.abs(points - steered_from[rows]).max(axis=1) > _SAME_JACOBIAN
        if moved.any():
            some = bonds.take(rows[moved])
            found = some.residuals(some.firms_at(fitted, points[moved]), Accuracy.ROUGH, fitted)[1]
            steered_from[rows[moved]], kept_jacobian[bonds.batch.debts_of(rows[moved])] = (
                points[moved],
                found,
            )
        return kept_jacobian[bonds.batch.debts_of(rows)]

    def residuals_of(rows: Ints, points: Floats) -> tuple[Floats, Floats]:
        nonlocal held, these
        if len(rows) < worth_taking * len(held):
            held, these = rows, bonds.take(rows)
        places, everyone = held.searchsorted(rows), start[held]
        everyone[places] = points
        firms = these.firms_at(fitted, everyone)
        if accuracy == Accuracy.FULL:  # the Jacobian only steers, and costs twice the values
            residuals = these.residuals(firms, accuracy)[0]
            jacobian = steering(rows, points)
        else:
            residuals, jacobian = these.residuals(firms, accuracy, fitted)
        wanted = these.batch.debts_of(places)
        return residuals[wanted], jacobian[wanted]

    scales = _FINE_SCALES if accuracy == Accuracy.FULL else _ROUGH_SCALES
    offsets, space = bonds.batch.debt_offsets, space_of(fitted)
    pace = Pace(_SETTLED[accuracy], most_steps, near=accuracy != Accuracy.GUIDE)
    return minimise(residuals_of, start, offsets, space, scales, pace)


def _losses(copies: QuotedBonds, fitted: Sequence[Parameter], tries: Fits, owner: Ints) -> Floats:
    """Each copy's loss, at the scale of the closest fit of the firm that is its `owner`."""
    offsets, sizes = copies.batch.debt_offsets, np.full(owner.max() + 1, np.nan)
    np.fmin.at(sizes, owner, typical_residuals(tries.residuals, offsets, len(fitted)))
    scales = np.clip(SCALE_OVER_MEDIAN * sizes, *_ROUGH_SCALES)[owner]
    return space_of(fitted).losses(tries.parameters, tries.residuals, offsets, scales)


def _finalists(
    copies: QuotedBonds, fitted: Sequence[Parameter], tries: Fits, count: int
) -> tuple[Ints, Ints]:
    """Each firm's best copy, and then the best of any other valley that may be lower; and whose."""
    firms, offsets = np.arange(count), copies.batch.debt_offsets
    owner = np.arange(len(tries.parameters)) % count
    losses = _losses(copies, fitted, tries, owner)
    best = losses.reshape(-1, count).argmin(axis=0) * count + firms
    volatility = np.log(copies.firms_at(fitted, tries.parameters).volatility)
    typical = typical_residuals(tries.residuals, offsets, len(fitted))
    rival = np.abs(volatility - volatility[best][owner]) > _APART
    # Without prices to spare, any valley can match them all.
    rival &= (typical < typical[best][owner] + _GUIDE_ERROR) & (np.diff(offsets) > len(fitted))
    second = np.where(rival, losses, np.inf).reshape(-1, count).argmin(axis=0) * count + firms
    chosen = np.concatenate([best, second[rival[second]]])
    return chosen, owner[chosen]


def _starts(copies: QuotedBonds, fitted: Sequence[Parameter], count: int) -> Floats:
    """The best point of the grid at each copy's volatility."""
    offsets, space, volatility = (
        copies.batch.debt_offsets,
        space_of(fitted),
        copies.batch.firms.volatility,
    )
    if ASSET_VOLATILITY in fitted:
        volatility = np.repeat(_VOLATILITIES, count)
    points, losses, flats, flat = [], [], [], np.zeros(len(volatility), bool)
    for score in _SCORES if BARRIER_RATIO in fitted else _SCORES[:1]:
        start = {BARRIER_RATIO: np.log(score * volatility), ASSET_VOLATILITY: np.log(volatility)}
        point = np.tile(space.prior_mean, (len(volatility), 1))
        for column, parameter in enumerate(fitted):
            point[:, column] = start.get(parameter, point[:, column])
        residuals = copies.residuals(copies.firms_at(fitted, point), Accuracy.GUIDE)[0]
        if LIQUIDITY_SPREAD in fitted:
            # Where default is too remote to shape the spreads, a search has no slope to follow.
            shaped = _ranges(residuals + copies.spreads, offsets)
            flat = shaped < _LEAST_SHAPE * _ranges(copies.spreads, offsets)
            column = fitted.index(LIQUIDITY_SPREAD)
            point[:, column] = -ranked(residuals, offsets, np.diff(offsets) // 2)
            residuals += point[copies.batch.firm_of_debt, column]
        points.append(np.clip(point, space.low, space.high))
        losses.append(
            space.losses(points[-1], residuals, offsets, np.full(len(point), _GRID_SCALE))
        )
        flats.append(flat)
    best = np.lexsort((losses, flats), axis=0)[0]
    starts: Floats = np.array(points)[best, np.arange(len(volatility))]
    return starts


def _ranges(values: Floats, offsets: Ints) -> Floats:
    return np.maximum.reduceat(values, offsets[:-1]) - np.minimum.reduceat(values, offsets[:-1])
