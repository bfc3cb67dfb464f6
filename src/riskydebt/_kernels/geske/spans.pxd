# Crossing many dates in one step, wherever the barriers on the way are out of reach.
#
# Both passes halve a span of dates, and halve it again. Above a *cut*, a few deviations over the
# span's barriers, the grid at its far end comes straight from the grid at its near end. The dates
# between then need grids only as high as the cut can feel, so a date's cost hardly depends on how
# many there are.

from riskydebt._kernels.geske.layers cimport Store


# A date's grid. With a finite `limit` it ends there, as a longer step takes what is above.
cdef struct Stage:
    Store *store
    Py_ssize_t date
    double limit


# The part of a grid above `cut` comes straight from `source`.
cdef struct Band:
    Stage *source
    double cut
    const Band *higher


cdef inline double clear() noexcept nogil:
    """Deviations between a barrier and a path that is taken not to feel it. It costs 1e-10."""
    return 6.0


cdef inline double worth_a_band() noexcept nogil:
    """Deviations of height that a band must save, to pay for its longer step."""
    return 4.0


cdef inline void measure_crowding(
    const double *times, Py_ssize_t last, double *crowding
) noexcept nogil:
    """The inverse lengths of the periods before and after each date: how fine its grid is."""
    cdef Py_ssize_t i
    crowding[0] = 0
    for i in range(1, last + 1):
        crowding[i] = 1 / (times[i] - times[i - 1])
        crowding[i - 1] += crowding[i]


cdef inline Py_ssize_t middle(const double *crowding, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
    """Where to halve a span. That date gets a tall grid, so it had better be a coarse one."""
    cdef Py_ssize_t i, best = (a + b) // 2, margin = max((b - a) // 4, 1)
    cdef double least = 0.99 * crowding[best]  # so that rounding breaks no tie
    for i in range(a + margin, b - margin + 1):
        best = i if crowding[i] < least else best
        least = min(least, crowding[i])
    return best


cdef inline double highest_of(const double *levels, Py_ssize_t a, Py_ssize_t end) noexcept nogil:
    cdef double highest = levels[a]
    for a in range(a + 1, end):
        highest = max(highest, levels[a])
    return highest
