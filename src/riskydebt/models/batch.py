"""Firms with their debts: what an engine prices."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from riskydebt._arrays import Bools, Floats, Ints, offsets_of, owners, take_groups
from riskydebt._failures import Failure, Failures
from riskydebt._lazy import cached_property
from riskydebt.instruments.debts import Debts
from riskydebt.market.firm import Firms


@dataclass(frozen=True)
class Batch:
    """Firm ``f`` owes debts ``debt_offsets[f]:debt_offsets[f + 1]``."""

    debts: Debts
    firms: Firms
    debt_offsets: Ints
    # Where an engine may leave work that `replace` should carry on. It must check that it applies.
    memo: dict[Any, Any] = field(default_factory=dict, compare=False, repr=False, kw_only=True)

    @classmethod
    def of_one(cls, debts: Debts, firm: Firms) -> "Batch":
        return cls(debts, firm, np.array([0, len(debts)]))

    @cached_property
    def firm_of_debt(self) -> Ints:
        return owners(self.debt_offsets)

    @property
    def discount_spreads(self) -> Floats:
        """By debt: its firm's liquidity spread, and its own extra spread."""
        spreads, extra = self.firms.liquidity_spread[self.firm_of_debt], self.debts.extra_spread
        return spreads if extra is None else spreads + extra

    def debts_of(self, firms: Ints) -> Ints:
        return take_groups(self.debt_offsets, firms)[1]

    def take(self, firms: Ints) -> "Batch":
        """Some of the firms, with all their debts."""
        if np.array_equal(firms, np.arange(len(self.firms))):
            return self
        offsets, debts = take_groups(self.debt_offsets, firms)
        return Batch(self.debts.take(debts), self.firms.take(firms), offsets)

    def take_debts(self, debts: Ints) -> "Batch":
        """Some of the debts, in their order, with the firms that owe them."""
        counts = np.bincount(self.firm_of_debt[debts], minlength=len(self.firms))
        if len(debts) == len(self.debts) and counts.all():
            return self
        firms = np.flatnonzero(counts)
        return Batch(self.debts.take(debts), self.firms.take(firms), offsets_of(counts[firms]))

    def updated(self, **columns: Floats) -> "Batch":
        """The same debts, of firms with other values of these parameters."""
        return replace(self, firms=self.firms.updated(**columns))

    def sound_firms(self, failures: Failures) -> Bools:
        """Which firms have debts, none of which failed."""
        sound = np.diff(self.debt_offsets) > 0
        sound[self.firm_of_debt[list(failures)]] = False
        return sound

    def fail_debts(self, by_firm: dict[int, Failure]) -> Failures:
        """Each firm's failure, as that of each of its debts."""
        offsets = self.debt_offsets
        return {
            debt: failure
            for firm, failure in by_firm.items()
            for debt in range(offsets[firm], offsets[firm + 1])
        }

    def fail_together(self, failures: Failures) -> Failures:
        """The failures, extended to their firms' other debts, which point to the culprit."""
        by_firm = {
            int(self.firm_of_debt[debt]): replace(failure, row=debt)
            for debt, failure in sorted(failures.items(), reverse=True)
            if failure.row is None
        }
        return self.fail_debts(by_firm) | failures


def renumber(failures: Failures, rows: Ints) -> Failures:
    """The failures of some of a batch's debts, by the places that those have in the whole."""
    return {
        int(rows[debt]): one if one.row is None else replace(one, row=int(rows[one.row]))
        for debt, one in failures.items()
    }
