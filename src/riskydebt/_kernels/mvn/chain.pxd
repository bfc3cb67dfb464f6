from riskydebt._kernels.mvn.box cimport Box, Estimate


cdef bint chain(const Box* box, Estimate* out) except -1 nogil
