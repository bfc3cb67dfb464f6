"""Floating coupons at their forward values."""

from typing import NamedTuple

import numpy as np

from riskydebt._arrays import Floats, Ints, owners
from riskydebt.instruments.debts import Debts
from riskydebt.market.market import Rates
from riskydebt.market.short_rate import ShortRate, as_short_rate, loadings


class ForwardPayments(NamedTuple):
    promised: Floats  # per payment: interest and principal
    floating: Ints  # the payments that are still to be fixed; the rest are per one of those
    fixings: Floats  # when, in years
    rate_slopes: Floats  # how much it rises with all rates
    short_rate_slopes: Floats  # and with the short rate at its fixing


def forward_payments(debts: Debts, rates: Rates) -> ForwardPayments:
    """Each payment's expectation under the forward measure of its date, without default."""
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
