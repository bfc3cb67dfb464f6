"""Debts resolved to cash flows, in columns: what every model prices."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from riskydebt._arrays import Bools, Floats, Ints, offsets_of, take_groups

_PAYMENT = {"per": "payment"}
_CALL = {"per": "call"}


@dataclass(frozen=True)
class Debts:
    """The payments still due on many debts, end to end.

    Debt ``j`` owns payments ``offsets[j]:offsets[j + 1]``, in increasing time; only a perpetual
    has none. Times are model years from the valuation date, and amounts are in currency.
    """

    offsets: Ints
    times: Floats = field(metadata=_PAYMENT)
    # Of a floating coupon that isn't fixed yet, only the margin's part.
    interest: Floats = field(metadata=_PAYMENT)
    principal: Floats = field(metadata=_PAYMENT)
    # When the payment's interest began to accrue; negative in a period under way.
    period_starts: Floats = field(metadata=_PAYMENT)
    # Years to the payment by the debt's own day count, for its quoted yield.
    yield_times: Floats = field(metadata=_PAYMENT)
    # The payment adds floating_weight × the index rate seen at fixing_time; 0 when it is known.
    floating_weights: Floats = field(metadata=_PAYMENT)
    fixing_times: Floats = field(metadata=_PAYMENT)

    face: Floats  # outstanding today
    accrued: Floats
    frequency: Floats  # how often a year the quoted yield compounds; 0 is continuously
    seniority: Ints  # rank at default, 0 first
    writedown: Floats  # NaN when not given
    floating: Bools
    index_tenor: Floats  # of the yield that a floating coupon follows; 0 is the short rate
    perpetual: Bools
    continuous_coupon: Floats  # currency a year, until the last payment or for ever

    # From call_time until the next, or maturity, the debt can be called at that clean amount.
    call_offsets: Ints
    call_times: Floats = field(metadata=_CALL)
    call_amounts: Floats = field(metadata=_CALL)

    # Added to the rate at which a barrier model discounts the debt's expected cash flows.
    extra_spread: Floats | None = None

    # Only in a book of several currencies: each debt's code. Where its amounts were converted,
    # `forward_fx(code, times)` gives the exchange rates that its payments and claims take.
    currency: Ints | None = None
    forward_fx: Callable[[int, Floats], Floats] | None = None

    def __len__(self) -> int:
        return len(self.face)

    def take(self, rows: Ints) -> "Debts":
        offsets, payments = take_groups(self.offsets, rows)
        call_offsets, calls = take_groups(self.call_offsets, rows)
        chosen = {"payment": payments, "call": calls, "debt": rows}
        columns = {
            column.name: getattr(self, column.name)[chosen[column.metadata.get("per", "debt")]]
            for column in fields(self)
            if not column.name.endswith("offsets")
            and isinstance(getattr(self, column.name), np.ndarray)
        }
        return replace(self, offsets=offsets, call_offsets=call_offsets, **columns)

    @classmethod
    def concatenate(cls, parts: Sequence["Debts"]) -> "Debts":
        if len(parts) == 1:
            return parts[0]
        columns: dict[str, Any] = {}
        for column in fields(cls):
            arrays = [getattr(part, column.name) for part in parts]
            if column.name.endswith("offsets"):
                columns[column.name] = offsets_of(np.concatenate([np.diff(a) for a in arrays]))
            elif arrays[0] is not None:
                columns[column.name] = np.concatenate(arrays)
        return cls(**columns)

    def accrued_at(self, promised: Floats) -> Floats:
        """Accrued interest, with a floating coupon that isn't fixed taken as `promised` has it."""
        rows = np.flatnonzero(self.floating)
        first = self.offsets[rows]
        starts = self.period_starts[first]
        elapsed = np.maximum(-starts, 0.0) / (self.times[first] - starts)
        index_part = promised[first] - self.interest[first] - self.principal[first]
        accrued = self.accrued.copy()
        accrued[rows] += np.where(self.floating_weights[first] > 0, index_part * elapsed, 0.0)
        return accrued
