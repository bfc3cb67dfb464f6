"""What every model asks of certain, riskless rates."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from riskydebt import _checks
from riskydebt._arrays import Floats


class Curve(ABC):
    """Riskless discount factors by time in years."""

    @abstractmethod
    def log_discounts(self, times: Floats) -> Floats:
        """ln P(t), for times that are already validated."""

    @abstractmethod
    def forwards(self, times: Floats) -> Floats:
        """The instantaneous forward rate just after each time."""

    @abstractmethod
    def shifted(self, shift: float) -> "Curve":
        """The curve with ``shift`` added to every continuously compounded zero rate."""


@dataclass(frozen=True)
class FlatCurve(Curve):
    rate: float

    def log_discounts(self, times: Floats) -> Floats:
        return -self.rate * times

    def forwards(self, times: Floats) -> Floats:
        return np.full_like(times, self.rate)

    def shifted(self, shift: float) -> "FlatCurve":
        return FlatCurve(self.rate + shift)


def as_curve(rate: float | Curve, name: str = "rate") -> Curve:
    if isinstance(rate, Curve):
        return rate
    if hasattr(rate, "reversion"):
        raise _checks.InputError(
            f"{name}: {rate!r:.60} is random, and this model takes certain rates; "
            "give a number or a ZeroCurve"
        )
    return FlatCurve(_checks.RATE.check(name, rate))
