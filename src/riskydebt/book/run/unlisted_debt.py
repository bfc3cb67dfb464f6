"""The debt on an issuer's balance sheet that the book doesn't list, where it moves the rest.

It becomes two bonds that nobody holds, which pay the riskless par yield once a year. They are
priced with the listed ones, so greeks, scenarios and the search from equity all allow for them.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from riskydebt._arrays import Bools, Floats, group_sums, offsets_of, owners
from riskydebt._failures import Warned
from riskydebt.book.run.chunks import Chunk, Outcome
from riskydebt.instruments.conventions import PERPETUAL, SENIORITIES
from riskydebt.instruments.dates import DAYS_A_YEAR, day_number, day_numbers
from riskydebt.instruments.terms import Terms

# A going concern refinances its long-term debt, so that stays in place for as long as most bonds.
# Were it paid off sooner, the longest bonds would be left with a firm that owes almost nothing.
_MATURITIES = np.array([1, 30])
_SENIOR = SENIORITIES.names.index("senior")
_ROUNDING = 1e-12  # of the balance sheet's total


def with_unlisted_debt(price: Callable[[Chunk], Outcome], chunk: Chunk) -> Outcome:
    """What `price` gives for the chunk's bonds, once their issuers owe all that they state."""
    if not chunk.engine.debts_interact or np.isnan(chunk.issuers.firms["long_term_debt"]).all():
        return price(chunk)
    whole, listed = _completed(chunk)
    outcome = price(whole)
    places = np.cumsum(listed) - 1
    failures = {}
    for debt, failure in outcome.failures.items():
        if listed[debt]:
            named = failure.row is not None and listed[failure.row]
            failures[int(places[debt])] = replace(
                failure, row=int(places[failure.row]) if named else None
            )
    warnings = [Warned(one, places[rows[listed[rows]]]) for one, rows in outcome.warnings]
    return outcome._replace(
        figures=outcome.figures[:, listed], failures=failures, warnings=warnings
    )


def _completed(chunk: Chunk) -> tuple[Chunk, Bools]:
    """The chunk with each issuer's unlisted debts after its bonds; and which rows are listed."""
    faces, offsets = _unlisted_faces(chunk), chunk.debt_offsets
    issuer, term = np.nonzero(faces > 0)
    # Senior unsecured, unless all the issuer's bonds have rank 0, which is also a blank's.
    ranks = np.minimum(np.maximum.reduceat(chunk.terms.seniority, offsets[:-1]), _SENIOR)
    added = Terms.of(
        face=faces[issuer, term],
        coupon=_par_yields(chunk)[term],
        maturity_years=_MATURITIES[term],
        frequency=1,
        seniority=ranks[issuer],
    )

    count = len(chunk.lines)
    owner = np.concatenate([owners(offsets), issuer])
    order = np.argsort(owner, kind="stable")
    listed = order < count
    whole = chunk.with_bonds(
        np.concatenate([np.arange(count), offsets[issuer]])[order], offsets_of(np.bincount(owner))
    )
    columns = {name: column.copy() for name, column in whole.terms.columns().items()}
    for name, column in added.columns().items():
        columns[name][~listed] = column
    if schedules := chunk.terms.schedules:
        counts = np.zeros(len(listed), np.int64)
        counts[listed] = np.diff(schedules.offsets)
        schedules = replace(schedules, offsets=offsets_of(counts))
    whole.position[~listed], whole.market_price[~listed] = 0.0, np.nan
    whole.currency[~listed] = 0
    return replace(whole, terms=Terms(**columns, schedules=schedules)), listed


def _unlisted_faces(chunk: Chunk) -> Floats:
    """By issuer, short-term and long-term, in the base currency; 0 without a balance sheet."""
    terms, firms = chunk.terms, chunk.issuers.firms
    years = (day_numbers(terms.maturity) - day_number(chunk.settings.market.date)) / DAYS_A_YEAR
    soon = (np.where(np.isnan(years), terms.maturity_years, years) <= 1) & (terms.type != PERPETUAL)
    market = chunk.settings.market
    listed = (
        terms.face * np.array([market.of(name).fx for name in chunk.currencies])[chunk.currency]
    )
    total = firms["short_term_debt"] + firms["long_term_debt"]
    unlisted = np.maximum(total - group_sums(listed, chunk.debt_offsets), 0)
    short = firms["short_term_debt"] - group_sums(listed * soon, chunk.debt_offsets)
    short = np.clip(short, 0, unlisted)
    faces = np.column_stack([short, unlisted - short])
    return np.where(faces > _ROUNDING * total[:, None], faces, 0.0)


def _par_yields(chunk: Chunk) -> Floats:
    """On today's curve, so that a scenario doesn't move them; and never negative."""
    years = np.arange(1.0, _MATURITIES[-1] + 1)
    discounts = np.exp(chunk.settings.market.curve.log_discounts(years))
    yields: Floats = np.maximum((1 - discounts) / np.cumsum(discounts), 0)[_MATURITIES - 1]
    return yields
