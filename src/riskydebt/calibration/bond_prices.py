"""Longstaff-Schwartz parameters from the prices of each firm's bonds, for many firms at once."""

import itertools
import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from riskydebt import _checks
from riskydebt._arrays import Floats, Ints, offsets_of, owners, take_groups
from riskydebt.calibration.implied_barrier import implied_barriers
from riskydebt.calibration.quoted_bonds import BARRIER, LIQUIDITY, NAMES, VOLATILITY, QuotedBonds
from riskydebt.calibration.robust_fit import Fits, Space, minimise, ranked, typical_misses
from riskydebt.instruments.debts import Debts
from riskydebt.market.curve import Curve
from riskydebt.market.firm import Firms
from riskydebt.market.short_rate import ShortRate
from riskydebt.models.longstaff_schwartz.first_passage import Method, as_short_rate
from riskydebt.models.longstaff_schwartz.payments import Payments
from riskydebt.models.prices import BASIS_POINT

_FIELDS = {BARRIER: "barrier_ratio", VOLATILITY: "volatility", LIQUIDITY: "liquidity_spread"}
# Low, high, typical and spread. The pull to the typical only settles what prices leave open.
_SPACE = {
    BARRIER: (math.log(1e-6), math.log(200), 0.0, 2.0),
    VOLATILITY: (math.log(0.01), math.log(3), math.log(0.25), 1.0),
    LIQUIDITY: (_checks.LIQUIDITY_SPREAD.low, _checks.LIQUIDITY_SPREAD.high, 0.0, 0.1),
}
# The search starts from the best of a grid, in volatility and in ln X over volatility.
_VOLATILITIES = (0.04, 0.09, 0.16, 0.25, 0.4, 0.7)
_SCORES = np.geomspace(0.1, 25, 24)
_STARTS = 3
# Misses in yield count as outliers beyond a scale that follows them, within these bounds.
_ROUGH_SCALES = (0.5 * BASIS_POINT, 25 * BASIS_POINT)
_FINE_SCALES = (1e-4 * BASIS_POINT, 25 * BASIS_POINT)
_HOPELESS = 10 * BASIS_POINT


def fit_firms(
    debts: Debts,
    firms: Firms,
    debt_offsets: Ints,
    rates: Curve | ShortRate,
    dirty_values: Floats,
    names: Collection[str],
    method: str = "published",
    steps: int = 200,
) -> tuple[Firms, dict[int, str]]:
    """The firms with `names` fitted to the values that aren't NaN, and the failures by firm.

    The barrier ratio alone comes from each firm's largest priced bond. A firm with fewer prices
    than names keeps the values that it gives for the last names, or fails without them.
    """
    chosen, rates = Method(method, steps), as_short_rate(rates)
    wanted = tuple(name for name in NAMES if name in names)
    owner, usable = owners(debt_offsets), dirty_values > 0
    refused = Payments(debts, debt_offsets, rates).refusals("Longstaff-Schwartz")
    excuses = {int(owner[debt]): text for debt, text in refused.items() if usable[debt]}
    usable[list(refused)] = False
    counts = np.bincount(owner[usable], minlength=len(firms))

    columns = {_FIELDS[name]: getattr(firms, _FIELDS[name]).copy() for name in wanted}
    failures: dict[int, str] = {}
    for needed, name in enumerate(wanted, 1):
        for firm in np.flatnonzero((counts < needed) & np.isnan(columns[_FIELDS[name]])).tolist():
            failures[firm] = excuses.get(firm) or (
                f"market_price: fitting {' and '.join(wanted[:needed])} takes {needed} priced "
                f"bond{'s' * (needed > 1)}, and this issuer has {counts[firm]}; "
                f"give more prices, or its {name}"
            )
    sizes = np.minimum(counts, len(wanted))
    sizes[list(failures)] = 0

    for size in range(1, len(wanted) + 1):
        rows, these = np.flatnonzero(sizes == size), wanted[:size]
        if not len(rows):
            continue
        bonds, offsets = np.flatnonzero(usable & (sizes == size)[owner]), offsets_of(counts[rows])
        if these == (BARRIER,):
            bonds = bonds[np.lexsort((-debts.face[bonds], owner[bonds]))[offsets[:-1]]]
            offsets = np.arange(len(rows) + 1)
        quoted = QuotedBonds(
            debts.take(bonds), firms.take(rows), offsets, rates, dirty_values[bonds]
        )
        found, failed = (
            implied_barriers(quoted, chosen) if these == (BARRIER,) else _fit(quoted, these, chosen)
        )
        for name in these:
            columns[_FIELDS[name]][rows] = getattr(found, _FIELDS[name])
        failures |= {int(rows[k]): text for k, text in failed.items()}
    return replace(firms, **columns), failures


def _fit(
    bonds: QuotedBonds, names: tuple[str, ...], method: Method
) -> tuple[Firms, dict[int, str]]:
    """Search on a closed form that is near the model, and finish on the model itself."""
    space = Space(*np.array([_SPACE[name] for name in names]).T)
    guide, count = replace(method, closed_form=True), len(bonds.firms)

    def descend(some: QuotedBonds, start: Floats, by: Method, scales: tuple[float, float]) -> Fits:
        def misses_of(rows: Ints, parameters: Floats) -> tuple[Floats, Floats]:
            these = some.take(rows)
            return these.misses(these.firms_at(names, parameters), by, names)

        return minimise(misses_of, start, some.debt_offsets, space, scales)

    searches = [
        descend(bonds, s, guide, _ROUGH_SCALES) for s in _starts(bonds, names, guide, space)
    ]
    sizes = [typical_misses(search.misses, bonds.debt_offsets, len(names)) for search in searches]
    scales = np.clip(2 * np.min(sizes, axis=0), *_ROUGH_SCALES)
    losses = [space.losses(s.parameters, s.misses, bonds.debt_offsets, scales) for s in searches]
    start = np.array([s.parameters for s in searches])[np.argmin(losses, axis=0), np.arange(count)]

    # Roughness costs about 0.1 bp, so only prices that are matched as well as that go further.
    fits = descend(bonds, start, replace(method, rough=True), _ROUGH_SCALES)
    close = np.flatnonzero(
        typical_misses(fits.misses, bonds.debt_offsets, len(names)) < _ROUGH_SCALES[0]
    )
    if len(close):
        finer = descend(bonds.take(close), fits.parameters[close], method, _FINE_SCALES)
        fits.parameters[close] = finer.parameters
        fits.misses[take_groups(bonds.debt_offsets, close)[1]] = finer.misses
    return bonds.firms_at(names, fits.parameters), _failures(bonds, names, method, fits)


def _starts(bonds: QuotedBonds, names: tuple[str, ...], guide: Method, space: Space) -> Floats:
    """The best points of a grid, each at a different volatility where that is fitted."""
    count, owner = len(bonds.firms), owners(bonds.debt_offsets)
    volatilities = [np.full(count, v) for v in _VOLATILITIES]
    if VOLATILITY not in names:
        volatilities = [bonds.firms.volatility]
    scores = _SCORES if BARRIER in names else _SCORES[:1]
    points, losses = [], []
    for volatility, score in itertools.product(volatilities, scores):
        start = {BARRIER: np.log(score * volatility), VOLATILITY: np.log(volatility)}
        point = np.column_stack([start.get(name, np.zeros(count)) for name in names])
        misses = bonds.misses(bonds.firms_at(names, point), guide)[0]
        if LIQUIDITY in names:
            point[:, -1] = -ranked(misses, bonds.debt_offsets, np.diff(bonds.debt_offsets) // 2)
            misses += point[owner, -1]
        points.append(np.clip(point, space.low, space.high))
        losses.append(
            space.losses(points[-1], misses, bonds.debt_offsets, np.full(count, _HOPELESS))
        )
    table = np.reshape(losses, (len(volatilities), len(scores), count))
    rows = np.argsort(table.min(axis=1), axis=0, kind="stable")[:_STARTS]
    best = rows * len(scores) + np.take_along_axis(table.argmin(axis=1), rows, axis=0)
    starts: Floats = np.array(points)[best, np.arange(count)]
    return starts


def _failures(
    bonds: QuotedBonds, names: tuple[str, ...], method: Method, fits: Fits
) -> dict[int, str]:
    listed = ", ".join(names)
    failures = dict.fromkeys(
        np.flatnonzero(~fits.converged).tolist(),
        f"market_price: the fit of {listed} doesn't converge; check the prices, or fit fewer names",
    )
    misses = typical_misses(fits.misses, bonds.debt_offsets, len(names))
    spreads = typical_misses(bonds.spreads, bonds.debt_offsets, len(names))
    for firm in np.flatnonzero(misses > np.maximum(_HOPELESS, 0.9 * spreads)).tolist():
        failures[firm] = (
            f"market_price: the best {listed} leave a typical miss of "
            f"{misses[firm] / BASIS_POINT:,.0f} bp in yield, which explains none of the spread; "
            "check the prices, the rates and the writedown"
        )
    for bond in np.flatnonzero(np.isnan(fits.misses)).tolist():
        maturity = bonds.debts.times[bonds.debts.offsets[bond + 1] - 1]
        failures[int(np.searchsorted(bonds.debt_offsets, bond, "right")) - 1] = method.complaint(
            maturity
        )
    return failures
