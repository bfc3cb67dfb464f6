"""The paper's shortcut for dividends, which gives its Table 5: equations (95) to (103).

The debt is valued as if there were no dividends, on assets less the value of the dividends that
shareholders can expect before the last payment.
"""

from dataclasses import replace

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt._failures import Failure, Reason
from riskydebt._roots import find_roots
from riskydebt.market.curve import Curve
from riskydebt.market.firm import Firms
from riskydebt.models.balance_sheet.payment_grid import PaymentGrid
from riskydebt.models.geske.passes import Passes


def ex_dividend(
    grid: PaymentGrid, firm: Firms, curve: Curve, engine: type[Passes] = Passes
) -> Passes:
    """The passes of one firm, with its assets ex dividend and no dividend yield."""
    passes = engine.of(grid, firm.updated(dividend_yield=np.zeros(1)), curve)

    def at(log_share: Floats) -> Passes:
        return replace(passes, firms=passes.firms.updated(assets=firm.assets * np.exp(log_share)))

    def excess(log_share: Floats, _: Ints) -> Floats:
        kept = _kept(at(log_share), firm.dividend_yield[0])[0]
        return np.asarray(log_share - np.log(kept))

    roots = find_roots(excess, -firm.dividend_yield * grid.times[-1], np.zeros(1))
    if not roots.found[0]:
        message = "the paper's shortcut finds no assets ex dividend; use dividends='exact'"
        raise Failure(Reason.NO_SOLUTION, "dividends", message).error()
    return at(roots.x)


def elasticity(passes: Passes, dividend_yield: float) -> float:
    """Of the assets ex dividend, to the assets."""
    kept, slope = _kept(passes, dividend_yield, slopes=True)
    return 1 / (1 - slope / kept)


def _kept(passes: Passes, dividend_yield: float, *, slopes: bool = False) -> tuple[float, float]:
    """The share of the assets that isn't paid out, and its derivative in log assets."""
    times = passes.grid.times
    # With the assets as numeraire they earn their variance more, which turns each d2 into d1.
    growth = passes.firms.volatility**2 * times - passes.log_discounts
    defaults = passes.under(growth, slopes=slopes)
    left = np.exp(-dividend_yield * times)
    paid_out = left[:-1] - left[1:]
    return left[-1] + paid_out @ defaults.cumulative[:-1], paid_out @ defaults.cumulative_slopes[
        :-1
    ]
