# Repayments of a sinking fund that fall between coupon dates. Each is a payment of its own, with
# the interest accrued on it, and starts its period when the next coupon does. A debt is first laid
# out as if they were made with that coupon, and they are split off last.

cdef struct Instalment:
    Py_ssize_t period  # counted from the next coupon; -1 for any other event
    double time
    double amount
    double share  # of the period's interest, which has accrued by then
    double years_early  # before the coupon is paid, by the day count


cdef inline double near_a_coupon(const Plan* plan) noexcept nogil:
    """A file may give the business day of a payment, or the record date before it."""
    return 7 if plan.cycle.dated else min(7 / 365.0, 0.25 / plan.cycle.frequency)


cdef Instalment instalment_of(const Debt* d, Py_ssize_t e, double today) noexcept nogil:
    cdef const Contract* c = d.c
    cdef const Plan* plan = &d.plan
    cdef Instalment found = Instalment(-1, 0, d.events[e].value, 0, 0)
    if d.events[e].kind != PRINCIPAL_EVENT or c.type != FIXED or pays_once(c):
        return found
    cdef double when = moment_of(d, &d.events[e], today), near = near_a_coupon(plan)
    if not (found.amount > 0 and plan.today - 31 < when < c.maturity):
        return found
    cdef int number = plan.last
    if when < plan.stop:
        number = min(max(periods_back(&plan.cycle, when) - 1, plan.stop_period), plan.opening)
    if number > plan.next:
        return found
    cdef Period period = period_of(c, plan, number)
    cdef double paid = adjusted(&plan.calendar, when), due = paid_on(c, plan, number)
    cdef double years = years_accrued(c, plan, period, when), length = length_of(c, plan, period)
    if period.end - when <= near or period.start >= c.floating_from - plan.cycle.noise:
        return found
    if period.start != c.issue_date and (
        when - period.start <= near or paid <= paid_on(c, plan, number + 1)
    ):
        return found
    if years > 0 and plan.today < paid < due:
        found.period, found.time = plan.next - number, model_time(plan, paid)
        found.share = years / length
        found.years_early = length - years + year_fraction(c, &plan.cycle, period.end, due)
        found.years_early -= year_fraction(c, &plan.cycle, when, paid)
    return found


cdef Py_ssize_t count_instalments(const Debt* d, double today) noexcept nogil:
    """Two that move to one business day are one payment."""
    cdef Py_ssize_t e, count = 0
    cdef double latest = 0
    cdef Instalment one
    for e in range(d.event_count):
        one = instalment_of(d, e, today)
        if one.period >= 0:
            count, latest = count + (one.time != latest), one.time
    return count


cdef double repaid_by(const Debt* d, Py_ssize_t period, double time, double today) noexcept nogil:
    """Within that period."""
    cdef Py_ssize_t e
    cdef double total = 0
    cdef Instalment one
    for e in range(d.event_count if d.instalments else 0):
        one = instalment_of(d, e, today)
        if one.period == period and one.time <= time:
            total += one.amount
    return total


cdef void reduce_workouts(
    const Debt* d, double today, Py_ssize_t first, Workouts* out
) noexcept nogil:
    """A call redeems what is left, and its accrued interest is a share of the next payment's."""
    cdef Py_ssize_t w, e, k = 0
    cdef double opening, left, accrued, upcoming, next_interest
    cdef Instalment one
    for w in range(first, out.count):
        while k < d.count - 1 and d.times[k] <= out.times[w]:
            k += 1
        opening = balance_after(d, k)
        left = opening - repaid_by(d, k, out.times[w], today)
        out.amounts[w] *= left / opening
        accrued, upcoming, next_interest = out.shares[w] * left, INFINITY, 0
        for e in range(d.event_count):
            one = instalment_of(d, e, today)
            if one.period == k and out.times[w] < one.time <= upcoming:
                upcoming, next_interest = one.time, next_interest + one.amount * one.share
        if next_interest > 0:
            out.shares[w] = accrued / next_interest


cdef void split_off_instalments(Debt* d, double today) noexcept nogil:
    """From the last payment back, each moves up to make room."""
    cdef Py_ssize_t k, coupon, e = d.event_count - 1, to = d.count + d.instalments
    cdef double per_unit, balance = 0
    cdef Instalment one
    for k in range(d.count - 1, -1, -1):
        balance += d.principal[k]
        per_unit = d.interest[k] / balance if balance > 0 else 0
        coupon = to = to - 1
        d.times[to], d.interest[to], d.principal[to] = d.times[k], d.interest[k], d.principal[k]
        d.period_starts[to], d.yield_times[to] = d.period_starts[k], d.yield_times[k]
        d.weights[to], d.fixing_times[to] = d.weights[k], d.fixing_times[k]
        while e >= 0:
            one = instalment_of(d, e, today)
            if 0 <= one.period < k:
                break
            e -= 1
            if one.period < 0:
                continue
            if one.time != d.times[to]:
                to -= 1
                d.times[to], d.period_starts[to] = one.time, d.period_starts[coupon]
                d.yield_times[to] = max(d.yield_times[coupon] - one.years_early, 0)
                d.interest[to] = d.principal[to] = d.weights[to] = d.fixing_times[to] = 0
            d.principal[to] += one.amount
            d.interest[to] += per_unit * one.amount * one.share
            d.principal[coupon] = max(d.principal[coupon] - one.amount, 0)
            d.interest[coupon] -= per_unit * one.amount
