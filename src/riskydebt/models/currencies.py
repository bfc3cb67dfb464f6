"""Debts in several currencies, as batches in one currency each, which any engine can price.

A firm's amounts are in the base currency, and each debt's figures in its own. A debt that is
priced alone is priced on its own currency's rates. Debts that move each other are converted into
one currency at forward rates, which is exact while rates and exchange rates are certain.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from riskydebt._arrays import Bools, Floats, Ints, owners
from riskydebt._failures import Failure, Failures, Reason
from riskydebt.instruments.debts import Debts
from riskydebt.market.currency import CurrencyRates
from riskydebt.market.firm import Firms
from riskydebt.market.market import BookRates, Rates
from riskydebt.market.parameters import Parameter
from riskydebt.models import terms
from riskydebt.models.barrier.parameters import BARRIER
from riskydebt.models.batch import Batch, renumber
from riskydebt.models.floating import forward_payments
from riskydebt.models.inversion import Accuracy, Repricer

if TYPE_CHECKING:
    from riskydebt.models.engine import Engine

_NOT_CONVERTIBLE = Failure(
    Reason.UNSUPPORTED,
    "currency",
    "the issuer has a continuous coupon or a perpetual bond in another currency, and this model "
    "can't convert that into this bond's; use a barrier model",
)


@dataclass(frozen=True)
class Part:
    """Some of a batch's debts and their firms, with every amount in one currency."""

    debts: Ints
    firms: Ints
    batch: Batch
    rates: Rates
    code: int  # of that currency


def parts(engine: "Engine", batch: Batch, rates: CurrencyRates, joint: bool) -> Iterator[Part]:
    """With `joint`, each firm's debts stay together."""
    priced_in = _pricing_currencies(batch, joint)
    for code in np.unique(priced_in).tolist():
        rows = np.flatnonzero(priced_in == code)
        some = batch.take_debts(rows)
        own = Batch(
            _converted(some.debts, rates, code),
            _in_currency(engine, some.firms, rates, code),
            some.debt_offsets,
        )
        yield Part(rows, np.unique(batch.firm_of_debt[rows]), own, rates.rates[code], code)


def into_own_currency(engine: "Engine", batch: Batch, rates: CurrencyRates) -> Floats:
    """What turns each debt's amounts, as its part gives them, into its own currency."""
    fx = np.array(rates.fx)
    priced_in = _pricing_currencies(batch, engine.debts_interact)
    return np.asarray(fx[priced_in] / fx[_codes(batch.debts)])


def refusals(engine: "Engine", batch: Batch, rates: BookRates) -> Failures:
    """`Engine.refusals`, in any currencies."""
    if not isinstance(rates, CurrencyRates):
        return engine.refusals(batch, rates)
    failures = not_convertible(engine, batch)
    for part in parts(engine, batch, rates, engine.debts_interact):
        failures |= renumber(engine.refusals(part.batch, part.rates), part.debts)
    return failures


def not_convertible(engine: "Engine", batch: Batch) -> Failures:
    """A stream has no one forward rate, so its firm can be priced in no other currency."""
    streams = _streams(batch.debts)
    if not streams.any():
        return {}
    converted = _pricing_currencies(batch, engine.debts_interact) != _codes(batch.debts)
    owes_stream = np.isin(batch.firm_of_debt, batch.firm_of_debt[streams])
    wrong = converted & owes_stream & (streams | terms.has_options(batch.debts))
    return dict.fromkeys(np.flatnonzero(wrong).tolist(), _NOT_CONVERTIBLE)


class OptionPass(NamedTuple):
    """Some of a batch's firms, with the calls and puts of one currency alone."""

    debts: Ints
    firms: Ints
    batch: Batch
    wanted: Ints  # its bonds that have those options


def option_passes(engine: "Engine", batch: Batch) -> Iterator[OptionPass]:
    """A converted debt loses its options. These price it again, with its firm in its currency."""
    codes = _codes(batch.debts)
    lost = terms.has_options(batch.debts)
    lost &= _pricing_currencies(batch, engine.debts_interact) != codes
    lost[list(not_convertible(engine, batch))] = False
    for code in np.unique(codes[lost]).tolist():
        wanted = lost & (codes == code)
        firms = np.unique(batch.firm_of_debt[wanted])
        rows, some = batch.debts_of(firms), batch.take(firms)
        some = replace(some, debts=_with_options_of(some.debts, wanted[rows]))
        yield OptionPass(rows, firms, some, np.flatnonzero(wanted[rows]))


def _with_options_of(debts: Debts, kept: Bools) -> Debts:
    if kept[terms.has_options(debts)].all():
        return debts
    both = Debts.concatenate([debts.without_options(), debts])
    return both.take(np.arange(len(debts)) + len(debts) * kept)


def repricer(engine: "Engine", batch: Batch, rates: BookRates) -> Repricer:
    """`Engine.repricer`, in any currencies and with any calls and puts."""
    if isinstance(rates, CurrencyRates):
        return _RepricerInParts(engine, batch, rates)
    if terms.has_options(batch.debts).any():
        from riskydebt.models.options.repricer import OptionRepricer

        return OptionRepricer(engine, batch, rates)
    return engine.repricer(batch, rates)


def _codes(debts: Debts) -> Ints:
    assert debts.currency is not None
    return debts.currency


def _streams(debts: Debts) -> Bools:
    return terms.CONTINUOUS.held(debts) | terms.PERPETUAL.held(debts)


def _pricing_currencies(batch: Batch, joint: bool) -> Ints:
    """Any currency gives a firm the same values, so it takes the one that is hardest to leave."""
    codes = _codes(batch.debts)
    if not joint:
        return codes
    span = int(codes.max(initial=0)) + 1
    ease = np.where(_streams(batch.debts), 0, np.where(terms.has_options(batch.debts), 1, 2))
    best = np.full(len(batch.firms), 3 * span)
    np.minimum.at(best, batch.firm_of_debt, codes + span * ease)
    return np.asarray(best[batch.firm_of_debt] % span)


def _in_currency(engine: "Engine", firms: Firms, rates: CurrencyRates, code: int) -> Firms:
    if code == 0:
        return firms
    parameters = (*engine.parameters, BARRIER)
    amounts = (p.name for p in parameters if p.kind == "amount" and p.name in firms.columns)
    firms = firms.updated(**{name: firms[name] / rates.fx[code] for name in amounts})
    return engine.abroad(firms, rates.rates[0], rates.rates[code])


def _converted(debts: Debts, rates: CurrencyRates, into: int) -> Debts:
    codes = _codes(debts)
    if (codes == into).all():
        return debts
    debts = _with_options_of(debts, codes == into)
    spot = np.array(rates.fx)[codes] / rates.fx[into]
    of_payment, forward = codes[owners(debts.offsets)], np.ones(len(debts.times))
    for code in np.unique(codes[codes != into]).tolist():
        forward[of_payment == code] = rates.forward_fx(into, code, debts.times[of_payment == code])
    converted = replace(
        debts,
        interest=debts.interest * forward,
        principal=debts.principal * forward,
        floating_weights=debts.floating_weights * forward,
        face=debts.face * spot,
        accrued=debts.accrued * spot,
        forward_fx=partial(rates.forward_fx, into),
    )
    # A floater follows its own currency's index: that is the other index, plus a known margin.
    owed = forward_payments(debts, rates).promised * forward
    margin = owed - forward_payments(converted, rates.rates[into]).promised
    floats = (debts.floating_weights != 0) & (of_payment != into)
    return replace(converted, interest=converted.interest + np.where(floats, margin, 0.0))


class _RepricerInParts(Repricer):
    """The engine's own repricer for each currency."""

    def __init__(self, engine: "Engine", batch: Batch, rates: CurrencyRates) -> None:
        super().__init__(engine, batch, rates.rates[0])
        self._parts = [
            (part, repricer(engine, part.batch, part.rates))
            for part in parts(engine, batch, rates, engine.debts_interact)
        ]
        self._factors, self._currencies = into_own_currency(engine, batch, rates), rates

    def _each(self, firms: Firms) -> Iterator[tuple[Ints, Repricer, Firms]]:
        for part, own in self._parts:
            some = firms.take(part.firms)
            yield part.debts, own, _in_currency(self.engine, some, self._currencies, part.code)

    def _gathered(self, firms: Firms, figure: Callable[[Repricer, Firms], Floats]) -> Floats:
        found = np.empty(len(self.batch.debts))
        for rows, own, some in self._each(firms):
            found[rows] = figure(own, some)
        return found

    def values(
        self, firms: Firms, accuracy: Accuracy, fitted: Sequence[Parameter] = ()
    ) -> tuple[Floats, Floats]:
        values, jacobian = np.empty(len(self._factors)), np.empty((len(self._factors), len(fitted)))
        for rows, own, some in self._each(firms):
            values[rows], jacobian[rows] = own.values(some, accuracy, fitted)
        return values * self._factors, jacobian * self._factors[:, None]

    def default_free_values(self, firms: Firms) -> Floats:
        return self._factors * self._gathered(firms, lambda own, f: own.default_free_values(f))

    def losses_in_default(self, firms: Firms) -> Floats:
        return self._gathered(firms, lambda own, some: own.losses_in_default(some))

    def defaulted_shares(self, firms: Firms) -> Floats:
        return self._gathered(firms, lambda own, some: own.defaulted_shares(some))

    def failure(self, debt: int) -> Failure:
        part, own = next((part, own) for part, own in self._parts if debt in part.debts)
        return own.failure(int(part.debts.searchsorted(debt)))
