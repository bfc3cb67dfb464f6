"""The two passes over the dates: back for the killing prices, forward for the probabilities."""

from dataclasses import dataclass

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt._failures import Failure, Reason
from riskydebt._kernels.common.status import Status
from riskydebt._kernels.geske.forward_pass import Row, forward
from riskydebt._kernels.geske.killing_prices import bootstrap
from riskydebt._lazy import cached_property
from riskydebt.market.curve import Curve
from riskydebt.market.firm import Firms
from riskydebt.models.balance_sheet.payment_grid import PaymentGrid
from riskydebt.models.geske.premiums import Premiums

_ROWS = int(Row.ROWS)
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
        killing_prices, statuses, _, _ = backward(
            grid.offsets,
            grid.times,
            grid.due,
            log_discounts,
            firms.volatility,
            firms.dividend_yield,
        )
        return cls(grid, firms, curve, log_discounts, killing_prices, statuses)

    @cached_property
    def discounts(self) -> Floats:
        return np.exp(self.log_discounts)

    @cached_property
    def premiums(self) -> Premiums:
        return Premiums(self.grid, self.discounts)

    def direct_equity(self) -> tuple[float, float]:
        """A single firm's equity and its elasticity, without subtracting the debt."""
        grid, firm = self.grid, self.firms
        _, statuses, found, elasticities = backward(
            grid.offsets,
            grid.times,
            grid.due,
            self.log_discounts,
            firm.volatility,
            firm.dividend_yield,
            assets=firm.assets,
        )
        if statuses[0] != Status.OK:
            raise failure_of(grid, 0, statuses[0]).error()
        return float(found[0]), float(elasticities[0])

    def under(self, growth: Floats, *, slopes: bool = False) -> Defaults:
        """When the assets' expected return up to each date is ``exp(growth)``."""
        grid, firms, firm = self.grid, self.firms, self.grid.firm_of_date
        drag = (firms.dividend_yield + 0.5 * firms.volatility**2)[firm] * grid.times
        distances = np.log(firms.assets[firm] / self.killing_prices) + (growth - drag)
        distances /= firms.volatility[firm] * np.sqrt(grid.times)
        rows = np.zeros((_ROWS, len(distances)))
        seized, seized_slopes = np.zeros((2, grid.cells[-1]))
        forward(
            grid.offsets,
            grid.times,
            distances,
            self.killing_prices,
            firms.volatility,
            grid.cells,
            grid.claims,
            rows,
            seized,
            seized_slopes if slopes else None,
            self.statuses,
        )
        np.maximum(seized, 0, out=seized)  # a junior rank gets a difference, which may round down
        survival, cumulative, marginal, conditional, assets, slope, surplus, surplus_slopes = rows
        return Defaults(
            distances,
            survival,
            cumulative,
            marginal,
            conditional,
            assets,
            seized,
            np.maximum(surplus, 0),
            slope,
            seized_slopes,
            surplus_slopes,
        )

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


def backward(
    offsets: Ints,
    times: Floats,
    due: Floats,
    log_discounts: Floats,
    volatility: Floats,
    dividend_yield: Floats,
    *,
    assets: Floats | None = None,
    equity: Floats | None = None,
) -> tuple[Floats, Ints, Floats, Floats]:
    """Killing prices and statuses; then the equity for ``assets``, or the assets for ``equity``,
    and the equity's elasticity."""
    killing_prices, statuses = np.empty(len(times)), np.empty(len(volatility), np.int64)
    found, elasticities = np.ones((2, len(volatility)))
    bootstrap(
        offsets,
        times,
        due,
        log_discounts,
        volatility,
        dividend_yield,
        killing_prices,
        statuses,
        assets,
        equity,
        found,
        elasticities,
    )
    return killing_prices, statuses, found, elasticities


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
