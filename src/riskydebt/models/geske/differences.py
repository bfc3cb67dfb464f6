"""Greeks from passes that are run again, for the firms whose bumps can't share their grids."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from riskydebt._arrays import Bools, Floats
from riskydebt._kernels.common.status import Status
from riskydebt.market.curve import Curve
from riskydebt.market.firm import Firms
from riskydebt.models.geske.passes import Defaults, Passes

# The grids move smoothly with the inputs, so one-sided differences this small are good to 1e-5.
_VOLATILITY_BUMP = 1e-6  # relative
_RATE_BUMP = 1e-7
_ASSETS_BUMP = 1e-4  # central, in deviations of the first period


def _rises(before: Defaults, after: Defaults) -> tuple[Floats, Floats, Floats]:
    """In survival, and in what is seized. The smaller of survival and default keeps its digits."""
    safer = np.where(
        before.cumulative < 0.5,
        before.cumulative - after.cumulative,
        after.survival - before.survival,
    )
    return safer, after.seized - before.seized, after.surplus - before.surplus


def bumped_slopes(
    passes: Passes, defaults: Defaults, firms: Firms, passes_at: Callable[[Firms, Curve], Passes]
) -> tuple[Floats, Floats]:
    """Each debt's derivatives in the volatility, and in all rates together."""
    bump = _VOLATILITY_BUMP * firms.volatility

    def moved(firms: Firms, curve: Curve) -> tuple[Passes, Defaults]:
        rebuilt = passes_at(firms, curve)
        then = rebuilt.risk_neutral()
        np.maximum(passes.statuses, rebuilt.statuses, out=passes.statuses)
        return rebuilt, then

    _, then = moved(firms.updated(asset_volatility=firms.volatility + bump), passes.curve)
    vega = passes.present_value(*_rises(defaults, then))
    lower, then = moved(firms, passes.curve.shifted(-_RATE_BUMP))
    gain = lower.present_value(then.survival, then.seized, then.surplus)
    gain -= passes.present_value(defaults.survival, defaults.seized, defaults.surplus)
    return vega / bump.repeat(np.diff(passes.grid.debt_offsets)), -gain / _RATE_BUMP


def with_slopes(passes: Passes, defaults: Defaults, chosen: Bools) -> Defaults:
    """With the `chosen` firms' slopes in log assets found again, so that few survivors count."""
    grid, firms = passes.grid, passes.firms
    bump = _ASSETS_BUMP * np.minimum(firms.volatility * np.sqrt(grid.times[grid.offsets[:-1]]), 1)
    others_passed_over = np.where(chosen, passes.statuses, Status.TOO_MANY_NODES)
    down, up = (
        replace(
            passes,
            firms=firms.updated(assets=firms.assets * np.exp(move)),
            statuses=others_passed_over,
        ).risk_neutral()
        for move in (-bump, bump)
    )
    safer, seized, surplus = _rises(down, up)
    width = grid.per_firm_date(2 * bump * chosen)
    cell_width = grid.per_cell(width)
    return replace(
        defaults,
        cumulative_slopes=np.divide(-safer, width, defaults.cumulative_slopes, where=width > 0),
        seized_slopes=np.divide(seized, cell_width, defaults.seized_slopes, where=cell_width > 0),
        surplus_slopes=np.divide(surplus, width, defaults.surplus_slopes, where=width > 0),
    )
