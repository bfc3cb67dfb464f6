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


class GeskeInversion:
    def __init__(self, batch: Batch, rates: Rates, equity: Floats) -> None:
        grid = PaymentGrid.of(at_forward_rates(batch.debts, rates), batch.debt_offsets)
        log_discounts = rates.log_discounts(grid.times)
        self._schedule = Schedule.of(grid, log_discounts)
        self._dividend_yield, self._equity = batch.firms.dividend_yield, equity
        worth = grid.due * np.exp(log_discounts)
        self.riskless_debt = np.add.reduceat(worth, grid.offsets[:-1])
        steep = steep_discounts(batch, rates).items()
        self.failures: Failures = {int(batch.firm_of_debt[debt]): one for debt, one in steep}

    def __call__(self, volatility: Floats, firms: Ints) -> tuple[Floats, Floats]:
        schedule, equity = self._schedule.take(firms), self._equity[firms]
        found = backward(schedule, volatility, self._dividend_yield[firms], equity=equity)
        return found.today, np.where(found.statuses == Status.OK, found.elasticities, np.nan)
