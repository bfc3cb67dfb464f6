"""The rules, applied to one instrument or to a book."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from riskydebt import _checks
from riskydebt._checks import InputError
from riskydebt.instruments.contract import MOMENTS, Contract, contracts, given_terms
from riskydebt.instruments.dates import DateLike, iso, valuation_day
from riskydebt.instruments.rules import ON_THE_DAY, TIMELESS, Rule
from riskydebt.instruments.schedule import sinking_fund_faults
from riskydebt.instruments.terms import DECLARED, Terms

_REQUIRED = frozenset(["face", "coupon", "maturity"])


def _message(rule: Rule, one: Contract, today: float) -> str:
    shown = {
        name: iso(value)
        if one.dated and name in MOMENTS and math.isfinite(value)
        else f"{value:.12g}"
        for name, value in one._asdict().items()
    }
    return rule.message.format(today=iso(today) if math.isfinite(today) else "", **shown)


@lru_cache(maxsize=1024)
def _rules_on(given: frozenset[str], on_the_day: bool) -> tuple[Rule, ...]:
    """The rules that these terms can break, so that a bond pays for no term that it lacks."""
    given |= _REQUIRED
    rules = ON_THE_DAY if on_the_day else TIMELESS
    return tuple(rule for rule in rules if (rule.given or rule.term) in given)


def check(owner: str, one: Contract, given: frozenset[str], today: float | None = None) -> None:
    """Refuse one contract whose `given` terms, each within its range, don't fit together.

    Without `today` these are the rules that hold on any day; with it, the others.
    """
    day = today or 0.0
    for rule in _rules_on(given, today is not None):
        if rule.broken(one, day):
            raise InputError(f"{owner} {rule.term}: {_message(rule, one, day)}")


def complaints(terms: Terms, date: DateLike) -> dict[int, tuple[str, str]]:
    """For each unsound row, its first bad column and what is wrong, with the value and the cure.

    A matured debt is among them: a caller that skips those asks `Terms.matured` first.
    """
    today = valuation_day(date)
    book = contracts(terms, today)
    given = given_terms(book)
    found: dict[int, tuple[str, str]] = {}

    def new_rows(broken: Any) -> Iterator[tuple[int, Contract]]:
        if broken.any():
            for row in np.flatnonzero(np.broadcast_to(broken, len(terms))).tolist():
                if row not in found:
                    yield row, Contract(*(float(column[row % len(column)]) for column in book))

    for name, term in DECLARED.items():
        if name in given and term.allowed is not _checks.FINITE:
            values = getattr(book, name)
            for row, one in new_rows(~np.isnan(values) & ~term.allowed.holds(values)):
                found[row] = (name, term.allowed.complaint(getattr(one, name)))
    for rule in _rules_on(given, False) + _rules_on(given, True):
        with np.errstate(invalid="ignore"):
            broken = rule.broken(book, today)
        for row, one in new_rows(broken):
            found[row] = (rule.term, _message(rule, one, today))
    sinking = np.setdiff1d(np.flatnonzero(~np.isnan(book.principal_schedule)), list(found))
    for row, text in sinking_fund_faults(terms.take(sinking), date).items() if len(sinking) else ():
        found[int(sinking[row])] = ("principal_schedule", text)
    return found
