"""The debt that makes the levered firm worth most, with new bonds that sell at par."""

from dataclasses import replace

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt._checks import InputError
from riskydebt._roots import find_roots
from riskydebt.models.leland_toft.formulas import Structure

# Both searches want the first of several solutions, so each starts from a scan.
_COUPONS = np.geomspace(1e-9, 20, 300)  # in the riskless interest on all the assets
_FACES = np.linspace(0.02, 1.5, 75)  # in the coupons' riskless perpetuity


def optimal_structure(firm: Structure, assets: float) -> Structure:
    """The one firm with its best face and coupons, which it need not have."""
    from scipy.optimize import minimize_scalar

    def values(coupons: Floats) -> Floats:
        found = _at_par(firm, assets, coupons).firm_value(np.full(len(coupons), assets))
        return np.nan_to_num(found)

    coupons = _COUPONS * firm.rate[0] * assets
    scan = values(coupons)
    falls = np.flatnonzero(np.diff(scan) < 0)
    if not len(falls) or scan[falls[0]] <= assets:
        raise InputError(
            f"tax_rate: at {firm.tax_rate[0]:g}, no amount of debt is best, as it doesn't add to "
            "the firm's value or never stops doing so; check it, the cutoff and the bankruptcy_cost"
        )
    bounds = coupons[max(falls[0] - 1, 0)], coupons[falls[0] + 1]
    best = minimize_scalar(
        lambda coupon: -values(np.array([coupon]))[0],
        bounds=bounds,
        method="bounded",
        options={"xatol": 1e-10 * bounds[0]},
    )
    return _at_par(firm, assets, np.array([best.x]))


def _at_par(firm: Structure, assets: float, coupons: Floats) -> Structure:
    """For each of the coupons, the least face at which new bonds sell at par; NaN for none."""
    firms = replace(firm.take(np.zeros(len(coupons), np.int64)), coupons=coupons)
    perpetuity = coupons / firms.rate

    def discount(shares: Floats, rows: Ints) -> Floats:
        some = replace(firms.take(rows), face=shares * perpetuity[rows])
        return 1 - some.new_issue(np.full(len(rows), assets)) / some.face

    rows = np.arange(len(coupons))
    scan = discount(np.tile(_FACES, len(rows)), rows.repeat(len(_FACES))).reshape(len(rows), -1)
    first = np.maximum((scan > 0).argmax(axis=1), 1)
    return replace(
        firms, face=perpetuity * find_roots(discount, _FACES[first - 1], _FACES[first]).x
    )
