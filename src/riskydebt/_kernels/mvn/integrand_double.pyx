"""Genz's integrand in double precision."""

ctypedef double real

cdef enum:
    BITS = 44

include "integrand.pxi"
