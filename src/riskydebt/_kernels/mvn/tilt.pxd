from riskydebt._kernels.mvn.plan cimport Plan


cdef int tilt_plan(Plan* plan, double* path) except -1 nogil
