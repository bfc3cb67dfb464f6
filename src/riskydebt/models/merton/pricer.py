"""Merton's model for many firms, in columns."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from riskydebt._arrays import Floats, Ints, group_sums, take_groups
from riskydebt._checks import InputError
from riskydebt.instruments.debts import Debts
from riskydebt.market.curve import Curve
from riskydebt.market.firm import Firms
from riskydebt.models.merton.solution import Solution, needs_steps
from riskydebt.models.prices import (
    BASIS_POINT,
    PERCENT,
    DefaultRisk,
    Greeks,
    Prices,
    refusals,
)

_BATCH_ENTRIES = 100_000  # of debts × dates at a time, so that a ledger stays in the cache
MOST_ENTRIES = 20_000_000  # for one firm; a ledger takes about 150 bytes for each
_VOLATILITY_BUMP = 1e-3  # relative
_RATE_BUMP = 5e-5


def price(debts: Debts, firms: Firms, owned: Ints, rates: Curve, *, greeks: bool = False) -> Prices:
    """Every debt of every firm; `Prices` describes the arguments."""
    failures = unpriceable(debts, owned)
    figures = np.full((12, len(debts)), np.nan)
    real_world = firms.has_drift()
    for group in groups(debts, owned, failures):
        own, rows = take_groups(owned, group)
        try:
            solution = Solution.of(debts.take(rows), firms.take(group), own, rates, slopes=greeks)
            figures[:3, rows] = (
                solution.values[0],
                solution.riskless_values(),
                solution.expected_losses(),
            )
            figures[3:6, rows] = _columns(solution.default_risk())
            if solution.firms.has_drift():
                figures[6:9, rows] = _columns(solution.at_drift().default_risk())
            if greeks:
                figures[9:, rows] = _columns(greeks_of(solution))
        except InputError as error:  # only ever of a group of one firm
            failures.update(dict.fromkeys(rows.tolist(), str(error)))
    return Prices(
        value=figures[0],
        riskless_value=figures[1],
        expected_loss=figures[2],
        promised=debts.interest + debts.principal,
        risk_neutral=DefaultRisk(*figures[3:6]),
        real_world=DefaultRisk(*figures[6:9]) if real_world else None,
        greeks=Greeks(*figures[9:]) if greeks else None,
        failures=failures,
    )


def _columns(figures: DefaultRisk | Greeks) -> list[Floats]:
    return list(vars(figures).values())


def greeks_of(solution: Solution) -> Greeks:
    """Delta comes with the solution. The others are central differences, with new boundaries."""
    firms, curve, owned = solution.firms, solution.curve, solution.finest.ledger.owned

    def values(volatility: float, shift: float) -> Floats:
        bumped = replace(firms, volatility=firms.volatility * (1 + volatility))
        rates = curve.shifted(shift) if shift else curve
        return np.asarray(Solution.of(solution.debts, bumped, owned, rates).values[0])

    width = 2 * _VOLATILITY_BUMP * np.repeat(firms.volatility, np.diff(owned))
    return Greeks(
        delta=solution.values[1] * PERCENT,
        vega=(values(_VOLATILITY_BUMP, 0) - values(-_VOLATILITY_BUMP, 0)) * PERCENT / width,
        dv01=(values(0, -_RATE_BUMP) - values(0, _RATE_BUMP)) * BASIS_POINT / (2 * _RATE_BUMP),
    )


def _most_entries(debts: Debts, owned: Ints) -> Floats:
    """A bound on each firm's ledger, from its debts and its payments."""
    return np.asarray(np.diff(owned) * np.diff(debts.offsets[owned]), dtype=np.float64)


def unpriceable(debts: Debts, owned: Ints) -> dict[int, str]:
    """Why each debt that can't be priced can't. One such debt fails its firm's others too."""
    failures = refusals(debts, "Merton", can_price=("call", "continuous", "perpetual"))
    for debt in list(failures):
        firm = int(np.searchsorted(owned, debt, side="right")) - 1
        for other in range(owned[firm], owned[firm + 1]):
            failures.setdefault(other, f"another debt of the issuer fails: {failures[debt]}")
    for firm in np.flatnonzero(_most_entries(debts, owned) > MOST_ENTRIES).tolist():
        first, stop = owned[firm : firm + 2].tolist()
        dates = len(np.unique(debts.times[debts.offsets[first] : debts.offsets[stop]]))
        if dates * (stop - first) > MOST_ENTRIES:
            message = (
                f"issuer: {stop - first:,} debts on {dates:,} dates are more than Merton takes, "
                f"{MOST_ENTRIES:,} debts × dates; combine like debts"
            )
            failures.update(dict.fromkeys(range(first, stop), message))
    return failures


def groups(debts: Debts, owned: Ints, failures: dict[int, str]) -> Iterator[Ints]:
    """The firms that can be priced, in groups that one `Solution` can take."""
    failed = np.zeros(len(debts))
    failed[list(failures)] = 1
    sound = (group_sums(failed, owned) == 0) & (np.diff(owned) > 0)
    stepped = needs_steps(debts, owned)
    yield from np.flatnonzero(sound & stepped)[:, None]
    plain = np.flatnonzero(sound & ~stepped)
    if len(plain):
        batches = np.cumsum(_most_entries(debts, owned)[plain]) // _BATCH_ENTRIES
        yield from np.split(plain, np.flatnonzero(np.diff(batches)) + 1)
