"""What `Merton.value` returns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from riskydebt._arrays import Floats, Ints, group_sums
from riskydebt._checks import InputError
from riskydebt._display import Result, Table, row
from riskydebt._lazy import cached_property
from riskydebt.market.market import Rates
from riskydebt.models.balance_sheet.payment_grid import SAME_TIME
from riskydebt.models.balance_sheet.valuation import BalanceSheet, ClaimValuation, Outlook
from riskydebt.models.batch import Batch
from riskydebt.models.merton.engine import MertonEngine
from riskydebt.models.merton.pricing import MertonPricing
from riskydebt.models.merton.solution import Solution
from riskydebt.models.merton.sweep import Payments, Sweep
from riskydebt.models.merton.zero import Zero

_RESOLVED = 1e-16  # the least chance, or share of the assets, that a ratio is taken of


@dataclass(frozen=True, eq=False, repr=False)
class CallBoundary(Result):
    """Where a bond is called: Merton's V̄(τ).

    Attributes
    ----------
    times : ndarray
        Years, from the first call until just before maturity.
    assets : ndarray
        The firm calls the bond once its assets, after that time's payments, reach these.
        Infinite while a call doesn't pay at any level.

    Examples
    --------
    >>> import riskydebt as rd
    >>> bond = rd.FixedRateBond(60, 0.08, 3, frequency=1, call_schedule={1: 100})
    >>> valuation = rd.Merton(rd.Firm(100, 0.2), rate=0.03).value(bond)
    >>> boundary = valuation.call_boundary
    >>> round(float(boundary.times[0]), 2), round(float(boundary.assets[0]))
    (1.0, 79)
    """

    times: Floats
    assets: Floats

    def _tables(self) -> Iterable[Table]:
        yield Table([row("Time", self.times, "{:.4g}".format), row("Assets", self.assets)])


@dataclass(frozen=True, eq=False, repr=False)
class MertonValuation(BalanceSheet):
    """A firm under Merton's model.

    While a continuous coupon runs, `times` has each whole year too, up to 100 for a perpetual;
    the figures at a time then cover the span since the time before.

    Examples
    --------
    >>> import riskydebt as rd
    >>> valuation = rd.Merton(rd.Firm(100, 0.2), rate=0.03).value(rd.ZeroCouponBond(70, 5))
    >>> round(valuation.debt, 2), round(valuation.equity, 2)
    (58.06, 41.94)
    """

    _pricing: MertonPricing

    @classmethod
    def _priced_again(cls, batch: Batch, rates: Rates, state: dict[str, Any]) -> MertonPricing:
        return MertonEngine().solve(batch, rates)

    @property
    def _solution(self) -> Solution:
        return self._pricing.solution

    @cached_property
    def instruments(self) -> Sequence["MertonClaim"]:
        """Each debt's figures, in the order given."""
        return tuple(MertonClaim(self, k) for k in range(len(self._debts)))

    @property
    def call_boundary(self) -> CallBoundary:
        """The assets at which the firm calls its one callable bond.

        With several callable bonds, each of `instruments` has its own.
        """
        callable_ = np.flatnonzero(np.diff(self._debts.call_offsets)).tolist()
        if len(callable_) != 1:
            raise InputError(
                f"call_boundary: the firm has {len(callable_)} callable debts; "
                + ("read it from one of `instruments`" if callable_ else "give a call_schedule")
            )
        return self.instruments[callable_[0]].call_boundary

    def _spans(self, sweep: Sweep) -> Ints:
        """The offsets of the solver's dates that fall to each reported time."""
        times = np.concatenate([[-1.0], self._solution.times + SAME_TIME])
        return np.searchsorted(sweep.grid.times, times)

    def _carried(self, sweep: Sweep, flows: Floats) -> Floats:
        """Flows moved to the reported times at riskless rates. The last takes all that follow."""
        spans = self._spans(sweep)
        spans[-1] = len(flows)
        log_discounts = np.repeat(self._rates.log_discounts(self._solution.times), np.diff(spans))
        return group_sums(flows * np.exp(sweep.log_discounts - log_discounts), spans)

    def _expected_cash_flows(self, debt: int, real_world: bool) -> Floats:
        solution = self._pricing.solution_under(real_world)
        return np.maximum(solution.mix(lambda sweep: self._carried(sweep, sweep.flows_of(debt))), 0)

    def _first_payment(self, sweep: Sweep) -> Zero | None:
        """Its closed forms, which keep their ratios after both terms have underflowed."""
        if len(self._solution.plans) > 1 or not isinstance(self._solution.plans[0][1], Payments):
            return None
        firm, time = self._firms, sweep.grid.times[:1]
        terms = (sweep.grid.due[:1], time, sweep.growth[:1] / time, firm.dividend_yield)
        return Zero(firm.assets, firm.volatility, *terms)

    def _outlook(self, real_world: bool) -> Outlook:
        solution = self._pricing.solution_under(real_world)

        def figures(sweep: Sweep) -> Floats:
            grid, spans = sweep.grid, self._spans(sweep)
            claims, last = grid.per_date(grid.claims), spans[1:] - 1
            recovered = grid.per_date(sweep.seized[0]) / claims
            return np.array(
                [
                    sweep.survival[0, last],
                    sweep.failed[0, last],
                    group_sums(sweep.marginal[0, : spans[-1]], spans),
                    group_sums(recovered[: spans[-1]], spans),
                    self._carried(sweep, sweep.flows()),
                    sweep.distances[last],
                ]
            )

        mixed = solution.mix(figures)
        survival, failed, marginal, recovered = np.clip(mixed[:4], 0, 1)
        survival, failed = np.minimum.accumulate(survival), np.maximum.accumulate(failed)
        if solution.calls:  # that solver may move a little probability between nearby dates
            marginal = np.diff(failed, prepend=0.0)
        before = np.concatenate([[1.0], survival[:-1]])
        conditional = np.where(before > _RESOLVED, marginal / np.maximum(before, _RESOLVED), 1.0)
        # A default too unlikely to resolve would be one by a hair, with assets of all that is due.
        sweep = solution.sweeps[-1][1]
        grid, last = sweep.grid, self._spans(sweep)[1:] - 1
        most = (grid.due / grid.per_date(grid.claims))[last]
        paydays = np.sort(self._debts.times).searchsorted(solution.times + SAME_TIME)
        most *= np.diff(paydays, prepend=0) > 0  # a continuous coupon leaves nothing
        recovery = np.where(marginal > _RESOLVED, recovered / np.maximum(marginal, _RESOLVED), most)
        if first := self._first_payment(sweep):
            recovery[0] = most[0] * first.recovery[0]
        return Outlook(
            times=solution.times,
            expected_cash_flows=np.maximum(mixed[4], 0),
            _value=self._refinanced_debt,
            survival=survival,
            cumulative_pd=failed,
            marginal_pd=marginal,
            conditional_pd=np.minimum(conditional, 1),
            recovery=np.minimum(recovery, 1),
            distance_to_default=mixed[5],
            _pricing=self._pricing,
            _real_world=real_world,
        )

    def _debt_elasticities(self) -> Floats:
        values, deltas = self._pricing.with_deltas.values
        return np.asarray(np.divide(deltas, values, out=np.zeros(len(values)), where=values > 0))

    def _equity_elasticity(self) -> float:
        sweep = self._solution.sweeps[-1][1]
        if len(sweep.grid.times) == 1 and (only := self._first_payment(sweep)):
            return float(only.equity_elasticity[0])
        equity, slope = self._pricing.with_deltas.equities()[:, 0]
        # Equity that is lost in the solver's error is nothing but an option, without bound.
        return float(slope / equity) if equity > _RESOLVED * self._firms.assets[0] else np.inf


@dataclass(frozen=True, eq=False, repr=False)
class MertonClaim(ClaimValuation):
    """One debt's figures under Merton's model.

    Examples
    --------
    >>> import riskydebt as rd
    >>> bond = rd.FixedRateBond(60, 0.08, 3, frequency=1, call_schedule={1: 100})
    >>> valuation = rd.Merton(rd.Firm(100, 0.2), rate=0.03).value(bond)
    >>> round(valuation.instruments[0].option_value, 1)
    6.9
    """

    @cached_property
    def call_boundary(self) -> CallBoundary:
        """The assets at which the firm calls this bond, as long as it has called no other."""
        solution, debts = cast(MertonValuation, self._whole)._solution, self._whole._debts
        first, stop = debts.call_offsets[self._index : self._index + 2]
        if first == stop:
            raise InputError("call_boundary: the debt is not callable; give it a call_schedule")
        if self._whole._pricing.refinanced:
            raise InputError(
                "call_boundary: there is one only where calls are paid out of the assets, which "
                "takes American calls, no put, and at most six calls that matter at a time"
            )
        opens = float(debts.call_times[first])
        times, assets = solution.boundary(self._index)
        shown = times <= max(opens, solution.times[-1]) + SAME_TIME
        if not shown.any():
            return CallBoundary(np.array([opens]), np.array([np.inf]))
        times, assets = times[shown], assets[shown]
        if opens == 0:  # the first step ends within hours
            times[0] = 0.0
        return CallBoundary(times, assets)
