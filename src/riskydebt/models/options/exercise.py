"""From a model's straight values, and its solver's option values, to the bonds' own."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from riskydebt._arrays import Floats
from riskydebt._kernels.options.backward import Result
from riskydebt.market.market import Rates
from riskydebt.models import terms
from riskydebt.models.batch import Batch
from riskydebt.models.options.timeline import EARLY, Timeline

if TYPE_CHECKING:
    from riskydebt.models.engine import Engine
    from riskydebt.models.pricing import Pricing


class Exercised(NamedTuple):
    value: Floats
    held: Floats  # if it isn't called today


class OptionBonds:
    """Those of a batch's debts that have a call or a put. Its arrays have one entry for each."""

    def __init__(self, engine: "Engine", batch: Batch, rates: Rates, fineness: float = 1.0) -> None:
        debts = batch.debts
        self.engine, self.rows = engine, np.flatnonzero(terms.has_options(debts))
        if len(self.rows) < len(debts):
            debts = debts.take(self.rows)
        self.timeline = Timeline(debts, rates, fineness)
        self.calls, self.puts = terms.CALL.held(debts), terms.PUT.held(debts)

    def values(
        self,
        batch: Batch,
        straight: Floats,
        timeline: Timeline | None = None,
        pricing: "Pricing | None" = None,
    ) -> Exercised:
        """For the firms of `batch`, under which the bonds would be worth `straight`.

        `timeline` is on other rates, and `pricing` is the batch's own, where it is at hand.
        """
        timeline = timeline or self.timeline
        found = self.engine.solve_options(batch, self.rows, timeline, pricing)
        face, alive = timeline.debts.face, found[:, Result.DEFAULTED] == 0
        # The model and the grid differ a little on the straight bond. That gap is kept, so that an
        # idle option changes nothing; but it fades for a bond that is sure to be redeemed soon,
        # whose price owes nothing to its later years.
        life = np.maximum(found[:, Result.LIFE_SHARE], timeline.least_life)
        faded = (1 - np.minimum(life / EARLY, 1)) ** 2 * (timeline.whole & alive)
        gap = straight - face * found[:, Result.STRAIGHT_VALUE]
        option = face * found[:, Result.OPTION_VALUE] + faded * gap
        option = np.where(self.puts, option, np.maximum(option, 0))
        held = straight - np.where(self.calls, option, np.minimum(option, 0))
        return Exercised(np.minimum(held, np.where(alive, timeline.called_today, np.inf)), held)
