"""The choice of instruction set, and the vector primitives on arrays."""

import os

from riskydebt._kernels.common.grid cimport Grid, Step
from riskydebt._kernels.common.grid cimport convolve as convolve_grid
from riskydebt._kernels.common.primitives cimport exp_array, log_array, normal_cdf_array


cdef extern from "common/dispatch.h":
    int rd_isa
    bint rd_isa_supported(int isa)

_NAMES = ("baseline", "avx2", "avx512", "neon")  # in the order of dispatch.h

SUPPORTED = tuple([name for code, name in enumerate(_NAMES) if rd_isa_supported(code)])
ISA = os.environ.get("RISKYDEBT_ISA", "").strip().lower() or SUPPORTED[len(SUPPORTED) - 1]
if ISA not in SUPPORTED:
    raise ImportError(
        f"RISKYDEBT_ISA: {ISA!r} is not an instruction set of this machine; "
        f"unset it, or use one of {', '.join(SUPPORTED)}"
    )
ISA_CODE = _NAMES.index(ISA)
rd_isa = ISA_CODE


ctypedef bint (*Elementwise)(const double *, double *, Py_ssize_t) noexcept nogil


cdef bint apply(Elementwise loop, const double[::1] x, double[::1] out) noexcept:
    """Whether any result is NaN."""
    with nogil:
        return x.shape[0] > 0 and loop(&x[0], &out[0], x.shape[0])


def exp(const double[::1] x, double[::1] out):
    return apply(<Elementwise>exp_array, x, out)


def log(const double[::1] x, double[::1] out):
    return apply(<Elementwise>log_array, x, out)


def normal_cdf(const double[::1] x, double[::1] out):
    return apply(<Elementwise>normal_cdf_array, x, out)


def convolve(
    const double[::1] nodes, const double[::1] masses, Py_ssize_t head, double spacing,
    double deviation, const double[::1] targets, double[::1] out,
):
    cdef Grid source = Grid(<double *>&nodes[0], <double *>&masses[0], spacing, head, len(nodes))
    cdef Step step = Step(deviation, 0, 0)
    with nogil:
        convolve_grid(&source, &step, 1, &targets[0], &out[0], targets.shape[0])
