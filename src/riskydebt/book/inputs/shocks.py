"""What a scenario is: shocks, each to the whole book or to the part that its limit names."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from riskydebt._arrays import Bools, Ints
from riskydebt._checks import Range

SIZES = {
    "assets": Range(-1, 4, open_low=True, cure="write the relative change, -0.2 for a 20% fall"),
    "volatility": Range(-1, 1, cure="write the amount to add, 0.05 to take 25% to 30%"),
    "rates": Range(-0.2, 0.2, cure="write the amount to add, 0.01 for 100 bp"),
    "writedown": Range(-1, 1, cure="write the amount to add, 0.1 to take 50% to 60%"),
    "spread": Range(-0.2, 0.5, cure="write the amount to add, 0.01 or 100bp"),
    "equity": Range(-1, 4, open_low=True, cure="write the relative change, -0.2 for a 20% fall"),
    "fx": Range(-1, 1, open_low=True, cure="write the relative change, -0.1 for a 10% fall"),
}
DEFAULT = "default"  # the one shock without a size
LABELS = ("issuer", "sector", "rating", "currency")
_PLAIN = ("assets", "volatility", "rates", "writedown")


class Limit(NamedTuple):
    """The bonds whose label is one of these names."""

    label: str
    names: tuple[str, ...]


@dataclass(frozen=True)
class Shock:
    kind: str  # one of SIZES, or DEFAULT
    size: float = 0.0
    limits: tuple[Limit, ...] = ()  # a bond must be within all of them
    by_tenor: tuple[tuple[float, float], ...] = ()  # for rates, years and shifts in place of `size`


@dataclass(frozen=True)
class Scenario:
    """The four named shocks are to the whole book, and stand by name in the manifest."""

    name: str
    assets: float = 0.0
    volatility: float = 0.0
    rates: float = 0.0
    writedown: float = 0.0
    others: tuple[Shock, ...] = ()

    @classmethod
    def of(cls, name: str, shocks: list[Shock]) -> "Scenario":
        plain: dict[str, Any] = {}
        others = []
        for shock in shocks:
            if shock.kind in _PLAIN and not (shock.limits or shock.by_tenor or shock.kind in plain):
                plain[shock.kind] = shock.size
            elif shock.size or shock.by_tenor or shock.kind == DEFAULT:
                others.append(shock)
        return cls(name, **plain, others=tuple(others))

    def shocks(self, *kinds: str) -> list[Shock]:
        """Those of these kinds, or of all."""
        plain = [Shock(kind, size) for kind in _PLAIN if (size := getattr(self, kind))]
        return [shock for shock in (*plain, *self.others) if not kinds or shock.kind in kinds]

    def record(self) -> dict[str, Any]:
        """As the manifest has it."""
        return {key: value for key, value in asdict(self).items() if value != ()}


@dataclass(frozen=True)
class Reach:
    """For each label that a limit uses, every bond's code; and the codes that each limit takes."""

    codes: Mapping[str, Ints] = field(default_factory=dict)
    taken: Mapping[Limit, Ints] = field(default_factory=dict)

    def take(self, bonds: Ints) -> "Reach":
        return replace(self, codes={label: codes[bonds] for label, codes in self.codes.items()})

    def within(self, limits: Iterable[Limit], bonds: Ints) -> Bools:
        """Which of these bonds are within all of the limits."""
        inside = np.ones(len(bonds), bool)
        for limit in limits:
            inside &= np.isin(self.codes[limit.label][bonds], self.taken[limit])
        return inside
