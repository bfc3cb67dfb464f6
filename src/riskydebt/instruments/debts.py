"""Debts resolved to cash flows, in columns: what every model prices."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from riskydebt._arrays import Bools, Floats, Ints, group_sums, offsets_of, owners, take_groups

# A column is per debt, unless it names the offsets that divide it among the debts.
_PAYMENT = {"offsets": "offsets"}
_CALL = {"offsets": "call_offsets"}
_PUT = {"offsets": "put_offsets"}
_WORKOUT = {"offsets": "workout_offsets"}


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
    # When the payment's interest began to accrue; negative in a period under way. An instalment
    # between coupon dates has the same start as the payment after it.
    period_starts: Floats = field(metadata=_PAYMENT)
    # Years from the settlement to the payment by the debt's own day count, for its quoted yield.
    yield_times: Floats = field(metadata=_PAYMENT)
    # The payment adds floating_weight × the index rate seen at fixing_time; 0 when it is known.
    floating_weights: Floats = field(metadata=_PAYMENT)
    fixing_times: Floats = field(metadata=_PAYMENT)

    face: Floats  # outstanding today
    accrued: Floats  # today, as a part of the claim; of a coupon still to be fixed, the margin's
    frequency: Floats  # how often a year the quoted yield compounds; 0 is continuously
    seniority: Ints  # rank at default, 0 first
    writedown: Floats  # NaN when not given
    floating: Bools  # whether any of its coupons floats
    index_tenor: Floats  # of the yield that a floating coupon follows; 0 is the short rate
    perpetual: Bools
    open_ended: Bools  # a perpetual with coupon dates, whose last payment stands for all the later
    continuous_coupon: Floats  # currency a year, until the last payment or for ever

    accrual_ends: Floats  # of the last period, which a business-day rule doesn't move

    # A quote is for this time. The seller keeps all that is paid by then, and the interest that
    # is paid by `sellers_coupons`, which is later while the debt is ex-dividend.
    settlement: Floats
    sellers_coupons: Floats
    settled_accrued: Floats  # as `accrued`, on the settlement date; negative when ex-dividend
    accrued_share: Floats  # of a floating coupon, on that date

    # Amounts are clean, and for today's face: they shrink with the principal that is left.
    # An American call holds from its time until the next, or maturity; any other at its time alone.
    american: Bools
    call_offsets: Ints
    call_times: Floats = field(metadata=_CALL)
    call_amounts: Floats = field(metadata=_CALL)
    put_offsets: Ints
    put_times: Floats = field(metadata=_PUT)
    put_amounts: Floats = field(metadata=_PUT)

    # The calls to which a yield to worst is taken. Each pays its amount, and a share of the next
    # coupon as accrued interest.
    workout_offsets: Ints
    workout_times: Floats = field(metadata=_WORKOUT)
    workout_yield_times: Floats = field(metadata=_WORKOUT)
    workout_amounts: Floats = field(metadata=_WORKOUT)
    workout_shares: Floats = field(metadata=_WORKOUT)

    # Added to the rate at which a barrier model discounts the debt's expected cash flows.
    extra_spread: Floats | None = None

    # Only in a book of several currencies: each debt's code. Where its amounts were converted,
    # `forward_fx(code, times)` gives the exchange rates that its payments and claims take.
    currency: Ints | None = None
    forward_fx: Callable[[int, Floats], Floats] | None = None

    def __len__(self) -> int:
        return len(self.face)

    @classmethod
    def plain(cls, **columns: Any) -> "Debts":
        """Debts that settle today, and that have no options but those among the `columns`."""
        offsets, times = columns["offsets"], np.append(columns["times"], 0.0)
        count = len(offsets) - 1
        starts = np.append(columns["period_starts"], 0.0)[offsets[:-1]]
        elapsed = np.maximum(-starts, 0.0) / np.maximum(times[offsets[:-1]] - starts, 1e-100)
        usual: dict[str, Any] = _no_options(count) | {
            "accrual_ends": np.where(columns["perpetual"], 0.0, times[offsets[1:] - 1]),
            "settlement": np.zeros(count),
            "sellers_coupons": np.zeros(count),
            "settled_accrued": columns["accrued"],
            "accrued_share": np.where(columns["floating"], elapsed, 0.0),
            "american": np.ones(count, bool),
            "open_ended": np.zeros(count, bool),
        }
        return cls(**usual | columns)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Version 0.1 pickled fewer columns."""
        Debts.__init__(self, **vars(Debts.plain(**state)))

    def without_options(self) -> "Debts":
        """The same debts, straight."""
        return replace(self, **_no_options(len(self)))

    def take(self, rows: Ints) -> "Debts":
        columns: dict[str, Any] = {}
        chosen = {"": rows}
        for group in _GROUPS:
            offsets = getattr(self, group)
            if offsets[-1]:
                columns[group], chosen[group] = take_groups(offsets, rows)
            else:
                columns[group], chosen[group] = np.zeros(len(rows) + 1, np.int64), rows[:0]
        for name, group in _COLUMNS.items():
            column = getattr(self, name)
            columns[name] = column[chosen[group]] if isinstance(column, np.ndarray) else column
        return Debts(**columns)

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
        """Interest accrued at settlement, with a coupon still to be fixed as `promised` has it."""
        accrued = self.settled_accrued.copy()
        for_index = np.flatnonzero(self.accrued_share)
        if len(for_index):
            current = self.current_payments()[for_index]
            index_part = promised[current] - self.interest[current] - self.principal[current]
            unknown = self.floating_weights[current] > 0
            accrued[for_index] += np.where(unknown, index_part * self.accrued_share[for_index], 0.0)
        return accrued

    def current_payments(self) -> Ints:
        """Each debt's first payment after its settlement."""
        if not self.settlement.any():
            return self.offsets[:-1]
        paid = self.times <= self.settlement[owners(self.offsets)]
        return self.offsets[:-1] + group_sums(paid.astype(float), self.offsets).astype(np.int64)


_GROUPS = [column.name for column in fields(Debts) if column.name.endswith("offsets")]
_COLUMNS = {f.name: f.metadata.get("offsets", "") for f in fields(Debts) if f.name not in _GROUPS}


def _no_options(count: int) -> dict[str, Any]:
    groups = {group: np.zeros(count + 1, np.int64) for group in _GROUPS if group != "offsets"}
    return groups | {name: np.empty(0) for name, group in _COLUMNS.items() if group in groups}
