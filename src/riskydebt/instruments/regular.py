"""The base of the instruments whose payments follow from a few terms, as a book's do."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cache
from typing import Any, ClassVar, NamedTuple

import numpy as np

from riskydebt._checks import InputError
from riskydebt._lazy import cached_property
from riskydebt.instruments.calendars import holiday_table, payment_days
from riskydebt.instruments.complaints import check
from riskydebt.instruments.contract import MOMENTS, Contract
from riskydebt.instruments.dates import DAYS_A_YEAR, day_number, years_from
from riskydebt.instruments.debts import Debts
from riskydebt.instruments.events import EVENT, KINDS, Schedules, checked_schedule
from riskydebt.instruments.instrument import Instrument
from riskydebt.instruments.schedule import KernelInput, lay_out, records_of
from riskydebt.instruments.terms import DECLARED

_CHECKED_ELSEWHERE = ("seniority", "writedown", "fixing")


class _Written(NamedTuple):
    """An instrument's terms as far as they are known without a valuation date."""

    contract: Contract
    given: frozenset[str]
    waiting: dict[str, Any]  # the moments that are in the other unit than the maturity's
    events: list[tuple[int, float, bool, float]]  # as `EVENT` has them


@dataclass(frozen=True, repr=False)
class RegularDebt(Instrument):
    """Checks whichever of the declared terms its subclass has as fields, once."""

    _type: ClassVar[int]

    def __post_init__(self) -> None:
        super().__post_init__()
        contract, given, waiting, _ = self._written
        check(self._name, contract, given)
        if not (contract.dated or waiting):  # by years alone, every valuation day is day 0
            check(self._name, contract, given, 0.0)
            if "principal_schedule" in given:
                self._debts(math.nan)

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
        for kind in KINDS:
            schedule = getattr(self, kind.keyword, ())
            if not isinstance(schedule, tuple) or schedule:
                checked[kind.keyword] = checked_schedule(self._name, kind, schedule)
        return checked

    def _own_terms(self) -> dict[str, Any]:
        """The contract's terms that only this kind of debt has."""
        return {}

    @cached_property
    def _written(self) -> _Written:
        terms, waiting, events = self._given_terms(), {}, []
        dated = self._is_dated()
        for code, kind in enumerate(KINDS):
            if schedule := getattr(self, kind.keyword, ()):
                terms[kind.keyword] = schedule[-1][0]
                by_date = isinstance(schedule[0][0], datetime.date)
                events += [(code, _in_unit(t, by_date, math.nan), by_date, x) for t, x in schedule]
        given = frozenset(terms)
        for name in given:
            if name in MOMENTS:
                if isinstance(terms[name], datetime.date) == dated:
                    terms[name] = _in_unit(terms[name], dated, math.nan)
                else:
                    waiting[name] = terms.pop(name)
            elif (words := DECLARED[name].words) and isinstance(terms[name], str):
                terms[name] = words.names.index(terms[name])
        if dated and "maturity" in given and ("calendar" in given or "business_day" in given):
            columns = ([terms.get(n, math.nan)] for n in ("maturity", "calendar", "business_day"))
            terms["redemption"] = float(payment_days(*map(np.array, columns))[0])
            given |= {"redemption"}
        terms["seniority"], terms["writedown"] = self._standing_in_default()
        contract = Contract(type=self._type, dated=dated, **terms | self._own_terms())
        return _Written(contract, given, waiting, events)

    @cached_property
    def _kernel_input(self) -> KernelInput:
        """For a debt that is valued by itself, and has no moment waiting for the date."""
        return _kernel_input([self], [self._written.contract])

    def _is_dated(self) -> bool:
        return isinstance(getattr(self, "maturity", None), datetime.date)

    def _has_dates(self) -> bool:
        return bool(self._written.contract.dated)

    def _contract_on(self, today: float) -> Contract:
        contract, given, waiting, _ = self._written
        if not (contract.dated or waiting):
            return contract
        self._need_date(today)
        if waiting:
            contract = contract._replace(
                **{name: _in_unit(when, contract.dated, today) for name, when in waiting.items()}
            )
            check(self._name, contract, given)
        check(self._name, contract, given, today if contract.dated else 0.0)
        return contract

    def _debts(self, today: float) -> Debts:
        return lay_out_regular([self], today)


def _kernel_input(debts: Sequence[RegularDebt], contracts: Sequence[Contract]) -> KernelInput:
    events, offsets, has_calendar = [], [0], False
    for debt in debts:
        events += debt._written.events
        offsets.append(len(events))
        has_calendar |= "calendar" in debt._written.given
    schedules = Schedules(np.array(offsets, np.int64), np.array(events, EVENT)) if events else None
    holidays = holiday_table(np.array([c.calendar for c in contracts])) if has_calendar else None
    return KernelInput.of(records_of(contracts), schedules, holidays)


def lay_out_regular(debts: Sequence[RegularDebt], today: float) -> Debts:
    contracts = [debt._contract_on(today) for debt in debts]
    alone = len(debts) == 1 and not debts[0]._written.waiting
    laid_out, faults = lay_out(
        debts[0]._kernel_input if alone else _kernel_input(debts, contracts), today
    )
    for row, fault in faults.items():
        raise InputError(f"{debts[row]._name} principal_schedule: {fault}")
    return laid_out


def _in_unit(when: float | datetime.date, dated: bool, today: float) -> float:
    """A moment as a day number if `dated`, and otherwise as years from today."""
    if not dated:
        return years_from(today, when)
    return (
        day_number(when) if isinstance(when, datetime.date) else today + round(when * DAYS_A_YEAR)
    )
