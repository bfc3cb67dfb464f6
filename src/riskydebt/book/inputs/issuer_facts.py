"""The issuers of a book that a calibration describes. None of their columns is required."""

from collections.abc import Collection

import numpy as np

from riskydebt._arrays import Floats
from riskydebt.book.inputs.book import Codes, Issuers
from riskydebt.book.inputs.issuers import IssuerReader
from riskydebt.market import parameters
from riskydebt.market.firm import Firms
from riskydebt.models import registry
from riskydebt.models.barrier.parameters import BARRIER

_FACTS = (
    parameters.ASSETS,
    BARRIER,
    parameters.EQUITY,
    parameters.EQUITY_VOLATILITY,
    parameters.SHORT_TERM_DEBT,
    parameters.LONG_TERM_DEBT,
    parameters.DEFAULT_PROBABILITY,
)


class IssuerFacts(IssuerReader):
    """Each column as it is given, with NaN for a blank."""

    def models(self, default: int) -> Codes:
        if (super().models(default) != default).any():
            self.notes.append("the model column is unused, as a calibration has one model for all")
        return np.full(len(self.issuer_index), default, np.int8)

    def issuers(
        self, models: Codes, fit: Collection[str], market_drift: float | None, listed: Floats
    ) -> Issuers:
        wanted = (*registry.engines()[models[0]].parameters, *_FACTS)
        values = {p.name: self._values(self._stated(p.name), self._everyone) for p in wanted}
        values["drift"], values["beta"], values["equity_beta"] = self._growth(market_drift)
        values["market_drift"] = np.full(
            len(models), np.nan if market_drift is None else market_drift
        )
        if np.nan_to_num(values[parameters.LIQUIDITY_SPREAD.name]).any():
            self.notes.append("liquidity_spread is unused, as a calibration has its own curve")
        lines, names = np.append(self._home.lines, 0)[self._rows], self.issuer_index.names
        nobody = np.zeros(len(models), bool)
        return Issuers(
            self._home.origin, lines, names, models, Firms(values), nobody, self._texts("parent")
        )
