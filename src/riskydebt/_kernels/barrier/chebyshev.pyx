"""Many Chebyshev series, each read at its own points."""

from libc.stdint cimport int64_t


def evaluate(
    const double[:, ::1] series,  # (series, terms)
    const int64_t[::1] rows,  # (n,): the series of each point
    const double[::1] points,  # (n,), in [-1, 1]
    double[::1] out,  # (n,)
):
    """By Clenshaw's recurrence."""
    cdef Py_ssize_t k, term
    cdef double later, last, twice
    cdef const double *terms
    with nogil:
        for k in range(points.shape[0]):
            terms, twice, later, last = &series[rows[k], 0], 2 * points[k], 0, 0
            for term in range(series.shape[1] - 1, 0, -1):
                later, last = twice * later + (terms[term] - last), later
            out[k] = points[k] * later + (terms[0] - last)
