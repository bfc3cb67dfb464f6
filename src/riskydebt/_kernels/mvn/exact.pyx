"""Box probabilities of one, two and three standard normals, to relative accuracy in the tails."""

from libc.math cimport (
    INFINITY, M_PI, acos, exp, fabs, fma, fmax, fmin, hypot, isfinite, log, sqrt
)

from riskydebt._kernels.mvn.normal cimport cdf, log_between

include "quadrature.pxi"

# The positive half of the 24-point Gauss-Legendre rule.
cdef double[12] LEGENDRE_NODES = [
    0.06405689286260563, 0.1911188674736163, 0.3150426796961634, 0.4337935076260451,
    0.5454214713888396, 0.6480936519369755, 0.7401241915785544, 0.820001985973903,
    0.8864155270044011, 0.9382745520027328, 0.9747285559713095, 0.9951872199970213,
]
cdef double[12] LEGENDRE_WEIGHTS = [
    0.12793819534675216, 0.1258374563468283, 0.12167047292780339, 0.1155056680537256,
    0.10744427011596563, 0.09761865210411388, 0.08619016153195327, 0.0733464814110803,
    0.05929858491543678, 0.04427743881741981, 0.028531388628933663, 0.0123412297999872,
]
# The 22-point Gauss-Laguerre rule, less the five weights below 1e-17.
cdef double[17] LAGUERRE_NODES = [
    0.0642676287448089, 0.338967254814911, 0.8345899854491784, 1.5537133867500261,
    2.5000062367361724, 3.678420344463637, 5.095349068968738, 6.758835515813549, 8.678853313678427,
    10.867686893540572, 13.34045105149524, 16.11581133876631, 19.217003684901353, 22.67331660143459,
    26.52231958763714, 30.813357944506556, 35.61333520319617,
]
cdef double[17] LAGUERRE_WEIGHTS = [
    0.15470198763989337, 0.2741750823285647, 0.2634097015356337, 0.17593460926307256,
    0.08712562217220989, 0.032752687896538624, 0.009424900256998265, 0.0020773357526546157,
    0.00034916737149230084, 4.4382193140661426e-05, 4.214229901104621e-06, 2.9406682461301564e-07,
    1.4761938263897438e-08, 5.186423025724861e-10, 1.2305262515544129e-11, 1.8804655096314733e-13,
    1.7355641391268363e-15,
]

# Φ(−40) is 0 in doubles.
cdef double FAR = 40


cdef struct Sum:
    double value
    double size  # of the terms, which bounds the rounding error


cdef struct Given:
    # The other variables' limits, and their correlations with x and with each other given x.
    double[2] low
    double[2] high
    double[2] slope
    double[2] deviation
    double correlation


cdef Sum wedge(double h, double m) noexcept nogil:
    """P(X > h, Y > m X / h) for independent X and Y, and h ≥ 0: Φ(−h)/2 − T(h, m/h).

    That difference with Owen's (1956) T cancels in the tails. But the ray from the origin
    through (h, m) cuts the quadrant beyond that point into wedge(h, m) and wedge(m, h), and the
    thinner one is a Laguerre integral in (u² − far²)/2, with terms of one sign.
    """
    cdef double near = fmin(h, fabs(m)), far = fmax(h, fabs(m)), total = 0, square, t, value, size
    cdef double near_tail = cdf(-near), far_tail = cdf(-far)
    cdef bint thin = far >= 3
    cdef int k
    if thin:
        square = near * near + far * far
        for k in range(17):
            t = 2 * LAGUERRE_NODES[k]
            total += LAGUERRE_WEIGHTS[k] / ((square + t) * sqrt(far * far + t))
        value = size = near * exp(-0.5 * square) * total / (2 * M_PI)
    else:
        for k in range(12):
            t = LEGENDRE_NODES[k] * near / far
            t = 1 + t * t
            total += LEGENDRE_WEIGHTS[k] * exp(-0.5 * far * far * t) / t
        value = 0.5 * far_tail - total * (near / far) / (2 * M_PI)
        size = value + 0.01 * far_tail
    if thin != (h == near):
        value = near_tail * far_tail - value
        size += value
    if m < 0:
        value = size = (near_tail if h == near else far_tail) - value
    return Sum(value, size)


cdef Sum orthant(double h, double k, double rho) noexcept nogil:
    """P(X < h, Y < k), by Owen's (1956) split into two wedges."""
    cdef double deviation = sqrt((1 - rho) * (1 + rho)), value
    cdef Sum first, second
    if h > k:
        h, k = k, h
    if k > FAR or h < -FAR or rho == 1:
        value = cdf(h)
        return Sum(value, value)
    if rho == -1:
        value = exp(log_between(-k, h))
        return Sum(value, value)
    if hypot(h, k) < 1e-100:
        value = acos(-rho) / (2 * M_PI)
        return Sum(value, value)
    # (ρh − k) / deviation, arranged to keep its digits as |ρ| nears 1.
    if rho > 0:
        first = wedge(fabs(h), ((h - k) - (1 - rho) * h) / deviation)
        second = wedge(fabs(k), ((k - h) - (1 - rho) * k) / deviation)
    else:
        first = wedge(fabs(h), ((1 + rho) * h - (h + k)) / deviation)
        second = wedge(fabs(k), ((1 + rho) * k - (h + k)) / deviation)
    if k < 0:
        return Sum(first.value + second.value, first.size + second.size)
    if h < 0:
        return Sum(first.value - second.value, first.size + second.size)
    return Sum(1 - first.value - second.value, 1)


cdef inline double width_rounding(double low, double high) noexcept nogil:
    """The relative error that rounding the limits leaves in an interval's width."""
    return 4e-16 * (1 + fabs(low) + fabs(high)) / (high - low) if isfinite(high - low) else 0


cdef Estimate univariate(double low, double high) noexcept nogil:
    cdef double log_value = log_between(low, high)
    cdef double rounding = 1e-15 * (1 - log_value) + width_rounding(low, high)
    if log_value == -INFINITY:
        return Estimate(log_value, 0)
    # A log near 0 is the mass outside, which has relative accuracy of its own.
    return Estimate(log_value, -1e-12 * log_value if log_value > -1e-3 else rounding)


cdef inline (double, double) limits_given(const Given* given, int j, double x) noexcept nogil:
    cdef double mean = given.slope[j] * x
    return (given.low[j] - mean) / given.deviation[j], (given.high[j] - mean) / given.deviation[j]


cdef inline void condition(Given* given, int j, double low, double high, double rho) noexcept nogil:
    given.low[j], given.high[j], given.slope[j] = low, high, rho
    given.deviation[j] = sqrt((1 - rho) * (1 + rho))


cdef double one_given(double x, const void* data, double _negligible) noexcept nogil:
    cdef double low, high
    low, high = limits_given(<const Given*>data, 0, x)
    return log_between(low, high)


cdef double two_given(double x, const void* data, double negligible) noexcept nogil:
    cdef const Given* given = <const Given*>data
    cdef double[2] low, high
    low[0], high[0] = limits_given(given, 0, x)
    low[1], high[1] = limits_given(given, 1, x)
    return bivariate(low, high, given.correlation, negligible).log_value


cdef Estimate bivariate(
    const double* low, const double* high, double correlation, double negligible
) noexcept nogil:
    """Where the log is below `negligible`, the probability has absolute accuracy only."""
    cdef double[2] a, b, breaks
    cdef double value = 0, size = 0, rho = correlation
    cdef Sum corner
    cdef Given given
    cdef Estimate result
    cdef int i, j
    for i in range(2):
        a[i], b[i] = low[i], high[i]
        if not a[i] < b[i]:
            return Estimate(-INFINITY, 0)
        # Mirror the box to the lower side, where the corners' probabilities are small.
        if a[i] + b[i] > 0:
            a[i], b[i], rho = -high[i], -low[i], -rho
    if rho == 1:
        return univariate(fmax(a[0], a[1]), fmin(b[0], b[1]))
    if rho == -1:
        return univariate(fmax(a[0], -b[1]), fmin(b[0], -a[1]))
    for i in range(2 if a[0] > -FAR else 1):
        for j in range(2 if a[1] > -FAR else 1):
            corner = orthant(a[0] if i else b[0], a[1] if j else b[1], rho)
            value += corner.value if i == j else -corner.value
            size += corner.size
    if value > 1e-290 and value > 0.01 * size:
        result.log_value = fmin(log(value), 0)
        result.relative_error = 1e-15 * size / value * (1 + result.log_value * result.log_value)
        return result
    if log(size + 1e-290) < negligible:
        return Estimate(log(fmax(value, 0)), 1)

    # The corners cancel or underflow: integrate over the less likely interval.
    i = log_between(a[1], b[1]) < log_between(a[0], b[0])
    breaks[0], breaks[1] = a[i], b[i]
    condition(&given, 0, a[1 - i], b[1 - i], rho)
    result.log_value = log_expectation(
        one_given, &given, breaks, 2, width_rounding(a[1 - i], b[1 - i]), &result.relative_error
    )
    result.relative_error += width_rounding(a[i], b[i])
    return result


cdef int add_kinks(const Given* given, double* breaks) noexcept nogil:
    """Insert where the other two variables' limits cross, if they move almost as one."""
    cdef double sign = 1 if given.correlation > 0 else -1, first, second, x
    cdef double rate = (
        given.slope[0] / given.deviation[0] - sign * given.slope[1] / given.deviation[1]
    )
    cdef int corner, k, count = 2
    for corner in range(4 if fabs(given.correlation) > 0.99 else 0):
        first = given.low[0] if corner & 1 else given.high[0]
        second = given.low[1] if corner & 2 else given.high[1]
        x = (first / given.deviation[0] - sign * second / given.deviation[1]) / rate
        if breaks[0] < x < breaks[count - 1] and fabs(x) < 1e8:
            k = count
            while breaks[k - 1] > x:
                breaks[k] = breaks[k - 1]
                k -= 1
            breaks[k] = x
            count += 1
    return count


cdef Estimate trivariate(
    const double* low, const double* high, const double* correlations
) noexcept nogil:
    """The bivariate probability given the least likely variable, integrated over that one.

    `correlations` is the 3 × 3 matrix, and none off its diagonal is ±1.
    """
    cdef double[6] breaks
    cdef double noise
    cdef Given given
    cdef Estimate result
    cdef int i = 0, j, k
    for j in range(1, 3):
        if log_between(low[j], high[j]) < log_between(low[i], high[i]):
            i = j
    j, k = (i + 1) % 3, (i + 2) % 3
    condition(&given, 0, low[j], high[j], correlations[3 * i + j])
    condition(&given, 1, low[k], high[k], correlations[3 * i + k])
    given.correlation = fmax(-1, fmin(1, (
        fma(-given.slope[0], given.slope[1], correlations[3 * j + k])
        / (given.deviation[0] * given.deviation[1])
    )))
    breaks[0], breaks[1] = low[i], high[i]
    noise = width_rounding(low[j], high[j]) + width_rounding(low[k], high[k])
    result.log_value = fmin(0, log_expectation(
        two_given, &given, breaks, add_kinks(&given, breaks), noise, &result.relative_error
    ))
    result.relative_error += width_rounding(low[i], high[i])
    return result


def bivariate_cdf(
    const double[::1] x, const double[::1] y, const double[::1] correlations, double[::1] out
):
    cdef double[2] low = [-INFINITY, -INFINITY]
    cdef double[2] high
    cdef Py_ssize_t k
    with nogil:
        for k in range(out.shape[0]):
            high[0], high[1] = x[k], y[k]
            out[k] = exp(bivariate(low, high, correlations[k], LOG_UNDERFLOW).log_value)
