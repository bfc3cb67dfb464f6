"""Many bracketed roots at once."""

from collections.abc import Callable

import numpy as np

from riskydebt._arrays import Floats, Ints

_MOST_STEPS = 200  # bisection alone would need about 100


def find_roots(function: Callable[[Floats, Ints], Floats], low: Floats, high: Floats) -> Floats:
    """Where each ``function(x, rows)`` changes sign, to about 1e-14 (1 + |x|).

    Chandrupatla's (1997) method: inverse quadratic steps where they are safe, else bisection.
    SciPy has it only from 1.15. Where the ends have one sign, the better end is returned.
    """
    rows = np.arange(len(low))
    a, b, fa, fb = low, high, function(low, rows), function(high, rows)
    c, fc = b, fb
    roots = np.empty(len(low))
    for step in range(_MOST_STEPS):
        best = np.where(np.abs(fa) < np.abs(fb), a, b)
        roots[rows] = best
        tolerance = 5e-15 * (1 + np.abs(best))
        going = (np.sign(fa) * np.sign(fb) < 0) & (np.abs(b - a) > 2 * tolerance)
        if not going.all():
            rows, tolerance = rows[going], tolerance[going]
            a, b, c, fa, fb, fc = (column[going] for column in (a, b, c, fa, fb, fc))
        if not rows.size:
            break
        with np.errstate(all="ignore"):  # an unsafe step is computed, and then not taken
            if step == 0:
                share = fa / (fa - fb)
            else:
                across, up = (a - b) / (c - b), (fa - fb) / (fc - fb)
                quadratic = fa / (fb - fa) * fc / (fb - fc)
                quadratic += (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
                share = np.where((up**2 < across) & ((1 - up) ** 2 < 1 - across), quadratic, 0.5)
        least = tolerance / np.abs(b - a)
        x = a + np.clip(share, least, 1 - least) * (b - a)
        fx = function(x, rows)
        same = np.sign(fx) == np.sign(fa)
        c, fc = np.where(same, a, b), np.where(same, fa, fb)
        b, fb = np.where(same, b, a), np.where(same, fb, fa)
        a, fa = x, fx
    return roots
