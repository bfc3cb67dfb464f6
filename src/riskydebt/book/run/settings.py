"""Everything but the book itself that decides the results."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, is_dataclass
from typing import Any

import numpy as np

from riskydebt._checks import InputError
from riskydebt._version import __version__
from riskydebt.book.inputs.fields import our_name
from riskydebt.book.inputs.shocks import Scenario
from riskydebt.market.curve import FlatCurve
from riskydebt.market.market import CurrencyMarket, Market
from riskydebt.models import registry
from riskydebt.models.engine import Engine


@dataclass(frozen=True)
class Settings:
    market: Market
    engines: tuple[Engine, ...]  # the registry's, with this run's options
    fit: tuple[str, ...]
    greeks: bool
    scenarios: tuple[Scenario, ...]
    version: str = __version__  # a worker elsewhere may have another
    key_rates: bool = False
    cds: bool = False

    def record(self, model: str) -> dict[str, Any]:
        """As the manifest has them. An option that models share is given as `model` has it."""
        market = self.market
        engines = sorted(self.engines, key=lambda engine: engine.name != model)[::-1]
        return {
            "model": model,
            "date": market.date.isoformat(),
            **_recorded(market.of()),
            "base_currency": market.base_currency,
            "currencies": {k: _recorded(v) | {"fx": v.fx} for k, v in market.currencies.items()},
            "market_drift": market.market_drift,
            **{o.name: getattr(engine, o.name) for engine in engines for o in engine.options},
            "fit": self.fit,
            "greeks": self.greeks,
            "key_rates": self.key_rates,
            "cds": self.cds,
            "scenarios": [scenario.record() for scenario in self.scenarios],
        }


def configured_engines(options: Mapping[str, Any]) -> tuple[Engine, ...]:
    """Every model, with those of the options that are its own and are given."""
    known = [option.name for option in registry.options()]
    given = {
        our_name("options", name, known): value.item() if isinstance(value, np.generic) else value
        for name, value in options.items()
        if value is not None
    }
    return tuple(engine.configured(given) for engine in registry.engines())


def _recorded(market: CurrencyMarket) -> dict[str, Any]:
    curve = market.curve
    return {
        "rate": curve.rate if isinstance(curve, FlatCurve) else None,
        "curve": None if isinstance(curve, FlatCurve) else _plain(curve),
        "short_rate": _plain(market.short_rate),
    }


def _plain(rates: Any) -> Any:
    if is_dataclass(rates) and not isinstance(rates, type):
        return {"type": type(rates).__name__, **asdict(rates)}
    return None if rates is None else repr(rates)


def fit_names(fit: str | Iterable[str] | None) -> tuple[str, ...]:
    """The parameters to fit, in the order of the results' columns."""
    known = registry.fitted_names()
    if fit is not None and not isinstance(fit, Iterable):
        raise InputError(f"fit: {fit!r} names nothing; give some of {', '.join(known)}")
    given = fit.split(",") if isinstance(fit, str) else fit or ()
    names = {our_name("--fit", name, known) for name in given}
    return tuple(name for name in known if name in names)
