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
        """The log of the discount factor at each time, which is what the models read.

        Parameters
        ----------
        times : ndarray
            Years from today. They are not checked, as those of ``discount`` are.

        Returns
        -------
        ndarray
            The logs, in the shape of `times`.

        Examples
        --------
        >>> import numpy as np
        >>> import riskydebt as rd
        >>> curve = rd.ZeroCurve(times=[1, 5], rates=[0.03, 0.04])
        >>> curve.log_discounts(np.array([1.0, 5.0])).round(6).tolist()
        [-0.03, -0.2]
        """

    @abstractmethod
    def forwards(self, times: Floats) -> Floats:
        """The instantaneous forward rate just after each time.

        Parameters
        ----------
        times : ndarray
            Years from today. They are not checked.

        Returns
        -------
        ndarray
            Continuously compounded rates, in the shape of `times`.

        Examples
        --------
        >>> import numpy as np
        >>> import riskydebt as rd
        >>> curve = rd.ZeroCurve(times=[1, 5], rates=[0.03, 0.04])
        >>> curve.forwards(np.array([0.0, 1.0])).round(6).tolist()
        [0.03, 0.0425]
        """

    @abstractmethod
    def shifted(self, shift: float) -> "Curve":
        """A copy of the curve, with every zero rate moved by the same amount.

        Parameters
        ----------
        shift : float
            Added to each continuously compounded zero rate: 0.0001 for a basis point.

        Returns
        -------
        Curve
            A curve of the same kind.

        Raises
        ------
        InputError
            If the shift takes a rate of a `ZeroCurve` out of its range.

        Examples
        --------
        >>> import riskydebt as rd
        >>> curve = rd.ZeroCurve(times=[1, 5], rates=[0.03, 0.04])
        >>> curve.shifted(0.01)
        ZeroCurve(times=[1, 5], rates=[0.04, 0.05])
        """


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
