"""What all instruments share: their standing in default, and what users can ask of them."""

import datetime
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from riskydebt._checks import InputError, Range
from riskydebt.instruments.cash_flows import CashFlows
from riskydebt.instruments.conventions import SENIORITIES, SENIORITY_WRITEDOWNS
from riskydebt.instruments.dates import DateLike, as_date, is_date, valuation_day
from riskydebt.instruments.debts import Debts
from riskydebt.instruments.rules import RANGES

Moment = float | DateLike  # years from the valuation date, or a date
_YEARS = Range(-200, 200, cure="give years from the valuation date, or a date")


@dataclass(frozen=True, repr=False, kw_only=True)
class Instrument(ABC):
    """A debt's contract terms."""

    writedown: float | str | None = None
    seniority: int | str = 0

    def cash_flows(self, date: DateLike | None = None) -> CashFlows:
        """The payments promised after the valuation date.

        Parameters
        ----------
        date : str, date or datetime64, optional
            The valuation date. An instrument with dates needs it.
        """
        today = valuation_day(date)
        return CashFlows.of(self._debts(today), today if self._has_dates() else math.nan)

    def accrued_interest(self, date: DateLike | None = None) -> float:
        """Interest earned since the period under way began, in currency.

        Parameters
        ----------
        date : str, date or datetime64, optional
            The valuation date. An instrument with dates needs it.
        """
        debts = self._debts(valuation_day(date))
        if debts.floating[0] and debts.floating_weights[0] > 0 > debts.period_starts[0]:
            raise InputError(
                f"{self._name} current_coupon: is missing, and interest accrues at it; "
                "give the rate of the period under way"
            )
        return float(debts.accrued[0])

    @abstractmethod
    def _debts(self, today: float) -> Debts:
        """This debt alone, on a day number that is NaN when there is no valuation date."""

    @abstractmethod
    def _has_dates(self) -> bool: ...

    @property
    def _name(self) -> str:
        return type(self).__name__

    def _set(self, name: str, value: Any) -> Any:
        object.__setattr__(self, name, value)
        return value

    def _checked_moment(self, name: str, value: Any) -> float | datetime.date:
        check = as_date if is_date(value) else _YEARS.check
        return check(f"{self._name} {name}", value)

    def _checked_whole(self, name: str) -> int:
        number = RANGES[name].check(f"{self._name} {name}", getattr(self, name))
        if number % 1:
            raise InputError(
                f"{self._name} {name}: {number:.12g} is not a whole number; {RANGES[name].cure}"
            )
        self._set(name, int(number))
        return int(number)

    def _checked_standing(self) -> tuple[int, float]:
        """The rank at default, and the writedown or NaN."""
        writedown = math.nan
        if isinstance(self.seniority, str):
            rank = SENIORITIES.check(f"{self._name} seniority", self.seniority)
            self._set("seniority", SENIORITIES.names[rank])
            writedown = SENIORITY_WRITEDOWNS[rank]
        else:
            rank = self._checked_whole("seniority")
        place = f"{self._name} writedown"
        if isinstance(self.writedown, str):
            writedown = SENIORITY_WRITEDOWNS[SENIORITIES.check(place, self.writedown)]
            self._set("writedown", writedown)
        elif self.writedown is not None:
            writedown = self._set("writedown", RANGES["writedown"].check(place, self.writedown))
        return rank, writedown

    def _need_date(self, today: float) -> None:
        if math.isnan(today):
            raise InputError(
                f"date: is missing, and {self!r} has dates; "
                "give the valuation date, as in date='2025-12-18'"
            )

    def __repr__(self) -> str:
        shown = (
            f"{term.name}={_show(getattr(self, term.name))}"
            for term in sorted(fields(self), key=lambda term: bool(term.kw_only))
            if not term.kw_only or getattr(self, term.name) != term.default
        )
        return f"{self._name}({', '.join(shown)})"


def _show(value: Any) -> str:
    if isinstance(value, tuple):
        items = [_show(item) for item in value]
        return f"[{', '.join(items if len(items) <= 8 else [*items[:3], '...', *items[-3:]])}]"
    return repr(str(value) if isinstance(value, datetime.date | np.datetime64) else value)
