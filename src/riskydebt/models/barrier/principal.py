"""The engine of a model in which default pays a share of the principal, at once."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from riskydebt._arrays import Bools, Floats, Ints
from riskydebt._failures import Failure, Failures, Reason
from riskydebt.market.firm import Firms
from riskydebt.market.market import Rates
from riskydebt.models import terms
from riskydebt.models.barrier.engine import BarrierEngine
from riskydebt.models.batch import Batch
from riskydebt.models.inversion import Repricer

if TYPE_CHECKING:
    from riskydebt.models.barrier.principal_pricing import PrincipalPricing

# Years to which a perpetual is integrated. Under 1e-10 of it is left, at any rate above 1.5 bp.
FOR_EVER = 163_840.0
_NEGLIGIBLE_LOG_DISCOUNT = -23.0

_BUMP = 1e-6  # of the log distance and of the volatility, for a central difference

TOO_STEEP = Failure(
    Reason.BEYOND_LIMITS,
    "asset_volatility",
    "is so low beside the assets' drift towards the barrier that the time of default is all but "
    "certain, which the inversion can't resolve; raise it, or the growth",
    of_issuer=True,
)


class DefaultLaw(ABC):
    """F, the chance that each of many firms has defaulted by a time."""

    @property
    @abstractmethod
    def table(self) -> Floats:
        """A row of numbers for each firm, which are all that its F depends on."""

    @property
    @abstractmethod
    def in_default(self) -> Bools: ...

    @property
    @abstractmethod
    def sharpness(self) -> Ints:
        """Into how many parts a firm needs each panel of the integrals over time cut."""

    @abstractmethod
    def early_bound(self, times: Floats) -> Floats:
        """A rough bound on the rise of F from 0, for a column of times within days from today."""

    @abstractmethod
    def probabilities(self, offsets: Ints, horizons: Floats, slopes: bool = False) -> Floats:
        """F of firm ``f`` at ``horizons[offsets[f]:offsets[f + 1]]``, as row 0; NaN if too steep.

        With `slopes`, rows 1 and 2 have those in the log of the assets and in their volatility.
        """

    def at_once(self, slopes: bool) -> Floats | None:
        """The same rows for each firm at time 0, where one not in default can have a lump."""
        return None

    def rising_probabilities(self, offsets: Ints, horizons: Floats) -> Floats:
        found: Floats = self.probabilities(offsets, horizons)[0]
        return found


def with_slopes(at: Callable[[float, float], Floats], slopes: bool) -> Floats:
    """The rows of `DefaultLaw.probabilities`, from F at changes in log assets and volatility."""
    rows = [at(0.0, 0.0)]
    for assets, volatility in ((_BUMP, 0.0), (0.0, _BUMP)) if slopes else ():
        rows.append((at(assets, volatility) - at(-assets, -volatility)) / (2 * _BUMP))
    return np.array(rows)


@dataclass(frozen=True)
class PrincipalEngine(BarrierEngine):
    """It needs only the law of the time of default, which must be independent of rates."""

    terms = (terms.FLOATING, terms.CONTINUOUS, terms.PERPETUAL, *terms.OPTIONS)
    default_ignores_rates = True

    @abstractmethod
    def default_law(self, firms: Firms, rates: Rates, premium: Floats | float = 0.0) -> DefaultLaw:
        """When the assets earn that `premium` a year over the riskless rate."""

    def solve(self, batch: Batch, rates: Rates, *, greeks: bool = False) -> "PrincipalPricing":
        from riskydebt.models.barrier.principal_pricing import PrincipalPricing

        return PrincipalPricing(self, batch, rates, slopes=greeks)

    def refusals(self, batch: Batch, rates: Rates) -> Failures:
        failures, endless = {}, batch.debts.perpetual
        if (
            endless.any()
            and rates.log_discounts(np.array([FOR_EVER]))[0] > _NEGLIGIBLE_LOG_DISCOUNT
        ):
            message = (
                "a perpetual bond has no finite riskless value unless the longest rates are above "
                "1.5 bp; raise them, or give it a maturity"
            )
            failure = Failure(Reason.BEYOND_LIMITS, "type", message)
            failures = dict.fromkeys(np.flatnonzero(endless).tolist(), failure)
        return failures | super().refusals(batch, rates)

    def repricer(self, batch: Batch, rates: Rates) -> Repricer:
        from riskydebt.models.barrier.principal_pricing import PrincipalRepricer

        return PrincipalRepricer(self, batch, rates)
