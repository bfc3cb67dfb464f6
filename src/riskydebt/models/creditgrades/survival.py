"""CreditGrades' default probabilities, as published and exactly.

The log of the assets over the barrier starts as a normal variable b, of mean ``distance + λ²/2``
and deviation λ, and then moves by a Brownian motion of deviation s = σ√t and mean −s²/2. The firm
is in default at once where b ≤ 0.
"""

from functools import cache

import numpy as np

from riskydebt._arrays import Floats, Ints, owners
from riskydebt._kernels.barrier import chebyshev as kernel
from riskydebt._normal import normal_cdf
from riskydebt.models.barrier.first_passage import closed_form

# The exact probability is the integral of a density, as a Chebyshev series on panels in s.
# Against the bivariate closed form these leave 1e-12.
_NODES = 13
_FIRST_PANEL = 1 / 8  # of λ: over this, the chance of b near 0 has its first effect
_PANELS_AN_OCTAVE = 2
_WIDEST = 6.0  # of s; beyond, the density can be narrower than a panel
_CERTAIN = 1e-9  # a λ below this moves no probability by 1e-10, unless b is as small


def published(distance: Floats, uncertainty: Floats, deviation: Floats) -> Floats:
    """The technical document's formula, in which the barrier's variance is time already spent."""
    variance = deviation**2 + uncertainty**2
    start = distance + uncertainty**2
    found = closed_form(start, -variance / 2, np.maximum(variance, 1e-300))
    return np.where(start > 0, found, 1.0)


def bivariate(distance: Floats, uncertainty: Floats, deviation: Floats) -> Floats:
    """The exact probability in closed form: the mean over b of Black and Cox's."""
    from riskydebt.mvn.bivariate import bivariate_cdf

    start, whole = distance + uncertainty**2, np.hypot(deviation, uncertainty)
    alive, share = start / uncertainty, uncertainty / whole
    direct = bivariate_cdf(alive - uncertainty / 2, start / whole - whole / 2, share)
    mirrored = bivariate_cdf(alive + uncertainty / 2, -start / whole - whole / 2, -share)
    return 1 - direct + np.exp(start) * mirrored


def exact(distance: Floats, uncertainty: Floats, offsets: Ints, deviations: Floats) -> Floats:
    """For firm ``f`` at ``deviations[offsets[f]:offsets[f + 1]]``."""
    firm, certain = owners(offsets), uncertainty < _CERTAIN
    found = _integrated(
        distance, np.where(certain, 1.0, uncertainty), firm, np.minimum(deviations, _WIDEST)
    )
    for formula, where in (
        (published, certain[firm]),
        (bivariate, ~certain[firm] & (deviations > _WIDEST)),
    ):
        if where.any():
            found[where] = formula(
                distance[firm[where]], uncertainty[firm[where]], deviations[where]
            )
    return np.clip(found, 0, 1)


def _density(distance: Floats, uncertainty: Floats, deviation: Floats) -> Floats:
    """Of the time of default, in s."""
    start, variance = distance + uncertainty**2, deviation**2 + uncertainty**2
    whole = np.sqrt(variance)
    lead = deviation * start / whole
    inside = lead * normal_cdf(lead / uncertainty) + uncertainty * _phi(lead / uncertainty)
    return np.asarray(2 * _phi(start / whole - whole / 2) * inside / variance)


def _phi(x: Floats) -> Floats:
    return np.asarray(np.exp(-0.5 * x * x) / np.sqrt(2 * np.pi))


@cache
def _rule() -> tuple[Floats, Floats]:
    """Nodes on [−1, 1], and for each the series of the integral of its cardinal polynomial."""
    from numpy.polynomial import chebyshev

    nodes = chebyshev.chebpts1(_NODES)
    cardinals = np.linalg.inv(chebyshev.chebvander(nodes, _NODES - 1))
    return nodes, chebyshev.chebint(cardinals, lbnd=-1).T


def _integrated(distance: Floats, uncertainty: Floats, firm: Ints, deviations: Floats) -> Floats:
    first = _FIRST_PANEL * uncertainty
    scaled = deviations / first[firm]
    panel = (_PANELS_AN_OCTAVE * np.log2(np.maximum(scaled, 1))).astype(np.int64) + (scaled > 1)
    edges = np.append(0, 2 ** (np.arange(panel.max(initial=0) + 1) / _PANELS_AN_OCTAVE))
    middles, halves = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2

    # By term, firm and panel. The sum is written out, as BLAS would round it by the batch's size.
    series = np.zeros((_NODES + 1, len(first), len(halves)))
    for node, terms in zip(*_rule(), strict=True):
        points = np.outer(first, middles + node * halves)
        series += terms[:, None, None] * _density(distance[:, None], uncertainty[:, None], points)
    series *= np.outer(first, halves)
    at_once = normal_cdf(-distance / uncertainty - uncertainty / 2)
    before = np.cumsum(np.column_stack([at_once, sum(series)]), axis=1)[:, :-1]

    place, within = firm * len(halves) + panel, np.empty(len(panel))
    by_panel = np.ascontiguousarray(series.reshape(len(series), -1).T)
    kernel.evaluate(by_panel, place, (scaled - middles[panel]) / halves[panel], within)
    return np.asarray(before.take(place) + np.maximum(within, 0) * (deviations > 0))
