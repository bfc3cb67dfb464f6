"""The base of the instruments whose payments follow from a few terms, as a book's do."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cache
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple

import numpy as np

from riskydebt._checks import InputError
from riskydebt._lazy import cached_property
from riskydebt.instruments import rules
from riskydebt.instruments.contract import MOMENTS, Contract
from riskydebt.instruments.dates import DAYS_A_YEAR, day_number, years_from
from riskydebt.instruments.debts import Debts
from riskydebt.instruments.instrument import Instrument, Moment, checked_moment
from riskydebt.instruments.schedule import lay_out, records_of
from riskydebt.instruments.terms import DECLARED

CallSchedule = Mapping[Any, float] | Sequence[tuple[Moment, float]]

_NONE = ()
_CHECKED_ELSEWHERE = ("seniority", "writedown", "fixing")


class _Written(NamedTuple):
    """An instrument's terms as far as they are known without a valuation date."""

    contract: Contract
    given: frozenset[str]
    waiting: dict[str, Any]  # the moments that are in the other unit than the maturity's


@dataclass(frozen=True, repr=False)
class RegularDebt(Instrument):
    """Checks whichever of the declared terms its subclass has as fields, once."""

    _type: ClassVar[int]

    def __post_init__(self) -> None:
        super().__post_init__()
        contract, given, waiting = self._written
        rules.check(self._name, contract, given)
        if not (contract.dated or waiting):  # by years alone, every valuation day is day 0
            rules.check(self._name, contract, given, 0.0)

    @classmethod
    @cache
    def _defaults(cls) -> tuple[tuple[str, Any], ...]:
        """The declared terms among its fields, each with the class's own default."""
        own = (f for f in fields(cls) if f.name in DECLARED and f.name not in _CHECKED_ELSEWHERE)
        return tuple((f.name, f.default) for f in own)

    def _given_terms(self) -> dict[str, Any]:
        """The fields that differ from their defaults, which are those of `Contract` too."""
        return {
            name: value
            for name, default in self._defaults()
            if (value := getattr(self, name)) is not default
        }

    def _checked_fields(self) -> dict[str, Any]:
        checked = super()._checked_fields()
        for name, value in self._given_terms().items():
            checked[name] = self._checked_term(name, value)
        if (schedule := getattr(self, "call_schedule", _NONE)) is not _NONE:
            checked["call_schedule"] = self._checked_calls(schedule)
        return checked

    def _own_terms(self) -> dict[str, Any]:
        """The contract's terms that only this kind of debt has."""
        return {}

    @cached_property
    def _written(self) -> _Written:
        terms, waiting = self._given_terms(), {}
        if calls := getattr(self, "call_schedule", ()):
            terms["call_date"] = calls[-1][0]
        given = frozenset(terms)
        dated = isinstance(terms.get("maturity"), datetime.date)
        for name in given:
            if name in MOMENTS:
                if isinstance(terms[name], datetime.date) == dated:
                    terms[name] = _in_unit(terms[name], dated, math.nan)
                else:
                    waiting[name] = terms.pop(name)
            elif words := DECLARED[name].words:
                terms[name] = words.names.index(terms[name])
        terms["seniority"], terms["writedown"] = self._standing_in_default()
        contract = Contract(type=self._type, dated=dated, **terms | self._own_terms())
        return _Written(contract, given, waiting)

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
                checked_moment(place, when),
                DECLARED["call_price"].allowed.check(place, price),
            )
            for when, price in pairs
        )
        for (earlier, _), (later, _) in pairwise(calls):
            if type(earlier) is not type(later) or not earlier < later:  # type: ignore[operator]
                raise InputError(
                    f"{place}: {later} does not follow {earlier}; "
                    "give increasing times, all in years or all as dates"
                )
        return calls

    def _has_dates(self) -> bool:
        return bool(self._written.contract.dated)

    def _contract_on(self, today: float) -> Contract:
        contract, given, waiting = self._written
        if not (contract.dated or waiting):
            return contract
        self._need_date(today)
        if waiting:
            contract = contract._replace(
                **{name: _in_unit(when, contract.dated, today) for name, when in waiting.items()}
            )
            rules.check(self._name, contract, given)
        rules.check(self._name, contract, given, today if contract.dated else 0.0)
        return contract

    def _calls_on(self, contract: Contract, today: float) -> dict[float, float]:
        """The clean amounts by the time from which they hold."""
        calls = {}
        for when, price in getattr(self, "call_schedule", ()):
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
        records_of(table),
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
