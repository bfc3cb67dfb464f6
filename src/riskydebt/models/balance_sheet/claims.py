"""Each debt's claim in a default on each of its firm's dates, in any currencies."""

from dataclasses import replace

import numpy as np

from riskydebt._arrays import Floats, Ints, owners
from riskydebt._kernels.cashflows import claims as kernel
from riskydebt.instruments.debts import Debts


def visit_claims(
    debts: Debts,
    debt_offsets: Ints,
    ranks: Ints,
    dates: tuple[Ints, Floats, Ints],
    weights: Floats | None,
    discounts: tuple[Floats, Floats] | None = None,
    wanted: Floats | None = None,
) -> Floats:
    """The claims by cell or, with a weight for each cell, each debt's weighted sum of them.

    `dates` are a payment grid's offsets, times and cells. Given two `discounts` for each date,
    premiums at the first stand in for claims, where they are positive at the second; they are
    found only on the dates at which `wanted` isn't 0.
    """
    offsets, times, cells = dates
    out = np.zeros(cells[-1] if weights is None else len(debts))
    if debts.forward_fx is None:
        payments = debts.offsets, debts.times, debts.period_starts, debts.interest, debts.principal
        premiums = (*discounts, wanted) if discounts else ()
        kernel.visit_claims(debt_offsets, *payments, ranks, *dates, weights, out, *premiums)
        return out

    # A claim is in the debt's own currency, and takes the forward rate of the default's date.
    assert debts.currency is not None
    cells_a_date = (np.diff(cells) // np.maximum(np.diff(offsets), 1))[owners(offsets)]
    for code in np.unique(debts.currency).tolist():
        back = (debts.currency == code)[owners(debts.offsets)] / debts.forward_fx(code, debts.times)
        own = replace(
            debts, interest=debts.interest * back, principal=debts.principal * back, forward_fx=None
        )
        forwards = debts.forward_fx(code, times)
        own_discounts = discounts and (discounts[0] * forwards, discounts[1] * forwards)
        by_cell = forwards.repeat(cells_a_date)
        if weights is None:
            out += by_cell * visit_claims(
                own, debt_offsets, ranks, dates, None, own_discounts, wanted
            )
        else:
            out += visit_claims(
                own, debt_offsets, ranks, dates, weights * by_cell, own_discounts, wanted
            )
    return out
