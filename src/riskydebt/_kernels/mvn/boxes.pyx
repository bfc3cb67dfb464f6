"""Box probabilities of the multivariate normal, from a covariance matrix and rows of limits."""

from cpython.exc cimport PyErr_CheckSignals
from cpython.ref cimport PyObject
from libc.math cimport INFINITY, ceil, exp, fabs, fmax, fmin, hypot, isfinite, log, log1p, pow, sqrt
from libc.stdint cimport uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from riskydebt._kernels.common.grid cimport (
    HEAD, Grid, Step, Store, convolve, diffuse, release, resize, space_evenly,
)
from riskydebt._kernels.common.primitives cimport exp_array, normal_cdf_array
from riskydebt._kernels.common.status cimport NO_MEMORY, OK, Status
from riskydebt._kernels.mvn cimport integrand_double, integrand_single
from riskydebt._kernels.mvn.box cimport (
    Box, Estimate, Points, Request, Sampling, cholesky, dot, mirror, mix, new_box, sub_box, zeros,
)
from riskydebt._kernels.mvn.exact cimport LOG_UNDERFLOW, bivariate, trivariate, univariate
from riskydebt._kernels.mvn.normal cimport cdf, log_between, truncated_moments
from riskydebt._kernels.mvn.plan cimport Plan, Row

include "../common/isa.pxi"
include "chain.pxi"
include "ordering.pxi"
include "tilt.pxi"
include "factors.pxi"
include "threads.pxi"
include "genz.pxi"
include "complement.pxi"
include "blocks.pxi"

# A small probability meets any absolute tolerance at once, but a little work gives it 3 digits.
cdef double EARLY_RELATIVE = 1e-3


cdef enum:
    # Beyond this size LAPACK's factorisation repays the cost of calling it.
    LARGEST_FACTORED = 64


def split_covariance(
    const double[:, :] matrix, double[::1] deviations, double[:, ::1] correlations
):
    """Fill in the standard deviations and the correlations of a square matrix.

    Returns the largest asymmetry, in correlation, with its row and column; and whether the matrix
    was found to be positive definite. The asymmetry is infinite at an entry that can't be scaled.
    """
    cdef Py_ssize_t n = matrix.shape[0], i, j, row = 0, column = 0
    cdef double worst = 0, below, above, rho
    cdef double* factor
    cdef bint definite = False
    for i in range(n):
        if not 0 <= matrix[i, i] < INFINITY:
            return INFINITY, i, i, False
        deviations[i], correlations[i, i] = fabs(sqrt(matrix[i, i])), 1
        for j in range(i):
            below = matrix[i, j] / deviations[i] / deviations[j] if matrix[i, j] != 0 else 0
            above = matrix[j, i] / deviations[i] / deviations[j] if matrix[j, i] != 0 else 0
            rho = 0.5 * (below + above)
            if not isfinite(rho):
                return (INFINITY, j, i, False) if isfinite(below) else (INFINITY, i, j, False)
            if fabs(below - above) > worst:
                worst, row, column = fabs(below - above), i, j
            correlations[i, j] = correlations[j, i] = rho
    if n <= LARGEST_FACTORED:
        factor = <double*>zeros(n * n, sizeof(double))
        memcpy(factor, &correlations[0, 0], n * n * sizeof(double))
        definite = cholesky(factor, n) > 1e-12
        free(factor)
    return worst, row, column, definite


cdef inline double standard(double limit, double mean, double deviation) noexcept nogil:
    # A variable without variance that sits on a limit is at or below it.
    return INFINITY if deviation == 0 and limit == mean else (limit - mean) / deviation


def integrate(
    const double[:, :] low,
    const double[:, :] high,
    const double[:] mean,
    const double[::1] deviations,
    const double[:, ::1] correlations,
    double[:, :] out,
    const double[::1] generator,
    *,
    double absolute,
    double relative,
    double most_points,
    uint64_t seed,
    bint logs,
    bint chains,
    thread_map,
):
    """Put each box's probability, or its log, in out[0], and the error of that in out[1].

    `low` and `mean` may be None. Returns the largest absolute and relative errors.
    """
    cdef Py_ssize_t n = correlations.shape[0], j, k
    cdef Py_ssize_t between_checks = 4096 if n < 3 else 16 if n < 10 else 1  # for Ctrl-C
    cdef Request request = Request(
        Sampling(
            absolute, relative, EARLY_RELATIVE, most_points, seed, &generator[0],
            generator.shape[0], NULL
        ),
        logs,
        chains,
    )
    cdef double* limits = <double*>zeros(
        n, 2 * sizeof(double) + sizeof(Py_ssize_t) + sizeof(Member)
    )
    cdef Py_ssize_t* kept = <Py_ssize_t*>(limits + 2 * n)
    cdef Box box = Box(n, limits, limits + n, <double*>&correlations[0, 0])
    cdef double worst_absolute = 0, worst_relative = 0, centre, value, error, bound
    cdef Estimate estimate
    if thread_map is not None:
        request.sampling.thread_map = <PyObject*>thread_map
    try:
        with nogil:
            for k in range(high.shape[0]):
                for j in range(n):
                    centre = 0 if mean is None else mean[j]
                    value = -INFINITY if low is None else low[k, j]
                    box.low[j] = standard(value, centre, deviations[j])
                    box.high[j] = standard(high[k, j], centre, deviations[j])
                probability(&box, &request, kept, <Member*>(kept + n), &estimate)
                value, error = exp(estimate.log_value), estimate.relative_error
                bound = (error + 1e-15) * value if value > 0 and error > 0 else 0
                out[0, k] = estimate.log_value if logs else value
                out[1, k] = error if logs else bound
                worst_absolute = fmax(worst_absolute, bound)
                # A huge log is rounded by more than any relative tolerance.
                if (error >= -1e-12 * estimate.log_value) if logs else (value > 1e-280):
                    worst_relative = fmax(worst_relative, error)
                if (k + 1) % between_checks == 0:
                    with gil:
                        PyErr_CheckSignals()
    finally:
        free(limits)
    return worst_absolute, worst_relative
