"""Geske's default probabilities, and the assets seized, from the killing prices.

The paper's multivariate normal CDFs are probabilities that a standard Brownian motion from 0 stays
above barriers. Its density, given survival so far, is carried from date to date. What falls below
a barrier is summed directly, so a tiny probability keeps its relative accuracy.
"""

from libc.math cimport INFINITY, M_SQRT1_2, erfc, exp, fabs, log, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from riskydebt._kernels.common.grid cimport Grid, Step, nodes_below, reach_above
from riskydebt._kernels.common.status cimport OK, Status
from riskydebt._kernels.geske.envelope cimport highest_paths
from riskydebt._kernels.geske.layers cimport (
    MOST_LAYERS, Layers, Store, Workspace, carry, count_below, lay, prepare, release, resize, row,
    spacing_for, weigh,
)
from riskydebt._kernels.geske.spans cimport (
    Band, Stage, clear, highest_of, measure_crowding, middle, worth_a_band,
)

include "../common/isa.pxi"


cdef extern from "geske/forward_pass.h" nogil:
    void fall_below "RD_PICK(rd_fall_below)" (
        const Layers *source, int first, int count, const Step *step, double barrier,
        double volatility, double *masses, double *assets,
    )
    double total_mass "RD_PICK(rd_total_mass)" (const Grid *grid, Py_ssize_t first)


LAYERS = MOST_LAYERS
# Paths are followed this many standard deviations, a probability of 4e-51: down, for the rarest
# defaults, and up, for the last survivors of a rising barrier.
cdef double DEPTH = 15
cdef double RAREST = 1e-45
# Mass that a step loses has left by the grid's top, and survives; but this much is only the error
# of the quadrature, which would outlive the real survivors of a firm that slowly runs out of them.
cdef double NOISE = 1e-8
# Below this, survival is the survivors' own sum, and not one less the defaults.
cdef double FEW = 1e-3

# The rows of `by_date`.
cpdef enum Row:
    SURVIVAL
    CUMULATIVE
    MARGINAL
    CONDITIONAL
    ASSETS_AT_DEFAULT
    ROWS


# One set of barriers, and the layers that meet them.
cdef struct Model:
    int first, layers
    double volatility
    double *barriers  # by date; date 0 is today
    const double *killing_prices  # from date 1


cdef struct Firm:
    Py_ssize_t last, ranks
    Model models[<int>MOST_LAYERS]
    int model_count
    Workspace *space
    # By date; date 0 is today.
    double *times
    double *tops
    double *crowding
    # From date 1; claims and seizures by date, then rank.
    const double *claims
    double *out[<int>ROWS]
    double *cumulative[<int>MOST_LAYERS]
    double *surplus[<int>MOST_LAYERS]
    double *seized[<int>MOST_LAYERS]
    # The paths set out at time `start`, from `origin` or up to `lowest` below it.
    double start, origin, lowest
    # Masses are in units of `scale`. The survivors, `whole`, are on the grid or `above` it, as was
    # last counted on date `counted`.
    double scale, whole, above, survival
    Py_ssize_t counted


include "seizure.pxi"


cdef Status place(Store *store, const Firm *firm, double y, Py_ssize_t points) noexcept nogil:
    """Each model's mass at y, the first of so many points."""
    cdef int k
    cdef Status status = resize(store, points)
    if status == OK:
        store.on.grid.head, store.on.grid.nodes[0] = points, y
        for k in range(store.on.layers):
            memset(row(&store.on, k), 0, points * sizeof(double))
            store.offsets[k] = 0
        for k in range(firm.model_count):
            row(&store.on, firm.models[k].first)[0] = 1
    return status


cdef Status set_out(Store *store, Firm *firm, const double *falls, bint slopes) noexcept nogil:
    """Today's masses. The first model's other layers are its slope, or start lower by `falls`."""
    cdef double sigma = firm.models[0].volatility
    cdef double half = 2e-5 * min(sqrt(firm.times[1]), 1 / sigma)
    cdef Layers *on = &store.on
    cdef int k
    cdef Status status = place(store, firm, 0, firm.models[0].layers + slopes)
    firm.start = firm.origin = firm.lowest = firm.above = firm.counted = 0
    firm.scale = firm.whole = firm.survival = 1
    firm.space.strained = False
    if status == OK and slopes:
        # The derivative in log assets of the mass at 0. The pass is linear, so it carries that.
        on.grid.nodes[1], on.grid.nodes[2] = -half, half
        row(on, 1)[1], row(on, 1)[2] = -0.5 / (half * sigma), 0.5 / (half * sigma)
    elif status == OK:
        for k in range(1, firm.models[0].layers):
            on.grid.nodes[k], row(on, k)[k] = -falls[k - 1] / sigma, 1
            firm.lowest = max(firm.lowest, falls[k - 1] / sigma)
    return status


cdef inline Step step_between(const Firm *firm, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
    cdef double years = firm.times[b] - firm.times[a]
    return Step(sqrt(years), firm.origin, years / (firm.times[b] - firm.start))


cdef double settle(
    Firm *firm, Py_ssize_t date, const Layers *old, const Step *step, bint partial
) noexcept nogil:
    """Records the date's defaults, and returns the mass that stays. A `partial` grid lacks some."""
    cdef double[<int>MOST_LAYERS] masses, assets
    cdef const Model *model = firm.models
    cdef double cumulative
    cdef int k
    for k in range(firm.model_count - 1, -1, -1):
        seize(firm, model + k, date, old, step, masses, assets)
    cdef double mass = masses[0], stays = firm.whole - mass
    if mass >= 0.5 and not partial:
        stays = firm.above + staying(&old.grid, model.barriers[date], step.deviation)
    if firm.scale * stays > FEW:
        cumulative = firm.cumulative[0][date - 1]
        firm.survival = 1 - cumulative
    else:
        firm.survival = min(firm.survival, firm.scale * stays)
        cumulative = 1 - firm.survival
    cdef bint seen = mass > (RAREST if old.grid.count > old.grid.head else 1e-290)
    firm.out[<int>SURVIVAL][date - 1] = firm.survival
    firm.out[<int>CUMULATIVE][date - 1] = cumulative
    firm.out[<int>MARGINAL][date - 1] = firm.scale * mass
    firm.out[<int>CONDITIONAL][date - 1] = min(mass / firm.whole, 1.0)
    firm.out[<int>ASSETS_AT_DEFAULT][date - 1] = model.killing_prices[date - 1] * (
        assets[0] / mass if seen else rare_default(firm, date)
    )
    return stays


cdef Status fill(
    Firm *firm, Py_ssize_t date, const Layers *old, Step step, const Band *band, double factor,
    Layers *new,
) noexcept nogil:
    """Fills a grid from the last date's, and from the source of each band."""
    cdef Py_ssize_t first = 0, end
    cdef const Model *model
    cdef Status status
    cdef int k
    for k in range(1, firm.model_count):
        model = &firm.models[k]
        new.offsets[model.first] = model.barriers[date] - firm.models[0].barriers[date]
    while True:
        end = count_below(&new.grid, band.cut) if band else new.grid.count
        status = carry(old, &step, new.grid.spacing * factor, new, first, end, firm.space)
        if status != OK or not band:
            break
        first, old, step = end, &band.source.store.on, step_between(firm, band.source.date, date)
        band = band.higher
    weigh(new)
    return status


cdef Status advance(Firm *firm, const Layers *old, Stage *stage, const Band *bands) noexcept nogil:
    """Settles one date, and lays its grid. Only a grid without a limit has its mass counted."""
    cdef Py_ssize_t date = stage.date
    cdef Store *new = stage.store
    cdef double limit = stage.limit
    cdef Step step = step_between(firm, date - 1, date)
    cdef double stays = settle(firm, date, old, &step, limit < INFINITY or bands != NULL)
    cdef double barrier = firm.models[0].barriers[date], sigma = firm.models[0].volatility
    cdef double low = firm.origin - firm.lowest - DEPTH * sqrt(firm.times[date] - firm.start)
    cdef double top = min(firm.tops[date], limit), precision, factor, kept = stays / firm.whole
    cdef Status status = OK
    low = max(low, barrier)
    if stays < RAREST:
        # So unlikely a survivor is all but at the barrier.
        firm.origin, firm.start, firm.lowest = barrier, firm.times[date], 0
        firm.scale, firm.whole, firm.above = firm.scale * stays, 1, 0
        return place(new, firm, barrier, 1)
    if top <= low or not (old.grid.count or bands):
        status = place(new, firm, barrier, 0)
    else:
        # The fewer survive, the more steeply they crowd the barrier.
        precision = 0.5 * (1 - kept if kept > 0.999 else -log(kept))
        precision = firm.crowding[date] + sigma * sigma + precision / step.deviation ** 2
        status = lay(new, low, top, spacing_for(precision))
        if status == OK:
            factor = 1 if limit < INFINITY else 1 / stays
            status = fill(firm, date, old, step, bands, factor, &new.on)
    if limit < INFINITY:
        firm.whole = stays
    elif status == OK:
        firm.scale, firm.above = firm.scale * stays, firm.above / stays
        firm.whole = firm.above + total_mass(&new.on.grid, 0)
        if firm.whole < 1 - NOISE * (date - firm.counted):
            firm.above, firm.whole = firm.above + 1 - firm.whole, 1
        if firm.survival < FEW:
            firm.scale /= firm.whole  # so that the quadrature's error makes no step in survival
        firm.counted = date
    return status


cdef bint some_survive(const Firm *firm, const Grid *grid, double height) noexcept nogil:
    """Whether so much mass lies above a height that one less the defaults keeps its digits."""
    return firm.above + total_mass(grid, count_below(grid, height)) > 0.1 * firm.whole


cdef Status cross(
    Firm *firm, Stage *start, Stage *end, const Band *bands, Store *spare
) noexcept nogil:
    """From one date's grid to a later one's. The stores from `spare` on are free."""
    cdef Py_ssize_t a = start.date, b = end.date
    cdef const Layers *old = &start.store.on
    if b == a + 1:
        return advance(firm, old, end, bands)
    cdef const double *barriers = firm.models[0].barriers
    cdef double needed = min(bands.cut if bands else end.limit, firm.tops[b])
    cdef double ceiling = highest_of(barriers, a + 1, b)
    cdef bint spanned = end.limit < INFINITY or bands != NULL
    cdef Step step = step_between(firm, a + 1, b)
    cdef Band band = Band(start, ceiling + clear() * step.deviation, bands)
    cdef double deviation = sqrt(firm.times[b] - firm.times[a])
    if band.cut > firm.origin:
        # Paths that end above their origin were lower on the way.
        band.cut = firm.origin + (band.cut - firm.origin) / (1 - step.pull)
    if (
        band.cut + worth_a_band() * deviation < needed and old.grid.count > old.grid.head
        and (spanned or some_survive(firm, &old.grid, max(ceiling, barriers[b]) + deviation))
    ):
        bands, needed, spanned = &band, band.cut, True

    cdef Stage inner = Stage(spare, middle(firm.crowding, a, b), INFINITY)
    if spanned:
        step = step_between(firm, inner.date, b)
        inner.limit = reach_above(&step, max(needed, max(ceiling, barriers[b])), -INFINITY)
    cdef Status status = cross(firm, start, &inner, NULL, spare + 1)
    return cross(firm, &inner, end, bands, spare + 1) if status == OK else status


cdef Status walk(Firm *firm, const double *falls, bint slopes) noexcept nogil:
    cdef Store *ends = firm.space.ends
    cdef Py_ssize_t last = firm.last
    cdef Stage today = Stage(ends, 0, INFINITY), end = Stage(ends + 1, last - 1, INFINITY)
    cdef Status status = set_out(ends, firm, falls, slopes)
    if status == OK and last > 1:
        status = cross(firm, &today, &end, NULL, firm.space.levels)
        ends += 1
    cdef Step step = step_between(firm, last - 1, last)
    if status == OK:
        settle(firm, last, &ends.on, &step, False)
    return status


def forward(
    const int64_t[::1] offsets,
    const double[::1] times,
    const double[:, ::1] distances,
    const double[:, ::1] killing_prices,
    const double[:, ::1] volatility,
    const int64_t[::1] cells,
    const double[::1] claims,
    bint slopes,
    const double[:, ::1] falls,
    double[:, ::1] by_date,
    double[:, ::1] cumulative,
    double[:, ::1] surplus,
    double[:, ::1] seized,
    int64_t[::1] statuses,
    int64_t[::1] strained,
):
    """Fills the `Row`s of `by_date`; and for each layer the defaults, and what creditors seize.

    `distances` to default, `killing_prices` and `volatility` have a row for each model: the firm
    itself, and then others that differ from it by a hair. `strained` is set where they differ by
    too much. Firm f has claims cells[f]:cells[f + 1], by date and then rank.

    `cumulative`, `surplus` and `seized` start as zeros, with a row for each of up to `LAYERS`
    layers. First comes the firm; then, with `slopes`, its derivative in log assets, or else the
    firm with log assets lower by each of falls[f]; then the other models.
    A firm whose status isn't 0 is passed over.
    """
    cdef Py_ssize_t f, i, k, start, size = 1, count = offsets.shape[0] - 1
    cdef int layers = cumulative.shape[0], models = distances.shape[0]
    cdef Firm firm
    cdef Model *model
    cdef Workspace space
    for f in range(count):
        size = max(size, offsets[f + 1] - offsets[f] + 1)
    cdef double *memory = <double *>malloc((4 + models) * size * sizeof(double))
    if memory == NULL:
        raise MemoryError

    with nogil:
        memset(&space, 0, sizeof(space))
        prepare(&space, layers)
        firm.space, firm.model_count = &space, models
        firm.times, firm.tops, firm.crowding = memory + size, memory + 2 * size, memory + 3 * size
        firm.times[0] = 0
        for f in range(count):
            if statuses[f] != OK:
                continue
            start = offsets[f]
            firm.last = offsets[f + 1] - start
            firm.ranks, firm.claims = (cells[f + 1] - cells[f]) // firm.last, &claims[cells[f]]
            for i in range(firm.last):
                firm.times[i + 1] = times[start + i]
            for k in range(<int>ROWS):
                firm.out[k] = &by_date[k, start]
            for k in range(layers):
                firm.cumulative[k], firm.surplus[k] = &cumulative[k, start], &surplus[k, start]
                firm.seized[k] = &seized[k, cells[f]]
            for k in range(models):
                model = &firm.models[k]
                model.first = layers - models + k if k else 0
                model.layers = 1 if k else layers - models + 1
                model.volatility, model.killing_prices = volatility[k, f], &killing_prices[k, start]
                model.barriers = memory + (4 + k) * size
                model.barriers[0] = 0
                for i in range(firm.last):
                    model.barriers[i + 1] = -distances[k, start + i] * sqrt(times[start + i])
            measure_crowding(firm.times, firm.last, firm.crowding)
            highest_paths(
                firm.times, firm.models[0].barriers, firm.last + 1, DEPTH, <Py_ssize_t *>memory,
                firm.tops,
            )
            statuses[f] = walk(&firm, &falls[f, 0] if falls.shape[1] else NULL, slopes)
            strained[f] |= firm.space.strained
        release(&space)
        free(memory)
