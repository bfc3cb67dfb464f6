"""What the multivariate normal kernels pass to each other."""

from cpython.ref cimport PyObject
from libc.math cimport fmax, fmin, sqrt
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
    double early_relative  # a relative error to aim for with the first few thousand points
    double most_points
    uint64_t seed
    const double* generator
    Py_ssize_t generator_size
    PyObject* thread_map  # a map() over threads, or NULL


cdef struct Request:
    Sampling sampling
    bint logs  # the log is wanted, and must be accurate where the probability rounds to 0 or 1
    bint chains  # Brownian correlations may take the grid pass


cdef struct Points:
    # The lattice points (first + k × step) × generator, for k below count, a multiple of 128.
    double first
    double step
    Py_ssize_t count


cdef inline uint64_t mix(uint64_t seed, uint64_t stream) noexcept nogil:
    """A seed for each stream, by the SplitMix64 hash (Steele, Lea and Flood, 2014)."""
    cdef uint64_t z = seed + (stream + 1) * 0x9E3779B97F4A7C15ULL
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
    return z ^ (z >> 31)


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


cdef inline double cholesky(double* matrix, Py_ssize_t n) noexcept nogil:
    """Overwrite the lower triangle with its factor. Returns the least pivot, up to 1."""
    cdef double least = 1, entry
    cdef double* row
    cdef Py_ssize_t i, j
    for i in range(n):
        row = matrix + i * n
        for j in range(i):
            row[j] = (row[j] - dot(row, matrix + j * n, j)) / matrix[j * n + j]
        entry = row[i] - dot(row, row, i)
        least = fmin(least, entry)
        row[i] = sqrt(fmax(entry, 1e-14))
    return least


cdef inline int new_box(Py_ssize_t size, Box* box) except -1 nogil:
    """A box of zeros. The caller frees its `low`."""
    cdef double* memory = <double*>zeros(size * (size + 2), sizeof(double))
    box[0] = Box(size, memory, memory + size, memory + 2 * size)
    return 0


cdef inline int sub_box(
    const Box* box, const Py_ssize_t* chosen, Py_ssize_t size, Box* part
) except -1 nogil:
    """A new box of the chosen variables."""
    cdef Py_ssize_t i, j
    new_box(size, part)
    for i in range(size):
        part.low[i], part.high[i] = box.low[chosen[i]], box.high[chosen[i]]
        for j in range(size):
            part.correlations[i * size + j] = box.correlations[chosen[i] * box.size + chosen[j]]
    return 0


cdef inline void mirror(Box* box) noexcept nogil:
    """Negate the variables that lie high, so that a lone limit is always an upper one."""
    cdef Py_ssize_t n = box.size, i, j
    for i in range(n):
        if box.low[i] + box.high[i] > 0:
            box.low[i], box.high[i] = -box.high[i], -box.low[i]
            for j in range(n):
                box.correlations[i * n + j] *= -1
                box.correlations[j * n + i] *= -1
