"""`loss_distribution`, which checks a portfolio and chooses its method."""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from riskydebt import _checks
from riskydebt._arrays import Floats
from riskydebt._checks import InputError, Range
from riskydebt.portfolio.obligors import Method, Obligors, Shares, Tail
from riskydebt.portfolio.one_factor import OneFactor
from riskydebt.portfolio.sampling import ImportanceSampling

CORRELATION = Range(0, 0.999, cure="write a decimal, 0.2 for 20%")
LEVEL = Range(0.5, 0.9999999, cure="write a decimal, 0.999 for 99.9%")
PROBABILITY = Range(0, 1, cure="write a decimal, 0.02 for 2%")
_EXPOSURE = Range(-1e100, 1e100)
_MEASURES = ("expected_shortfall", "value_at_risk")


def basel_correlation(probabilities: Floats) -> Floats:
    """The asset correlation of corporate exposures: 24% for the safest, falling to 12%."""
    return np.asarray(0.24 - 0.12 * np.expm1(-50 * probabilities) / np.expm1(-50))


class LossDistribution:
    """The distribution of a portfolio's loss L, as `loss_distribution` returns it.

    Attributes
    ----------
    expected_loss : float
        The mean of L, which no correlation changes.
    method : str
        "recursion" for one factor, and "importance sampling" for several.

    Examples
    --------
    >>> import riskydebt as rd
    >>> losses = rd.portfolio.loss_distribution([10, 20], [0.02, 0.005], correlation=0.2)
    >>> round(losses.expected_loss, 9), losses.method
    (0.3, 'recursion')
    """

    def __init__(self, obligors: Obligors, paths: int, seed: int) -> None:
        exposures, probabilities = obligors.exposures, obligors.probabilities
        self.expected_loss = float(exposures @ probabilities)
        # Sure losses only move the distribution, so the methods never see them.
        self._sure = np.where(probabilities == 1, exposures, 0.0)
        self._rows = np.flatnonzero((exposures != 0) & (probabilities > 0) & (probabilities < 1))
        self._tails: dict[float, Tail] = {}
        self._method: Method | None = None
        sampled = obligors.slopes.shape[1] > 1
        self.method = "importance sampling" if sampled else "recursion"
        if len(self._rows):
            risky = obligors.take(self._rows)
            self._method = ImportanceSampling(risky, paths, seed) if sampled else OneFactor(risky)

    def __repr__(self) -> str:
        return (
            f"<LossDistribution of {len(self._sure):,} obligors by {self.method}: "
            f"expected loss {self.expected_loss:.6g}>"
        )

    def _tail(self, level: float) -> Tail:
        level = LEVEL.check("level", level)
        if self._method is None:
            return Shares(np.empty(0), np.empty(0), 0.0)
        if level not in self._tails:
            self._tails[level] = self._method.tail(level)
        return self._tails[level]

    def value_at_risk(self, level: float = 0.999) -> float:
        """The least loss v with P(L ≤ v) ≥ `level`. The expected loss is not taken off.

        Parameters
        ----------
        level : float
            The confidence level, from 0.5 to 0.9999999.

        Returns
        -------
        float
            The loss, in the unit of the exposures.

        Raises
        ------
        InputError
            If the level is out of range.

        Examples
        --------
        >>> import riskydebt as rd
        >>> losses = rd.portfolio.loss_distribution([10, 20], [0.02, 0.005], correlation=0)
        >>> round(losses.value_at_risk(0.99), 9)
        10.0
        """
        return self._tail(level).value_at_risk + float(self._sure.sum())

    def expected_shortfall(self, level: float = 0.999) -> float:
        """The mean loss over the worst outcomes that make up a probability of 1 − `level`.

        Parameters
        ----------
        level : float
            The confidence level, from 0.5 to 0.9999999.

        Returns
        -------
        float
            The mean loss, in the unit of the exposures. It is never below the value at risk.

        Raises
        ------
        InputError
            If the level is out of range.

        Examples
        --------
        >>> import riskydebt as rd
        >>> losses = rd.portfolio.loss_distribution([10, 20], [0.02, 0.005], correlation=0)
        >>> round(losses.expected_shortfall(0.99), 9)
        15.1
        """
        return self._tail(level).expected_shortfall + float(self._sure.sum())

    def standard_error(self, level: float = 0.999) -> float:
        """The size of the numerical error in the expected shortfall, in currency.

        For importance sampling this is the estimate's standard error. For the recursion it is the
        root mean square by which rounding the exposures moves a loss in the tail. The value at risk
        errs by about that much, and the expected shortfall by far less.

        Parameters
        ----------
        level : float
            The confidence level, from 0.5 to 0.9999999.

        Returns
        -------
        float
            The error, in the unit of the exposures.

        Raises
        ------
        InputError
            If the level is out of range.

        Examples
        --------
        >>> import riskydebt as rd
        >>> losses = rd.portfolio.loss_distribution([3.14159, 2.71828, -1.41421], 0.01)
        >>> losses.standard_error(0.999) < 1e-4 * losses.expected_shortfall(0.999)
        True
        """
        return self._tail(level).standard_error

    def contributions(self, level: float = 0.999, *, to: str = "expected_shortfall") -> Floats:
        """Each obligor's mean loss in the tail. These add up to the portfolio's figure.

        Parameters
        ----------
        level : float
            The confidence level, from 0.5 to 0.9999999.
        to : {"expected_shortfall", "value_at_risk"}
            The figure to split. Shares of the value at risk rest on the outcomes with just that
            loss, so in a small portfolio they jump about as the level changes.

        Returns
        -------
        ndarray
            In the order of the exposures. A short's contribution is negative.

        Raises
        ------
        InputError
            If the level is out of range, or the figure is unknown.

        Examples
        --------
        >>> import riskydebt as rd
        >>> losses = rd.portfolio.loss_distribution([10, 20], [0.02, 0.005], correlation=0)
        >>> losses.contributions(0.99).round(9).tolist()
        [5.1, 10.0]
        """
        shortfall = _checks.one_of("to", to, _MEASURES) == "expected_shortfall"
        tail, shares = self._tail(level), self._sure.copy()
        shares[self._rows] = tail.shortfall_shares if shortfall else tail.value_at_risk_shares
        return shares

    def tail_probability(self, loss: ArrayLike) -> Any:
        """The probability that the portfolio loses more than `loss`.

        Parameters
        ----------
        loss : float or array_like
            One loss or several, in the unit of the exposures.

        Returns
        -------
        float or ndarray
            The probabilities, in the shape of `loss`.

        Raises
        ------
        InputError
            If a loss is not a finite number.

        Examples
        --------
        >>> import riskydebt as rd
        >>> losses = rd.portfolio.loss_distribution([10, 20], [0.02, 0.005], correlation=0)
        >>> losses.tail_probability([0, 10, 20]).round(9).tolist()
        [0.0249, 0.005, 0.0001]
        """
        excess = _checks.FINITE.check_array("loss", loss) - self._sure.sum()
        found = self._method.tail_probability(excess) if self._method else 1.0 * (excess < 0)
        return found if np.ndim(found) else float(found)


def loss_distribution(
    exposures: ArrayLike,
    default_probabilities: ArrayLike,
    correlation: ArrayLike | None = None,
    *,
    loadings: ArrayLike | None = None,
    paths: int = 20_000,
    seed: int = 0,
) -> LossDistribution:
    """The distribution of the loss from defaults, when obligors' assets share normal factors.

    With one factor it is computed by recursion, and with several by importance sampling.

    Parameters
    ----------
    exposures : array_like, shape (n,)
        What each obligor's default would lose, after recovery. A net short is negative.
    default_probabilities : float or array_like, shape (n,)
        Over the horizon of the loss.
    correlation : float or array_like, shape (n,), optional
        The share ρ of each obligor's asset variance that one common factor explains, so that two
        obligors' assets have the correlation √(ρᵢρⱼ). By default it is Basel's for corporates,
        which falls from 0.24 to 0.12 as the default probability rises.
    loadings : array_like, shape (n, factors), optional
        In place of `correlation`, each obligor's loadings on independent factors. For correlated
        factors, multiply the loadings by the Cholesky factor of their correlation matrix first.
    paths : int
        How many paths to sample for each level, with several factors.
    seed : int
        The same seed gives the same figures.

    Returns
    -------
    LossDistribution
        With ``value_at_risk``, ``expected_shortfall``, ``contributions`` and ``standard_error`` at
        any level, ``tail_probability``, and ``expected_loss``.

    Raises
    ------
    InputError
        If a value is out of range, the shapes differ, or both `correlation` and `loadings` are
        given.

    References
    ----------
    Glasserman and Li (2005), importance sampling of the loss.

    Examples
    --------
    >>> import riskydebt as rd
    >>> losses = rd.portfolio.loss_distribution([1] * 1000 + [20], 0.00332, correlation=0.2)
    >>> round(losses.value_at_risk(0.999), 6), round(losses.expected_shortfall(0.999), 6)
    (72.0, 94.412899)
    """
    amounts = np.array(_EXPOSURE.check_array("exposures", exposures))
    if amounts.ndim != 1:
        raise InputError(f"exposures: its shape is {amounts.shape}; give a list, one an obligor")
    count = len(amounts)
    chances = _per_obligor("default_probabilities", default_probabilities, PROBABILITY, count)
    if loadings is None:
        correlation = basel_correlation(chances) if correlation is None else correlation
        matrix = np.sqrt(_per_obligor("correlation", correlation, CORRELATION, count))[:, None]
    elif correlation is None:
        matrix = _checked_loadings(loadings, count)
    else:
        raise InputError("correlation and loadings say the same thing; give only one of them")
    paths, seed = _whole("paths", paths, 1000, 10**8), _whole("seed", seed, 0, 2**64)
    return LossDistribution(Obligors.of(amounts, chances, matrix), paths, seed)


def _per_obligor(name: str, value: ArrayLike, allowed: Range, count: int) -> Floats:
    values = allowed.check_array(name, value)
    if values.shape not in ((), (count,)):
        raise InputError(
            f"{name}: its shape is {values.shape} but there are {count} exposures; "
            "give one number, or one for each obligor"
        )
    return np.broadcast_to(values, count).copy()


def _checked_loadings(loadings: ArrayLike, count: int) -> Floats:
    matrix = _checks.CORRELATION.check_array("loadings", loadings)
    if matrix.ndim not in (1, 2) or len(matrix) != count or 0 in matrix.shape[1:]:
        raise InputError(
            f"loadings: its shape is {matrix.shape} but there are {count} exposures; "
            "give a row for each obligor and a column for each factor"
        )
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    explained = (matrix**2).sum(axis=1)
    if explained.max(initial=0) > CORRELATION.high * (1 + 1e-12):
        row = int(explained.argmax())
        raise InputError(
            f"loadings[{row}]: their squares add up to {explained[row]:.6g}; that is the share of "
            f"the variance that the factors explain, and must be at most {CORRELATION.high}"
        )
    used = matrix.any(axis=0)
    return matrix[:, used] if used.any() else matrix[:, :1]


def _whole(name: str, value: Any, low: int, high: int) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or not low <= int(value) <= high:
        raise InputError(f"{name}: {value!r} is not a whole number from {low:,} to {high:,}")
    return int(value)
