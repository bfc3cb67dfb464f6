# A contract's interest periods: their dates, and their lengths by its day count.

cdef struct Cycle:  # the regular dates, which run both ways from `anchor`
    bint dated
    double anchor
    double frequency
    double noise  # moments closer than this are one
    int months
    int month
    int day  # 31 keeps to month ends


# Periods are numbered as the cycle's dates are, downwards in time: period n ends on `boundary` n.
cdef struct Plan:
    Cycle cycle
    Calendar calendar
    double today
    double stop  # the last coupon date if one is given, and otherwise the maturity
    int stop_period  # which ends there; the ones before it end on the cycle
    int last_regular
    int opening  # the period that ends on the first coupon date; NEVER if none is given
    int next  # the first that is still to be paid
    int last


cdef struct Period:
    double start
    double end
    bint regular


cdef enum:
    NEVER = 1 << 30


cdef inline Cycle cycle_through(const Contract* c, double anchor) noexcept nogil:
    cdef Cycle cycle
    cdef Date date
    cycle.dated = c.dated != 0
    cycle.anchor = anchor
    cycle.frequency = c.frequency if c.frequency > 0 else 2  # a zero's yield is semiannual
    # Half a minute and a float32's rounding: no coupon comes of 0.1 * 3, or of 0.416667.
    cycle.noise = 0 if cycle.dated else 1e-6 + 1e-7 * fabs(anchor)
    cycle.months = cycle.month = cycle.day = 0
    if cycle.dated:
        date = date_of(<int>anchor)
        cycle.months = <int>(12 / cycle.frequency)
        cycle.month = date.month
        cycle.day = 31 if c.end_of_month != 0 and ends_month(date) else date.day
    return cycle


cdef inline double moment(const Cycle* cycle, int back) noexcept nogil:
    """The cycle's date `back` periods before its anchor."""
    cdef int month
    cdef double years, tidy
    if cycle.dated:
        month = cycle.month - back * cycle.months
        if cycle.day <= 28:
            return first_of(month) + cycle.day - 1
        return min(first_of(month) + cycle.day, first_of(month + 1)) - 1
    # 2.3 - 1 is not 1.3, yet two debts that pay at one time must say so to the last bit.
    # Days, weeks, months and six decimals are all whole multiples of 1 / 8.541e9.
    years = cycle.anchor - back / cycle.frequency
    tidy = rint(years * 8.541e9) / 8.541e9
    return tidy if fabs(tidy - years) <= 1e-15 * max(fabs(cycle.anchor), years) else years


cdef inline int periods_back(const Cycle* cycle, double when) noexcept nogil:
    """The number of the cycle's last date that is not after `when`."""
    if not cycle.dated:
        return <int>ceil((cycle.anchor - when - cycle.noise) * cycle.frequency)
    cdef int months = cycle.month - date_of(<int>when).month
    cdef int back = (months if months >= 0 else months - cycle.months + 1) // cycle.months
    return back + (moment(cycle, back) > when)


cdef inline bint on_cycle(const Cycle* cycle, double when) noexcept nogil:
    return fabs(moment(cycle, periods_back(cycle, when)) - when) <= cycle.noise


cdef inline double periods_to_anchor(const Cycle* cycle, double when) noexcept nogil:
    cdef int count = periods_back(cycle, when)
    cdef double before = moment(cycle, count)
    return count - (when - before) / (moment(cycle, count - 1) - before)


cdef double year_fraction(
    const Contract* c, const Cycle* cycle, double start, double end
) noexcept nogil:
    """Negative where the end comes first."""
    if not cycle.dated:
        return end - start
    if end < start:
        return -year_fraction(c, cycle, end, start)
    if c.day_count == ACT_360:
        return (end - start) / 360
    if c.day_count == ACT_365:
        return (end - start) / 365
    if c.day_count == ACT_ICMA:
        return (periods_to_anchor(cycle, start) - periods_to_anchor(cycle, end)) / cycle.frequency
    if c.day_count == ACT_ISDA:
        return actual_years(<int>start, <int>end)
    if c.day_count == THIRTY_E_ISDA:
        return thirty_e_isda_days(<int>start, <int>end, end == c.maturity) / 360.0
    return thirty_360_days(<int>c.day_count, <int>start, <int>end) / 360.0


cdef inline bint counts_days(const Contract* c) noexcept nogil:
    """Whether even a regular period is as long as its days, and not 1 / frequency."""
    return c.dated != 0 and (
        c.day_count == ACT_360 or c.day_count == ACT_365 or c.day_count == ACT_ISDA
    )


cdef inline bint pays_once(const Contract* c) noexcept nogil:
    if c.type == ZERO or c.continuous != 0:
        return True
    return c.type == FIXED and c.coupon == 0 and isnan(c.floating_from) and isnan(c.coupon_schedule)


cdef inline double boundary(const Contract* c, const Plan* plan, int period) noexcept nogil:
    if period > plan.stop_period:
        return moment(&plan.cycle, period)
    return plan.stop if period == plan.stop_period else c.maturity


cdef inline double paid_on(const Contract* c, const Plan* plan, int period) noexcept nogil:
    return adjusted(&plan.calendar, boundary(c, plan, period))


cdef inline double model_time(const Plan* plan, double when) noexcept nogil:
    return (when - plan.today) / 365 if plan.cycle.dated else when


cdef void make_plan(const Contract* c, double today, Calendar calendar, Plan* plan) noexcept nogil:
    """All of it but `next`."""
    cdef bint once = pays_once(c)
    cdef bint odd_last = not once and c.last_coupon_date < c.maturity - 1e-6
    plan.calendar = calendar
    plan.today = today if c.dated != 0 else 0
    plan.stop = c.last_coupon_date if odd_last else c.maturity
    plan.stop_period = plan.last_regular = plan.last = 0
    plan.opening = NEVER
    if c.type == PERPETUAL:
        plan.cycle = Cycle(c.dated != 0, 0, 2, 0, 6, 0, 1)
        return
    plan.cycle = cycle_through(c, plan.stop)
    if not once and not isnan(c.first_coupon_date):
        if not on_cycle(&plan.cycle, c.first_coupon_date):
            plan.cycle = cycle_through(c, c.first_coupon_date)
            plan.stop_period = plan.last_regular = periods_back(&plan.cycle, plan.stop)
            plan.stop_period -= not on_cycle(&plan.cycle, plan.stop)
        plan.opening = periods_back(&plan.cycle, c.first_coupon_date)
    if plan.stop_period == plan.last_regular:
        if not plan.cycle.dated:
            plan.stop = moment(&plan.cycle, plan.stop_period)
        if odd_last and moment(&plan.cycle, plan.stop_period - 1) == c.maturity:
            plan.last_regular -= 1
    plan.last = plan.stop_period - odd_last


cdef inline int next_period(const Contract* c, const Plan* plan) noexcept nogil:
    cdef double after = c.issue_date if c.issue_date > plan.today else plan.today
    cdef int period = plan.last
    if pays_once(c):
        return period
    if plan.stop > after + plan.cycle.noise:
        period = min(max(periods_back(&plan.cycle, after) - 1, plan.stop_period), plan.opening)
    if plan.calendar.rule == UNADJUSTED:
        return period
    if period > plan.last and paid_on(c, plan, period) <= plan.today:  # it was paid early
        return period - 1
    if period < plan.opening and paid_on(c, plan, period + 1) > plan.today:  # it is paid late
        return period + (not boundary(c, plan, period + 1) <= c.issue_date)
    return period


cdef inline Period period_of(const Contract* c, const Plan* plan, int number) noexcept nogil:
    cdef Period period = Period(
        boundary(c, plan, number + 1), boundary(c, plan, number), number >= plan.last_regular
    )
    cdef double noise = plan.cycle.noise
    if number == plan.next:
        if c.issue_date > period.start + noise or (
            number == plan.opening and c.issue_date < period.start - noise
        ):
            period.start, period.regular = c.issue_date, False
        elif fabs(period.start - plan.today) <= noise:
            period.start = plan.today
    return period


cdef inline double length_of(const Contract* c, const Plan* plan, Period period) noexcept nogil:
    if period.regular and not counts_days(c):
        return 1 / plan.cycle.frequency
    return year_fraction(c, &plan.cycle, period.start, period.end)


cdef inline double years_accrued(
    const Contract* c, const Plan* plan, Period period, double when
) noexcept nogil:
    if when >= period.end:  # and the payment waits for a business day
        return length_of(c, plan, period)
    return year_fraction(c, &plan.cycle, period.start, when) if when > period.start else 0
