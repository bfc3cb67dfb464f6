"""A model's parameters from the prices of each firm's bonds, for many firms at once."""

import itertools
from collections.abc import Collection, Sequence

import numpy as np

from riskydebt._arrays import Floats, Ints, offsets_of
from riskydebt._failures import Failure, Reason
from riskydebt.calibration.implied_barrier import implied_barriers
from riskydebt.calibration.quoted_bonds import QuotedBonds
from riskydebt.calibration.robust_fit import (
    SCALE_OVER_MEDIAN,
    Fits,
    ParameterSpace,
    minimise,
    ranked,
    typical_residuals,
)
from riskydebt.market.currency import faces_in_base
from riskydebt.market.firm import Firms
from riskydebt.market.market import BookRates
from riskydebt.market.parameters import ASSET_VOLATILITY, LIQUIDITY_SPREAD, Parameter
from riskydebt.models import currencies
from riskydebt.models.barrier.parameters import BARRIER_RATIO
from riskydebt.models.batch import Batch
from riskydebt.models.engine import Engine
from riskydebt.models.inversion import Accuracy
from riskydebt.models.prices import BASIS_POINT
from riskydebt.models.terms import has_options

# The search starts from the best of a grid, in volatility and in ln X over volatility.
_VOLATILITIES = (0.04, 0.09, 0.16, 0.25, 0.4, 0.7)
_SCORES = np.geomspace(0.1, 25, 24)
_STARTS = 3
# Residuals in yield count as outliers beyond a scale that follows them, within these bounds.
_ROUGH_SCALES = (0.5 * BASIS_POINT, 25 * BASIS_POINT)
_FINE_SCALES = (1e-4 * BASIS_POINT, 25 * BASIS_POINT)
_ROUGH_OPTIONS = 3 * BASIS_POINT  # what a rough grid may miss by
_HOPELESS = 10 * BASIS_POINT


def fit_firms(
    engine: Engine, batch: Batch, rates: BookRates, dirty_values: Floats, names: Collection[str]
) -> tuple[Firms, dict[int, Failure]]:
    """The firms with the named parameters fitted to the values that aren't NaN; and the failures.

    The barrier ratio alone comes from each firm's largest priced bond. With fewer prices than
    parameters, only the first parameters are fitted, and a firm must give the others.
    """
    wanted = [parameter for parameter in engine.fitted if parameter.name in names]
    owner, usable = batch.firm_of_debt, dirty_values > 0
    refused = currencies.refusals(engine, batch, rates)
    excuses = {int(owner[debt]): failure for debt, failure in refused.items() if usable[debt]}
    usable[list(refused)] = False
    counts = np.bincount(owner[usable], minlength=len(batch.firms))

    columns = {parameter.name: batch.firms[parameter.name].copy() for parameter in wanted}
    failures: dict[int, Failure] = {}
    for needed, name in enumerate(columns, 1):
        for firm in np.flatnonzero((counts < needed) & np.isnan(columns[name])).tolist():
            failures[firm] = excuses.get(firm) or Failure(
                Reason.MISSING,
                "market_price",
                f"fitting {' and '.join(list(columns)[:needed])} takes {needed} priced "
                f"bond{'s' * (needed > 1)}, and this issuer has {counts[firm]}; "
                f"give more prices, or its {name}",
            )
    sizes = np.minimum(counts, len(wanted))
    sizes[list(failures)] = 0

    for size in range(1, len(wanted) + 1):
        rows, fitted = np.flatnonzero(sizes == size), wanted[:size]
        if not len(rows):
            continue
        bonds = np.flatnonzero(usable & (sizes == size)[owner])
        if ratio_alone := fitted == [BARRIER_RATIO]:
            by_size = np.lexsort((-faces_in_base(batch.debts, rates)[bonds], owner[bonds]))
            bonds = bonds[by_size[offsets_of(counts[rows])[:-1]]]
        quoted = QuotedBonds(engine, batch.take_debts(bonds), rates, dirty_values[bonds])
        found, failed = implied_barriers(quoted) if ratio_alone else _fit(quoted, fitted)
        for parameter in fitted:
            columns[parameter.name][rows] = found[parameter.name]
        failures |= {int(rows[k]): failure for k, failure in failed.items()}
    return batch.firms.updated(**columns), failures


def _fit(bonds: QuotedBonds, fitted: Sequence[Parameter]) -> tuple[Firms, dict[int, Failure]]:
    """Search on a closed form that is near the model, and finish on the model itself."""
    searches = [parameter.search for parameter in fitted if parameter.search]
    space = ParameterSpace(*np.array([search[1:] for search in searches], np.float64).T)
    offsets, count = bonds.batch.debt_offsets, len(bonds.batch.firms)

    def descend(
        some: QuotedBonds, start: Floats, by: Accuracy, scales: tuple[float, float]
    ) -> Fits:
        def residuals_of(rows: Ints, points: Floats) -> tuple[Floats, Floats]:
            these = some.take(rows)
            return these.residuals(these.firms_at(fitted, points), by, fitted)

        return minimise(residuals_of, start, some.batch.debt_offsets, space, scales)

    guide = bonds.straightened()
    tries = [
        descend(guide, s, Accuracy.GUIDE, _ROUGH_SCALES) for s in _starts(guide, fitted, space)
    ]
    sizes = [typical_residuals(one.residuals, offsets, len(fitted)) for one in tries]
    scales = np.clip(SCALE_OVER_MEDIAN * np.min(sizes, axis=0), *_ROUGH_SCALES)
    losses = [space.losses(one.parameters, one.residuals, offsets, scales) for one in tries]
    start = np.array([one.parameters for one in tries])[np.argmin(losses, axis=0), np.arange(count)]

    # Roughness costs about 0.1 bp, so only prices that are matched as well as that go further.
    fits = descend(bonds, start, Accuracy.ROUGH, _ROUGH_SCALES)
    typical = typical_residuals(fits.residuals, offsets, len(fitted))
    optioned = np.logical_or.reduceat(has_options(bonds.batch.debts), offsets[:-1])
    if len(close := np.flatnonzero(typical < np.where(optioned, _ROUGH_OPTIONS, _ROUGH_SCALES[0]))):
        finer = descend(bonds.take(close), fits.parameters[close], Accuracy.FULL, _FINE_SCALES)
        fits.parameters[close] = finer.parameters
        fits.residuals[bonds.batch.debts_of(close)] = finer.residuals
    return bonds.firms_at(fitted, fits.parameters), _failures(bonds, fitted, fits)


def _starts(bonds: QuotedBonds, fitted: Sequence[Parameter], space: ParameterSpace) -> Floats:
    """The best points of a grid, each at a different volatility where that is fitted."""
    offsets, count = bonds.batch.debt_offsets, len(bonds.batch.firms)
    volatilities = [np.full(count, v) for v in _VOLATILITIES]
    if ASSET_VOLATILITY not in fitted:
        volatilities = [bonds.batch.firms.volatility]
    scores = _SCORES if BARRIER_RATIO in fitted else _SCORES[:1]
    points, losses = [], []
    for volatility, score in itertools.product(volatilities, scores):
        start = {BARRIER_RATIO: np.log(score * volatility), ASSET_VOLATILITY: np.log(volatility)}
        point = np.tile(space.prior_mean, (count, 1))
        for column, parameter in enumerate(fitted):
            point[:, column] = start.get(parameter, point[:, column])
        residuals = bonds.residuals(bonds.firms_at(fitted, point), Accuracy.GUIDE)[0]
        if LIQUIDITY_SPREAD in fitted:
            column = fitted.index(LIQUIDITY_SPREAD)
            point[:, column] = -ranked(residuals, offsets, np.diff(offsets) // 2)
            residuals += point[bonds.batch.firm_of_debt, column]
        points.append(np.clip(point, space.low, space.high))
        losses.append(space.losses(points[-1], residuals, offsets, np.full(count, _HOPELESS)))
    table = np.reshape(losses, (len(volatilities), len(scores), count))
    rows = np.argsort(table.min(axis=1), axis=0, kind="stable")[:_STARTS]
    best = rows * len(scores) + np.take_along_axis(table.argmin(axis=1), rows, axis=0)
    starts: Floats = np.array(points)[best, np.arange(count)]
    return starts


def _failures(bonds: QuotedBonds, fitted: Sequence[Parameter], fits: Fits) -> dict[int, Failure]:
    listed, offsets = ", ".join(parameter.name for parameter in fitted), bonds.batch.debt_offsets
    messages = dict.fromkeys(
        np.flatnonzero(~fits.converged).tolist(),
        f"the fit of {listed} doesn't converge; check the prices, or fit fewer parameters",
    )
    residuals = typical_residuals(fits.residuals, offsets, len(fitted))
    spreads = typical_residuals(bonds.spreads, offsets, len(fitted))
    for firm in np.flatnonzero(residuals > np.maximum(_HOPELESS, 0.9 * spreads)).tolist():
        messages[firm] = (
            f"the best {listed} leave a typical miss of "
            f"{residuals[firm] / BASIS_POINT:,.0f} bp in yield, which explains none of the spread; "
            "check the prices, the rates and the writedown"
        )
    failures = {f: Failure(Reason.NO_SOLUTION, "market_price", m) for f, m in messages.items()}
    for bond in np.flatnonzero(np.isnan(fits.residuals)).tolist():
        failures[int(bonds.batch.firm_of_debt[bond])] = bonds.repricer.failure(bond)
    return failures
