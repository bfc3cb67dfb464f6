"""Continuous coupons and the right to call at any time, as events on many short steps.

Each is solved twice, the second time on steps half as long, and extrapolated to steps of nothing.
"""

from dataclasses import dataclass, replace

import numpy as np

from riskydebt._arrays import Floats, Ints, offsets_of, owners
from riskydebt._checks import InputError
from riskydebt.instruments.debts import Debts
from riskydebt.market.curve import Curve
from riskydebt.models.merton.ledger import Dates, distinct

PERPETUAL_HORIZON = 100.0  # years for which a perpetual's default figures are given
_LEAST_LONG_RATE = 1e-4
_GAUSS_NODES = 0.5 + np.sqrt(0.15) * np.array([[-1.0], [0.0], [1.0]])
_GAUSS_WEIGHTS = np.array([[5.0], [8.0], [5.0]]) / 18


def with_far_maturities(debts: Debts, curve: Curve, liquidity_spread: float) -> Debts:
    """One firm's debts, with each perpetual redeemed at its riskless value far in the future."""
    if not debts.perpetual.any():
        return debts
    long_rate = float(curve.forwards(np.array([200.0]))[0])
    least = long_rate + min(liquidity_spread, 0.0)
    if least < _LEAST_LONG_RATE:
        raise InputError(
            f"rate: a perpetual bond has no usable riskless value at a long rate of {least:.6g}; "
            f"it must be at least {_LEAST_LONG_RATE:g}, or give the bond a maturity"
        )
    # By then discounting has left e^−18 of whatever the redemption gets wrong.
    last = max(debts.times.max(initial=PERPETUAL_HORIZON), debts.call_times.max(initial=0.0))
    end = max(last + 1, 18 / least)
    face = debts.face[debts.perpetual]
    added = {
        "times": end,
        "period_starts": end * (1 - 1e-9),
        "principal": face,
        "interest": debts.continuous_coupon[debts.perpetual] / long_rate - face,
        "yield_times": end,
        "floating_weights": 0.0,
        "fixing_times": 0.0,
    }
    places = debts.offsets[:-1][debts.perpetual]
    columns = {name: np.insert(getattr(debts, name), places, new) for name, new in added.items()}
    return replace(debts, offsets=offsets_of(np.diff(debts.offsets) + debts.perpetual), **columns)


@dataclass(frozen=True)
class Knots:
    """The times of one firm that every set of steps must include."""

    times: Floats
    of_payments: Ints
    reported: Ints

    @classmethod
    def of(cls, debts: Debts, others: Floats) -> "Knots":
        maturities = debts.times[debts.offsets[1:] - 1]
        streaming = maturities[debts.continuous_coupon > 0].max(initial=0.0)
        horizon = max(maturities[~debts.perpetual].max(initial=0.0), PERPETUAL_HORIZON)
        years = np.arange(1.0, min(streaming, horizon + 0.5))
        far = horizon * 1.25 ** np.arange(1, 50)
        others = np.concatenate([others, far])
        others = others[(others > 0) & (others < maturities.max())]
        given = np.concatenate([debts.times, years, others])
        _, times, places = distinct(given, np.zeros(len(given), dtype=np.int64), 1)
        shown = np.unique(places[: len(debts.times) + len(years)])
        return cls(times, places[: len(debts.times)], shown[times[shown] <= horizon + 1e-6])

    @property
    def starts(self) -> Floats:
        return np.concatenate([[0.0], self.times[:-1]])

    def _divided(self, counts: Ints) -> tuple[Floats, Floats, Ints]:
        """Where each step starts and ends, and the step that ends on each knot."""
        offsets = offsets_of(counts)
        span = owners(offsets)
        to_go = (offsets[span + 1] - 1 - np.arange(offsets[-1])) / counts[span]
        ends = self.times[span] - to_go * (self.times - self.starts)[span]
        return np.concatenate([[0.0], ends[:-1]]), ends, offsets[1:] - 1

    def in_arrears(self, counts: Ints, curve: Curve) -> Dates:
        """So many steps before each knot, with continuous coupons paid as each step ends."""
        starts, ends, knots = self._divided(counts)
        return self._dates(ends, knots, _coupon_years(curve, starts, ends, ends))

    def at_midpoints(self, counts: Ints, curve: Curve) -> Dates:
        """The same, with the coupons paid halfway through each step, and nothing on the knots."""
        starts, ends, knots = self._divided(counts)
        middles = (starts + ends) / 2
        years = np.insert(_coupon_years(curve, starts, ends, middles), knots + 1, 0.0)
        times = np.insert(middles, knots + 1, self.times)
        return self._dates(times, knots + 1 + np.arange(len(knots)), years)

    def _dates(self, times: Floats, knots: Ints, years: Floats) -> Dates:
        offsets = np.array([0, len(times)], dtype=np.int64)
        return Dates(offsets, times, knots[self.of_payments], knots[self.reported], years)


def _coupon_years(curve: Curve, starts: Floats, ends: Floats, paid_at: Floats) -> Floats:
    """The single payments that have the riskless value of a coupon of 1 a year over each step."""
    nodes = starts + _GAUSS_NODES * (ends - starts)
    logs = curve.log_discounts(nodes.ravel()).reshape(nodes.shape) - curve.log_discounts(paid_at)
    return np.asarray((ends - starts) * (_GAUSS_WEIGHTS * np.exp(logs)).sum(axis=0))


def coupon_steps(debts: Debts, curve: Curve) -> list[tuple[float, Dates]]:
    """Weighted sets of dates for one firm with continuous coupons and no calls.

    The midpoint rule errs by the square of its step over the time that has passed.
    """
    knots = Knots.of(debts, np.empty(0))
    maturities = debts.times[debts.offsets[1:] - 1]
    streaming = knots.starts < maturities[debts.continuous_coupon > 0].max()
    counts = np.ceil(24 * (1 - knots.starts / knots.times) * streaming - 1e-6).astype(np.int64)
    counts = np.maximum(counts, 1)
    return [
        (-1 / 3, knots.at_midpoints(counts, curve)),
        (4 / 3, knots.at_midpoints(2 * counts, curve)),
    ]
