"""From a chunk to its figures. This is all that a worker runs."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from riskydebt import _checks
from riskydebt._arrays import Floats
from riskydebt._version import __version__
from riskydebt.book.inputs.book import LONGSTAFF_SCHWARTZ
from riskydebt.book.inputs.scenarios import Scenario
from riskydebt.book.results import columns
from riskydebt.book.run.calibrating import calibrated
from riskydebt.book.run.chunks import Chunk, Outcome
from riskydebt.book.run.lot import Lot, located
from riskydebt.models.prices import Prices, with_their_firms
from riskydebt.models.yields import quoted_yields, spreads_of

_NO_VALUE = "the model gives no finite value on these terms; check the amounts and the rates"


def price_chunk(chunk: Chunk) -> Outcome:
    if chunk.settings.version != __version__:
        raise RuntimeError(
            f"it has riskydebt {__version__}, and this run {chunk.settings.version}; "
            "install the same version everywhere"
        )
    try:
        return _price(chunk)
    except Exception as error:
        if len(chunk.issuers) == 1:
            return _fault(chunk, error)
    # No issuer's figures depend on the others, so halving finds the culprit and spares the rest.
    first, second = map(price_chunk, map(chunk.take, np.array_split(range(len(chunk.issuers)), 2)))
    later = {first.figures.shape[1] + bond: text for bond, text in second.messages.items()}
    return Outcome(np.hstack([first.figures, second.figures]), first.messages | later)


def refuse_chunk(chunk: Chunk) -> Outcome:
    """Like `price_chunk` without the pricing: every figure of a bond that would pass is 0."""
    lot = Lot.of(chunk)
    messages = lot.placed(lot.refusals())
    figures = np.zeros((len(chunk.columns), len(chunk.lines)))
    figures[:, list(messages)] = np.nan
    return Outcome(figures, messages)


def _fault(chunk: Chunk, error: Exception) -> Outcome:
    reason = str(error)
    if isinstance(error, MemoryError):
        reason = "memory ran out on this issuer; use fewer workers, or merge its smallest debts"
    elif not isinstance(error, _checks.InputError):
        reason = f"a fault in riskydebt ({type(error).__name__}: {error}); please report it"
    messages = [located(chunk.origin, line, reason) for line in chunk.lines.tolist()]
    return Outcome(np.full((len(chunk.columns), len(messages)), np.nan), dict(enumerate(messages)))


def _price(chunk: Chunk) -> Outcome:
    figures = np.full((len(chunk.columns), len(chunk.lines)), np.nan)
    lot, messages = calibrated(Lot.of(chunk))
    if not len(lot):
        return Outcome(figures, messages)

    prices = lot.price(greeks=chunk.settings.greeks)
    failures = _failures(lot, prices)
    messages |= lot.placed(failures)
    prices.value[list(failures)] = np.nan
    found = dict(_figures(lot, prices))
    remarks: dict[int, str] = {}
    for scenario in chunk.settings.scenarios:
        values, troubles = _values_under(lot, scenario)
        held = chunk.position[lot.bonds] / lot.debts.face
        found[columns.PNL + scenario.name] = (values - prices.value) * held
        remarks = {d: f"scenario {scenario.name}, {text}" for d, text in troubles.items()} | remarks

    for row, name in enumerate(chunk.columns):
        figures[row, lot.bonds] = found.get(name, np.nan) + 0.0  # never -0.0
    figures[np.isinf(figures)] = np.nan  # such as the yield of a bond that is worth nothing
    figures[:, list(messages)] = np.nan
    return Outcome(figures, lot.placed(remarks) | messages)


def _failures(lot: Lot, prices: Prices) -> dict[int, str]:
    lost = dict.fromkeys(np.flatnonzero(~np.isfinite(prices.value)).tolist(), _NO_VALUE)
    if lot.chunk.model == LONGSTAFF_SCHWARTZ:
        return lost | prices.failures
    return with_their_firms(lost | prices.failures, lot.debt_offsets)


def _figures(lot: Lot, prices: Prices) -> Iterator[tuple[str, Floats]]:
    chunk, debts, value = lot.chunk, lot.debts, prices.value
    held = chunk.position[lot.bonds] / debts.face
    per_100 = 100 / debts.face
    accrued = debts.accrued_at(prices.promised)
    clean = (value - accrued) * per_100
    quotes = quoted_yields(debts, prices.promised, value)
    yield "value", value
    yield "position_value", value * held
    yield "dirty_price", value * per_100
    yield "clean_price", clean
    yield "accrued", accrued * per_100
    yield "riskless_value", prices.riskless_value
    yield "yield", quotes.yields
    yield "modified_duration", np.where(value > 0, quotes.modified_durations, np.nan)
    yield "spread", spreads_of(debts, prices, chunk.settings.rates(chunk.model))
    yield "expected_loss", prices.expected_loss
    yield columns.POSITION_LOSS, np.where(np.isnan(value), np.nan, prices.expected_loss) * held
    last = np.append(debts.times, np.nan)[debts.offsets[1:] - 1]
    yield columns.MATURITY, np.where(debts.perpetual, np.nan, last)
    for names, source, fields in (
        (columns.DEFAULT_RISK, prices.risk_neutral, columns.DEFAULT_RISK),
        (columns.REAL_WORLD, prices.real_world, columns.DEFAULT_RISK),
        (columns.GREEKS, prices.greeks, columns.GREEKS),
    ):
        if source is not None:
            yield from zip(names, (getattr(source, field) for field in fields), strict=True)

    if "market_price" in chunk.columns:
        market_price = chunk.market_price[lot.bonds]
        market = quoted_yields(debts, prices.promised, lot.market_values(prices.promised))
        yield "market_price", market_price
        yield "market_yield", market.yields
        yield "price_miss", clean - market_price
        with np.errstate(invalid="ignore"):
            miss = quotes.yields - market.yields
        yield "yield_miss", miss

    owner = lot.owners()
    for name in {*columns.IMPLIED, *columns.FITTED, "beta"}.intersection(chunk.columns):
        yield name, getattr(lot.firms, name.removeprefix("asset_"))[owner]


def _values_under(lot: Lot, scenario: Scenario) -> tuple[Floats, dict[int, str]]:
    """Each debt's value after the shocks; or NaN, and why."""
    shocked = replace(
        lot,
        bonds=np.arange(len(lot.debts)),
        debts=scenario.debts(lot.debts),
        firms=scenario.firms(lot.firms),
    )
    volatility = shocked.firms.volatility[lot.owners()]
    allowed = replace(_checks.VOLATILITY, cure="use a smaller shock")
    troubles = {
        debt: f"asset_volatility: {allowed.complaint(volatility[debt])}"
        for debt in np.flatnonzero(~allowed.holds(volatility)).tolist()
    }
    values = np.full(len(lot.debts), np.nan)
    shocked = shocked.only(allowed.holds(shocked.firms.volatility))
    if len(shocked):
        prices = shocked.price(rate_shift=scenario.rates)
        values[shocked.bonds] = prices.value
        troubles |= {int(shocked.bonds[d]): text for d, text in _failures(shocked, prices).items()}
    values[list(troubles)] = np.nan
    return values, troubles
