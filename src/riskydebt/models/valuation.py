"""What every model's ``value`` returns: the debts together, and each by itself."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

from riskydebt._arrays import Floats
from riskydebt._checks import InputError
from riskydebt._display import Result, Table, amount, percent, row
from riskydebt.instruments.debts import Debts
from riskydebt.market.firm import Firms
from riskydebt.models import yields
from riskydebt.models.prices import Greeks, Prices


def raise_failures(failures: dict[int, str], debts: Debts) -> None:
    """Turns what a pricer reports to a book into the error that a class raises."""
    for debt, message in sorted(failures.items()):
        raise InputError(f"instruments[{debt}]: {message}" if len(debts) > 1 else message)


@dataclass(frozen=True, eq=False, repr=False)
class Valuation(Result):
    """One firm's debts under one model. Figures that cost extra are computed when first read."""

    _firms: Firms
    _rates: yields.Discounting
    _debts: Debts
    _prices: Prices

    @abstractmethod
    def _compute_greeks(self) -> Greeks: ...

    @property
    def debt(self) -> float:
        """The value of all the debts, accrued interest included."""
        return float(self._prices.value.sum())

    @property
    def riskless_debt(self) -> float:
        """Their value if they couldn't default."""
        return float(self._prices.riskless_value.sum())

    @cached_property
    def instruments(self) -> Sequence["InstrumentValuation[Valuation]"]:
        """Each debt's figures, in the order given."""
        return tuple(InstrumentValuation(self, k) for k in range(len(self._debts)))

    @cached_property
    def _greeks(self) -> Greeks:
        return self._compute_greeks()

    @cached_property
    def _promised_yields(self) -> Floats:
        return yields.promised_yields(self._debts, self._prices.promised, self._prices.value)

    @cached_property
    def _spreads(self) -> Floats:
        return yields.spreads_of(self._debts, self._prices, self._rates)

    @cached_property
    def _quotes(self) -> yields.Quotes:
        return yields.quoted_yields(self._debts, self._prices.promised, self._prices.value)

    def _instrument_table(self, chosen: slice = slice(None)) -> Table:
        figures = (
            ("Riskless value", self._prices.riskless_value, amount),
            ("Value", self._prices.value, amount),
            ("Promised yield", self._promised_yields, percent),
            ("Spread", self._spreads, percent),
            ("PD to maturity", self._prices.risk_neutral.pd_maturity, percent),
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

    def _per_hundred(self, value: float) -> float:
        face = self._own(self._whole._debts.face)
        if not face:
            raise InputError("price: the debt repays no principal to quote against; read its value")
        return 100 * value / face

    @property
    def value(self) -> float:
        """The value, accrued interest included."""
        return self._own(self._whole._prices.value)

    @property
    def riskless_value(self) -> float:
        """The value of the promised payments, if they were certain."""
        return self._own(self._whole._prices.riskless_value)

    @property
    def expected_loss(self) -> float:
        """The value today of what default takes away."""
        return self._own(self._whole._prices.expected_loss)

    @property
    def accrued(self) -> float:
        """Accrued interest, in currency."""
        return self._own(self._whole._debts.accrued_at(self._whole._prices.promised))

    @property
    def dirty_price(self) -> float:
        return self._per_hundred(self.value)

    @property
    def clean_price(self) -> float:
        return self._per_hundred(self.value - self.accrued)

    @property
    def promised_yield(self) -> float:
        """The continuously compounded yield of the promised payments."""
        return self._own(self._whole._promised_yields)

    @property
    def spread(self) -> float:
        """The constant, continuous spread over the riskless rates."""
        return self._own(self._whole._spreads)

    @property
    def quoted_yield(self) -> float:
        """The yield by the debt's own compounding and day count, as a book's ``yield``."""
        return self._own(self._whole._quotes.yields)

    @property
    def modified_duration(self) -> float:
        """The relative fall in value per unit of `quoted_yield`."""
        return self._own(self._whole._quotes.modified_durations)

    @property
    def default_probability(self) -> float:
        """The risk-neutral probability that the firm defaults by this debt's maturity."""
        return self._own(self._whole._prices.risk_neutral.pd_maturity)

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

    def _tables(self) -> Iterable[Table]:
        yield self._whole._instrument_table(slice(self._index, self._index + 1))
