"""Lays out the payments of sound contracts: dates, accrual, amortisation, calls and puts.

A moment is a day number for a dated contract, and years from today for any other.
"""

import numpy as np

from libc.math cimport INFINITY, NAN, ceil, fabs, floor, isnan, rint
from libc.stdint cimport int64_t
from libc.string cimport memset

from riskydebt._kernels.cashflows.business_days cimport (
    FOLLOWING, UNADJUSTED, Calendar, adjusted, advanced,
)
from riskydebt._kernels.cashflows.day_count cimport (
    ACT_360, ACT_365, ACT_ICMA, ACT_ISDA, THIRTY_E_ISDA, Date, actual_years, date_of, ends_month,
    first_of, thirty_360_days, thirty_e_isda_days,
)


cdef enum:  # in the order of instruments.conventions.TYPES
    FIXED, ZERO, ANNUITY, CONSTANT_PRINCIPAL, FLOATING, PERPETUAL

cdef enum:  # of instruments.conventions.CALL_STYLES
    AMERICAN, BERMUDAN, EUROPEAN, MAKE_WHOLE

cdef enum:  # of instruments.conventions.EVENTS
    CALL_EVENT, PUT_EVENT, COUPON_EVENT, PRINCIPAL_EVENT

cdef enum:  # of instruments.schedule._FAULTS
    SOUND, OFF_THE_COUPON_DATES, NOT_THE_FACE, NOTHING_LEFT

cdef enum:  # the rows of `figures`
    FACE, ACCRUED, COMPOUNDING, SENIORITY, WRITEDOWN, INDEX_TENOR, CONTINUOUS_COUPON, ACCRUAL_END
    SETTLEMENT, SELLERS_COUPONS, SETTLED_ACCRUED, ACCRUED_SHARE, FAULT, AT_FAULT, FIGURES

cdef enum:  # the rows of `flags`
    IS_FLOATING, IS_PERPETUAL, IS_AMERICAN, IS_OPEN_ENDED, FLAGS

cdef enum:  # the rows of `offsets`
    PAYMENTS, CALLS, PUTS, WORKOUTS, GROUPS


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
    double last_coupon_date
    double end_of_month
    double calendar
    double business_day
    double settlement_days
    double ex_dividend_days
    double floating_from
    double margin
    double current_coupon
    double fixing_lag
    double index_tenor
    double seniority
    double writedown
    double call_style
    double coupon_schedule


cdef struct Event:  # instruments.events.EVENT
    double kind
    double when
    double dated  # whether `when` is a day number, and not years from today
    double value


cdef struct Fault:  # of a sinking fund, which only its coupon dates can show
    int kind
    double value


include "periods.pxi"
include "amounts.pxi"
include "options.pxi"
include "instalments.pxi"

# The longest maturity that any debt may have. At a rate of 4%, 3e-4 of a value lies beyond it.
cdef double OPEN_ENDED_YEARS = 200


cdef inline const Contract* with_an_end(
    const Contract* c, double today, Contract* spare
) noexcept nogil:
    """A perpetual with coupon dates, as a bond that is repaid on a distant anniversary of them."""
    if c.type != PERPETUAL or c.continuous != 0:
        return c
    cdef double anchor = c.first_coupon_date, years
    if isnan(anchor):
        anchor = c.coupon_schedule if isnan(c.floating_from) else c.floating_from
    if c.dated != 0:
        if not (-719162 <= anchor <= 3e6 and -719162 <= today <= 2.9e6 and 1 <= c.frequency <= 12):
            return c
    elif not (fabs(anchor) <= 1e4 and 1 <= c.frequency <= 1e3):
        return c
    cdef Cycle cycle = cycle_through(c, anchor)
    years = floor(OPEN_ENDED_YEARS - ((anchor - today) / 365.2425 if cycle.dated else anchor))
    spare[0] = c[0]
    spare.type, spare.last_coupon_date, spare.end_of_month = FIXED, NAN, cycle.day == 31
    spare.maturity = moment(&cycle, -<int>(years * c.frequency))
    return spare


cdef inline Calendar calendar_of(
    double code, double rule, const unsigned char[:, ::1] holidays
) noexcept nogil:
    """A calendar without a rule is `following`, and a rule without a calendar has weekends."""
    cdef Calendar calendar = Calendar(NULL, 0, UNADJUSTED if isnan(code) else FOLLOWING)
    if not isnan(rule):
        calendar.rule = <int>rule
    if holidays is not None and 0 <= code < holidays.shape[0]:
        calendar.holidays, calendar.known = &holidays[<int>code, 0], holidays.shape[1]
    return calendar


cdef inline bint can_lay_out(const Contract* c, double today, Calendar calendar) noexcept nogil:
    """Far looser than instruments.rules: just what keeps the integers in range."""
    if not (0 <= c.settlement_days <= 1e3 and 0 <= c.ex_dividend_days <= 1e3):
        return False
    if c.dated == 0 and (calendar.rule != UNADJUSTED or c.settlement_days + c.ex_dividend_days):
        return False
    if c.type == PERPETUAL:
        return c.continuous != 0 and (c.dated == 0 or -719162 <= today <= 3e6)
    cdef double earliest = max(c.maturity - 4e6, -719162) if c.dated != 0 else -2e3
    if c.first_coupon_date > c.maturity or c.first_coupon_date < earliest:
        return False
    if c.last_coupon_date < c.first_coupon_date:
        return False
    if c.last_coupon_date < earliest and not pays_once(c):
        return False
    if c.issue_date >= c.maturity or c.issue_date < earliest:
        return False
    if c.dated == 0:
        return 0 < c.maturity <= 1e3 and 0 <= c.frequency <= 1e3
    return (
        -719162 <= c.maturity <= 3e6
        and -719162 <= today < adjusted(&calendar, c.maturity)
        and (c.frequency == 0 or 1 <= c.frequency <= 12)
    )


cdef void lay_out_one(Debt* d, double today, double* figures, Py_ssize_t stride) noexcept nogil:
    """Its payments, and `figures[row * stride]` for each row."""
    cdef const Contract* c = d.c
    cdef const Plan* plan = &d.plan
    cdef Py_ssize_t current = 0
    cdef double settled, end = INFINITY if c.type == PERPETUAL else paid_on(c, plan, plan.last)
    cdef Fault fault
    d.settlement = plan.today
    if c.settlement_days > 0:
        d.settlement = advanced(&plan.calendar, today, <int>c.settlement_days)
        if d.settlement >= end:  # nothing would be left to buy, so it is quoted for today
            d.settlement = today
    figures[SETTLEMENT * stride] = settled = model_time(plan, d.settlement)
    figures[SELLERS_COUPONS * stride] = settled
    figures[FACE * stride] = c.face
    figures[SENIORITY * stride] = c.seniority
    figures[WRITEDOWN * stride] = c.writedown
    if c.continuous != 0:
        figures[CONTINUOUS_COUPON * stride] = c.face * c.coupon
    else:
        figures[COMPOUNDING * stride] = plan.cycle.frequency
    if c.type == PERPETUAL:
        return
    figures[ACCRUAL_END * stride] = model_time(plan, boundary(c, plan, plan.last))
    if pays_once(c):
        d.principal[0], d.times[0] = c.face, model_time(plan, end)
        d.yield_times[0] = d.times[0] - settled
        if c.continuous == 0:
            d.yield_times[0] = year_fraction(c, &plan.cycle, d.settlement, end)
        return

    d.first = period_of(c, plan, plan.next)
    d.elapsed = year_fraction(c, &plan.cycle, d.first.start, plan.today)
    write_periods(d)
    while current < d.count - 1 and d.times[current] <= settled:
        current += 1
    write_yield_times(d, current)
    fault = write_amounts(d, today)
    figures[FAULT * stride], figures[AT_FAULT * stride] = fault.kind, fault.value
    write_accrued(d, current, today, figures, stride)
    if floats(d, d.count - 1):
        figures[INDEX_TENOR * stride] = 1 / c.frequency if isnan(c.index_tenor) else c.index_tenor


def lay_out(
    double today,
    const Contract[::1] contracts,  # (n,)
    const int64_t[::1] event_offsets,  # (n + 1,); None if there are no events
    const Event[::1] events,
    const unsigned char[:, ::1] holidays,  # (calendars, days); or None
):
    """Returns offsets, payments, figures, flags and options, each with a row for a column.

    The options are longer than their offsets say, and None if there are no events.
    """
    cdef Py_ssize_t j, n = contracts.shape[0], total = 0, room = 0
    cdef Debt d
    cdef Contract spare
    cdef Calendar calendar
    all_offsets = np.zeros((GROUPS, n + 1), np.int64)
    cdef int64_t[:, ::1] offsets = all_offsets
    with nogil:
        for j in range(n):
            d.c = with_an_end(&contracts[j], today, &spare)
            calendar = calendar_of(d.c.calendar, d.c.business_day, holidays)
            if not can_lay_out(d.c, today, calendar):
                with gil:
                    raise ValueError(f"contract {j} is unsound: check its terms first")
            make_plan(d.c, today, calendar, &d.plan)
            d.count = 0 if d.c.type == PERPETUAL else next_period(d.c, &d.plan) - d.plan.last + 1
            if event_offsets is not None and event_offsets[j + 1] > event_offsets[j]:
                d.events = &events[event_offsets[j]]
                d.event_count = event_offsets[j + 1] - event_offsets[j]
                d.plan.next = d.plan.last + d.count - 1
                room += d.event_count + d.count
                total += count_instalments(&d, today)
            offsets[PAYMENTS, j + 1] = total = total + d.count

    all_payments, all_figures = np.zeros((7, total)), np.zeros((FIGURES, n))
    all_flags, all_options = np.zeros((FLAGS, n), bool), np.empty((8, room)) if room else None
    cdef double[:, ::1] payments = all_payments, figures = all_figures, options = all_options
    cdef unsigned char[:, ::1] flags = all_flags
    cdef Exercises calls = Exercises(0, NULL, NULL), puts = calls
    cdef Workouts workouts = Workouts(0, NULL, NULL, NULL, NULL)
    if room:
        calls = Exercises(0, &options[0, 0], &options[1, 0])
        puts = Exercises(0, &options[2, 0], &options[3, 0])
        workouts = Workouts(0, &options[4, 0], &options[5, 0], &options[6, 0], &options[7, 0])
    cdef double* first = &payments[0, 0] if total else NULL
    with nogil:
        d.event_count = d.instalments = 0
        for j in range(n):
            d.c = with_an_end(&contracts[j], today, &spare)
            make_plan(d.c, today, calendar_of(d.c.calendar, d.c.business_day, holidays), &d.plan)
            d.count = offsets[PAYMENTS, j + 1] - offsets[PAYMENTS, j]
            d.plan.next = d.plan.last + d.count - 1
            if d.count:
                point_to(&d, first + offsets[PAYMENTS, j], total)
            if room:
                d.event_count = event_offsets[j + 1] - event_offsets[j]
                d.events = &events[event_offsets[j]] if d.event_count else NULL
                d.instalments = 0
            if d.event_count and d.count:
                d.plan.next = next_period(d.c, &d.plan)
                d.instalments = d.count - (d.plan.next - d.plan.last + 1)
                d.count -= d.instalments
            lay_out_one(&d, today, &figures[0, j], n)
            flags[IS_PERPETUAL, j] = d.c.type == PERPETUAL
            flags[IS_FLOATING, j] = d.count > 0 and not pays_once(d.c) and floats(&d, d.count - 1)
            flags[IS_AMERICAN, j] = is_american(d.c)
            flags[IS_OPEN_ENDED, j] = d.c == &spare
            if d.event_count:
                write_options(&d, today, &calls, &puts, &workouts)
            if d.instalments and figures[FAULT, j] == SOUND:
                reduce_workouts(&d, today, offsets[WORKOUTS, j], &workouts)
                split_off_instalments(&d, today)
            if room:
                offsets[CALLS, j + 1], offsets[PUTS, j + 1] = calls.count, puts.count
                offsets[WORKOUTS, j + 1] = workouts.count
    return all_offsets, all_payments, all_figures, all_flags, all_options


cdef inline void point_to(Debt* d, double* at, Py_ssize_t stride) noexcept nogil:
    d.times, d.interest, d.principal = at, at + stride, at + 2 * stride
    d.period_starts, d.yield_times = at + 3 * stride, at + 4 * stride
    d.weights, d.fixing_times = at + 5 * stride, at + 6 * stride


cdef void write_options(
    const Debt* d, double today, Exercises* calls, Exercises* puts, Workouts* workouts
) noexcept nogil:
    """A make-whole call pays what the bond is worth, so it is left out."""
    cdef Py_ssize_t first = calls.count
    if is_american(d.c):
        write_windows(d, today, calls)
    elif d.c.call_style != MAKE_WHOLE:
        write_dates(d, CALL_EVENT, d.c.call_style == BERMUDAN, today, calls)
    write_dates(d, PUT_EVENT, False, today, puts)
    write_workouts(d, calls, first, workouts)


def term_names():
    """The fields of a record of `contracts`, in order."""
    cdef Contract blank
    memset(&blank, 0, sizeof(Contract))
    return tuple(<dict>blank)


def adjust(
    double[::1] days,  # (n,) in and out; NaN stays
    const double[:] calendars,  # (n,)
    const double[:] rules,  # (n,)
    const unsigned char[:, ::1] holidays,
):
    """Moves each day on which a payment is due to that on which it is made."""
    cdef Py_ssize_t j
    cdef Calendar calendar
    with nogil:
        for j in range(days.shape[0]):
            if -719162 <= days[j] <= 3e6:
                calendar = calendar_of(calendars[j], rules[j], holidays)
                days[j] = adjusted(&calendar, days[j])


def accrued_share(int day_count, double start, double today, double end):
    """The part of one period's interest that has accrued, on any day count but ICMA's."""
    cdef Contract c
    memset(&c, 0, sizeof(Contract))
    c.day_count, c.dated, c.maturity = day_count, 1, NAN
    cdef Cycle cycle = cycle_through(&c, end)
    cdef double length = year_fraction(&c, &cycle, start, end)
    return year_fraction(&c, &cycle, start, today) / length if length > 0 else 0.0
