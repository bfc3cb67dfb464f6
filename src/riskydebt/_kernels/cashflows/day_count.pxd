# The Gregorian calendar and the 30/360 day counts, on day numbers from 1970-01-01.

cdef enum:  # in the order of instruments.conventions.DAY_COUNTS
    THIRTY_US, THIRTY_BOND, THIRTY_EUROPEAN, ACT_360, ACT_365, ACT_ICMA


cdef struct Date:
    int month  # 12 × year + the month, from 0 for January
    int day


cdef inline int first_of(int month) noexcept nogil:
    """The day number of a month's first day."""
    # In years that start in March the leap day comes last, and five months have 153 days.
    # The extra 400 years keep every quotient positive.
    cdef unsigned int shifted = month - 2 + 4800
    cdef unsigned int year = shifted // 12
    cdef unsigned int days = 365 * year + year // 4 - year // 100 + year // 400
    return <int>(days + (153 * (shifted % 12) + 2) // 5) - 865565


cdef inline Date date_of(int number) noexcept nogil:
    cdef int month = <int>((number + 719528) / 30.436875)  # at most one month out
    if first_of(month) > number:
        month -= 1
    elif first_of(month + 1) <= number:
        month += 1
    cdef Date date
    date.month = month
    date.day = number - first_of(month) + 1
    return date


cdef inline bint ends_month(Date date) noexcept nogil:
    return date.day == first_of(date.month + 1) - first_of(date.month)


cdef inline int thirty_360_days(int day_count, int start, int end) noexcept nogil:
    """By the SIA's rule for 30/360 US, and by ISDA 2006, 4.16 (f) and (g), for the others."""
    cdef Date first = date_of(start), last = date_of(end)
    # February comes before the rule of the 31st, so 28 February to 31 March is 30 days.
    if day_count == THIRTY_US and first.month % 12 == 1 and ends_month(first):
        if last.month % 12 == 1 and ends_month(last):
            last.day = 30
        first.day = 30
    first.day = min(first.day, 30)
    if first.day == 30 or day_count == THIRTY_EUROPEAN:
        last.day = min(last.day, 30)
    return 30 * (last.month - first.month) + last.day - first.day
