# Probability on a uniform grid in ln V: what Merton's two solvers share. Part of payouts.pyx.

cdef extern from "merton/payouts.h" nogil:
    void convolve "RD_PICK(rd_smooth)" (
        const double* source, const double* taps, Py_ssize_t width, double* out, Py_ssize_t count
    )
    void lagrange "RD_PICK(rd_lagrange)" (const double* points, double* table, Py_ssize_t count)
    void polynomials "RD_PICK(rd_polynomials)" (
        const double* coefficients, int degree, double x, double* out
    )
    void moments "RD_PICK(rd_moments)" (
        const double* mass, Py_ssize_t count, double ratio, double* sums
    )


cdef enum:
    GROUP = 8  # points whose weights are interleaved in a table
    HALF = 6  # nodes on each side of a point that interpolate there
    ORDER = 12
    NARROW = 8  # half the width of the kernel of a step that the grid can't resolve
    TABLE_WIDTH = 16  # polynomials that are evaluated at once


# A step of a smaller variance, in nodes, is too narrow to sample: a normal density's samples alias
# by exp(−2π² variance), which is 1e-13 here.
cdef double RESOLVED_VARIANCE = 1.5

# Polynomials, by power, which are fixed at import. CUT_SHARES are the shares of `cut`, in the
# place's distance from the middle of its cell; NARROW_TAPS the right half of `normal_taps`, in the
# variance.
cdef double CUT_SHARES[ORDER + 1][TABLE_WIDTH]
cdef double NARROW_TAPS[NARROW + 1][TABLE_WIDTH]


cdef struct Part:
    double mass
    double assets  # mass × expected V


cdef struct Density:
    Py_ssize_t count
    double origin
    double spacing
    double* mass  # at each node
    Part below  # what lies below the grid
    double deviation  # when positive, each node stands for a normal law this wide


cdef void lagrange_basis(int count, int node, double* powers) noexcept:
    """The polynomial that is 1 at one of `count` nodes, a unit apart about 0, and 0 at the rest."""
    cdef double scale = 1
    cdef int other, k
    for k in range(count):
        powers[k] = k == 0
    for other in range(count):
        if other != node:
            scale *= node - other
            for k in range(count - 1, -1, -1):
                powers[k] = (powers[k - 1] if k else 0) - (other - 0.5 * (count - 1)) * powers[k]
    for k in range(count):
        powers[k] /= scale


cdef void tabulate() noexcept:
    cdef double powers[2 * NARROW + 1]
    cdef double passed = 0, moment
    cdef int node, k
    for node in range(ORDER - 1, -1, -1):
        # A node's share is its basis integrated over the cells below, and this one up to the place.
        lagrange_basis(ORDER, node, powers)
        CUT_SHARES[0][node] = passed
        for k in range(ORDER):
            CUT_SHARES[k + 1][node] = powers[k] / (k + 1)
            CUT_SHARES[0][node] -= powers[k] / (k + 1) * pow(-0.5, k + 1)
            passed += 0 if k % 2 else powers[k] / (k + 1) * pow(0.5, k)
    for node in range(NARROW + 1):
        # A tap is the normal expectation of its node's basis, and E X^2k = (2k − 1)!! variance^k.
        lagrange_basis(2 * NARROW + 1, NARROW + node, powers)
        moment = 1
        for k in range(NARROW + 1):
            NARROW_TAPS[k][node] = powers[2 * k] * moment
            moment *= 2 * k + 1


tabulate()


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


cdef inline Py_ssize_t cut(double place, Py_ssize_t count, double* shares) noexcept nogil:
    """How much of each node lies below a place, given in nodes; returns the first node cut.

    Nodes before it count in full, the next ORDER by ``shares``, and the rest not at all. A smooth
    function's integral up to the place is then as accurate as its interpolation.
    """
    cdef double values[TABLE_WIDTH]
    place = min(max(place, -ORDER), count + ORDER)
    cdef Py_ssize_t cell = <Py_ssize_t> (place + ORDER) - ORDER
    polynomials(&CUT_SHARES[0][0], ORDER, place - cell - 0.5, values)
    memcpy(shares, values, ORDER * sizeof(double))
    return cell + 1 - HALF


cdef inline void add_nodes(
    const double* mass, Py_ssize_t count, double level, double ratio, Part* part
) noexcept nogil:
    """Adds whole nodes, the first of which is at V = level."""
    cdef double[2] sums
    if count > 0:
        moments(mass, count, ratio, sums)
        part.mass += sums[0]
        part.assets += sums[1] * level


cdef void split(const Density* density, double amount, Part* below, Part* above) noexcept nogil:
    """What lies on each side of V = amount. Each side is summed directly, to keep its digits."""
    cdef double place = (log(amount) - density.origin) / density.spacing
    cdef double shares[ORDER]
    cdef double z, mass, share, level, root_half = sqrt(0.5), ratio = exp(density.spacing)
    cdef Part low = density.below, high = Part(0, 0)
    cdef Py_ssize_t j, first
    if density.deviation > 0:
        level = exp(density.origin + density.deviation * density.deviation / 2)
        for j in range(density.count):
            mass, z = density.mass[j], (j - place) * density.spacing / density.deviation
            low.mass += mass * 0.5 * erfc(root_half * z)
            high.mass += mass * 0.5 * erfc(-root_half * z)
            low.assets += mass * level * 0.5 * erfc(root_half * (z + density.deviation))
            high.assets += mass * level * 0.5 * erfc(-root_half * (z + density.deviation))
            level *= ratio
    else:
        first = cut(place, density.count, shares)
        add_nodes(density.mass, min(first, density.count), exp(density.origin), ratio, &low)
        level = exp(density.origin + max(first, 0) * density.spacing)
        for j in range(max(first, 0), min(first + ORDER, density.count)):
            mass, share = density.mass[j], shares[j - first]
            low.mass += mass * share
            low.assets += mass * share * level
            high.mass += mass * (1 - share)
            high.assets += mass * (1 - share) * level
            level *= ratio
        j = max(first + ORDER, 0)
        add_nodes(density.mass + j, density.count - j, level, ratio, &high)
    below[0], above[0] = low, high


cdef inline void share_out(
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
        paid = failed.assets if ahead > 0 else 0
        if rank < lowest and 0 < ahead < due:
            split(density, ahead, &short, &spare)
            paid = short.assets + ahead * (failed.mass - short.mass)
        seized[rank], paid_ahead = paid - paid_ahead, paid


cdef inline Py_ssize_t reach_of(double variance, double deviations) noexcept nogil:
    """Half the width of `normal_taps`. Both count in nodes."""
    if variance < RESOLVED_VARIANCE:
        return NARROW
    return <Py_ssize_t> ceil(deviations * sqrt(variance))


cdef inline void normal_taps(double variance, Py_ssize_t reach, double* taps) noexcept nogil:
    """The 2 × reach + 1 weights that add a normal step of this variance."""
    cdef double values[TABLE_WIDTH]
    cdef double total = 0
    cdef double* middle = taps + reach
    cdef Py_ssize_t j
    if variance < RESOLVED_VARIANCE:
        polynomials(&NARROW_TAPS[0][0], NARROW, variance, values)
        memcpy(middle, values, (NARROW + 1) * sizeof(double))
    else:
        for j in range(reach + 1):
            middle[j] = -0.5 / variance * j * j
        exp_array(middle, middle, reach + 1)
        for j in range(reach + 1):
            total += 2 * middle[j]
        total = 1 / (total - 1)
        for j in range(reach + 1):
            middle[j] *= total
    for j in range(1, reach + 1):
        middle[-j] = middle[j]
