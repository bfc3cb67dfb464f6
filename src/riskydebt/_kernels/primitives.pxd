# The loops of csrc/primitives.h. A module that calls any C loop must `include "isa.pxi"`.

cdef extern from "primitives.h" nogil:
    void exp_array "RD_PICK(rd_exp)" (const double *x, double *out, Py_ssize_t n)
    void log_array "RD_PICK(rd_log)" (const double *x, double *out, Py_ssize_t n)
    void normal_cdf_array "RD_PICK(rd_normal_cdf)" (const double *x, double *out, Py_ssize_t n)
