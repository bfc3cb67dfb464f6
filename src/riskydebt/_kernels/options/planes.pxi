# A bond's figures on a grid, and what happens to them on the bond's own dates.

# The planes. LIFE is the annuity that ends on exercise.
cdef enum:
    OPTION
    STRAIGHT
    MOST_PLANES = 4


# The columns of the results, per unit of face. The second and third are only for a whole timeline.
cpdef enum Result:
    OPTION_VALUE
    STRAIGHT_VALUE
    LIFE_SHARE  # the bond's expected life, over that of the straight bond
    DEFAULTED  # 1 where the firm is in default already
    RESULTS


cdef struct Bond:
    const double *nodes
    const double *log_discounts  # per node, riskless
    Py_ssize_t last, opening
    bint american, whole


cdef inline double at(const Bond *bond, Py_ssize_t k, Node column) noexcept nogil:
    return bond.nodes[k * <int>Node.COLUMNS + <int>column]


cdef inline Bond bond_of(
    Py_ssize_t b, const int64_t[::1] offsets, const double[:, ::1] nodes,
    const int64_t[:, ::1] plans, const double[::1] log_discounts,
) noexcept nogil:
    return Bond(
        &nodes[offsets[b], 0], &log_discounts[offsets[b]], offsets[b + 1] - offsets[b] - 1,
        plans[b, <int>Plan.OPENING], plans[b, <int>Plan.AMERICAN], plans[b, <int>Plan.WHOLE],
    )


cdef struct Planes:
    rd_shape shape
    Py_ssize_t size  # of one
    Py_ssize_t count  # in use
    Py_ssize_t coarse, life  # the places of those two planes; 0 for one that isn't there
    double *memory
    double *values
    double *spare  # as large
    double *row
    double *weights
    double *extra


cdef bint allocate(Planes *planes, rd_shape shape, Py_ssize_t extra) noexcept nogil:
    cdef Py_ssize_t size = shape.rows * shape.width
    cdef Py_ssize_t needed = 2 * MOST_PLANES * size + 9 * shape.width + extra + 32
    planes.shape, planes.size = shape, size
    planes.memory = <double *>calloc(needed, sizeof(double))
    # On a cache line, with room to read before it.
    planes.values = planes.memory + 16 - (<size_t>planes.memory // sizeof(double)) % 8
    planes.spare = planes.values + MOST_PLANES * size
    planes.row = planes.spare + MOST_PLANES * size
    planes.weights = planes.row + shape.width
    planes.extra = planes.weights + 8 * shape.width
    return planes.memory != NULL


cdef inline double *plane(const Planes *planes, Py_ssize_t which) noexcept nogil:
    return planes.values + which * planes.size


cdef void begin(Planes *planes, const Bond *bond, bint with_life) noexcept nogil:
    planes.count = 2 + bond.american + with_life
    planes.coarse = 2 if bond.american else 0
    planes.life = planes.count - 1 if with_life else 0
    memset(planes.values, 0, planes.count * planes.size * sizeof(double))


cdef void add_amount(Planes *planes, Py_ssize_t which, double amount) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(planes.shape.width):
        planes.row[j] = amount
    add_rows(planes.shape.width, planes.shape.rows, planes.row, 1, plane(planes, which))


cdef void add_to_barrier(Planes *planes, double scale) noexcept nogil:
    """Adds `row` times a scale to the straight bond at the barrier, and not above it."""
    cdef Py_ssize_t width = planes.shape.width
    add_rows(width, 1, planes.row, scale, plane(planes, STRAIGHT))
    add_rows(width, 1, planes.row, -scale * RD_BARRIER_JUMP, plane(planes, STRAIGHT) + width)


cdef void pay(Planes *planes, double amount, double in_default) noexcept nogil:
    """Adds to the straight bond. Its first row gets the share `in_default`."""
    if amount != 0:
        add_amount(planes, STRAIGHT, amount)
        if in_default != 1:
            add_to_barrier(planes, in_default - 1)


cdef void exercise_at(Planes *planes, const Bond *bond, Py_ssize_t k, bint barrier) noexcept nogil:
    cdef double call = at(bond, k, Node.CALL), put = at(bond, k, Node.PUT)
    if not (isfinite(call) or isfinite(put)):
        return
    exercise(
        &planes.shape, barrier, call, put, plane(planes, STRAIGHT), plane(planes, OPTION),
        plane(planes, planes.life) if planes.life else NULL, planes.spare,
    )
    if planes.coarse and not at(bond, k, Node.HALFWAY):
        exercise(
            &planes.shape, barrier, call, put, plane(planes, STRAIGHT),
            plane(planes, planes.coarse), NULL, planes.spare,
        )


cdef void close_window(Planes *planes, bint whole) noexcept nogil:
    """Before the first exercise one copy of the option will do, alone unless `whole`."""
    cdef double *option = plane(planes, OPTION)
    cdef double *coarse = plane(planes, planes.coarse)
    cdef Py_ssize_t k
    if planes.coarse:
        for k in range(planes.size):
            option[k] += option[k] - coarse[k]
        if planes.life:
            memcpy(coarse, plane(planes, planes.life), planes.size * sizeof(double))
            planes.life = planes.coarse
        planes.count, planes.coarse = planes.count - 1, 0
    if not whole:
        planes.count = 1


cdef void move(Planes *planes, const rd_move *step) noexcept nogil:
    """Every plane's discounted expectation along its rows."""
    cdef Py_ssize_t k, rows = planes.count * planes.shape.rows
    cdef double discount
    if planes.shape.nodes == 1:
        discount = exp(step.log_discount)
        for k in range(rows):
            planes.values[k * planes.shape.width] *= discount
    else:
        expect(step, planes.shape.nodes, rows, planes.values, planes.spare, planes.weights)
        planes.values, planes.spare = planes.spare, planes.values


cdef void lagrange(const double *x, Py_ssize_t n, double point, double *weights) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef double above, below
    for i in range(n):
        above = below = 1
        for j in range(n):
            if j != i:
                above, below = above * (point - x[j]), below * (x[i] - x[j])
        weights[i] = above / below
