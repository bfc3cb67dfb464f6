"""Floating coupons at their forward values."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from riskydebt._arrays import Floats, Ints, group_sums, take_groups
from riskydebt.instruments.debts import Debts
from riskydebt.market.currency import CurrencyRates, by_currency, payment_log_discounts
from riskydebt.market.market import BookRates
from riskydebt.market.short_rate import ShortRate, as_short_rate, loadings

_SAME_TENOR = 0.02  # relative; so 0.083 and 30 / 365 are both a month
_LARGEST_GROWTH = 200.0  # far beyond any market, and short of overflow


class ForwardPayments(NamedTuple):
    promised: Floats  # per payment: interest and principal
    floating: Ints  # the payments that are still to be fixed; the rest are per one of those
    fixings: Floats  # when, in years
    rate_slopes: Floats  # how much it rises with all rates
    short_rate_slopes: Floats  # and with the short rate at its fixing
    compounding: Floats  # those two rise by this share of themselves for a unit of the index


def forward_payments(debts: Debts, rates: BookRates) -> ForwardPayments:
    """Each payment's expectation under the forward measure of its date, without default."""
    if isinstance(rates, CurrencyRates):
        return _in_each_currency(debts, rates)
    floating = np.flatnonzero(debts.floating_weights)
    fixings = np.maximum(debts.fixing_times[floating], 0.0)
    weights = exposures = debts.floating_weights[floating]
    promised, compounding = debts.interest + debts.principal, np.zeros(len(floating))
    if len(floating):
        tenors, lengths = _tenors_and_lengths(debts, floating)
        index, slopes, variances = _index_rates(
            as_short_rate(rates), fixings, debts.times[floating], tenors
        )
        # A continuous yield y pays exp(y L) - 1 over a period of length L, and y is normal.
        # The short rate of Longstaff and Schwartz is paid as it is.
        compounding = np.where(tenors > 0, lengths, 0.0)
        growth = np.minimum(compounding * (index + lengths * variances / 2), _LARGEST_GROWTH)
        promised[floating] += weights * np.where(tenors > 0, np.expm1(growth) / lengths, index)
        weights = weights * np.exp(growth)
        exposures = weights * slopes
    return ForwardPayments(promised, floating, fixings, weights, exposures, compounding)


def at_forward_rates(debts: Debts, rates: BookRates) -> Debts:
    """The debts with every coupon fixed at its forward value: exact while rates are certain.

    A firm is never owed anything by its creditors, so a negative coupon is set off against the
    last payment, at its riskless value.
    """
    if not debts.floating.any():
        return debts
    forward = forward_payments(debts, rates)
    interest, principal, payments = debts.interest.copy(), debts.principal.copy(), forward.floating
    index_parts = np.zeros(len(interest))
    index_parts[payments] = (forward.promised - debts.interest - debts.principal)[payments]
    interest += index_parts
    rows = np.flatnonzero(debts.floating)
    first, last = debts.offsets[rows], debts.offsets[rows + 1] - 1
    if (interest < 0).any():
        discounts = np.exp(payment_log_discounts(debts, rates))
        owed = group_sums(np.minimum(interest, 0.0) * discounts, debts.offsets)[rows]
        principal[last] = np.maximum(
            principal[last] + owed / discounts[last], 1e-9 * principal[last]
        )
        interest[interest < 0] = 0.0
    elapsed, accrued = np.maximum(-debts.period_starts[first], 0.0), debts.accrued.copy()
    accrued[rows] += index_parts[first] * elapsed / (elapsed + debts.times[first])
    return replace(
        debts,
        interest=interest,
        principal=principal,
        accrued=accrued,
        settled_accrued=debts.accrued_at(forward.promised),
        floating_weights=np.zeros(len(interest)),
        floating=np.zeros(len(debts), bool),
    )


def _tenors_and_lengths(debts: Debts, payments: Ints) -> tuple[Floats, Floats]:
    """The years of each payment's index, and of its interest period."""
    owner = debts.offsets.searchsorted(payments, side="right") - 1
    next_starts = debts.period_starts[np.minimum(payments + 1, len(debts.times) - 1)]
    last = payments + 1 == debts.offsets[owner + 1]
    lengths = np.where(last, debts.accrual_ends[owner], next_starts) - debts.period_starts[payments]
    tenors = debts.index_tenor[owner]
    # A three-month rate on a quarterly note runs for the very days of its period.
    of_the_period = np.abs(tenors * debts.frequency[owner] - 1) < _SAME_TENOR
    return np.where(of_the_period, lengths, tenors), lengths


def _in_each_currency(debts: Debts, rates: CurrencyRates) -> ForwardPayments:
    whole = forward_payments(debts, rates.rates[0])
    whole = whole._replace(short_rate_slopes=whole.short_rate_slopes.copy())  # it may be shared
    for rows, own in by_currency(debts, rates) if len(whole.floating) else ():
        part, payments = (
            forward_payments(debts.take(rows), own),
            take_groups(debts.offsets, rows)[1],
        )
        whole.promised[payments] = part.promised
        places = whole.floating.searchsorted(payments[part.floating])
        for every, some in zip(whole[2:], part[2:], strict=True):
            every[places] = some
    return whole


def _index_rates(
    rates: ShortRate, fixings: Floats, times: Floats, tenors: Floats
) -> tuple[Floats, Floats, Floats]:
    """The forward value of each index rate, for payment at `times`; its slope in r; its variance.

    For the short rate it is R of Proposition 2. A yield is linear in r, by equation (4).
    """
    variances = rates.volatility**2 * loadings(2 * rates.reversion, fixings)[0]
    delays = loadings(rates.reversion, times - fixings)[0] * variances
    # Under a minute, the difference of two log discounts would be mostly rounding.
    short = tenors < 1e-6
    spans = np.where(short, 1.0, tenors)
    forward_yields = (rates.log_discounts(fixings) - rates.log_discounts(fixings + spans)) / spans
    slopes = np.where(short, 1.0, loadings(rates.reversion, spans)[0] / spans)
    forwards = np.where(short, rates.forwards(fixings), forward_yields)
    spread = slopes**2 * variances
    return forwards + spread * tenors / 2 - slopes * delays, slopes, spread
