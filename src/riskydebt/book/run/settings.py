"""Everything but the book itself that decides the results."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, is_dataclass
from typing import Any

from riskydebt._checks import InputError
from riskydebt._version import __version__
from riskydebt.book.inputs.book import LONGSTAFF_SCHWARTZ
from riskydebt.book.inputs.fields import our_name
from riskydebt.book.inputs.market_file import Market
from riskydebt.book.inputs.scenarios import Scenario
from riskydebt.book.results.columns import FITTED
from riskydebt.market.curve import FlatCurve


@dataclass(frozen=True)
class Settings:
    market: Market
    method: str
    steps: int
    fit: tuple[str, ...]
    greeks: bool
    scenarios: tuple[Scenario, ...]
    version: str = __version__  # a worker elsewhere may have another

    def rates(self, model: int, shift: float = 0.0) -> Any:
        """The curve, or the short-rate model, that a model discounts on."""
        market = self.market
        rates = (market.short_rate if model == LONGSTAFF_SCHWARTZ else None) or market.rates
        return rates.shifted(shift) if shift else rates

    def record(self) -> dict[str, Any]:
        """As the manifest has them."""
        market = self.market
        flat = isinstance(market.rates, FlatCurve)
        return {
            "date": market.date.isoformat(),
            "rate": market.rates.rate if isinstance(market.rates, FlatCurve) else None,
            "curve": None if flat else _plain(market.rates),
            "short_rate": _plain(market.short_rate),
            "market_drift": market.market_drift,
            "method": self.method,
            "steps": self.steps,
            "fit": self.fit,
            "greeks": self.greeks,
            "scenarios": [asdict(scenario) for scenario in self.scenarios],
        }


def _plain(rates: Any) -> Any:
    if is_dataclass(rates) and not isinstance(rates, type):
        return {"type": type(rates).__name__, **asdict(rates)}
    return None if rates is None else repr(rates)


def fit_names(fit: str | Iterable[str] | None) -> tuple[str, ...]:
    """The names to fit, in the order of the results' columns."""
    if fit is not None and not isinstance(fit, Iterable):
        raise InputError(f"fit: {fit!r} names nothing; give some of {', '.join(FITTED)}")
    given = fit.split(",") if isinstance(fit, str) else fit or ()
    names = {our_name("--fit", name, FITTED) for name in given}
    return tuple(name for name in FITTED if name in names)
