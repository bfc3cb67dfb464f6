"""Kou's first passage by a route that shares nothing with the kernel but the transform."""

import numpy as np
from scipy.stats import binom


def transform(s, distance, drift, volatility, intensity, up_probability, up, down):
    """E exp(-s τ), with the roots as eigenvalues. `up` and `down` are one over the mean jumps."""
    half, m, k, c = volatility**2 / 2, down - up, down * up, intensity + s
    mix = intensity * ((1 - up_probability) * down - up_probability * up)
    rows = [half * m + drift + 0 * s, half * k - drift * m + c, mix - drift * k - c * m, -s * k]
    companion = np.zeros((len(s), 4, 4), complex)
    companion[:, 0] = np.column_stack(rows) / half
    companion[:, [1, 2, 3], [0, 1, 2]] = 1
    roots = np.sort_complex(np.linalg.eigvals(companion))[:, 2:].T.astype(np.clongdouble)
    for _ in range(2):
        value = (((-half * roots + rows[0]) * roots + rows[1]) * roots + rows[2]) * roots + rows[3]
        roots -= value / (
            ((-4 * half * roots + 3 * rows[0]) * roots + 2 * rows[1]) * roots + rows[2]
        )
    one, two = roots
    first, second = np.exp(-distance * one), np.exp(-distance * two)
    return ((down - one) * two * first + (two - down) * one * second) / (down * (two - one))


def euler(time, *firm, rate=0.0, terms=200):
    """E[exp(-rate τ); τ <= time], by Abate and Whitt's Euler summation."""
    k = np.arange(terms + 16)
    s = (11.5 + 1j * np.pi * k) / time
    weights = (-1.0) ** k * binom.sf(k - terms - 1, 15, 0.5)
    weights[0] /= 2
    return float(np.exp(11.5) / time * np.sum(weights * (transform(s + rate, *firm) / s).real))
