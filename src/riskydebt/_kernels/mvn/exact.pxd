from riskydebt._kernels.mvn.box cimport Estimate


cdef enum:
    LOG_UNDERFLOW = -660  # about 1e-287, below which a probability starts to lose digits


cdef Estimate univariate(double low, double high) noexcept nogil
cdef Estimate bivariate(
    const double* low, const double* high, double correlation, double negligible
) noexcept nogil
cdef Estimate trivariate(
    const double* low, const double* high, const double* correlations
) noexcept nogil
