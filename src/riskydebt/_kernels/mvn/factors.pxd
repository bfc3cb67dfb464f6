from riskydebt._kernels.mvn.box cimport Box


cdef int with_common_factors(const Box* box, Box* out) except -1 nogil
