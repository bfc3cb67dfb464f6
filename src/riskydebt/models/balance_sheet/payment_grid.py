"""Each firm's debts merged onto one payment grid, with their claims in a default on each date."""

from dataclasses import dataclass

import numpy as np

from riskydebt._arrays import Floats, Ints, group_sums, offsets_of, owners
from riskydebt._kernels.cashflows import claims as kernel
from riskydebt._lazy import cached_property
from riskydebt.instruments.debts import Debts
from riskydebt.models.balance_sheet.claims import visit_claims

# Times within a third of a second differ by rounding, and are one date.
SAME_TIME = 1e-8
_REMOTE = 1e-14  # a chance of default below this has no digits left to take a ratio of


@dataclass(frozen=True)
class PaymentGrid:
    """Firm ``f`` pays on dates ``offsets[f]:offsets[f + 1]``.

    A *cell* is one of the firm's ranks of creditors on one of its dates.
    """

    debts: Debts
    debt_offsets: Ints
    offsets: Ints
    times: Floats
    due: Floats
    promised: Floats  # per payment
    date_of_payment: Ints

    @classmethod
    def of(cls, debts: Debts, debt_offsets: Ints) -> "PaymentGrid":
        promised = debts.interest + debts.principal
        offsets, places = np.empty(len(debt_offsets), np.int64), np.empty(len(promised), np.int64)
        times, due = np.empty((2, len(promised)))
        count = kernel.merge_dates(
            debt_offsets,
            debts.offsets,
            debts.times,
            promised,
            SAME_TIME,
            offsets,
            times,
            due,
            places,
        )
        return cls(debts, debt_offsets, offsets, times[:count], due[:count], promised, places)

    @cached_property
    def firm_of_date(self) -> Ints:
        return owners(self.offsets)

    @cached_property
    def maturities(self) -> Ints:
        """Each debt's last date."""
        return self.date_of_payment[self.debts.offsets[1:] - 1]

    @cached_property
    def _ranks(self) -> tuple[Ints, Ints]:
        """Each debt's place among its firm's ranks, and how many ranks each firm has."""
        seniority = self.debts.seniority
        if not np.count_nonzero(seniority - seniority[0]):
            return np.zeros(len(seniority), np.int64), np.ones(len(self.debt_offsets) - 1, np.int64)
        firm = owners(self.debt_offsets)
        levels = np.unique(seniority, return_inverse=True)[1]
        places = np.unique(firm * len(levels) + levels, return_inverse=True)[1]
        places = places - np.minimum.reduceat(places, self.debt_offsets[:-1])[firm]
        return places, np.maximum.reduceat(places, self.debt_offsets[:-1]) + 1

    @property
    def rank_of_debt(self) -> Ints:
        return self._ranks[0]

    @cached_property
    def cells(self) -> Ints:
        """Firm ``f`` has cells ``cells[f]:cells[f + 1]``, by date and then rank."""
        return offsets_of((self.offsets[1:] - self.offsets[:-1]) * self._ranks[1])

    @cached_property
    def claims(self) -> Floats:
        """Per cell: principal outstanding, and interest accrued in each debt's own period."""
        return self._visit(self.debts, self.debt_offsets, self._ranks[0], None)

    def _visit(
        self, debts: Debts, debt_offsets: Ints, ranks: Ints, weights: Floats | None
    ) -> Floats:
        dates = self.offsets, self.times, self.cells
        return visit_claims(debts, debt_offsets, ranks, dates, weights)

    def per_firm_date(self, by_firm: Floats) -> Floats:
        """Each firm's figure on every one of its dates."""
        return by_firm.repeat(self.offsets[1:] - self.offsets[:-1])

    def per_cell(self, by_date: Floats) -> Floats:
        if len(by_date) == self.cells[-1]:
            return by_date
        return np.repeat(by_date, self._ranks[1][self.firm_of_date])

    def per_date(self, by_cell: Floats) -> Floats:
        """The sum over ranks."""
        if len(by_cell) == len(self.times):
            return by_cell
        return group_sums(by_cell, offsets_of(self._ranks[1][self.firm_of_date]))

    def per_claim(self, by_cell: Floats) -> Floats:
        return np.divide(by_cell, self.claims, out=np.zeros(len(by_cell)), where=self.claims > 0)

    def paid(self, weights: Floats) -> Floats:
        """Each debt's payments, weighted by date and summed."""
        weighted = self.promised * weights[self.date_of_payment]
        return np.add.reduceat(weighted, self.debts.offsets[:-1])

    def shared_out(self, by_cell: Floats) -> Floats:
        """Each debt's part of the amounts, pro rata within its rank, summed over the dates."""
        return self._visit(self.debts, self.debt_offsets, self._ranks[0], self.per_claim(by_cell))

    def recoveries(
        self, marginal: Floats, seized: Floats, default_points: Floats, discounts: Floats
    ) -> Floats:
        """Each debt's claim today, times the share of its claims that its rank recovers.

        That share is the expectation given a default on any date: `marginal` is the chance of
        each, and `seized` what each cell expects. Where default is too remote to have a chance,
        it would be by a hair, with assets of `default_points` on the rank's last date. Amounts
        are discounted, so that the share is the same in any currency.
        """
        places, counts = self._ranks
        date = self.per_cell(np.arange(len(self.times), dtype=np.float64)).astype(np.int64)
        firm, first_ranks = self.firm_of_date[date], offsets_of(counts)
        place = (np.arange(len(date)) - self.cells[firm]) % counts[firm]
        rank, claims = first_ranks[firm] + place, self.claims
        expected, present = marginal[date] * claims, discounts[date]
        owed: Floats = np.bincount(rank, expected * present).astype(np.float64)
        recovered = np.bincount(rank, np.minimum(seized, expected) * present).astype(np.float64)

        last = np.zeros(len(owed), np.int64)
        np.maximum.at(last, rank, np.where(claims > 0, np.arange(len(date)), 0))
        ahead = np.zeros(len(last))
        for senior in range(1, counts.max()):
            ahead += np.where(place[last] >= senior, claims[np.maximum(last - senior, 0)], 0.0)
        remote = _REMOTE * present[last]
        recovered += remote * np.clip(default_points[date[last]] - ahead, 0, claims[last])
        owed += remote * claims[last]
        shares = (recovered / owed)[first_ranks[owners(self.debt_offsets)] + places]
        return np.asarray(shares * (self.debts.face + self.debts.accrued))

    def steps_at(self, by_date: Floats, offsets: Ints, horizons: Floats) -> Floats:
        """A figure that starts at 0 and steps on each date, at each firm's own horizons."""
        found = np.zeros(len(horizons))
        for firm in np.flatnonzero(np.diff(offsets)).tolist():
            own, dates = slice(*offsets[firm : firm + 2]), slice(*self.offsets[firm : firm + 2])
            passed = self.times[dates].searchsorted(horizons[own] + SAME_TIME, side="right")
            found[own] = np.append(0.0, by_date[dates])[passed]
        return found

    def flows_of(self, debt: int, survival: Floats, seized: Floats) -> Floats:
        """One debt's expected cash flow on each date, in the payment grid of a single firm."""
        rows = np.array([debt])
        own = self._visit(self.debts.take(rows), np.array([0, 1]), self._ranks[0][rows], None)
        payments = slice(*self.debts.offsets[debt : debt + 2])
        due = np.bincount(self.date_of_payment[payments], self.promised[payments], len(self.times))
        return due * survival + self.per_date(own * self.per_claim(seized))
