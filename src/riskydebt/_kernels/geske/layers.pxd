# Grids that carry several functions at once through the steps of a Brownian motion with barriers.
#
# A layer may belong to a model whose barrier is a hair from the grid's own: its nodes are offset
# by as much. So a greek shares its grids, and is free of their jumps.

from libc.math cimport fabs, sqrt
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from riskydebt._kernels.common.grid cimport Grid, Step, reach_above, reach_below
from riskydebt._kernels.common.status cimport NO_MEMORY, OK, TOO_MANY_NODES, Status


cdef extern from "geske/layers.h" nogil:
    const double MOST_DRIFT "RD_MOST_DRIFT"
    const double SPACING "RD_SPACING"
    const double END_NODES "rd_end_nodes" [9]
    const double END_WEIGHTS "rd_end_weights" [16]
    enum:
        HEAD "RD_HEAD"
        WEIGHTED "RD_WEIGHTED"
        MOST_LAYERS "RD_MOST_LAYERS"
        SLACK "RD_SLACK"

    ctypedef struct Layers "rd_layers":
        Grid grid
        Py_ssize_t stride
        int layers
        double *offsets

    void place_nodes "RD_PICK(rd_place_nodes)" (Grid *grid, Py_ssize_t first, double barrier)
    void convolve "RD_PICK(rd_carry)" (
        const Layers *source, const Step *step, double scale, Layers *target,
        Py_ssize_t first, Py_ssize_t end, double *terms,
    )
    void weigh "RD_PICK(rd_weigh)" (Layers *on)


cdef enum:
    MAX_NODES = 1 << 23
    # Each level of the recursion over the dates takes off a quarter of them, at least.
    DEEPEST = 96


# Layers with the memory that they own. After the layers come as many spare rows.
cdef struct Store:
    Layers on
    void *memory
    double offsets[<int>MOST_LAYERS]


# All the grids of one pass. Start it zeroed, `prepare` it, and `release` it.
cdef struct Workspace:
    Store levels[<int>DEEPEST]
    Store ends[2]
    Store scratch, terms
    bint strained  # whether a layer has drifted too far in a step, and lost its accuracy


cdef inline void prepare(Workspace *space, int layers) noexcept nogil:
    cdef int k
    for k in range(<int>DEEPEST):
        space.levels[k].on.layers = layers
    space.ends[0].on.layers = space.ends[1].on.layers = layers
    space.scratch.on.layers = space.terms.on.layers = layers


cdef inline void release(Workspace *space) noexcept nogil:
    cdef int k
    for k in range(<int>DEEPEST):
        free(space.levels[k].memory)
    free(space.ends[0].memory)
    free(space.ends[1].memory)
    free(space.scratch.memory)
    free(space.terms.memory)


cdef inline double *row(const Layers *on, Py_ssize_t k) noexcept nogil:
    return on.grid.masses + k * on.stride


cdef inline Status enlarge(Store *store, Py_ssize_t count, Py_ssize_t kept) noexcept nogil:
    # An odd number of cache lines to a row, so that the rows don't evict each other.
    cdef Py_ssize_t k, rows = 1 + 2 * store.on.layers, stride = (2 * count + 256) & -16 | 8
    cdef void *memory = calloc(rows * stride + 8, sizeof(double))
    if memory == NULL:
        return NO_MEMORY
    cdef double *nodes = <double *>((<size_t>memory + 63) & ~<size_t>63)
    for k in range(rows if kept else 0):
        memcpy(nodes + k * stride, row(&store.on, k - 1), kept * sizeof(double))
    free(store.memory)
    store.memory, store.on.stride, store.on.offsets = memory, stride, store.offsets
    store.on.grid.nodes, store.on.grid.masses = nodes, nodes + stride
    return OK


cdef inline Status resize(Store *store, double count, Py_ssize_t kept=0) noexcept nogil:
    """Makes room for `count` nodes, rounded down, and keeps the first `kept`."""
    if not count <= <int>MAX_NODES:
        return TOO_MANY_NODES
    if count + <int>SLACK > store.on.stride and enlarge(store, <Py_ssize_t>count, kept) != OK:
        return NO_MEMORY
    store.on.grid.count = <Py_ssize_t>count
    return OK


cdef inline double spacing_for(double precision) noexcept nogil:
    """The spacing for a product of Gaussians whose inverse variances add up to `precision`."""
    return SPACING / sqrt(precision)


cdef inline double nodes_to(double height, double spacing) noexcept nogil:
    """How many nodes lie within a height above the barrier; never fewer than have weights."""
    return max(<int>HEAD + 1 + height / spacing - END_NODES[<int>HEAD], <double><int>WEIGHTED)


cdef inline Status lay(Store *store, double barrier, double top, double spacing) noexcept nogil:
    """Nodes for an integral from `barrier` up, of a function that doesn't matter above `top`."""
    cdef Status status = resize(store, nodes_to(top - barrier, spacing))
    if status == OK:
        store.on.grid.head, store.on.grid.spacing = HEAD, spacing
        place_nodes(&store.on.grid, 0, barrier)
    return status


cdef inline Py_ssize_t count_below(const Grid *grid, double y) noexcept nogil:
    """How many of a laid grid's nodes are at or below y."""
    cdef double steps = (y - grid.nodes[<int>HEAD]) / grid.spacing
    cdef Py_ssize_t count = HEAD
    if steps >= 0:
        return <Py_ssize_t>min(<int>HEAD + 1 + steps, <double>grid.count)
    while count and grid.nodes[count - 1] > y:
        count -= 1
    return count


cdef inline Status carry(
    const Layers *source, const Step *step, double scale, Layers *target,
    Py_ssize_t first, Py_ssize_t end, Workspace *space,
) noexcept nogil:
    """Puts `scale` × the source after the step in the target's masses from `first` up to `end`."""
    cdef Step half = step[0]
    cdef Layers *scratch = &space.scratch.on
    cdef double low, high
    cdef int k
    if end <= first:
        return OK
    for k in range(1, source.layers if source.grid.count > source.grid.head else 0):
        if not fabs(target.offsets[k] - source.offsets[k]) < MOST_DRIFT * step.deviation:
            space.strained = True
    if space.terms.on.stride < source.stride and enlarge(&space.terms, source.stride, 0) != OK:
        return NO_MEMORY
    if (
        end - first <= 32 or source.grid.count <= 32
        or step.deviation < 8 * source.grid.spacing or step.deviation < 8 * target.grid.spacing
    ):
        convolve(source, step, scale, target, first, end, space.terms.on.grid.masses)
        return OK

    # A long step between two fine grids would cost the product of their sizes. Two half steps,
    # by way of a coarse grid, cost their sum.
    half.deviation, half.pull = step.deviation * sqrt(0.5), 0.5 * step.pull
    low = reach_below(&half, target.grid.nodes[first])
    high = reach_above(&half, target.grid.nodes[end - 1], source.grid.nodes[0])
    scratch.grid.head, scratch.grid.spacing = 0, spacing_for(2 / (half.deviation * half.deviation))
    cdef Status status = resize(&space.scratch, (high - low) / scratch.grid.spacing + 2)
    if status == OK and space.terms.on.stride < scratch.stride:
        status = enlarge(&space.terms, scratch.stride, 0)
    if status == OK:
        place_nodes(&scratch.grid, 0, low)
        memcpy(scratch.offsets, target.offsets, scratch.layers * sizeof(double))
        half.pull = step.pull / (2 - step.pull)
        convolve(
            source, &half, scratch.grid.spacing, scratch, 0, scratch.grid.count,
            space.terms.on.grid.masses,
        )
        half.pull = 0.5 * step.pull
        convolve(scratch, &half, scale, target, first, end, space.terms.on.grid.masses)
    return status
