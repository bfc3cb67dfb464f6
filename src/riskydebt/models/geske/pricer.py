"""Geske's model on many firms at once."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from riskydebt._arrays import Floats, Ints, owners, take_groups
from riskydebt.instruments.debts import Debts
from riskydebt.market.curve import Curve
from riskydebt.market.firm import Firms
from riskydebt.models.balance_sheet.payment_grid import SAME_TIME, PaymentGrid
from riskydebt.models.geske.passes import Defaults, Passes, complaint
from riskydebt.models.prices import (
    BASIS_POINT,
    PERCENT,
    DefaultRisk,
    Greeks,
    Prices,
    refusals,
    sound_firms,
    with_their_firms,
)

# The grids move smoothly with the inputs, so one-sided differences this small are good to 1e-5.
_VOLATILITY_BUMP = 1e-6  # relative
_RATE_BUMP = 1e-7


def price(
    debts: Debts, firms: Firms, debt_offsets: Ints, rates: Curve, *, greeks: bool = False
) -> Prices:
    """Every debt of every firm; models/prices.py describes the arguments."""
    failures = with_their_firms(refusals(debts, "Geske"), debt_offsets)
    sound = sound_firms(failures, debt_offsets)
    figures = np.full((12, len(debts)), np.nan)
    if len(sound):
        own, rows = take_groups(debt_offsets, sound)
        grid = PaymentGrid.of(debts if len(rows) == len(debts) else debts.take(rows), own)
        passes = Passes.of(grid, firms.take(sound), rates)
        defaults = passes.risk_neutral(slopes=greeks)
        prices = GeskePrices(passes, defaults)
        figures[:3, rows] = prices.value, prices.riskless_value, prices.expected_loss
        figures[3:6, rows] = list(vars(prices.risk_neutral).values())
        if passes.firms.has_drift():
            figures[6:9, rows] = list(vars(_risk(grid, passes.real_world())).values())
            figures[6:9, ~firms.with_drift()[owners(debt_offsets)]] = np.nan
        if greeks:
            figures[9:, rows] = list(vars(greeks_of(passes, defaults, prices.value)).values())
        failures |= {int(rows[debt]): message for debt, message in _failures(passes).items()}
    return Prices.of_rows(figures, debts, firms.has_drift(), greeks, failures)


class GeskePrices(Prices):
    """Each figure is computed when first read: for one bond, they cost as much as a pass."""

    _passes: Passes
    _defaults: Defaults
    _recovered: Floats

    def __init__(self, passes: Passes, defaults: Defaults) -> None:
        grid, discounts = passes.grid, passes.discounts
        recovered = grid.shared_out(defaults.seized * grid.per_cell(discounts))
        if np.count_nonzero(passes.firms.liquidity_spread):
            value = passes.present_value(defaults.survival, defaults.seized)
        else:
            value = grid.paid(defaults.survival * discounts) + recovered
        vars(self).update(_passes=passes, _defaults=defaults, _recovered=recovered)
        vars(self).update(value=value, promised=grid.promised, failures={})

    @cached_property
    def riskless_value(self) -> Floats:
        return self._passes.grid.paid(self._passes.discounts)

    @cached_property
    def expected_loss(self) -> Floats:
        unpaid = self._passes.grid.paid(self._defaults.cumulative * self._passes.discounts)
        return unpaid - self._recovered

    @cached_property
    def risk_neutral(self) -> DefaultRisk:
        return _risk(self._passes.grid, self._defaults)


def _failures(passes: Passes) -> dict[int, str]:
    debt_offsets = passes.grid.debt_offsets
    failures: dict[int, str] = {}
    for firm in np.flatnonzero(passes.statuses).tolist():
        debts = range(debt_offsets[firm], debt_offsets[firm + 1])
        failures |= dict.fromkeys(debts, complaint(passes.grid, firm, passes.statuses[firm]))
    return failures


def slopes_of(passes: Passes, defaults: Defaults, *, liquid: bool = False) -> Floats:
    """Each debt's derivative in log assets, which move no killing price."""
    return passes.present_value(-defaults.cumulative_slopes, defaults.seized_slopes, liquid=liquid)


def greeks_of(
    passes: Passes,
    defaults: Defaults,
    value: Floats,
    rebuild: Callable[[PaymentGrid, Firms, Curve], Passes] = Passes.of,
) -> Greeks:
    """Vega and DV01 rebuild the passes, so the killing prices move."""
    grid, firms, curve = passes.grid, passes.firms, passes.curve

    def moved(firms: Firms, curve: Curve) -> tuple[Passes, Defaults]:
        rebuilt = rebuild(grid, firms, curve)
        then = rebuilt.risk_neutral()
        np.maximum(passes.statuses, rebuilt.statuses, out=passes.statuses)
        return rebuilt, then

    bump = _VOLATILITY_BUMP * firms.volatility
    _, then = moved(replace(firms, volatility=firms.volatility + bump), curve)
    # Whichever of survival and default is the smaller keeps its digits in a difference.
    safer = np.where(
        defaults.cumulative < 0.5,
        defaults.cumulative - then.cumulative,
        then.survival - defaults.survival,
    )
    vega = passes.present_value(safer, then.seized - defaults.seized)
    lower, then = moved(firms, curve.shifted(-_RATE_BUMP))
    return Greeks(
        delta=PERCENT * slopes_of(passes, defaults),
        vega=PERCENT * vega / bump[owners(grid.debt_offsets)],
        dv01=BASIS_POINT / _RATE_BUMP * (lower.present_value(then.survival, then.seized) - value),
    )


def _risk(grid: PaymentGrid, defaults: Defaults) -> DefaultRisk:
    within_a_year = defaults.cumulative * (grid.times <= 1 + SAME_TIME)
    by_firm = np.maximum.reduceat(within_a_year, grid.offsets[:-1])
    return DefaultRisk(
        pd_1y=by_firm.repeat(grid.debt_offsets[1:] - grid.debt_offsets[:-1]),
        pd_maturity=defaults.cumulative[grid.maturities],
        distance_to_default=defaults.distances[grid.maturities],
    )
