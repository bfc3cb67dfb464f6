# The log of a probability given x, which must be concave in x. A value below `negligible`
# need only be right in its absolute size.
ctypedef double (*Conditional)(double x, const void* data, double negligible) noexcept nogil


cdef double log_expectation(
    Conditional conditional,
    const void* data,
    const double* breaks,
    int count,
    double noise,
    double* relative_error,
) noexcept nogil
