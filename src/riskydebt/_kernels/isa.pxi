# Makes this extension's C loops use the instruction set that was chosen at import.

cdef extern from "dispatch.h":
    int rd_isa

from riskydebt._kernels.vector import ISA_CODE

rd_isa = ISA_CODE
