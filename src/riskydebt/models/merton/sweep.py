"""One pass of a solver over a payment grid, and the figures that follow from it."""

from dataclasses import dataclass, field

import numpy as np

from riskydebt._arrays import Bools, Floats, Ints
from riskydebt._kernels.merton import payouts as kernel
from riskydebt._lazy import cached_property
from riskydebt.market.firm import Firms
from riskydebt.models.balance_sheet.payment_grid import SAME_TIME, PaymentGrid

# Below this share of the assets, equity is summed directly, as the assets less the debts cancel.
_THIN_EQUITY = 1e-3
CERTAIN = np.array([[1.0], [0.0]])  # a probability of 1, and its derivative


@dataclass(frozen=True)
class CallableBond:
    """A bond whose life a call may cut short. All are per date."""

    flows: Floats  # expected; with a row of derivatives, as in a `Sweep`
    failed: Floats  # the chance that it has defaulted by then
    lost: Floats  # the payment that it expects to miss, less what it expects to recover


@dataclass(frozen=True)
class Sweep:
    """From `marginal` on, an array has a row of figures, and may have their derivatives by ln V."""

    grid: PaymentGrid
    firms: Firms
    log_discounts: Floats
    growth: Floats  # the log of the assets' expected gross return up to each date
    marginal: Floats  # the chance of failing on each date
    failed: Floats  # and by then
    survival: Floats
    seized: Floats  # per cell
    # Per date: what each unit of continuous coupon expects from the assets that it uses up.
    coupon_recovery: Floats
    summed_equity: Floats | None = None  # per firm
    callables: dict[int, CallableBond] = field(default_factory=dict)  # by debt

    def _present(self, paying: Floats, seized: Floats, discounts: Floats) -> Floats:
        grid = self.grid
        recovered = grid.shared_out(seized * grid.per_cell(discounts))
        return grid.paid(paying * discounts) + recovered

    def _values(self, discounts: Floats) -> Floats:
        rows = zip(self.survival + self.coupon_recovery, self.seized, strict=True)
        values = np.array([self._present(paying, seized, discounts) for paying, seized in rows])
        for debt, bond in self.callables.items():
            values[:, debt] = (bond.flows * discounts).sum(axis=1)
        return values

    @cached_property
    def discounts(self) -> Floats:
        return np.exp(self.log_discounts)

    @cached_property
    def liquid_values(self) -> Floats:
        """Of the debts, without the liquidity spread."""
        return self._values(self.discounts)

    def values(self) -> Floats:
        spreads, grid = self.firms.liquidity_spread, self.grid
        if not spreads.any():
            return self.liquid_values
        further = spreads[grid.firm_of_date] * grid.times
        return self._values(np.exp(self.log_discounts - further))

    def expected_losses(self) -> Floats:
        losses = self._present(
            self.failed[0] - self.coupon_recovery[0], -self.seized[0], self.discounts
        )
        for debt, bond in self.callables.items():
            losses[debt] = (bond.lost * self.discounts).sum()
        return losses

    def equities(self) -> Floats:
        debts = np.add.reduceat(self.liquid_values, self.grid.debt_offsets[:-1], axis=1)
        rest: Floats = self.firms.assets - debts
        if self.summed_equity is None:
            return rest
        return np.where(rest[0] < _THIN_EQUITY * self.firms.assets, self.summed_equity, rest)

    def flows_of(self, debt: int) -> Floats:
        """One debt's expected cash flow on each date, for a single firm."""
        if debt in self.callables:
            return np.asarray(self.callables[debt].flows[0])
        return self.grid.flows_of(debt, self.survival[0] + self.coupon_recovery[0], self.seized[0])

    def flows(self) -> Floats:
        """The same for all its debts."""
        grid = self.grid
        if self.callables:
            return np.asarray(sum(map(self.flows_of, range(len(grid.debts)))))
        paid: Floats = grid.due * (self.survival[0] + self.coupon_recovery[0])
        return paid + grid.per_date(self.seized[0])

    def failed_by(self, horizon: float) -> Floats:
        """Each firm's default probability."""
        within = self.failed[0] * (self.grid.times <= horizon + SAME_TIME)
        return np.asarray(np.maximum.reduceat(within, self.grid.offsets[:-1]))

    @cached_property
    def distances(self) -> Floats:
        """By how many deviations each firm's assets cover all that is due up to each date.

        The firm survives while V exceeds Σ c / (the assets' return until c is due). This takes
        that sum as the geometric mean with the same weights, which is lognormal. For one payment
        it is d2.
        """
        grid, firms, firm = self.grid, self.firms, self.grid.firm_of_date
        offsets, times = grid.offsets, grid.times
        scale = np.maximum.reduceat(grid.due, offsets[:-1])[firm]
        shrink = np.clip(firms.dividend_yield[firm] * times - self.growth, -300, 300)
        weights = grid.due / scale * np.exp(shrink)
        total = np.maximum(_running_sums(weights, offsets), 1e-150)
        mean_time = _running_sums(weights * times, offsets) / total
        # The weighted mean of min(t_j, t_k) over all pairs is twice that, less this.
        overlap = _running_sums(weights * times * (2 * total - weights), offsets) / total**2
        variance = firms.volatility[firm] ** 2
        cover = np.log(firms.assets[firm] / scale) - np.log(total) - variance * mean_time / 2
        shared_time = np.maximum(2 * mean_time - overlap, times[offsets[firm]])
        return np.asarray(cover / np.sqrt(variance * shared_time))


def _running_sums(values: Floats, offsets: Ints) -> Floats:
    sums = np.empty_like(values)
    kernel.running_sums(values, offsets, sums)
    return sums


@dataclass(frozen=True)
class Payments:
    """Firms that make no calls."""

    grid: PaymentGrid
    between: Bools | None = None  # the dates on which only continuous coupons are due

    def sweep(self, firms: Firms, log_discounts: Floats, growth: Floats, deltas: bool) -> Sweep:
        grid, columns = self.grid, 1 + deltas
        assets = firms.assets[grid.firm_of_date]
        cell_assets = grid.per_cell(assets)
        chances = np.zeros((2, columns, len(assets)))
        seized, equity = np.zeros((columns, len(cell_assets))), np.zeros((columns, len(firms)))
        kernel.sweep_firms(
            grid.offsets,
            grid.cells,
            np.ascontiguousarray(firms.volatility),
            np.ascontiguousarray(firms.dividend_yield),
            grid.times,
            np.clip(growth, -300, 300),  # these two keep every amount within a float's range
            np.maximum(grid.due / assets, 1e-250),
            grid.claims / cell_assets,
            np.empty(kernel.SCRATCH_SHAPE),
            chances,
            seized,
            equity,
        )
        for row in (chances[:, 0], seized[0], equity[0]):
            np.maximum(row, 0, out=row)  # interpolation rings, far below 1e-20
        marginal, survival = chances
        failed = np.array([_running_sums(row, grid.offsets) for row in marginal])
        likely = failed[0] > 0.5  # the smaller of the two is the more accurate
        failed, survival = (
            np.where(likely, CERTAIN[:columns] - survival, failed),
            np.where(likely, survival, CERTAIN[:columns] - failed),
        )
        seized *= cell_assets
        coupon_recovery = np.zeros_like(marginal)
        if self.between is not None:
            # Assets that run out between payments have all gone on coupons, whatever their rank.
            coupon_recovery = np.array([grid.per_date(row) for row in seized]) / grid.due
            coupon_recovery *= self.between
            seized *= grid.per_cell(np.where(self.between, 0.0, 1.0))
        figures = (marginal, failed, survival, seized, coupon_recovery, equity * firms.assets)
        return Sweep(grid, firms, log_discounts, growth, *figures)
