"""Prints the end rule and the quick exponential of csrc/geske/, with their worst errors.

The rule is that of fit_end_rule.py with twice as many weights as uneven nodes, which allows a wider
spacing for a smaller error.
"""

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.optimize import least_squares
from scipy.special import ndtr

CENTRES = np.arange(-7, 26, 0.125)
MASS = ndtr(CENTRES)
SCALE = MASS**-0.35  # some weight on relative error, for the tails of small probabilities
SPACING, WEIGHTS = 0.9, 16


def errors(nodes, spacing=SPACING, weights=None):
    """By centre; and the weights, fitted if not given. The last node starts the even ones."""
    points = np.r_[nodes[:-1], nodes[-1] + np.arange(80)] * spacing
    density = spacing * np.exp(-0.5 * (points - CENTRES[:, None]) ** 2) / np.sqrt(2 * np.pi)
    weighted, left = density[:, :WEIGHTS], MASS - density[:, WEIGHTS:].sum(axis=1)
    if weights is None:
        weights = np.linalg.lstsq(weighted * SCALE[:, None], left * SCALE, rcond=None)[0]
    return weighted @ weights - left, weights


if __name__ == "__main__":
    guess = np.array([0.09, 0.45, 1.05, 1.8, 2.7, 3.65, 4.6, 5.6, 6.6])
    nodes = least_squares(lambda x: 1e8 * SCALE * errors(x)[0], guess, "3-point").x
    weights = errors(nodes)[1]
    print("nodes", nodes.tolist(), "\nweights", weights.tolist())
    for spacing in (0.95, SPACING, 0.75, 0.6, 0.45):
        error = np.abs(errors(nodes, spacing, weights)[0])
        print(f"spacing {spacing}: {error.max():.1e}, relative {(error / MASS)[[0, 16, 32]]}")
    series = Chebyshev.interpolate(np.exp2, 8, domain=[-0.5, 0.5]).convert(kind=Polynomial)
    powers = np.linspace(-0.5, 0.5, 999)
    print("2^r", series.coef.tolist(), f"{np.abs(series(powers) / 2**powers - 1).max():.1e}")
