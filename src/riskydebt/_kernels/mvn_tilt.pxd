from riskydebt._kernels.mvn_plan cimport Plan


cdef int tilt_plan(Plan* plan, double* path) except -1 nogil
