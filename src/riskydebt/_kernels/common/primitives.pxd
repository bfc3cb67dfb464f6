# The loops of csrc/common/primitives.h. A module that calls any C loop must `include "isa.pxi"`.

cdef extern from "common/primitives.h" nogil:
    bint exp_array "RD_PICK(rd_exp)" (const double *x, double *out, Py_ssize_t n)
    bint log_array "RD_PICK(rd_log)" (const double *x, double *out, Py_ssize_t n)
    bint normal_cdf_array "RD_PICK(rd_normal_cdf)" (const double *x, double *out, Py_ssize_t n)
