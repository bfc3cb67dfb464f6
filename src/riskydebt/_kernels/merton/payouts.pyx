"""Merton's section VI: the law of assets out of which the payments are taken.

The density of ln V is carried forward. A payment moves ln V to ln(V − c), which only stretches it,
so the density stays as smooth as all the variance so far has made it. A grid of a few nodes to
each of those deviations is enough, however close together the dates are.
Amounts are in units of today's assets.
"""

from libc.math cimport INFINITY, exp, expm1, fabs, floor, log, round, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from riskydebt._kernels.merton.log_grid cimport (
    GROUP,
    HALF,
    ORDER,
    Density,
    Part,
    Rule,
    convolve,
    cut,
    fill_worth,
    integrate,
    lagrange,
    normal_taps,
    reach_of,
    share_out,
    split,
    weigh,
    weights_of,
)
from riskydebt._kernels.common.primitives cimport exp_array, log_array

include "../common/isa.pxi"
include "calls.pxi"

cdef enum:
    MOST_NODES = 6000  # 50 in ln V, at the finest spacing of a density that reaches V = 0
    BATCH = 64  # points interpolated at a time
    MARGIN = 256  # zeros on each side of a density: twice the widest kernel, and a stencil
    ROW = MOST_NODES + 2 * MARGIN

SCRATCH_SHAPE = (8, ROW)

cdef double DEVIATIONS = 9.5  # beyond which a normal law has 1e-21
cdef double NEGLIGIBLE = 1e-22  # mass of a node
cdef double NODES_A_DEVIATION = 5
cdef double COARSEST = 0.15  # ln(e^y + c) bends on a scale of 1, however wide the density is
cdef double WIDEST_WALK = 10  # a step of more nodes than this goes straight to a new grid
cdef double FINEST = 1e-6  # a narrower density would be lost in the rounding of ln V


cdef struct Sweep:
    Rule rule
    int columns  # 2 carries the derivative by ln V today beside the density
    Density[2] now
    double* spare[2]
    double* places
    double* work
    double width  # the density's deviation where it is least, which is at the top


cdef void start(Sweep* sweep, double deviation) noexcept nogil:
    """All mass at V = 1. Its derivative is a five-point difference, good to 1e-13."""
    cdef double[5] difference = [1, -8, 0, 8, -1]
    cdef double spacing = 1e-3 * min(deviation, 1)
    cdef int column, j
    for column in range(2):
        sweep.now[column].count, sweep.now[column].doomed = 5, 0
        sweep.now[column].origin, sweep.now[column].spacing = -2 * spacing, spacing
    for j in range(5):
        sweep.now[0].mass[j] = j == 2
        sweep.now[1].mass[j] = difference[j] / (12 * spacing)
    sweep.width = 0


cdef void diffuse(Sweep* sweep, double drift, double deviation) noexcept nogil:
    """Moves on to the next date: by a convolution, or for a long step by blurring each node."""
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
        density.blur = deviation if leap else 0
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
        fill_worth(density)
    sweep.width = max(sqrt(sweep.width * sweep.width + deviation * deviation), FINEST)


cdef void sample(Sweep* sweep, Py_ssize_t count) noexcept nogil:
    """Puts in ``spare`` the mass per old spacing at each of ``places``, given in old nodes."""
    cdef const Density* old = &sweep.now[0]
    cdef double table[ORDER * BATCH]
    cdef double fractions[BATCH]
    cdef Py_ssize_t cells[BATCH]
    cdef double total, scale = old.spacing / max(old.blur, FINEST)
    cdef Py_ssize_t j, k, batch, first, size
    cdef int column
    if old.blur > 0:
        for k in range(count):
            for j in range(old.count):
                total = (sweep.places[k] - j) * scale
                sweep.work[j] = -0.5 * total * total
            exp_array(sweep.work, sweep.work, old.count)
            for column in range(sweep.columns):
                total = 0
                for j in range(old.count):
                    total += sweep.work[j] * sweep.now[column].mass[j]
                sweep.spare[column][k] = total * scale * 0.3989422804014327
        return
    for column in range(sweep.columns):
        memset(sweep.now[column].mass - ORDER, 0, ORDER * sizeof(double))
        memset(sweep.now[column].mass + old.count, 0, ORDER * sizeof(double))
    for batch in range((count + BATCH - 1) // BATCH):
        first = batch * BATCH
        size = min(count - first, BATCH)
        for k in range(size):  # only rounding can put a place outside the old grid
            cells[k] = min(max(<Py_ssize_t> sweep.places[first + k], 0), old.count)
            fractions[k] = sweep.places[first + k] - cells[k]
        lagrange(fractions, table, size)
        for column in range(sweep.columns):
            for k in range(size):
                sweep.spare[column][first + k] = weigh(
                    weights_of(table, k), sweep.now[column].mass + cells[k] + 1 - HALF
                )


cdef bint pay(Sweep* sweep, double due, double safe_floor) noexcept nogil:
    """Takes the payment out of the survivors' assets; false when no survivor is left.

    All that starts below ``safe_floor`` fails at the next date.
    """
    cdef Density old = sweep.now[0]
    cdef Py_ssize_t k, count, first = 0, last = old.count - 1
    while first <= last and old.mass[first] < NEGLIGIBLE:
        first += 1
    while first <= last and old.mass[last] < NEGLIGIBLE:
        last -= 1
    cdef double fringe = DEVIATIONS * max(old.blur, FINEST) if old.blur > 0 else 0
    cdef double lowest = exp(old.origin + first * old.spacing - fringe)
    cdef double highest = exp(old.origin + last * old.spacing + fringe)
    if first > last or highest <= due:
        return False

    # Far below the payment the density falls as V does, so the rest of it is a geometric sum.
    cdef double plain_tail = log(due * min(sweep.width, 1)) - 10
    sweep.width *= highest / (highest - due)
    cdef double spacing = min(sweep.width / NODES_A_DEVIATION, COARSEST)
    cdef double top = log(highest - due)
    cdef double bottom = min(max(safe_floor - 16 * spacing, plain_tail - 35), plain_tail, top - 1)
    cdef bint has_tail = lowest - due <= exp(bottom)
    if not has_tail:
        bottom = log(lowest - due)
    spacing = max(spacing, (top - bottom) / (MOST_NODES - 2))
    count = <Py_ssize_t> floor((top - bottom) / spacing) + 1

    cdef double ratio = exp(spacing), left = exp(bottom), per_node = 1 / old.spacing
    cdef double* stretch = old.worth  # old nodes to a new one
    for k in range(count):
        sweep.places[k] = left + due
        stretch[k] = spacing * per_node * left / (left + due)
        left *= ratio
    log_array(sweep.places, sweep.places, count)
    for k in range(count):
        sweep.places[k] = (sweep.places[k] - old.origin) * per_node
    sample(sweep, count)
    cdef Density* new
    cdef int column
    for column in range(sweep.columns):
        new = &sweep.now[column]
        new.mass, sweep.spare[column] = sweep.spare[column], new.mass
        new.count, new.origin, new.spacing = count, bottom, spacing
        for k in range(count):
            new.mass[k] *= stretch[k]
        new.doomed = new.mass[0] / expm1(spacing) if has_tail else 0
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
    cdef Part short, paid
    cdef Py_ssize_t firm, date, cell, rank, ranks
    cdef double time, grown, deviation, payout, step, drift, least
    cdef double[2] held  # today's value of what the survivors have
    cdef int column
    with nogil:
        integrate(1, sweep.rule.cell)
        sweep.columns = <int> seized.shape[0]
        sweep.places, sweep.work = &scratch[6, 0], &scratch[7, 0]
        for column in range(2):
            sweep.now[column].mass = &scratch[column, MARGIN]
            sweep.now[column].worth = &scratch[2 + column, 0]
            sweep.spare[column] = &scratch[4 + column, MARGIN]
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
                    if not pay(&sweep, due[date - 1], log(least) - drift - DEVIATIONS * deviation):
                        break
                diffuse(&sweep, drift, deviation)
                for column in range(sweep.columns):
                    split(&sweep.rule, &sweep.now[column], due[date], &short, &paid)
                    share_out(
                        &sweep.rule,
                        &sweep.now[column],
                        due[date],
                        short,
                        &claims[cell],
                        ranks,
                        &seized[column, cell],
                    )
                    chances[0, column, date], chances[1, column, date] = short.mass, paid.mass
                    equity[column, firm] -= held[column] * expm1(-payout * step)
                    held[column] = (paid.worth - due[date] * paid.mass) * exp(-grown)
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
