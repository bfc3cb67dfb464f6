"""Values at other assets. A shock moves no killing price, and all shocks share one set of grids."""

from dataclasses import replace

import numpy as np

from riskydebt._arrays import Bools, Floats
from riskydebt._kernels.common.status import Status
from riskydebt._kernels.geske.forward_pass import LAYERS
from riskydebt.models.geske.passes import Passes, forward

# Shocks that are more yearly deviations apart than this would each want grids of their own.
_WIDEST = 40.0


def shocked_values(passes: Passes, shocks: Floats) -> tuple[Floats, Bools]:
    """Each debt's value, for each row of shocks to its firm's assets; and the firms that have them.

    Their errors are those of any value, but small probabilities have no relative accuracy.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log1p(shocks)
        near = np.ptp(logs, axis=0) < _WIDEST * passes.firms.volatility
    logs[:, ~near] = 0
    statuses = np.where(near, passes.statuses, Status.TOO_MANY_NODES)
    values = np.empty((len(logs), len(passes.grid.debts)))
    for rows in np.array_split(np.arange(len(logs)), -(-len(logs) // LAYERS)):
        # The firm that the kernel follows must be the one with the most assets.
        order = rows[np.argsort(-logs[rows], axis=0, kind="stable")]
        falling = np.take_along_axis(logs, order, axis=0)
        firms = passes.firms.updated(assets=passes.firms.assets * np.exp(falling[0]))
        best = replace(passes, firms=firms, statuses=statuses)
        layers = forward([best], [-passes.log_discounts], falls=(falling[0] - falling[1:]).T)
        found = [
            passes.present_value(1 - cumulative, seized, surplus)
            for cumulative, seized, surplus in zip(
                layers.cumulative, layers.seized, layers.surplus, strict=True
            )
        ]
        by_debt = order.repeat(np.diff(passes.grid.debt_offsets), axis=1)
        np.put_along_axis(values, by_debt, np.array(found), axis=0)
    return values, statuses == Status.OK
