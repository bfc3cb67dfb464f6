"""The profit and loss of some holdings under each scenario. docs/scenarios.md has the rules."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from riskydebt._arrays import Bools, Floats
from riskydebt._checks import WRITEDOWN, InputError
from riskydebt._failures import Failure, Failures, Reason
from riskydebt._lazy import cached_property
from riskydebt.book.inputs.shocks import DEFAULT, Scenario, Shock
from riskydebt.book.run.holdings import Holdings
from riskydebt.book.run.repricing import firms_with, untilted_values, values_of
from riskydebt.market.market import Market, Rates
from riskydebt.market.tilt import tilted
from riskydebt.models import at_spread
from riskydebt.models.batch import renumber
from riskydebt.models.equity_shock import asset_changes
from riskydebt.models.prices import BASIS_POINT


class Stress:
    """It prices the holdings too, since shocks to the assets alone share most of that work."""

    def __init__(self, holdings: Holdings) -> None:
        self._holdings, settings = holdings, holdings.chunk.settings
        shared = [
            s for s in settings.scenarios if s.shocks("assets") and not s.shocks(*self._others())
        ]
        changes = np.array([_compounded(self._per_firm(s, "assets")) for s in shared])
        self.prices = prices = holdings.chunk.engine.price(
            holdings.batch,
            holdings.rates,
            greeks=settings.greeks,
            asset_shocks=changes if shared else None,
        )
        prices.value[list(prices.failures)] = np.nan
        self._values = prices.value
        self._known = {s.name: row for s, row in zip(shared, prices.shocked_values, strict=True)}

    def _others(self) -> tuple[str, ...]:
        """The shocks, beside that to the assets, after which the model must be solved."""
        return ("volatility", "equity", "rates", "fx", *("writedown",) * self._has_writedowns)

    @property
    def _has_writedowns(self) -> bool:
        """A calibration gives them even where the model has a recovery of its own."""
        return not np.isnan(self._holdings.batch.debts.writedown).all()

    def pnl(self, scenario: Scenario) -> tuple[Floats, Failures]:
        """The change in each position's value, in the base currency; or NaN, and why."""
        holdings, today = self._holdings, self._values
        known = self._known.get(scenario.name, np.full(len(today), np.nan))
        if not scenario.others and np.array_equal(np.isnan(known), np.isnan(today)):
            return (known - today) * holdings.position_scale, {}  # the assets alone, and no failure
        shocked, moved, troubles = self._shocked_firms(scenario)
        defaulted = self._per_firm(scenario, DEFAULT).sum(axis=0)[holdings.batch.firm_of_debt] > 0
        sound = ~np.isnan(today)
        sound[list(troubles)] = False
        widening = self._per_debt(scenario, "spread")
        pnl = np.full(len(today), np.nan)
        for debts, shocks in self._markets(scenario):
            rows = debts & sound
            try:
                there = shocked.in_market(shocked_market(holdings.chunk.settings.market, shocks))
            except InputError as error:
                failure = Failure(Reason.BEYOND_LIMITS, "rates", f"{error}, or use smaller shocks")
                troubles |= dict.fromkeys(np.flatnonzero(rows).tolist(), failure)
                continue
            wanted = rows & ~defaulted & (moved | self._moved_by(shocks))
            unknown = wanted & np.isnan(known)
            values, failed = values_of(there, unknown)
            values = np.where(unknown, values, known)
            troubles |= {debt: failure for debt, failure in failed.items() if unknown[debt]}
            if any(shock.by_tenor for shock in shocks):
                values = np.maximum(values + (today - self._untilted), 0)
            oas = np.where(wanted, np.nan, self.prices.oas)
            values = _widened(there, np.where(wanted, values, today), widening * rows, oas)
            if (lost := rows & defaulted).any():
                values[lost], failed = _recoveries(there, lost)
                troubles |= failed
            scale, scale_today = there.position_scale, holdings.position_scale
            pnl[rows] = ((values - today) * scale + today * (scale - scale_today))[rows]
        failure = Failure(Reason.BEYOND_LIMITS, "", "it leaves no finite value; use smaller shocks")
        unpriced = np.flatnonzero(sound & ~np.isfinite(pnl)).tolist()
        return pnl, dict.fromkeys(unpriced, failure) | troubles

    @cached_property
    def _untilted(self) -> Floats:
        return untilted_values(self._holdings, self._values)

    def _within(self, shock: Shock) -> Bools:
        return self._holdings.chunk.reach.within(shock.limits, self._holdings.bonds)

    def _per_debt(self, scenario: Scenario, kind: str) -> Floats:
        total = np.zeros(len(self._values))
        for shock in scenario.shocks(kind):
            total[self._within(shock)] += shock.size
        return total

    def _per_firm(self, scenario: Scenario, kind: str) -> Floats:
        """A row for each shock. A firm takes a shock whole if any of its bonds is within reach."""
        sizes = [
            (shock.size or 1.0) * firms_with(self._holdings, self._within(shock))
            for shock in scenario.shocks(kind)
        ]
        return np.reshape(sizes, (len(sizes), len(self._holdings)))

    def _shocked_firms(self, scenario: Scenario) -> tuple[Holdings, Bools, Failures]:
        """The holdings after the shocks that aren't the market's, and the debts that those move."""
        holdings = self._holdings
        engine, batch = holdings.chunk.engine, holdings.batch
        assets, equity = (_compounded(self._per_firm(scenario, k)) for k in ("assets", "equity"))
        volatility = sum(self._per_firm(scenario, "volatility"), np.zeros(len(holdings)))
        beyond: Failures = {}
        if equity.any():
            changes, beyond = asset_changes(engine, batch, holdings.rates, self._values, equity)
            assets = _compounded(np.array([assets, changes]))
        moved = ((assets != 0) | (volatility != 0))[batch.firm_of_debt]
        if self._has_writedowns and (more := self._per_debt(scenario, "writedown")).any():
            writedown = np.clip(batch.debts.writedown + more, WRITEDOWN.low, WRITEDOWN.high)
            batch = replace(batch, debts=replace(batch.debts, writedown=writedown))
            moved |= more != 0
        batch = engine.shocked(batch, assets=assets, volatility=volatility)
        for parameter in engine.moved_by("volatility"):
            allowed = replace(parameter.allowed, cure="use a smaller shock")
            sizes = batch.firms[parameter.name]
            for firm in np.flatnonzero(~allowed.holds(sizes)).tolist():
                complaint = allowed.complaint(sizes[firm])
                beyond[firm] = Failure(Reason.BEYOND_LIMITS, parameter.name, complaint)
        return replace(holdings, batch=batch), moved, batch.fail_debts(beyond)

    def _markets(self, scenario: Scenario) -> Iterator[tuple[Bools, list[Shock]]]:
        """The debts that see one market, and its shocks.

        A limit to currencies that have their own data says which of those move, for every debt.
        """
        market, shocks = self._holdings.chunk.settings.market, scenario.shocks("rates", "fx")
        own = {market.base_currency, *market.currencies}
        seen = np.ones((len(shocks), len(self._values)), bool)
        for row, shock in enumerate(shocks):
            by_market = (_currencies(shock) or own) <= own
            limits = (one for one in shock.limits if not (by_market and one.label == "currency"))
            seen[row] = self._within(replace(shock, limits=tuple(limits)))
        for pattern in seen[:, :1].T if seen.all() else np.unique(seen, axis=1).T:
            debts = (seen == pattern[:, None]).all(axis=0)
            yield debts, [shock for shock, sees in zip(shocks, pattern, strict=True) if sees]

    def _moved_by(self, shocks: list[Shock]) -> Bools:
        """An exchange rate moves only the firms that owe a foreign currency."""
        holdings = self._holdings
        if any(shock.kind == "rates" for shock in shocks):
            return np.ones(len(self._values), bool)
        foreign = (holdings.chunk.currency[holdings.bonds] > 0) & bool(shocks)
        return firms_with(holdings, foreign)[holdings.batch.firm_of_debt]


def check_markets(market: Market, scenarios: Iterable[Scenario], key_rates: bool) -> None:
    """Refuses, before any work is done, a shift that takes the rates beyond their limits."""
    shifts = [
        (f"scenario {s.name}, rates", shock) for s in scenarios for shock in s.shocks("rates")
    ]
    shifts += [("--key-rates", Shock("rates", by_tenor=((1, -BASIS_POINT),)))] * bool(key_rates)
    for place, shock in shifts:
        try:
            shocked_market(market, [shock])
        except InputError as error:
            raise InputError(f"{place}: {error}") from None


def shocked_market(market: Market, shocks: list[Shock]) -> Market:
    def reaching(kind: str, currency: str | None) -> Iterator[Shock]:
        for shock in shocks:
            named = _currencies(shock)
            # A currency without data of its own is priced on the base's curve.
            borrowed = named and currency == market.base_currency and named - set(market.currencies)
            if shock.kind == kind and (named is None or currency in named or borrowed):
                yield shock

    def rates(currency: str | None, moved: Rates) -> Rates:
        for shock in reaching("rates", currency):
            if shock.by_tenor:
                moved = tilted(moved, *zip(*shock.by_tenor, strict=True))
            else:
                moved = moved.shifted(shock.size)
        return moved

    def fx(currency: str, rate: float) -> float:
        return rate * float(np.prod([1 + shock.size for shock in reaching("fx", currency)]))

    return market.moved(rates, fx) if shocks else market


def _currencies(shock: Shock) -> set[str] | None:
    named = [{c.upper() for c in one.names} for one in shock.limits if one.label == "currency"]
    return set.intersection(*named) if named else None


def _compounded(changes: Floats) -> Floats:
    total = np.zeros(changes.shape[1])
    for change in changes:
        total = total + change + total * change
    return total


def _widened(holdings: Holdings, values: Floats, widening: Floats, oas: Floats) -> Floats:
    """`oas` is NaN where it isn't known. A bond that is called today has one value at many."""
    if len(rows := np.flatnonzero((widening != 0) & (values > 0))):
        debts, rates = holdings.batch.debts.take(rows), holdings.rates
        unknown = np.where(np.isnan(oas), values, np.nan)[rows]
        spreads = np.where(
            np.isnan(unknown), oas[rows], at_spread.spreads_at(debts, rates, unknown)
        )
        values[rows] = at_spread.values_at(debts, rates, spreads + widening[rows])
    return values


def _recoveries(holdings: Holdings, lost: Bools) -> tuple[Floats, Failures]:
    """What the debts that are marked are worth once their firms have defaulted."""
    debts = holdings.batch.debts_of(np.flatnonzero(firms_with(holdings, lost)))
    prices = holdings.chunk.engine.price(
        holdings.batch.take_debts(debts), holdings.rates, greeks=True
    )
    assert prices.exposures is not None
    recoveries = prices.value + prices.exposures.jump_to_default
    recoveries[list(prices.failures)] = np.nan
    failures = renumber(prices.failures, debts)
    return recoveries[lost[debts]], {debt: one for debt, one in failures.items() if lost[debt]}
