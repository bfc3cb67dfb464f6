"""From a table of firms and a curve to their capital structures and their times of default."""

from dataclasses import dataclass, replace

import numpy as np

from riskydebt._arrays import Bools, Floats, Ints, owners
from riskydebt._failures import Failure, Failures, Reason
from riskydebt._lazy import cached_property
from riskydebt._roots import Step, Trials, find_roots
from riskydebt.market.firm import Firms
from riskydebt.market.market import Rates
from riskydebt.market.parameters import DIVIDEND_YIELD, Parameter
from riskydebt.models.barrier.first_passage import closed_form
from riskydebt.models.barrier.parameters import BARRIER_RATIO
from riskydebt.models.barrier.principal import DefaultLaw, with_slopes
from riskydebt.models.batch import Batch
from riskydebt.models.leland_toft.engine import CAPITAL_STRUCTURE, MATURITY
from riskydebt.models.leland_toft.formulas import Structure

# The formulas divide by the rate twice. At this one they still have eight digits.
LEAST_RATE = 1e-3
# The firms' column for the base currency's rate less that of the bonds being priced. A firm has one
# barrier in all its currencies, and as a gap its rate still moves with a shift of the bonds' curve.
BASE_RATE_GAP = "base_rate_gap"
_LONGEST_TENOR = 30.0
_SHARPEST = 128
_BUMP = 1e-7
_TOLERANCE = 1e-13


@dataclass(frozen=True)
class Diffusion(DefaultLaw):
    """First passage of assets that grow at a constant rate."""

    distance: Floats  # NaN where the firm has no barrier
    volatility: Floats
    growth: Floats

    @property
    def drift(self) -> Floats:
        return self.growth - self.volatility**2 / 2

    @cached_property
    def table(self) -> Floats:
        return np.column_stack([self.distance, self.volatility, self.growth])

    @property
    def in_default(self) -> Bools:
        return self.distance <= 0

    @cached_property
    def sharpness(self) -> Ints:
        """It follows the time of default's mean over its deviation."""
        falls = np.fmax(self.distance, 0) * np.maximum(-self.drift, 0)
        return np.asarray(
            np.ceil(np.sqrt(falls) / self.volatility / 3).clip(1, _SHARPEST), np.int64
        )

    def early_bound(self, times: Floats) -> Floats:
        reach = np.fmax(self.distance - np.abs(self.drift) * times, 0)
        return np.asarray(np.exp(-(reach**2) / (2 * self.volatility**2 * times)))

    def probabilities(self, offsets: Ints, horizons: Floats, slopes: bool = False) -> Floats:
        firm = owners(offsets)
        distance = self.distance[firm]

        def at(assets: float, volatility: float) -> Floats:
            variances = ((self.volatility + volatility) ** 2)[firm] * horizons
            drifts = self.growth[firm] * horizons - variances / 2
            found = closed_form(np.nan_to_num(distance) + assets, drifts, variances + 1e-300)
            return np.where(distance > 0, found, 1 + 0 * distance)

        return with_slopes(at, slopes)


def _given(firms: Firms, parameter: Parameter) -> Floats:
    assert parameter.default is not None
    return np.nan_to_num(firms[parameter.name], nan=parameter.default, posinf=np.inf)


def rate_tenors(firms: Firms) -> Floats:
    return np.minimum(_given(firms, MATURITY) / 2, _LONGEST_TENOR)


class LeveredFirms:
    """The model has one rate. On a curve it is the zero rate at the debt's average life."""

    def __init__(self, firms: Firms, rates: Rates) -> None:
        face, coupon, maturity, tax_rate, cost, cutoff = (
            _given(firms, p) for p in CAPITAL_STRUCTURE
        )
        face = np.nan_to_num(face, nan=1.0)  # with a barrier ratio, the unit doesn't matter
        maturity = np.where(maturity >= MATURITY.allowed.high, np.inf, maturity)
        tenor = rate_tenors(firms)
        self.rate = np.nan_to_num(firms[BASE_RATE_GAP]) - rates.log_discounts(tenor) / tenor
        self.structure = Structure(
            firms.volatility,
            _given(firms, DIVIDEND_YIELD),
            np.maximum(self.rate, LEAST_RATE / 2),
            face,
            coupon * face,
            maturity,
            tax_rate,
            cost,
            cutoff > 0,
        )
        self.assets, self._given_ratio = firms.assets, firms[BARRIER_RATIO.name]

    @cached_property
    def barrier(self) -> Floats:
        """NaN where there is none. The margin in the rate leaves room for DV01's bump."""
        barrier = self.structure.barrier
        return np.where((barrier > 0) & (self.rate > 0.9 * LEAST_RATE), barrier, np.nan)

    @cached_property
    def ratio(self) -> Floats:
        """The assets over the barrier."""
        return np.where(np.isnan(self.assets), self._given_ratio, self.assets / self.barrier)

    @property
    def failures(self) -> Failures:
        """By firm."""
        lacking = np.isnan(self.barrier) & np.isnan(self.ratio)
        return {firm: self._failure(firm) for firm in np.flatnonzero(lacking).tolist()}

    def _failure(self, firm: int) -> Failure:
        if self.rate[firm] < LEAST_RATE:
            message = (
                f"{self.rate[firm]:.6g} is too low for Leland-Toft, whose formulas need a riskless "
                f"rate of at least {LEAST_RATE:g}; use another model"
            )
            return Failure(Reason.BEYOND_LIMITS, "rate", message)
        coupon = self.structure.coupons[firm] / self.structure.face[firm]
        message = (
            f"at {coupon:.6g} shareholders would never default, so the model has no barrier; "
            "check it, the maturity and the tax_rate"
        )
        return Failure(Reason.NO_SOLUTION, "coupon", message, of_issuer=True)

    def diffusion(self, premium: Floats | float = 0.0) -> Diffusion:
        growth = self.rate - self.structure.payout + premium
        return Diffusion(np.log(np.maximum(self.ratio, 1e-300)), self.structure.volatility, growth)

    def writedowns(self, batch: Batch) -> Floats:
        """The model's own, for all debts alike. Only a calibration gives a debt another."""
        shares = np.nan_to_num(self.structure.recovered(self.assets) / self.structure.face)
        given = batch.debts.writedown
        return np.where(np.isnan(given), 1 - shares[batch.firm_of_debt], given)


class LelandInversion:
    def __init__(self, firms: Firms, rates: Rates, equity: Floats) -> None:
        levered = LeveredFirms(firms.updated(asset_volatility=np.full(len(firms), 0.2)), rates)
        self._structure, self._equity = levered.structure, equity
        self.failures = {f: one for f, one in levered.failures.items() if one.column == "rate"}
        # It bounds the equity's elasticity, which the costs of bankruptcy raise.
        owed = np.maximum(self._structure.face, self._structure.coupons / self._structure.rate)
        self.riskless_debt = 4 * owed
        self._latest = equity + self._structure.face  # where each firm's next search starts

    def __call__(self, volatility: Floats, firms: Ints) -> tuple[Floats, Floats]:
        structure = replace(self._structure.take(firms), volatility=volatility)
        structure = replace(structure, known_barrier=structure.barrier)
        equity, barrier = self._equity[firms], np.maximum(structure.barrier, 1e-9 * structure.face)

        def excess(ratios: Floats, rows: Ints) -> Floats:
            """With its slope in the assets over the barrier, in which equity is nearly linear."""
            twice = np.tile(rows, 2)
            assets = barrier[twice] * np.outer([1, 1 + _BUMP], ratios).ravel()
            here, above = (structure.take(twice).equity(assets) / equity[twice]).reshape(2, -1)
            return np.array([here - 1, (above - here) / (_BUMP * ratios)])

        low, high = np.ones(len(firms)), 1 + (equity + self.riskless_debt[firms]) / barrier
        start = np.maximum(self._latest[firms] / barrier, 1 + equity / barrier / 2)
        roots = find_roots(excess, low, high, start=start, rule=_newton, narrowest=_TOLERANCE)
        assets = barrier * roots.x
        self._latest[firms[roots.found]] = assets[roots.found]
        slopes = structure.equity_slope(np.where(roots.found, assets, barrier))
        return assets, np.where(roots.found & (slopes > 0), slopes / equity, np.nan)


def _newton(trials: Trials) -> Step:
    residual, ratio, slope = trials.latest[0]
    step = -residual / slope
    # The next step would be about this one's square over the distance from the barrier.
    converged = np.abs(step) < np.maximum(1e-6 * (ratio - 1), _TOLERANCE)
    return Step(np.array([ratio + step, slope]), converged, ratio + step)
