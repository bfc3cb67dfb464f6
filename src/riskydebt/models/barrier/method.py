"""The choice of how to find first-passage probabilities."""

import operator
from dataclasses import dataclass

from riskydebt import _checks
from riskydebt._failures import Failure, Reason

METHODS = ("published", "exact")
MOST_STEPS = 20_000  # the work grows as their square


@dataclass(frozen=True)
class Method:
    """How to find default probabilities. `steps` is the paper's n, which "exact" doesn't use."""

    name: str = "published"
    steps: int = 200
    # Q to about 1e-4 only, which is quicker and does for a search.
    rough: bool = False
    # Black and Cox's formula at each horizon's mean and variance: a quick guide to either method.
    closed_form: bool = False
    # One coarse pass of the exact method, with no check of its accuracy.
    estimate: bool = False

    def __post_init__(self) -> None:
        _checks.one_of("method", self.name, METHODS)
        whole = hasattr(self.steps, "__index__") and not isinstance(self.steps, bool)
        if not (whole and 1 <= operator.index(self.steps) <= MOST_STEPS):
            raise _checks.InputError(
                f"steps: {self.steps!r} is not a whole number from 1 to {MOST_STEPS:,}; "
                "the paper uses 200"
            )

    def failure(self, horizon: float) -> Failure:
        """Why there is no default probability at this horizon, and the cure."""
        message = (
            "the published recursion gives no probability between 0 and 1 at "
            f"{horizon:.4g} years for this firm and these rates; use the exact method"
        )
        if self.name == "exact":
            message = (
                f"the exact solution can't reach its accuracy at {horizon:.4g} years, as "
                "rates move the assets far more than their own volatility does, or the curve has "
                "too many points; raise the asset volatility or the reversion, lower the rate "
                "volatility, or thin the curve"
            )
        return Failure(Reason.NO_SOLUTION, "method", message)
