"""Default probabilities by horizon for many firms: the way into the kernel."""

from dataclasses import dataclass

import numpy as np

from riskydebt._arrays import Bools, Floats, Ints, owners
from riskydebt._kernels.jumps import kou
from riskydebt._lazy import cached_property
from riskydebt.market.firm import Firms
from riskydebt.models.barrier.first_passage import closed_form
from riskydebt.models.barrier.principal import DefaultLaw

_SMALLEST_JUMP = 1e-7  # in the log; smaller ones move no probability by 1e-10
_LEAST_RATE = 1e-30  # of jumps a year
# The time of default is steep where its mean is many times its deviation. Each such step of that
# ratio takes as many more terms and nodes.
_STEEPNESS_STEP = 3.0
_SHARPEST = 128
_LONGEST = 600.0  # years, beyond which a steep rise touches no horizon


@dataclass(frozen=True)
class Motion(DefaultLaw):
    """Each firm's log distance from its barrier, and how that moves. The kernel reads these."""

    distance: Floats
    drift: Floats  # between jumps
    volatility: Floats
    down_rate: Floats  # jumps a year
    down_decay: Floats  # one over their mean size
    up_rate: Floats
    up_decay: Floats

    @classmethod
    def of(cls, firms: Firms) -> "Motion":
        intensity, up_share = firms["jump_intensity"], firms["up_probability"]
        down_rate, down = _jumps(intensity * (1 - up_share), firms["down_jump"])
        up_rate, up = _jumps(intensity * up_share, firms["up_jump"])
        gain = up_rate * up / (1 - up) - down_rate * down / (1 + down)
        drift = firms["growth"] - firms.volatility**2 / 2 - gain
        distance = np.log(firms["barrier_ratio"])
        return cls(distance, drift, firms.volatility, down_rate, 1 / down, up_rate, 1 / up)

    @cached_property
    def table(self) -> Floats:
        rates = (self.down_rate, self.down_decay, self.up_rate, self.up_decay)
        return np.column_stack([self.distance, self.drift, self.volatility, *rates])

    @property
    def in_default(self) -> Bools:
        return self.distance <= 0

    @cached_property
    def sharpness(self) -> Ints:
        """The multiple of the usual terms that a firm needs; 0 in default, or beyond the limit."""

        def steepness(drift: Floats, variance: Floats) -> Floats:
            fall = np.maximum(-drift, 0)
            return np.sqrt(np.clip(self.distance, 0, fall * _LONGEST) * fall / variance)

        down, up = self.down_rate / self.down_decay, self.up_rate / self.up_decay
        variance = self.volatility**2
        with_jumps = variance + 2 * (down / self.down_decay + up / self.up_decay)
        # Paths without a jump reach the barrier together, unless hardly any last so long.
        felt = (self.down_rate + self.up_rate) * self.distance < -25 * self.drift
        steepest = np.maximum(
            steepness(self.drift, variance) * felt, steepness(self.drift + up - down, with_jumps)
        )
        needed = np.maximum(np.ceil(steepest / _STEEPNESS_STEP), 1)
        return np.where((needed <= _SHARPEST) & ~self.in_default, needed, 0).astype(np.int64)

    def early_bound(self, times: Floats) -> Floats:
        """By one jump, or by diffusion alone."""
        reach = np.maximum(np.maximum(self.distance, 0) - np.abs(self.drift) * times, 0)
        jumped = self.down_rate * times * np.exp(-self.down_decay * reach)
        return np.asarray(jumped + np.exp(-(reach**2) / (2 * self.volatility**2 * times)))

    def probabilities(self, offsets: Ints, horizons: Floats, slopes: bool = False) -> Floats:
        found = np.zeros((3 if slopes else 1, len(horizons)))
        kou.probabilities(self.table, self.sharpness, offsets, horizons, found)
        smooth = (self.down_rate + self.up_rate == 0) & (self.sharpness > 0)
        if smooth.any() or not self.sharpness.all():
            firm = owners(offsets)
            at = np.flatnonzero(smooth[firm] & (horizons > 0))
            own, times = firm[at], horizons[at]
            variances = self.volatility[own] ** 2 * times
            found[0, at] = closed_form(self.distance[own], self.drift[own] * times, variances)
            found[0, self.sharpness[firm] == 0] = np.nan
            found[0, self.in_default[firm]] = 1
        return found

    def rising_probabilities(self, offsets: Ints, horizons: Floats) -> Floats:
        """F, with the dips of 1e-10 that the inversion may leave in a firm's curve levelled."""
        found: Floats = self.probabilities(offsets, horizons)[0]
        firm = owners(offsets)
        order = np.lexsort((horizons, firm))
        ranked = found[order]
        for dipped in np.unique(firm[1:][(np.diff(ranked) < 0) & (np.diff(firm) == 0)]).tolist():
            own = ranked[offsets[dipped] : offsets[dipped + 1]]
            np.maximum.accumulate(own, out=own)
        found[order] = ranked
        return found


def _jumps(rate: Floats, size: Floats) -> tuple[Floats, Floats]:
    """Jumps that are absent have the rate 0, and a size that divides harmlessly."""
    present = (size > _SMALLEST_JUMP) & (rate > _LEAST_RATE)
    return np.where(present, rate, 0.0), np.where(present, size, 0.5)
