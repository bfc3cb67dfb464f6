"""Credit default swaps on a model's survival."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from riskydebt._arrays import Floats, Ints, owners
from riskydebt._checks import InputError
from riskydebt.instruments.dates import DAYS_A_YEAR, DateLike
from riskydebt.instruments.swap import CreditDefaultSwap, SwapValuation
from riskydebt.instruments.swap_legs import Legs, SwapPricer
from riskydebt.instruments.swap_schedule import SwapSchedule
from riskydebt.market.market import Rates

if TYPE_CHECKING:
    from riskydebt.models.pricing import Pricing

# A book samples survival more thinly than a class's every day, and more so as it grows smoother.
_BOOK_DAYS = np.unique(np.rint(np.arange(2, 62, 0.75) ** 2))


def _daily(swap: object, date: DateLike | None, rates: Rates) -> SwapPricer:
    if not isinstance(swap, CreditDefaultSwap):
        raise InputError(f"swap: {swap!r:.60} is not a swap; give CreditDefaultSwap('5Y')")
    schedule = swap._schedule(date)
    return SwapPricer(schedule, rates, np.arange(schedule.last_day))


def value_on_probabilities(
    swap: CreditDefaultSwap,
    date: DateLike | None,
    rates: Rates,
    default_probability: Callable[[Floats], Floats],
) -> SwapValuation:
    """For one firm that can default at any time."""
    pricer = _daily(swap, date, rates)
    survival = 1 - default_probability(pricer.knots / DAYS_A_YEAR)
    return swap._valued(pricer.schedule, pricer.on_survival(survival[None]))


def value_on_pricing(
    swap: CreditDefaultSwap, date: DateLike | None, pricing: "Pricing"
) -> SwapValuation:
    """For the one firm of a valuation."""
    pricer = _daily(swap, date, pricing.rates)
    return swap._valued(pricer.schedule, _legs(pricing, [pricer])[0])


def par_spreads(pricing: "Pricing", schedules: Sequence[SwapSchedule], recovery: float) -> Floats:
    """A row for each schedule, and a column for each firm."""
    pricers = [SwapPricer(schedule, pricing.rates, _BOOK_DAYS) for schedule in schedules]
    return np.array([legs.par_spread(recovery) for legs in _legs(pricing, pricers)])


def _legs(pricing: "Pricing", pricers: Sequence[SwapPricer]) -> list[Legs]:
    count = len(pricing.batch.firms)
    debts = pricing.batch.debts
    if pricing.engine.debts_interact and not debts.continuous_coupon.any():
        dated = _dated_defaults(pricing)
        return [pricer.on_dates(count, *dated) for pricer in pricers]
    days = np.unique(np.concatenate([pricer.knots for pricer in pricers]))
    offsets, horizons = np.arange(count + 1) * len(days), np.tile(days / DAYS_A_YEAR, count)
    survival = 1 - pricing.default_probabilities(offsets, horizons, False).reshape(count, -1)
    return [pricer.on_survival(survival[:, days.searchsorted(pricer.knots)]) for pricer in pricers]


def _dated_defaults(pricing: "Pricing") -> tuple[Ints, Floats, Floats]:
    """The firm, the time and the chance of each default, when those fall on payment dates."""
    from riskydebt.models.balance_sheet.payment_grid import PaymentGrid

    grid = PaymentGrid.of(pricing.batch.debts, pricing.batch.debt_offsets)
    defaulted = pricing.default_probabilities(grid.offsets, grid.times, False)
    chances = np.diff(defaulted, prepend=0.0)
    chances[grid.offsets[:-1]] = defaulted[grid.offsets[:-1]]
    return owners(grid.offsets), grid.times, chances
