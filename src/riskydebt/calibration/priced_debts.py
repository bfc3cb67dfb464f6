"""Some firms' priced debts, as a joint fit sees them, and the spreads that reprice them."""

from dataclasses import dataclass, replace

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt._lazy import cached_property
from riskydebt.calibration.joint_fit import Linearised
from riskydebt.calibration.quoted_bonds import QuotedBonds
from riskydebt.market.parameters import LIQUIDITY_SPREAD
from riskydebt.models import at_spread
from riskydebt.models.batch import Batch
from riskydebt.models.inversion import Accuracy

# Default may pay at most this share of a bond's price, so that it is always a loss.
MOST_RECOVERED = 0.8
_CLOSE = 1e-12  # of the value
_NEAR_ENOUGH = 1e-7  # of it, where a pricer's own rounding allows no better
_JUST_BELOW = 1 - 1e-5
_MOST_STEPS = 60
_LEAST_STRIDE = 0.005  # of spread, where the value is flat


@dataclass(frozen=True)
class PricedDebts:
    """`market` has the market's values. `targets` has those that the model's curve should match."""

    market: QuotedBonds
    targets: QuotedBonds

    @classmethod
    def of(cls, market: QuotedBonds) -> "PricedDebts":
        """With each recovery cut, where it is too near the price or above it."""
        batch, engine = market.batch, market.engine
        distance = engine.calibrated[0].name
        defaulted = replace(batch, memo={}).updated(**{distance: np.ones(len(batch.firms))})
        recovered = np.nan_to_num(engine.values(defaulted, market.rates)[0])
        most = MOST_RECOVERED * market.values
        cut = 1 - (1 - batch.debts.writedown) * most / np.maximum(recovered, most)
        debts = replace(
            batch.debts, writedown=np.where(recovered > most, cut, batch.debts.writedown)
        )
        market = replace(market, batch=replace(batch, debts=debts))
        return cls(market, market)

    @cached_property
    def spreads_and_durations(self) -> tuple[Floats, Floats]:
        return self.targets.spreads, self.targets.durations

    @cached_property
    def attainable(self) -> Floats:
        """The market's values, held just below what a call today would pay: no spread gives more.

        Many spreads give that amount itself, and this picks the highest of them.
        """
        market, values = self.market, self.market.values.copy()
        for rows, timeline in at_spread.timelines(market.batch.debts, market.rates):
            above = values[rows] > timeline.called_today * (1 + _NEAR_ENOUGH)
            values[rows] = np.where(above, timeline.called_today * _JUST_BELOW, values[rows])
        return values

    def batch_at(self, points: Floats, extra: Floats) -> Batch:
        """The firms at these points of their searches, and the debts at these extra spreads."""
        market = self.market
        firms = market.firms_at(market.engine.calibrated, points)
        return Batch(
            replace(market.batch.debts, extra_spread=extra), firms, market.batch.debt_offsets
        )

    def linearised(self, firms: Ints, points: Floats, extra: Floats) -> Linearised:
        """Of some of the firms. `points` and `extra` are those of all."""
        whole, engine = self.batch_at(points, extra), self.market.engine
        rows, some = whole.debts_of(firms), whole.take(firms)
        repricer = replace(self.targets, batch=some).repricer
        values, jacobian = repricer.values(
            some.firms, Accuracy.ROUGH, (*engine.calibrated, LIQUIDITY_SPREAD)
        )
        targets, durations = self.targets.values[rows], self.spreads_and_durations[1][rows]
        values = np.maximum(values, 1e-12 * targets)
        return Linearised(
            np.log(targets / values) / durations, jacobian / -(values * durations)[:, None]
        )

    def repricing_spreads(self, points: Floats, start: Floats) -> Floats:
        """The extra spreads at which the engine gives the `attainable` values; NaN where none does.

        By the secant method on the log of the value, which is nearly straight, kept within a
        bracket once there is one.
        """
        market, rows = self.market, np.arange(len(start))
        whole, values = self.batch_at(points, start), self.attainable

        def excess(extra: Floats) -> Floats:
            batch = replace(whole, debts=replace(whole.debts, extra_spread=extra)).take_debts(rows)
            with np.errstate(all="ignore"):
                return np.log(market.engine.values(batch, market.rates)[0] / values[rows])

        extra, slopes = start.copy(), -market.durations
        residuals, damping = excess(extra), np.ones(len(start))
        low, high = np.full(len(start), -np.inf), np.full(len(start), np.inf)
        for _ in range(_MOST_STEPS):
            low, high = np.where(residuals > 0, extra, low), np.where(residuals < 0, extra, high)
            going = (np.abs(residuals) > _CLOSE) & (damping > 1e-4) & (high - low > _CLOSE)
            if not len(rows := np.flatnonzero(going)):
                break
            trial = extra - damping * residuals / slopes
            halved = going & np.isfinite(high - low) & ~((low < trial) & (trial < high))
            trial[halved] = (low[halved] + high[halved]) / 2
            found = excess(np.where(going, trial, extra))
            with np.errstate(all="ignore"):
                secants = (found - residuals[rows]) / (trial - extra)[rows]
            # A bond that is called today has one value up to some spread, and no higher value.
            flat, bracketed = secants == 0, np.isfinite(high - low)[rows]
            onward = flat & (found > 0)
            stride = np.maximum(4 * np.abs(trial - extra)[rows], _LEAST_STRIDE)
            slopes[rows] = np.where(np.isfinite(secants) & (secants < 0), secants, slopes[rows])
            slopes[rows[onward]] = -(found / stride)[onward]
            taken = (np.abs(found) < np.abs(residuals[rows])) | onward
            taken |= np.isfinite(found) & (bracketed | (found * residuals[rows] < 0))
            damping[rows] = np.where(taken, 1.0, damping[rows] / 4 * ~flat)
            extra[rows[taken]], residuals[rows[taken]] = trial[rows[taken]], found[taken]
        return np.where(np.abs(residuals) < _NEAR_ENOUGH, extra, np.nan)
