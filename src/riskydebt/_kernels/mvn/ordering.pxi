# Genz's (1992) separation of variables: a Cholesky factor, the tightest limits first. Part of
# boxes.pyx.
#
# The order is that of Gibson, Glasbey and Elston (1994), and singular matrices are treated as in
# Genz and Kwong (2000).

# A conditional variance below this, for each step taken, is rounding error.
cdef double SINGULAR = 2e-14
# A pivot this far below the largest would magnify the rounding errors in the later ones.
cdef double SMALLEST_PIVOT = 1e-5


cdef struct Candidate:
    # A variable not yet placed, given the placed ones at their expected values.
    Py_ssize_t index
    double mean
    double variance


cdef inline (double, double) limits(const Box* box, const Candidate* variable) noexcept nogil:
    cdef double deviation = sqrt(variable.variance)
    return (
        (box.low[variable.index] - variable.mean) / deviation,
        (box.high[variable.index] - variable.mean) / deviation,
    )


cdef Py_ssize_t tightest(const Box* box, const Candidate* left, Py_ssize_t count) noexcept nogil:
    cdef double largest = 0, least = INFINITY, low, high, mass
    cdef Py_ssize_t k, best = 0
    for k in range(count):
        largest = fmax(largest, left[k].variance)
    for k in range(count):
        if left[k].variance >= SMALLEST_PIVOT * largest:
            low, high = limits(box, &left[k])
            mass = log_between(low, high)
            if mass < least:
                least, best = mass, k
    return best


cdef void place(
    const Box* box, Plan* plan, Py_ssize_t row, Py_ssize_t index, const double* loadings
) noexcept nogil:
    """Write a variable's row for the current stage, scaled so that its last loading is 1."""
    cdef Py_ssize_t j, stage = plan.rank
    cdef double low = box.low[index] / loadings[stage], high = box.high[index] / loadings[stage]
    plan.rows[row] = Row(fmin(low, high), fmax(low, high), stage, 0, 0)
    for j in range(stage + 1):
        plan.coefficients[row * plan.size + j] = loadings[j] / loadings[stage]


cdef int order_variables(
    const Box* box, Py_ssize_t leading, Plan* plan, double* means
) except -1 nogil:
    """Fill the plan's rows and coefficients, and each stage's expected value of y.

    The box's `leading` first variables, which must be independent, keep their places.
    """
    cdef Py_ssize_t n = box.size, count = n, k, stage
    cdef Candidate pivot
    cdef Candidate* left = NULL
    cdef Candidate* other
    cdef double* factor = NULL
    cdef double* loadings
    cdef double* pivot_loadings
    cdef double low, high, loading, deviation
    try:
        left = <Candidate*>zeros(n, sizeof(Candidate))
        factor = <double*>zeros(n * n, sizeof(double))
        for k in range(n):
            left[k] = Candidate(k, 0, 1)
        plan.size, plan.rank = n, 0
        while count:
            stage = plan.rank
            k = stage if stage < leading else tightest(box, left, count)
            pivot = left[k]
            pivot_loadings = factor + pivot.index * n
            pivot_loadings[stage] = sqrt(pivot.variance)
            place(box, plan, n - count, pivot.index, pivot_loadings)
            count -= 1
            left[k] = left[count]
            low, high = limits(box, &pivot)
            means[stage] = truncated_moments(low, high)[0]
            for k in range(count - 1, -1, -1):
                other = &left[k]
                loadings = factor + other.index * n
                loading = box.correlations[pivot.index * n + other.index]
                loading = (loading - dot(loadings, pivot_loadings, stage)) / pivot_loadings[stage]
                deviation = sqrt(other.variance)
                loadings[stage] = loading = fmax(-deviation, fmin(loading, deviation))
                other.variance -= loading * loading
                other.mean += loading * means[stage]
                if other.variance < SINGULAR * (stage + 1) and loading != 0:
                    place(box, plan, n - count, other.index, loadings)
                    count -= 1
                    left[k] = left[count]
            plan.rank += 1
    finally:
        free(left)
        free(factor)
    return 0
