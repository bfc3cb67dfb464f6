"""Writes src/riskydebt/mvn/lattice.py: ``python tools/make_lattice.py``.

The generating vector of a rank-1 lattice sequence, whose first 2^m points are a good lattice rule
for every m, so that doubling a sample wastes none of it. It is built component by component with
FFTs, after Cools, Kuo and Nuyens (2006).
"""

import textwrap
from pathlib import Path

import numpy as np

DIMENSIONS = 1000
LEVELS = range(6, 21)
TARGET = Path(__file__).resolve().parents[1] / "src/riskydebt/mvn/lattice.py"


def weights(dimensions):
    """How much each coordinate matters: reordering puts the important variables first."""
    return 0.7 / np.sqrt(np.arange(1, dimensions + 1))


def bernoulli(x):
    """The worst-case error's kernel, among periodic functions with a square-integrable slope."""
    return x * x - x + 1 / 6


def generating_vector(weights, levels=LEVELS):
    top = levels[-1]
    # The odd numbers modulo 2^m are ±5^a, so in the order of a the search is a cyclic correlation.
    powers = np.array([pow(5, a, 2**top) for a in range(2 ** (top - 2))])
    kernels = {m: bernoulli(powers[: 2 ** (m - 2)] % 2**m / 2**m) for m in range(2, top + 1)}
    spectra = {m: np.fft.rfft(kernel) for m, kernel in kernels.items()}
    # Per point, the product over the components so far: by denominator 2^m, and at 0 and 1/2.
    products = {m: np.ones_like(kernel) for m, kernel in kernels.items()}
    ends, at_ends = np.ones(2), bernoulli(np.array([0, 0.5]))
    vector = []
    for weight in weights:
        added, regret = np.array([ends @ at_ends]), np.zeros(1)
        for m, product in products.items():
            sums = np.fft.irfft(spectra[m] * np.fft.rfft(product).conj(), max(len(product), 2))
            sums = sums if m > 2 else product * kernels[m]
            # What each candidate adds to the squared error of the first 2^m points.
            added = np.resize(added, len(sums)) + 2 * sums
            regret = np.resize(regret, len(sums))
            if m in levels:
                regret += added / added.min()
        # Rounded, so that ties are broken alike on every machine.
        best = int(np.argmin(np.round(regret, 2))) if vector else 0
        vector.append(int(min(powers[best], 2**top - powers[best])))
        ends *= 1 + weight * at_ends
        for m, product in products.items():
            product *= 1 + weight * np.roll(kernels[m], -best)
    return vector


def main():
    numbers = ", ".join(map(str, generating_vector(weights(DIMENSIONS))))
    rows = textwrap.fill(numbers + ",", 100, initial_indent="    ", subsequent_indent="    ")
    TARGET.write_text(
        '"""A lattice sequence\'s generating vector. Written by tools/make_lattice.py."""\n\n'
        f"# fmt: off\nGENERATOR = (\n{rows}\n)\n# fmt: on\n"
    )


if __name__ == "__main__":
    main()
