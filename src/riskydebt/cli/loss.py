"""What `riskydebt loss` does."""

import argparse
from collections.abc import Iterator

import pyarrow as pa

from riskydebt._checks import InputError, Range
from riskydebt.book.results.spelling import amount
from riskydebt.book.results.tail_loss import BookLosses, book_losses
from riskydebt.book.store.atomic import Staging, check_target
from riskydebt.book.store.manifest import load, manifest_path
from riskydebt.book.store.results_file import encode, kind_of
from riskydebt.cli.terminal import printable, say
from riskydebt.portfolio.distribution import CORRELATION, LEVEL

_RECOVERY = Range(0, 1, cure="write the share of face, 0.4 or 40%")
_SHOWN = 10
_NAME_WIDTH = 32


def _share(flag: str, text: str, allowed: Range) -> float:
    """A decimal, or a percentage with its sign."""
    digits = text.strip().removesuffix("%")
    try:
        value = float(digits if digits == text.strip() else f"{digits.strip()}e-2")
    except ValueError:
        raise InputError(f"{flag}: {text!r} is not a number; {allowed.cure}") from None
    return allowed.check(flag, value)


def loss(given: argparse.Namespace) -> int:
    level = _share("--level", given.level, LEVEL)
    within = _share("--sector-correlation", given.sector_correlation, CORRELATION)
    correlation = recovery = None
    if given.correlation is not None:
        correlation = _share("--correlation", given.correlation, CORRELATION)
    if given.recovery is not None:
        recovery = _share("--recovery", given.recovery, _RECOVERY)
    if given.output:
        kind_of(given.output)
        check_target(given.output, [given.results])
        if manifest_path(given.output).exists():
            raise InputError(
                f"{given.output} holds results, which would be lost; give another name"
            )
    stored = load(given.results)
    say(f"note: {warning}" for warning in stored.warnings)
    losses = book_losses(
        stored.results, correlation, sector_correlation=within, recovery=recovery, seed=given.seed
    )
    if losses is None:
        raise InputError(
            f"{given.results} has no priced row with a value and a default probability; "
            "its message column says why"
        )
    table = losses.contributions(level)
    if given.output:
        with Staging() as staging, staging.open(given.output) as file:
            file.writelines(encode(table, kind_of(given.output)))
    for line in _summary(losses, table, level):
        print(printable(line))
    if given.output:
        say([f"wrote {given.output}"])
    return 0


def _summary(losses: BookLosses, table: pa.Table, level: float) -> Iterator[str]:
    distribution, at = losses.distribution, f"{100 * level:.10g}%"
    shortfall = distribution.expected_shortfall(level)
    figures = {
        "Net exposure": float(losses.exposures.sum()),
        "Expected loss": distribution.expected_loss,
        f"Value at risk, {at}": distribution.value_at_risk(level),
        f"Expected shortfall, {at}": shortfall,
        f"Standard error ({distribution.method})": distribution.standard_error(level),
    }
    firms = f"{table.num_rows:,} firm{'s' * (table.num_rows > 1)}"
    yield f"Loss from defaults over one year, on {firms}"
    yield from (f"  {name:<38}{amount(value):>20}" for name, value in figures.items())
    yield ""
    yield f"  {'Largest contributions':<{_NAME_WIDTH}}{'Exposure':>16}{'PD':>10}{'Shortfall':>16}"
    for row in table.slice(0, _SHOWN).to_pylist():
        name, chance = row["issuer"][: _NAME_WIDTH - 1], 100 * row["default_probability"]
        shown = f"{chance:.3g}%" if chance >= 1e-4 else "<0.0001%"
        exposure, share = amount(row["exposure"]), amount(row["expected_shortfall"])
        yield f"  {name:<{_NAME_WIDTH}}{exposure:>16}{shown:>10}{share:>16}"
    yield ""
    yield from losses.assumptions
