"""Prints the coefficients of csrc/common/math/normal_quantile.h, by Chebyshev interpolation."""

import mpmath as mp
from fit_math import show


def lower_quantile(p):
    """The inverse normal CDF below 1/2, by Newton's method on the log."""
    x = -mp.sqrt(-2 * mp.log(2 * p))
    for _ in range(8):
        below = mp.ncdf(x)
        x -= mp.log(below / p) * below / mp.npdf(x)
    return x


def centre(z):
    offset = -mp.sqrt(1e-40 - mp.expm1(-(z + 2.5))) / 2
    return lower_quantile(0.5 + offset) / offset


def tail(z):
    return -lower_quantile(mp.exp(-mp.exp(z + 4.25)))


if __name__ == "__main__":
    for name, function, interval, terms in (
        ("x / (p - 1/2), in -log(4 p (1 - p)) - 2.5", centre, [-2.5, 2.5], 20),
        ("-x, in log(-log p) - 4.25", tail, [-2.4, 2.32], 22),
    ):
        coefficients, error = mp.chebyfit(function, interval, terms, error=True)
        show(name, coefficients[::-1], [1], error / function(mp.mpf(interval[0]) + 1e-9))
