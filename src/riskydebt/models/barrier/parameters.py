"""The parameters of a barrier."""

import math

from riskydebt import _checks
from riskydebt.market.parameters import Parameter, Search

# Assets over the barrier. A scenario leaves the barrier where it is, so this moves with the assets.
BARRIER_RATIO = Parameter(
    "barrier_ratio",
    _checks.POSITIVE,
    shock="assets",
    search=Search("log-log", math.log(1e-6), math.log(200), 0.0, 2.0),
)
# With the assets, it stands in for the ratio.
BARRIER = Parameter("barrier", _checks.AMOUNT, kind="amount", headers="default barrier")
