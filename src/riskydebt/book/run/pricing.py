"""From a chunk to its outcome. This is all that a worker runs."""

import numpy as np

from riskydebt._checks import InputError
from riskydebt._failures import Failure, Reason, Warned
from riskydebt._version import __version__
from riskydebt.book.results import columns
from riskydebt.book.run.attribution import with_changes
from riskydebt.book.run.calibrating import calibrate_issuers
from riskydebt.book.run.cds import cds_spreads
from riskydebt.book.run.certain_rates import certain_rate_warnings
from riskydebt.book.run.chunks import Chunk, Outcome
from riskydebt.book.run.figures import figures_of
from riskydebt.book.run.holdings import Holdings
from riskydebt.book.run.key_rates import key_rate_dv01s
from riskydebt.book.run.stress import Stress
from riskydebt.book.run.unlisted_debt import with_unlisted_debt
from riskydebt.models import currencies
from riskydebt.models.batch import renumber


def price_chunk(chunk: Chunk) -> Outcome:
    if chunk.settings.version != __version__:
        raise RuntimeError(
            f"it has riskydebt {__version__}, and this run {chunk.settings.version}; "
            "install the same version everywhere"
        )
    try:
        outcome = with_unlisted_debt(_price, chunk)
        return with_changes(chunk, outcome) if chunk.earlier else outcome
    except Exception as error:
        if len(chunk.issuers) == 1:
            return _fault(chunk, error)
    # No issuer's figures depend on the others, so halving finds the culprit and spares the rest.
    first, second = map(price_chunk, map(chunk.take, np.array_split(range(len(chunk.issuers)), 2)))
    later = np.arange(first.figures.shape[1], len(chunk.lines))
    return Outcome(
        np.hstack([first.figures, second.figures]),
        first.failures | renumber(second.failures, later),
        first.warnings + [Warned(warning, later[rows]) for warning, rows in second.warnings],
    )


def refuse_chunk(chunk: Chunk) -> Outcome:
    """Like `price_chunk` without the pricing: every figure of a bond that would pass is 0."""
    holdings, engine = Holdings.of(chunk), chunk.engine
    refused = currencies.refusals(engine, holdings.batch, holdings.rates)
    failures = engine.extended(holdings.batch, refused)
    figures = np.zeros((len(chunk.columns), len(chunk.lines)))
    figures[:, list(failures)] = np.nan
    return Outcome(figures, failures, [])


def _fault(chunk: Chunk, error: Exception) -> Outcome:
    if isinstance(error, InputError):
        failure = error.failure or Failure(Reason.INVALID, "", str(error))
    elif isinstance(error, MemoryError):
        message = "memory ran out on this issuer; use fewer workers, or merge its smallest debts"
        failure = Failure(Reason.BEYOND_LIMITS, "", message)
    else:
        message = f"a fault in riskydebt ({type(error).__name__}: {error}); please report it"
        failure = Failure(Reason.FAULT, "", message)
    figures = np.full((len(chunk.columns), len(chunk.lines)), np.nan)
    return Outcome(figures, dict.fromkeys(range(len(chunk.lines)), failure), [])


def _price(chunk: Chunk) -> Outcome:
    figures = np.full((len(chunk.columns), len(chunk.lines)), np.nan)
    doubts: list[Warned] = []
    holdings, failures = calibrate_issuers(Holdings.of(chunk), doubts)
    if not len(holdings):
        return Outcome(figures, failures, [])

    stress = Stress(holdings)
    prices = stress.prices
    failures |= renumber(prices.failures, holdings.bonds)
    warnings = [*prices.warnings, *certain_rate_warnings(holdings)]
    found = dict(figures_of(holdings, prices))
    if chunk.settings.key_rates and prices.greeks:
        found.update(key_rate_dv01s(holdings, prices.value, prices.greeks.dv01))
    if chunk.settings.cds:
        found.update(cds_spreads(holdings))
    for scenario in chunk.settings.scenarios:
        found[columns.PNL + scenario.name], troubles = stress.pnl(scenario)
        for debt in sorted(troubles.keys() - prices.failures.keys()):
            message = f"scenario {scenario.name}, {troubles[debt]}"
            warnings.append(
                Warned(Failure(Reason.LEFT_OUT_OF_SCENARIO, "", message), np.array([debt]))
            )

    for row, name in enumerate(chunk.columns):
        figures[row, holdings.bonds] = found.get(name, np.nan) + 0.0  # never -0.0
    figures[np.isinf(figures)] = np.nan  # such as the yield of a bond that is worth nothing
    figures[:, list(failures)] = np.nan
    warnings = [Warned(warning, holdings.bonds[rows]) for warning, rows in warnings]
    return Outcome(figures, failures, doubts + warnings)
