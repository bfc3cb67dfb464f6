# Grids that carry a function through the steps of a Brownian motion with barriers.
#
# On a Gaussian, the trapezoidal rule is good to 3e-12 at 0.85 deviations a node. Only the end of
# the grid, at the barrier, spoils that; a head of eight uneven nodes there mends it, to 2.3e-9 of
# the mass within a few deviations (4e-10 at half that spacing). tools/fit_end_rule.py fits them.

from libc.math cimport sqrt
from libc.stdlib cimport free, malloc

from riskydebt._kernels.common.status cimport NO_MEMORY, OK, TOO_MANY_NODES, Status


cdef extern from "common/primitives.h" nogil:
    const double REACH "RD_REACH"
    const Py_ssize_t PADDING "RD_PADDING"

    ctypedef struct Grid "rd_grid":
        double *nodes
        double *masses
        double spacing
        Py_ssize_t head, count

    ctypedef struct Step "rd_step":
        double deviation, origin, pull

    Py_ssize_t nodes_below "rd_nodes_below" (const Grid *grid, double y)
    double reach_below "rd_reach_below" (const Step *step, double y)
    double reach_above "rd_reach_above" (const Step *step, double y, double lowest_node)
    void space_evenly "RD_PICK(rd_space_evenly)" (
        double first, double spacing, double *out, Py_ssize_t n
    )
    void convolve "RD_PICK(rd_convolve)" (
        const Grid *grid, const Step *step, double scale,
        const double *targets, double *out, Py_ssize_t n,
    )


cdef extern from * nogil:
    """
    static const double rd_head_nodes[9] = {
        0.09664252783849818, 0.490226459231282, 1.1330554279404128, 1.9480088334328822,
        2.8667455798915915, 3.8388386682268707, 4.832374444718935, 5.83160207025391,
        6.831576239556869};
    static const double rd_head_weights[8] = {
        0.24571444897400252, 0.5308117336458937, 0.7415540928788054, 0.8768377403666406,
        0.952235575899124, 0.9866659667956037, 0.997873117178646, 0.9998835660800918};
    """
    # In spacings from the barrier. The ninth node is the first of the even ones.
    const double HEAD_NODES "rd_head_nodes" [9]
    const double HEAD_WEIGHTS "rd_head_weights" [8]


cdef enum:
    HEAD = 8
    MAX_NODES = 1 << 23


# A grid with the memory that it owns. Start it zeroed, and release it.
cdef struct Store:
    Grid grid
    void *memory
    Py_ssize_t capacity


cdef inline void release(Store *store) noexcept nogil:
    free(store.memory)


cdef inline Status resize(Store *store, double count) noexcept nogil:
    """Makes room for `count` nodes, rounded down. The old contents are lost."""
    if not count <= MAX_NODES:
        return TOO_MANY_NODES
    store.grid.count = <Py_ssize_t>count
    if store.grid.count + 2 * PADDING > store.capacity:
        free(store.memory)
        store.capacity = (2 * store.grid.count + 1024) & -8
        store.memory = malloc(2 * store.capacity * sizeof(double) + 64)
        if store.memory == NULL:
            store.capacity = 0
            return NO_MEMORY
        # On a cache line, which a whole vector fills.
        store.grid.nodes = <double *>((<size_t>store.memory + 63) & ~<size_t>63)
        store.grid.masses = store.grid.nodes + store.capacity
    return OK


cdef inline double spacing_for(double precision) noexcept nogil:
    """The spacing for a product of Gaussians whose inverse variances add up to `precision`."""
    return 0.85 / sqrt(precision)


cdef inline Status lay(Store *store, double barrier, double top, double spacing) noexcept nogil:
    """Nodes for an integral from `barrier` up, of a function that doesn't matter above `top`."""
    cdef Py_ssize_t j
    cdef Grid *grid = &store.grid
    cdef Status status = resize(store, HEAD + 1 + max((top - barrier) / spacing - 6, 0.0))
    if status == OK:
        grid.head, grid.spacing = HEAD, spacing
        for j in range(HEAD):
            grid.nodes[j] = barrier + spacing * HEAD_NODES[j]
        space_evenly(
            barrier + spacing * HEAD_NODES[HEAD], spacing, grid.nodes + HEAD, grid.count - HEAD
        )
    return status


cdef inline void weigh_head(Grid *grid) noexcept nogil:
    """Completes masses that hold the function times the spacing."""
    cdef Py_ssize_t j
    for j in range(HEAD):
        grid.masses[j] *= HEAD_WEIGHTS[j]


cdef inline Status diffuse(
    const Grid *source, const Step *step, double scale, Grid *target, Py_ssize_t count,
    Store *scratch
) noexcept nogil:
    """Puts `scale` × the source after the step in the target's first `count` masses."""
    cdef Step half = step[0]
    cdef double low, high
    cdef Status status
    if (
        count <= 4 * HEAD or source.count <= 4 * HEAD
        or step.deviation < 10 * source.spacing or step.deviation < 6 * target.spacing
    ):
        convolve(source, step, scale, target.nodes, target.masses, count)
        return OK

    # A long step between two fine grids would cost the product of their sizes. Two half steps,
    # by way of a coarse grid, cost their sum.
    half.deviation, half.pull = step.deviation * sqrt(0.5), 0.5 * step.pull
    low = reach_below(&half, target.nodes[0])
    high = reach_above(&half, target.nodes[count - 1], source.nodes[0])
    scratch.grid.head, scratch.grid.spacing = 0, spacing_for(2 / (half.deviation * half.deviation))
    status = resize(scratch, (high - low) / scratch.grid.spacing + 2)
    if status == OK:
        space_evenly(low, scratch.grid.spacing, scratch.grid.nodes, scratch.grid.count)
        half.pull = step.pull / (2 - step.pull)
        convolve(
            source, &half, scratch.grid.spacing, scratch.grid.nodes, scratch.grid.masses,
            scratch.grid.count
        )
        half.pull = 0.5 * step.pull
        convolve(&scratch.grid, &half, scale, target.nodes, target.masses, count)
    return status
