"""Genz's integrand in single precision."""

cdef extern from *:
    """
    #define RD_SINGLE
    """

ctypedef float real

cdef enum:
    BITS = 24

include "integrand.pxi"
