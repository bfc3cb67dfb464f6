"""The constant, continuously compounded rate that discounts cash flows to a value."""

from libc.math cimport INFINITY, NAN, exp, expm1, fabs, isfinite, log
from libc.stdint cimport int64_t

from riskydebt._kernels.common.primitives cimport exp_array

include "../common/isa.pxi"

# A shortfall below this share of the flows' worth is solved for directly: found from the value,
# the rate would have lost four digits.
cdef double SMALL = 1e-4
# Far more than is ever taken: flows from a day to a million years away need about thirty.
cdef int MOST_STEPS = 200


cdef struct Flows:
    Py_ssize_t count
    const double* amounts
    const double* times
    const double* log_discounts  # NULL for none
    double* factors  # scratch


cdef struct Worth:  # of the flows at one rate, in units of exp(scale)
    double scale
    double received
    double paid  # the negative flows, which only a floating coupon can be
    double mean  # time of the positive flows, by worth
    double variance
    double paid_moment


cdef struct Solution:
    double rate
    double duration


cdef double discount(const Flows* flows, double rate) noexcept nogil:
    """Fill the factors, scaled so that none overflows, and return the log of their scale."""
    cdef Py_ssize_t k
    cdef double exponent, scale = -INFINITY
    if rate == 0 and flows.log_discounts == NULL:
        for k in range(flows.count):
            flows.factors[k] = 1
        return 0
    for k in range(flows.count):
        exponent = -rate * flows.times[k]
        if flows.log_discounts != NULL:
            exponent += flows.log_discounts[k]
        flows.factors[k] = exponent
        if flows.amounts[k] != 0:
            scale = max(scale, exponent)
    for k in range(flows.count):
        flows.factors[k] = min(flows.factors[k] - scale, 0.0)
    exp_array(flows.factors, flows.factors, flows.count)
    return scale


cdef Worth worth_at(const Flows* flows, double rate) noexcept nogil:
    cdef Py_ssize_t k
    cdef double weight, time, received = 0, first = 0, second = 0
    cdef Worth worth
    worth.scale = discount(flows, rate)
    worth.paid = worth.paid_moment = 0
    for k in range(flows.count):
        weight, time = flows.amounts[k] * flows.factors[k], flows.times[k]
        if weight < 0:
            worth.paid -= weight
            worth.paid_moment -= weight * time
        else:
            received += weight
            first += weight * time
            second += weight * time * time
    worth.received = received
    worth.mean = first / received
    worth.variance = second / received - worth.mean * worth.mean
    return worth


cdef inline double one_less_exp(double x) noexcept nogil:
    """1 - exp(-x). Below 1e-3 the series is as exact as expm1, and several times faster."""
    if fabs(x) > 1e-3:
        return -expm1(-x)
    return x * (1 - x * (1 / 2.0 - x * (1 / 6.0 - x * (1 / 24.0 - x * (1 / 120.0)))))


cdef Solution solve_shortfall(const Flows* flows, double shortfall) noexcept nogil:
    """Newton's method on sum w (1 - exp(-rate t)) = shortfall; the factors are at rate 0."""
    cdef Py_ssize_t k
    cdef double weight, share, lost, slope, left, step
    cdef Solution found = Solution(0, NAN)
    for _ in range(MOST_STEPS):
        lost = slope = left = 0
        for k in range(flows.count):
            weight = flows.amounts[k] * flows.factors[k]
            if weight != 0:
                share = one_less_exp(found.rate * flows.times[k])
                lost += weight * share
                left += weight * (1 - share)
                slope += weight * (1 - share) * flows.times[k]
        step = (shortfall - lost) / slope
        found = Solution(found.rate + step, slope / left)
        if not fabs(step) > 1e-8 * fabs(found.rate):  # the next would be its square
            break
    return found


cdef inline double log_ratio(double above, double below) noexcept nogil:
    cdef double ratio = above / below
    return log(ratio) if 1e-300 < ratio < 1e300 else log(above) - log(below)


cdef Solution solve_one(const Flows* flows, double value, double shortfall) noexcept nogil:
    """Halley's method on the log of the flows' worth, which is convex and nearly straight."""
    cdef Py_ssize_t k
    cdef double latest = 0, earliest = INFINITY, at_once = 0
    for k in range(flows.count):
        if flows.amounts[k] > 0 and flows.times[k] > 0:
            latest = max(latest, flows.times[k])
            earliest = min(earliest, flows.times[k])
        elif flows.times[k] == 0:
            at_once += flows.amounts[k]
    if latest == 0 or not 0 <= value < INFINITY or value <= at_once != 0:
        return Solution(NAN, NAN)
    if value == 0:
        return Solution(INFINITY, earliest)

    cdef Worth worth = worth_at(flows, 0)
    cdef double unit = exp(worth.scale)
    cdef double whole = (worth.received - worth.paid) * unit
    if fabs(shortfall) < SMALL * value and fabs(whole - value) < 2 * SMALL * value:
        return solve_shortfall(flows, shortfall / unit)

    cdef double rate = 0, miss, step, curvature, owed, slope
    cdef int count
    for count in range(MOST_STEPS):
        if worth.paid == 0:
            miss = worth.scale + log_ratio(worth.received, value)
            step = miss / worth.mean
            curvature = 0.5 * step * worth.variance / worth.mean
            # Plain Newton steps can't fail on a convex function, so they take over in trouble.
            if fabs(curvature) < 0.5 and count < 10:
                step /= 1 - curvature
                if fabs(step) * latest < 1e-5:  # leaves its cube in the rate
                    return Solution(rate + step, worth.mean - worth.variance * step)
            slope = worth.mean
        else:
            owed = value * exp(-worth.scale)
            miss = log_ratio(worth.received, owed + worth.paid)
            step = miss / (worth.mean - worth.paid_moment / (owed + worth.paid))
            slope = (worth.mean * worth.received - worth.paid_moment) / owed
        if not isfinite(step):
            break
        if fabs(miss) < 1e-14 * (1 + fabs(worth.scale)) or fabs(step) < 1e-14 * fabs(rate):
            return Solution(rate + step, slope)
        rate += step
        worth = worth_at(flows, rate)
    return Solution(NAN, NAN)


def solve(
    const double[::1] amounts,
    const double[::1] times,
    const double[::1] log_discounts,
    const int64_t[::1] offsets,
    const double[::1] values,
    const double[::1] shortfalls,
    double[::1] scratch,
    double[::1] rates,
    double[::1] durations,
):
    """Each group's rate over the discounts, and its flows' mean time by worth at that rate.

    `log_discounts` and `shortfalls` may be None. `scratch` is as long as the largest group.
    Where no rate gives the value, both are NaN.
    """
    cdef Py_ssize_t j, first
    cdef Flows flows
    cdef Solution found
    cdef bint discounted = log_discounts is not None, direct = shortfalls is not None
    with nogil:
        for j in range(values.shape[0]):
            first = offsets[j]
            flows.count = offsets[j + 1] - first
            found = Solution(NAN, NAN)
            if flows.count > 0:
                flows.amounts = &amounts[first]
                flows.times = &times[first]
                flows.log_discounts = &log_discounts[first] if discounted else NULL
                flows.factors = &scratch[0]
                found = solve_one(&flows, values[j], shortfalls[j] if direct else NAN)
            rates[j] = found.rate
            durations[j] = found.duration
