"""Probability on a uniform grid in ln V: what Merton's two solvers share."""

from libc.math cimport ceil, erfc, exp, floor, log, sqrt


cdef extern from "merton/payouts.h" nogil:
    void convolve "RD_PICK(rd_smooth)" (
        const double* source, const double* taps, Py_ssize_t width, double* out, Py_ssize_t count
    )
    void lagrange "RD_PICK(rd_lagrange)" (const double* points, double* table, Py_ssize_t count)


cdef enum:
    GROUP = 8  # points whose weights are interleaved in a table
    HALF = 6  # nodes on each side of a point that interpolate there
    ORDER = 12
    NARROW = 8  # half the width of the kernel of a step that the grid can't resolve


cdef struct Rule:
    double cell[ORDER]  # the Lagrange weights integrated over one cell


cdef struct Density:
    Py_ssize_t count
    double origin
    double spacing
    double* mass  # at each node
    double* worth  # mass × expected V
    double doomed  # mass below the grid, where V is as good as nothing
    double blur  # when positive, each node stands for a normal law with this deviation


cdef struct Part:
    double mass
    double worth


cdef inline double* weights_of(double* table, size_t point) noexcept nogil:
    """The first of a point's weights; the others follow GROUP apart."""
    return table + ORDER * GROUP * (point // GROUP) + point % GROUP


cdef inline double weigh(const double* weights, const double* values) noexcept nogil:
    return (
        (weights[0] * values[0] + weights[8] * values[1] + weights[16] * values[2])
        + (weights[24] * values[3] + weights[32] * values[4] + weights[40] * values[5])
    ) + (
        (weights[48] * values[6] + weights[56] * values[7] + weights[64] * values[8])
        + (weights[72] * values[9] + weights[80] * values[10] + weights[88] * values[11])
    )


cdef inline void integrate(double to, double* sums) noexcept nogil:
    """The Lagrange weights integrated from 0, by a six-point Gauss rule, which is exact."""
    cdef double[3] nodes = [0.2386191860831969, 0.6612093864662645, 0.9324695142031521]
    cdef double[3] shares = [0.4679139345726910, 0.3607615730481386, 0.1713244923791704]
    cdef double points[6]
    cdef double table[ORDER][GROUP]
    cdef int j, k
    for j in range(3):
        points[j], points[3 + j] = to * (1 - nodes[j]) / 2, to * (1 + nodes[j]) / 2
    lagrange(points, &table[0][0], 6)
    for k in range(ORDER):
        sums[k] = 0
        for j in range(3):
            sums[k] += to / 2 * shares[j] * (table[k][j] + table[k][3 + j])


cdef inline Py_ssize_t cut(
    const Rule* rule, double place, Py_ssize_t count, double* shares
) noexcept nogil:
    """How much of each node lies below a place, given in nodes; returns the first node cut.

    Nodes before it count in full, the next ORDER by ``shares``, and the rest not at all. A smooth
    function's integral up to the place is then as accurate as its interpolation.
    """
    cdef double passed = 0
    cdef int k
    place = min(max(place, -ORDER), count + ORDER)
    integrate(place - floor(place), shares)
    for k in range(ORDER - 1, -1, -1):
        shares[k] += passed
        passed += rule.cell[k]
    return <Py_ssize_t> floor(place) + 1 - HALF


cdef inline void split(
    const Rule* rule, const Density* density, double amount, Part* below, Part* above
) noexcept nogil:
    """The mass and the worth on each side of V = amount. Each side is summed directly."""
    cdef double place = (log(amount) - density.origin) / density.spacing
    cdef double shares[ORDER]
    cdef double z, root_half = sqrt(0.5)
    cdef Part low = Part(density.doomed, 0), high = Part(0, 0)
    cdef Py_ssize_t j, first
    if density.blur > 0:
        for j in range(density.count):
            z = (j - place) * density.spacing / density.blur
            low.mass += density.mass[j] * 0.5 * erfc(root_half * z)
            high.mass += density.mass[j] * 0.5 * erfc(-root_half * z)
            low.worth += density.worth[j] * 0.5 * erfc(root_half * (z + density.blur))
            high.worth += density.worth[j] * 0.5 * erfc(-root_half * (z + density.blur))
    else:
        first = cut(rule, place, density.count, shares)
        for j in range(min(first, density.count)):
            low.mass += density.mass[j]
            low.worth += density.worth[j]
        for j in range(max(first, 0), min(first + ORDER, density.count)):
            low.mass += density.mass[j] * shares[j - first]
            low.worth += density.worth[j] * shares[j - first]
            high.mass += density.mass[j] * (1 - shares[j - first])
            high.worth += density.worth[j] * (1 - shares[j - first])
        for j in range(max(first + ORDER, 0), density.count):
            high.mass += density.mass[j]
            high.worth += density.worth[j]
    below[0], above[0] = low, high


cdef inline void share_out(
    const Rule* rule,
    const Density* density,
    double due,
    Part failed,
    const double* claims,
    Py_ssize_t ranks,
    double* seized,
) noexcept nogil:
    """What each rank expects from ``failed``, the part that can't pay ``due``."""
    cdef double ahead = 0, paid_ahead = 0, paid
    cdef Part short, spare
    cdef Py_ssize_t rank, lowest = ranks - 1
    while lowest > 0 and claims[lowest] <= 0:
        lowest -= 1
    for rank in range(ranks):
        ahead += claims[rank]
        paid = failed.worth if ahead > 0 else 0
        if rank < lowest and 0 < ahead < due:
            split(rule, density, ahead, &short, &spare)
            paid = short.worth + ahead * (failed.mass - short.mass)
        seized[rank], paid_ahead = paid - paid_ahead, paid


cdef inline void fill_worth(Density* density) noexcept nogil:
    cdef double assets = exp(density.origin + density.blur * density.blur / 2)
    cdef double ratio = exp(density.spacing)
    cdef Py_ssize_t j
    for j in range(density.count):
        density.worth[j] = density.mass[j] * assets
        assets *= ratio


cdef inline Py_ssize_t reach_of(double variance, double deviations) noexcept nogil:
    """Half the width of `normal_taps`. Both count in nodes."""
    return NARROW if variance < 1.5 else <Py_ssize_t> ceil(deviations * sqrt(variance))


cdef inline void normal_taps(double variance, Py_ssize_t reach, double* taps) noexcept nogil:
    """The 2 × reach + 1 weights that add a normal step of this variance."""
    cdef double logs[NARROW + 1]
    cdef double series[NARROW + 1]
    cdef double previous, centre, total = 0
    cdef double* middle = taps + reach
    cdef Py_ssize_t j, k
    if variance >= 1.5:  # samples alias by exp(−2π² variance), which is 1e-13 here
        for j in range(reach + 1):
            middle[j] = exp(-0.5 * j * j / variance)
            total += 2 * middle[j]
        for j in range(reach + 1):
            middle[j] /= total - 1
    else:
        # exp(variance D² / 2) as a series in the second difference δ², as D = 2 asinh(δ / 2).
        logs[1], series[0] = variance / 2, 1
        for k in range(1, NARROW):
            logs[k + 1] = -logs[k] * k * k / ((2 * k + 1) * (2 * k + 2))
        for k in range(1, NARROW + 1):
            series[k] = 0
            for j in range(1, k + 1):
                series[k] += j * logs[j] * series[k - j] / k
        for j in range(NARROW + 1):
            middle[j] = 0
        for k in range(NARROW, -1, -1):  # Horner's rule, on the right half
            previous = middle[1]
            for j in range(NARROW + 1 - k):
                centre = middle[j]
                middle[j] = previous - 2 * centre + (middle[j + 1] if j < NARROW else 0)
                previous = centre
            middle[0] += series[k]
    for j in range(1, reach + 1):
        middle[-j] = middle[j]
