"""The same debts at trial parameters, with a Jacobian that shares the kernels' nodes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from riskydebt._arrays import Floats
from riskydebt._failures import Failure
from riskydebt.market.firm import Firms
from riskydebt.market.market import Rates
from riskydebt.market.parameters import ASSET_VOLATILITY, LIQUIDITY_SPREAD, Parameter
from riskydebt.market.short_rate import as_short_rate
from riskydebt.models.barrier.engine import PassageEngine
from riskydebt.models.barrier.first_passage import Factor
from riskydebt.models.barrier.parameters import BARRIER_RATIO
from riskydebt.models.barrier.payments import Payments
from riskydebt.models.batch import Batch
from riskydebt.models.inversion import Accuracy, Repricer

_FACTORS: dict[Parameter, Factor] = {BARRIER_RATIO: "assets", ASSET_VOLATILITY: "volatility"}


class PassageRepricer(Repricer):
    engine: PassageEngine

    def __init__(self, engine: PassageEngine, batch: Batch, rates: Rates) -> None:
        super().__init__(engine, batch, rates)
        self.payments = Payments(batch.debts, batch.debt_offsets, as_short_rate(rates))

    def values(
        self, firms: Firms, accuracy: Accuracy, fitted: Sequence[Parameter] = ()
    ) -> tuple[Floats, Floats]:
        payments, firms = self.payments, self.engine.kernel_firms(firms)
        method = replace(
            self.engine.passage_method,
            rough=accuracy == Accuracy.ROUGH,
            closed_form=accuracy == Accuracy.GUIDE,
        )
        factors = [_FACTORS[parameter] for parameter in fitted if parameter in _FACTORS]
        probabilities, defaulted = payments.default(firms, method, factors)
        worth = payments.values(defaulted[0], firms.liquidity_spread)
        slopes = iter(payments.slopes(firms, probabilities, defaulted, factors) if factors else ())
        jacobian = np.empty((len(self.batch.debts), len(fitted)))
        for column, parameter in enumerate(fitted):
            if parameter == LIQUIDITY_SPREAD:
                jacobian[:, column] = -payments.by_debt(worth * self.batch.debts.times)
            else:
                level = firms[parameter.name]
                level = np.log(level) if parameter == BARRIER_RATIO else level
                jacobian[:, column] = next(slopes) * level[self.batch.firm_of_debt]
        return payments.by_debt(worth), jacobian

    def default_free_values(self, firms: Firms) -> Floats:
        payments = self.payments
        return payments.by_debt(payments.promised * payments.discounts_at(firms.liquidity_spread))

    def losses_in_default(self, firms: Firms) -> Floats:
        return self.batch.debts.writedown

    def defaulted_shares(self, firms: Firms) -> Floats:
        payments, method = self.payments, self.engine.passage_method
        defaulted = payments.default(self.engine.kernel_firms(firms), method)[1][0]
        lost = payments.by_debt(defaulted * payments.discounts_at(firms.liquidity_spread))
        return lost / self.default_free_values(firms)

    def failure(self, debt: int) -> Failure:
        debts = self.batch.debts
        return self.engine.passage_method.failure(debts.times[debts.offsets[debt + 1] - 1])
