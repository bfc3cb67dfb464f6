"""Whether a firm's prices determine its risk, or other parameters would fit them about as well.

The risk is two figures of its priced bonds: their expected loss, and their further loss if the
assets fall. Each is tried against the fit's own covariance, and against rival fits.
"""

from collections.abc import Sequence

import numpy as np

from riskydebt._arrays import Bools, Floats, group_sums
from riskydebt.calibration.price_search import space_of
from riskydebt.calibration.quoted_bonds import QuotedBonds
from riskydebt.calibration.robust_fit import Fits, typical_residuals
from riskydebt.market.parameters import LIQUIDITY_SPREAD, Parameter
from riskydebt.models.inversion import Accuracy
from riskydebt.models.prices import BASIS_POINT

_FALL = 0.3  # in the assets
_DEVIATIONS = 2
_TOLERATED = np.log(1.5)
_QUOTE_ERROR = 0.05 / 100  # five cents, about half of a liquid bond's bid and ask
_DEVIATION_OVER_MEDIAN = 1.4826  # of normal errors
# No market's prices fit so well, with some to spare: rounding them to a cent would miss by more.
_EXACT = 1e-3 * BASIS_POINT
_NO_LOSS = 1e-12  # of the bonds' value: below it, a difference of values is rounding

UNDETERMINED = (
    "the issuer's prices leave its risk undetermined: parameters that fit them about as well "
    f"change its expected loss, or its loss when the assets fall by {_FALL:.0%}, by a factor of "
    "over 1.5; fit fewer parameters, or use riskydebt calibrate"
)


def undetermined(
    bonds: QuotedBonds, fitted: Sequence[Parameter], fits: Fits, rivals: Sequence[Fits] = ()
) -> Bools:
    """By firm. `rivals` are on the closed form of `Accuracy.GUIDE`, as all is here."""
    if list(fitted) == [LIQUIDITY_SPREAD]:  # which moves no risk
        return np.zeros(len(fits.parameters), bool)
    guide, offsets = bonds.straightened(), bonds.batch.debt_offsets
    errors = _errors(bonds, fits, len(fitted))
    # As in the fit, an outlier counts for little.
    weights = 1 / (errors**2 + (fits.residuals / _DEVIATIONS) ** 2)
    jacobian = guide.residuals(guide.firms_at(fitted, fits.parameters), Accuracy.GUIDE, fitted)[1]
    products = weights[:, None, None] * jacobian[:, :, None] * jacobian[:, None, :]
    precision = np.nan_to_num(np.add.reduceat(products, offsets[:-1]))
    # The prior is far wider than the fit's, and only keeps a singular matrix solvable.
    precision += np.diag((10 * space_of(fitted).prior_deviation) ** -2.0)
    precision *= 1 + 1e-14 * np.eye(len(fitted))

    risks, slopes = _log_risks(guide, fitted, fits.parameters, with_slopes=True)
    variances = (slopes * np.linalg.solve(precision, slopes)).sum(axis=1)
    vague: Bools = ~(_DEVIATIONS**2 * variances < _TOLERATED**2).all(axis=1)

    def misfit(rival: Fits) -> Floats:
        return np.nan_to_num(group_sums(weights * rival.residuals**2, offsets), nan=np.inf)

    best = np.min([misfit(one) for one in (fits, *rivals)], axis=0)
    for rival in rivals:
        if len(rows := np.flatnonzero(~vague & (misfit(rival) < best + _DEVIATIONS**2))):
            theirs = _log_risks(guide.take(rows), fitted, rival.parameters[rows])[0]
            vague[rows] = ~(np.abs(theirs - risks[rows]) < _TOLERATED).all(axis=1)
    return vague


def _errors(bonds: QuotedBonds, fits: Fits, parameters: int) -> Floats:
    """The standard error of each bond's yield: its firm's typical miss, or a quote's own."""
    offsets, firm = bonds.batch.debt_offsets, bonds.batch.firm_of_debt
    typical = typical_residuals(fits.residuals, offsets, parameters)
    exact = (np.diff(offsets) > parameters) & (typical < _EXACT)
    quoted = np.fmax(_DEVIATION_OVER_MEDIAN * typical[firm], _QUOTE_ERROR / bonds.durations)
    return np.where(exact[firm], _EXACT, quoted)


def _log_risks(
    bonds: QuotedBonds, fitted: Sequence[Parameter], points: Floats, with_slopes: bool = False
) -> tuple[Floats, Floats]:
    """The logs of the two figures by firm, NaN for no loss; and their slopes by parameter."""
    offsets, moving = bonds.batch.debt_offsets, fitted if with_slopes else ()
    firms = bonds.firms_at(fitted, points).updated(liquidity_spread=np.zeros(len(points)))
    fallen = firms.updated(barrier_ratio=firms["barrier_ratio"] * (1 - _FALL))
    with np.errstate(divide="ignore", invalid="ignore"):  # a firm that falls into default
        today, after = (bonds.repricer.values(f, Accuracy.GUIDE, moving) for f in (firms, fallen))
    after[1][(fallen["barrier_ratio"] <= 1)[bonds.batch.firm_of_debt]] = 0

    def total(figures: Floats) -> Floats:
        """Each bond counts by its share of its own value, whatever its size and currency."""
        shares = (figures.T / bonds.values).T
        return np.add.reduceat(shares, offsets[:-1])

    # The ratio is searched in ln ln X, so its slope after the fall needs the ratio of the logs.
    chain = np.ones((len(points), len(moving)))
    for column, parameter in enumerate(moving):
        if parameter == LIQUIDITY_SPREAD:
            today[1][:, column] = after[1][:, column] = 0
        elif parameter.name == "barrier_ratio":
            left = np.log(fallen["barrier_ratio"])
            np.divide(left - np.log(1 - _FALL), left, out=chain[:, column], where=left > 0)
    losses = np.stack(
        [total(bonds.repricer.default_free_values(firms) - today[0]), total(today[0] - after[0])],
        axis=1,
    )
    slopes = np.stack([-total(today[1]), total(today[1]) - total(after[1]) * chain], axis=2)
    losses = np.where(losses > _NO_LOSS, losses, np.nan)
    return np.log(losses), slopes / losses[:, None, :]
