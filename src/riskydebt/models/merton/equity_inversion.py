"""The assets that give a firm its equity under Merton, with the firm's whole schedule."""

import numpy as np

from riskydebt._arrays import Floats, Ints, group_sums
from riskydebt._checks import InputError
from riskydebt._roots import Step, Trials, find_roots
from riskydebt.market.curve import Curve
from riskydebt.models.batch import Batch
from riskydebt.models.engine import Engine
from riskydebt.models.merton.inversion import search_assets
from riskydebt.models.merton.solution import Solution

_TOLERANCE = 1e-9  # in log assets
# A bracket may close on a jump in the pricer's own error. That is a root if the jump is small.
_NARROWEST, _NOISE = 1e-12, 1e-5


class MertonInversion:
    def __init__(self, engine: Engine, batch: Batch, curve: Curve, equity: Floats) -> None:
        debts, count = batch.debts, len(batch.firms)
        # Any firm will do to find the debts' riskless values, and those that are refused.
        trial = batch.firms.without_drift().updated(
            assets=equity, asset_volatility=np.full(count, 0.2)
        )
        self.batch = Batch(debts, trial, batch.debt_offsets)
        self.engine, self.curve, self.equity = engine, curve, equity
        prices = engine.price(self.batch, curve)
        self.failures = {int(batch.firm_of_debt[d]): one for d, one in prices.failures.items()}
        self.riskless_debt = group_sums(prices.riskless_value, batch.debt_offsets)
        # Each search starts from a zero of the same value and duration, less its last error.
        worth = prices.promised * np.exp(curve.log_discounts(debts.times))
        moment = group_sums(worth * debts.times, debts.offsets[batch.debt_offsets])
        self.durations = np.maximum(moment / self.riskless_debt, 1e-3)
        self.errors = np.zeros(count)

    def _equities(self, firms: Ints, assets: Floats, volatility: Floats) -> Floats:
        """And their derivatives by ln V. NaN for a firm that is refused at this volatility."""
        equities = np.full((2, len(firms)), np.nan)
        batch = self.batch.take(firms).updated(assets=assets, asset_volatility=volatility)
        for debts in self.engine.groups(batch, np.arange(len(batch.debts))):
            try:
                solution = Solution.of(batch.take_debts(debts), self.curve, deltas=True)
                equities[:, np.unique(batch.firm_of_debt[debts])] = solution.equities()
            except InputError:
                continue
        return equities

    def __call__(self, volatility: Floats, firms: Ints) -> tuple[Floats, Floats]:
        """Newton's method on the logs, with bisection wherever it leaves the bracket; else NaN."""
        equity, riskless = self.equity[firms], self.riskless_debt[firms]
        zero = (riskless, self.durations[firms], 0 * equity, self.batch.firms.dividend_yield[firms])
        guess = np.log(search_assets(equity, volatility, *zero))
        low, high = np.log(equity) - 1e-6, np.log(equity + riskless) + 1e-6
        start = np.clip(guess - self.errors[firms], low, high)

        def residuals(x: Floats, rows: Ints) -> Floats:
            value, slope = self._equities(firms[rows], np.exp(x), volatility[rows])
            with np.errstate(all="ignore"):  # far below the root, the equity is lost in rounding
                return np.array([np.log(np.maximum(value, 0) / equity[rows]), slope / value])

        roots = find_roots(residuals, low, high, start=start, rule=_newton, narrowest=_NARROWEST)
        self.errors[firms] = np.nan_to_num(guess - roots.x)
        return np.exp(roots.x), roots.by_products[0]


def _newton(trials: Trials) -> Step:
    (residual, x, elasticity), low, high = trials.latest[0], trials.low[1], trials.high[1]
    step = -residual / elasticity
    noisy = (high - low <= _NARROWEST) & (np.abs(residual) < _NOISE)
    ahead = np.where((low < x + step) & (x + step < high), x + step, np.nan)
    return Step(np.array([x + step, elasticity]), (np.abs(step) < _TOLERANCE) | noisy, ahead)
