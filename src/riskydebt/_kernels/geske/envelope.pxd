# How high a grid must reach: no higher than the paths that go on to default.

from libc.math cimport INFINITY, sqrt


cdef inline double far() noexcept nogil:
    """Standard deviations that a path is taken never to stray. It costs about 1e-9."""
    return 6.2


cdef inline void highest_paths(
    const double *times, const double *levels, Py_ssize_t n, double climb, Py_ssize_t *corners,
    double *tops,
) noexcept nogil:
    """At each time, the top of the Brownian paths that start and end at or below the levels.

    Such a path is a bridge around a chord, and every chord lies under the levels' concave hull.
    Nor does any path get more than `climb` standard deviations above the highest level so far.
    `corners` is scratch space.
    """
    cdef Py_ssize_t i, a, b, count = 0
    cdef double slope, highest = -INFINITY, end = times[n - 1]
    for i in range(n):
        while count > 1:
            a, b = corners[count - 2], corners[count - 1]
            if (
                (levels[b] - levels[a]) * (times[i] - times[a])
                > (levels[i] - levels[a]) * (times[b] - times[a])
            ):
                break
            count -= 1
        corners[count] = i
        count += 1

    tops[n - 1] = levels[n - 1]
    for count in range(count - 1):
        a, b = corners[count], corners[count + 1]
        slope = (levels[b] - levels[a]) / (times[b] - times[a])
        for i in range(a, b):
            highest = max(highest, levels[i])
            tops[i] = min(
                levels[a] + slope * (times[i] - times[a])
                + far() * sqrt(times[i] * (end - times[i]) / end),
                highest + climb * sqrt(times[i]),
            )
