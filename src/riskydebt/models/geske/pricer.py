"""Geske's model on many firms at once."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from riskydebt._arrays import Floats, Ints, owners, take_groups
from riskydebt.instruments.debts import Debts
from riskydebt.market.curve import Curve
from riskydebt.market.firm import Firms
from riskydebt.models.calendar import SAME_TIME, Calendar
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


def price(debts: Debts, firms: Firms, owned: Ints, rates: Curve, *, greeks: bool = False) -> Prices:
    """Every debt of every firm; models/prices.py describes the arguments."""
    failures = with_their_firms(refusals(debts, "Geske"), owned)
    sound = sound_firms(failures, owned)
    figures = np.full((12, len(debts)), np.nan)
    if len(sound):
        own, rows = take_groups(owned, sound)
        calendar = Calendar.of(debts if len(rows) == len(debts) else debts.take(rows), own)
        passes = Passes.of(calendar, firms.take(sound), rates)
        defaults = passes.risk_neutral(slopes=greeks)
        prices = GeskePrices(passes, defaults)
        figures[:3, rows] = prices.value, prices.riskless_value, prices.expected_loss
        figures[3:6, rows] = list(vars(prices.risk_neutral).values())
        if passes.firms.has_drift():
            figures[6:9, rows] = list(vars(_risk(calendar, passes.real_world())).values())
            figures[6:9, ~firms.with_drift()[owners(owned)]] = np.nan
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
        calendar, discounts = passes.calendar, passes.discounts
        recovered = calendar.shared_out(defaults.seized * calendar.per_cell(discounts))
        if np.count_nonzero(passes.firms.liquidity_spread):
            value = passes.present_value(defaults.survival, defaults.seized)
        else:
            value = calendar.paid(defaults.survival * discounts) + recovered
        vars(self).update(_passes=passes, _defaults=defaults, _recovered=recovered)
        vars(self).update(value=value, promised=calendar.promised, failures={})

    @cached_property
    def riskless_value(self) -> Floats:
        return self._passes.calendar.paid(self._passes.discounts)

    @cached_property
    def expected_loss(self) -> Floats:
        unpaid = self._passes.calendar.paid(self._defaults.cumulative * self._passes.discounts)
        return unpaid - self._recovered

    @cached_property
    def risk_neutral(self) -> DefaultRisk:
        return _risk(self._passes.calendar, self._defaults)


def _failures(passes: Passes) -> dict[int, str]:
    owned = passes.calendar.owned
    failures: dict[int, str] = {}
    for firm in np.flatnonzero(passes.statuses).tolist():
        debts = range(owned[firm], owned[firm + 1])
        failures |= dict.fromkeys(debts, complaint(passes.calendar, firm, passes.statuses[firm]))
    return failures


def slopes_of(passes: Passes, defaults: Defaults, *, liquid: bool = False) -> Floats:
    """Each debt's derivative in log assets, which move no killing price."""
    return passes.present_value(-defaults.cumulative_slopes, defaults.seized_slopes, liquid=liquid)


def greeks_of(
    passes: Passes,
    defaults: Defaults,
    value: Floats,
    rebuild: Callable[[Calendar, Firms, Curve], Passes] = Passes.of,
) -> Greeks:
    """Vega and DV01 rebuild the passes, so the killing prices move."""
    calendar, firms, curve = passes.calendar, passes.firms, passes.curve

    def moved(firms: Firms, curve: Curve) -> tuple[Passes, Defaults]:
        rebuilt = rebuild(calendar, firms, curve)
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
        vega=PERCENT * vega / bump[owners(calendar.owned)],
        dv01=BASIS_POINT / _RATE_BUMP * (lower.present_value(then.survival, then.seized) - value),
    )


def _risk(calendar: Calendar, defaults: Defaults) -> DefaultRisk:
    within_a_year = defaults.cumulative * (calendar.times <= 1 + SAME_TIME)
    by_firm = np.maximum.reduceat(within_a_year, calendar.offsets[:-1])
    return DefaultRisk(
        pd_1y=by_firm.repeat(calendar.owned[1:] - calendar.owned[:-1]),
        pd_maturity=defaults.cumulative[calendar.maturities],
        distance_to_default=defaults.distances[calendar.maturities],
    )
