"""What every model's ``value`` returns: the debts together, and each by itself."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from riskydebt._arrays import Floats
from riskydebt._checks import HORIZON, InputError
from riskydebt._display import Result, Table, amount, percent, row
from riskydebt._failures import Failures, Reason, Warned, warn
from riskydebt._lazy import cached_property
from riskydebt.instruments.dates import DAYS_A_YEAR, DateLike, as_date
from riskydebt.instruments.debts import Debts
from riskydebt.market.firm import Firms
from riskydebt.market.market import Rates
from riskydebt.models import yields
from riskydebt.models.batch import Batch
from riskydebt.models.engine import Engine
from riskydebt.models.prices import BASIS_POINT, Greeks
from riskydebt.models.pricing import Pricing
from riskydebt.models.quotes import Quotation, Worst

if TYPE_CHECKING:
    from riskydebt.instruments.swap import CreditDefaultSwap, SwapValuation


def raise_failures(failures: Failures, debts: int) -> None:
    """Turns what an engine reports to a book into the error that a class raises for its `debts`."""
    for debt, failure in sorted(failures.items()):
        # A term is named in the message, and a class has no column for it.
        text = failure.message if failure.reason == Reason.UNSUPPORTED else str(failure)
        raise InputError(f"instruments[{debt}]: {text}" if debts > 1 else text)


def price_firm(
    engine: Engine, debts: Debts, firm: Firms, rates: Rates, date: DateLike | None = None
) -> Pricing:
    """One firm through the engine that a book uses. It raises and warns of what a row would say."""
    batch = Batch.of_one(debts, firm)
    raise_failures(engine.refusals(batch, rates), len(debts))
    pricing = engine.solve(batch, rates).with_options()
    pricing.date = None if date is None else as_date("date", date)
    raise_failures(pricing.failures, len(debts))
    _warn_once_a_cause(pricing.warnings, len(debts))
    return pricing


def _warn_once_a_cause(warnings: list[Warned], debts: int) -> None:
    for reason in dict.fromkeys(warning.reason for warning, _ in warnings):
        (warning, rows), *rest = (one for one in warnings if one.warning.reason == reason)
        text = f"instruments{rows.tolist()}: {warning}" if debts > 1 else str(warning)
        others = sorted(row for one in rest for row in one.rows.tolist())
        warn(text + f". Likewise instruments{others}" * bool(others))


def cumulative_pd(pricing: Pricing, horizons: ArrayLike, real_world: bool) -> Floats:
    """One firm's default probabilities, in the shape of the horizons that a user gives."""
    years = HORIZON.check_array("horizons", horizons)
    found = pricing.default_probabilities(np.array([0, years.size]), years.flatten(), real_world)
    return found.reshape(years.shape)[()]


@dataclass(frozen=True, eq=False, repr=False)
class DefaultCurve(Result):
    """A firm's default risk under one measure, on its payment dates and between them."""

    _pricing: Pricing = field(kw_only=True)
    _real_world: bool = field(kw_only=True)

    def at(self, horizons: ArrayLike) -> Floats:
        """The probability of default within each horizon.

        Parameters
        ----------
        horizons : float or array_like
            Years from the valuation date, from 0 to 200. Where a firm defaults only on its payment
            dates, the probability steps up on each, and stays level after the last.

        Returns
        -------
        float or ndarray
            In the shape of `horizons`.

        Raises
        ------
        InputError
            If a horizon is out of range.

        Examples
        --------
        >>> import riskydebt as rd
        >>> bond = rd.ZeroCouponBond(face=70, maturity=5)
        >>> rd.Merton(rd.Firm(100, 0.2), 0.03).value(bond).risk_neutral.at([4, 5]).round(4)
        array([0.    , 0.1816])
        """
        return cumulative_pd(self._pricing, horizons, self._real_world)


@dataclass(frozen=True, eq=False, repr=False)
class Valuation(Result):
    """One firm's debts under one model. Figures that cost extra are computed when first read."""

    _pricing: Pricing

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_pricing" not in state:  # pickled by version 0.1, whose inner parts were others
            firm = Firms.of_version_0_1(state["_firms"])
            batch = Batch.of_one(state["_debts"], firm)
            state = {"_pricing": self._priced_again(batch, state["_rates"], state)}
        super().__setstate__(state)

    @classmethod
    def _priced_again(cls, batch: Batch, rates: Rates, state: dict[str, Any]) -> Pricing:
        """The pricing behind a pickle of version 0.1, with today's corrections."""
        raise NotImplementedError

    @property
    def _firms(self) -> Firms:
        return self._pricing.batch.firms

    @property
    def _debts(self) -> Debts:
        return self._pricing.batch.debts

    @property
    def _rates(self) -> Rates:
        return self._pricing.rates

    @property
    def debt(self) -> float:
        """The value of all the debts, accrued interest included."""
        return float(self._pricing.value.sum())

    @property
    def riskless_debt(self) -> float:
        """Their value if they couldn't default."""
        return float(self._pricing.riskless_value.sum())

    @cached_property
    def instruments(self) -> Sequence["InstrumentValuation[Valuation]"]:
        """Each debt's figures, in the order given."""
        return tuple(InstrumentValuation(self, k) for k in range(len(self._debts)))

    def value_cds(self, swap: "CreditDefaultSwap", date: DateLike | None = None) -> "SwapValuation":
        """Value a credit default swap on the firm, as its model's ``value_cds`` does.

        Parameters
        ----------
        swap : CreditDefaultSwap
            It has its own recovery.
        date : date or str, optional
            The trade date, where the valuation was given none.

        Returns
        -------
        SwapValuation
            With `par_spread`, the clean `upfront`, `accrued` and `dirty_upfront`.

        Raises
        ------
        InputError
            If there is no date, or it is not the valuation's.

        Examples
        --------
        >>> import riskydebt as rd
        >>> valued = rd.Merton(rd.Firm(100, 0.2), 0.04).value(rd.ZeroCouponBond(70, 3))
        >>> round(1e4 * valued.value_cds(rd.CreditDefaultSwap("5Y"), "2025-12-18").par_spread)
        139
        """
        from riskydebt.models.cds import value_on_pricing

        own = self._pricing.date
        if date is not None and own not in (None, as_date("date", date)):
            raise InputError(f"date: {date} is not the valuation's own, {own}; leave it out")
        return value_on_pricing(swap, own if date is None else date, self._pricing)

    @cached_property
    def _greeks(self) -> Greeks:
        greeks = self._pricing.greeks
        raise_failures(self._pricing.failures, len(self._debts))
        return greeks

    @cached_property
    def _promised_yields(self) -> Floats:
        return yields.promised_yields(self._debts, self._pricing.promised, self._pricing.value)

    @cached_property
    def _spreads(self) -> Floats:
        return yields.spreads_of(self._debts, self._pricing, self._rates)

    @cached_property
    def _quotes(self) -> yields.Quotes:
        return self._quotation.yields(self._pricing.value)

    @cached_property
    def _worst(self) -> Worst:
        return self._quotation.worst(self._pricing.value, self._quotes)

    @cached_property
    def _quotation(self) -> Quotation:
        return Quotation(self._debts, self._pricing.promised, self._rates)

    @cached_property
    def _dirty_prices(self) -> Floats:
        return self._quotation.dirty_prices(self._pricing.value)

    @cached_property
    def _clean_prices(self) -> Floats:
        return self._quotation.clean_prices(self._pricing.value)

    def _instrument_table(self, chosen: slice = slice(None)) -> Table:
        figures = (
            ("Riskless value", self._pricing.riskless_value, amount),
            ("Value", self._pricing.value, amount),
            ("Promised yield", self._promised_yields, percent),
            ("Spread", self._spreads, percent),
            ("PD to maturity", self._pricing.risk_neutral.pd_maturity, percent),
        )
        heading = row("Instrument", range(len(self._debts))[chosen], str)
        return Table([heading, *(row(name, each[chosen], form) for name, each, form in figures)])

    def _tables(self) -> Iterable[Table]:
        yield self._instrument_table()


_Whole = TypeVar("_Whole", bound=Valuation, covariant=True)


@dataclass(frozen=True, eq=False, repr=False)
class InstrumentValuation(Result, Generic[_Whole]):
    """One debt's figures. Amounts are in currency, and prices per 100 of outstanding face."""

    _whole: _Whole
    _index: int

    def _own(self, figures: Floats) -> float:
        return float(figures[self._index])

    @property
    def value(self) -> float:
        """The value, accrued interest included."""
        return self._own(self._whole._pricing.value)

    @property
    def riskless_value(self) -> float:
        """The value of the promised payments, if they were certain."""
        return self._own(self._whole._pricing.riskless_value)

    @property
    def expected_loss(self) -> float:
        """The value today of what default takes away."""
        return self._own(self._whole._pricing.expected_loss)

    @property
    def accrued(self) -> float:
        """Accrued interest on the settlement date, in currency."""
        return self._own(self._whole._quotation.accrued)

    @property
    def dirty_price(self) -> float:
        """What a buyer pays on the settlement date."""
        return self._own(self._whole._dirty_prices)

    @property
    def clean_price(self) -> float:
        """The dirty price less accrued interest."""
        return self._own(self._whole._clean_prices)

    @property
    def promised_yield(self) -> float:
        """The continuously compounded yield of the promised payments."""
        return self._own(self._whole._promised_yields)

    @property
    def spread(self) -> float:
        """The constant, continuous spread over the riskless rates."""
        return self._own(self._whole._spreads)

    @property
    def option_value(self) -> float:
        """Per 100: what calls take from the straight bond's price, less what puts add to it."""
        amount = self._own(self._whole._pricing.option_value)
        return 100 * amount / self._own(self._whole._debts.face) if amount else 0.0

    @property
    def oas(self) -> float:
        """The option-adjusted spread, continuously compounded.

        It is the constant spread over the short rate at which a bond with the same options, but
        no risk of default, has the same value. Without options it is `spread`.
        """
        found = self._own(self._whole._pricing.oas)
        return self.spread if np.isnan(found) else found

    @property
    def quoted_yield(self) -> float:
        """The yield by the debt's own compounding and day count, as a book's ``yield``."""
        return self._own(self._whole._quotes.yields)

    @property
    def yield_to_worst(self) -> float:
        """The least yield to a call or to maturity; simple interest in a last period."""
        return self._own(self._whole._worst.yields)

    @property
    def workout_date(self) -> datetime.date | float | None:
        """When the debt is redeemed at `yield_to_worst`.

        It is in years where there is no valuation date, and None for a perpetual that runs on.
        """
        years, today = self._own(self._whole._worst.times), self._whole._pricing.date
        if np.isnan(years):
            return None
        return years if today is None else today + datetime.timedelta(round(years * DAYS_A_YEAR))

    @property
    def modified_duration(self) -> float:
        """The relative fall in value per unit of `quoted_yield`."""
        return self._own(self._whole._quotes.modified_durations)

    @property
    def default_probability(self) -> float:
        """The probability, as prices have it, that the firm defaults by this debt's maturity.

        It is risk-neutral. Where default depends on random rates, it is under the forward measure
        of that maturity instead.
        """
        return self._own(self._whole._pricing.risk_neutral.pd_maturity)

    @property
    def delta(self) -> float:
        """The gain in value, to first order, when the assets rise by 1%."""
        return self._own(self._whole._greeks.delta)

    @property
    def vega(self) -> float:
        """The gain in value, to first order, when the asset volatility rises by 0.01."""
        return self._own(self._whole._greeks.vega)

    @property
    def dv01(self) -> float:
        """The gain in value, to first order, when riskless rates fall by one basis point."""
        return self._own(self._whole._greeks.dv01)

    @property
    def cs01(self) -> float:
        """The gain in value, to first order, when the spread falls by one basis point."""
        return self._own(self._whole._pricing.cs01)

    @property
    def jump_to_default(self) -> float:
        """What the debt would recover if the firm defaulted now, less its value."""
        return self._own(self._whole._pricing.recovery) - self.value

    @property
    def effective_duration(self) -> float:
        """The relative fall in value per unit rise in all riskless rates, under the model."""
        return self._per_value("effective_duration", self.dv01 / BASIS_POINT)

    @property
    def convexity(self) -> float:
        """The second derivative in all riskless rates over the value, from shifts of 25 bp."""
        return self._per_value("convexity", self._own(self._whole._pricing.dollar_convexity))

    def _per_value(self, name: str, figure: float) -> float:
        if not self.value:
            raise InputError(f"{name}: the debt is worth nothing, so it has none; read dv01")
        if np.isnan(figure):
            raise InputError(f"{name}: the model has no value at rates 25 bp away; read dv01")
        return figure / self.value

    def _tables(self) -> Iterable[Table]:
        yield self._whole._instrument_table(slice(self._index, self._index + 1))
