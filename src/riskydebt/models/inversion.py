"""What a calibration asks of an engine: its equity, or its bonds' values, at trial parameters."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt._failures import Failure, Failures, Reason
from riskydebt.market.firm import Firms
from riskydebt.market.market import Rates
from riskydebt.market.parameters import Parameter
from riskydebt.models.batch import Batch

if TYPE_CHECKING:
    from riskydebt.models.engine import Engine

_FAR_RATIO = 1e87  # e^200, the end of the search for a barrier ratio
_BUMP = 1e-6  # on the scale that is searched: about the root of a pricer's rounding


class EquityInversion(Protocol):
    """The assets that give each firm of a batch its equity."""

    riskless_debt: Floats  # per firm
    failures: Failures  # by firm: those that no volatility will do for

    def __call__(self, volatility: Floats, firms: Ints) -> tuple[Floats, Floats]:
        """Those firms' assets at these volatilities, and the equity's elasticity to them."""


@runtime_checkable
class GuidedInversion(Protocol):
    """An `EquityInversion` with a cheap likeness, which tells the search where to look."""

    def roughly(self, volatility: Floats, firms: Ints) -> tuple[Floats, Floats]: ...


class Accuracy(Enum):
    """What a stage of a fit needs. An engine may always give more."""

    GUIDE = auto()  # anything quick and near the model, to choose where to start
    ROUGH = auto()  # about 0.1 bp of yield
    FULL = auto()


class Repricer:
    """The same debts, valued again and again. An engine may have a quicker one than this."""

    def __init__(self, engine: "Engine", batch: Batch, rates: Rates) -> None:
        self.engine, self.batch, self.rates = engine, batch, rates

    def values(
        self, firms: Firms, accuracy: Accuracy, fitted: Sequence[Parameter] = ()
    ) -> tuple[Floats, Floats]:
        """The values, NaN where there is none, and their Jacobian on the scales of `fitted`."""
        batch = Batch(self.batch.debts, firms, self.batch.debt_offsets)
        values = self.engine.values(batch, self.rates)[0]
        jacobian = np.empty((len(values), len(fitted)))
        for column, parameter in enumerate(fitted):
            assert parameter.search is not None
            bumped = parameter.search.values(parameter.search.points(firms[parameter.name]) + _BUMP)
            moved = self.engine.values(batch.updated(**{parameter.name: bumped}), self.rates)[0]
            jacobian[:, column] = (moved - values) / _BUMP
        return values, jacobian

    # These three imply a barrier ratio from one price.

    def default_free_values(self, firms: Firms) -> Floats:
        """Far from the barrier, after the liquidity spread."""
        return self._at_ratio(firms, _FAR_RATIO)

    def losses_in_default(self, firms: Firms) -> Floats:
        """The share of that value which is lost at the barrier."""
        return 1 - self._at_ratio(firms, 1.0) / self.default_free_values(firms)

    def defaulted_shares(self, firms: Firms) -> Floats:
        """How far each value is on its way from the first to the second, from 0 to 1."""
        safe, values = self.default_free_values(firms), self.values(firms, Accuracy.FULL)[0]
        return (safe - values) / (safe - self._at_ratio(firms, 1.0))

    def _at_ratio(self, firms: Firms, ratio: float) -> Floats:
        at_ratio = firms.updated(barrier_ratio=np.full(len(firms), ratio))
        return self.values(at_ratio, Accuracy.FULL)[0]

    def failure(self, debt: int) -> Failure:
        """Why a debt's value came out as NaN."""
        message = f"{self.engine.title} has no value near this price; check it, and the terms"
        return Failure(Reason.NO_SOLUTION, "market_price", message)
