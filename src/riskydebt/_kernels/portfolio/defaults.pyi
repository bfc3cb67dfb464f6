from riskydebt._arrays import Floats, Ints

def conditional(thresholds: Floats, slopes: Floats, z: float, p: Floats, odds: Floats) -> None:
    """Fills `p` with N(threshold + slope × z), and `odds` with min(p, 1 − p) / max(p, 1 − p)."""

def series_moments(units: Ints, p: Floats, odds: Floats, largest: int) -> tuple[float, float]:
    """The mean and the variance of the loss from the obligors that `log_series` takes."""

def log_series(
    units: Ints, p: Floats, odds: Floats, largest: int, least: float, series: Floats
) -> int:
    """Adds to `series` the coefficients of ln E u^(L − shift), and returns that shift.

    L is the loss from the obligors of at most `largest` units whose odds aren't nearly even. Powers
    of u count modulo the length of `series`; the constant, and terms below `least`, are left out.
    """

def recursion(
    units: Ints, p: Floats, odds: Floats, largest: int, dropped: float, mass: Floats, lowest: int
) -> tuple[Floats, int]:
    """The law (`mass`, `lowest`) with the other obligors added. `mass` is overwritten.

    Each step may drop the probability `dropped` from each end.
    """

def add_joint(
    units: Ints,
    p: Floats,
    odds: Floats,
    mass: Floats,
    beyond: Floats,
    place: int,
    weight: float,
    joint: Floats,
) -> None:
    """Adds `weight` × P(i defaults, L > v) to ``joint[0, i]``, and that for L = v to row 1.

    `mass` and `beyond` are P(L = l) and P(L > l), and v is at `place` in them, or outside them.
    """

def twist(
    p: Floats,
    exposures: Floats,
    target: float,
    tolerance: float,
    thetas: Floats,
    log_moments: Floats,
    twisted: Floats,
) -> None:
    """For each row of `p`, finds the θ ≥ 0 that lifts the mean loss to `target`.

    That is to within `tolerance` standard deviations. Exposures are at most 1 in size. Fills
    `thetas`, `log_moments` with ln E exp(θ L), and `twisted` with the probabilities at θ.
    """
