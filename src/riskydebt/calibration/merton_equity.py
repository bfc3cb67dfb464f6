"""Assets and their volatility from the equity, under Merton, with each firm's whole schedule."""

from dataclasses import replace

import numpy as np

from riskydebt._arrays import Floats, Ints, group_sums, take_groups
from riskydebt._checks import InputError
from riskydebt.calibration.volatility_search import search
from riskydebt.instruments.debts import Debts
from riskydebt.market.curve import Curve
from riskydebt.market.firm import Firms
from riskydebt.models.merton.inversion import assets_at
from riskydebt.models.merton.pricer import groups, price
from riskydebt.models.merton.solution import Solution

_MOST_STEPS = 60
_TOLERANCE = 1e-9  # in log assets


def under_merton(
    debts: Debts,
    firms: Firms,
    debt_offsets: Ints,
    curve: Curve,
    equity: Floats,
    equity_volatility: Floats,
) -> tuple[Floats, Floats, dict[int, str]]:
    """Assets and volatility, NaN where none fit; and why, for any firm that can't be priced."""
    # Any firm will do to find the debts' riskless values, and those that are refused.
    trial = replace(firms, assets=equity, volatility=np.full(len(firms), 0.2))
    prices = price(
        debts, replace(trial, drift=np.nan * equity, beta=np.nan * equity), debt_offsets, curve
    )
    failures = {
        int(np.searchsorted(debt_offsets, debt, side="right")) - 1: message
        for debt, message in prices.failures.items()
    }
    sound = np.setdiff1d(np.arange(len(firms)), list(failures)).astype(np.int64)
    own, rows = take_groups(debt_offsets, sound)
    riskless = group_sums(prices.riskless_value, debt_offsets)[sound]
    inversion = _Inversion(debts.take(rows), trial.take(sound), own, curve, riskless)
    found = np.full((2, len(firms)), np.nan)
    found[:, sound] = search(inversion, equity[sound], equity_volatility[sound], riskless)
    return found[0], found[1], failures


class _Inversion:
    """The assets that give each firm its equity, which comes in the place of `Firms.assets`."""

    def __init__(
        self, debts: Debts, firms: Firms, debt_offsets: Ints, curve: Curve, riskless: Floats
    ) -> None:
        self.debts, self.firms, self.debt_offsets, self.curve = debts, firms, debt_offsets, curve
        self.equity, self.riskless = firms.assets, riskless
        # Each search starts from a zero of the same value and duration, less its last error.
        worth = (debts.interest + debts.principal) * np.exp(curve.log_discounts(debts.times))
        moment = group_sums(worth * debts.times, debts.offsets[debt_offsets])
        self.durations = np.maximum(moment / riskless, 1e-3)
        self.errors = np.zeros(len(firms))

    def _equities(self, rows: Ints, assets: Floats, volatility: Floats) -> Floats:
        """And their slopes in log assets. NaN for a firm that is refused at this volatility."""
        equities = np.full((2, len(rows)), np.nan)
        for group in groups(self.debts, self.debt_offsets, rows):
            places, (own, debts) = (
                np.searchsorted(rows, group),
                take_groups(self.debt_offsets, group),
            )
            firms = replace(
                self.firms.take(group), assets=assets[places], volatility=volatility[places]
            )
            try:
                solution = Solution.of(self.debts.take(debts), firms, own, self.curve, slopes=True)
                equities[:, places] = solution.equities()
            except InputError:
                continue
        return equities

    def __call__(self, volatility: Floats, rows: Ints) -> tuple[Floats, Floats]:
        """Newton's method on the logs, with bisection wherever it leaves the bracket."""
        equity, riskless = self.equity[rows], self.riskless[rows]
        zero = (riskless, self.durations[rows], 0 * equity, self.firms.dividend_yield[rows])
        guess = np.log(assets_at(equity, volatility, *zero))
        low, high = np.log(equity) - 1e-6, np.log(equity + riskless) + 1e-6
        x = np.clip(guess - self.errors[rows], low, high)
        found = np.full((2, len(rows)), np.nan)
        k = np.arange(len(rows))
        for _ in range(_MOST_STEPS):
            value, slope = self._equities(rows[k], np.exp(x), volatility[k])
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
        self.errors[rows] = np.nan_to_num(guess - found[0])
        return np.exp(found[0]), found[1]
