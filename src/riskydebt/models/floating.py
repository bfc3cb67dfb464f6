"""Floating coupons at their forward values."""

from typing import NamedTuple

import numpy as np

from riskydebt._arrays import Floats, Ints, owners, take_groups
from riskydebt.instruments.debts import Debts
from riskydebt.market.currency import CurrencyRates, by_currency
from riskydebt.market.market import BookRates
from riskydebt.market.short_rate import ShortRate, as_short_rate, loadings


class ForwardPayments(NamedTuple):
    promised: Floats  # per payment: interest and principal
    floating: Ints  # the payments that are still to be fixed; the rest are per one of those
    fixings: Floats  # when, in years
    rate_slopes: Floats  # how much it rises with all rates
    short_rate_slopes: Floats  # and with the short rate at its fixing


def forward_payments(debts: Debts, rates: BookRates) -> ForwardPayments:
    """Each payment's expectation under the forward measure of its date, without default."""
    if isinstance(rates, CurrencyRates):
        return _in_each_currency(debts, rates)
    floating = np.flatnonzero(debts.floating_weights)
    fixings = np.maximum(debts.fixing_times[floating], 0.0)
    weights = exposures = debts.floating_weights[floating]
    promised = debts.interest + debts.principal
    if len(floating):
        tenors = debts.index_tenor[owners(debts.offsets)[floating]]
        index, slopes = _index_rates(as_short_rate(rates), fixings, debts.times[floating], tenors)
        promised[floating] += weights * index
        exposures = weights * slopes
    return ForwardPayments(promised, floating, fixings, weights, exposures)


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
) -> tuple[Floats, Floats]:
    """The forward value of each index rate, for payment at `times`, and its slope in r.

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
    return forwards + slopes**2 * tenors * variances / 2 - slopes * delays, slopes
