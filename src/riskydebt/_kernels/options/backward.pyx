"""Backward solvers for the calls and puts of many bonds, each on its own timeline.

Each carries the straight bond and the option side by side on one grid, so that most of the grid's
error cancels. An American call is exercised at every node in one copy of the option and at every
second node in another, and the two are extrapolated to no wait at all.
"""

from libc.math cimport (
    INFINITY, NAN, asinh, ceil, exp, expm1, fabs, fmax, fmin, isfinite, log, sqrt,
)
from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

from riskydebt._kernels.options.timeline cimport SAME_TIME, Node, Plan

include "../common/isa.pxi"


cdef extern from "options/backward.h" nogil:
    ctypedef struct rd_shape:
        Py_ssize_t rows, width, nodes

    ctypedef struct rd_move:
        double offset, slope, variance, log_discount, log_discount_slope

    ctypedef struct rd_diffusion:
        double years, variance, covariance, drift, drift_slope, down_rate, up_rate
        const double *x
        const double *down_rule
        const double *up_rule

    enum:
        RD_JUMP_RULE
        RD_FACTORS

    const double RD_BARRIER_JUMP

    void expect "RD_PICK(rd_expect)"(
        const rd_move *, Py_ssize_t, Py_ssize_t, const double *, double *, double *
    )
    void factorise "RD_PICK(rd_factorise)"(const rd_diffusion *, const rd_shape *, double *)
    void diffuse "RD_PICK(rd_diffuse)"(
        const rd_diffusion *, const rd_shape *, const double *, Py_ssize_t, double *, double *
    )
    void exercise "RD_PICK(rd_exercise)"(
        const rd_shape *, int, double, double, const double *, double *, double *, double *
    )
    void add_rows "RD_PICK(rd_add_rows)"(Py_ssize_t, Py_ssize_t, const double *, double, double *)
    void exponentials "RD_PICK(rd_exponentials)"(
        Py_ssize_t, double, double, double, double, double *
    )
    void logarithms "RD_PICK(rd_logarithms)"(Py_ssize_t, double *)


include "planes.pxi"
include "short_rate.pxi"
include "barrier.pxi"
include "default_free.pxi"
include "dated.pxi"
