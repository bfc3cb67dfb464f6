"""Merton's model, as a book and the `Merton` class both reach it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from riskydebt._arrays import Bools, Floats, Ints
from riskydebt.market.curve import Curve
from riskydebt.market.market import Rates
from riskydebt.models import terms
from riskydebt.models.balance_sheet.engine import BalanceSheetEngine
from riskydebt.models.batch import Batch
from riskydebt.models.engine import Cost
from riskydebt.models.inversion import EquityInversion
from riskydebt.models.pricing import Pricing

if TYPE_CHECKING:
    from riskydebt.models.merton.pricing import MertonPricing
    from riskydebt.models.options.timeline import Timeline

MOST_CALLS_AT_ONCE = 6  # that are paid out of the assets; each doubles the work


@dataclass(frozen=True)
class MertonEngine(BalanceSheetEngine):
    name = "merton"
    title = "Merton"
    terms = (terms.FLOATING, terms.CONTINUOUS, terms.PERPETUAL, *terms.OPTIONS)

    def solve(self, batch: Batch, rates: Rates, *, greeks: bool = False) -> "MertonPricing":
        from riskydebt.models.merton.pricing import MertonPricing
        from riskydebt.models.merton.solution import Solution

        assert isinstance(rates, Curve)
        if terms.has_options(batch.debts).any():
            from riskydebt.models.merton import options

            return options.price(self, batch, rates, greeks)
        return MertonPricing(self, Solution.of(batch, rates, deltas=greeks))

    def solve_options(
        self, batch: Batch, rows: Ints, timeline: "Timeline", straight: Pricing | None
    ) -> Floats:
        from riskydebt.models.merton import options

        assert isinstance(timeline.market_rates, Curve)
        return options.solve(batch, rows, timeline, timeline.market_rates)

    def groups(self, batch: Batch, debts: Ints) -> Iterator[Ints]:
        """A firm with an option or a continuous coupon has its own steps, and is solved alone."""
        stepped = terms.has_options(batch.debts) | terms.CONTINUOUS.held(batch.debts)
        alone = np.unique(batch.firm_of_debt[debts[stepped[debts]]])
        yield from map(batch.debts_of, alone[:, None])
        if len(rest := debts[~np.isin(batch.firm_of_debt[debts], alone)]):
            yield rest

    def cost(self) -> Cost:
        return Cost(per_issuer=40.0, per_payment=2.0)

    def options_outside_inversion(self, batch: Batch) -> Bools:
        """It counts a few American calls, which are paid out of the assets."""
        debts, firm, count = batch.debts, batch.firm_of_debt, len(batch.firms)
        others = terms.DATED_CALL.held(debts) | terms.PUT.held(debts)
        calls = np.bincount(firm[terms.CALL.held(debts)], minlength=count)
        return (calls > MOST_CALLS_AT_ONCE) | (np.bincount(firm[others], minlength=count) > 0)

    def equity_inversion(self, batch: Batch, rates: Rates, equity: Floats) -> EquityInversion:
        from riskydebt.models.merton.equity_inversion import MertonInversion

        assert isinstance(rates, Curve)
        return MertonInversion(self, batch, rates, equity)


ENGINE = MertonEngine
