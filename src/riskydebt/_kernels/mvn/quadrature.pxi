# Adaptive Clenshaw-Curtis quadrature of a log-concave function against the normal density. Part of
# exact.pyx.
#
# The rule is closed, so a step or a peak can't hide between a panel's end and its first node.
# Panels are kept in logs, so the result has relative accuracy however small it is.

from libc.math cimport INFINITY, M_PI, cos, exp, fabs, fmax, fmin, log, sqrt

from riskydebt._kernels.mvn.normal cimport log_density


# The log of a probability given x, which must be concave in x. A value below `negligible`
# need only be right in its absolute size.
ctypedef double (*Conditional)(double x, const void* data, double negligible) noexcept nogil


cdef enum:
    ORDER = 32
    MOST_PANELS = 120


# Mass below e^-40 of the peak is lost in rounding.
cdef double DEPTH = 40
cdef double TOLERANCE = 1e-13

cdef double[ORDER + 1] NODES
cdef double[ORDER + 1] WEIGHTS
cdef double[ORDER + 1] COARSE_WEIGHTS


cdef struct Panel:
    double low
    double high
    double log_scale
    double value
    double error


cdef struct Integrand:
    Conditional conditional
    const void* data
    double peak  # the largest log value so far


cdef double clenshaw_curtis_weight(int node, int order) noexcept:
    cdef double total = 1
    cdef int j
    for j in range(1, order // 2 + 1):
        total -= (1 if 2 * j == order else 2) * cos(2 * M_PI * j * node / order) / (4 * j * j - 1)
    return (1 if node % order == 0 else 2) * total / order


cdef void tabulate_rule() noexcept:
    cdef int k
    for k in range(ORDER + 1):
        NODES[k] = cos(M_PI * k / ORDER)
        WEIGHTS[k] = clenshaw_curtis_weight(k, ORDER)
        COARSE_WEIGHTS[k] = 0 if k % 2 else clenshaw_curtis_weight(k // 2, ORDER // 2)


tabulate_rule()


cdef inline double evaluate(Integrand* f, double x) noexcept nogil:
    cdef double value = log_density(x)
    value += f.conditional(x, f.data, f.peak - value - 8)
    f.peak = fmax(f.peak, value)
    return value


cdef Panel integrate_panel(Integrand* f, double low, double high) noexcept nogil:
    cdef double[ORDER + 1] logs
    cdef double half = 0.5 * (high - low), top = -INFINITY, fine = 0, coarse = 0, value
    cdef int k
    for k in range(ORDER + 1):
        logs[k] = evaluate(f, low + half * (1 + NODES[k]))
        top = fmax(top, logs[k])
    if top > -INFINITY:
        for k in range(ORDER + 1):
            value = half * exp(logs[k] - top)
            fine += WEIGHTS[k] * value
            coarse += COARSE_WEIGHTS[k] * value
    return Panel(low, high, top, fine, fabs(fine - coarse))


cdef double log_expectation(
    Conditional conditional,
    const void* data,
    const double* breaks,
    int count,
    double noise,
    double* relative_error,
) noexcept nogil:
    """ln ∫ φ(x) exp(conditional(x)) dx from the first of the sorted breaks to the last.

    Where the integrand is positive anywhere, it must be so in the middle of some piece.
    `noise` is the relative rounding error of its values, which no refinement can beat.
    """
    cdef Panel[MOST_PANELS] panels
    cdef Integrand f = Integrand(conditional, data, -INFINITY)
    cdef double low, high, middle, reach, scale, total, error, largest
    cdef int k, worst, used = 0
    relative_error[0] = 0
    for k in range(count - 1):
        low, high = breaks[k], breaks[k + 1]
        middle = fmin(0.5 * (high - low), 1)
        evaluate(&f, fmin(fmax(0, low + middle), high - middle))
    if f.peak == -INFINITY:
        return -INFINITY
    # The integrand is below the density, which bounds where it can matter.
    reach = sqrt(2 * (DEPTH - f.peak)) * (1 + 1e-12)
    for k in range(count - 1):
        low, high = fmax(breaks[k], -reach), fmin(breaks[k + 1], reach)
        if low < high:
            panels[used] = integrate_panel(&f, low, high)
            used += 1

    while True:
        total, error, largest, worst = 0, 0, 0, 0
        for k in range(used):
            scale = exp(panels[k].log_scale - f.peak)
            total += scale * panels[k].value
            error += scale * panels[k].error
            if scale * panels[k].error > largest:
                largest, worst = scale * panels[k].error, k
        if used == MOST_PANELS or (
            total > 0 and error <= total * (TOLERANCE + noise - 1e-15 * f.peak)
        ):
            break
        low, high = panels[worst].low, panels[worst].high
        middle = 0.5 * (low + high)
        panels[worst] = integrate_panel(&f, low, middle)
        panels[used] = integrate_panel(&f, middle, high)
        used += 1
    if not total > 0:
        # The peak is narrower than the spacing of doubles, so its log is all of the answer.
        return f.peak
    relative_error[0] = error / total + noise + 1e-15 * (10 - f.peak)
    return f.peak + log(total)
