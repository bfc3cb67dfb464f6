"""One standard normal variable on an interval, in logs, so that no tail underflows."""

from libc.math cimport INFINITY, erfc, exp, expm1, fabs, fmax, fmin, log, log1p


cdef inline double cdf(double x) noexcept nogil:
    return 0.5 * erfc(-0.7071067811865476 * x)


cdef inline double log_density(double x) noexcept nogil:
    return -0.5 * x * x - 0.9189385332046728


cdef inline double hazard_excess(double x) noexcept nogil:
    """φ(x) / Φ(−x) − x, for x above 15, by Laplace's continued fraction."""
    cdef double rest = 0
    cdef int term
    for term in range(10, 0, -1):
        rest = term / (x + rest)
    return rest


cdef inline double log_cdf(double x) noexcept nogil:
    if x > 0:
        return log1p(-cdf(-x))
    if x > -15:
        return log(cdf(x))
    return log_density(x) - log(hazard_excess(-x) - x)


cdef inline double log_add(double a, double b) noexcept nogil:
    if a == -INFINITY or b == -INFINITY:
        return fmax(a, b)
    return fmax(a, b) + log1p(exp(-fabs(a - b)))


cdef inline double log_outside(double low, double high) noexcept nogil:
    return log_add(log_cdf(low), log_cdf(-high))


cdef inline double log_between(double low, double high) noexcept nogil:
    """ln(Φ(high) − Φ(low))."""
    cdef double middle = 0.5 * (low + high), half = 0.5 * (high - low), m2, h2, whole
    if not low < high:
        return -INFINITY
    if half * fmax(1, fabs(middle)) < 0.02:
        # The difference would cancel: integrate the density's Hermite series instead.
        h2 = half * half
        m2 = middle * middle * h2
        return log_density(middle) + log(2 * half) + log1p(
            (m2 - h2) / 6
            + (m2 * (m2 - 6 * h2) + 3 * h2 * h2) / 120
            + (m2 * (m2 * (m2 - 15 * h2) + 45 * h2 * h2) - 15 * h2 * h2 * h2) / 5040
        )
    if middle > 0:
        low, high = -high, -low
    if low == -INFINITY:
        return log_cdf(high)
    if high > 0:
        return log1p(-cdf(low) - cdf(-high))
    whole = log_cdf(high)
    return whole + log(-expm1(log_cdf(low) - whole)) if whole > -INFINITY else whole


cdef inline (double, double) truncated_moments(double low, double high) noexcept nogil:
    """The mean and variance on an interval, well enough to steer the sampling."""
    cdef double sign = 1, width = high - low, mass, at_low, at_high, mean, variance, gap
    if low + high > 0:
        low, high, sign = -high, -low, -1
    if width * fmax(1, -low) < 0.01:
        variance = width * width / 12
        return sign * 0.5 * (low + high) * (1 - variance), variance
    if high < -15 and width * high < -30:
        gap = hazard_excess(-high)
        return sign * (high - gap), fmax(1 - gap * (gap - high), 0.9 / (high * high))
    if high < -300:
        # The density is exponential here, and the general formulas would cancel.
        gap = -1 / high - width / expm1(-high * width)
        return sign * (high - gap), fmin(1 / (high * high), width * width / 12)
    mass = log_between(low, high)
    at_high = exp(log_density(high) - mass)
    at_low = exp(log_density(low) - mass)
    mean = at_low - at_high
    variance = 1
    if at_high > 0:
        variance -= (high - mean) * at_high
    if at_low > 0:
        variance += (low - mean) * at_low
    return sign * mean, fmin(fmax(variance, 1e-12), 1)
