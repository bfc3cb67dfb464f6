"""Merton's model on many firms at once."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from riskydebt._arrays import Floats, Ints, group_sums, owners, take_groups
from riskydebt._checks import InputError
from riskydebt.instruments.debts import Debts
from riskydebt.market.curve import Curve
from riskydebt.market.firm import Firms
from riskydebt.models.merton.solution import Solution, needs_steps
from riskydebt.models.prices import (
    BASIS_POINT,
    PERCENT,
    Greeks,
    Prices,
    refusals,
    sound_firms,
    with_their_firms,
)

CAN_PRICE = ("call", "continuous", "perpetual")
# The grids move in jumps, which shift values by up to 1e-9: too much for smaller bumps.
_VOLATILITY_BUMP = 1e-3  # relative
_RATE_BUMP = 5e-5


def price(
    debts: Debts, firms: Firms, debt_offsets: Ints, rates: Curve, *, greeks: bool = False
) -> Prices:
    """Every debt of every firm; models/prices.py describes the arguments."""
    failures = unpriceable(debts, debt_offsets)
    figures = np.full((12, len(debts)), np.nan)
    unknown = np.isnan(firms.assets + firms.volatility)[owners(debt_offsets)]
    for debt in np.flatnonzero(unknown).tolist():
        failures.setdefault(debt, "assets: they or their volatility are unknown; give both")
    for group in groups(debts, debt_offsets, sound_firms(failures, debt_offsets)):
        own, rows = take_groups(debt_offsets, group)
        try:
            solution = Solution.of(debts.take(rows), firms.take(group), own, rates, slopes=greeks)
            prices = solution.prices()
            figures[:3, rows] = prices.value, prices.riskless_value, prices.expected_loss
            figures[3:6, rows] = list(vars(prices.risk_neutral).values())
            if solution.firms.has_drift():
                figures[6:9, rows] = list(vars(solution.at_drift().default_risk()).values())
            if greeks:
                figures[9:, rows] = list(vars(greeks_of(solution)).values())
        except InputError as error:  # only ever from a firm that is solved by itself
            failures |= dict.fromkeys(rows.tolist(), str(error))
    return Prices.of_rows(figures, debts, firms.has_drift(), greeks, failures)


def unpriceable(debts: Debts, debt_offsets: Ints) -> dict[int, str]:
    """By debt, what the model refuses whatever the firm."""
    return with_their_firms(refusals(debts, "Merton", can_price=CAN_PRICE), debt_offsets)


def groups(debts: Debts, debt_offsets: Ints, firms: Ints) -> Iterator[Ints]:
    """Those firms, in groups that one `Solution` can take."""
    alone = group_sums(needs_steps(debts).astype(float), debt_offsets)[firms] > 0
    yield from firms[alone, None]
    if not alone.all():
        yield firms[~alone]


def greeks_of(solution: Solution) -> Greeks:
    """Delta comes with the slopes. Vega and DV01 are central differences, with new boundaries."""
    firms, curve, debt_offsets = solution.firms, solution.curve, solution.debt_offsets

    def values(volatility: float, shift: float) -> Floats:
        bumped = replace(firms, volatility=firms.volatility * (1 + volatility))
        rates = curve.shifted(shift) if shift else curve
        return np.asarray(solution.moved(bumped, rates).values[0])

    width = 2 * _VOLATILITY_BUMP * np.repeat(firms.volatility, np.diff(debt_offsets))
    return Greeks(
        delta=solution.values[1] * PERCENT,
        vega=(values(_VOLATILITY_BUMP, 0) - values(-_VOLATILITY_BUMP, 0)) * PERCENT / width,
        dv01=(values(0, -_RATE_BUMP) - values(0, _RATE_BUMP)) * BASIS_POINT / (2 * _RATE_BUMP),
    )
