"""The engines of the barrier models."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt._failures import Failure, Failures, Reason
from riskydebt.market.firm import Firms
from riskydebt.market.market import Rates
from riskydebt.market.parameters import ASSET_VOLATILITY, LIQUIDITY_SPREAD, Parameter
from riskydebt.models import terms
from riskydebt.models.barrier.method import Method
from riskydebt.models.barrier.parameters import BARRIER_RATIO
from riskydebt.models.batch import Batch
from riskydebt.models.engine import Engine
from riskydebt.models.inversion import EquityInversion, Repricer
from riskydebt.models.pricing import Pricing

if TYPE_CHECKING:
    from riskydebt.models.barrier.pricing import PassagePricing
    from riskydebt.models.options.barrier import Dynamics
    from riskydebt.models.options.timeline import Timeline

# Far beyond any market, and short of overflow when it multiplies an amount.
LARGEST_LOG_DISCOUNT = 200.0


@dataclass(frozen=True)
class BarrierEngine(Engine):
    """A firm's `barrier_ratio` prices each of its debts alone; its assets are not needed."""

    fitted: ClassVar[tuple[Parameter, ...]] = (BARRIER_RATIO, ASSET_VOLATILITY, LIQUIDITY_SPREAD)
    calibrated = (BARRIER_RATIO, ASSET_VOLATILITY)

    def dynamics(self, firms: Firms) -> "Dynamics":
        """How the firms move and default. With it, an engine may list `terms.OPTIONS`."""
        raise NotImplementedError

    def recoveries(self, batch: Batch) -> Floats:
        """The share that each debt recovers in a default, as its options' solver needs it."""
        return 1 - batch.debts.writedown

    def solve_options(
        self, batch: Batch, rows: Ints, timeline: "Timeline", straight: Pricing | None
    ) -> Floats:
        from riskydebt.models.options.barrier import solve

        return solve(
            self.dynamics(batch.firms), self.recoveries(batch)[rows], batch, rows, timeline
        )

    def refusals(self, batch: Batch, rates: Rates) -> Failures:
        debts, failures = batch.debts, {}
        for k in np.flatnonzero(rates.log_discounts(debts.times) > LARGEST_LOG_DISCOUNT)[::-1]:
            failures[int(debts.offsets.searchsorted(k, side="right")) - 1] = Failure(
                Reason.BEYOND_LIMITS,
                "maturity",
                f"1 due in {debts.times[k]:.4g} years is worth over 1e86 at these rates, "
                "which spread without limit; raise the reversion or lower their volatility",
            )
        return failures | super().refusals(batch, rates)

    def equity_inversion(self, batch: Batch, rates: Rates, equity: Floats) -> EquityInversion:
        """A barrier model has no equity of its own, so it borrows the compound option's."""
        from riskydebt.models.geske.equity_inversion import GeskeInversion

        return GeskeInversion(batch, rates, equity)


@dataclass(frozen=True)
class PassageEngine(BarrierEngine):
    """Assets that diffuse. After a default each payment is made on its date, less the writedown."""

    terms = (terms.FLOATING, *terms.OPTIONS)

    @property
    @abstractmethod
    def passage_method(self) -> Method: ...

    def kernel_firms(self, firms: Firms) -> Firms:
        """The firms with a `correlation`, and with the payout that drains assets over barrier."""
        return firms

    def dynamics(self, firms: Firms) -> "Dynamics":
        from riskydebt.models.options.barrier import Dynamics

        firms = self.kernel_firms(firms)
        return Dynamics(
            distance=np.log(firms["barrier_ratio"]),
            volatility=firms.volatility,
            drift=-firms.dividend_yield - firms.volatility**2 / 2,
            earns_rate=True,
            of_principal=False,
            correlation=firms["correlation"],
        )

    def solve(self, batch: Batch, rates: Rates, *, greeks: bool = False) -> "PassagePricing":
        from riskydebt.models.barrier.pricing import PassagePricing

        return PassagePricing(self, batch, rates, greeks=greeks)

    def repricer(self, batch: Batch, rates: Rates) -> Repricer:
        from riskydebt.models.barrier.repricer import PassageRepricer

        return PassageRepricer(self, batch, rates)
