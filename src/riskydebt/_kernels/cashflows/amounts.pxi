# What one debt pays in each period, and how it is quoted on the settlement date.

cdef struct Debt:
    const Contract* c
    Plan plan
    const Event* events  # by kind, and then in time
    Py_ssize_t event_count
    Py_ssize_t instalments  # the payments between coupon dates, for which there is room too
    Py_ssize_t count  # of the other payments, which the next seven hold
    double* times
    double* interest
    double* principal
    double* period_starts
    double* yield_times
    double* weights
    double* fixing_times
    double settlement  # a moment
    Period first
    double elapsed  # years from its start to today


cdef inline double moment_of(const Debt* d, const Event* event, double today) noexcept nogil:
    """An event's date or time, in the unit of its contract."""
    if (event.dated != 0) == d.plan.cycle.dated:
        return event.when
    return (event.when - today) / 365 if event.dated != 0 else today + rint(event.when * 365)


cdef inline double balance_after(const Debt* d, Py_ssize_t payments) noexcept nogil:
    cdef Py_ssize_t k
    cdef double balance = d.c.face
    for k in range(payments):
        balance -= d.principal[k]
    return balance


cdef void write_periods(Debt* d) noexcept nogil:
    """The times, and each period's year fraction as its interest."""
    cdef Plan plan = d.plan  # a copy, which the stores below can't be taken to change
    cdef Period period = d.first
    cdef Py_ssize_t k, count = d.count
    cdef double time = model_time(&plan, period.start), whole = 1 / plan.cycle.frequency
    cdef bint by_days = counts_days(d.c)
    for k in range(count):
        if k:
            period.start, period.end = period.end, boundary(d.c, &plan, plan.next - k)
            period.regular = plan.next - k >= plan.last_regular
        d.period_starts[k] = time
        d.times[k] = time = model_time(&plan, period.end)
        d.interest[k] = whole if period.regular and not by_days else length_of(d.c, &d.plan, period)
    if plan.calendar.rule != UNADJUSTED:
        for k in range(count):
            d.times[k] = model_time(&d.plan, paid_on(d.c, &d.plan, plan.next - k))


cdef void write_yield_times(Debt* d, Py_ssize_t current) noexcept nogil:
    """From the settlement, which falls in period `current`. The interest is still in years."""
    cdef const Plan* plan = &d.plan
    cdef Py_ssize_t k
    if counts_days(d.c) or not plan.cycle.dated:
        for k in range(current, d.count):
            d.yield_times[k] = year_fraction(
                d.c, &plan.cycle, d.settlement, paid_on(d.c, plan, plan.next - k)
            )
        return
    # The street counts whole periods, less the part accrued.
    cdef double end, years = -d.elapsed
    if d.settlement != plan.today:
        years = -year_fraction(
            d.c, &plan.cycle, period_of(d.c, plan, plan.next - current).start, d.settlement
        )
    for k in range(current, d.count):
        years += d.interest[k]
        d.yield_times[k] = years
    if plan.calendar.rule != UNADJUSTED:
        for k in range(current, d.count):
            end = boundary(d.c, plan, plan.next - k)
            d.yield_times[k] += year_fraction(d.c, &plan.cycle, end, adjusted(&plan.calendar, end))
    # Rounding may leave 1e-17 where a day count leaves no time at all.
    for k in range(current, d.count):
        if d.yield_times[k] > 1e-9:
            break
        d.yield_times[k] = 0


cdef void pay_level(
    const Contract* c, double* interest, double* principal, Py_ssize_t count
) noexcept nogil:
    """An annuity. Balances are found backwards: forwards, rounding would compound with them."""
    cdef Py_ssize_t k
    cdef double before = 0, after
    for k in range(count - 1, -1, -1):
        after = before
        before = (1 + after) / (1 + c.coupon * interest[k])
        interest[k] *= c.coupon * before
        principal[k] = before - after
    for k in range(count):
        interest[k] *= c.face / before
        principal[k] *= c.face / before


cdef Fault pay_instalments(Debt* d, double today) noexcept nogil:
    """A sinking fund. Each instalment goes with a coupon, and the rest at maturity."""
    cdef const Plan* plan = &d.plan
    cdef Py_ssize_t e, k = 0
    cdef Py_ssize_t period
    cdef double near = near_a_coupon(plan)
    cdef double when, early = 0, in_last_period = 0, final = NAN, face = d.c.face
    for e in range(d.event_count):
        if d.events[e].kind != PRINCIPAL_EVENT:
            continue
        period = instalment_of(d, e, today).period if d.instalments else -1
        if period >= 0:
            d.principal[period] += d.events[e].value
            early += d.events[e].value
            in_last_period += d.events[e].value * (period == d.count - 1)
            continue
        when = moment_of(d, &d.events[e], today)
        while k < d.count - 1 and 2 * when > (
            boundary(d.c, plan, plan.next - k) + boundary(d.c, plan, plan.next - k - 1)
        ):
            k += 1
        if fabs(boundary(d.c, plan, plan.next - k) - when) > near:
            if when <= plan.today or d.events[e].value == 0:
                continue
            if fabs(boundary(d.c, plan, plan.next + 1) - when) <= near:
                continue
            if adjusted(&plan.calendar, when) > plan.today:
                return Fault(OFF_THE_COUPON_DATES, when)
        elif k < d.count - 1:
            d.principal[k] += d.events[e].value
            early += d.events[e].value
        else:
            final = d.events[e].value if isnan(final) else final + d.events[e].value
    d.principal[d.count - 1] = face - early + in_last_period
    if fabs(early + final - face) > 1e-3 * face:  # three instalments of 33.33 pass
        return Fault(NOT_THE_FACE, early + final)
    return Fault(NOTHING_LEFT if early >= face * (1 - 1e-12) else SOUND, early)


cdef inline bint floats(const Debt* d, Py_ssize_t k) noexcept nogil:
    if d.c.type == FLOATING or isnan(d.c.floating_from):
        return d.c.type == FLOATING
    return d.period_starts[k] >= model_time(&d.plan, d.c.floating_from) - d.plan.cycle.noise


cdef double known_rate(const Debt* d, Py_ssize_t k, double today) noexcept nogil:
    """The rate of a period; only the margin, where an index is still to be added."""
    if floats(d, k):
        return d.c.current_coupon if k == 0 and not isnan(d.c.current_coupon) else d.c.margin
    cdef Py_ssize_t e
    cdef double rate = d.c.coupon
    for e in range(d.event_count):
        if d.events[e].kind == COUPON_EVENT:
            if model_time(&d.plan, moment_of(d, &d.events[e], today)) > (
                d.period_starts[k] + d.plan.cycle.noise
            ):
                break
            rate = d.events[e].value
    return rate


cdef void pay_interest(Debt* d, double today) noexcept nogil:
    """On the balance that the principal leaves, at rates that may step or float."""
    cdef const Contract* c = d.c
    cdef Py_ssize_t k
    cdef double fixing, years, balance = c.face
    for k in range(d.count):
        years = d.interest[k]
        if floats(d, k) and (k > 0 or isnan(c.current_coupon)):
            fixing = d.period_starts[k] if c.fixing_lag < 0 else d.times[k] - c.fixing_lag
            d.fixing_times[k] = max(fixing, 0)  # today's rate stands for one not given
            d.interest[k] = c.margin * (balance * years)
            if c.index_tenor != 0:  # a yield grows in model time, whatever the day count
                years = model_time(&d.plan, boundary(c, &d.plan, d.plan.next - k))
                years -= d.period_starts[k]
            d.weights[k] = balance * years
        else:
            d.interest[k] *= balance * known_rate(d, k, today)
        balance -= d.principal[k]


cdef Fault write_amounts(Debt* d, double today) noexcept nogil:
    cdef const Contract* c = d.c
    cdef Py_ssize_t k, count = d.count
    cdef Fault fault = Fault(SOUND, 0)
    cdef double yearly
    d.principal[count - 1] = c.face
    if c.type == CONSTANT_PRINCIPAL:
        for k in range(count):
            d.principal[k] = c.face / count
            d.interest[k] *= c.face * (count - k) / count * c.coupon
    elif c.type == ANNUITY:
        pay_level(c, d.interest, d.principal, count)
    elif c.type == FIXED and d.event_count == 0 and isnan(c.floating_from):
        yearly = c.face * c.coupon
        for k in range(count):
            d.interest[k] *= yearly
    else:
        fault = pay_instalments(d, today)
        pay_interest(d, today)
    return fault


cdef void write_accrued(
    const Debt* d, Py_ssize_t current, double today, double* figures, Py_ssize_t stride
) noexcept nogil:
    """Today's, and that of the settlement, which falls in period `current`."""
    cdef const Contract* c = d.c
    cdef const Plan* plan = &d.plan
    cdef Period period = d.first
    cdef double years = max(d.elapsed, 0), due, length
    if plan.today >= period.end:
        years = length_of(c, plan, period)
    cdef double yearly = c.face * known_rate(d, 0, today)
    figures[ACCRUED * stride] = yearly * years
    if d.settlement != plan.today:
        period = period_of(c, plan, plan.next - current)
        years = years_accrued(c, plan, period, d.settlement)
        yearly = balance_after(d, current)
        yearly -= repaid_by(d, current, model_time(plan, d.settlement), today)
        yearly *= known_rate(d, current, today)
    if c.ex_dividend_days > 0:
        due = adjusted(&plan.calendar, period.end)
        if d.settlement >= advanced(&plan.calendar, due, -<int>c.ex_dividend_days):
            figures[SELLERS_COUPONS * stride] = d.times[current]
            years = min(year_fraction(c, &plan.cycle, period.end, d.settlement), 0)
    figures[SETTLED_ACCRUED * stride] = yearly * years
    if floats(d, current):
        length = length_of(c, plan, period)
        figures[ACCRUED_SHARE * stride] = years / length if length > 0 else 0
