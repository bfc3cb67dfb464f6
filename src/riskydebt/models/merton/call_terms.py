"""When, and for how much, one firm's bonds can be called."""

from dataclasses import dataclass, replace

import numpy as np

from riskydebt._arrays import Bools, Floats, group_sums, offsets_of
from riskydebt.instruments.debts import Debts
from riskydebt.market.curve import Curve
from riskydebt.models.balance_sheet.payment_grid import SAME_TIME, PaymentGrid
from riskydebt.models.merton.steps import Knots


@dataclass(frozen=True)
class CallTerms:
    """One callable bond, on each date of a payment grid."""

    debt: int
    paid: Floats
    owed: Floats  # the claim in default
    amounts: Floats  # dirty, once the date's payment is made; infinite where there is no call
    maturity: int  # its last date

    @classmethod
    def of(cls, grid: PaymentGrid, debt: int) -> "CallTerms":
        debts, times, maturity = grid.debts, grid.times, int(grid.maturities[debt])
        payments = slice(*debts.offsets[debt : debt + 2])
        calls = slice(*debts.call_offsets[debt : debt + 2])
        dates = grid.date_of_payment[payments]
        paid, repaid = np.zeros((2, len(times)))
        np.add.at(paid, dates, grid.promised[payments])
        np.add.at(repaid, dates, debts.principal[payments])
        owed = grid.flows_of(debt, 0 * times, grid.claims)
        outstanding = debts.face[debt] - np.cumsum(repaid)
        accrued = np.where(paid > 0, 0.0, owed - outstanding)
        starts, ends = debts.period_starts[payments], debts.times[payments]
        between_coupons = dates[:-1][(starts[:-1] == starts[1:]) & (starts < ends)[:-1]]
        accrued[between_coupons] = (owed - outstanding - paid)[between_coupons]

        # Today's accrued interest follows the day count, so that the clean price is the one quoted.
        start, current = starts[0], starts == starts[0]
        end, lengths = ends[current][-1], np.maximum(ends[current] - start, 1e-100)
        by_time = (debts.interest[payments][current] * max(-start, 0) / lengths).sum()
        accrued += (debts.accrued[debt] - by_time) * np.maximum(1 - times / end, 0)

        prices = np.append(debts.call_amounts[calls] / debts.face[debt], np.inf)
        amounts = prices[np.searchsorted(debts.call_times[calls], times + SAME_TIME) - 1]
        amounts[:maturity] = amounts[:maturity] * outstanding[:maturity] + accrued[:maturity]
        amounts[maturity:] = np.inf
        return cls(debt, paid, owed, amounts, maturity)


def call_terms(grid: PaymentGrid) -> list[CallTerms]:
    callable_ = np.flatnonzero(np.diff(grid.debts.call_offsets)).tolist()
    return [CallTerms.of(grid, debt) for debt in callable_]


def called_today(debts: Debts) -> Floats:
    """The dirty amount at which each debt can be called now; infinite where it can't."""
    begun = group_sums((debts.call_times <= 0).astype(float), debts.call_offsets).astype(np.int64)
    current = np.where(begun > 0, debts.call_offsets[:-1] + begun - 1, -1)
    return np.asarray(np.append(debts.call_amounts, np.inf)[current] + debts.accrued)


def with_calls(debts: Debts, kept: Bools) -> Debts:
    """The debts, of which only those marked keep their calls."""
    counts = np.diff(debts.call_offsets)
    calls = np.repeat(kept, counts)
    return replace(
        debts,
        call_offsets=offsets_of(counts * kept),
        call_times=debts.call_times[calls],
        call_amounts=debts.call_amounts[calls],
    )


def without_idle_calls(debts: Debts, curve: Curve) -> Debts:
    """The debts, less the calls on any bond that even a riskless firm would never call."""
    knots = Knots.of(debts, debts.call_times)
    grid = knots.in_arrears(np.full(len(knots.ends), 8), curve)
    discounts, margin = np.exp(curve.log_discounts(grid.times)), 1 + 1e-12
    live = grid.paid(discounts) > called_today(debts) * margin
    for bond in call_terms(grid):
        worth, open_ = bond.paid * discounts, np.isfinite(bond.amounts)
        saved = np.cumsum(worth[::-1])[::-1] - worth
        live[bond.debt] |= (saved[open_] > bond.amounts[open_] * discounts[open_] * margin).any()
    return with_calls(debts, live)
