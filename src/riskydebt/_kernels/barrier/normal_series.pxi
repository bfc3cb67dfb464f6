# (N(b) - 1/2) / b as polynomials in b², one of each length, for the range that it can serve.
#
# Each is Taylor's series with its higher terms folded into the lower by Chebyshev's economisation,
# which on [0, R] drops term k for an error of 2 (R / 4)^k times its coefficient, and not R^k.

cdef enum:
    TAYLOR_TERMS = 48  # the next is below 1e-25 at the greatest reach

cdef double SERIES_ERROR = 1e-12  # in N(b)
cdef double SERIES[MOST_TERMS][MOST_TERMS]  # row k has k terms
cdef double MONIC[MOST_TERMS][MOST_TERMS]  # the same over its last term
cdef double REACH[MOST_TERMS]  # the b² up to which it serves


cdef void fill_series() noexcept:
    cdef double series[TAYLOR_TERMS]
    cdef double term
    cdef int terms, n, k
    for terms in range(2, MOST_TERMS):
        series[0] = 1 / sqrt(2 * M_PI)
        for k in range(1, TAYLOR_TERMS):
            series[k] = series[k - 1] * (1 - 2 * k) / (2 * k * (2 * k + 1))
        REACH[terms] = 4 * pow(SERIES_ERROR / (4 * fabs(series[terms])), 1 / (terms + 0.5))
        for n in range(TAYLOR_TERMS - 1, terms - 1, -1):
            # Subtract the Chebyshev polynomial of [0, R] that has the same leading term.
            term = series[n]
            for k in range(n, 0, -1):
                term *= -REACH[terms] * k * (2 * k - 1) / (2.0 * (n + k - 1) * (n - k + 1))
                series[k - 1] -= term
        for k in range(terms):
            SERIES[terms][k], MONIC[terms][k] = series[k], series[k] / series[terms - 1]


fill_series()
