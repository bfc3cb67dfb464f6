"""Any bond of a Leland-Toft firm. Its barrier and its recovery move with volatility and rates."""

import numpy as np

from riskydebt._arrays import Floats
from riskydebt._failures import Failure, Failures, Reason, Warned
from riskydebt._lazy import cached_property
from riskydebt.models.barrier.principal_pricing import PrincipalPricing, PrincipalRepricer
from riskydebt.models.leland_toft.firms import LeveredFirms
from riskydebt.models.prices import Greeks

_RANKS = Failure(
    Reason.RANKS_IGNORED,
    "seniority",
    "Leland-Toft gives all of a firm's debt one rank, so this bond recovers as much as those above "
    "it; for ranks, use another model",
)


class LelandPricing(PrincipalPricing):
    @cached_property
    def _levered(self) -> LeveredFirms:
        return LeveredFirms(self.batch.firms, self.rates)

    @cached_property
    def writedown(self) -> Floats:
        return self._levered.writedowns(self.batch)

    @property
    def failures(self) -> Failures:
        return super().failures | self.batch.fail_debts(self._levered.failures)

    @property
    def warnings(self) -> list[Warned]:
        batch, ranks = self.batch, self.batch.debts.seniority
        first = np.minimum.reduceat(ranks, batch.debt_offsets[:-1])[batch.firm_of_debt]
        junior = np.flatnonzero((ranks > first) & np.isnan(batch.debts.writedown))
        return [Warned(_RANKS, junior)] if len(junior) else []

    @cached_property
    def greeks(self) -> Greeks:
        return self.greeks_by_differences()


class LelandRepricer(PrincipalRepricer):
    pricing_class = LelandPricing
