# The Gregorian calendar and the day counts that need nothing else, on day numbers from 1970-01-01.

cdef enum:  # in the order of instruments.conventions.DAY_COUNTS
    THIRTY_US, THIRTY_BOND, THIRTY_EUROPEAN, ACT_360, ACT_365, ACT_ICMA, ACT_ISDA, THIRTY_E_ISDA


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


cdef inline int thirty_e_isda_days(int start, int end, bint matures) noexcept nogil:
    """ISDA 2006, 4.16 (h): a month's last day is the 30th, but for a maturity in February."""
    cdef Date first = date_of(start), last = date_of(end)
    if ends_month(first):
        first.day = 30
    if ends_month(last) and not (matures and last.month % 12 == 1 and end > start):
        last.day = 30
    return 30 * (last.month - first.month) + last.day - first.day


cdef inline double actual_years(int start, int end) noexcept nogil:
    """ISDA 2006, 4.16 (b): each day is a share of its own calendar year."""
    cdef int first = date_of(start).month // 12, last = date_of(end).month // 12
    return (last - first) + (share_of_year(last, end) - share_of_year(first, start))


cdef inline double share_of_year(int year, int day) noexcept nogil:
    return (day - first_of(12 * year)) / <double>(first_of(12 * year + 12) - first_of(12 * year))
