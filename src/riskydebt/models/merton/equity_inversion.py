"""The assets that give a firm its equity under Merton, with the firm's whole schedule."""

import numpy as np

from riskydebt._arrays import Floats, Ints, group_sums
from riskydebt._checks import InputError
from riskydebt.market.curve import Curve
from riskydebt.models.batch import Batch
from riskydebt.models.engine import Engine
from riskydebt.models.merton.inversion import assets_at
from riskydebt.models.merton.solution import Solution

_MOST_STEPS = 60
_TOLERANCE = 1e-9  # in log assets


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
        """And their slopes in log assets. NaN for a firm that is refused at this volatility."""
        equities = np.full((2, len(firms)), np.nan)
        batch = self.batch.take(firms).updated(assets=assets, asset_volatility=volatility)
        for debts in self.engine.groups(batch, np.arange(len(batch.debts))):
            try:
                solution = Solution.of(batch.take_debts(debts), self.curve, slopes=True)
                equities[:, np.unique(batch.firm_of_debt[debts])] = solution.equities()
            except InputError:
                continue
        return equities

    def __call__(self, volatility: Floats, firms: Ints) -> tuple[Floats, Floats]:
        """Newton's method on the logs, with bisection wherever it leaves the bracket."""
        equity, riskless = self.equity[firms], self.riskless_debt[firms]
        zero = (riskless, self.durations[firms], 0 * equity, self.batch.firms.dividend_yield[firms])
        guess = np.log(assets_at(equity, volatility, *zero))
        low, high = np.log(equity) - 1e-6, np.log(equity + riskless) + 1e-6
        x = np.clip(guess - self.errors[firms], low, high)
        found = np.full((2, len(firms)), np.nan)
        k = np.arange(len(firms))
        for _ in range(_MOST_STEPS):
            value, slope = self._equities(firms[k], np.exp(x), volatility[k])
            with np.errstate(all="ignore"):  # a step that isn't finite isn't taken
                miss, elasticity = np.log(value / equity[k]), slope / value
                step = -miss / elasticity
            low, high = np.where(miss < 0, x, low), np.where(miss < 0, high, x)
            done = (np.abs(step) < _TOLERANCE) | ((high - low < 1e-12) & (np.abs(miss) < 1e-5))
            found[:, k[done]] = (x + step)[done], elasticity[done]
            going = ~done & ~np.isnan(value) & (high - low >= 1e-12)
            x = np.where((low < x + step) & (x + step < high), x + step, (low + high) / 2)
            k, x, low, high = k[going], x[going], low[going], high[going]
            if not len(k):
                break
        self.errors[firms] = np.nan_to_num(guess - found[0])
        return np.exp(found[0]), found[1]
