"""The two legs of a credit default swap under the ISDA standard model, for many firms at once."""

from typing import NamedTuple

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt.instruments.dates import DAYS_A_YEAR
from riskydebt.instruments.swap_schedule import SwapSchedule
from riskydebt.market.market import Rates

# Below this the closed forms cancel, and four terms of their series are exact to rounding.
_SMALL = 1e-3
_LEAST_SURVIVAL = 1e-300
# Values worked on at once, so that the temporary arrays stay in the processor's cache.
_CACHED = 16_000


class Legs(NamedTuple):
    """Per firm and unit of notional, as of the trade date."""

    default: Floats  # the worth of 1 paid at default
    annuity: Floats  # of a coupon of 1, with its first period in full and its accrual on default
    settlement_discount: float
    accrued: float  # per unit of coupon

    @property
    def clean_annuity(self) -> Floats:
        return self.annuity - self.accrued * self.settlement_discount

    def points_upfront(self, coupon: float | Floats, recovery: float | Floats) -> Floats:
        protection = (1 - recovery) * self.default
        return (protection - coupon * self.clean_annuity) / self.settlement_discount

    def par_spread(self, recovery: float | Floats) -> Floats:
        """Infinite for a firm that is in default."""
        clean = self.clean_annuity
        spreads = np.full(len(clean), np.inf)
        np.divide((1 - recovery) * self.default, clean, out=spreads, where=clean > 0)
        return spreads


class SwapPricer:
    """One contract on one curve. Between `knots`, in days, both curves are taken as log-linear."""

    def __init__(self, schedule: SwapSchedule, rates: Rates, days: Floats | None = None) -> None:
        """`days` are where the survival curve bends."""
        self.schedule, self._rates = schedule, rates
        kinks = getattr(getattr(rates, "curve", rates), "times", ())
        knots = np.concatenate(
            [[0.0], schedule.ends - 1, DAYS_A_YEAR * np.array(kinks), [] if days is None else days]
        )
        knots = np.unique(knots.round(9))
        self.knots = knots[(knots >= 0) & (knots <= schedule.last_day)]
        self._log_discounts = rates.log_discounts(self.knots / DAYS_A_YEAR)
        self._period_ends = self.knots.searchsorted(schedule.ends - 1)
        self._coupons = (schedule.ends - schedule.starts) * self._discounts(schedule.payments)

    def _discounts(self, days: Floats) -> Floats:
        return np.exp(self._rates.log_discounts(days / DAYS_A_YEAR))

    def _origins(self, days: Floats) -> Floats:
        """From when the coupon has accrued. The half day is the standard model's own bias."""
        schedule = self.schedule
        return schedule.starts[(schedule.ends - 1).searchsorted(days)] - 1.5

    def _legs(self, default: Floats, accrual: Floats, survival: Floats) -> Legs:
        """`survival` is to the end of each period."""
        annuity = ((survival * self._coupons).sum(axis=1) + accrual) / 360
        settlement = self._discounts(np.array([self.schedule.cash_settlement]))[0]
        return Legs(default, annuity, float(settlement), self.schedule.accrued)

    def on_survival(self, survival: Floats) -> Legs:
        """From a row for each firm of its survival to the knots."""
        return self.on_log_survival(np.log(np.maximum(survival, _LEAST_SURVIVAL)))

    def on_log_survival(self, logs: Floats) -> Legs:
        """What is missing from 1 at day 0 is a default today, which is paid at once."""
        since, lengths = self.knots[:-1] - self._origins(self.knots[1:]), np.diff(self.knots)
        default, accrual = -np.expm1(logs[:, 0]), np.empty(len(logs))
        forwards = -np.diff(self._log_discounts)
        block = max(_CACHED // len(self.knots), 1)
        for start in range(0, len(logs), block):
            rows = slice(start, start + block)
            hazards = -np.diff(logs[rows])
            first, second = _moments(hazards + forwards)
            weights = hazards * np.exp(logs[rows, :-1] + self._log_discounts[:-1])
            default[rows] += (weights * first).sum(axis=1)
            accrual[rows] = (weights * (since * first + lengths * second)).sum(axis=1)
        return self._legs(default, accrual, np.exp(logs[:, self._period_ends]))

    def on_dates(self, count: int, firms: Ints, times: Floats, chances: Floats) -> Legs:
        """For `count` firms, of which ``firms[k]`` defaults at ``times[k]`` with ``chances[k]``."""
        days = (times * DAYS_A_YEAR).round(6)
        covered = days <= self.schedule.last_day
        firms, days, chances = firms[covered], days[covered], chances[covered]
        worth, periods = chances * self._discounts(days), len(self._coupons)
        period = (self.schedule.ends - 1).searchsorted(days)
        defaulted = np.bincount(firms * periods + period, chances, count * periods)
        return self._legs(
            np.bincount(firms, worth, count).astype(np.float64),
            np.bincount(firms, worth * (days - self._origins(days)), count).astype(np.float64),
            1 - defaulted.reshape(count, periods).cumsum(axis=1, dtype=np.float64),
        )


def _moments(decay: Floats) -> tuple[Floats, Floats]:
    """The integrals of e^(−decay u) and of u e^(−decay u), for u from 0 to 1."""
    small = np.abs(decay) < _SMALL
    w = np.where(small, 1.0, decay)
    fall = np.expm1(-w)
    first = -fall / w
    second = (first - 1 - fall) / w
    w = decay[small]
    first[small] = 1 - w * (1 / 2 - w * (1 / 6 - w * (1 / 24 - w / 120)))
    second[small] = 1 / 2 - w * (1 / 3 - w * (1 / 8 - w * (1 / 30 - w / 144)))
    return first, second
