"""Geske's default probabilities, and the assets seized, from the killing prices.

The paper's multivariate normal CDFs are probabilities that a standard Brownian motion from 0 stays
above barriers. Its density, given survival so far, is carried from date to date. What falls below
a barrier is summed directly, so a tiny probability keeps its relative accuracy.
"""

from libc.math cimport M_SQRT1_2, erfc, exp, fabs, log, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from riskydebt._kernels.geske.envelope cimport highest_paths
from riskydebt._kernels.common.grid cimport (
    Grid, Step, Store, diffuse, lay, release, resize, spacing_for, weigh_head,
)
from riskydebt._kernels.common.status cimport OK, Status

include "../common/isa.pxi"


cdef extern from "geske/forward_pass.h" nogil:
    void fall_below "RD_PICK(rd_fall_below)" (
        const Grid *grid, const Step *step, double barrier, double volatility,
        double *mass, double *assets,
    )
    double total_mass "RD_PICK(rd_total_mass)" (const Grid *grid)


# Paths are followed this many standard deviations, a probability of 4e-51: down, for the rarest
# defaults, and up, for the last survivors of a rising barrier.
cdef double DEPTH = 15
cdef double RAREST = 1e-45
# Mass that a step loses has left by the grid's top, and survives; but this much is only the error
# of the quadrature, which would outlive the real survivors of a firm that slowly runs out of them.
cdef double NOISE = 1e-8
# Below this, survival is the survivors' own sum, and not one less the defaults.
cdef double FEW = 1e-3
# A killing price above all the claims by less than this share of them is so by its own error.
cdef double NO_SURPLUS = 3e-7

# The rows of `by_date`.
cpdef enum Row:
    SURVIVAL
    CUMULATIVE
    MARGINAL
    CONDITIONAL
    ASSETS_AT_DEFAULT
    CUMULATIVE_SLOPE
    SURPLUS
    SURPLUS_SLOPE
    ROWS


cdef struct Firm:
    Py_ssize_t last, ranks
    double volatility
    # By date; date 0 is today.
    double *times
    double *barriers
    double *tops
    # From date 1; claims and seizures by date, then rank.
    const double *killing_prices
    const double *claims
    double *seized
    double *seized_slopes
    double *out[<int>ROWS]


cdef Status place(Store *store, double y) noexcept nogil:
    """All the mass at one point."""
    cdef Status status = resize(store, 1)
    if status == OK:
        store.grid.head, store.grid.spacing = 0, 1e-30
        store.grid.nodes[0], store.grid.masses[0] = y, 1
    return status


cdef Status place_slope(Store *store, double deviation, double volatility) noexcept nogil:
    """The derivative in log assets of the mass at 0. The passes are linear, so they carry it."""
    cdef double half = 2e-5 * min(deviation, 1 / volatility)
    cdef Status status = resize(store, 2)
    if status == OK:
        store.grid.head, store.grid.spacing = 0, 2 * half
        store.grid.nodes[0], store.grid.nodes[1] = -half, half
        store.grid.masses[1] = 0.5 / (half * volatility)
        store.grid.masses[0] = -store.grid.masses[1]
    return status


cdef double staying(const Grid *grid, double barrier, double deviation) noexcept nogil:
    """The mass that survives, for when one less the mass that defaults would cancel."""
    cdef Py_ssize_t j
    cdef double mass = 0
    for j in range(grid.count):
        mass += 0.5 * grid.masses[j] * erfc(M_SQRT1_2 * (barrier - grid.nodes[j]) / deviation)
    return mass


cdef double between(double low, double high) noexcept nogil:
    """N(high) - N(low), from whichever tail doesn't cancel."""
    if low < 0:
        low, high = -high, -low
    return 0.5 * (erfc(M_SQRT1_2 * low) - erfc(M_SQRT1_2 * high))


cdef double surplus(
    const Grid *grid, double covered, double barrier, double deviation, double volatility
) noexcept nogil:
    """The assets of defaults above `covered`, less those at `covered`, in units of the latter."""
    cdef Py_ssize_t j
    cdef double low, high, growth, total = 0, spread = volatility * deviation
    for j in range(grid.count):
        low, high = (covered - grid.nodes[j]) / deviation, (barrier - grid.nodes[j]) / deviation
        growth = exp(min(spread * (0.5 * spread - low), 700.0))
        total += grid.masses[j] * (
            growth * between(low - spread, high - spread) - between(low, high)
        )
    return total


cdef double seize(
    const Firm *firm, Py_ssize_t date, const Grid *grid, const Step *step, double scale,
    double *seized, double *surpluses, double *assets,
) noexcept nogil:
    """The mass that defaults. Its assets go down the ranks, and any left are the surplus."""
    cdef const double *claims = firm.claims + (date - 1) * firm.ranks
    cdef double killing_price = firm.killing_prices[date - 1], barrier = firm.barriers[date]
    cdef double mass, short, short_assets, covered, total, left, taken, given = 0, owed = 0
    cdef Py_ssize_t rank, lowest = firm.ranks - 1
    fall_below(grid, step, barrier, firm.volatility, &mass, assets)
    total = left = killing_price * assets[0]
    while lowest and not claims[lowest]:
        lowest -= 1
    for rank in range(firm.ranks):
        owed += claims[rank]
    if killing_price > owed * (1 + NO_SURPLUS):
        lowest = firm.ranks
    owed = 0
    for rank in range(firm.ranks):
        owed += claims[rank]
        if rank >= lowest or owed >= killing_price:
            taken, left = left, 0
        elif not claims[rank]:
            taken = 0
        else:
            covered = barrier + log(owed / killing_price) / firm.volatility
            fall_below(grid, step, covered, firm.volatility, &short, &short_assets)
            taken = owed * (mass - short + short_assets) - given
            if fabs(left - taken) >= 1e-4 * fabs(total):
                left -= taken
            else:
                # So little is left that a difference would be mostly rounding.
                taken = left
                left = owed * surplus(grid, covered, barrier, step.deviation, firm.volatility)
                taken -= left
        given += taken
        seized[(date - 1) * firm.ranks + rank] = scale * taken
    surpluses[date - 1] = scale * left
    return mass


cdef double rare_default(const Firm *firm, Py_ssize_t date) noexcept nogil:
    """Assets over the killing price, in a default too rare for the grid.

    It is a normal tail, from today's assets or from the last barrier, whichever is the steeper.
    Mills's ratio there is 1 / (z + 1 / z).
    """
    cdef double fall = -firm.barriers[date], years = firm.times[date]
    cdef double last_fall = fall + firm.barriers[date - 1], step = years - firm.times[date - 1]
    if last_fall / step > fall / years:
        fall, years = last_fall, step
    cdef double z = max(fall / sqrt(years), 1.0), tilted = z + firm.volatility * sqrt(years)
    return (z + 1 / z) / (tilted + 1 / tilted)


cdef Status walk(Firm *firm, Store *stores) noexcept nogil:
    """`stores` are two for the density, two for its slope, and a relay."""
    cdef Py_ssize_t date, k, layers = 2 if firm.seized_slopes else 1
    cdef double survival = 1, cumulative = 0, slope = 0, start = 0
    # Masses are in units of `scale`. The survivors, `whole`, are on the grid or `above` it.
    cdef double scale = 1, whole = 1, above = 0
    cdef double years, barrier, mass, assets, stays, low, top, precision
    cdef Step step = Step(0, 0, 0)
    cdef Store *old = stores
    cdef Store *new = stores + 2
    cdef Status status = place(old, 0)
    if status == OK and layers == 2:
        status = place_slope(old + 1, sqrt(firm.times[1]), firm.volatility)

    for date in range(1, firm.last + 1):
        if status != OK:
            break
        years, barrier = firm.times[date] - firm.times[date - 1], firm.barriers[date]
        step.deviation, step.pull = sqrt(years), years / (firm.times[date] - start)
        if layers == 2:
            slope += scale * seize(
                firm, date, &old[1].grid, &step, scale, firm.seized_slopes,
                firm.out[<int>SURPLUS_SLOPE], &assets,
            )
        mass = seize(
            firm, date, &old.grid, &step, scale, firm.seized, firm.out[<int>SURPLUS], &assets
        )
        if mass > (RAREST if old.grid.head else 1e-290):
            assets /= mass
        else:
            assets = rare_default(firm, date)
        stays = whole - mass if mass < 0.5 else above + staying(&old.grid, barrier, step.deviation)
        if scale * stays > FEW:
            cumulative += scale * mass
            survival = 1 - cumulative
        else:
            survival = min(survival, scale * stays)
            cumulative = 1 - survival
        firm.out[<int>CONDITIONAL][date - 1] = min(mass / whole, 1.0)
        firm.out[<int>MARGINAL][date - 1] = scale * mass
        firm.out[<int>CUMULATIVE][date - 1] = cumulative
        firm.out[<int>CUMULATIVE_SLOPE][date - 1] = slope
        firm.out[<int>ASSETS_AT_DEFAULT][date - 1] = assets * firm.killing_prices[date - 1]
        firm.out[<int>SURVIVAL][date - 1] = survival
        if date == firm.last:
            break

        low = max(barrier, step.origin - DEPTH * sqrt(firm.times[date] - start))
        top = firm.tops[date]
        scale *= stays
        above = above / stays if stays >= RAREST else 0
        if stays < RAREST:
            # So unlikely a survivor is all but at the barrier.
            step.origin, start = barrier, firm.times[date]
            status = place(new, barrier)
            new[1].grid.count = 0
        elif top <= low or not old.grid.count:
            new.grid.count = new[1].grid.count = 0
        else:
            # The fewer survive, the more steeply they crowd the barrier.
            precision = (1 - 0.5 * log(stays)) / years + firm.volatility * firm.volatility
            precision += 1 / (firm.times[date + 1] - firm.times[date])
            for k in range(layers):
                if status == OK:
                    status = lay(new + k, low, top, spacing_for(precision))
                if status == OK:
                    status = diffuse(
                        &old[k].grid, &step, new[k].grid.spacing / stays, &new[k].grid,
                        new[k].grid.count, stores + 4,
                    )
                    weigh_head(&new[k].grid)
        old, new = new, old
        whole = above + total_mass(&old.grid) if status == OK else 1
        if whole < 1 - NOISE:
            above, whole = above + 1 - whole, 1
    return status


def forward(
    const int64_t[::1] offsets,
    const double[::1] times,
    const double[::1] distances,
    const double[::1] killing_prices,
    const double[::1] volatility,
    const int64_t[::1] cells,
    const double[::1] claims,
    double[:, ::1] by_date,
    double[::1] seized,
    double[::1] seized_slopes,
    int64_t[::1] statuses,
):
    """Fills the `Row`s of `by_date`, and the expected assets that each rank of creditors seizes.

    `distances` are the distances to default. Firm f has claims cells[f]:cells[f + 1], by date and
    then rank. Slopes are derivatives in log assets; `seized_slopes` is None to leave them out.
    A firm whose status isn't 0 is passed over.
    """
    cdef Py_ssize_t f, i, start, size = 1, count = offsets.shape[0] - 1
    cdef bint slopes = seized_slopes is not None
    cdef Firm firm
    cdef Store stores[5]
    for f in range(count):
        size = max(size, offsets[f + 1] - offsets[f] + 1)
    cdef double *memory = <double *>malloc(4 * size * sizeof(double))
    if memory == NULL:
        raise MemoryError

    with nogil:
        memset(stores, 0, sizeof(stores))
        firm.times, firm.barriers, firm.tops = memory, memory + size, memory + 2 * size
        firm.times[0] = firm.barriers[0] = 0
        for f in range(count):
            if statuses[f] != OK:
                continue
            start = offsets[f]
            firm.last, firm.volatility = offsets[f + 1] - start, volatility[f]
            firm.ranks = (cells[f + 1] - cells[f]) // firm.last
            firm.killing_prices, firm.claims = &killing_prices[start], &claims[cells[f]]
            firm.seized = &seized[cells[f]]
            firm.seized_slopes = &seized_slopes[cells[f]] if slopes else NULL
            for i in range(<int>ROWS):
                firm.out[i] = &by_date[i, start]
            for i in range(firm.last):
                firm.times[i + 1] = times[start + i]
                firm.barriers[i + 1] = -distances[start + i] * sqrt(times[start + i])
            highest_paths(
                firm.times, firm.barriers, firm.last + 1, DEPTH,
                <Py_ssize_t *>(memory + 3 * size), firm.tops,
            )
            statuses[f] = walk(&firm, stores)
        for i in range(5):
            release(&stores[i])
        free(memory)
