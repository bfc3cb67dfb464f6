"""Yields, durations and spreads of many debts at once.

Each is infinite for a value of 0, and NaN for a value that is NaN or negative.
`promised` is per payment, as in `Prices`; values are dirty, in currency.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from riskydebt._arrays import Floats, Ints, offsets_of, take_groups
from riskydebt._kernels.cashflows import yields as kernel
from riskydebt.instruments.debts import Debts
from riskydebt.market.currency import grouped_log_discounts
from riskydebt.market.market import BookRates

if TYPE_CHECKING:
    from riskydebt.models.prices import Prices
    from riskydebt.models.pricing import Pricing

# A continuous coupon becomes payments at t = 1 / (exp(-u) + 1 / T), for evenly spaced u. The
# trapezoid rule in u is exact to rounding at any flat rate, however large, up to any T.
_STEP = 0.125
_DECAYS = np.exp(-np.arange(-36, 42, _STEP))
_FOR_EVER = 1e7  # years; nothing is left of a coupon by then, at any yield above 0.04 bp


class Quotes(NamedTuple):
    yields: Floats  # by each debt's own compounding and day count
    modified_durations: Floats


def quoted_yields(debts: Debts, promised: Floats, values: Floats) -> Quotes:
    """Yields to maturity as the market quotes them."""
    rates, durations = _solve(*as_payments(debts, promised, debts.yield_times), values)
    # 30/360 counts no time from the 30th to the 31st, and then no yield may give the value.
    timeless = np.flatnonzero(np.isnan(rates) & (values >= 0))
    if len(timeless):
        few = debts.take(timeless)
        flows = as_payments(few, promised[take_groups(debts.offsets, timeless)[1]], few.times)
        rates[timeless], durations[timeless] = _solve(*flows, values[timeless])
    periodic = debts.frequency > 0
    frequency = np.where(periodic, debts.frequency, 1.0)
    with np.errstate(over="ignore"):
        return Quotes(
            np.where(periodic, frequency * np.expm1(rates / frequency), rates),
            np.where(periodic, durations * np.exp(-rates / frequency), durations),
        )


def promised_yields(debts: Debts, promised: Floats, values: Floats) -> Floats:
    """Continuously compounded yields in model time, continuous coupons included."""
    return _solve(*as_payments(debts, promised, debts.times), values)[0]


def continuous_yields(amounts: Floats, times: Floats, offsets: Ints, values: Floats) -> Floats:
    """The continuously compounded yield of each group of any cash flows."""
    return _solve(amounts, times, offsets, values)[0]


def spreads(
    debts: Debts,
    promised: Floats,
    values: Floats,
    rates: BookRates,
    shortfalls: Floats | None = None,
) -> Floats:
    """The constant, continuous spreads over the riskless rates.

    `shortfalls` are riskless values less `values`, summed directly; with them a tiny spread
    keeps its relative accuracy.
    """
    amounts, times, offsets = as_payments(debts, promised, debts.times)
    log_discounts = grouped_log_discounts(debts, rates, times, offsets)
    return _solve(amounts, times, offsets, values, log_discounts, shortfalls)[0]


def spread_durations(debts: Debts, promised: Floats, values: Floats, rates: BookRates) -> Floats:
    """The relative fall in value per unit of that spread."""
    amounts, times, offsets = as_payments(debts, promised, debts.times)
    log_discounts = grouped_log_discounts(debts, rates, times, offsets)
    return _solve(amounts, times, offsets, values, log_discounts)[1]


def spreads_of(debts: Debts, prices: "Prices | Pricing", rates: BookRates) -> Floats:
    """The spreads of a model's prices, any liquidity spread included."""
    with np.errstate(invalid="ignore"):
        shortfalls = prices.riskless_value - prices.value
        by_default_alone = np.abs(shortfalls - prices.expected_loss) <= 1e-12 * prices.value
    shortfalls = np.where(by_default_alone, prices.expected_loss, shortfalls)
    return spreads(debts, prices.promised, prices.value, rates, shortfalls)


def as_payments(debts: Debts, promised: Floats, times: Floats) -> tuple[Floats, Floats, Ints]:
    """Amounts, times and offsets, with each continuous coupon turned into payments."""
    streams = np.flatnonzero(debts.continuous_coupon)
    if not len(streams):
        return promised, times, debts.offsets
    stops = debts.offsets[streams + 1]
    ends = np.full(len(streams), _FOR_EVER)
    dated = ~debts.perpetual[streams]
    ends[dated] = times[stops[dated] - 1]
    nodes = 1 / (_DECAYS + 1 / ends[:, None])
    amounts = debts.continuous_coupon[streams, None] * _STEP * _DECAYS * nodes**2
    places = np.repeat(stops, len(_DECAYS))
    counts = np.diff(debts.offsets)
    counts[streams] += len(_DECAYS)
    return (
        np.insert(promised, places, amounts.ravel()),
        np.insert(times, places, nodes.ravel()),
        offsets_of(counts),
    )


def _solve(
    amounts: Floats,
    times: Floats,
    offsets: Ints,
    values: Floats,
    log_discounts: Floats | None = None,
    shortfalls: Floats | None = None,
) -> tuple[Floats, Floats]:
    """Continuous rates and Macaulay durations."""
    if not (len(amounts) == len(times) == offsets[-1] and len(offsets) == len(values) + 1):
        raise ValueError("the cash flows, their offsets and their values don't match in length")
    rates, durations = np.empty((2, len(values)))
    kernel.solve(
        _packed(amounts),
        _packed(times),
        None if log_discounts is None else _packed(log_discounts),
        np.ascontiguousarray(offsets, dtype=np.int64),
        _packed(values),
        None if shortfalls is None else _packed(shortfalls),
        np.empty(np.diff(offsets).max(initial=0)),
        rates,
        durations,
    )
    return rates, durations


def _packed(array: Floats) -> Floats:
    return np.ascontiguousarray(array, dtype=np.float64)
