# Adds a box's common factors to it, as variables without limits. Part of boxes.pyx.
#
# Where a few factors explain most of the correlation, as with asset returns, the variables are
# nearly independent once those are drawn. The integrand then hangs on a few coordinates, which is
# where a lattice excels. Any loadings give the same probability; good ones give it sooner.


cdef enum:
    MOST_FACTORS = 8
    SWEEPS = 12

# Of the correlations' sum of squares: what each factor, and what all together, may leave.
cdef double EACH_RESIDUAL = 0.7
cdef double TOTAL_RESIDUAL = 0.4


cdef double deflate(double* rest, const double* factor, double sign, Py_ssize_t n) noexcept nogil:
    """Take a factor's part from the correlations off the diagonal. Returns their sum of squares."""
    cdef double squares = 0
    cdef double* row
    cdef Py_ssize_t i, j
    for i in range(n):
        row = rest + i * n
        for j in range(n):
            row[j] -= sign * factor[i] * factor[j]
        row[i] = 0
        squares += dot(row, row, n)
    return squares


cdef void improve_loadings(const double* rest, double* factor, Py_ssize_t n) noexcept nogil:
    """Least squares on each loading in turn: Harman and Jones's (1966) minimum residuals."""
    cdef double others
    cdef Py_ssize_t i
    for i in range(n):
        factor[i] = 0
        others = dot(factor, factor, n)
        factor[i] = max(-1.0, min(dot(rest + i * n, factor, n) / (others + 1e-12), 1.0))


cdef int extract_factors(
    const Box* box, double* rest, double* loadings, double* kept
) noexcept nogil:
    """Fit factors for as long as they pay, leave their loadings in `kept`, and count them."""
    cdef Py_ssize_t n = box.size, i, strongest
    cdef double whole, left, trial = 0
    cdef double* factor
    cdef int count = 0, _sweep, k
    memcpy(rest, box.correlations, n * n * sizeof(double))
    whole = left = deflate(rest, loadings, 0, n)
    while count < min(<int>MOST_FACTORS, n // 3) and left > 1e-12 * whole:
        factor, strongest = loadings + count * n, 0
        for i in range(n):
            factor[i] = dot(rest + i * n, rest + i * n, n)
            strongest = i if factor[i] > factor[strongest] else strongest
        trial = sqrt(sqrt(factor[strongest] / n))
        for i in range(n):
            factor[i] = trial if i == strongest else rest[strongest * n + i] / trial
        deflate(rest, factor, 1, n)
        for _sweep in range(SWEEPS):
            for k in range(count, -1, -1):
                deflate(rest, loadings + k * n, -1, n)
                improve_loadings(rest, loadings + k * n, n)
                trial = deflate(rest, loadings + k * n, 1, n)
        if trial > EACH_RESIDUAL * left:
            break
        count, left = count + 1, trial
        memcpy(kept, loadings, count * n * sizeof(double))
    return count if left < TOTAL_RESIDUAL * whole else 0


cdef bint is_definite(const Box* box, double* work) noexcept nogil:
    memcpy(work, box.correlations, box.size * box.size * sizeof(double))
    return cholesky(work, box.size) > 1e-4


cdef int with_common_factors(const Box* box, Box* out) except -1 nogil:
    """How many factors lead the new box. The caller frees its `low`, whatever the outcome."""
    cdef Py_ssize_t n = box.size, size = n + MOST_FACTORS, i, j
    cdef double* work = <double*>zeros(size * size + 2 * MOST_FACTORS * n, sizeof(double))
    cdef double* loadings = work + size * size
    cdef int count = extract_factors(box, work, loadings + MOST_FACTORS * n, loadings)
    cdef double share
    try:
        if count == 0:
            return 0
        size = n + count
        new_box(size, out)
        for j in range(count):
            out.low[j], out.high[j], out.correlations[j * size + j] = -INFINITY, INFINITY, 1
        for i in range(n):
            out.low[count + i], out.high[count + i] = box.low[i], box.high[i]
            for j in range(n):
                out.correlations[(count + i) * size + count + j] = box.correlations[i * n + j]
        # The best fit may explain more than there is to explain; a little less of it may not.
        for share in (1.0, 0.97, 0.9):
            for i in range(n):
                for j in range(count):
                    out.correlations[(count + i) * size + j] = share * loadings[j * n + i]
                    out.correlations[j * size + count + i] = share * loadings[j * n + i]
            if is_definite(out, work):
                return count
        return 0
    finally:
        free(work)
