"""The worth of what default stops and of what it pays, on any curve."""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from riskydebt._arrays import Floats, Ints, group_sums, offsets_of
from riskydebt._kernels.jumps import legs as kernel
from riskydebt.market.market import Rates
from riskydebt.models.barrier.principal import FOR_EVER, DefaultLaw
from riskydebt.models.batch import Batch

# Each panel is twice as long as the last, so the polynomial through its nodes is good to 1e-9.
_EDGES = FOR_EVER / 2.0 ** np.arange(42, -1, -1)
# Panels start where a band of the inversion does, at most 0.01 years from today: the latest time t
# at which t F(t) is below this. Before it F is taken for a line, which costs under 1e-8 of face.
_STARTS = _EDGES[_EDGES < 0.01][::-2]
_HEAD = 3e-7


class Legs(NamedTuple):
    """By debt, in currency. The last two have a row for F, and one for each of its slopes."""

    promised: Floats
    stopped: Floats  # the payments that default stops
    claimed: Floats  # the principal outstanding at default, as if it were all paid then

    def losses(self, writedown: Floats) -> Floats:
        return self.stopped - (1 - writedown) * self.claimed


@cache
def _rule() -> tuple[Floats, Floats, Floats]:
    """Gauss's nodes and weights on [0, 1], and the weights up to any point as Chebyshev series."""
    from numpy.polynomial import chebyshev, legendre

    nodes, weights = legendre.leggauss(kernel.PANEL_NODES)
    cardinals = np.linalg.inv(chebyshev.chebvander(nodes, len(nodes) - 1))
    return (nodes + 1) / 2, weights / 2, chebyshev.chebint(cardinals, lbnd=-1).ravel() / 2


def kinks_of(rates: Rates) -> tuple[float, ...]:
    """The times at which the forward rate jumps."""
    return tuple(getattr(getattr(rates, "curve", rates), "times", ()))


@lru_cache(maxsize=32)
def _edges(kinks: tuple[float, ...]) -> Floats:
    return np.union1d(_EDGES, [t for t in kinks if _EDGES[0] < t < FOR_EVER])


@lru_cache(maxsize=32)
def _panels(kinks: tuple[float, ...], cuts: tuple[int, ...]) -> tuple[Floats, Floats, Floats, Ints]:
    """Starts, ends and nodes, in a run for each number of `cuts`; and where each run begins."""
    edges = _edges(kinks)
    places = np.arange(len(edges))
    runs = [np.interp(np.arange(places[-1] * n + 1) / n, places, edges) for n in cuts]
    starts = np.concatenate([run[:-1] for run in runs])
    ends = np.concatenate([run[1:] for run in runs])
    nodes = (starts[:, None] + (ends - starts)[:, None] * _rule()[0]).ravel()
    return starts, ends, nodes, offsets_of(np.array(cuts, np.int64) * places[-1])


class DefaultTimes:
    """F at each firm's payments and on its panels. It serves for any rates with the same kinks."""

    def __init__(self, batch: Batch, law: DefaultLaw, kinks: tuple[float, ...], slopes: bool):
        debts, self.law, self.kinks = batch.debts, law, kinks
        self._layout = debts.times, debts.offsets, batch.debt_offsets
        payments = debts.offsets[batch.debt_offsets]
        last = np.where(debts.perpetual, FOR_EVER, np.append(0.0, debts.times)[debts.offsets[1:]])
        longest = np.zeros(len(batch.firms))
        np.maximum.at(longest, batch.firm_of_debt, last)
        self._lay_out_panels(longest)

        # Each firm has its payments, and then its nodes.
        pieces = np.column_stack([np.diff(payments), self._counts * kernel.PANEL_NODES]).ravel()
        offsets = offsets_of(pieces)
        nodes = len(debts.times) + self._firsts * kernel.PANEL_NODES
        sources = np.column_stack([payments[:-1], nodes]).ravel()
        places = np.repeat(sources - offsets[:-1], pieces) + np.arange(offsets[-1])
        horizons = np.concatenate([debts.times, self._nodes])[places]
        self._columns = offsets[::2].copy()
        self.defaulted = law.probabilities(self._columns, horizons, slopes)
        # The integrals take an F that starts at 0, and a lump at time 0 is added to them.
        self._at_once = law.at_once(slopes)
        if self._at_once is not None:
            self.defaulted -= np.repeat(self._at_once, np.diff(self._columns), axis=1)

    def serves(self, batch: Batch, law: DefaultLaw, kinks: tuple[float, ...], slopes: bool) -> bool:
        """Whether a new one would be the same, to the last bit."""
        layout = batch.debts.times, batch.debts.offsets, batch.debt_offsets
        same = all(ours is theirs for ours, theirs in zip(self._layout, layout, strict=True))
        enough = len(self.defaulted) > slopes and kinks == self.kinks
        return same and enough and np.array_equal(self.law.table, law.table)

    def _lay_out_panels(self, longest: Floats) -> None:
        """One run of panels for each sharpness, of which a firm uses those that it needs."""
        sharpness = np.maximum(self.law.sharpness, 1)
        edges = _edges(self.kinks)
        firsts = edges.searchsorted(_first_times(self.law))
        stops = np.maximum(edges.searchsorted(longest, side="right"), firsts + 1)
        levels = np.flatnonzero(np.bincount(sharpness))
        self._starts, self._ends, self._nodes, runs = _panels(self.kinks, tuple(levels.tolist()))
        self._firsts: Ints = runs[levels.searchsorted(sharpness)] + firsts * sharpness
        self._counts: Ints = (np.minimum(stops, len(edges) - 1) - firsts) * sharpness

    def legs(
        self,
        batch: Batch,
        rates: Rates,
        log_discounts: Floats,
        promised: Floats,
        spreads: Floats,
        slopes: bool = False,
    ) -> Legs:
        """Of the same payments, discounted further at each debt's spread."""
        debts, defaulted = batch.debts, self.defaulted if slopes else self.defaulted[:1]
        out = np.empty((1 + 2 * len(defaulted), len(debts)))
        starts, nodes = self._starts, self._nodes
        curve = (
            rates.log_discounts(starts),
            nodes,
            rates.log_discounts(nodes),
            rates.forwards(nodes),
        )
        kernel.values(
            (debts.offsets, spreads, debts.continuous_coupon, debts.face * debts.perpetual),
            (debts.times, log_discounts, promised, debts.principal),
            (starts, self._ends, *curve),
            (batch.debt_offsets, self._firsts, self._counts, self._columns),
            _rule()[1:],
            defaulted,
            out,
        )
        if self._at_once is not None:
            lump = self._at_once[: len(defaulted), batch.firm_of_debt]
            out[1::2] += lump * out[0]
            out[2::2] += lump * outstanding(batch)
        if len(gone := np.flatnonzero(self.law.in_default[batch.firm_of_debt])):
            out[1, gone], out[2, gone] = out[0, gone], outstanding(batch)[gone]
        return Legs(out[0], out[1::2], out[2::2])


def outstanding(batch: Batch) -> Floats:
    debts = batch.debts
    return np.where(debts.perpetual, debts.face, group_sums(debts.principal, debts.offsets))


def _first_times(law: DefaultLaw) -> Floats:
    times = _STARTS[:, None]
    steps: Ints = np.minimum((times * law.early_bound(times) > _HEAD).sum(axis=0), len(_STARTS) - 1)
    return _STARTS[steps]
