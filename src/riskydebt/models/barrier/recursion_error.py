"""Where the published recursion is far from the model that it approximates.

It is judged by one coarse pass of the exact method, which at a constant rate is the closed form.
"""

from collections.abc import Iterator

import numpy as np

from riskydebt._arrays import Floats
from riskydebt._failures import Failure, Reason, Warned
from riskydebt.market.firm import Firms
from riskydebt.models.barrier.method import Method
from riskydebt.models.barrier.payments import Payments
from riskydebt.models.prices import BASIS_POINT
from riskydebt.models.yields import quoted_yields

# In yield. It is under 10 bp by more than the coarse pass usually misses.
_FAR = 9 * BASIS_POINT
_CURE = "use the exact method (method='exact', or --method exact)"


def recursion_warnings(payments: Payments, firms: Firms, values: Floats) -> Iterator[Warned]:
    """For the debts whose published `values` are more than about 10 bp of yield off."""
    defaulted = payments.default(firms, Method("exact", estimate=True))[1][0]
    estimates = payments.by_debt(payments.values(defaulted, firms.liquidity_spread))
    durations = quoted_yields(payments.debts, payments.promised, values).modified_durations
    with np.errstate(all="ignore"):  # a debt that failed, or is worth nothing, has no yield
        gaps = np.where(values > 0, np.log(np.maximum(estimates, 1e-300) / values) / durations, 0.0)

    if len(rows := np.flatnonzero(~np.isfinite(gaps))):
        message = f"the published recursion can't be checked on this firm and these rates; {_CURE}"
        yield Warned(Failure(Reason.RECURSION_OFF, "method", message), rows)
    rows = np.flatnonzero(np.isfinite(gaps) & (np.abs(gaps) > _FAR))
    # To one digit, so that a book has few distinct messages.
    units = 10 ** np.floor(np.log10(np.abs(gaps[rows]) / BASIS_POINT))
    sizes = np.round(gaps[rows] / BASIS_POINT / units) * units
    for size in sorted(set(sizes.tolist()), key=abs, reverse=True):
        message = (
            f"the published recursion puts the yield about {abs(size):,.6g} bp "
            f"{'above' if size > 0 else 'below'} the model's own; {_CURE}"
        )
        yield Warned(Failure(Reason.RECURSION_OFF, "method", message), rows[sizes == size])
