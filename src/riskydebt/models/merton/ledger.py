"""What firms owe on each of their dates, and each debt's part in it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riskydebt._arrays import Floats, Ints, offsets_of, owners
from riskydebt._kernels import payouts as kernel
from riskydebt.instruments.debts import Debts
from riskydebt.market.curve import Curve

# Times this close, in years, differ by rounding. Apart, the first would rank above the second.
SAME_TIME = 1e-9


def running_sums(values: Floats, offsets: Ints) -> Floats:
    """Cumulative sums within each group, along the last axis."""
    values = np.ascontiguousarray(values)
    sums = np.empty_like(values)
    for row, out in zip(np.atleast_2d(values), np.atleast_2d(sums), strict=True):
        kernel.running_sums(row, offsets, out)
    return sums


def sums_to_come(values: Floats, offsets: Ints) -> Floats:
    """Each value plus those after it in its group."""
    return running_sums(values[::-1], offsets[-1] - offsets[::-1])[::-1]


def _sums_at(places: Ints, values: Floats, size: int) -> Floats:
    return np.asarray(np.bincount(places, values, size), dtype=np.float64)


def distinct(values: Floats, groups: Ints, count: int) -> tuple[Ints, Floats, Ints]:
    """Each group's distinct values in order, with their offsets; and where each value went."""
    order = np.lexsort((values, groups))
    new = np.ones(len(order), dtype=bool)
    new[1:] = (np.diff(values[order]) > SAME_TIME) | (np.diff(groups[order]) != 0)
    places = np.empty(len(order), dtype=np.int64)
    places[order] = np.cumsum(new) - 1
    return offsets_of(np.bincount(groups[order[new]], minlength=count)), values[order[new]], places


@dataclass(frozen=True)
class Dates:
    """Firm ``f`` has dates ``offsets[f]:offsets[f + 1]``."""

    offsets: Ints
    times: Floats
    of_payments: Ints
    reported: Ints  # all of them, but for the steps that only the solver needs
    coupon_years: Floats | None = None  # of continuous coupon that is paid on each

    @classmethod
    def of(cls, debts: Debts, owned: Ints) -> "Dates":
        firm_of_payment = owners(debts.offsets[owned])
        offsets, times, places = distinct(debts.times, firm_of_payment, len(owned) - 1)
        return cls(offsets, times, places, np.arange(len(times)))


@dataclass(frozen=True)
class Ledger:
    """Each debt has an *entry* on every date of its firm, until it matures."""

    debts: Debts
    owned: Ints
    dates: Dates
    log_discounts: Floats  # per date
    due: Floats  # per date
    claims: Floats  # per date and rank
    entries: Ints  # offsets, per debt
    date: Ints  # this and the rest are per entry
    rank: Ints
    paid: Floats
    owed: Floats  # the claim in default
    accrued: Floats  # interest, once that date's payment is made

    @classmethod
    def of(cls, debts: Debts, owned: Ints, dates: Dates, curve: Curve) -> "Ledger":
        firm = owners(owned)
        first_date = dates.offsets[firm]
        entries = offsets_of(dates.of_payments[debts.offsets[1:] - 1] + 1 - first_date)
        to_entry = entries[:-1] - first_date
        counts = np.diff(entries)
        date = np.arange(entries[-1]) - np.repeat(to_entry, counts)
        entry_of_payment = dates.of_payments + np.repeat(to_entry, np.diff(debts.offsets))
        paid = _sums_at(entry_of_payment, debts.interest + debts.principal, entries[-1])

        waits = np.diff(entry_of_payment, prepend=-1)  # entries up to each payment
        starts = np.repeat(debts.period_starts, waits)
        periods = np.maximum(debts.times - debts.period_starts, 1e-100)
        accrued = np.repeat(debts.interest / periods, waits)
        accrued *= np.maximum(dates.times[date] - starts, 0)
        outstanding = np.repeat(sums_to_come(debts.principal, debts.offsets), waits)
        owed = np.maximum(outstanding + accrued, paid)
        accrued[entry_of_payment] = 0

        rank_offsets, _, places = distinct(debts.seniority.astype(float), firm, len(owned) - 1)
        rank = np.repeat(places - rank_offsets[firm], counts)
        size, ranks = len(dates.times), int(np.diff(rank_offsets).max())
        if dates.coupon_years is not None:
            coupons = np.repeat(debts.continuous_coupon, counts) * dates.coupon_years[date]
            # Assets that run out between payments have all gone on these coupons, whatever rank.
            between = (_sums_at(date, paid, size) == 0)[date]
            paid, owed = paid + coupons, np.where(between, 0, owed) + coupons
            rank[between] = 0
        claims = _sums_at(date * ranks + rank, owed, size * ranks).reshape(size, ranks)
        due = _sums_at(date, paid, size)
        log_discounts = curve.log_discounts(dates.times)
        per_entry = (date, rank, paid, owed, accrued)
        return cls(debts, owned, dates, log_discounts, due, claims, entries, *per_entry)

    @cached_property
    def firm(self) -> Ints:
        """Of each date."""
        return owners(self.dates.offsets)

    @cached_property
    def discounts(self) -> Floats:
        """Of each entry."""
        return np.exp(self.log_discounts)[self.date]

    def distances(
        self, assets: Floats, volatility: Floats, dividend_yield: Floats, growth: Floats
    ) -> Floats:
        """By how many deviations each firm's assets cover all that is due up to each date.

        The firm survives while V exceeds Σ c / (the assets' return until c is due). This takes
        that sum as the geometric mean with the same weights, which is lognormal. For one payment
        it is d2.
        """
        offsets, times, firm = self.dates.offsets, self.dates.times, self.firm
        scale = np.maximum.reduceat(self.due, offsets[:-1])[firm]
        weights = (
            self.due / scale * np.exp(np.clip(dividend_yield[firm] * times - growth, -300, 300))
        )
        total = np.maximum(running_sums(weights, offsets), 1e-150)
        mean_time = running_sums(weights * times, offsets) / total
        # The weighted mean of min(t_j, t_k), over all pairs.
        overlap = running_sums(weights * times * (2 * total - weights), offsets) / total**2
        variance = volatility[firm] ** 2
        cover = np.log(assets[firm] / scale) - np.log(total) - variance * mean_time / 2
        shared_time = np.maximum(2 * mean_time - overlap, times[offsets[firm]])
        return np.asarray(cover / np.sqrt(variance * shared_time))
