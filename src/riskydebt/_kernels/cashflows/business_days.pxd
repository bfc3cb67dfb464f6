# Business days, on day numbers from 1970-01-01.

from riskydebt._kernels.cashflows.day_count cimport date_of


cdef enum:  # in the order of instruments.conventions.BUSINESS_DAYS
    UNADJUSTED, FOLLOWING, MODIFIED_FOLLOWING, PRECEDING, MODIFIED_PRECEDING


cdef struct Calendar:
    const unsigned char* holidays  # 1 on a holiday, by day number
    Py_ssize_t known  # how many days that covers; beyond them only weekends are closed
    int rule


cdef inline bint is_closed(const Calendar* calendar, int day) noexcept nogil:
    # Day 2 is a Saturday. Whole weeks are added to keep the remainder positive.
    if (day - 2 + 7_000_000) % 7 < 2:
        return True
    return 0 <= day < calendar.known and calendar.holidays[day]


cdef inline int open_from(const Calendar* calendar, int day, int step) noexcept nogil:
    while is_closed(calendar, day):
        day += step
    return day


cdef inline double adjusted(const Calendar* calendar, double due) noexcept nogil:
    """The day on which a payment is made."""
    if calendar.rule == UNADJUSTED:
        return due
    cdef int step = 1 if calendar.rule <= MODIFIED_FOLLOWING else -1
    cdef int day = open_from(calendar, <int>due, step)
    if day != due and (calendar.rule == MODIFIED_FOLLOWING or calendar.rule == MODIFIED_PRECEDING):
        if date_of(day).month != date_of(<int>due).month:
            return open_from(calendar, <int>due, -step)
    return day


cdef inline double advanced(const Calendar* calendar, double start, int count) noexcept nogil:
    """So many business days later; or earlier, for a negative count."""
    cdef int day = <int>start, step = 1 if count > 0 else -1
    for _ in range(count * step):
        day = open_from(calendar, day + step, step)
    return day
