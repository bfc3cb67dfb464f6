# When one debt can be called or put, and the dates to which its yield to worst is taken.

# A bond that can be called already is quoted to the end of the usual notice.
cdef double NOTICE_DAYS = 30


cdef struct Exercises:  # of all the debts so far
    Py_ssize_t count
    double* times
    double* amounts


cdef struct Workouts:
    Py_ssize_t count
    double* times
    double* yield_times
    double* amounts
    double* shares


cdef inline bint is_american(const Contract* c) noexcept nogil:
    """With a continuous coupon, any day is a coupon date."""
    return c.call_style == AMERICAN or (c.call_style == BERMUDAN and c.continuous != 0)


cdef inline double last_time(const Debt* d) noexcept nogil:
    return d.times[d.count - 1] if d.count else INFINITY


cdef inline double time_of(const Debt* d, const Event* event, double today) noexcept nogil:
    """An exercise moves to a business day as a payment does; infinite from the maturity on."""
    cdef double when = moment_of(d, event, today)
    if when >= d.c.maturity:
        return INFINITY
    if d.plan.calendar.rule != UNADJUSTED:
        return model_time(&d.plan, adjusted(&d.plan.calendar, when))
    return (event.when - today) / 365 if event.dated != 0 else event.when


cdef inline void add(Exercises* out, Py_ssize_t first, double time, double amount) noexcept nogil:
    """A later entry for the same time stands in for the earlier."""
    out.count -= out.count > first and out.times[out.count - 1] >= time
    out.times[out.count], out.amounts[out.count] = time, amount
    out.count += 1


cdef void write_windows(const Debt* d, double today, Exercises* out) noexcept nogil:
    """American calls. Of those that have begun, only the last is left."""
    cdef Py_ssize_t e, first = out.count
    cdef double time
    for e in range(d.event_count):
        if d.events[e].kind == CALL_EVENT:
            time = time_of(d, &d.events[e], today)
            if time < last_time(d):
                add(out, first, max(time, 0), d.events[e].value * d.c.face / 100)


cdef void write_dates(
    const Debt* d, int kind, bint coupon_dates, double today, Exercises* out
) noexcept nogil:
    """The listed dates that are to come; with `coupon_dates`, those too, from the first on."""
    cdef Py_ssize_t e, k = 0, first = out.count
    cdef double time, amount = NAN, noise = d.plan.cycle.noise
    for e in range(d.event_count + 1):
        if e < d.event_count and d.events[e].kind != kind:
            continue
        time = time_of(d, &d.events[e], today) if e < d.event_count else INFINITY
        while k < d.count - 1 and d.times[k] < time - noise:
            if coupon_dates and not isnan(amount):
                add(out, first, d.times[k], amount)
            k += 1
        if time >= last_time(d) - noise:
            return
        amount = d.events[e].value * d.c.face / 100
        if k < d.count and d.times[k] <= time + noise:
            time = d.times[k]
        if time > 0:
            add(out, first, time, amount)


cdef void write_workouts(
    const Debt* d, const Exercises* calls, Py_ssize_t first, Workouts* out
) noexcept nogil:
    """Each call after the settlement; in an American window, its coupon dates too."""
    cdef Py_ssize_t e, k = 0
    cdef double time, until, settled = model_time(&d.plan, d.settlement)
    cdef double soonest = settled, noise = d.plan.cycle.noise, balance = d.c.face
    cdef bint american = is_american(d.c)
    for e in range(first, calls.count):
        time = calls.times[e]
        until = calls.times[e + 1] if e + 1 < calls.count else last_time(d)
        if american and time <= settled:
            soonest = settled + NOTICE_DAYS / 365
            if d.plan.cycle.dated:
                soonest = model_time(&d.plan, d.settlement + NOTICE_DAYS)
        time = max(time, soonest)
        while settled < time < until - noise:
            while k < d.count - 1 and d.times[k] <= time + noise:
                balance -= d.principal[k]
                k += 1
            if k and d.times[k - 1] >= time - noise:
                time = d.times[k - 1]
            add_workout(d, k, time, calls.amounts[e] * (balance / d.c.face), out)
            time = d.times[k] if american and d.count else INFINITY


cdef inline void add_workout(
    const Debt* d, Py_ssize_t k, double time, double amount, Workouts* out
) noexcept nogil:
    """A redemption once `k` payments are made."""
    cdef const Contract* c = d.c
    cdef const Plan* plan = &d.plan
    cdef double when = plan.today + rint(365 * time) if plan.cycle.dated else time
    cdef double share = 0, years, length
    cdef Period period
    if c.continuous != 0:
        years = time - model_time(plan, d.settlement)
    elif pays_once(c):
        years = year_fraction(c, &plan.cycle, d.settlement, when)
    elif k and time == d.times[k - 1]:  # a coupon date, on which nothing has accrued
        years = d.yield_times[k - 1]
    else:
        period = period_of(c, plan, plan.next - k)
        length = length_of(c, plan, period)
        share = years_accrued(c, plan, period, when) / length if length > 0 else 0
        years = d.yield_times[k] - length + year_fraction(c, &plan.cycle, period.start, when)
        years -= year_fraction(c, &plan.cycle, period.end, adjusted(&plan.calendar, period.end))
    out.times[out.count], out.amounts[out.count], out.shares[out.count] = time, amount, share
    # 30/360 counts no time from the 30th to the 31st.
    out.yield_times[out.count] = years if years > 1e-9 else time - model_time(plan, d.settlement)
    out.count += 1
