"""The options of any model in which a firm defaults when it first reaches a barrier."""

from typing import NamedTuple

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt._kernels.options import backward
from riskydebt._kernels.options.backward import Firm, Result
from riskydebt.models.batch import Batch
from riskydebt.models.options.timeline import Timeline

_COLUMNS = [column.name.lower() for column in Firm if column < Firm.RECOVERY]


class Dynamics(NamedTuple):
    """How each firm's log distance from its barrier moves, and what a default pays."""

    distance: Floats
    volatility: Floats
    drift: Floats  # a year, between jumps
    earns_rate: bool  # whether the short rate adds to the drift
    of_principal: bool  # recovery is of the principal, at once; else of each payment, on its date
    correlation: Floats | float = 0.0  # with the short rate, where the firm earns it
    down_rate: Floats | float = 0.0  # jumps a year
    down_jump: Floats | float = 0.0  # their mean size, which is exponential
    up_rate: Floats | float = 0.0
    up_jump: Floats | float = 0.0


def solve(
    dynamics: Dynamics, recoveries: Floats, batch: Batch, rows: Ints, timeline: Timeline
) -> Floats:
    """The solver's results for the debts `rows`, each of which recovers its share."""
    firms = np.zeros((len(batch.firms), Firm.PARAMETERS))
    for column, name in enumerate(_COLUMNS):
        firms[:, column] = getattr(dynamics, name)
    firms = firms[batch.firm_of_debt[rows]]
    firms[:, Firm.RECOVERY] = recoveries
    results = np.zeros((len(rows), Result.RESULTS))
    backward.barrier(
        *timeline.arrays,
        batch.discount_spreads[rows],
        firms,
        timeline.rates.reversion,
        timeline.rates.volatility,
        dynamics.earns_rate,
        dynamics.of_principal,
        results,
    )
    return results
