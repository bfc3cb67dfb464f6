"""Geske's ``engine="mvn"``: the paper's closed forms, as a second route to every figure."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from riskydebt._arrays import Floats, read_only
from riskydebt._checks import InputError
from riskydebt._lazy import cached_property
from riskydebt.market.curve import Curve
from riskydebt.market.firm import Firms
from riskydebt.models.balance_sheet.payment_grid import PaymentGrid
from riskydebt.models.geske.closed_forms import Equity, Event, tolerance
from riskydebt.models.geske.passes import Defaults, Passes
from riskydebt.models.geske.pricing import THIN_EQUITY, GeskePricing
from riskydebt.models.geske.valuation import GeskeValuation
from riskydebt.models.prices import BASIS_POINT, PERCENT, Greeks

# The work grows about as the cube of the number of dates, and these take several seconds.
MOST_DATES = 30
# Equity is found to this share of its derivative in log assets, however small it is.
_THIN_ACCURACY = 1e-4
# Central differences, wide enough to stand above the sampling error.
_VOLATILITY_BUMP = 0.01  # relative
_RATE_BUMP = 0.005  # in volatilities per root of the last date


@dataclass(frozen=True)
class SampledDefaults(Defaults):
    """With the errors from sampling, by date."""

    marginal_errors: Floats
    survival_errors: Floats
    seized_errors: Floats  # of any one rank's


@dataclass(frozen=True)
class SampledPasses(Passes):
    """One firm, with killing prices from a root search on equation (17)."""

    killing_errors: Floats  # relative

    @classmethod
    def of(cls, grid: PaymentGrid, firms: Firms, curve: Curve) -> "SampledPasses":
        dates = len(grid.times)
        if dates > MOST_DATES:
            raise InputError(
                f'engine: "mvn" takes at most {MOST_DATES} payment dates, and these debts have '
                f'{dates}; use engine="grid", or check a shorter schedule'
            )
        log_discounts = curve.log_discounts(grid.times)
        prices, errors = grid.due.copy(), np.zeros(dates)
        passes = cls(grid, firms, curve, log_discounts, prices, np.zeros(1, np.int64), errors)
        # Equity is at its maximum in the later killing prices, so their errors don't pile up.
        for date in reversed(range(dates - 1)):
            after = passes._equity_after(date + 1)
            prices[date], errors[date] = after.assets_for(grid.due[date], tolerance(dates))
        return passes

    def _equity_after(self, paid: int) -> Equity:
        times, log_discounts = np.append(0, self.grid.times), np.append(0, self.log_discounts)
        return Equity(
            times[paid + 1 :] - times[paid],
            self.grid.due[paid:],
            log_discounts[paid + 1 :] - log_discounts[paid],
            self.killing_prices[paid:],
            float(self.firms.volatility[0]),
            float(self.firms.dividend_yield[0]),
        )

    def direct_equity(self) -> tuple[float, float]:
        assets, equity = float(self.firms.assets[0]), self._equity_after(0)
        accuracy = tolerance(len(self.killing_prices))
        slope = equity.value(assets, accuracy * assets)[1]
        value, slope, _ = equity.value(assets, assets * min(accuracy, _THIN_ACCURACY * slope))
        return (value, assets * slope / value) if value > 0 else (0.0, 0.0)

    def under(self, growth: Floats, *, slopes: bool = False) -> SampledDefaults:
        """The terms of equations (23) and (86)."""
        equity, assets = self._equity_after(0), float(self.firms.assets[0])
        times, dates = equity.times, len(equity.times)
        distances = equity.distances(assets, growth)
        log_forwards = math.log(assets) + growth - equity.dividend_yield * times
        # The premiums are in effect a last rank.
        claims = np.column_stack([self.grid.claims.reshape(dates, -1), self.premiums.totals])
        seized, seized_slopes = np.zeros((2, *claims.shape))
        log_marginal, log_survival, cumulative, at_default = np.zeros((4, dates))
        marginal_slopes, marginal_errors, survival_errors, seized_errors = np.zeros((4, dates))
        for date, price in enumerate(self.killing_prices):
            before = Event(times[: date + 1], distances[: date + 1], True, tolerance(dates))
            whole = _Shortfall.of(before, 0, log_forwards[date], equity.volatility, slopes)
            log_marginal[date], at_default[date] = whole.log_mass, min(whole.mean_assets, price)
            marginal_slopes[date], marginal_errors[date] = whole.mass[1:]

            # What each rank and those above it get, when the lowest takes all that is left.
            owed = np.cumsum(claims[date])
            capped = np.tile(whole.assets, (len(owed), 1))
            for rank in np.flatnonzero((owed < price) & (owed < owed[-1])):
                capped[rank] = 0
                if owed[rank]:
                    depth = math.log(price / owed[rank])
                    short = _Shortfall.of(
                        before, depth, log_forwards[date], equity.volatility, slopes
                    )
                    covered = whole.mass + short.mass * [-1, -1, 1]
                    capped[rank] = short.assets + owed[rank] * covered
            seized[date], seized_slopes[date] = np.diff(capped[:, :2], axis=0, prepend=0).T
            seized_errors[date] = min(len(np.unique(capped[:, 0])), 2) * capped[:, 2].max()

            cumulative[date] = np.exp(log_marginal[: date + 1]).sum()
            if cumulative[date] < 0.5:
                log_survival[date] = math.log1p(-cumulative[date])
                survival_errors[date] = marginal_errors.sum()
            else:
                surviving = replace(before, below=False).log_probability()
                log_survival[date], survival_errors[date] = surviving
                cumulative[date] = -math.expm1(log_survival[date])
        conditional = np.exp(np.minimum(log_marginal - np.append(0, log_survival[:-1]), 0))
        return SampledDefaults(
            distances=distances,
            survival=np.exp(log_survival),
            cumulative=cumulative,
            marginal=np.exp(log_marginal),
            conditional=conditional,
            assets_at_default=at_default,
            seized=np.maximum(seized[:, :-1], 0).ravel(),
            surplus=np.maximum(seized[:, -1], 0),
            cumulative_slopes=np.cumsum(marginal_slopes),
            seized_slopes=seized_slopes[:, :-1].ravel(),
            surplus_slopes=seized_slopes[:, -1],
            marginal_errors=marginal_errors,
            survival_errors=survival_errors,
            seized_errors=seized_errors,
        )


@dataclass(frozen=True)
class _Shortfall:
    """A default on one date with the log assets at least some depth below the killing price."""

    log_mass: float
    mean_assets: float
    # Each a value, its slope in log assets, and its error.
    mass: Floats
    assets: Floats  # expected, over all outcomes

    @classmethod
    def of(
        cls, default: Event, depth: float, log_forward: float, volatility: float, slopes: bool
    ) -> "_Shortfall":
        deviations = volatility * np.sqrt(default.times)
        d2 = default.distances.copy()
        d2[-1] += depth / deviations[-1]
        logs, figures = [], []
        for event in (replace(default, distances=d) for d in (d2, d2 + deviations)):
            log_value, error = event.log_probability()
            logs.append(log_value)
            figures.append([math.exp(log_value), event.slope(volatility) if slopes else 0, error])
        mass, share = np.array(figures)
        share[1] += share[0]
        mean_assets = math.exp(log_forward + logs[1] - logs[0])
        return cls(logs[0], mean_assets, mass, math.exp(log_forward) * share)


class SampledPricing(GeskePricing):
    _passes_class = SampledPasses
    passes: SampledPasses
    defaults: SampledDefaults

    @cached_property
    def dollar_convexity(self) -> Floats:
        """The grid's, since a second difference would be all sampling error."""
        engine: Any = self.engine
        return GeskePricing(replace(engine, sampled=False), self.batch, self.rates).dollar_convexity

    @cached_property
    def greeks(self) -> Greeks:
        firm, last = self.batch.firms, self.grid.times[-1]

        def value(volatility: float, shift: float) -> Floats:
            moved = self.batch.updated(asset_volatility=firm.volatility + volatility)
            return self.revalued(moved, self.rates.shifted(shift))

        bump = _VOLATILITY_BUMP * float(firm.volatility[0])
        shift = min(_RATE_BUMP * float(firm.volatility[0]) / math.sqrt(last), _RATE_BUMP / last)
        return Greeks(
            delta=PERCENT * self.asset_slopes(),
            vega=PERCENT * (value(bump, 0) - value(-bump, 0)) / (2 * bump),
            dv01=BASIS_POINT * (value(0, -shift) - value(0, shift)) / (2 * shift),
        )


@dataclass(frozen=True, eq=False, repr=False)
class SampledValuation(GeskeValuation):
    """A firm under Geske's model, by Genz integration, with bounds on the errors of that.

    `Geske` returns it with ``engine="mvn"``.

    Examples
    --------
    >>> import riskydebt as rd
    >>> loan = rd.FixedRateBond(face=70, coupon=0.025, maturity=2, frequency=1)
    >>> valuation = rd.Geske(rd.Firm(100, 0.15), rate=0.02, engine="mvn").value(loan)
    >>> round(valuation.debt, 2), valuation.error < 1e-3
    (70.37, True)
    """

    _pricing: SampledPricing

    @cached_property
    def killing_price_errors(self) -> Floats:
        """Bounds on the errors in `killing_prices`."""
        return read_only(self._pricing.passes.killing_errors * self.killing_prices)

    @cached_property
    def _moved(self) -> Floats:
        """By date, the most probability that the errors in the limits can move across them."""
        passes, firm = self._pricing.passes, self._firms
        errors = passes.killing_errors + self._assets_error
        density = np.exp(-0.5 * self._pricing.defaults.distances**2) / np.sqrt(
            2 * np.pi * self.times
        )
        return np.asarray(density * errors / firm.volatility[0])

    @property
    def _assets_error(self) -> float:
        """The relative error in the assets ex dividend, where the shortcut solves for them."""
        paid_out = math.expm1(self._firms.dividend_yield[0] * self.times[-1])
        return self._pricing.shortcut * paid_out * len(self.times) * tolerance(len(self.times))

    @cached_property
    def pd_errors(self) -> Floats:
        """Bounds on the errors in the risk-neutral survival, cumulative and marginal PD."""
        sampled = np.maximum(
            self._pricing.defaults.survival_errors, self._pricing.defaults.marginal_errors
        )
        return read_only(sampled + np.cumsum(self._moved))

    @cached_property
    def error(self) -> float:
        """A bound on the error in `debt`, `equity` and each instrument's value, in currency."""
        defaults, passes = self._pricing.defaults, self._pricing.passes
        by_date = passes.grid.due * defaults.survival_errors + defaults.seized_errors
        # At a killing price the debts are worth just that, so no debt's value jumps by more.
        by_date += self._moved * self.killing_prices
        liquidity = np.exp(-min(self._firms.liquidity_spread[0], 0) * self.times)
        in_assets = self._assets_error * self._firms.assets[0]
        # Thin equity is integrated by itself, to this share of the assets or better.
        thin = self.equity < THIN_EQUITY * self.riskless_debt
        in_equity = thin * tolerance(len(self.times)) * self._firms.assets[0]
        sampled = by_date @ (passes.discounts * liquidity) + in_assets
        return float(max(sampled, in_equity) + 1e-14 * (self.debt + self.equity))
