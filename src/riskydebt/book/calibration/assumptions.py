"""What bond prices can't tell, and a calibration therefore assumes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from riskydebt import _checks
from riskydebt._checks import InputError, Range
from riskydebt.book.inputs.fields import one_row, our_name
from riskydebt.book.results.spelling import basis_points
from riskydebt.book.tabular.layout import Column, Layout
from riskydebt.book.tabular.origin import Origin
from riskydebt.book.tabular.read_options import ReadOptions
from riskydebt.instruments.conventions import SENIORITIES
from riskydebt.models import registry
from riskydebt.models.engine import Engine

# Shares of face, by seniority. 40% for senior debt is the convention of the CDS market; the others
# are Altman's (1992) averages, rounded.
RECOVERIES = (0.6, 0.4, 0.3, 0.28, 0.2)
TYPICAL_VOLATILITY = 0.25
LIQUIDITY_SHARE = 0.2  # of the priced bonds' median spread

_RANGES = {
    "recovery": Range(0, 0.95, cure="write the share of face that default pays, 0.4 for 40%"),
    "liquidity": Range(0, 0.2, cure="write a decimal, 0.002 for 20 bp"),
    "typical_volatility": Range(0.03, 1, cure=_checks.VOLATILITY.cure),
}


@dataclass(frozen=True)
class Assumptions:
    model: str
    model_options: dict[str, Any]
    recovery: dict[str, float]  # by seniority, in order of rank
    liquidity: float | None  # the curve's mean; None for a share of the median spread
    typical_volatility: float
    parameters: dict[str, float]  # the model's others, for the issuers that don't give their own

    @classmethod
    def of(
        cls,
        before: "Assumptions | None" = None,
        *,
        model: Any = None,
        model_options: Mapping[str, Any] | None = None,
        recovery: Any = None,
        liquidity: Any = None,
        typical_volatility: Any = None,
        parameters: Any = None,
    ) -> "Assumptions":
        """Checked. What is None is as `before`, or else the default. A number may be text."""
        engine = calibrating_engine(model or (before.model if before else registry.CALIBRATED))
        same = before if before and before.model == engine.name else None
        own = {p.name: p for p in engine.assumed}
        values = {name: float(p.default or 0) for name, p in own.items()}
        values |= same.parameters if same else {}
        _checks.by_name("parameters", parameters)
        _checks.by_name("model_options", model_options)
        for given, value in (parameters or {}).items():
            if value is not None:
                name = our_name(f"{engine.title}'s assumptions", given, own)
                values[name] = _number(name, value, own[name].allowed)
        options = dict(same.model_options if same else {})
        options |= {
            name: value for name, value in (model_options or {}).items() if value is not None
        }
        usual = before.recovery if before else dict(zip(SENIORITIES.names, RECOVERIES, strict=True))
        if liquidity is None and before:
            liquidity = before.liquidity
        if typical_volatility is None:
            typical_volatility = before.typical_volatility if before else TYPICAL_VOLATILITY
        return cls(
            engine.name,
            options,
            usual | _recoveries(recovery),
            None if liquidity is None else _number("liquidity", liquidity),
            _number("typical_volatility", typical_volatility),
            values,
        )

    @property
    def engine(self) -> type[Engine]:
        return registry.named(self.model)

    def lines(self, level: float) -> Iterator[str]:
        """For the summary. `level` is the liquidity curve's mean."""
        shares = ", ".join(f"{name} {share:.0%}" for name, share in self.recovery.items())
        yield f"recovery (--recovery): {shares}; a bond of no seniority is senior"
        why = f", which is {LIQUIDITY_SHARE:.0%} of the median spread" * (self.liquidity is None)
        yield f"liquidity (--liquidity): {basis_points(level)} bp on average{why}"
        yield f"asset volatility (--typical-volatility): near {self.typical_volatility:.0%}"
        for name, value in self.parameters.items():
            yield f"{name} (--{name.replace('_', '-')}): {value:g}"


def calibrating_engine(name: object) -> type[Engine]:
    engine = registry.named(name)
    if not engine.calibrated:
        able = ", ".join(one.name for one in registry.engines() if one.calibrated)
        raise InputError(
            f"model: {engine.title} can't be calibrated to the prices of some of an issuer's "
            f"bonds; use one of {able}"
        )
    return engine


def _number(name: str, value: Any, allowed: Range | None = None) -> float:
    """In any way that a cell may be written, such as 40% or 20bp."""
    allowed = allowed or _RANGES[name]
    if not isinstance(value, str):
        return allowed.check(name, value)
    layout = Layout("assumptions", (Column(name, "rate", allowed=allowed),))
    cells = one_row(Origin(""), {name: value}, layout, ReadOptions())
    return allowed.check(name, cells.refuse_any(name, cells.numbers(name))[0])


def _recoveries(given: Any) -> dict[str, float]:
    """From a number for senior debt, a dict, or text such as ``0.35,secured=0.7``."""
    if isinstance(given, str):
        pairs = (part.rpartition("=") for part in given.split(","))
        given = {name.strip() or "senior": value for name, _, value in pairs}
    elif not isinstance(given, Mapping):
        given = {} if given is None else {"senior": given}
    return {
        SENIORITIES.names[SENIORITIES.check("recovery", name)]: _number("recovery", value)
        for name, value in given.items()
    }
