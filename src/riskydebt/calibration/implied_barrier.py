"""X from the price of one bond, as Longstaff and Schwartz propose at the end of section II."""

import math

import numpy as np

from riskydebt._arrays import Floats, Ints
from riskydebt._failures import Failure, Reason
from riskydebt._roots import find_roots
from riskydebt.calibration.quoted_bonds import QuotedBonds
from riskydebt.market.firm import Firms
from riskydebt.models.barrier.parameters import BARRIER_RATIO
from riskydebt.models.inversion import Accuracy
from riskydebt.models.quotes import Quotation

_BRACKET = math.log(1e-9), math.log(200)  # of ln ln X
_NEAR = 0.03  # in ln ln X: how far the model's root usually is from the closed form's, at most
_CLOSE = 1e-8  # of the bond's riskless value


def implied_barriers(bonds: QuotedBonds) -> tuple[Firms, dict[int, Failure]]:
    """The firms, of one bond each, with the barrier ratios that match; and those with none."""
    repricer, debts = bonds.repricer, bonds.batch.debts
    riskless = repricer.default_free_values(bonds.batch.firms)
    losses = repricer.losses_in_default(bonds.batch.firms)
    with np.errstate(divide="ignore", invalid="ignore"):
        wanted = (1 - bonds.values / riskless) / losses
    possible = np.flatnonzero((wanted > 0) & (wanted < 1))

    def shortfall(points: Floats, rows: Ints) -> Floats:
        some = bonds.take(possible[rows])
        found = some.repricer.defaulted_shares(some.firms_at([BARRIER_RATIO], points[:, None]))
        # The recursion fails by passing 1. In logs the tail is nearly a parabola.
        ratios = np.maximum(np.nan_to_num(found, nan=1.0), 1e-300) / wanted[possible[rows]]
        return np.where(np.abs(ratios - 1) < 1e-11, 0.0, -np.log(ratios))

    points = np.zeros(len(riskless))
    guess = _guesses(bonds)[possible]
    near = find_roots(shortfall, *np.clip([guess - _NEAR, guess + _NEAR], *_BRACKET))
    points[possible], possible = near.x, possible[~near.found]
    if len(possible):
        roots = find_roots(shortfall, *(np.full(len(possible), end) for end in _BRACKET))
        # Without a root, an end of the bracket may still match, or else says what went wrong.
        ends = np.where(wanted[possible] > 0.5, *_BRACKET)
        points[possible] = np.where(roots.found, roots.x, ends)
    firms = bonds.firms_at([BARRIER_RATIO], points[:, None])
    found = repricer.defaulted_shares(firms)
    matched = (wanted > 0) & (np.abs(found - wanted) < _CLOSE) & (wanted < 1)

    quotation = Quotation.of(debts, bonds.rates)
    prices = [quotation.clean_prices(v) for v in (bonds.values, riskless, riskless * (1 - losses))]

    def failure(k: int) -> Failure:
        market, safe, defaulted = (each[k] for each in prices)
        if wanted[k] >= 1 or losses[k] == 0:
            why = (
                f"as it is worth {defaulted:.6g} even in default, at a writedown of "
                f"{debts.writedown[k]:g}; correct the price or the writedown"
            )
        elif not wanted[k] > 0:
            why = (
                f"as it is worth {safe:.6g} with no default risk; "
                "correct the price, the rates or the liquidity_spread"
            )
        elif np.isnan(found[k]):
            return repricer.failure(k)
        else:
            why = "by this method; try another, or a larger writedown"
        message = f"no barrier_ratio gives {market:.6g}, the largest bond's price, {why}"
        return Failure(Reason.NO_SOLUTION, "market_price", message)

    return firms, {k: failure(k) for k in np.flatnonzero(~matched).tolist()}


def _guesses(bonds: QuotedBonds) -> Floats:
    """The roots of a closed form near the model, which save half of the model's own valuations."""
    guide, count = bonds.straightened(), len(bonds.values)
    points = np.zeros((count, 1))

    def excess(trial: Floats, rows: Ints) -> Floats:
        points[rows, 0] = trial
        return -guide.residuals(guide.firms_at([BARRIER_RATIO], points), Accuracy.GUIDE)[0][rows]

    return np.nan_to_num(find_roots(excess, *(np.full(count, end) for end in _BRACKET)).x)
