"""The loss distribution under one factor: exact given the factor, and integrated over it.

Exposures c are rounded to whole units, which gives a loss L′ near the true L. Only the choice of
the tail's outcomes rests on L′: the figures are E[L | L′ = v] and E[L W(L′)], with the true c. As
the shortfall is the greatest E[L W] of all weights W, its error is of the second order.
"""

import math

import numpy as np

from riskydebt._arrays import Floats
from riskydebt._kernels.portfolio import defaults as kernel
from riskydebt._lazy import cached_property
from riskydebt._normal import normal_cdf
from riskydebt.portfolio.conditional import Chances, ConditionalLoss
from riskydebt.portfolio.obligors import Obligors, Shares, beyond_each, quantile

_REACH = 8.0  # of the factor; the normal law has 6e-16 beyond it
_STRESSED = 3.1  # the factor at the 99.9% level, where the grid is made to fit
_WIDEST_STEP = 0.15  # of the factor
_PROBE = 0.5  # the density of the nodes is set at factors this far apart
_MOST_NODES = 4000
# The probability that one step at one node may lose, after weighting: if exact, and if rounded.
_DROPPED = {True: 1e-18, False: 1e-16}
_LOOSEST = 1e-3  # and before weighting, at nodes that weigh next to nothing
_CELLS = 1 << 13  # across a stressed conditional law, which makes a unit about 2e-4 of the tail
_MOST_CELLS = 1 << 17  # across any conditional law
_MOST_LOSSES = 1 << 22  # on the whole grid
_FINER = 8  # so many times the cells are worth it to be exact, and cheap for a few obligors
_FEW = 32
_UNSEEN = 1e-12  # obligors that are together less likely to default don't stretch the grid
_COARSE = 500  # a value at risk of fewer units gets a grid of its own


class OneFactor:
    def __init__(self, obligors: Obligors) -> None:
        self._obligors = obligors
        sizes = np.abs(obligors.exposures)
        largest_first = np.argsort(-sizes)
        seen = np.cumsum(obligors.probabilities[largest_first]) > _UNSEEN
        self._cap = float(sizes[largest_first[seen.argmax()]])

    @cached_property
    def _grid(self) -> "_Grid":
        return _Grid(self._obligors.clipped(-self._cap, self._cap))

    def tail_probability(self, losses: Floats) -> Floats:
        return self._grid.tail_probability(losses)

    def tail(self, level: float) -> Shares:
        """Where a few large exposures dwarf the value at risk, they are cut down to size.

        A default that alone takes the loss beyond the value at risk still does so then.
        """
        exposures, grid, cap = self._obligors.exposures, self._grid, self._cap
        shorts = -exposures[exposures < 0].sum()
        while True:
            tail = grid.tail(level, exposures)
            size = abs(tail.value_at_risk)
            enough = 2 * (size + grid.unit + tail.standard_error) + shorts
            if grid.exact or size > _COARSE * grid.unit or enough > cap / 2:
                return tail
            cap = enough
            grid = _Grid(self._obligors.clipped(-self._cap, cap))


class _Grid:
    """The law of L′, on whole units."""

    def __init__(self, obligors: Obligors) -> None:
        self.unit, self.exact = _unit(obligors)
        self._order = np.argsort(obligors.exposures, kind="stable")
        obligors = obligors.take(self._order)
        units = np.rint(obligors.exposures / self.unit)
        self._rounding = (obligors.exposures / self.unit - units) * (not self.exact)
        self._loss = ConditionalLoss(obligors, units.astype(np.int64))
        self._nodes, self._weights = _quadrature(obligors)
        self._ranges = np.empty((len(self._nodes), 2), np.int64)
        # Odd and even nodes are kept apart, as their difference shows the quadrature's error.
        self._halves, self._lowest = np.zeros((2, 1)), 0
        for node, factor in enumerate(self._nodes.tolist()):
            mass, lowest = self._law(node, self._loss.given(factor))
            self._ranges[node] = lowest, lowest + len(mass)
            self._make_room(lowest, lowest + len(mass))
            self._halves[node % 2, lowest - self._lowest :][: len(mass)] += (
                self._weights[node] * mass
            )
        self._mass = self._halves.sum(axis=0)

    def _law(self, node: int, chances: Chances) -> tuple[Floats, int]:
        tolerance = _DROPPED[self.exact] / self._weights[node]
        mass, lowest = self._loss.law(chances, min(tolerance, _LOOSEST))
        # What rounding took off the conditional mean is put back, so no bias builds up.
        return mass, lowest + round(float(self._rounding @ chances.p))

    def _make_room(self, start: int, end: int) -> None:
        size = self._halves.shape[1]
        wanted = (self._lowest - start, end - self._lowest - size)
        below, above = (max(cells, size // 2) if cells > 0 else 0 for cells in wanted)
        if below or above:
            self._halves = np.pad(self._halves, ((0, 0), (below, above)))
            self._lowest -= below

    def tail_probability(self, losses: Floats) -> Floats:
        beyond = np.append(1.0, beyond_each(self._mass))
        places = np.floor(losses / self.unit + 1e-9) - self._lowest + 1  # a whole unit stays whole
        found: Floats = beyond[np.clip(places, 0, len(beyond) - 1).astype(np.int64)]
        return np.minimum(found, 1)

    def tail(self, level: float, exposures: Floats) -> Shares:
        place, atom_share = quantile(self._mass, level)
        above, equal = self._joint(self._lowest + place)
        in_tail = np.clip((above + atom_share * equal) / (1 - level), 0, 1)
        at_edge = np.clip(equal / self._mass[place], 0, 1)
        # L − L′ in the tail: each default's rounding, and up to half a unit from the mean's.
        variance = self._rounding**2 @ in_tail + min(np.abs(self._rounding).sum(), 0.5) ** 2
        excess = np.arange(len(self._mass) - place)
        quadrature = (self._halves[0, place:] - self._halves[1, place:]) @ excess / (1 - level)
        shares = np.empty((2, len(exposures)))
        shares[:, self._order] = at_edge, in_tail
        shares *= exposures
        return Shares(shares[0], shares[1], self.unit * math.hypot(variance**0.5, quadrature))

    def _joint(self, edge: int) -> Floats:
        """P(i defaults, L′ > edge) and P(i defaults, L′ = edge), for each obligor i."""
        loss = self._loss
        joint = np.zeros((2, len(loss.units)))
        # Within one default of the edge, even an obligor too safe to show in the law counts.
        above = self._ranges[:, 0] + min(loss.units[0], 0) > edge
        below = self._ranges[:, 1] + max(loss.units[-1], 0) <= edge
        for node in np.flatnonzero(~below).tolist():
            chances, weight = loss.given(self._nodes[node]), self._weights[node]
            if above[node]:
                joint[0] += weight * chances.p
                continue
            mass, lowest = self._law(node, chances)
            beyond, place = beyond_each(mass), edge - lowest
            kernel.add_joint(loss.units, *chances, mass, beyond, place, weight, joint)
        return joint


def _unit(obligors: Obligors) -> tuple[float, bool]:
    """The unit of loss, and whether every exposure is a whole number of them."""
    sizes = np.abs(obligors.exposures)
    scale = sizes.max()
    sizes = sizes / scale
    factors = np.append([-_STRESSED, _STRESSED], np.linspace(-_REACH, _REACH, 16))
    p = obligors.given(factors[:, None])
    # Eight deviations each way, and room for the largest default on top.
    spans = np.minimum(16 * np.sqrt((p * (1 - p)) @ sizes**2) + 2, sizes.sum())
    finest = scale * max(spans.max() / _MOST_CELLS, (p @ sizes).max() / _MOST_LOSSES)
    wanted = scale * spans[:2].max() / _CELLS
    finer = max(wanted / _FINER, finest)
    if whole := _common_unit(np.unique(np.abs(obligors.exposures)), finer):
        return whole, True
    return float(finer if len(sizes) <= _FEW else max(wanted, finest)), False


def _common_unit(sizes: Floats, least: float) -> float:
    """The largest unit, of `least` or more, that the rising sizes are multiples of; or 0."""
    units = sizes[0] / np.arange(1, sizes[0] / least + 1)
    for size in sizes[1:].tolist():
        counts = size / units
        units = units[np.abs(counts - np.rint(counts)) <= 1e-13 * counts]  # rounding, no more
        if not len(units):
            break
    return float(units[0]) if len(units) and units[0] >= least else 0.0


def _quadrature(obligors: Obligors) -> tuple[Floats, Floats]:
    """Nodes and weights for the factor: the trapezoid rule, after a smooth change of variable.

    No P(L = l | z) is narrower in z than 1 / √I, where I is the Fisher information that the
    defaults hold about z. A step of h then errs by about exp(−2π² / (I h²)).
    """
    slopes = obligors.slopes[:, 0]
    if not slopes.any():
        return np.zeros(2), np.full(2, 0.5)
    centres = np.arange(-_REACH - 2, _REACH + 2.1, _PROBE)
    information = np.empty(len(centres))
    for k, centre in enumerate(centres.tolist()):
        shocks = np.abs(obligors.thresholds + slopes * centre)
        nearest = np.clip(shocks - np.abs(slopes) * _PROBE, 0, 30)  # within a probe's distance
        # φ² / (N (1 − N)) is 2/π at 0, and no more than this elsewhere.
        information[k] = slopes**2 @ np.exp(-nearest * nearest / 3) * 2 / math.pi
    # A step of 0.8 widths errs by 1e-13. In a book of 40,000 or more, one of 2 leaves a ripple of
    # under 1% in single probabilities, which all but cancels in their sums.
    widths = np.clip(len(obligors) / 20_000, 0.8, 2) * np.maximum(np.abs(centres) - 4.5, 1)
    wanted = np.maximum(np.sqrt(information) / widths, 1 / _WIDEST_STEP) * _PROBE
    wanted *= min(_MOST_NODES / wanted.sum(), 1)

    def counted(factors: Floats) -> tuple[Floats, Floats]:
        """How many nodes lie below each factor, and its derivative."""
        gaps = (factors[:, None] - centres) / _PROBE
        bells = np.exp(-gaps * gaps / 2) / (_PROBE * math.sqrt(2 * math.pi))
        return normal_cdf(gaps) @ wanted, bells @ wanted

    samples = np.linspace(-_REACH, _REACH, 400)
    below = counted(samples)[0]
    places = np.arange(below[0], below[-1])
    nodes = np.interp(places, below, samples)
    for _ in range(3):  # Newton's method, from four digits to all
        below, density = counted(nodes)
        nodes -= (below - places) / density
    weights = np.exp(-nodes * nodes / 2) / counted(nodes)[1]
    return nodes, weights / weights.sum()
