"""Default probabilities under double-exponential jumps. csrc/jumps/kou.h has the method."""

from libc.math cimport NAN, erfc, ldexp
from libc.stdint cimport int64_t

import numpy as np

include "../common/isa.pxi"


cdef extern from "jumps/kou.h" nogil:
    ctypedef struct rd_kou:
        double distance, drift, volatility, down_rate, down_decay, up_rate, up_decay

    bint rd_kou_series "RD_PICK(rd_kou_series)" (
        const rd_kou*, double, const double*, int, int, double*
    )
    void rd_kou_sum "RD_PICK(rd_kou_sum)" (
        const double*, int, double, const double*, double*, Py_ssize_t
    )


cdef enum:
    TERMS = 128  # of a series, for each unit of a firm's sharpness
    # Band j ends at 40 × 4^(j − USUAL) years: from 4e-14 to 163,840. They are the same for all,
    # so a probability doesn't depend on the other horizons that are asked for.
    BANDS = 32
    USUAL = 25

cdef double[BANDS] ENDS
for _band in range(BANDS):
    ENDS[_band] = ldexp(40, 2 * (_band - USUAL))


cdef inline int band_of(double time, int guess) noexcept nogil:
    while guess < BANDS - 1 and time > ENDS[guess]:
        guess += 1
    while guess > 0 and time <= ENDS[guess - 1]:
        guess -= 1
    return guess


cdef void fill_filter(double* taper, int terms) noexcept nogil:
    cdef int k
    for k in range(terms):
        taper[k] = 0.5 * erfc(11 * (<double> k / terms - 0.5))
    taper[0] /= 2


def probabilities(
    const double[:, ::1] firms,  # in: (firms, 7), the fields of rd_kou; distances are above 0
    const int64_t[::1] sharpness,  # in: (firms,), from 1; a firm with 0 is passed over
    const int64_t[::1] offsets,  # in: (firms + 1,), into the horizons
    const double[::1] horizons,  # in: 0 or more, in any order
    double[:, ::1] out,  # out: (1 or 3, horizons): F, and its slopes in distance and volatility
):
    """A firm's F is NaN in a band where its roots aren't found."""
    cdef Py_ssize_t most = np.diff(offsets).max(initial=0) + 1, f, i, start, count
    cdef int rows = out.shape[0], widest = TERMS * np.max(sharpness, initial=1)
    cdef int terms = 0, band, row
    cdef double[::1] series = np.empty(2 * rows * widest), taper = np.empty(widest)
    cdef double[::1] times = np.empty(most), sums = np.empty(most)
    cdef int64_t[::1] places = np.empty(most, np.int64), bands = np.empty(most, np.int64)
    cdef Py_ssize_t[BANDS + 1] stops
    cdef bint found
    with nogil:
        for f in range(firms.shape[0]):
            if sharpness[f] == 0:
                continue
            if terms != TERMS * sharpness[f]:
                terms = TERMS * sharpness[f]
                fill_filter(&taper[0], terms)

            # A counting sort of the horizons by band.
            for band in range(BANDS + 1):
                stops[band] = 0
            band = USUAL
            for i in range(offsets[f], offsets[f + 1]):
                band = band_of(horizons[i], band)
                bands[i - offsets[f]] = band
                stops[band + 1] += 1
            for band in range(BANDS):
                stops[band + 1] += stops[band]
            for i in range(offsets[f], offsets[f + 1]):
                band = bands[i - offsets[f]]
                places[stops[band]] = i
                times[stops[band]] = max(horizons[i], ENDS[0] / 4)
                stops[band] += 1

            for band in range(BANDS):
                start = stops[band - 1] if band else 0
                count = stops[band] - start
                if count == 0:
                    continue
                found = rd_kou_series(
                    <const rd_kou*> &firms[f, 0], ENDS[band], &taper[0], terms, rows, &series[0]
                )
                for row in range(rows):
                    rd_kou_sum(
                        &series[2 * row * terms], terms, ENDS[band], &times[start], &sums[0], count
                    )
                    for i in range(count):
                        if band == 0:  # before the first band, F is a line through 0
                            sums[i] *= horizons[places[start + i]] / times[start + i]
                        if row == 0:
                            sums[i] = min(max(sums[i], 0.0), 1.0)
                        out[row, places[start + i]] = sums[i] if found else NAN
