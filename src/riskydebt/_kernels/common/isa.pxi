# Makes this extension's C loops use the instruction set that was chosen at import.

cdef extern from "common/dispatch.h":
    int rd_isa

from riskydebt._kernels.common.vector import ISA_CODE

rd_isa = ISA_CODE
