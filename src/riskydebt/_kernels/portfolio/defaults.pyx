"""The loss from independent defaults: a portfolio's, once its common factors are given.

Obligor i loses ``units[i]``, which may be negative, with probability ``p[i]``. ``odds`` are those
of its less likely outcome. Obligors are sorted by their units. The stub describes each function.
"""

from libc.math cimport fabs, log, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport llabs
from libc.string cimport memset

import numpy as np

include "../common/isa.pxi"


cdef extern from "portfolio/defaults.h" nogil:
    enum:
        MOST_TERMS "RD_MOST_TERMS"
    void conditional_array "RD_PICK(rd_conditional)" (
        const double* thresholds, const double* slopes, double z, double* p, double* odds,
        Py_ssize_t n
    )
    int power_sums "RD_PICK(rd_power_sums)" (
        const double* x, Py_ssize_t n, double least, double* sums
    )
    void add_scaled "RD_PICK(rd_add_scaled)" (
        const double* x, double scale, double* out, Py_ssize_t n
    )
    void twist_array "RD_PICK(rd_twist)" (
        const double* p, const double* c, double theta, double* twisted, Py_ssize_t n,
        double* cumulants
    )


cdef enum:
    BATCH = 512  # obligors whose powers are summed at a time
    MOST_STEPS = 60  # for a twist: enough to bisect down to rounding

cdef double SERIES_ODDS = 0.9  # nearer to even, the series of ln(1 + odds u) converges too slowly
cdef double LARGEST_TWIST = 30  # of θ × exposure: a factor of 1e13 on the odds, and no overflow


cdef inline bint in_series(int64_t units, double odds, int64_t largest) noexcept nogil:
    return llabs(units) <= largest and odds < SERIES_ODDS


def conditional(
    const double[::1] thresholds, const double[::1] slopes, double z, double[::1] p,
    double[::1] odds
):
    with nogil:
        conditional_array(&thresholds[0], &slopes[0], z, &p[0], &odds[0], p.shape[0])


def series_moments(
    const int64_t[::1] units, const double[::1] p, const double[::1] odds, int64_t largest
):
    cdef double mean = 0, variance = 0, expected
    cdef Py_ssize_t i
    with nogil:
        for i in range(units.shape[0]):
            if in_series(units[i], odds[i], largest):
                expected = units[i] * p[i]
                mean += expected
                variance += expected * (units[i] - expected)
    return mean, max(variance, 0)


cdef void add_terms(
    const double* odds, Py_ssize_t count, int64_t step, double least, double[::1] series
) noexcept nogil:
    """Adds Σ ln(1 + odds u^step) = Σ_j (−1)^(j+1) Σ odds^j u^(j step) / j, where u^size is 1."""
    cdef double sums[MOST_TERMS]
    cdef int64_t size = series.shape[0], place = 0
    cdef int j
    if count:
        step = (step % size + size) % size
        for j in range(power_sums(odds, count, least, sums)):
            place += step - (size if place + step >= size else 0)
            series[place] += (-sums[j] if j % 2 else sums[j]) / (j + 1)


def log_series(
    const int64_t[::1] units,
    const double[::1] p,
    const double[::1] odds,
    int64_t largest,
    double least,
    double[::1] series,
):
    cdef double unlikely[BATCH]
    cdef double likely[BATCH]
    cdef Py_ssize_t i = 0, end, unlikely_count, likely_count
    cdef int64_t step, shift = 0
    with nogil:
        while i < units.shape[0]:
            step, end = units[i], min(i + BATCH, units.shape[0])
            unlikely_count = likely_count = 0
            while i < end and units[i] == step:
                if in_series(step, odds[i], largest):
                    if p[i] <= 0.5:
                        unlikely[unlikely_count] = odds[i]
                        unlikely_count += 1
                    else:  # a sure loss, which survival takes back
                        likely[likely_count] = odds[i]
                        likely_count += 1
                i += 1
            shift += likely_count * step
            add_terms(unlikely, unlikely_count, step, least, series)
            add_terms(likely, likely_count, -step, least, series)
    return shift


cdef class Law:
    """The probabilities of `count` consecutive whole numbers, from `lowest` up."""

    cdef double[::1] held, spare
    cdef double* mass
    cdef Py_ssize_t count
    cdef int64_t lowest

    def __init__(self, double[::1] mass, int64_t lowest):
        self.held, self.spare = mass, np.empty(1)
        self.mass, self.count, self.lowest = &mass[0], mass.shape[0], lowest

    cdef void make_zero(self) noexcept:
        self.mass[0], self.count, self.lowest = 1, 1, 0

    cdef int add(
        self, const double* chances, Py_ssize_t count, int64_t first, int64_t step, double dropped
    ) except -1:
        """Adds an independent (first + j) × step, which has ``chances[j]``."""
        cdef Py_ssize_t j, reach = (count - 1) * llabs(step), size = self.count + reach
        if self.spare.shape[0] < size:
            self.spare = np.empty(2 * size)
        cdef double* out = &self.spare[0]
        cdef double* origin = out + (reach if step < 0 else 0)
        memset(out, 0, size * sizeof(double))
        for j in range(count):
            add_scaled(self.mass, chances[j], origin + j * step, self.count)
        self.lowest += first * step - (origin - out)
        self.mass, self.count = out, size
        self.held, self.spare = self.spare, self.held
        self.trim(dropped)
        return 0

    cdef void trim(self, double dropped) noexcept:
        cdef double total = self.mass[0]
        while self.count > 1 and total < dropped:
            self.mass, self.count, self.lowest = self.mass + 1, self.count - 1, self.lowest + 1
            total += self.mass[0]
        total = self.mass[self.count - 1]
        while self.count > 1 and total < dropped:
            self.count -= 1
            total += self.mass[self.count - 1]


def recursion(
    const int64_t[::1] units,
    const double[::1] p,
    const double[::1] odds,
    int64_t largest,
    double dropped,
    double[::1] mass,
    int64_t lowest,
):
    cdef Law loss = Law(mass, lowest), defaults = Law(np.ones(1), 0)
    cdef double[2] chances
    cdef Py_ssize_t i, last = units.shape[0] - 1
    cdef bint pending = False
    loss.trim(dropped)
    for i in range(last + 1):
        if units[i] and not in_series(units[i], odds[i], largest):
            # Obligors of one size are first counted among themselves, which is far cheaper.
            chances[0], chances[1] = 1 - p[i] if p[i] <= 0.5 else odds[i] * p[i], p[i]
            defaults.add(chances, 2, 0, 1, dropped)
            pending = True
        if pending and (i == last or units[i + 1] != units[i]):
            loss.add(defaults.mass, defaults.count, defaults.lowest, units[i], dropped)
            defaults.make_zero()
            pending = False
    first = loss.mass - &loss.held[0]
    return np.asarray(loss.held)[first : first + loss.count], loss.lowest


def add_joint(
    const int64_t[::1] units,
    const double[::1] p,
    const double[::1] odds,
    const double[::1] mass,
    const double[::1] beyond,
    int64_t place,
    double weight,
    double[:, ::1] joint,
):
    # Undoing obligor i's step of the recursion gives the law without it as an alternating series
    # in its odds. That converges upwards in the loss while p ≤ ½, and downwards otherwise.
    cdef Py_ssize_t i, count = mass.shape[0]
    cdef int64_t at, step
    cdef double term, least, above, equal
    with nogil:
        for i in range(units.shape[0]):
            if p[i] <= 0.5:
                at, step, term = place - units[i], -units[i], odds[i]
            else:
                at, step, term = place, units[i], 1
            above, equal, least = 0, 0, 1e-17 * term  # the rest is below rounding
            while fabs(term) > least:
                if step == 0 or (at < 0 and step < 0) or (at >= count and step > 0):
                    term, least = term / (1 + odds[i]), 1  # the rest is a geometric sum
                if at < 0:
                    above += term
                elif at < count:
                    above += term * beyond[at]
                    equal += term * mass[at]
                at, term = at + step, -term * odds[i]
            joint[0, i] += weight * above
            joint[1, i] += weight * equal


def twist(
    const double[:, ::1] p,
    const double[::1] exposures,
    double target,
    double tolerance,
    double[::1] thetas,
    double[::1] log_moments,
    double[:, ::1] twisted,
):
    cdef double[3] cumulants
    cdef double theta, low, high, mean, variance
    cdef Py_ssize_t path, count = exposures.shape[0]
    cdef int _step
    with nogil:
        for path in range(p.shape[0]):
            theta, low, high = 0, 0, LARGEST_TWIST
            for _step in range(MOST_STEPS):
                twist_array(&p[path, 0], &exposures[0], theta, &twisted[path, 0], count, cumulants)
                thetas[path], log_moments[path] = theta, cumulants[0]
                mean, variance = cumulants[1], max(cumulants[2], 1e-300)
                if mean < target:
                    low = theta
                else:
                    high = theta
                if fabs(mean - target) <= tolerance * sqrt(variance):
                    break
                if high - low <= tolerance * tolerance * high:
                    break
                # Newton's step; on the log of the mean where it can be, as that is nearly linear.
                if mean > 0 and target > 0:
                    theta += log(target / mean) * mean / variance
                else:
                    theta += (target - mean) / variance
                if not low < theta < high:
                    theta = (low + high) / 2
