from riskydebt._kernels.mvn.box cimport Box, Estimate, Sampling


cdef struct Request:
    Sampling sampling
    bint logs  # the log is wanted, and must be accurate where the probability rounds to 0 or 1
    bint chains  # Brownian correlations may take the grid pass


cdef int probability(
    Box* box, const Request* request, Py_ssize_t* kept, Estimate* out
) except -1 nogil
