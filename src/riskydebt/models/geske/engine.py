"""Geske's model, as a book and the `Geske` class both reach it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from riskydebt._arrays import Floats, Ints
from riskydebt.market.curve import Curve
from riskydebt.market.market import Rates
from riskydebt.models import terms
from riskydebt.models.balance_sheet.engine import BalanceSheetEngine
from riskydebt.models.batch import Batch
from riskydebt.models.engine import Cost
from riskydebt.models.inversion import EquityInversion
from riskydebt.models.pricing import Pricing

if TYPE_CHECKING:
    from riskydebt.models.geske.pricing import GeskePricing
    from riskydebt.models.options.timeline import Timeline


@dataclass(frozen=True)
class GeskeEngine(BalanceSheetEngine):
    name = "geske"
    title = "Geske"
    terms = (terms.FLOATING, *terms.OPTIONS)

    # Only the class sets these two, which take one firm at a time.
    dividends: str = "exact"
    sampled: bool = False

    def solve(self, batch: Batch, rates: Rates, *, greeks: bool = False) -> "GeskePricing":
        assert isinstance(rates, Curve)
        if self.sampled:
            from riskydebt.models.geske.sampled import SampledPricing

            return SampledPricing(self, batch, rates)
        from riskydebt.models.geske.pricing import GeskePricing

        return GeskePricing(self, batch, rates, slopes=greeks)

    def solve_options(
        self, batch: Batch, rows: Ints, timeline: "Timeline", straight: Pricing | None
    ) -> Floats:
        """A call is refinanced by debt with the same payments, so no killing price moves."""
        from riskydebt.models.geske.pricing import GeskePricing
        from riskydebt.models.options import dated

        if not isinstance(straight, GeskePricing):
            straight = self.solve(batch, timeline.market_rates)
        passes = straight.passes
        points = (passes.killing_prices, passes.premiums.totals)
        return dated.solve(
            dated.DefaultDates(passes.grid, passes.firms, *points), batch, rows, timeline
        )

    def cost(self) -> Cost:
        return Cost(per_issuer=20.0, per_payment=2.0)

    def equity_inversion(self, batch: Batch, rates: Rates, equity: Floats) -> EquityInversion:
        from riskydebt.models.geske.equity_inversion import GeskeInversion

        return GeskeInversion(batch, rates, equity)


ENGINE = GeskeEngine
