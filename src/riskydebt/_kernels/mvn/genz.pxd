from riskydebt._kernels.mvn.box cimport Box, Estimate, Sampling


cdef bint genz(
    const Box* box, const Sampling* sampling, double yield_above, Estimate* out
) except -1 nogil
