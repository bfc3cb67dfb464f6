"""The figures that only a model of the whole firm has."""

from abc import abstractmethod

import numpy as np

from riskydebt._arrays import Floats
from riskydebt.market.curve import Curve
from riskydebt.models.prices import BASIS_POINT
from riskydebt.models.pricing import Pricing

_RATE_BUMP = 5e-5  # a smaller one would show the grids' own errors


class BalanceSheetPricing(Pricing):
    rates: Curve

    @property
    @abstractmethod
    def equity(self) -> float:
        """Of a batch's one firm, before any liquidity spread."""

    def _with_coupons_refixed(self, dv01: Floats) -> Floats:
        """From the DV01 of unchanged payments. A floater's move with rates, and so its firm's."""
        batch = self.batch
        if not batch.debts.floating.any():
            return dv01
        firms = np.unique(batch.firm_of_debt[batch.debts.floating])
        down, up = (
            self.engine.solve(batch.take(firms), self.rates.shifted(shift)).value
            for shift in (-_RATE_BUMP, _RATE_BUMP)
        )
        dv01[batch.debts_of(firms)] = (down - up) * BASIS_POINT / (2 * _RATE_BUMP)
        return dv01
