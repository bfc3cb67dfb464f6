"""Default probabilities by horizon for many firms, by either method: the way into the kernels."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt._kernels.barrier import first_passage, first_passage_exact
from riskydebt.market.firm import Firms
from riskydebt.market.short_rate import HullWhite, ShortRate, Vasicek
from riskydebt.market.zero_curve import ZeroCurve
from riskydebt.models.barrier.method import Method

# What can be differentiated by: the log of the assets, their volatility, all rates together,
# and the short rate alone, whose shock fades at the speed of reversion.
Factor = Literal["assets", "volatility", "rates", "short_rate"]

# The published Q is interpolated among a firm's horizons until it misses by less than this.
_INTERPOLATION = 1e-9
# The exact Q is refined until two levels agree this well; the finer is then much nearer still.
_AGREEMENT = 3e-7
_ROUGH = 2e-4

# The columns of the kernels' table of firms.
_DISTANCE, _VOLATILITY, _DIVIDEND_YIELD, _CORRELATION, _RATE_GAP = range(5)
# The kernels keep their nodes for a bumped firm, so a difference has rounding error alone.
_BUMP = 1e-7
_BUMPS = {
    "assets": (_DISTANCE, _BUMP),
    "volatility": (_VOLATILITY, _BUMP),
    "rates": (_DIVIDEND_YIELD, -_BUMP),  # the level of rates acts only through the assets' drift
    "short_rate": (_RATE_GAP, _BUMP),
}


class Passage(NamedTuple):
    """Row 0 holds the values, by horizon, and each further row the slopes in one factor.

    Both are under the forward measure of their horizon, and NaN where the method fails.
    """

    probabilities: Floats
    covariances: Floats  # of default with the short rate at the fixing time; 0 without one


def passage(
    firms: Firms,
    rates: ShortRate,
    method: Method,
    offsets: Ints,
    horizons: Floats,
    fixings: Floats | None = None,
    factors: Sequence[Factor] = (),
) -> Passage:
    """Q of Proposition 1, for firm ``f`` at ``horizons[offsets[f]:offsets[f + 1]]``.

    A positive fixing time asks for that horizon's covariance too.
    """
    dynamics, curve, gap = _rate_terms(rates)
    table = np.empty((len(firms), 1 + len(factors), 5))
    table[..., _DISTANCE] = np.log(firms["barrier_ratio"])[:, None]
    table[..., _VOLATILITY] = firms.volatility[:, None]
    table[..., _DIVIDEND_YIELD] = firms.dividend_yield[:, None]
    table[..., _CORRELATION] = firms["correlation"][:, None]
    table[..., _RATE_GAP] = gap
    for row, factor in enumerate(factors, 1):
        column, bump = _BUMPS[factor]
        table[:, row, column] += bump

    if fixings is None:
        fixings = np.zeros(len(horizons))
    results = np.zeros((2, 1 + len(factors), len(horizons)))
    arguments = (dynamics, curve, table, offsets, horizons, fixings, results[0], results[1])
    if method.closed_form or (method.name == "exact" and _is_brownian(dynamics, curve, table)):
        first_passage.solve(*arguments, steps=0, tolerance=0)
    elif method.name == "published":
        first_passage.solve(*arguments, method.steps, _ROUGH if method.rough else _INTERPOLATION)
    elif method.estimate:
        first_passage_exact.solve(*arguments, np.inf)
    else:
        first_passage_exact.solve(*arguments, _ROUGH if method.rough else _AGREEMENT)
    np.clip(results[0], 0, 1, out=results[0])
    results[:, 1:] = (results[:, 1:] - results[:, :1]) / _BUMP
    return Passage(*results)


def closed_form(distances: Floats, drifts: Floats, variances: Floats) -> Floats:
    """The chance that a Brownian motion, of this total drift and variance, falls so far.

    This is Black and Cox's (1976) formula.
    """
    arrays = [np.ascontiguousarray(a) for a in np.broadcast_arrays(distances, drifts, variances)]
    probabilities = np.empty(arrays[0].shape)
    first_passage.closed_form(
        arrays[0].ravel(), arrays[1].ravel(), arrays[2].ravel(), probabilities.ravel()
    )
    return probabilities


def _is_brownian(dynamics: Floats, curve: Floats, table: Floats) -> bool:
    """Whether rates are certain and flat, bumps included."""
    reversion, volatility, _ = dynamics
    flat = curve.shape[1] == 1 and (reversion == 0 or not table[..., _RATE_GAP].any())
    return bool(volatility == 0 and flat)


def _rate_terms(rates: ShortRate) -> tuple[Floats, Floats, float]:
    """The rates as passage_model.h describes them: dynamics, flat pieces and the gap."""
    if isinstance(rates, Vasicek):
        dynamics = np.array([rates.reversion, rates.volatility, 1.0])
        return dynamics, np.array([[0.0], [0.0], [rates.mean]]), rates.rate - rates.mean
    starts = np.zeros(1)
    if isinstance(rates, HullWhite) and isinstance(rates.curve, ZeroCurve):
        starts = np.array([0.0, *rates.curve.times[:-1]])
        # A point at which the forward moves by no more than its rounding is no kink.
        starts = starts[np.abs(np.diff(rates.forwards(starts), prepend=np.inf)) > 1e-12]
    curve = np.stack([starts, -rates.log_discounts(starts), rates.forwards(starts)])
    return np.array([rates.reversion, rates.volatility, 0.0]), curve, 0.0
