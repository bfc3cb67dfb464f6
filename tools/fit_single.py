"""Prints the coefficients of csrc/common/math/single.h, with each fit's worst weighted error."""

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri


def fit(name, function, low, high, degree, weight=np.ones_like):
    """Least squares on Chebyshev nodes. Each coefficient is rounded before the later are fitted."""
    x = low + (high - low) * (1 - np.cos(np.pi * (np.arange(400) + 0.5) / 400)) / 2
    terms = np.vander(x, degree + 1, increasing=True) * weight(x)[:, None]
    left = function(x) * weight(x)
    coefficients = []
    for k in range(degree + 1):
        sizes = np.linalg.norm(terms[:, k:], axis=0)
        coefficients.append(
            np.float32(np.linalg.lstsq(terms[:, k:] / sizes, left)[0][0] / sizes[0])
        )
        left = left - float(coefficients[-1]) * terms[:, k]
    print(f"{name}: worst error {np.abs(left).max():.1e}")
    print("   ", ", ".join(map(str, coefficients)))


def offset(z):
    """|p − 1/2|, where z = log2(4p(1 − p))."""
    return np.sqrt(1 - np.exp2(z)) / 2


if __name__ == "__main__":
    fit("2^r", np.exp2, -0.5, 0.5, 6)
    fit("log2(1.5 + m)", lambda m: np.log2(1.5 + m), -0.5, 0.5, 8)
    fit(
        "log2 N(-x), in relative error down to 1e-5",
        lambda x: log_ndtr(-x) / np.log(2),
        *(0, 7, 10),
        lambda x: np.minimum(1, ndtr(-x) / 1e-5 + 1e-4),
    )
    fit(
        "x / (p - 1/2), in log2(4 p (1 - p)) + 4",
        lambda z: ndtri(0.5 + offset(z - 4)) / offset(z - 4),
        *(-4, 4, 9),
    )
    fit(
        "|x|, in log2(-log2(4 p (1 - p))) - 4",
        lambda z: -ndtri(np.exp2(-np.exp2(z + 4)) / (2 + 4 * offset(-np.exp2(z + 4)))),
        *(-1, 1.6, 7),
    )
