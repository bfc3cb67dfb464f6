"""The backward pass, which finds the killing prices."""

from typing import NamedTuple

import numpy as np

from riskydebt._arrays import Floats, Ints, take_groups
from riskydebt._kernels.geske.killing_prices import bootstrap
from riskydebt.models.balance_sheet.payment_grid import PaymentGrid


class Schedule(NamedTuple):
    """Firm ``f`` pays on dates ``offsets[f]:offsets[f + 1]``."""

    offsets: Ints
    times: Floats
    due: Floats
    log_discounts: Floats  # a row for each model

    @classmethod
    def of(cls, grid: PaymentGrid, log_discounts: Floats) -> "Schedule":
        return cls(grid.offsets, grid.times, grid.due, np.atleast_2d(log_discounts))

    def take(self, firms: Ints) -> "Schedule":
        offsets, dates = take_groups(self.offsets, firms)
        return Schedule(offsets, *(column.take(dates, axis=-1) for column in self[1:]))


class Bootstrap(NamedTuple):
    killing_prices: Floats  # a row for each model
    statuses: Ints
    strained: Ints  # whether the later models are too far from the first to share its grids
    today: Floats  # the equity for the assets given, or the assets for the equity
    elasticities: Floats  # of that equity


def backward(
    schedule: Schedule,
    volatility: Floats,
    dividend_yield: Floats,
    *,
    assets: Floats | None = None,
    equity: Floats | None = None,
) -> Bootstrap:
    """For one model or, with a row of `volatility` for each, several that differ by a hair."""
    count = len(dividend_yield)
    prices, statuses, strained = (
        np.empty(schedule.log_discounts.shape),
        np.empty(count, np.int64),
        np.empty(count, np.int64),
    )
    today, elasticities = np.ones(count), np.ones(count)
    firms = np.atleast_2d(volatility), dividend_yield
    bootstrap(*schedule, *firms, prices, statuses, strained, assets, equity, today, elasticities)
    return Bootstrap(prices, statuses, strained, today, elasticities)
