"""What the multivariate normal kernels pass to each other."""

from cpython.ref cimport PyObject
from libc.stdint cimport uint64_t
from libc.stdlib cimport calloc


cdef struct Box:
    # Standard normal variables between limits.
    Py_ssize_t size
    double* low
    double* high
    double* correlations  # size × size


cdef struct Estimate:
    double log_value
    double relative_error


cdef struct Sampling:
    # Sampling stops when both tolerances are met, or the points are spent.
    double absolute
    double relative
    double most_points
    uint64_t seed
    const double* generator
    Py_ssize_t generator_size
    PyObject* spread  # a map() over threads, or NULL


cdef inline void* zeros(Py_ssize_t count, size_t item_size) except NULL nogil:
    cdef void* memory = calloc(count + 1, item_size)
    if memory == NULL:
        with gil:
            raise MemoryError
    return memory


cdef inline double dot(const double* a, const double* b, Py_ssize_t count) noexcept nogil:
    # Four sums, so that each addition needn't wait for the last.
    cdef double first = 0, second = 0, third = 0, fourth = 0
    cdef Py_ssize_t k = 0
    while k + 4 <= count:
        first += a[k] * b[k]
        second += a[k + 1] * b[k + 1]
        third += a[k + 2] * b[k + 2]
        fourth += a[k + 3] * b[k + 3]
        k += 4
    while k < count:
        first += a[k] * b[k]
        k += 1
    return (first + second) + (third + fourth)


cdef inline int sub_box(
    const Box* box, const Py_ssize_t* chosen, Py_ssize_t size, Box* part
) except -1 nogil:
    """Copy the chosen variables. The caller frees the copy's `low`."""
    cdef double* memory = <double*>zeros(size * (size + 2), sizeof(double))
    cdef Py_ssize_t i, j
    part[0] = Box(size, memory, memory + size, memory + 2 * size)
    for i in range(size):
        part.low[i], part.high[i] = box.low[chosen[i]], box.high[chosen[i]]
        for j in range(size):
            part.correlations[i * size + j] = box.correlations[chosen[i] * box.size + chosen[j]]
    return 0
