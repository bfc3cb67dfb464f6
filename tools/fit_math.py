"""Prints the coefficients of csrc/common/math/{exp,log,normal_cdf}.h, with each fit's worst error.

Each is a near-minimax fit in relative error: least squares on Chebyshev nodes, reweighted by the
last denominator (Sanathanan and Koerner) and by the last error (Lawson).
"""

import mpmath as mp

mp.mp.dps = 60


def fit(function, points, top, bottom=0):
    """Coefficients of P and Q, lowest first, with Q(0) = 1, and the worst relative error."""
    values = [function(x) for x in points]
    weights = [mp.mpf(1)] * len(points)
    q = [1]
    for sweep in range(14):
        rows, sides = [], []
        for x, f, w in zip(points, values, weights, strict=True):
            scale = mp.sqrt(w) / (f * mp.polyval(q[::-1], x))
            terms = [x**k for k in range(top + 1)] + [-f * x**k for k in range(1, bottom + 1)]
            rows.append([scale * term for term in terms])
            sides.append(scale * f)
        solution = list(mp.qr_solve(mp.matrix(rows), mp.matrix(sides))[0])
        p, q = solution[: top + 1], [1, *solution[top + 1 :]]
        errors = [
            abs(mp.polyval(p[::-1], x) / mp.polyval(q[::-1], x) / f - 1)
            for x, f in zip(points, values, strict=True)
        ]
        if sweep > 3:
            weights = [w * e / max(errors) for w, e in zip(weights, errors, strict=True)]
    return p, q, max(errors)


def nodes(low, high, count=70):
    return [low + (high - low) * (1 - mp.cospi((k + 0.5) / count)) / 2 for k in range(count)]


def show(name, p, q, error):
    print(f"{name}: worst relative error {float(error):.1e}")
    for coefficients in (p, q):
        print("   ", ", ".join(repr(float(c)) for c in coefficients))


if __name__ == "__main__":
    half = mp.log(2) / 2
    show("(exp(r) - 1 - r) / r^2", *fit(lambda r: (mp.expm1(r) - r) / r**2, nodes(-half, half), 9))
    show(
        "(2 atanh(s) - 2 s) / s^3, in s^2",
        *fit(lambda z: 2 * (mp.atanh(mp.sqrt(z)) / mp.sqrt(z) - 1) / z, nodes(0, 0.0295), 6),
    )
    # Nodes are spread in x / (x + 4), since the function flattens as x grows.
    points = [4 * u / (1 - u) for u in nodes(0, mp.mpf(40) / 44)]
    show("N(-x) exp(x^2 / 2)", *fit(lambda x: mp.ncdf(-x) * mp.exp(x * x / 2), points, 9, 10))
