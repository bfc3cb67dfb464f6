"""Valuations that split the whole firm between its debts and its equity: Merton's and Geske's.

The figures are those of Fischer, Kampl and Woeckl (2023), sections II.4 and II.5.
"""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np

from riskydebt._arrays import Floats
from riskydebt._checks import InputError
from riskydebt._display import Result, Table, amount, percent, row, time_rows
from riskydebt._lazy import cached_property
from riskydebt.models.balance_sheet.pricing import BalanceSheetPricing
from riskydebt.models.prices import PERCENT
from riskydebt.models.pricing import Pricing
from riskydebt.models.terms import has_options
from riskydebt.models.valuation import DefaultCurve, InstrumentValuation, Valuation
from riskydebt.models.yields import continuous_yields


@dataclass(frozen=True, eq=False, repr=False)
class Expectation(Result):
    """What creditors can expect to receive, under one measure.

    Attributes
    ----------
    times : ndarray
        The firm's payment dates, in years.
    expected_cash_flows : ndarray
        Payments and recoveries at each date, weighted by their probabilities.

    Examples
    --------
    >>> import riskydebt as rd
    >>> loan = rd.FixedRateBond(face=70, coupon=0.025, maturity=5, frequency=1)
    >>> valuation = rd.Geske(rd.Firm(100, 0.15), rate=0.02).value(loan)
    >>> round(valuation.instruments[0].risk_neutral.expected_yield, 6)
    0.02
    """

    times: Floats
    expected_cash_flows: Floats
    _value: float
    _pricing: Pricing | None = field(default=None, kw_only=True)

    @cached_property
    def expected_yield(self) -> float:
        """The continuously compounded yield of the expected cash flows."""
        whole = np.array([0, len(self.times)])
        flows = self.expected_cash_flows
        return float(continuous_yields(flows, self.times, whole, np.array([self._value]))[0])

    def _rows(self) -> list[list[str]]:
        return [row("Expected cash flow", self.expected_cash_flows)]

    def _tables(self) -> Iterable[Table]:
        date = self._pricing.date if self._pricing else None
        yield Table([*time_rows(self.times, date), *self._rows()])


@dataclass(frozen=True, eq=False, repr=False)
class Outlook(Expectation, DefaultCurve):
    """The firm's default risk at each payment date, under one measure.

    Attributes
    ----------
    times : ndarray
        The firm's payment dates, in years.
    expected_cash_flows : ndarray
        Payments and recoveries at each date, weighted by their probabilities.
    survival, cumulative_pd : ndarray
        The probability of making every payment up to and including the date's, and of failing to.
    marginal_pd : ndarray
        The probability of default at the date: the paper's "total" probability.
    conditional_pd : ndarray
        The probability of default at the date, given survival until then.
    recovery : ndarray
        The expected assets in a default at the date, over all the claims then.
    distance_to_default : ndarray
        Standard deviations between the expected log assets and the date's default point.

    Examples
    --------
    >>> import riskydebt as rd
    >>> loan = rd.FixedRateBond(face=70, coupon=0.025, maturity=5, frequency=1)
    >>> valuation = rd.Geske(rd.Firm(100, 0.15), rate=0.02).value(loan)
    >>> valuation.risk_neutral.cumulative_pd.round(4).tolist()
    [0.0003, 0.0079, 0.0293, 0.0649, 0.1414]
    """

    _pricing: Pricing = field(kw_only=True)
    survival: Floats
    cumulative_pd: Floats
    marginal_pd: Floats
    conditional_pd: Floats
    recovery: Floats
    distance_to_default: Floats

    def _rows(self) -> list[list[str]]:
        return [
            row("Cumulative PD", self.cumulative_pd, percent),
            row("Marginal PD", self.marginal_pd, percent),
            row("Conditional PD", self.conditional_pd, percent),
            row("Recovery", self.recovery, percent),
            *super()._rows(),
            row("Distance to default", self.distance_to_default, "{:.2f}".format),
        ]


@dataclass(frozen=True, eq=False, repr=False)
class BalanceSheet(Valuation):
    """A firm's debts and its equity, with its default risk date by date.

    Examples
    --------
    >>> import riskydebt as rd
    >>> loan = rd.FixedRateBond(face=70, coupon=0.025, maturity=5, frequency=1)
    >>> valuation = rd.Geske(rd.Firm(100, 0.15), rate=0.02).value(loan)
    >>> round(valuation.debt + valuation.equity, 6), round(valuation.equity_volatility, 3)
    (100.0, 0.464)
    """

    _pricing: BalanceSheetPricing

    @property
    def equity(self) -> float:
        """The value of the shares: what the debts leave of the assets, dividends included.

        A liquidity spread doesn't move it.
        """
        return self._pricing.equity

    @property
    def _refinanced_debt(self) -> float:
        """What the firm's payments are worth, to today's creditors and any who replace them."""
        pricing = self._pricing
        return self.debt + (float(pricing.option_value.sum()) if pricing.refinanced else 0.0)

    @abstractmethod
    def _outlook(self, real_world: bool) -> Outlook: ...

    @abstractmethod
    def _expected_cash_flows(self, debt: int, real_world: bool) -> Floats:
        """One debt's, at each of the outlook's times."""

    @abstractmethod
    def _equity_elasticity(self) -> float:
        """The equity's return per unit of return on the assets."""

    def _debt_elasticities(self) -> Floats:
        return self._greeks.delta / PERCENT / self._pricing.value

    @cached_property
    def instruments(self) -> Sequence["ClaimValuation"]:
        """Each debt's figures, in the order given."""
        return tuple(ClaimValuation(self, k) for k in range(len(self._debts)))

    @property
    def times(self) -> Floats:
        """The dates on which any debt pays, in years."""
        return self.risk_neutral.times

    @cached_property
    def risk_neutral(self) -> Outlook:
        """Default risk when the assets earn the riskless rate."""
        return self._outlook(real_world=False)

    @cached_property
    def real_world(self) -> Outlook:
        """Default risk when the assets earn their drift. The `Firm` must have one, or imply one."""
        self._premium("real_world")
        return self._outlook(real_world=True)

    @cached_property
    def _elasticities(self) -> Floats:
        """Each debt's, then all the debt's, then the equity's."""
        pricing, equity = self._pricing, self._equity_elasticity()
        if pricing.refinanced:  # the shareholders hold the calls, and have written the puts
            straight = cast(Any, pricing).straight
            gain = (straight.greeks.delta - self._greeks.delta).sum() / PERCENT
            equity = (equity * straight.equity + gain) / self.equity if self.equity else equity
            each = self._greeks.delta / PERCENT / np.where(pricing.value > 0, pricing.value, np.inf)
        else:
            each = self._debt_elasticities()
        return np.append(each, [each @ pricing.value / self.debt, equity])

    @property
    def _short_rate(self) -> float:
        return float(self._rates.forwards(np.zeros(1))[0])

    def _premium(self, figure: str) -> float:
        """The assets' drift over the short rate, by equation (50) where it isn't given."""
        firm, rate = self._firms, self._short_rate
        if not firm.has_drift():
            raise InputError(
                f"{figure}: the firm has no drift; give Firm a drift, or a beta and a market_drift"
            )
        by_beta = firm["beta"][0] * (firm["market_drift"][0] - rate)
        return float(by_beta if np.isnan(firm["drift"][0]) else firm["drift"][0] - rate)

    def _volatility(self, claim: int) -> float:
        return float(abs(self._elasticities[claim]) * self._firms.volatility[0])

    def _beta(self, claim: int) -> float:
        beta, market = self._firms["beta"][0], self._firms["market_drift"][0] - self._short_rate
        if np.isnan(beta):
            if not abs(market) > 0 or np.isnan(self._firms["drift"][0]):
                raise InputError(
                    "beta: the firm has none; give Firm a beta, "
                    "or a drift and a market_drift that differs from the riskless rate"
                )
            beta = self._premium("beta") / market
        return float(self._elasticities[claim] * beta)

    def _drift(self, claim: int) -> float:
        return self._short_rate + self._premium("drift") * float(self._elasticities[claim])

    @property
    def equity_volatility(self) -> float:
        """The instantaneous volatility of the equity's return, as a decimal a year."""
        return self._volatility(-1)

    @property
    def equity_beta(self) -> float:
        """The equity's beta. The `Firm` needs a `beta`, or a `drift` and a `market_drift`."""
        return self._beta(-1)

    @property
    def equity_drift(self) -> float:
        """The equity's expected return a year, with dividends. The `Firm` needs a drift."""
        return self._drift(-1)

    @property
    def debt_volatility(self) -> float:
        """The instantaneous volatility of the return on all the debts together."""
        return self._volatility(-2)

    @property
    def debt_beta(self) -> float:
        """The beta of all the debts together. It needs what `equity_beta` needs."""
        return self._beta(-2)

    @property
    def debt_drift(self) -> float:
        """The expected return a year on all the debts together. The `Firm` needs a drift."""
        return self._drift(-2)

    def _default_points(self) -> list[list[str]]:
        """Rows that the model adds above the default risk."""
        return []

    def _tables(self) -> Iterable[Table]:
        totals = {"Riskless debt": self.riskless_debt, "Debt": self.debt, "Equity": self.equity}
        rows = [[name, amount(total)] for name, total in totals.items()]
        yield Table([["Assets", amount(self._firms.assets[0])], *rows])
        yield self._instrument_table()
        rows = [*time_rows(self.times, self._pricing.date), *self._default_points()]
        outlooks = {"Risk-neutral": self.risk_neutral}
        if self._firms.has_drift():
            outlooks["Real-world"] = self.real_world
        for name, outlook in outlooks.items():
            rows.append([name, *[""] * (len(rows[0]) - 1)])
            rows += [[f"  {label}", *cells] for label, *cells in outlook._rows()]
        yield Table(rows)


@dataclass(frozen=True, eq=False, repr=False)
class ClaimValuation(InstrumentValuation[BalanceSheet]):
    """One debt's figures, as a claim on the firm's assets.

    Examples
    --------
    >>> import riskydebt as rd
    >>> loan = rd.FixedRateBond(face=70, coupon=0.025, maturity=5, frequency=1)
    >>> valuation = rd.Geske(rd.Firm(100, 0.15), rate=0.02).value(loan)
    >>> round(valuation.instruments[0].volatility, 4)
    0.0171
    """

    @property
    def volatility(self) -> float:
        """The instantaneous volatility of the debt's value."""
        return self._whole._volatility(self._index)

    @property
    def beta(self) -> float:
        """The debt's beta. The `Firm` needs a `beta`, or a `drift` and a `market_drift`."""
        return self._whole._beta(self._index)

    @property
    def drift(self) -> float:
        """The debt's instantaneous expected return."""
        return self._whole._drift(self._index)

    def _flows(self, real_world: bool) -> Floats:
        whole = self._whole
        if whole._pricing.refinanced and has_options(whole._debts)[self._index]:
            raise InputError(
                "expected cash flows: a debt whose call or put is refinanced has none of its own; "
                "read those of the same debt without the option, or its expected_loss"
            )
        return whole._expected_cash_flows(self._index, real_world)

    @cached_property
    def risk_neutral(self) -> Expectation:
        """Its expected cash flows and their yield, when the assets earn the riskless rate."""
        flows = self._flows(real_world=False)
        return Expectation(
            self._whole.risk_neutral.times, flows, self.value, _pricing=self._whole._pricing
        )

    @cached_property
    def real_world(self) -> Expectation:
        """Its expected cash flows and their yield, when the assets earn their drift."""
        times = self._whole.real_world.times
        flows = self._flows(real_world=True)
        return Expectation(times, flows, self.value, _pricing=self._whole._pricing)
