"""What all instruments share: their standing in default, and what users can ask of them."""

import datetime
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from riskydebt._checks import InputError
from riskydebt.instruments.cash_flows import CashFlows
from riskydebt.instruments.conventions import SENIORITIES, SENIORITY_WRITEDOWNS, YES_OR_NO
from riskydebt.instruments.dates import DateLike, checked_moment, valuation_day
from riskydebt.instruments.debts import Debts
from riskydebt.instruments.terms import DECLARED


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

        Returns
        -------
        CashFlows
            The time, date, interest and principal of each payment. It prints as a table.

        Raises
        ------
        InputError
            If the instrument has dates and `date` is missing, or it has matured by then.

        Examples
        --------
        >>> import riskydebt as rd
        >>> bond = rd.FixedRateBond(face=100, coupon=0.05, maturity="2026-12-15")
        >>> flows = bond.cash_flows("2025-12-18")
        >>> flows.dates.astype(str).tolist(), flows.amounts.tolist()
        (['2026-06-15', '2026-12-15'], [2.5, 102.5])
        """
        today = valuation_day(date)
        return CashFlows.of(self._debts(today), today if self._has_dates() else math.nan)

    def accrued_interest(self, date: DateLike | None = None) -> float:
        """Interest earned since the period under way began, in currency.

        It is as of the settlement date, and negative while the debt is ex-dividend.

        Parameters
        ----------
        date : str, date or datetime64, optional
            The valuation date. An instrument with dates needs it.

        Returns
        -------
        float
            The interest on the whole face, by the instrument's day count.

        Raises
        ------
        InputError
            If the instrument has dates and `date` is missing, it has matured by then, or a floating
            coupon is accruing and there is no ``current_coupon``.

        Examples
        --------
        >>> import riskydebt as rd
        >>> bond = rd.FixedRateBond(face=100, coupon=0.06, maturity="2030-06-15")
        >>> round(bond.accrued_interest("2026-02-15"), 6)
        1.0
        """
        debts = self._debts(valuation_day(date))
        current = debts.current_payments()[0]
        if debts.accrued_share[0] and debts.floating_weights[current] > 0:
            raise InputError(
                f"{self._name} current_coupon: is missing, and interest accrues at it; "
                "give the rate of the period under way"
            )
        return float(debts.settled_accrued[0])

    @abstractmethod
    def _debts(self, today: float) -> Debts:
        """This debt alone, on a day number that is NaN when there is no valuation date."""

    @abstractmethod
    def _has_dates(self) -> bool: ...

    @property
    def _name(self) -> str:
        return type(self).__name__

    def __post_init__(self) -> None:
        # The one way in which a frozen dataclass can keep its fields in their checked form.
        for name, value in self._checked_fields().items():
            object.__setattr__(self, name, value)

    def __getstate__(self) -> dict[str, Any]:
        """The terms alone: what follows from them is found again by the version that loads them."""
        return {term.name: getattr(self, term.name) for term in fields(self)}

    def _checked_fields(self) -> dict[str, Any]:
        """Fields in the form in which they are kept, or an error that names the first bad one."""
        checked: dict[str, Any] = {}
        if isinstance(self.seniority, str):
            rank = SENIORITIES.check(f"{self._name} seniority", self.seniority)
            checked["seniority"] = SENIORITIES.names[rank]
        elif self.seniority is not Instrument.seniority:
            checked["seniority"] = self._checked_term("seniority", self.seniority)
        if isinstance(self.writedown, str):
            rank = SENIORITIES.check(f"{self._name} writedown", self.writedown)
            checked["writedown"] = SENIORITY_WRITEDOWNS[rank]
        elif self.writedown is not None:
            checked["writedown"] = self._checked_term("writedown", self.writedown)
        return checked

    def _checked_term(self, name: str, value: Any) -> Any:
        """A value of a declared term."""
        term, place = DECLARED[name], f"{self._name} {name}"
        if term.kind == "date":
            return checked_moment(place, value)
        if term.words is YES_OR_NO:
            if not isinstance(value, bool | np.bool_):
                raise InputError(f"{place}: {value!r} is neither True nor False; give one")
            return bool(value)
        if term.words:
            return term.words.names[term.words.check(place, value)]
        number = term.allowed.check(place, value)
        if term.whole and number % 1:
            raise InputError(f"{place}: {number:.12g} is not a whole number; {term.allowed.cure}")
        return int(number) if term.whole else number

    def _standing_in_default(self) -> tuple[int, float]:
        """The rank, and the writedown or NaN."""
        rank, writedown = self.seniority, math.nan
        if isinstance(rank, str):
            rank = SENIORITIES.names.index(rank)
            writedown = SENIORITY_WRITEDOWNS[rank]
        return rank, writedown if self.writedown is None else float(self.writedown)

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
