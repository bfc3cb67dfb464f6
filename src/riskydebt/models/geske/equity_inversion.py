"""The assets that give a firm its equity, by the backward pass alone."""

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt._failures import Failures
from riskydebt._kernels.common.status import Status
from riskydebt.market.market import Rates
from riskydebt.models.balance_sheet.limits import steep_discounts
from riskydebt.models.balance_sheet.payment_grid import PaymentGrid
from riskydebt.models.batch import Batch
from riskydebt.models.floating import at_forward_rates
from riskydebt.models.geske.backward import Schedule, backward

# A firm with its payments merged into this many has an asset volatility within about 0.1%.
_ROUGH_DATES = 14


class GeskeInversion:
    def __init__(self, batch: Batch, rates: Rates, equity: Floats) -> None:
        grid = PaymentGrid.of(at_forward_rates(batch.debts, rates), batch.debt_offsets)
        log_discounts = rates.log_discounts(grid.times)
        self._dividend_yield, self._equity = batch.firms.dividend_yield, equity
        worth = grid.due * np.exp(log_discounts)
        self.riskless_debt = np.add.reduceat(worth, grid.offsets[:-1])
        steep = steep_discounts(batch, rates).items()
        self.failures: Failures = {int(batch.firm_of_debt[debt]): one for debt, one in steep}
        self._schedule = Schedule.of(grid, log_discounts)
        self._merged = _merged(grid, log_discounts, worth)

    def __call__(self, volatility: Floats, firms: Ints) -> tuple[Floats, Floats]:
        return self._invert(self._schedule, volatility, firms)

    def roughly(self, volatility: Floats, firms: Ints) -> tuple[Floats, Floats]:
        return self._invert(self._merged, volatility, firms)

    def _invert(self, schedule: Schedule, volatility: Floats, firms: Ints) -> tuple[Floats, Floats]:
        dividend_yield, equity = self._dividend_yield[firms], self._equity[firms]
        found = backward(schedule.take(firms), volatility, dividend_yield, equity=equity)
        return found.today, np.where(found.statuses == Status.OK, found.elasticities, np.nan)


def _merged(grid: PaymentGrid, log_discounts: Floats, worth: Floats) -> Schedule:
    """A few payments a firm, each with the value and the duration of those that it replaces."""
    last = grid.per_firm_date(grid.times[grid.offsets[1:] - 1])
    buckets = np.ceil(_ROUGH_DATES * np.sqrt(grid.times / last))
    opens = np.diff(buckets, prepend=0) != 0
    opens[grid.offsets[:-1]] = True
    starts = opens.nonzero()[0]
    values = np.add.reduceat(worth, starts)
    with np.errstate(all="ignore"):  # a firm whose discounts overflow is refused
        times, logs = (
            np.add.reduceat(worth * column, starts) / values
            for column in (grid.times, log_discounts)
        )
        return Schedule(starts.searchsorted(grid.offsets), times, values / np.exp(logs), logs[None])
