from riskydebt._kernels.mvn.box cimport Points, Sampling
from riskydebt._kernels.mvn.plan cimport Plan


cdef double shifted_weight(
    const Plan* plan, const Sampling* sampling, Points points, int replicate
) except -1 nogil
