"""Merton's section VI: the law of assets out of which the payments are taken.

The density of ln V is carried forward. A payment moves ln V to ln(V − c), which only stretches it,
so the density stays as smooth as all the variance so far has made it. A grid of a few nodes to
each of those deviations is enough, however close together the dates are.
The grid stops a little below the next payment. All that lies lower is sure to fail then, so only
its probability and its expected assets are carried.
Amounts are in units of today's assets.
"""

from libc.math cimport INFINITY, ceil, erfc, exp, expm1, fabs, floor, log, pow, round, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from riskydebt._kernels.common.primitives cimport exp_array, log_array

include "../common/isa.pxi"
include "log_grid.pxi"
include "calls.pxi"


cdef extern from "merton/payouts.h" nogil:
    void places_before "RD_PICK(rd_places_before)" (
        double lowest, double spacing, double due, double old_origin, double old_spacing,
        double* places, double* jacobian, Py_ssize_t count
    )
    void resample "RD_PICK(rd_resample)" (
        const double* source, Py_ssize_t size, const double* places, const double* jacobian,
        double* out, Py_ssize_t count
    )


cdef enum:
    MOST_NODES = 6000  # 50 in ln V, at the finest spacing of a density that reaches V = 0
    # Nodes below the safe floor: the weighted ones at the grid's end, and enough more that neither
    # a narrow step nor the next cut's stencil reaches those.
    EDGE = ORDER + NARROW + HALF
    MARGIN = 256  # zeros on each side of a density: twice the widest kernel, and a stencil
    ROW = MOST_NODES + 2 * MARGIN

SCRATCH_SHAPE = (7, ROW)

cdef double DEVIATIONS = 9.5  # beyond which a normal law has 1e-21
cdef double NEGLIGIBLE = 1e-22  # mass of a node
cdef double NODES_A_DEVIATION = 5
cdef double COARSEST = 0.15  # ln(e^y + c) curves on a scale of 1, however wide the density is
cdef double WIDEST_WALK = 10  # a step of more nodes than this goes straight to a new grid
cdef double DEEPEST_TAIL = 45  # in ln V below a payment, where about e^−45 of the mass is left
cdef double DEEPEST = 300  # an exponent that is as good as −∞, and whose products stay normal
cdef double INVERSE_SQRT_2PI = 0.3989422804014327
cdef double FINEST = 1e-6  # a narrower density would be lost in the rounding of ln V


cdef struct Sweep:
    int columns  # 2 carries the derivative by ln V today beside the density
    Density[2] now
    double* spare[2]
    double* places
    double* jacobian  # old nodes to a new one
    double* work
    Part[2] failed, paid  # the two sides of the latest payment
    double width  # the density's deviation where it is least, which is at the top


cdef void start(Sweep* sweep, double deviation) noexcept nogil:
    """All mass at V = 1. Its derivative is a five-point difference, good to 1e-13."""
    cdef double[5] difference = [1, -8, 0, 8, -1]
    cdef double spacing = 1e-3 * min(deviation, 1)
    cdef int column, j
    for column in range(2):
        sweep.now[column].count, sweep.now[column].below = 5, Part(0, 0)
        sweep.now[column].origin, sweep.now[column].spacing = -2 * spacing, spacing
    for j in range(5):
        sweep.now[0].mass[j] = j == 2
        sweep.now[1].mass[j] = difference[j] / (12 * spacing)
    sweep.width = 0


cdef void diffuse(Sweep* sweep, double drift, double deviation) noexcept nogil:
    """Moves on to the next date: by a convolution, or for a long step by widening each node."""
    cdef double nodes = deviation / sweep.now[0].spacing
    cdef bint leap = nodes > WIDEST_WALK
    cdef Py_ssize_t reach = 0 if leap else reach_of(nodes * nodes, DEVIATIONS)
    cdef Density* density
    cdef int column
    if not leap:
        normal_taps(nodes * nodes, reach, sweep.work)
    for column in range(sweep.columns):
        density = &sweep.now[column]
        density.origin += drift - reach * density.spacing
        density.deviation = deviation if leap else 0
        if density.below.assets != 0:
            density.below.assets *= exp(drift + deviation * deviation / 2)
        if not leap:
            memset(density.mass - 2 * reach, 0, 2 * reach * sizeof(double))
            memset(density.mass + density.count, 0, 2 * reach * sizeof(double))
            density.count += 2 * reach
            convolve(
                density.mass - 2 * reach,
                sweep.work,
                2 * reach + 1,
                sweep.spare[column],
                density.count,
            )
            density.mass, sweep.spare[column] = sweep.spare[column], density.mass
    sweep.width = max(sqrt(sweep.width * sweep.width + deviation * deviation), FINEST)


cdef void sample(Sweep* sweep, Py_ssize_t count) noexcept nogil:
    """Puts in ``spare`` the new nodes' masses, from the density at ``places`` on the old grid."""
    cdef const Density* old = &sweep.now[0]
    cdef double total, scale = old.spacing / max(old.deviation, FINEST)
    cdef double* mass
    cdef Py_ssize_t j, k
    cdef int column
    if old.deviation == 0:
        for column in range(sweep.columns):
            mass = sweep.now[column].mass
            memset(mass - ORDER, 0, ORDER * sizeof(double))
            memset(mass + old.count, 0, ORDER * sizeof(double))
            resample(mass, old.count, sweep.places, sweep.jacobian, sweep.spare[column], count)
        return
    for column in range(sweep.columns):
        memset(sweep.spare[column], 0, count * sizeof(double))
    for j in range(old.count):
        for k in range(count):
            total = (sweep.places[k] - j) * scale
            sweep.work[k] = max(-0.5 * total * total, -DEEPEST)
        exp_array(sweep.work, sweep.work, count)
        for column in range(sweep.columns):
            total, mass = sweep.now[column].mass[j] * scale * INVERSE_SQRT_2PI, sweep.spare[column]
            for k in range(count):
                mass[k] += total * sweep.work[k] * sweep.jacobian[k]


cdef Part left_below(const Sweep* sweep, int column, double due, double level) noexcept nogil:
    """The survivors that the payment leaves with less than `level`, and what they have left."""
    cdef Part low, high, failed = sweep.failed[column], paid = sweep.paid[column]
    cdef Part between
    split(&sweep.now[column], due + level, &low, &high)
    if sweep.failed[0].mass < sweep.paid[0].mass:  # the smaller side cancels less
        between = Part(low.mass - failed.mass, low.assets - failed.assets)
    else:
        between = Part(paid.mass - high.mass, paid.assets - high.assets)
    return Part(between.mass, between.assets - due * between.mass)


cdef bint pay(Sweep* sweep, double due, double safe_floor) noexcept nogil:
    """Takes the payment out of the survivors' assets; false when no survivor is left.

    All that starts below ``safe_floor``, in ln V, fails at the next date.
    """
    cdef Density old = sweep.now[0]
    cdef Py_ssize_t k, count, first = 0, last = old.count - 1
    while first <= last and old.mass[first] < NEGLIGIBLE:
        first += 1
    while first <= last and old.mass[last] < NEGLIGIBLE:
        last -= 1
    cdef double fringe = DEVIATIONS * max(old.deviation, FINEST) if old.deviation > 0 else 0
    cdef double lowest = exp(old.origin + first * old.spacing - fringe)
    cdef double highest = exp(old.origin + last * old.spacing + fringe)
    if first > last or highest <= due:
        return False

    sweep.width *= highest / (highest - due)
    cdef double spacing = min(sweep.width / NODES_A_DEVIATION, COARSEST)
    cdef double top = log(highest - due)
    cdef double bottom = max(safe_floor - EDGE * spacing, log(due) - DEEPEST_TAIL)
    bottom = min(bottom, top - EDGE * spacing)
    cdef bint has_tail = lowest <= due or log(lowest - due) <= bottom
    if not has_tail:
        bottom = log(lowest - due)
    # Nodes count down from the top, so that the ranks, which move the bottom, move no other node.
    spacing = max(spacing, (top - bottom) / (MOST_NODES - 2))
    count = <Py_ssize_t> ceil((top - bottom) / spacing) + 1
    bottom = top - (count - 1) * spacing
    places_before(
        exp(bottom), spacing, due, old.origin, old.spacing, sweep.places, sweep.jacobian, count
    )
    cdef Part[2] tails = [Part(0, 0), Part(0, 0)]
    cdef Density* new
    cdef int column
    if has_tail:
        # The grid holds only what lies above the middle of its first stencil.
        for k in range(ORDER):
            sweep.jacobian[k] *= 1 - CUT_SHARES[0][k]
        for column in range(sweep.columns):
            tails[column] = left_below(sweep, column, due, exp(bottom + (HALF - 0.5) * spacing))
    sample(sweep, count)
    for column in range(sweep.columns):
        new = &sweep.now[column]
        new.mass, sweep.spare[column] = sweep.spare[column], new.mass
        new.count, new.origin, new.spacing, new.below = count, bottom, spacing, tails[column]
    return True


def sweep_firms(
    const int64_t[::1] offsets,
    const int64_t[::1] cells,
    const double[::1] volatility,
    const double[::1] dividend_yield,
    const double[::1] times,
    const double[::1] growth,
    const double[::1] due,
    const double[::1] claims,
    double[:, ::1] scratch,
    double[:, :, ::1] chances,
    double[:, ::1] seized,
    double[:, ::1] equity,
):
    """Fills zeroed outputs with each date's figures; the stub describes them."""
    cdef Sweep sweep
    cdef Part failed, paid
    cdef Py_ssize_t firm, date, cell, rank, ranks
    cdef double time, grown, deviation, payout, step, drift, least, rise
    cdef double[2] held  # today's value of what the survivors have
    cdef int column
    with nogil:
        sweep.columns = <int> seized.shape[0]
        sweep.places, sweep.jacobian, sweep.work = &scratch[4, 0], &scratch[5, 0], &scratch[6, 0]
        for column in range(2):
            sweep.now[column].mass = &scratch[column, MARGIN]
            sweep.spare[column] = &scratch[2 + column, MARGIN]
        for firm in range(offsets.shape[0] - 1):
            ranks = (cells[firm + 1] - cells[firm]) // (offsets[firm + 1] - offsets[firm])
            time, grown, held[0], held[1], payout = 0, 0, 1, 1, dividend_yield[firm]
            for date in range(offsets[firm], offsets[firm + 1]):
                cell = cells[firm] + ranks * (date - offsets[firm])
                step = times[date] - time
                deviation = volatility[firm] * sqrt(step)
                drift = growth[date] - grown - payout * step - deviation * deviation / 2
                time, grown = times[date], growth[date]
                if date == offsets[firm]:
                    start(&sweep, deviation)
                else:
                    least = due[date]
                    for rank in range(ranks):
                        if claims[cell + rank] > 0:
                            least = min(least, claims[cell + rank])
                            break
                    # Weighted by the assets, a step's mean is higher by its variance.
                    rise = drift + deviation * deviation + DEVIATIONS * deviation
                    if not pay(&sweep, due[date - 1], log(least) - rise):
                        break
                diffuse(&sweep, drift, deviation)
                for column in range(sweep.columns):
                    split(&sweep.now[column], due[date], &failed, &paid)
                    sweep.failed[column], sweep.paid[column] = failed, paid
                    share_out(
                        &sweep.now[column],
                        due[date],
                        failed,
                        &claims[cell],
                        ranks,
                        &seized[column, cell],
                    )
                    chances[0, column, date], chances[1, column, date] = failed.mass, paid.mass
                    equity[column, firm] -= held[column] * expm1(-payout * step)
                    held[column] = (paid.assets - due[date] * paid.mass) * exp(-grown)
            else:
                for column in range(sweep.columns):
                    equity[column, firm] += held[column]


def running_sums(const double[::1] values, const int64_t[::1] offsets, double[::1] sums):
    """Each group's cumulative sums, which don't depend on the other groups."""
    cdef Py_ssize_t group, k
    cdef double total
    with nogil:
        for group in range(offsets.shape[0] - 1):
            total = 0
            for k in range(offsets[group], offsets[group + 1]):
                total += values[k]
                sums[k] = total
