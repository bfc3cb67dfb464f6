"""Yields to worst: the least of the yields to maturity and to each call."""

from libc.math cimport INFINITY, NAN, exp, expm1, fabs, isfinite, log, log1p
from libc.stdint cimport int64_t

# A call must be worse by more than rounding, so that a bond at par works out to its maturity.
cdef double CLEARLY = 1 - 1e-12
cdef int MOST_STEPS = 100


cdef struct Bond:  # what its buyer is promised, from the first payment after the settlement
    Py_ssize_t count
    const double* amounts
    const double* principal
    const double* times
    const double* yield_times
    double stream  # the continuous coupon
    double frequency
    double value


cdef struct Calls:
    Py_ssize_t count
    const double* times
    const double* yield_times
    const double* amounts
    const double* shares


cdef struct Worst:
    double quoted
    double time


cdef inline double quoted(const Bond* bond, double rate) noexcept nogil:
    return bond.frequency * expm1(rate / bond.frequency) if bond.frequency > 0 else rate


cdef inline double redemption(
    const Bond* bond, const Calls* calls, Py_ssize_t call, Py_ssize_t paid
) noexcept nogil:
    """With accrued interest, once `paid` payments are made."""
    if paid == bond.count:
        return calls.amounts[call]
    return calls.amounts[call] + calls.shares[call] * (bond.amounts[paid] - bond.principal[paid])


cdef inline bint is_last_period(const Bond* bond, double years) noexcept nogil:
    """Of a payment that is the only one left. A zero has periods too, by which it compounds."""
    cdef bint has_coupon = bond.amounts[0] != bond.principal[0]
    return bond.frequency > 0 and (has_coupon or years * bond.frequency <= 1)


cdef inline double annuity(double rate, double years) noexcept nogil:
    return -expm1(-rate * years) / rate if rate != 0 else years


cdef double rate_to_call(
    const Bond* bond, const Calls* calls, Py_ssize_t call, Py_ssize_t paid, double rate
) noexcept nogil:
    """Newton's method on the log of the flows' worth, which is convex in the continuous rate."""
    cdef Py_ssize_t k
    cdef double years = calls.yield_times[call], worth, moment, part, step = 0
    for _ in range(MOST_STEPS):
        worth = redemption(bond, calls, call, paid) * exp(-rate * years)
        moment = worth * years
        for k in range(paid):
            part = bond.amounts[k] * exp(-rate * bond.yield_times[k])
            worth, moment = worth + part, moment + part * bond.yield_times[k]
        if bond.stream != 0:
            part = annuity(rate, years)
            worth += bond.stream * part
            if fabs(rate * years) < 1e-6:
                moment += bond.stream * years * years / 2
            else:
                moment += bond.stream * (part - years * exp(-rate * years)) / rate
        if not isfinite(moment):  # the last step went too far
            step /= 2
            rate -= step
            continue
        step = log(worth / bond.value) * worth / moment
        rate += step
        if not fabs(step) * years > 1e-9:  # the next would be its square
            return rate
    return NAN


cdef Worst worst_call(const Bond* bond, const Calls* calls, Worst worst) noexcept nogil:
    """At the least yield so far, only a call that is worth less than the bond can yield less.

    So each round solves for the cheapest call alone, and two or three rounds settle any schedule.
    """
    cdef Py_ssize_t call, paid, cheapest, paid_by_cheapest = 0, first = 0
    cdef double rate, years, total, least, worth, found
    while first < calls.count and bond.count and calls.times[first] <= bond.times[0]:
        years = calls.yield_times[first]
        if not is_last_period(bond, years):
            break
        paid = calls.times[first] == bond.times[0]
        total = redemption(bond, calls, first, paid) + paid * bond.amounts[0]
        found = (total / bond.value - 1) / years
        if found < worst.quoted - (1 - CLEARLY):
            worst = Worst(found, calls.times[first])
        first += 1
    for _ in range(first, calls.count):
        rate = worst.quoted
        if bond.frequency > 0:
            rate = bond.frequency * log1p(rate / bond.frequency)
        paid, total, cheapest, least = 0, 0, -1, bond.value * CLEARLY
        for call in range(first, calls.count):
            while paid < bond.count and bond.times[paid] <= calls.times[call]:
                total += bond.amounts[paid] * exp(-rate * bond.yield_times[paid])
                paid += 1
            years = calls.yield_times[call]
            worth = total + redemption(bond, calls, call, paid) * exp(-rate * years)
            if bond.stream != 0:
                worth += bond.stream * annuity(rate, years)
            if worth < least:
                cheapest, paid_by_cheapest, least = call, paid, worth
        if cheapest < 0:
            break
        found = quoted(bond, rate_to_call(bond, calls, cheapest, paid_by_cheapest, rate))
        if not found < worst.quoted:
            break
        worst = Worst(found, calls.times[cheapest])
    return worst


def solve(
    const int64_t[::1] offsets,  # (n + 1,)
    const int64_t[::1] current,  # (n,) each debt's first payment after its settlement
    const double[::1] amounts,  # (payments,) like the next three
    const double[::1] principal,
    const double[::1] times,
    const double[::1] yield_times,
    const int64_t[::1] call_offsets,  # (n + 1,)
    const double[::1] call_times,  # (calls,) like the next three
    const double[::1] call_yield_times,
    const double[::1] call_amounts,
    const double[::1] call_shares,
    const double[::1] streams,  # (n,) like the rest
    const double[::1] frequencies,
    const double[::1] settlements,
    const double[::1] values,  # dirty, at the settlement
    double[::1] yields,  # in: to maturity, compounded; out: to worst
    double[::1] workouts,  # out: the time of that redemption; NaN where there is none
):
    cdef Py_ssize_t j, k
    cdef Bond bond
    cdef Calls calls
    cdef Worst worst
    cdef double years
    with nogil:
        for j in range(values.shape[0]):
            k = current[j]
            bond.count, bond.value = offsets[j + 1] - k, values[j]
            bond.stream, bond.frequency = streams[j], frequencies[j]
            worst = Worst(yields[j], NAN)
            if bond.count:
                bond.amounts, bond.principal = &amounts[k], &principal[k]
                bond.times, bond.yield_times = &times[k], &yield_times[k]
                worst.time = bond.times[bond.count - 1]
            if 0 < bond.value < INFINITY:
                if bond.count == 1 and is_last_period(&bond, bond.yield_times[0]):
                    # 30/360 counts no time from the 30th to the 31st.
                    years = bond.yield_times[0] or bond.times[0] - settlements[j]
                    worst.quoted = (bond.amounts[0] / bond.value - 1) / years
                k = call_offsets[j]
                if call_offsets[j + 1] > k:
                    calls = Calls(
                        call_offsets[j + 1] - k, &call_times[k], &call_yield_times[k],
                        &call_amounts[k], &call_shares[k],
                    )
                    worst = worst_call(&bond, &calls, worst)
            yields[j], workouts[j] = worst.quoted, worst.time if bond.value >= 0 else NAN
