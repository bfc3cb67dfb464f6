"""Vega, DV01 and convexity, from bumped firms that ride on the grids of the firm itself.

The killing prices move with each bump, and the grids don't. So a bump costs a fraction of a
valuation, and its difference is free of the grids' jumps.
"""

from dataclasses import dataclass

import numpy as np

from riskydebt._arrays import Bools, Floats
from riskydebt._lazy import cached_property
from riskydebt.market.curve import Curve
from riskydebt.market.firm import Firms
from riskydebt.models.balance_sheet.payment_grid import PaymentGrid
from riskydebt.models.geske.backward import Schedule, backward
from riskydebt.models.geske.passes import Defaults, Layers, Passes, forward
from riskydebt.models.geske.premiums import Premiums

# One-sided, which costs up to 5e-6 of vega.
_VOLATILITY_BUMP = 3e-7  # relative
_LEAST_VOLATILITY_BUMP = 1e-8  # which keeps a calm firm's difference clear of rounding
# A second difference of the smaller bump has rounding errors of about 0.01 in convexity.
_RATE_BUMPS = (4e-7, 2e-5)
# A bump of rates moves a barrier by up to bump × last date / volatility. This share of the root
# of the shortest period keeps the change from date to date within what the kernels take.
_BARRIER_MOVE = 0.012


@dataclass(frozen=True)
class _Bumped(Passes):
    unbumped_discounts: Floats

    @cached_property
    def premiums(self) -> Premiums:
        return Premiums(self.grid, self.discounts, self.unbumped_discounts)


@dataclass(frozen=True)
class Bumps:
    """The passes of some firms; then with more volatility, with lower rates, and with higher."""

    passes: Passes
    defaults: Defaults
    sound: Bools  # by firm: whether the bumps could share its grids
    _rate_bumps: Floats  # by firm
    _bumped: list[_Bumped]
    _layers: Layers

    @classmethod
    def of(cls, grid: PaymentGrid, firms: Firms, curve: Curve) -> "Bumps":
        bumps = rate_bumps(grid, firms)
        signs = np.array([[0.0], [0.0], [1.0], [-1.0]])
        moves = signs * (grid.per_firm_date(bumps) * grid.times)
        log_discounts = curve.log_discounts(grid.times) + moves
        volatility = np.tile(firms.volatility, (4, 1))
        volatility[1] += np.maximum(_VOLATILITY_BUMP * firms.volatility, _LEAST_VOLATILITY_BUMP)
        found = backward(Schedule.of(grid, log_discounts), volatility, firms.dividend_yield)
        prices, statuses = found.killing_prices, found.statuses
        passes = Passes(grid, firms, curve, log_discounts[0], prices[0], statuses)
        bumped = [
            _Bumped(grid, own, curve, log_discounts[k], prices[k], statuses, passes.discounts)
            for k in (1, 2, 3)
            for own in [firms.updated(asset_volatility=volatility[k])]
        ]
        layers = forward([passes, *bumped], list(-log_discounts), slopes=True)
        sound = (found.strained | layers.strained) == 0
        return cls(passes, Defaults.of(layers, slopes=True), sound, bumps, bumped, layers)

    def _per_debt(self, by_firm: Floats) -> Floats:
        return by_firm.repeat(np.diff(self.passes.grid.debt_offsets))

    @cached_property
    def volatility_slopes(self) -> Floats:
        layers = self._layers
        rises = (rows[2] - rows[0] for rows in (-layers.cumulative, layers.seized, layers.surplus))
        bumps = self._bumped[0].firms.volatility - self.passes.firms.volatility
        return self.passes.present_value(*rises) / self._per_debt(bumps)

    def rate_slopes(self, values: Floats) -> tuple[Floats, Floats]:
        """The first and second derivatives of the debts' `values` in all rates together."""
        layers, defaults, bumps = self._layers, self.defaults, self._per_debt(self._rate_bumps)
        down, up = (
            passes.present_value(
                defaults.survival - (layers.cumulative[k] - layers.cumulative[0]),
                defaults.seized + (layers.seized[k] - layers.seized[0]),
                defaults.surplus + (layers.surplus[k] - layers.surplus[0]),
            )
            for k, passes in enumerate(self._bumped[1:], start=3)
        )
        return (up - down) / (2 * bumps), ((up - values) + (down - values)) / bumps**2


def rate_bumps(grid: PaymentGrid, firms: Firms) -> Floats:
    """For each firm, as large a bump as its finest grid can take."""
    periods = np.diff(grid.times, prepend=0.0)
    periods[grid.offsets[:-1]] = grid.times[grid.offsets[:-1]]
    shortest = np.minimum.reduceat(periods, grid.offsets[:-1])
    bumps = _BARRIER_MOVE * np.sqrt(shortest) * firms.volatility / grid.times[grid.offsets[1:] - 1]
    return np.asarray(np.clip(bumps, *_RATE_BUMPS))
