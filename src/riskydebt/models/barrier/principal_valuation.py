"""What ``value`` returns under a model that recovers a share of the principal."""

from dataclasses import dataclass

import numpy as np

from riskydebt._checks import InputError
from riskydebt._lazy import cached_property
from riskydebt.models.barrier.valuation import PassageOutlook, PassageValuation


@dataclass(frozen=True, eq=False, repr=False)
class PrincipalValuation(PassageValuation):
    """A firm's debts under jump-diffusion, CreditGrades or Leland-Toft.

    A distance to default is that of a normal variable with the same probability of default.
    """

    @property
    def method(self) -> str:
        """How the default probabilities were found: "exact", or as "published"."""
        return str(self._pricing.engine.reported().get("method", "exact"))

    @cached_property
    def risk_neutral(self) -> PassageOutlook:
        """Default risk under the pricing measure, which is the same at any rates."""
        return self._outlook(real_world=False)

    @cached_property
    def real_world(self) -> PassageOutlook:
        """Default risk when the assets earn their drift. Any jumps stay as they are.

        `CreditGrades` takes no drift, so it has no such figures.
        """
        if not self._firms.has_drift():
            raise InputError(
                "real_world: the firm has no drift; give Firm a drift, or a beta and a "
                "market_drift, under a model that takes a Firm"
            )
        return self._outlook(real_world=True)

    def _outlook(self, real_world: bool) -> PassageOutlook:
        from scipy.special import ndtri

        pricing, times = self._pricing, self.times
        found = pricing.default_probabilities(np.array([0, len(times)]), times, real_world)
        return PassageOutlook(times, found, -ndtri(found), _pricing=pricing, _real_world=real_world)
