"""Continuous coupons and the right to call at any time, as events on many short steps.

Each is solved twice, the second time on steps half as long, and extrapolated to steps of nothing.
All of this is for one firm.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from riskydebt._arrays import Floats, Ints, offsets_of, owners
from riskydebt._failures import Failure, Reason
from riskydebt.instruments.debts import Debts
from riskydebt.market.curve import Curve
from riskydebt.models.balance_sheet.payment_grid import SAME_TIME, PaymentGrid
from riskydebt.models.merton.sweep import Payments
from riskydebt.models.pricing import PERPETUAL_HORIZON

_LEAST_LONG_RATE = 1e-4
_GAUSS_NODES = 0.5 + np.sqrt(0.15) * np.array([[-1.0], [0.0], [1.0]])
_GAUSS_WEIGHTS = np.array([[5.0], [8.0], [5.0]]) / 18


def _with_payments(
    debts: Debts, payers: Ints, times: Floats, interest: Floats, principal: Floats
) -> Debts:
    """The debts with more payments, each ahead of its payer's own. None of them accrues."""
    added = dict.fromkeys(("times", "period_starts", "yield_times", "fixing_times"), times)
    added |= {"interest": interest, "principal": principal, "floating_weights": 0 * times}
    places = debts.offsets[payers]
    columns: dict[str, Any] = {
        name: np.insert(getattr(debts, name), places, new) for name, new in added.items()
    }
    counts = np.diff(debts.offsets) + np.bincount(payers, minlength=len(debts))
    return replace(debts, offsets=offsets_of(counts), **columns)


def with_far_maturities(debts: Debts, curve: Curve, liquidity_spread: float) -> Debts:
    """The debts, with each perpetual redeemed at its riskless value far in the future."""
    payers = np.flatnonzero(debts.perpetual)
    if not len(payers):
        return debts
    long_rate = float(curve.forwards(np.array([200.0]))[0])
    least = long_rate + min(liquidity_spread, 0.0)
    if least < _LEAST_LONG_RATE / 2:  # the margin leaves room for DV01's bump
        raise Failure(
            Reason.BEYOND_LIMITS,
            "rate",
            f"a perpetual bond has no usable riskless value at a long rate of {least:.6g}; "
            f"it must be at least {_LEAST_LONG_RATE:g}, or give the bond a maturity",
        ).error()
    # By then discounting has left e^−18 of whatever the redemption gets wrong.
    last = max(debts.times.max(initial=PERPETUAL_HORIZON), debts.call_times.max(initial=0.0))
    times, face = np.full(len(payers), max(last + 1, 18 / least)), debts.face[payers]
    return _with_payments(
        debts, payers, times, debts.continuous_coupon[payers] / long_rate - face, face
    )


def maturities_of(debts: Debts) -> Floats:
    return debts.times[debts.offsets[1:] - 1]


def _grid(debts: Debts) -> PaymentGrid:
    return PaymentGrid.of(debts, np.array([0, len(debts)]))


def _joined(times: Floats, others: Floats) -> Floats:
    """The times in order, with those others that aren't as good as one of them already."""
    others = np.unique(others[(others > SAME_TIME) & (others < times[-1])])
    taken = np.searchsorted(times, others - SAME_TIME) != np.searchsorted(times, others + SAME_TIME)
    return np.union1d(times, others[~taken])


@dataclass(frozen=True)
class Knots:
    """The times that every set of steps must include."""

    debts: Debts
    payments: Floats
    reported: Floats  # the payments, and each whole year while a continuous coupon runs
    ends: Floats  # all of them
    streaming: float  # until when a continuous coupon runs

    @classmethod
    def of(cls, debts: Debts, others: Floats) -> "Knots":
        maturities, payments = maturities_of(debts), _grid(debts).times
        streaming = float(maturities[debts.continuous_coupon > 0].max(initial=0.0))
        horizon = maturities[~debts.perpetual].max(initial=PERPETUAL_HORIZON)
        shown = _joined(payments, np.arange(1.0, min(streaming, horizon + SAME_TIME)))
        ends = _joined(shown, np.concatenate([others, horizon * 1.25 ** np.arange(1, 40)]))
        return cls(debts, payments, shown[shown <= horizon + SAME_TIME], ends, streaming)

    @property
    def starts(self) -> Floats:
        return np.concatenate([[0.0], self.ends[:-1]])

    def _stepped(self, counts: Ints, curve: Curve, early: float) -> tuple[Floats, PaymentGrid]:
        """So many steps before each knot, and their coupons, paid that share of a step early."""
        offsets = offsets_of(counts)
        span = owners(offsets)
        to_go = (offsets[span + 1] - 1 - np.arange(offsets[-1])) / counts[span]
        ends = self.ends[span] - to_go * (self.ends - self.starts)[span]
        debts, streams = self.debts, np.flatnonzero(self.debts.continuous_coupon)
        if not len(streams):
            return ends, _grid(debts)
        lengths = np.diff(ends, prepend=0.0)
        paid_at, nodes = ends - early * lengths, ends - _GAUSS_NODES * lengths
        # One payment with the riskless value of a coupon of 1 a year over the step.
        logs = curve.log_discounts(nodes.ravel()).reshape(3, -1) - curve.log_discounts(paid_at)
        years = lengths * (_GAUSS_WEIGHTS * np.exp(logs)).sum(axis=0)
        stream, step = np.nonzero(ends <= maturities_of(debts)[streams, None])
        coupons = debts.continuous_coupon[streams[stream]] * years[step]
        debts = _with_payments(debts, streams[stream], paid_at[step], coupons, 0 * coupons)
        return ends, _grid(debts)

    def in_arrears(self, counts: Ints, curve: Curve) -> PaymentGrid:
        """A date as each step ends, whether anything is due or not."""
        ends, grid = self._stepped(counts, curve, 0.0)
        steps, due = np.searchsorted(ends, grid.times), np.zeros(len(ends))
        due[steps] = grid.due
        return replace(
            grid,
            offsets=np.array([0, len(ends)]),
            times=ends,
            due=due,
            date_of_payment=steps[grid.date_of_payment],
        )

    def at_midpoints(self, counts: Ints, curve: Curve) -> Payments:
        """The payments, with continuous coupons halfway through each step."""
        grid = self._stepped(counts, curve, 0.5)[1]
        between = np.ones(len(grid.times), dtype=bool)
        between[np.searchsorted(grid.times, self.payments, side="right") - 1] = False
        return Payments(grid, between)


def coupon_steps(knots: Knots, curve: Curve) -> list[tuple[float, Payments]]:
    """Two weighted plans for continuous coupons.

    The midpoint rule errs by the square of its step over the time that has passed.
    """
    growth = (1 - knots.starts / knots.ends) * (knots.starts < knots.streaming)
    counts = np.maximum(np.ceil(24 * growth - 1e-6), 1).astype(np.int64)
    return [
        (-1 / 3, knots.at_midpoints(counts, curve)),
        (4 / 3, knots.at_midpoints(2 * counts, curve)),
    ]
