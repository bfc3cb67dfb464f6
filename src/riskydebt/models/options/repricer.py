"""A model's own repricer of straight bonds, with their calls and puts taken off."""

from collections.abc import Sequence
from dataclasses import replace

from riskydebt._arrays import Floats
from riskydebt._failures import Failure
from riskydebt._lazy import cached_property
from riskydebt.market.firm import Firms
from riskydebt.market.market import Rates
from riskydebt.market.parameters import Parameter
from riskydebt.models.batch import Batch
from riskydebt.models.engine import Engine
from riskydebt.models.inversion import Accuracy, Repricer
from riskydebt.models.options.exercise import OptionBonds

# A sixth of the work, for an error of about 0.02 per 100.
_ROUGH_FINENESS = 0.5
_BUMP = 1e-7  # on the scale that is searched


class OptionRepricer(Repricer):
    def __init__(self, engine: Engine, batch: Batch, rates: Rates) -> None:
        super().__init__(engine, batch, rates)
        straight = replace(batch, debts=batch.debts.without_options())
        self._straight = engine.repricer(straight, rates)

    @cached_property
    def _full(self) -> OptionBonds:
        return OptionBonds(self.engine, self.batch, self.rates)

    @cached_property
    def _rough(self) -> OptionBonds:
        return OptionBonds(self.engine, self.batch, self.rates, _ROUGH_FINENESS)

    def values(
        self, firms: Firms, accuracy: Accuracy, fitted: Sequence[Parameter] = ()
    ) -> tuple[Floats, Floats]:
        values, jacobian = (each.copy() for each in self._straight.values(firms, accuracy, fitted))
        bonds = self._full if accuracy == Accuracy.FULL else self._rough
        batch, straight = replace(self.batch, firms=firms), values[bonds.rows]
        values[bonds.rows] = own = bonds.values(batch, straight).value
        for column, parameter in enumerate(fitted):
            assert parameter.search is not None
            bumped = parameter.search.values(parameter.search.points(firms[parameter.name]) + _BUMP)
            moved = bonds.values(
                batch.updated(**{parameter.name: bumped}),
                straight + _BUMP * jacobian[bonds.rows, column],
            )
            jacobian[bonds.rows, column] = (moved.value - own) / _BUMP
        return values, jacobian

    def failure(self, debt: int) -> Failure:
        return self._straight.failure(debt)
