"""A firm's debts on one payment grid: what falls due on each date, and each debt's claim then."""

from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc


cdef struct Payment:
    double time
    Py_ssize_t index


cdef void merge(
    const Payment *a, const Payment *b, const Payment *end, Payment *out
) noexcept nogil:
    cdef const Payment *middle = b
    cdef bint second
    while a < middle or b < end:
        second = a == middle or (b < end and b.time < a.time)
        out[0] = (b if second else a)[0]
        out, a, b = out + 1, a + (not second), b + second


cdef Payment *sort(
    Payment *runs, Payment *spare, const int64_t *starts, Py_ssize_t n
) noexcept nogil:
    """Merges n sorted runs, which begin at starts[k] - starts[0]."""
    cdef Py_ssize_t k, low, width = 1
    while width < n:
        k = 0
        while k < n:
            low = starts[k] - starts[0]
            merge(
                runs + low, runs + (starts[min(k + width, n)] - starts[0]),
                runs + (starts[min(k + 2 * width, n)] - starts[0]), spare + low,
            )
            k += 2 * width
        runs, spare, width = spare, runs, 2 * width
    return runs


def merge_dates(
    const int64_t[::1] debt_offsets,
    const int64_t[::1] offsets,
    const double[::1] times,
    const double[::1] amounts,
    double same_time,
    int64_t[::1] date_offsets,
    double[::1] dates,
    double[::1] due,
    int64_t[::1] date_of_payment,
):
    """Each firm's dates in order, on which something is due. Returns how many in all.

    A payment of nothing makes no date, and is put on the one before it, or else on the first.
    """
    cdef Py_ssize_t f, k, first, size = 1, count = 0
    cdef Payment *payments
    for f in range(debt_offsets.shape[0] - 1):
        size = max(size, offsets[debt_offsets[f + 1]] - offsets[debt_offsets[f]])
    cdef Payment *memory = <Payment *>malloc(2 * size * sizeof(Payment))
    if memory == NULL:
        raise MemoryError
    with nogil:
        for f in range(debt_offsets.shape[0] - 1):
            date_offsets[f], first = count, offsets[debt_offsets[f]]
            for k in range(first, offsets[debt_offsets[f + 1]]):
                memory[k - first] = Payment(times[k], k)
            payments = sort(
                memory, memory + size, &offsets[debt_offsets[f]],
                debt_offsets[f + 1] - debt_offsets[f],
            )
            for k in range(offsets[debt_offsets[f + 1]] - first):
                if amounts[payments[k].index] > 0:
                    if count == date_offsets[f] or payments[k].time > dates[count - 1] + same_time:
                        dates[count], due[count] = payments[k].time, 0
                        count += 1
                    due[count - 1] += amounts[payments[k].index]
                date_of_payment[payments[k].index] = max(count - 1, date_offsets[f])
        date_offsets[debt_offsets.shape[0] - 1] = count
        free(memory)
    return count


cdef bint all_zero(const double *values, Py_ssize_t count) noexcept nogil:
    while count and values[count - 1] == 0:
        count -= 1
    return count == 0


def visit_claims(
    const int64_t[::1] debt_offsets,
    const int64_t[::1] offsets,
    const double[::1] times,
    const double[::1] period_starts,
    const double[::1] interest,
    const double[::1] principal,
    const int64_t[::1] ranks,
    const int64_t[::1] date_offsets,
    const double[::1] dates,
    const int64_t[::1] cells,
    const double[::1] weights,
    double[::1] out,
    const double[::1] discounts=None,
    const double[::1] deciding=None,
    const double[::1] wanted=None,
):
    """Visits each debt's claim, its outstanding principal and accrued interest, on every date.

    Firm f has cells cells[f]:cells[f + 1], by date and then rank. With `weights` None, the claims
    are added to their cells of `out`. Otherwise `out`, which starts as zeros, gets each debt's sum
    of claim × weight.

    Given each date's `discounts`, a debt's premium stands in for its claim: what its payments from
    that date on are worth without risk, beyond the claim. It is 0 where it would be negative at the
    `deciding` discounts. Premiums are found only on the dates at which `wanted` isn't 0.
    """
    cdef Py_ssize_t f, debt, k, date, cell, stride, first
    cdef double outstanding, accrual, claim, total, before, start, riskless, decided
    cdef bint adding = weights is None, premiums = discounts is not None
    with nogil:
        for f in range(debt_offsets.shape[0] - 1):
            first = date_offsets[f]
            stride = (cells[f + 1] - cells[f]) // (date_offsets[f + 1] - first)
            if premiums and all_zero(&wanted[cells[f]], cells[f + 1] - cells[f]):
                continue  # most firms have no surplus to share
            for debt in range(debt_offsets[f], debt_offsets[f + 1]):
                date = date_offsets[f + 1] - 1
                while date >= first and dates[date] > times[offsets[debt + 1] - 1]:
                    date -= 1
                cell = cells[f] + (date - first) * stride + ranks[debt]
                outstanding = total = riskless = decided = accrual = start = 0
                for k in range(offsets[debt + 1] - 1, offsets[debt] - 1, -1):
                    outstanding += principal[k]
                    if premiums and date >= first:
                        riskless += (interest[k] + principal[k]) * discounts[date]
                        decided += (interest[k] + principal[k]) * deciding[date]
                    # An instalment between coupon dates shares its period with the next payment.
                    accrual = accrual if period_starts[k] == start else 0
                    start = period_starts[k]
                    accrual += interest[k] / (times[k] - start) if times[k] > start else 0
                    before = times[k - 1] if k > offsets[debt] else 0
                    while date >= first and dates[date] > before:
                        claim = outstanding + accrual * max(dates[date] - start, 0.0)
                        if premiums and not wanted[cell]:
                            claim = 0
                        elif premiums:
                            claim = (riskless / discounts[date] - claim) * (
                                decided > claim * deciding[date]
                            )
                        if adding:
                            out[cell] += claim
                        else:
                            total += claim * weights[cell]
                        date, cell = date - 1, cell - stride
                if not adding:
                    out[debt] = total
