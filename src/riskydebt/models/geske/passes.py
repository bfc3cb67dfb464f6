"""The two passes over the dates: back for the killing prices, forward for the probabilities."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt._failures import Failure, Reason
from riskydebt._kernels.common.status import Status
from riskydebt._kernels.geske import forward_pass as kernel
from riskydebt._lazy import cached_property
from riskydebt.market.curve import Curve
from riskydebt.market.firm import Firms
from riskydebt.models.balance_sheet.payment_grid import PaymentGrid
from riskydebt.models.geske.backward import Schedule, backward
from riskydebt.models.geske.premiums import Premiums

_ROWS = int(kernel.Row.ROWS)
_FAULTS = {
    Status.NO_MEMORY: Failure(
        Reason.BEYOND_LIMITS,
        "payments",
        "there is no memory left for their grid; free some, or use fewer workers",
    ),
    Status.NOT_CONVERGED: Failure(
        Reason.NO_SOLUTION,
        "payments",
        "a killing price did not converge; merge or drop the smallest payments",
    ),
}


class Layers(NamedTuple):
    """What the forward kernel fills, as `kernel.forward` describes it."""

    distances: Floats
    by_date: Floats
    cumulative: Floats
    surplus: Floats
    seized: Floats
    strained: Ints


@dataclass(frozen=True)
class Defaults:
    """The forward pass's figures: per date, and per cell for what creditors seize."""

    distances: Floats
    survival: Floats
    cumulative: Floats
    marginal: Floats
    conditional: Floats
    assets_at_default: Floats
    seized: Floats  # expected, undiscounted
    surplus: Floats  # per date: what is seized beyond all the claims
    # Derivatives in log assets, when asked for; else 0.
    cumulative_slopes: Floats
    seized_slopes: Floats
    surplus_slopes: Floats

    @staticmethod
    def of(layers: Layers, slopes: bool) -> "Defaults":
        survival, cumulative, marginal, conditional, assets = layers.by_date
        summed = layers.cumulative, layers.seized, layers.surplus
        in_assets = (rows[1] if slopes else np.zeros(rows.shape[1]) for rows in summed)
        # A junior rank gets a difference, which may round down.
        seized, surplus = np.maximum(layers.seized[0], 0), np.maximum(layers.surplus[0], 0)
        by_date = survival, cumulative, marginal, conditional, assets
        return Defaults(layers.distances, *by_date, seized, surplus, *in_assets)


@dataclass(frozen=True)
class Passes:
    """Firms with their killing prices. A firm whose status isn't OK has figures of no meaning."""

    grid: PaymentGrid
    firms: Firms
    curve: Curve
    log_discounts: Floats
    killing_prices: Floats
    statuses: Ints

    @classmethod
    def of(cls, grid: PaymentGrid, firms: Firms, curve: Curve) -> "Passes":
        log_discounts = curve.log_discounts(grid.times)
        found = backward(Schedule.of(grid, log_discounts), firms.volatility, firms.dividend_yield)
        return cls(grid, firms, curve, log_discounts, found.killing_prices[0], found.statuses)

    @cached_property
    def discounts(self) -> Floats:
        return np.exp(self.log_discounts)

    @cached_property
    def premiums(self) -> Premiums:
        return Premiums(self.grid, self.discounts, self.discounts)

    def direct_equity(self) -> tuple[float, float]:
        """A single firm's equity and its elasticity, without subtracting the debt."""
        firm, schedule = self.firms, Schedule.of(self.grid, self.log_discounts)
        found = backward(schedule, firm.volatility, firm.dividend_yield, assets=firm.assets)
        if found.statuses[0] != Status.OK:
            raise failure_of(self.grid, 0, found.statuses[0]).error()
        return float(found.today[0]), float(found.elasticities[0])

    def distances(self, growth: Floats) -> Floats:
        """To default, when the assets' expected return up to each date is ``exp(growth)``."""
        firms, times, per_date = self.firms, self.grid.times, self.grid.per_firm_date
        drag = per_date(firms.dividend_yield + 0.5 * firms.volatility**2) * times
        ahead = np.log(per_date(firms.assets) / self.killing_prices) + (growth - drag)
        return np.asarray(ahead / (per_date(firms.volatility) * np.sqrt(times)))

    def under(self, growth: Floats, *, slopes: bool = False) -> Defaults:
        """When the assets' expected return up to each date is ``exp(growth)``."""
        return Defaults.of(forward([self], [growth], slopes=slopes), slopes)

    def risk_neutral(self, *, slopes: bool = False) -> Defaults:
        return self.under(-self.log_discounts, slopes=slopes)

    def real_world(self) -> Defaults:
        """Risk-neutral again for a firm without a drift."""
        growth = self.firms.real_world_growth(
            self.grid.firm_of_date, self.grid.times, self.log_discounts
        )
        return self.under(np.where(np.isnan(growth), -self.log_discounts, growth))

    def present_value(
        self, paying: Floats, seized: Floats, surplus: Floats, *, liquid: bool = False
    ) -> Floats:
        """Equation (86): each debt's payments weighted by ``paying``, and its share of the rest.

        With ``liquid``, the liquidity spread is left out.
        """
        grid, discounts = self.grid, self.discounts
        if not liquid and self.firms.liquidity_spread.any():
            spread = self.firms.liquidity_spread[grid.firm_of_date]
            discounts = discounts * np.exp(-spread * grid.times)
        return grid.paid(paying * discounts) + self.recovered(seized, surplus, discounts)

    def recovered(self, seized: Floats, surplus: Floats, discounts: Floats) -> Floats:
        """What each debt's part of the assets seized is worth today."""
        claimed = self.grid.shared_out(seized * self.grid.per_cell(discounts))
        return claimed + self.premiums.shared_out(surplus * discounts)


def forward(
    models: Sequence[Passes],
    growths: Sequence[Floats],
    *,
    slopes: bool = False,
    falls: Floats | None = None,
) -> Layers:
    """The forward pass of the first model, and of others that differ from it by a hair.

    The first can also be had with its slopes in log assets, or else with its log assets lower by
    each of `falls`, which has a row for each firm.
    """
    grid, count = models[0].grid, len(models[0].firms)
    falls = np.empty((count, 0)) if falls is None else np.ascontiguousarray(falls)
    layers, dates = len(models) + slopes + falls.shape[1], len(grid.times)
    assert layers <= kernel.LAYERS
    distances = np.array([one.distances(g) for one, g in zip(models, growths, strict=True)])
    found = Layers(
        distances[0],
        by_date=np.zeros((_ROWS, dates)),
        cumulative=np.zeros((layers, dates)),
        surplus=np.zeros((layers, dates)),
        seized=np.zeros((layers, grid.cells[-1])),
        strained=np.zeros(count, np.int64),
    )
    kernel.forward(
        grid.offsets,
        grid.times,
        distances,
        np.array([one.killing_prices for one in models]),
        np.array([one.firms.volatility for one in models]),
        grid.cells,
        grid.claims,
        slopes,
        falls,
        found.by_date,
        found.cumulative,
        found.surplus,
        found.seized,
        models[0].statuses,
        found.strained,
    )
    return found


def failure_of(grid: PaymentGrid, firm: int, status: int) -> Failure:
    """Why the passes refused a firm."""
    if status in _FAULTS:
        return _FAULTS[Status(status)]
    times = grid.times[grid.offsets[firm] : grid.offsets[firm + 1]]
    gaps = np.diff(times, prepend=0.0)
    return Failure(
        Reason.BEYOND_LIMITS,
        "payments",
        f"{len(times)} dates up to {times[-1]:.6g} years, as little as {gaps.min():.3g} "
        f"years apart (at {times[gaps.argmin()]:.9g}), need too fine a grid for this volatility; "
        "merge the dates that are closest",
    )
