"""The base of the instruments whose payments follow from a few terms, as a book's do."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Any, ClassVar

import numpy as np

from riskydebt._checks import InputError
from riskydebt.instruments import rules
from riskydebt.instruments.contract import Contract
from riskydebt.instruments.conventions import DAY_COUNTS
from riskydebt.instruments.dates import DAYS_A_YEAR, day_number, years_from
from riskydebt.instruments.debts import Debts
from riskydebt.instruments.instrument import Instrument, Moment
from riskydebt.instruments.schedule import lay_out

CallSchedule = Mapping[Any, float] | Sequence[tuple[Moment, float]]

_NUMBERS = ("face", "coupon", "margin", "current_coupon", "index_tenor")
_MOMENTS = ("maturity", "issue_date", "first_coupon_date")
_OPTIONAL = ("current_coupon", "issue_date", "first_coupon_date")


@dataclass(frozen=True, repr=False)
class RegularDebt(Instrument):
    """Checks whichever of a `Contract`'s terms its subclass has as fields, once."""

    _type: ClassVar[int]

    def __post_init__(self) -> None:
        given = vars(self)
        terms = self._own_terms()
        terms["seniority"], terms["writedown"] = self._checked_standing()
        for name in _NUMBERS:
            if name in given and not (given[name] is None and name in _OPTIONAL):
                number = rules.RANGES[name].check(f"{self._name} {name}", given[name])
                terms[name] = self._set(name, number)
        if not terms.get("continuous"):
            terms["frequency"] = self._checked_whole("frequency")
        if "day_count" in given:
            terms["day_count"] = DAY_COUNTS.check(f"{self._name} day_count", given["day_count"])
            self._set("day_count", DAY_COUNTS.names[terms["day_count"]])

        moments = {
            name: self._set(name, self._checked_moment(name, given[name]))
            for name in _MOMENTS
            if name in given and not (given[name] is None and name in _OPTIONAL)
        }
        calls = self._checked_calls(given["call_schedule"]) if "call_schedule" in given else ()
        if calls:
            moments["call_date"] = calls[-1][0]
        dated = isinstance(moments.get("maturity"), datetime.date)
        # A moment in the other unit than the maturity's must wait for the valuation date.
        waiting = {}
        for name, when in moments.items():
            if isinstance(when, datetime.date) == dated:
                terms[name] = _in_unit(when, dated, math.nan)
            else:
                waiting[name] = when
        contract = Contract(type=self._type, dated=dated, **terms)
        rules.check(self._name, contract)
        if not (dated or waiting):  # by years alone, every valuation day is day 0
            rules.check(self._name, contract, 0.0)
        vars(self).update(_contract=contract, _waiting=waiting, _calls=calls)

    def _own_terms(self) -> dict[str, Any]:
        """The contract's terms that only this kind of debt has."""
        return {}

    def _checked_calls(self, schedule: Any) -> tuple[tuple[Any, float], ...]:
        place = f"{self._name} call_schedule"
        try:
            items = schedule.items() if isinstance(schedule, Mapping) else schedule
            pairs = [(when, price) for when, price in (() if items is None else items)]
        except (TypeError, ValueError):
            raise InputError(
                f"{place}: {schedule!r:.60} is not a schedule; "
                "give pairs of a time and a price per 100, as in [(5, 102.5), (7, 100)]"
            ) from None
        calls = tuple(
            (
                self._checked_moment("call_schedule", when),
                rules.RANGES["call_price"].check(place, price),
            )
            for when, price in pairs
        )
        for (earlier, _), (later, _) in pairwise(calls):
            if type(earlier) is not type(later) or not earlier < later:  # type: ignore[operator]
                raise InputError(
                    f"{place}: {later} does not follow {earlier}; "
                    "give increasing times, all in years or all as dates"
                )
        self._set("call_schedule", calls)
        return calls

    def _has_dates(self) -> bool:
        return bool(vars(self)["_contract"].dated)

    def _contract_on(self, today: float) -> Contract:
        contract: Contract = vars(self)["_contract"]
        waiting = vars(self)["_waiting"]
        if not (contract.dated or waiting):
            return contract
        self._need_date(today)
        if waiting:
            contract = contract._replace(
                **{name: _in_unit(when, contract.dated, today) for name, when in waiting.items()}
            )
            rules.check(self._name, contract)
        rules.check(self._name, contract, today if contract.dated else 0.0)
        return contract

    def _calls_on(self, contract: Contract, today: float) -> dict[float, float]:
        """The clean amounts by the time from which they hold."""
        calls = {}
        for when, price in vars(self)["_calls"]:
            if not _in_unit(when, contract.dated, today) >= contract.maturity:
                # Of the calls that have begun, only the last is left.
                calls[max(years_from(today, when), 0.0)] = price * contract.face / 100
        return calls

    def _debts(self, today: float) -> Debts:
        return lay_out_regular([self], today)


def lay_out_regular(debts: Sequence[RegularDebt], today: float) -> Debts:
    table = []
    call_offsets = [0]
    call_times: list[float] = []
    call_amounts: list[float] = []
    for debt in debts:
        table.append(debt._contract_on(today))
        calls = debt._calls_on(table[-1], today)
        call_times += calls
        call_amounts += calls.values()
        call_offsets.append(len(call_times))
    return lay_out(
        np.fromiter(chain.from_iterable(table), np.float64).reshape(len(table), -1),
        today,
        np.array(call_offsets, dtype=np.int64),
        np.array(call_times),
        np.array(call_amounts),
    )


def _in_unit(when: float | datetime.date, dated: bool, today: float) -> float:
    """A moment as a day number if `dated`, and otherwise as years from today."""
    if not dated:
        return years_from(today, when)
    return (
        day_number(when) if isinstance(when, datetime.date) else today + round(when * DAYS_A_YEAR)
    )
