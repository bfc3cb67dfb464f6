# What the two first-passage kernels share: passage_model.h, and how their tables fill it.

from libc.stdint cimport int64_t


cdef extern from "barrier/passage_model.h" nogil:
    enum:
        BATCH "RD_BATCH"

    ctypedef struct Model "rd_model":
        double distance, volatility, dividend_yield, correlation, rate_gap
        double reversion, rate_volatility, convexity
        const double *starts
        const double *integrals
        const double *forwards
        Py_ssize_t pieces
        double fixing, tilt

    ctypedef struct Moments "rd_moments":
        double variance[BATCH]
        double covariance[BATCH]
        double rate_variance[BATCH]
        double mean[BATCH]
        double drift[BATCH]


# One firm's share of a call. Variant 0 is the firm and the others are bumped copies of it.
cdef struct Job:
    Model rates
    const double *variants  # five numbers each, the first five of a Model
    Py_ssize_t variant_count, count
    const double *horizons
    const double *fixings
    double *probabilities
    double *covariances
    Py_ssize_t stride  # from one variant's results to the next's


cdef inline Model variant_of(const Job *job, Py_ssize_t variant) noexcept nogil:
    cdef Model model = job.rates
    cdef const double *row = job.variants + 5 * variant
    model.distance, model.volatility, model.dividend_yield = row[0], row[1], row[2]
    model.correlation, model.rate_gap = row[3], row[4]
    return model


cdef inline bint has_broken_line(const Model *model) noexcept nogil:
    """Whether rates are certain, and the mean of ln X is linear between the curve's kinks."""
    return model.rate_volatility == 0 and (model.reversion == 0 or model.rate_gap == 0)


cdef inline Model rates_of(const double[::1] dynamics, const double[:, ::1] curve) noexcept:
    cdef Model model
    model.distance = model.volatility = model.dividend_yield = 0
    model.correlation = model.rate_gap = model.fixing = model.tilt = 0
    model.reversion, model.rate_volatility, model.convexity = dynamics[0], dynamics[1], dynamics[2]
    model.starts, model.integrals, model.forwards = &curve[0, 0], &curve[1, 0], &curve[2, 0]
    model.pieces = curve.shape[1]
    return model


cdef inline bint take_firm(
    Job *job,
    Py_ssize_t firm,
    const double[:, :, ::1] firms,
    const int64_t[::1] offsets,
    const double[::1] horizons,
    const double[::1] fixings,
    double[:, ::1] probabilities,
    double[:, ::1] covariances,
) noexcept nogil:
    """Point the job at a firm, and say whether it has anything to solve."""
    cdef Py_ssize_t variant, i, first = offsets[firm]
    job.count = offsets[firm + 1] - first
    if job.count == 0:
        return False
    job.variants, job.variant_count = &firms[firm, 0, 0], firms.shape[1]
    job.horizons, job.fixings = &horizons[first], &fixings[first]
    job.probabilities, job.covariances = &probabilities[0, first], &covariances[0, first]
    job.stride = probabilities.shape[1]
    if job.variants[0] > 0:
        return True
    # At or below its barrier, the firm has defaulted.
    for variant in range(job.variant_count):
        for i in range(job.count):
            job.probabilities[variant * job.stride + i] = 1
    return False
