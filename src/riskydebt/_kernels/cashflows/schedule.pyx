"""Lays out the payments of sound contracts: coupon dates, accrual and amortisation.

A moment is a day number for a dated contract, and years from today for any other.
"""

from libc.math cimport ceil, fabs, isnan, rint
from libc.stdint cimport int64_t
from libc.string cimport memset

from riskydebt._kernels.cashflows.day_count cimport (
    ACT_360, ACT_365, ACT_ICMA, Date, date_of, ends_month, first_of, thirty_360_days,
)


cdef enum:  # in the order of instruments.conventions.TYPES
    FIXED, ZERO, ANNUITY, CONSTANT_PRINCIPAL, FLOATING, PERPETUAL

cdef enum:  # the rows of `payments`
    TIME, INTEREST, PRINCIPAL, PERIOD_START, YIELD_TIME, WEIGHT, FIXING_TIME

cdef enum:  # the rows of `figures`
    ACCRUED, COMPOUNDING, CONTINUOUS_COUPON


cdef struct Contract:  # what is read of instruments.contract.Contract, by name
    double type
    double face
    double coupon
    double frequency
    double continuous
    double day_count
    double dated
    double maturity
    double issue_date
    double first_coupon_date
    double margin
    double current_coupon
    double fixing_lag
    double index_tenor
    double seniority
    double writedown


cdef struct Cycle:  # the regular dates that run back from `end`
    bint dated
    double end
    double frequency
    double noise  # moments closer than this are one
    int months
    int month
    int day  # 31 keeps to month ends


cdef struct Plan:
    Cycle cycle
    double today
    int regular  # payments on the cycle
    bint leading  # the first coupon date, which need not be on it, is still to come


cdef inline Cycle cycle_to(const Contract* c, double end) noexcept nogil:
    cdef Cycle cycle
    cdef Date date
    cycle.dated = c.dated != 0
    cycle.end = end
    cycle.frequency = c.frequency if c.frequency > 0 else 2  # a zero's yield is semiannual
    # Half a minute and a float32's rounding: no coupon comes of 0.1 * 3, or of 0.416667.
    cycle.noise = 0 if cycle.dated else 1e-6 + 1e-7 * fabs(end)
    cycle.months = cycle.month = cycle.day = 0
    if cycle.dated:
        date = date_of(<int>end)
        cycle.months = <int>(12 / cycle.frequency)
        cycle.month = date.month
        cycle.day = 31 if ends_month(date) else date.day
    return cycle


cdef inline double moment(const Cycle* cycle, int back) noexcept nogil:
    """The cycle's date `back` periods before its end."""
    cdef int month
    cdef double years, tidy
    if cycle.dated:
        month = cycle.month - back * cycle.months
        if cycle.day <= 28:
            return first_of(month) + cycle.day - 1
        return min(first_of(month) + cycle.day, first_of(month + 1)) - 1
    # 2.3 - 1 is not 1.3, yet two debts that pay at one time must say so to the last bit.
    # Days, weeks, months and six decimals are all whole multiples of 1 / 8.541e9.
    years = cycle.end - back / cycle.frequency
    tidy = rint(years * 8.541e9) / 8.541e9
    return tidy if fabs(tidy - years) <= 1e-15 * fabs(cycle.end) else years


cdef inline int dates_after(const Cycle* cycle, double when) noexcept nogil:
    if when >= cycle.end:
        return 0
    if not cycle.dated:
        return <int>ceil((cycle.end - when - cycle.noise) * cycle.frequency)
    cdef int back = (cycle.month - date_of(<int>when).month) // cycle.months
    return back + (moment(cycle, back) > when)


cdef inline double periods_to_end(const Cycle* cycle, double when) noexcept nogil:
    cdef int count = dates_after(cycle, when)
    cdef double before = moment(cycle, count)
    return count - (when - before) / (moment(cycle, count - 1) - before)


cdef double year_fraction(
    const Contract* c, const Cycle* cycle, double start, double end
) noexcept nogil:
    if not cycle.dated:
        return end - start
    if c.day_count == ACT_360:
        return (end - start) / 360
    if c.day_count == ACT_365:
        return (end - start) / 365
    if c.day_count == ACT_ICMA:
        return (periods_to_end(cycle, start) - periods_to_end(cycle, end)) / cycle.frequency
    return thirty_360_days(<int>c.day_count, <int>start, <int>end) / 360.0


cdef inline bint pays_once(const Contract* c) noexcept nogil:
    return c.type == ZERO or (c.type == FIXED and (c.coupon == 0 or c.continuous != 0))


cdef inline Plan plan_of(const Contract* c, double today) noexcept nogil:
    cdef Plan plan
    plan.cycle = cycle_to(c, c.maturity)
    plan.today = today if c.dated != 0 else 0
    plan.leading = False
    plan.regular = 1
    if pays_once(c):
        return plan
    cdef double after = plan.today
    if c.issue_date > after:
        after = c.issue_date
    if c.first_coupon_date > after + plan.cycle.noise:
        after = c.first_coupon_date
        plan.leading = True
    plan.regular = max(dates_after(&plan.cycle, after), 0 if plan.leading else 1)
    return plan


cdef inline double model_time(const Plan* plan, double when) noexcept nogil:
    return (when - plan.today) / 365 if plan.cycle.dated else when


cdef double lay_out_periods(
    const Contract* c, const Plan* plan, double[:, ::1] payments, Py_ssize_t at
) noexcept nogil:
    """Write the times, and each period's year fraction as its interest; return that accrued."""
    cdef const Cycle* cycle = &plan.cycle
    cdef Cycle reference = plan.cycle  # of the period in hand, for ACT/ACT ICMA
    cdef int back = plan.regular + plan.leading - 1
    cdef double end = moment(cycle, back), start = moment(cycle, back + 1)
    cdef bint regular = True
    cdef double opened = c.first_coupon_date
    if plan.leading or isnan(opened):
        opened = c.issue_date

    if plan.leading and fabs(c.first_coupon_date - end) > cycle.noise:
        end = c.first_coupon_date
        reference = cycle_to(c, end)
        start = moment(&reference, 1)
    if opened > start + cycle.noise or (plan.leading and opened < start - cycle.noise):
        start = opened
        regular = False
    if fabs(start - plan.today) <= cycle.noise and regular:
        start = plan.today

    cdef double accrued, fraction, yield_time
    if start <= plan.today:
        accrued = year_fraction(c, &reference, start, plan.today)
    else:
        accrued = -year_fraction(c, &reference, plan.today, start)
    # The street counts whole periods less the part accrued; the actual counts take each day.
    cdef bint by_days = not cycle.dated or c.day_count == ACT_360 or c.day_count == ACT_365
    cdef double period = 1 / cycle.frequency, time = model_time(plan, start)
    yield_time = -accrued
    while True:
        fraction = period if regular else year_fraction(c, &reference, start, end)
        yield_time = year_fraction(c, cycle, plan.today, end) if by_days else yield_time + fraction
        payments[PERIOD_START, at] = time
        time = model_time(plan, end)
        payments[TIME, at] = time
        payments[INTEREST, at] = fraction
        # Rounding may leave 1e-17 where a day count leaves no time at all.
        payments[YIELD_TIME, at] = yield_time if by_days or yield_time > 1e-9 else 0
        if back == 0:
            return max(accrued, 0)
        regular = end != c.first_coupon_date or end == moment(cycle, back)
        if not regular:
            reference = plan.cycle
        back -= 1
        at += 1
        start = end
        end = moment(cycle, back)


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


cdef double pay_floating(
    const Contract* c, double[:, ::1] payments, Py_ssize_t first, Py_ssize_t stop
) noexcept nogil:
    """Returns the known part of the current period's rate."""
    cdef Py_ssize_t k
    cdef double fixing
    cdef bint fixed = not isnan(c.current_coupon)
    if fixed:
        payments[INTEREST, first] *= c.face * c.current_coupon
    for k in range(first + fixed, stop):
        fixing = payments[TIME, k] - c.fixing_lag
        if c.fixing_lag < 0:
            fixing = payments[PERIOD_START, k]
        payments[FIXING_TIME, k] = max(fixing, 0)  # today's rate stands for one not given
        payments[WEIGHT, k] = c.face * payments[INTEREST, k]
        payments[INTEREST, k] = c.margin * payments[WEIGHT, k]
    return c.current_coupon if fixed else c.margin


cdef double lay_out_one(
    const Contract* c, const Plan* plan, double[:, ::1] payments, Py_ssize_t first
) noexcept nogil:
    """Returns the accrued interest."""
    cdef Py_ssize_t k, count = plan.regular + plan.leading, stop = first + count
    cdef double* interest = &payments[INTEREST, first]
    cdef double* principal = &payments[PRINCIPAL, first]
    cdef double end, rate = c.coupon
    payments[PRINCIPAL, stop - 1] = c.face
    if pays_once(c):
        end = moment(&plan.cycle, 0)
        payments[TIME, first] = payments[YIELD_TIME, first] = model_time(plan, end)
        if c.continuous == 0:
            payments[YIELD_TIME, first] = year_fraction(c, &plan.cycle, plan.today, end)
        return 0

    cdef double accrued = lay_out_periods(c, plan, payments, first)
    if c.type == FIXED:
        for k in range(count):
            interest[k] *= c.face * rate
    elif c.type == CONSTANT_PRINCIPAL:
        for k in range(count):
            principal[k] = c.face / count
            interest[k] *= c.face * (count - k) / count * rate
    elif c.type == ANNUITY:
        pay_level(c, interest, principal, count)
    else:
        rate = pay_floating(c, payments, first, stop)
    return c.face * rate * accrued


def term_names():
    """The fields of a record of `contracts`, in order."""
    cdef Contract blank
    memset(&blank, 0, sizeof(Contract))
    return tuple(<dict>blank)


def count_payments(const Contract[::1] contracts, double today, int64_t[::1] offsets):
    """Write where each contract's payments start, and return how many there are in all."""
    cdef Py_ssize_t j
    cdef const Contract* c
    cdef Plan plan
    cdef int64_t total = 0
    with nogil:
        offsets[0] = 0
        for j in range(contracts.shape[0]):
            c = &contracts[j]
            if c.type != PERPETUAL:
                if not can_lay_out(c, today):
                    with gil:
                        raise ValueError(f"contract {j} is unsound: check its terms first")
                plan = plan_of(c, today)
                total += plan.regular + plan.leading
            offsets[j + 1] = total
    return total


cdef inline bint can_lay_out(const Contract* c, double today) noexcept nogil:
    """Far looser than instruments.rules: just what keeps the integers above in range."""
    if c.first_coupon_date > c.maturity or (c.first_coupon_date < c.maturity - 4e6):
        return False
    if c.issue_date >= c.maturity or (c.issue_date < c.maturity - 4e6):
        return False
    if c.dated == 0:
        return 0 < c.maturity <= 1e3 and 0 <= c.frequency <= 1e3
    return (
        -719162 <= today < c.maturity <= 3e6
        and not c.issue_date < -719162
        and (c.frequency == 0 or 1 <= c.frequency <= 12)
    )


def lay_out(
    const Contract[::1] contracts,
    double today,
    const int64_t[::1] offsets,
    double[:, ::1] payments,
    double[:, ::1] figures,
):
    """Fill `payments` and `figures`, which start as zeros, at the offsets counted above."""
    cdef Py_ssize_t j
    cdef const Contract* c
    cdef Plan plan
    with nogil:
        for j in range(contracts.shape[0]):
            c = &contracts[j]
            if c.type != PERPETUAL:
                plan = plan_of(c, today)
                figures[ACCRUED, j] = lay_out_one(c, &plan, payments, offsets[j])
                if c.continuous == 0:
                    figures[COMPOUNDING, j] = plan.cycle.frequency
            if c.continuous != 0:
                figures[CONTINUOUS_COUPON, j] = c.face * c.coupon
