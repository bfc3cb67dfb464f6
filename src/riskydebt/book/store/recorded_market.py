"""The market of an earlier run, from the settings in its manifest."""

import datetime
from contextlib import suppress
from typing import Any

from riskydebt.market.curve import Curve, FlatCurve
from riskydebt.market.market import CurrencyMarket
from riskydebt.market.short_rate import HullWhite, ShortRate, Vasicek
from riskydebt.market.zero_curve import ZeroCurve

_DAMAGED = (AttributeError, KeyError, TypeError, ValueError)


def recorded_date(manifest: dict[str, Any]) -> datetime.date | None:
    with suppress(*_DAMAGED):
        return datetime.date.fromisoformat(manifest["settings"]["date"])
    return None


def recorded_base(manifest: dict[str, Any]) -> str | None:
    with suppress(*_DAMAGED):
        return str(manifest["settings"]["base_currency"] or "") or None
    return None


def recorded_market(manifest: dict[str, Any], currency: str | None = None) -> CurrencyMarket | None:
    """That of a foreign currency, or else of the base. None where the manifest lacks it."""
    with suppress(*_DAMAGED):
        own = manifest["settings"]["currencies"][currency] if currency else manifest["settings"]
        curve = _curve(own["curve"] or own)
        return CurrencyMarket(curve, float(own.get("fx", 1)), _short_rate(own["short_rate"]))
    return None


def _curve(record: dict[str, Any]) -> Curve:
    if "times" in record:
        return ZeroCurve(record["times"], record["rates"])
    return FlatCurve(float(record["rate"]))


def _short_rate(record: dict[str, Any] | None) -> ShortRate | None:
    if record is None:
        return None
    dynamics = record["reversion"], record["volatility"]
    if "mean" in record:
        return Vasicek(record["rate"], record["mean"], *dynamics)
    return HullWhite(_curve(record["curve"]), *dynamics)
