"""Riskless rates moved by a different amount at each tenor."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from riskydebt._arrays import Floats
from riskydebt.market.curve import Curve, FlatCurve
from riskydebt.market.short_rate import HullWhite, ShortRate, Vasicek
from riskydebt.market.zero_curve import ZeroCurve

KEY_TENORS = (1, 2, 3, 5, 7, 10, 20, 30)  # in years

# The kernels take forward rates that are flat between knots. With this many knots to a doubling
# of the tenor, the shift of a zero rate is within 0.3% of the straight line's rise.
_STEPS = 8
# Where any other curve is sampled: monthly at first, and then 4% apart, to a century.
_SAMPLES = np.append(np.arange(1, 24) / 12, np.geomspace(2, 100, 100))


def tilted(
    rates: Curve | ShortRate, tenors: Sequence[float], shifts: Sequence[float]
) -> Curve | ShortRate:
    """The rates with `shifts` added to the continuously compounded zero rates at `tenors`.

    The shift is linear between the tenors, which increase, and flat beyond the first and last.
    """
    # Every chunk of a book asks for the same few. A user's own kind of curve may have no hash.
    tilt = _remembered if is_exact(rates) or isinstance(rates, Vasicek) else _tilted
    return tilt(rates, tuple(tenors), tuple(shifts))


def _tilted(
    rates: Curve | ShortRate, tenors: tuple[float, ...], shifts: tuple[float, ...]
) -> Curve | ShortRate:
    curve = rates.curve if isinstance(rates, HullWhite) else rates
    if not is_exact(rates):
        curve = ZeroCurve(_SAMPLES, -curve.log_discounts(_SAMPLES) / _SAMPLES)
    # The last forward goes on for ever, so the last two knots must lie where the shift is flat.
    knots: list[ArrayLike] = [(tenors[-1], tenors[-1] + 1)]
    knots += [curve.times] if isinstance(curve, ZeroCurve) else []
    for k in np.flatnonzero(np.diff(shifts)).tolist():
        start, end = tenors[k], tenors[k + 1]
        while start < end:
            knots.append(np.linspace(start, start := min(2 * start, end), _STEPS + 1))
    times = _merged(np.concatenate(knots))
    moved = ZeroCurve(times, -curve.log_discounts(times) / times + np.interp(times, tenors, shifts))
    if isinstance(rates, ShortRate):
        return HullWhite(moved, rates.reversion, rates.volatility)
    return moved


_remembered = lru_cache(maxsize=256)(_tilted)


@dataclass(frozen=True)
class _StraightTilt(Curve):
    base: Curve | ShortRate
    tenors: tuple[float, ...]
    shifts: tuple[float, ...]

    @property
    def times(self) -> tuple[float, ...]:
        """Where the forward rate jumps."""
        return tuple(sorted({*self.tenors, *getattr(self.base, "times", ())}))

    def log_discounts(self, times: Floats) -> Floats:
        return self.base.log_discounts(times) - times * np.interp(times, self.tenors, self.shifts)

    def forwards(self, times: Floats) -> Floats:
        slopes = np.pad(np.diff(self.shifts) / np.diff(self.tenors), 1)
        rises = times * slopes[np.searchsorted(self.tenors, times, side="right")]
        return self.base.forwards(times) + np.interp(times, self.tenors, self.shifts) + rises

    def shifted(self, shift: float) -> "_StraightTilt":
        return replace(self, base=self.base.shifted(shift))


def tilted_straight(
    rates: Curve | ShortRate, tenors: Sequence[float], shifts: Sequence[float]
) -> Curve | ShortRate:
    """`tilted` with no knots but the tenors, for a model that needs no flat forward rates."""
    curve = rates.curve if isinstance(rates, HullWhite) else rates
    moved = _StraightTilt(curve, tuple(tenors), tuple(shifts))
    if isinstance(rates, ShortRate):
        return HullWhite(moved, rates.reversion, rates.volatility)
    return moved


def is_exact(rates: Curve | ShortRate) -> bool:
    """Whether a tilt of 0 leaves the rates as they are. Otherwise it samples them."""
    return isinstance(rates.curve if isinstance(rates, HullWhite) else rates, ZeroCurve | FlatCurve)


def _merged(times: Floats) -> Floats:
    """In order, without the twins that rounding makes, between which a forward would be noise."""
    times = np.unique(times)
    return times[np.diff(times, prepend=-1.0) > 1e-9]
