"""What a model is to the rest of the library. docs/architecture.md shows how to add one."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np

from riskydebt._arrays import Bools, Floats, Ints
from riskydebt._checks import InputError
from riskydebt._failures import Failure, Failures, Reason
from riskydebt.market.currency import CurrencyRates
from riskydebt.market.firm import Firms
from riskydebt.market.market import BookRates, Rates
from riskydebt.market.parameters import Parameter
from riskydebt.models import currencies
from riskydebt.models.batch import Batch, renumber
from riskydebt.models.floating import forward_payments
from riskydebt.models.inversion import EquityInversion, Repricer
from riskydebt.models.prices import Prices
from riskydebt.models.pricing import Pricing
from riskydebt.models.terms import Term, has_options, unsupported

if TYPE_CHECKING:
    from riskydebt.models.options.timeline import Timeline


class Option(NamedTuple):
    """A field of an engine that a run may set: a flag of the command, and a result column."""

    name: str
    help: str
    parse: Callable[[str], Any] = str


class Cost(NamedTuple):
    """Rough microseconds of one valuation. They balance the work, and move no result."""

    per_issuer: float
    per_payment: float


@dataclass(frozen=True)
class Engine(ABC):
    """A model on many firms at once. Its module stays light, since every run imports it."""

    name: ClassVar[str]  # as --model takes it
    title: ClassVar[str]  # as messages spell it
    aliases: ClassVar[tuple[str, ...]] = ()
    parameters: ClassVar[tuple[Parameter, ...]]
    fitted: ClassVar[tuple[Parameter, ...]] = ()  # those that bond prices can give, surest first
    # For `calibrate`: a ratio to the barrier, searched on its log-log, and a volatility, searched
    # on its log. Its pricings must honour `Debts.extra_spread`. And the parameters that it assumes.
    calibrated: ClassVar[tuple[Parameter, ...]] = ()
    assumed: ClassVar[tuple[Parameter, ...]] = ()
    # Its parameter for all of a firm's debt, which a balance sheet or the listed bonds may give;
    # and that for the share of the debt at which its barrier lies, where that isn't all of it.
    total_debt: ClassVar[Parameter | None] = None
    barrier_share: ClassVar[Parameter | None] = None
    options: ClassVar[tuple[Option, ...]] = ()
    terms: ClassVar[tuple[Term, ...]] = ()  # that it prices, beyond fixed payments
    debts_interact: ClassVar[bool] = False  # whether each of a firm's debts moves the others
    needs_writedown: ClassVar[bool] = True  # else a debt's rank decides what it recovers
    usual_writedown: ClassVar[float] = math.nan  # in a book, for a bond that gives none
    random_rates: ClassVar[bool] = False  # whether it takes a short-rate model
    # Whether default depends on that short rate. Its probabilities are then forward-measure ones.
    forward_measure: ClassVar[bool] = False
    # Whether default is the same on any curve, so that `Batch.memo` can keep it for key rates.
    default_ignores_rates: ClassVar[bool] = False

    @abstractmethod
    def solve(self, batch: Batch, rates: Rates, *, greeks: bool = False) -> Pricing:
        """Price one of `groups`, which has no `refusals`. `greeks` says that they will be read.

        It may raise a `Failure.error`, which fails the whole group.
        """

    def solve_options(
        self, batch: Batch, rows: Ints, timeline: "Timeline", straight: Pricing | None
    ) -> Floats:
        """The results of a solver in `models.options` for the debts `rows`, on their timeline.

        An engine with `terms.OPTIONS` gives this. `straight` is its `solve`, where that is at hand.
        """
        raise NotImplementedError

    @classmethod
    def configured(cls, options: Mapping[str, Any]) -> Self:
        """The engine with those of a run's options that are its own."""
        return cls(**{o.name: options[o.name] for o in cls.options if o.name in options})

    def reported(self) -> dict[str, Any]:
        """Its options as the results show them; None for one that plays no part."""
        return {option.name: getattr(self, option.name) for option in self.options}

    def cost(self) -> Cost:
        return Cost(per_issuer=20.0, per_payment=0.5)

    def refusals(self, batch: Batch, rates: Rates) -> Failures:
        """The debts that can't be priced, whatever their firm's parameters."""
        failures: Failures = {}
        if self.needs_writedown:
            failure = Failure(
                Reason.MISSING,
                "writedown",
                f"is missing, and {self.title} needs the share lost in default; give a "
                "writedown such as 0.5, or a seniority by name, such as 'senior'",
            )
            failures = dict.fromkeys(np.isnan(batch.debts.writedown).nonzero()[0].tolist(), failure)
        return failures | unsupported(batch.debts, self.title, self.terms)

    def groups(self, batch: Batch, debts: Ints) -> Iterator[Ints]:
        """Those debts, in groups of whole firms that one call of `solve` can take."""
        yield debts

    def solve_groups(
        self, batch: Batch, rates: BookRates, read: Callable[[Ints, Pricing], None], greeks: bool
    ) -> Failures:
        """Solve each group, and have it `read`. Returns what was refused or raised."""
        if isinstance(rates, CurrencyRates):
            return self._solve_currencies(batch, rates, read, greeks)
        failures = self.extended(batch, self.refusals(batch, rates))
        sound = np.delete(np.arange(len(batch.debts)), list(failures))
        for rows in self.groups(batch, sound) if len(sound) else ():
            try:
                read(rows, self.solve(batch.take_debts(rows), rates, greeks=greeks).with_options())
            except InputError as error:
                if error.failure is None:
                    raise
                failures |= dict.fromkeys(rows.tolist(), error.failure)
        return failures

    def _solve_currencies(
        self,
        batch: Batch,
        rates: CurrencyRates,
        read: Callable[[Ints, Pricing], None],
        greeks: bool,
    ) -> Failures:
        """The same, a currency at a time. `read` gets amounts in the currency of their part."""
        failures = self.extended(batch, currencies.not_convertible(self, batch))
        sound = np.delete(np.arange(len(batch.debts)), list(failures))
        for part in currencies.parts(self, batch.take_debts(sound), rates, self.debts_interact):
            rows = sound[part.debts]

            def read_part(some: Ints, pricing: Pricing, rows: Ints = rows) -> None:
                read(rows[some], pricing)

            failures |= renumber(self.solve_groups(part.batch, part.rates, read_part, greeks), rows)
        return failures

    def price(
        self,
        batch: Batch,
        rates: BookRates,
        *,
        greeks: bool = False,
        asset_shocks: Floats | None = None,
    ) -> Prices:
        """Every figure of every debt, or why it has none.

        `asset_shocks` asks for the values after them too, as `Pricing.values_after` gives them.
        """
        prices = Prices.blank(batch, greeks, asset_shocks)
        failures = self.solve_groups(batch, rates, prices.scatter, greeks)
        if isinstance(rates, CurrencyRates):
            prices.scale(currencies.into_own_currency(self, batch, rates))
            prices.promised[:] = forward_payments(batch.debts, rates).promised
            for again in currencies.option_passes(self, batch):
                shocks = prices.asset_shocks[:, again.firms]
                found = self.price(again.batch, rates, greeks=greeks, asset_shocks=shocks)
                prices.adopt(again.debts, found, again.wanted)
        prices.failures.update(self._with_lost(batch, prices.value, failures | prices.failures))
        return prices

    def values(self, batch: Batch, rates: BookRates) -> tuple[Floats, Failures]:
        """The values alone, which is all that a scenario or a fit needs; NaN for a failure."""
        values, unsolved = np.full(len(batch.debts), np.nan), {}

        def read(rows: Ints, pricing: Pricing) -> None:
            values[rows] = pricing.value
            unsolved.update(renumber(pricing.failures, rows))

        failures = self.solve_groups(batch, rates, read, greeks=False)
        if isinstance(rates, CurrencyRates):
            values *= currencies.into_own_currency(self, batch, rates)
            for again in currencies.option_passes(self, batch):
                found, failed = self.values(again.batch, rates)
                values[again.debts[again.wanted]] = found[again.wanted]
                failures |= renumber(failed, again.debts)
        failures = self._with_lost(batch, values, failures | unsolved)
        values[list(failures)] = np.nan
        return values, failures

    def extended(self, batch: Batch, failures: Failures) -> Failures:
        """The failures, with the debts that they take along under this model."""
        return batch.fail_together(failures) if self.debts_interact and failures else failures

    def _with_lost(self, batch: Batch, values: Floats, failures: Failures) -> Failures:
        lost = dict.fromkeys(np.flatnonzero(~np.isfinite(values)).tolist(), NO_VALUE)
        return self.extended(batch, lost | failures)

    def shocked(self, batch: Batch, *, assets: float | Floats, volatility: float | Floats) -> Batch:
        """The batch with its assets changed by a share, and an amount added to their volatility."""
        firms = batch.firms
        moved = {p.name: firms[p.name] * (1 + assets) for p in self.moved_by("assets")}
        moved |= {p.name: firms[p.name] + volatility for p in self.moved_by("volatility")}
        return batch.updated(**moved)

    def moved_by(self, shock: str) -> list[Parameter]:
        return [parameter for parameter in self.parameters if parameter.shock == shock]

    def rate_tenors(self, firms: Firms) -> Floats:
        """The years of the longest rate that moves each firm, whatever its debts' dates."""
        return np.zeros(len(firms))

    def abroad(self, firms: Firms, base: Rates, foreign: Rates) -> Firms:
        """The firms for pricing on `foreign` rates, where their default follows the `base` ones."""
        return firms

    # Calibration is optional.

    def equity_values(self, firms: Firms, rates: Rates) -> Floats:
        """Of a model that values its equity without pricing any debt; NaN for the others."""
        return np.full(len(firms), np.nan)

    def equity_inversion(self, batch: Batch, rates: Rates, equity: Floats) -> EquityInversion:
        """What `calibration.equity` needs to find assets from equity, for debts it accepts."""
        message = f"{self.title} can't be calibrated from equity; give the issuer's own parameters"
        raise Failure(Reason.UNSUPPORTED, "equity", message).error()

    def options_outside_inversion(self, batch: Batch) -> Bools:
        """The firms whose equity holds calls or puts that `equity_inversion` leaves out."""
        counts = np.bincount(
            batch.firm_of_debt[has_options(batch.debts)], minlength=len(batch.firms)
        )
        # A barrier that is still to be fitted gives the options no value yet.
        barriers = np.fmax(batch.firms["barrier"], batch.firms["barrier_ratio"])
        return (counts > 0) & (self.debts_interact | ~np.isnan(barriers))

    def repricer(self, batch: Batch, rates: Rates) -> Repricer:
        """What `calibration.bond_prices` needs to find `fitted`, for straight debts."""
        return Repricer(self, batch, rates)


NO_VALUE = Failure(
    Reason.BEYOND_LIMITS,
    "",
    "the model gives no finite value on these terms; check the amounts and the rates",
)
