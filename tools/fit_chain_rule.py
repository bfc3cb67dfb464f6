"""Prints the end rule of _kernels/mvn/chain.pxi: that of grid.pxd, refitted for a finer grid."""

import fit_end_rule as rule
import numpy as np
from scipy.optimize import least_squares

# The nodes of grid.pxd, to start from.
START = [0.0966, 0.4902, 1.1331, 1.948, 2.8667, 3.8388, 4.8324, 5.8316, 6.8316]

if __name__ == "__main__":
    rule.SPACING = 0.5
    fit = least_squares(
        lambda x: 1e4 * rule.weights_and_errors(x)[1], START, "3-point", method="lm", diff_step=1e-4
    )
    weights = rule.weights_and_errors(fit.x)[0]
    print("nodes", fit.x.tolist(), "\nweights", weights.tolist())
    for spacing in (0.5, 0.4):
        density, left = rule.system(fit.x, spacing)
        print(f"spacing {spacing}: {np.abs(density @ weights - left).max():.1e}")
