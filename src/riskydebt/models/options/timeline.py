"""The nodes in time, and the sizes of grid, on which bonds with calls and puts are solved."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from riskydebt._arrays import Floats, Ints, offsets_of, owners
from riskydebt._kernels.options.timeline import Layout, Node, Plan
from riskydebt._lazy import cached_property
from riskydebt.instruments.debts import Debts
from riskydebt.market.market import Rates
from riskydebt.market.short_rate import as_short_rate, loadings
from riskydebt.models import terms
from riskydebt.models.floating import ForwardPayments, forward_payments

# A bond that can be called today is solved as if held until tomorrow, and then compared.
ONE_DAY = 1 / 365
# With a first exercise within this share of its life, the straight bond is solved up to today too.
EARLY = 0.25
# Years after its last listed exercise at which a perpetual is repaid, at its riskless value then.
_PERPETUAL_YEARS = 250.0
_LEAST_LONG_RATE = 1e-4


class Resolution(NamedTuple):
    """Each of the four leaves an error of about 0.001 per 100."""

    firm_nodes: Floats
    rate_nodes: Floats
    lead_steps: Floats  # up to the first exercise
    density: Floats  # steps for each unit of the root of time after it; each is then halved


# By what is at stake: a call near par in a bond's last months, or its last years; any other on a
# bond of up to 12 years, which credit moves most; and on a longer one, which rates do.
_RESOLUTIONS = np.array(
    [(24, 16, 6, 6), (36, 24, 8, 12), (60, 32, 16, 12), (44, 56, 10, 10)], float
)
# On certain rates the work is small, and kinks are sharper.
_IN_ONE_DIMENSION = np.array([2, 1, 2, 1.5])
_LAST_YEARS, _NEAR_PAR, _LONG = (0.55, 2.1), 0.03, 12.2


class Timeline:
    """Bonds that each have a call or a put, on one set of rates.

    The nodes depend on the bonds' terms alone, so values are smooth in everything else. `fineness`
    scales the numbers of steps and nodes.
    """

    def __init__(self, debts: Debts, rates: Rates, fineness: float = 1.0) -> None:
        self._given, self.market_rates, self.fineness = debts, rates, fineness
        self.rates = as_short_rate(rates)
        self.debts = debts = _with_maturities(debts, rates)
        forward = forward_payments(debts, rates)
        self.promised = forward.promised
        self.accrued = _accrued_today(debts, self.promised)
        maturities = debts.times[debts.offsets[1:] - 1]
        first = np.minimum(
            _firsts(debts.call_offsets, debts.call_times),
            _firsts(debts.put_offsets, debts.put_times),
        )
        openings = np.minimum(np.where(first > 0, first, ONE_DAY), maturities)
        self.least_life = openings / maturities
        streaming = debts.continuous_coupon > 0
        self.whole = (self.least_life < EARLY) | streaming

        self._american = debts.american & terms.CALL.held(debts)
        sizes = self._resolution(openings, maturities)
        self.plans = np.zeros((len(debts), Plan.ENTRIES), dtype=np.int64)
        self.plans[:, Plan.AMERICAN] = self._american
        self.plans[:, Plan.WHOLE] = self.whole
        self.plans[:, Plan.FIRM_NODES] = np.maximum(sizes.firm_nodes, 16)
        self.plans[:, Plan.RATE_NODES] = 8 * np.maximum(np.ceil(sizes.rate_nodes / 8), 2)
        lead_steps = np.maximum(openings / sizes.lead_steps, ONE_DAY)
        # A stream is paid by the trapezoid rule.
        lead_steps[streaming] = np.minimum(lead_steps[streaming], 0.2)
        payments = (debts.times, self.promised, debts.principal, debts.period_starts)
        layout = Layout(
            (debts.offsets, *payments, self._floating(forward)),
            (debts.call_offsets, _padded(debts.call_times), _padded(debts.call_amounts)),
            (debts.put_offsets, _padded(debts.put_times), _padded(debts.put_amounts)),
            (debts.workout_offsets, _padded(debts.workout_times), _padded(debts.workout_shares)),
            (debts.face, self.accrued, debts.continuous_coupon),
            (openings, lead_steps, sizes.density),
            self.plans,
        )
        counts = np.empty(len(debts), dtype=np.int64)
        layout.count(counts)
        self.offsets = offsets_of(counts)
        self.nodes = np.empty((self.offsets[-1], Node.COLUMNS))
        layout.fill(self.offsets, self.nodes)
        self.times = np.ascontiguousarray(self.nodes[:, Node.TIME])

    def _resolution(self, openings: Floats, maturities: Floats) -> Resolution:
        puts = terms.PUT.held(self.debts)
        levels = np.searchsorted(_LAST_YEARS, maturities - openings)
        if (levels < 2).any():
            levels[puts | (_gaps_from_par(self.debts) > _NEAR_PAR)] = 2
        levels += (levels == 2) & (maturities > _LONG)
        scales = self.fineness * (_IN_ONE_DIMENSION if not self.rates.volatility else np.ones(4))
        sizes = Resolution(*np.ascontiguousarray((_RESOLUTIONS[levels] * scales).T))
        return sizes._replace(
            # A put is worth most just above the barrier, where the value is steepest.
            lead_steps=sizes.lead_steps * (1 + puts),
            # Rates move less than a node between one American exercise and the next.
            rate_nodes=sizes.rate_nodes + 8 * self.fineness * (self._american & (levels >= 2)),
        )

    def _floating(self, forward: ForwardPayments) -> Floats:
        """A coupon that is still to be fixed, as a stream over its period with the same risk."""
        debts, reversion, payments = self.debts, self.rates.reversion, forward.floating
        streams = np.zeros(len(debts.times))
        if len(payments):
            starts = np.maximum(debts.period_starts[payments], 0)
            spans = loadings(reversion, np.maximum(debts.times[payments] - starts, ONE_DAY))[0]
            faded = np.exp(reversion * np.minimum(starts - forward.fixings, 0))
            streams[payments] = forward.short_rate_slopes * faded / spans
        return streams

    def on(self, rates: Rates) -> "Timeline":
        """The same bonds on other rates."""
        return Timeline(self._given, rates, self.fineness)

    @property
    def arrays(self) -> tuple[Ints, Floats, Ints, Floats]:
        """The first arguments of every solver."""
        return self.offsets, self.nodes, self.plans, self.log_discounts

    @cached_property
    def log_discounts(self) -> Floats:
        return self.rates.log_discounts(self.times)

    @cached_property
    def called_today(self) -> Floats:
        """The dirty amount at which each bond can be called now; infinite where it can't."""
        debts, amounts = self.debts, np.full(len(self.debts), np.inf)
        begun = np.flatnonzero(debts.call_times <= 0)
        amounts[owners(debts.call_offsets)[begun]] = debts.call_amounts[begun]  # the last stays
        return np.asarray(amounts + self.accrued)


def _with_maturities(debts: Debts, rates: Rates) -> Debts:
    endless = np.flatnonzero(debts.perpetual)
    if not len(endless):
        return debts
    last = np.zeros(len(debts))
    np.maximum.at(last, owners(debts.call_offsets), debts.call_times)
    np.maximum.at(last, owners(debts.put_offsets), debts.put_times)
    ends = last[endless] + _PERPETUAL_YEARS
    repaid = debts.continuous_coupon[endless] / np.maximum(rates.forwards(ends), _LEAST_LONG_RATE)
    places = debts.offsets[endless]
    return replace(
        debts,
        offsets=offsets_of(np.diff(debts.offsets) + debts.perpetual),
        times=np.insert(debts.times, places, ends),
        principal=np.insert(debts.principal, places, repaid),
        interest=np.insert(debts.interest, places, 0),
        period_starts=np.insert(debts.period_starts, places, 0),
        floating_weights=np.insert(debts.floating_weights, places, 0),
        fixing_times=np.insert(debts.fixing_times, places, 0),
    )


def _accrued_today(debts: Debts, promised: Floats) -> Floats:
    if not debts.floating.any():
        return debts.accrued
    first = debts.offsets[:-1]
    elapsed = np.maximum(-debts.period_starts[first], 0)
    index_part = promised[first] - debts.interest[first] - debts.principal[first]
    accrued: Floats = debts.accrued + index_part * elapsed / (elapsed + debts.times[first])
    return accrued


def _firsts(offsets: Ints, times: Floats) -> Floats:
    return np.where(offsets[1:] > offsets[:-1], np.append(times, np.inf)[offsets[:-1]], np.inf)


def _gaps_from_par(debts: Debts) -> Floats:
    gaps, bonds = np.zeros(len(debts)), owners(debts.call_offsets)
    np.maximum.at(gaps, bonds, np.abs(debts.call_amounts / debts.face[bonds] - 1))
    return gaps


def _padded(column: Floats) -> Floats:
    """The kernel takes the address of a first element."""
    return column if len(column) else np.zeros(1)
