"""The law of the loss in whole units, given the one factor.

The largest obligors are added by the recursion f(l) ← (1 − p) f(l) + p f(l − c). The others come
all at once, as the log of their generating function is a sum of short power series, and one Fourier
transform turns that into probabilities. Both are exact, to the tolerance.
"""

import math
from typing import NamedTuple

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt._kernels.portfolio import defaults as kernel
from riskydebt.portfolio.obligors import Obligors

# So many obligors cost the recursion about as much as the transform costs. Without the largest,
# the others also need a much shorter transform.
_BY_RECURSION = 64


class Chances(NamedTuple):
    p: Floats  # of each obligor's default
    odds: Floats  # of its less likely outcome


class ConditionalLoss:
    """Obligors sorted by their `units`."""

    def __init__(self, obligors: Obligors, units: Ints) -> None:
        self.units = units
        self._thresholds, self._slopes = obligors.thresholds, obligors.slopes[:, 0].copy()
        sizes = np.sort(np.abs(units))
        self._largest = int(sizes[-_BY_RECURSION]) if len(units) > 2 * _BY_RECURSION else 0
        small = units[np.abs(units) <= self._largest]
        self._range = int(small[small < 0].sum()), int(small[small > 0].sum())

    def given(self, factor: float) -> Chances:
        chances = Chances(*np.empty((2, len(self.units))))
        kernel.conditional(self._thresholds, self._slopes, factor, *chances)
        return chances

    def law(self, chances: Chances, tolerance: float) -> tuple[Floats, int]:
        """The probabilities of consecutive losses, and the lowest of those losses."""
        start = self._small_obligors(chances, tolerance) if self._largest else (np.ones(1), 0)
        return kernel.recursion(self.units, *chances, self._largest, tolerance, *start)

    def _small_obligors(self, chances: Chances, tolerance: float) -> tuple[Floats, int]:
        obligors = (self.units, *chances, self._largest)
        mean, variance = kernel.series_moments(*obligors)
        # Bernstein's inequality: the loss strays further with less than the tolerance.
        depth = -math.log(tolerance)
        jump = self._largest * depth / 3
        reach = jump + math.sqrt(jump**2 + 2 * depth * variance)
        lowest = max(math.floor(mean - reach), self._range[0])
        count = min(math.ceil(mean + reach), self._range[1]) - lowest + 1
        series = np.zeros(_transform_size(count))
        shift = kernel.log_series(*obligors, tolerance / len(self.units), series)
        logs = np.fft.rfft(series)
        logs -= logs[0]  # probabilities add up to 1
        # In a large book all but the lowest frequencies vanish, and exp is the dearest step.
        matters = logs.real > -depth
        transform = np.zeros_like(logs)
        transform[matters] = np.exp(logs[matters])
        mass = np.roll(np.fft.irfft(transform, len(series)), shift - lowest)[:count]
        return np.maximum(mass, 0), lowest


def _transform_size(count: int) -> int:
    """The least quick size that holds `count`: 4, 5 or 6 times a power of two."""
    return min(m << (math.ceil(count / m) - 1).bit_length() for m in (4, 5, 6))
