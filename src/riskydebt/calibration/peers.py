"""The default risk of firms without bond prices, by regression on the firms that have them."""

import math
import re
from typing import NamedTuple

import numpy as np

from riskydebt._arrays import Floats, Ints


class _Feature(NamedTuple):
    """The slope of ln ln X in it, until the peers say otherwise; and its value for a usual firm."""

    slope: float
    doubt: float  # the prior deviation of that slope
    usual: float


# The first two slopes are round figures from the firms behind iShares' LQD. That in rating makes
# each notch about a fifth more spread.
_FEATURES = (
    _Feature(0.1, 0.3, 0.5),  # ln ln(1 + equity / debt)
    _Feature(-0.25, 0.2, math.log(0.3)),  # ln of the equity's volatility
    _Feature(0.0, 0.05, math.log(5e10)),  # ln of the equity, whose unit may be any
    _Feature(-0.09, 0.05, 9.0),  # the rating's notch, from 1 for AAA
)
_SCATTER = 0.12  # of ln ln X about the regression
_SECTOR_DOUBT = 0.08
_MOST_SECTORS = 200
_REWEIGHTINGS = 8

_LETTERS = {"AAA": 1, "AA": 3, "A": 6, "BBB": 9, "BAA": 9, "BB": 12, "BA": 12, "B": 15}
_LETTERS |= {"CCC": 18, "CAA": 18, "CC": 20, "CA": 20, "C": 21, "D": 22, "SD": 22, "RD": 22}
_RATING = re.compile(r"(?:\(P\))?\s*([A-DRS]+)\s*([-+−123]?)(?![A-TV-Z0-9])")
_SIGNS = {"+": -1, "1": -1, "": 0, "2": 0, "-": 1, "−": 1, "3": 1}


def notch_of(rating: str) -> float:
    """1 for AAA or Aaa, 9 for BBB or Baa2, and so on; NaN for what is no rating."""
    found = _RATING.match(rating.strip().upper())
    return _LETTERS[found[1]] + _SIGNS[found[2]] if found and found[1] in _LETTERS else math.nan


class Traits(NamedTuple):
    """By firm. NaN marks what isn't known, and so does a sector of -1."""

    equity: Floats
    equity_volatility: Floats
    debt: Floats
    notch: Floats
    sector: Ints

    def features(self) -> Floats:
        with np.errstate(divide="ignore"):
            cover = np.clip(self.equity / self.debt, 0.01, 100)
        logs = np.log([np.log1p(cover), self.equity_volatility, self.equity])
        return np.column_stack([*logs, self.notch])


def predict_levels(peers: Traits, levels: Floats, firms: Traits) -> tuple[Floats, list[str]]:
    """Each firm's ln ln X, from the `levels` of its peers; and the main input behind it."""
    known, wanted = peers.features(), firms.features()
    counts = np.bincount(peers.sector[peers.sector >= 0], minlength=1)
    sectors = np.argsort(-counts, kind="stable")[: min(np.count_nonzero(counts), _MOST_SECTORS)]
    found = np.empty(len(wanted))
    for has in np.unique(~np.isnan(wanted), axis=0):
        rows = (~np.isnan(wanted) == has).all(axis=1)
        used = [feature for feature, given in zip(_FEATURES, has, strict=True) if given]
        # A peer that lacks one of these is left out, unless too few would remain.
        complete = ~np.isnan(known[:, has]).any(axis=1)
        kept = np.flatnonzero(complete | (complete.sum() < 10))
        given = known[kept][:, has]
        counted = (~np.isnan(given)).sum(axis=0)
        means = np.nansum(given, axis=0) / np.maximum(counted, 1)
        means = np.where(counted > 0, means, [feature.usual for feature in used])
        design = _design(np.nan_to_num(given - means), peers.sector[kept], sectors)
        coefficients = _regression(design, levels[kept], used)
        own = _design(wanted[rows][:, has] - means, firms.sector[rows], sectors)
        found[rows] = np.einsum("ni,i->n", own, coefficients)
    by_equity = ~np.isnan(wanted[:, :3]).all(axis=1)
    grounds = np.select(
        [by_equity, ~np.isnan(firms.notch), np.isin(firms.sector, sectors)],
        ["equity", "rating", "sector"],
        "book",
    )
    return found, grounds.tolist()


def _design(features: Floats, sector: Ints, sectors: Ints) -> Floats:
    return np.column_stack([np.ones(len(sector)), features, sector[:, None] == sectors])


def _regression(design: Floats, levels: Floats, features: list[_Feature]) -> Floats:
    """With normal priors, and a loss that counts a large miss by its size."""
    sectors = design.shape[1] - 1 - len(features)
    means = np.array([0.0, *(one.slope for one in features), *[0.0] * sectors])
    doubts = np.array([1e3, *(one.doubt for one in features), *[_SECTOR_DOUBT] * sectors])
    residuals = levels - np.median(levels)
    for _ in range(_REWEIGHTINGS):
        weighted = design / (_SCATTER**2 * np.hypot(1, 2 * residuals / _SCATTER))[:, None]
        coefficients: Floats = np.linalg.solve(
            np.einsum("ni,nj->ij", weighted, design) + np.diag(doubts**-2),
            np.einsum("ni,n->i", weighted, levels) + means / doubts**2,
        )
        residuals = levels - np.einsum("ni,i->n", design, coefficients)
    return coefficients
