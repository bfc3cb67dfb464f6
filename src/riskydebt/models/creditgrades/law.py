"""The time of default under CreditGrades, as the pricing of bonds reads it."""

from dataclasses import dataclass

import numpy as np

from riskydebt._arrays import Bools, Floats, Ints, owners
from riskydebt._lazy import cached_property
from riskydebt.models.barrier.principal import DefaultLaw, with_slopes
from riskydebt.models.creditgrades import survival


@dataclass(frozen=True)
class UncertainBarrier(DefaultLaw):
    distance: Floats  # the log of the assets over the barrier's mean
    volatility: Floats
    uncertainty: Floats  # λ
    exact: bool

    @cached_property
    def table(self) -> Floats:
        return np.column_stack([self.distance, self.volatility, self.uncertainty])

    @property
    def in_default(self) -> Bools:
        """Never for sure: it all lies in the lump at time 0."""
        return np.zeros(len(self.distance), bool)

    @cached_property
    def sharpness(self) -> Ints:
        """The time of default has a mean over its deviation of √(distance / 2)."""
        return np.ceil(np.sqrt(np.maximum(self.distance, 1) / 2) / 3).astype(np.int64)

    def early_bound(self, times: Floats) -> Floats:
        """The chance of a barrier within a few deviations of the assets' first moves."""
        deviation = self.volatility * np.sqrt(times)
        whole = np.hypot(deviation, self.uncertainty)
        near = np.exp(-((np.maximum(self.distance, 0) / whole) ** 2) / 2)
        return np.asarray(near * deviation / whole)

    def probabilities(self, offsets: Ints, horizons: Floats, slopes: bool = False) -> Floats:
        firm, roots = owners(offsets), np.sqrt(horizons)

        def at(assets: float, volatility: float) -> Floats:
            distance, deviations = (
                self.distance + assets,
                (self.volatility + volatility)[firm] * roots,
            )
            if self.exact:
                return survival.exact(distance, self.uncertainty, offsets, deviations)
            return survival.published(distance[firm], self.uncertainty[firm], deviations)

        return with_slopes(at, slopes)

    def at_once(self, slopes: bool) -> Floats:
        count = len(self.distance)
        return self.probabilities(np.arange(count + 1), np.zeros(count), slopes)
