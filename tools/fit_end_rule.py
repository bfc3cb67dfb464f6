"""Prints the end rule of _kernels/common/grid.pxd, with its worst error at several spacings.

The rule integrates over a half line: eight free nodes, then the trapezoidal rule. It has the form
of Alpert's (1999) hybrid rules, but is fitted to Gaussians at every centre instead of to
polynomials, which lets the spacing be nearly a whole standard deviation.
"""

import numpy as np
from scipy.optimize import least_squares
from scipy.special import ndtr

CENTRES = np.arange(-7, 22, 0.1)[:, None]
MASS = ndtr(CENTRES[:, 0])
SPACING = 0.85


def system(nodes, spacing):
    """The free nodes' densities, and the mass left for them. The last node starts the grid."""
    points = np.r_[nodes[:-1], nodes[-1] + np.arange(70)] * spacing
    density = spacing * np.exp(-0.5 * (points - CENTRES) ** 2) / np.sqrt(2 * np.pi)
    return density[:, :8], MASS - density[:, 8:].sum(axis=1)


def weights_and_errors(nodes):
    # Some weight on relative error, for the tails that small probabilities come from.
    scale = MASS**-0.35
    density, left = system(nodes, SPACING)
    weights = np.linalg.lstsq(density * scale[:, None], left * scale, rcond=None)[0]
    return weights, 1e8 * scale * (density @ weights - left)


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    guess = np.array([0.08, 0.4, 0.95, 1.65, 2.45, 3.35, 4.3, 5.3, 6.3])
    fits = [
        least_squares(lambda x: weights_and_errors(x)[1], guess * scale, "3-point", (0, 12))
        for scale in rng.uniform(0.7, 1.2, 12)
    ]
    nodes = min(fits, key=lambda fit: fit.cost).x
    weights = weights_and_errors(nodes)[0]
    print("nodes", nodes[:-1].tolist(), "\nweights", weights.tolist(), "\ngrid from", nodes[-1])
    for spacing in (0.95, 0.85, 0.75, 0.6, 0.4):
        density, left = system(nodes, spacing)
        error = np.abs(density @ weights - left)
        print(f"spacing {spacing}: {error.max():.1e}, relative {(error / MASS)[[0, 20, 40]]}")
