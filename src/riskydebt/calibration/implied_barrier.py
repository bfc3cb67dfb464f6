"""X from the price of one bond, as Longstaff and Schwartz propose at the end of section II."""

import math

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt._roots import find_roots
from riskydebt.calibration.quoted_bonds import BARRIER, QuotedBonds
from riskydebt.market.firm import Firms
from riskydebt.models.longstaff_schwartz.first_passage import Method

_BRACKET = math.log(1e-9), math.log(200)  # of ln X
_CLOSE = 1e-8  # of the bond's riskless value


def implied_barriers(bonds: QuotedBonds, method: Method) -> tuple[Firms, dict[int, str]]:
    """The firms, of one bond each, with the barrier ratios that match; and those with none."""
    riskless = _riskless_values(bonds)
    writedowns = bonds.debts.writedown
    with np.errstate(divide="ignore", invalid="ignore"):
        wanted = (1 - bonds.values / riskless) / writedowns
    possible = np.flatnonzero((wanted > 0) & (wanted < 1))

    def excess(parameters: Floats, rows: Ints) -> Floats:
        some = bonds.take(possible[rows])
        found = _defaulted_shares(some, some.firms_at((BARRIER,), parameters[:, None]), method)
        # The recursion fails by passing 1. In logs the tail is nearly a parabola.
        ratios = np.maximum(np.nan_to_num(found, nan=1.0), 1e-300) / wanted[possible[rows]]
        return np.where(np.abs(ratios - 1) < 1e-11, 0.0, np.log(ratios))

    parameters = np.zeros(len(riskless))
    parameters[possible] = find_roots(excess, *(np.full(len(possible), end) for end in _BRACKET))
    firms = bonds.firms_at((BARRIER,), parameters[:, None])
    found = _defaulted_shares(bonds, firms, method)
    matched = (wanted > 0) & (np.abs(found - wanted) < _CLOSE) & (wanted < 1)

    def complaint(k: int) -> str:
        face, accrued = bonds.debts.face[k], bonds.debts.accrued[k]
        market, safe, defaulted = (
            100 * (value - accrued) / face
            for value in (bonds.values[k], riskless[k], riskless[k] * (1 - writedowns[k]))
        )
        start = f"market_price: no barrier_ratio gives {market:.6g}, the largest bond's price"
        if wanted[k] >= 1 or writedowns[k] == 0:
            return (
                f"{start}, as it is worth {defaulted:.6g} even in default, at a writedown of "
                f"{writedowns[k]:g}; correct the price or the writedown"
            )
        if not wanted[k] > 0:
            return (
                f"{start}, as it is worth {safe:.6g} with no default risk; "
                "correct the price, the rates or the liquidity_spread"
            )
        if np.isnan(found[k]):
            return method.complaint(bonds.debts.times[bonds.debts.offsets[k + 1] - 1])
        return f"{start}, by the {method.name} method; try the other, or a larger writedown"

    return firms, {k: complaint(k) for k in np.flatnonzero(~matched).tolist()}


def _riskless_values(bonds: QuotedBonds) -> Floats:
    """After the liquidity spread."""
    payments = bonds.payments
    return payments.by_debt(payments.promised * payments.discounts_at(bonds.firms.liquidity_spread))


def _defaulted_shares(bonds: QuotedBonds, firms: Firms, method: Method) -> Floats:
    """The share of each bond's riskless value that is paid after a default."""
    payments = bonds.payments
    defaulted = payments.default(firms, method)[1][0] * payments.discounts_at(
        firms.liquidity_spread
    )
    return payments.by_debt(defaulted) / _riskless_values(bonds)
