"""Assets and their volatility from the equity, under Merton, with each firm's whole schedule."""

from dataclasses import dataclass, replace

import numpy as np

from riskydebt import _checks
from riskydebt._arrays import Floats, Ints, group_sums, take_groups
from riskydebt.calibration import merton_zero
from riskydebt.instruments.debts import Debts
from riskydebt.market.curve import Curve
from riskydebt.market.firm import Firms
from riskydebt.models.merton.pricer import groups
from riskydebt.models.merton.solution import Solution, needs_steps

_MOST_STEPS = 40
_CLOSE = 1e-9  # relative miss in the equity and its volatility at which a search stops
_GOOD_ENOUGH = 1e-6  # when the solver's own error stops it sooner
_BUMP = 1e-4
_LOW = np.log([_checks.AMOUNT.low, _checks.VOLATILITY.low])
_HIGH = np.log([_checks.AMOUNT.high, _checks.VOLATILITY.high])


@dataclass(frozen=True)
class _Search:
    """A point is a firm's (ln V, ln σ). Its misses are the logs of its equity and of the equity's
    volatility, less those of the market."""

    debts: Debts
    firms: Firms
    owned: Ints
    curve: Curve
    targets: Floats
    failures: dict[int, str]

    def misses(self, rows: Ints, points: Floats) -> Floats:
        """Infinite where a firm has no equity to speak of."""
        equities = np.zeros((2, len(rows)))
        for group in groups(self.debts, self.owned, rows):
            places = np.searchsorted(rows, group)
            own, debts = take_groups(self.owned, group)
            assets, volatility = np.exp(points[places].T.copy())
            firms = replace(self.firms.take(group), assets=assets, volatility=volatility)
            try:
                solution = Solution.of(self.debts.take(debts), firms, own, self.curve, slopes=True)
                equities[:, places] = solution.equities()
            except _checks.InputError as error:
                self.failures[int(group[0])] = str(error)
        logs = np.log(np.maximum(equities, 1e-300))
        found = np.stack([logs[0], logs[1] - logs[0] + points[:, 1]], axis=1)
        return np.where((equities > 0).all(axis=0)[:, None], found - self.targets[rows], np.inf)

    def jacobians(self, rows: Ints, points: Floats, misses: Floats) -> Floats:
        """By firm, miss and coordinate."""
        elasticity = np.exp(misses[:, 1] + self.targets[rows, 1] - points[:, 1])
        bumps = _BUMP * np.stack([1 / elasticity, np.ones(len(rows))], axis=1)
        columns = [
            (self.misses(rows, points + bumps * axis) - misses) / (bumps @ axis)[:, None]
            for axis in np.eye(2)
        ]
        return np.stack(columns, axis=2)

    def newton(self, rows: Ints, points: Floats) -> Floats:
        """Moves the points, and returns their worse misses.

        A Jacobian is kept, with Broyden's update, for as long as its steps halve the miss. A step
        that fails is tried again with a new one, and then at a quarter of its length.
        """
        misses = self.misses(rows, points)
        for _ in range(8):  # a start with no equity needs more assets
            lost = np.flatnonzero(np.isinf(misses[:, 0]))
            points[lost, 0] += 0.25
            misses[lost] = self.misses(rows[lost], points[lost])
        sizes = np.abs(misses).max(axis=1)
        jacobians, reach = np.empty((len(rows), 2, 2)), np.ones(len(rows))
        stale = np.ones(len(rows), dtype=bool)
        for _ in range(_MOST_STEPS):
            k = np.flatnonzero((sizes > _CLOSE) & np.isfinite(sizes) & (reach > 1e-3))
            if not len(k):
                break
            new = k[stale[k]]
            jacobians[new] = self.jacobians(rows[new], points[new], misses[new])
            steps = np.nan_to_num(-_solved(jacobians[k], misses[k]), posinf=0, neginf=0)
            steps *= (reach[k] / np.maximum(np.abs(steps).max(axis=1), 1))[:, None]
            tried = np.clip(points[k] + steps, _LOW, _HIGH)
            found = self.misses(rows[k], tried)
            gain = np.abs(found).max(axis=1) / sizes[k]
            better = gain < 1
            shorter = np.where(stale[k] | (reach[k] < 1), reach[k] / 4, reach[k])
            reach[k] = np.where(better, 1.0, np.where(sizes[k] < 10 * _CLOSE, 0.0, shorter))
            stale[k] = (gain > 0.5) & (reach[k] == 1)
            k, moves, found = k[better], (tried - points[k])[better], found[better]
            surprise = found - misses[k] - (jacobians[k] * moves[:, None]).sum(axis=2)
            along = moves / (moves**2).sum(axis=1, keepdims=True)
            jacobians[k] += surprise[:, :, None] * along[:, None]
            points[k], misses[k], sizes[k] = tried[better], found, np.abs(found).max(axis=1)
        return np.asarray(sizes)


def _solved(matrices: Floats, sides: Floats) -> Floats:
    (a, b), (c, d) = np.moveaxis(matrices, 0, 2)
    top = np.stack([d * sides[:, 0] - b * sides[:, 1], a * sides[:, 1] - c * sides[:, 0]], axis=1)
    return np.asarray(top / (a * d - b * c)[:, None])


def _as_zeros(debts: Debts, owned: Ints, curve: Curve) -> tuple[Floats, Floats, Floats]:
    """The face, maturity and rate of a zero with each firm's riskless value and duration."""
    payments = debts.offsets[owned]
    worth = (debts.interest + debts.principal) * np.exp(curve.log_discounts(debts.times))
    undated = group_sums(debts.face * debts.perpetual, owned)  # as if at par, for twenty years
    value = group_sums(worth, payments) + undated
    maturity = (group_sums(worth * debts.times, payments) + 20 * undated) / value
    return value, maturity, np.zeros(len(value))


def implied_firms(
    debts: Debts, firms: Firms, owned: Ints, curve: Curve, equity: Floats, equity_volatility: Floats
) -> tuple[Floats, Floats, dict[int, str]]:
    """Assets and volatility, NaN where none were found; and why, for firms that can't be priced.

    Every firm has debts, all of them of kinds that Merton prices.
    """
    zeros = _as_zeros(debts, owned, curve)
    assets, volatility = merton_zero.solve(equity, equity_volatility, *zeros, firms.dividend_yield)
    stepped = group_sums(needs_steps(debts).astype(float), owned) > 0
    rows = np.flatnonzero(stepped | (np.diff(debts.offsets[owned]) > 1))
    safe = np.stack([equity + zeros[0], equity_volatility * equity / (equity + zeros[0])], axis=1)
    starts = np.where(np.isnan(assets)[:, None], safe, np.stack([assets, volatility], axis=1))
    points = np.clip(np.log(starts[rows]), _LOW, _HIGH)
    targets = np.log(np.stack([equity, equity_volatility], axis=1))
    search = _Search(debts, firms, owned, curve, targets, {})
    with np.errstate(all="ignore"):  # a step from a singular Jacobian is not taken
        sizes = search.newton(rows, points)
    assets[rows], volatility[rows] = np.where(sizes < _GOOD_ENOUGH, np.exp(points.T), np.nan)
    return assets, volatility, search.failures
