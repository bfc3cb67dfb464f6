"""Defaults of several Merton firms whose assets are correlated."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from riskydebt import _checks
from riskydebt._arrays import Floats
from riskydebt._checks import InputError
from riskydebt._normal import normal_cdf
from riskydebt.market.curve import Curve, as_curve
from riskydebt.market.firm import Firm, Firms, check_firm
from riskydebt.models.merton.closed_forms import distance_to_default
from riskydebt.mvn.arguments import Boxes, brownian_correlations, split_covariance
from riskydebt.mvn.integrate import Effort, integrate, warn_if_short


def joint_default_probability(
    firms: Iterable[Firm],
    face: ArrayLike,
    maturity: ArrayLike,
    rate: float | Curve,
    correlation: ArrayLike,
    *,
    event: str = "all",
    real_world: bool = False,
    releps: float = 1e-4,
    return_error: bool = False,
) -> Any:
    """The probability that all, or any, of several Merton firms default.

    Each firm owes one zero-coupon bond, and defaults if its assets are below the face at maturity.

    Parameters
    ----------
    firms : list of Firm
        The firms, each with its assets, their volatility and its dividends.
    face, maturity : float or array_like
        Each firm's debt, and the years until it is due; or one number for all.
    rate : float or ZeroCurve
        The riskless rate, continuously compounded.
    correlation : float or array_like
        The correlation matrix of the firms' asset returns, or one number for every pair.
    event : {"all", "any"}, default "all"
        Whether every firm must default, or at least one.
    real_world : bool
        Whether the assets earn each firm's drift, instead of the riskless rate.
    releps : float
        The relative error to reach, however small the probability. A miss gives a warning.
    return_error : bool
        Whether to return a bound on the absolute error too, as `mvn_cdf` does.

    Returns
    -------
    probability : float
        The probability of the event, each firm being tested at its own maturity.
    error : float
        Only with `return_error`: a bound on the absolute error.

    Raises
    ------
    InputError
        If a value is out of its range, a shape doesn't match the firms, the correlations are
        impossible, or `real_world` is asked of a firm without a drift.

    Warns
    -----
    RuntimeWarning
        If `releps` isn't met.

    Examples
    --------
    >>> import riskydebt as rd
    >>> firms = [rd.Firm(assets=100, volatility=0.25), rd.Firm(assets=120, volatility=0.3)]
    >>> round(rd.joint_default_probability(firms, 70, 5, rate=0.03, correlation=0.4), 4)
    0.1103
    """
    _checks.one_of("event", event, ("all", "any"))
    releps = _checks.Range(0, 1, open_low=True).check("releps", releps)
    listed = list(firms) if isinstance(firms, Iterable) else []
    if not listed:
        raise InputError(f"firms: {firms!r:.60} lists no firms; give a list of Firm")
    faces = _per_firm("face", _checks.AMOUNT.check_array("face", face), len(listed))
    times = _per_firm("maturity", _checks.MATURITY.check_array("maturity", maturity), len(listed))
    distances = _distances(listed, faces, times, as_curve(rate), real_world)
    # Returns are correlated only over the time that they share.
    correlations = _matrix(correlation, len(listed)) * brownian_correlations(times)

    if event == "all":
        limits, effort = -distances, Effort(relative=releps)
    else:
        # No firm defaults. That any does is at least as likely as that the weakest does.
        limits, effort = distances, Effort(releps * float(normal_cdf(-distances.min())))
    boxes = Boxes.below(limits, correlations)
    integrals = integrate(boxes, effort, logs=True)
    log_value = float(integrals.values[0])
    value = math.exp(log_value) if event == "all" else abs(math.expm1(log_value))
    error = float(integrals.errors[0]) * math.exp(log_value) if log_value > -math.inf else 0.0
    reached = integrals._replace(worst_relative=error / value if value > 1e-280 else 0)
    warn_if_short(reached, Effort(relative=releps))
    return (value, error) if return_error else value


def _per_firm(name: str, values: Floats, count: int) -> Floats:
    if values.shape not in ((), (count,)):
        raise InputError(
            f"{name}: its shape is {values.shape} but there are {count} firms; "
            "give one number, or one for each firm"
        )
    return np.broadcast_to(values, count)


def _distances(
    firms: list[Firm], faces: Floats, times: Floats, curve: Curve, real_world: bool
) -> Floats:
    log_discounts, drifts = curve.log_discounts(times), np.empty(len(firms))
    for k, firm in enumerate(firms):
        check_firm(f"firms[{k}],", firm)
        if real_world:
            growth = Firms.of(firm).real_world_growth(np.array(0), times[k], log_discounts[k])
            drifts[k] = growth / times[k]
            if math.isnan(growth):
                raise InputError(
                    f"real_world: firms[{k}] has no drift; "
                    "give Firm a drift, or a beta and a market_drift"
                )
    assets, volatility, dividends = np.array(
        [(firm.assets, firm.volatility, firm.dividend_yield) for firm in firms]
    ).T
    drift = drifts if real_world else None
    return distance_to_default(
        assets, volatility, faces, times, curve, dividend_yield=dividends, drift=drift
    )


def _matrix(correlation: ArrayLike, count: int) -> Floats:
    given = _checks.as_floats("correlation", correlation)
    matrix: Any = correlation
    if given.ndim == 0:
        matrix = np.full((count, count), _checks.CORRELATION.check("correlation", given))
        np.fill_diagonal(matrix, 1)
    elif given.shape != (count, count):
        raise InputError(
            f"correlation: its shape is {given.shape} but there are {count} firms; "
            f"give one number, or a {count} by {count} matrix"
        )
    deviations, correlations = split_covariance("correlation", matrix, count)
    k = int(np.abs(deviations - 1).argmax())
    if abs(deviations[k] - 1) > 1e-6:
        raise InputError(
            f"correlation[{k}, {k}]: {given[k, k]:.6g} is not 1; give correlations, not covariances"
        )
    return correlations
