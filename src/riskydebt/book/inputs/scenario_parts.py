"""A part of a scenario, which is a table of a TOML file or a row: shocks that share limits."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from riskydebt._checks import InputError
from riskydebt.book.inputs.fields import our_name
from riskydebt.book.inputs.shocks import DEFAULT, LABELS, SIZES, Limit, Shock
from riskydebt.book.tabular.dates import years_in
from riskydebt.book.tabular.layout import Column

ALIASES = {
    "asset_volatility": "volatility",
    "rate": "rates",
    "spreads": "spread",
    "credit_spread": "spread",
    "equities": "equity",
    "share_price": "equity",
    "exchange_rate": "fx",
    "defaults": DEFAULT,
    "issuers": "issuer",
    "sectors": "sector",
    "industry": "sector",
    "ratings": "rating",
    "currencies": "currency",
    "ccy": "currency",
}
KINDS = (*SIZES, DEFAULT, *LABELS)
REMARKS = re.compile(r"(?i)\s*(remark|comment|note|description|narrative|source|author|owner)s?\s*")
_LONGEST_TENOR = 100


@dataclass
class Remarks:
    """What a reader has to say beside its result, a sentence each."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Key(NamedTuple):
    """What a key or a header stands for."""

    kind: str
    tenor: float | None = None  # of rates
    currency: str | None = None  # of fx


def shock_column(name: str, kind: str, aliases: str = "") -> Column:
    return Column(name, "rate", aliases, SIZES[kind])


def key_of(place: str, written: Any) -> Key:
    """The meaning of a key such as ``spread``, ``rates_10y``, ``10Y`` or ``fx_EUR``."""
    text = re.sub(r"[\s_-]+", "_", str(written).strip().lower())
    if found := re.fullmatch(r"fx_?\(?([a-z]{3})\)?|([a-z]{3})_fx", text):
        return Key("fx", currency=(found[1] or found[2]).upper())
    if found := re.fullmatch(r"(?:rates?_?)?(\d[\d.,]*_?[a-z]+?)(?:_rates?)?", text):
        return Key("rates", tenor_of(place, found[1].replace("_", " ")))
    return Key(our_name(place, ALIASES.get(text, written), KINDS))


def tenor_of(place: str, written: Any) -> float:
    years = years_in(str(written))
    if years is None or not 0 < years <= _LONGEST_TENOR:
        raise InputError(
            f"{place}: {written!r:.40} is no tenor of up to {_LONGEST_TENOR} years; "
            "write it like 6m or 10y"
        )
    return years


@dataclass
class Part:
    place: str
    name: Any
    sizes: dict[Key, float] = field(default_factory=dict)
    limits: dict[str, tuple[str, ...]] = field(default_factory=dict)
    defaults: tuple[str, ...] | None = None  # issuers; with none, all that are within the limits

    def repeats(self, other: "Part") -> bool:
        """Whether the two give one shock to the same bonds, as two scenarios of one name would."""
        if self.limits != other.limits or self.defaults != other.defaults:
            return False
        return bool(self.sizes.keys() & other.sizes.keys()) or not (self.sizes and other.sizes)

    def shocks(self) -> Iterator[Shock]:
        limits = tuple(Limit(label, self.limits[label]) for label in LABELS if label in self.limits)
        by_tenor = sorted((key.tenor, size) for key, size in self.sizes.items() if key.tenor)
        if any(size for _, size in by_tenor):
            yield Shock("rates", 0.0, limits, tuple(by_tenor))
        for key, size in self.sizes.items():
            if key.tenor is None:
                own = (Limit("currency", (key.currency,)),) if key.currency else ()
                yield Shock(key.kind, size, limits + own)
        if self.defaults:
            yield Shock(DEFAULT, limits=(*limits, Limit("issuer", self.defaults)))
        elif self.defaults is not None:
            if not limits:
                raise InputError(
                    f"{self.place}: the default in {self.name} names no issuer; name some, or "
                    "limit it to a sector, rating or currency"
                )
            yield Shock(DEFAULT, limits=limits)
