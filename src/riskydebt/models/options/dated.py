"""The options of a firm that defaults only on its payment dates, when calls are refinanced."""

import math
from typing import NamedTuple

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt._kernels.options import backward
from riskydebt._kernels.options.backward import Assets, Date, Result
from riskydebt.market.firm import Firms
from riskydebt.models.balance_sheet.payment_grid import PaymentGrid
from riskydebt.models.batch import Batch
from riskydebt.models.options.timeline import Timeline

# Assets that payments drain must be followed down to nothing, which takes a longer grid.
_NODES, _DRAINED_NODES = 192, 320


class DefaultDates(NamedTuple):
    """When firms can default, and below what assets."""

    grid: PaymentGrid
    firms: Firms
    default_points: Floats | None = None  # by date; None where payments come out of the assets
    premiums: Floats | float = 0.0  # by date: their total, which shares out any surplus
    streams_owed: Floats | float = 0.0  # by date: years of continuous coupons not yet paid


def solve(default: DefaultDates, batch: Batch, rows: Ints, timeline: Timeline) -> Floats:
    """The solver's results for the debts `rows`."""
    grid, drained = default.grid, default.default_points is None
    firms = np.empty((len(default.firms), Assets.FIGURES))
    firms[:, Assets.LEVEL] = default.firms.assets
    firms[:, Assets.DEVIATION] = default.firms.volatility
    firms[:, Assets.PAYOUT] = default.firms.dividend_yield
    dates = np.empty((len(grid.times), Date.DETAILS))
    dates[:, Date.WHEN] = grid.times
    dates[:, Date.GROWTH] = -timeline.rates.log_discounts(grid.times)
    dates[:, Date.DEFAULT_POINT] = grid.due if drained else default.default_points
    dates[:, Date.PREMIUMS] = default.premiums
    dates[:, Date.STREAM_OWED] = default.streams_owed
    results = np.zeros((len(rows), Result.RESULTS))
    backward.dated(
        *timeline.arrays,
        batch.discount_spreads[rows],
        batch.firm_of_debt[rows],
        grid.rank_of_debt[rows],
        firms,
        grid.offsets,
        dates,
        grid.cells,
        grid.claims,
        drained,
        8 * math.ceil(timeline.fineness * (_DRAINED_NODES if drained else _NODES) / 8),
        results,
    )
    return results
