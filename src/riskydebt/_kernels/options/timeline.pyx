"""Lays out the nodes in time on which bonds with calls and puts are solved."""

from libc.math cimport INFINITY, ceil, fabs, fmax, fmin, sqrt
from libc.stdint cimport int64_t

cdef double LAST_MOMENT = 1e-6  # years


cdef struct Dates:
    # One kind of a bond's dates, of which `next` is the first that is not behind.
    const double *times
    const double *amounts
    Py_ssize_t next, end


cdef inline double upcoming(const Dates *dates) noexcept nogil:
    return dates.times[dates.next] if dates.next < dates.end else INFINITY


cdef inline bint reached(const Dates *dates, double time) noexcept nogil:
    return upcoming(dates) <= time + SAME_TIME


cdef struct Accrual:
    # The interest that a day count gives on a date. It accrues evenly from there to the payment.
    Py_ssize_t payment
    double time, amount
    Py_ssize_t end  # of the bond's payments


cdef class Layout:
    """Many bonds' terms. Amounts are in currency, and floating coupons at their forward values.

    `shares` are of the next coupon, accrued on the dates of calls. `steps` has each bond's first
    time of exercise, its longest step before that, and its steps for each unit of the root of time
    after it. `plans` is given the openings.
    """

    cdef const int64_t[::1] offsets, call_offsets, put_offsets, share_offsets
    cdef const double[::1] times, promised, principal, starts, floating
    cdef const double[::1] call_times, call_amounts, put_times, put_amounts, share_times, shares
    cdef const double[::1] face, accrued, stream, openings, lead_steps, densities
    cdef int64_t[:, ::1] plans

    def __init__(self, payments, calls, puts, shares, bonds, steps, plans):
        self.offsets, self.times, self.promised, self.principal = payments[:4]
        self.starts, self.floating = payments[4:]
        self.call_offsets, self.call_times, self.call_amounts = calls
        self.put_offsets, self.put_times, self.put_amounts = puts
        self.share_offsets, self.share_times, self.shares = shares
        self.face, self.accrued, self.stream = bonds
        self.openings, self.lead_steps, self.densities = steps
        self.plans = plans

    def count(self, int64_t[::1] counts):
        cdef Py_ssize_t b
        with nogil:
            for b in range(counts.shape[0]):
                counts[b] = self.walk(b, NULL)

    def fill(self, const int64_t[::1] node_offsets, double[:, ::1] nodes):
        cdef Py_ssize_t b
        with nogil:
            for b in range(node_offsets.shape[0] - 1):
                self.walk(b, &nodes[node_offsets[b], 0])

    cdef Py_ssize_t walk(self, Py_ssize_t b, double *nodes) noexcept nogil:
        """Goes from one of the bond's dates to the next. Returns the number of nodes."""
        cdef Dates payments = Dates(&self.times[0], NULL, self.offsets[b], self.offsets[b + 1])
        cdef Dates calls = Dates(
            &self.call_times[0], &self.call_amounts[0],
            self.call_offsets[b], self.call_offsets[b + 1],
        )
        cdef Dates puts = Dates(
            &self.put_times[0], &self.put_amounts[0], self.put_offsets[b], self.put_offsets[b + 1]
        )
        cdef Dates shares = Dates(
            &self.share_times[0], &self.shares[0], self.share_offsets[b], self.share_offsets[b + 1]
        )
        cdef Accrual known = Accrual(payments.next, 0, self.accrued[b], payments.end)
        cdef bint american = self.plans[b, <int>AMERICAN], whole = self.plans[b, <int>WHOLE], early
        cdef double opening = self.openings[b], face = self.face[b], left = face
        cdef double start = 0, end, time, before = 0, low, high, price = INFINITY, lowest, paid
        cdef Py_ssize_t k, steps, count = 1
        cdef double *node = nodes
        if nodes:
            self.describe(b, payments.next, &known, 0, left, INFINITY, node)
        while payments.next < payments.end:
            early = count == 1 or start < opening - SAME_TIME
            while early and reached(&calls, 0):
                price, calls.next = calls.amounts[calls.next], calls.next + 1
            while early and not whole and upcoming(&payments) < opening - SAME_TIME:
                left -= self.principal[payments.next]
                payments.next += 1
            end = fmin(upcoming(&payments), fmin(upcoming(&calls), upcoming(&puts)))
            if price < face and self.principal[payments.next] > 0:
                # Below par it pays to call at the last moment before principal falls due.
                time = upcoming(&payments) - LAST_MOMENT
                end = fmin(end, time) if time > start + SAME_TIME else end
            if early:
                end = fmin(end, opening)
                steps = <Py_ssize_t>ceil((end - start) / self.lead_steps[b] - 1e-6)
            else:
                # Prices spread as the root of time, so steps are even in that.
                low, high = sqrt(start), sqrt(end)
                steps = <Py_ssize_t>ceil((high - low) * self.densities[b] - 1e-6)
            steps = max(steps, 1)
            count += steps * (1 if early else 2)
            for k in range(1, steps + 1 if nodes else 0):
                if early:
                    time = start + (end - start) * k / steps
                else:
                    time = (low + (high - low) * k / steps) ** 2
                    node += <int>COLUMNS
                    self.describe(b, payments.next, &known, (before + time) / 2, left, price, node)
                    node[<int>HALFWAY] = 1
                node += <int>COLUMNS
                before = end if k == steps else time
                self.describe(
                    b, payments.next, &known, before, left, INFINITY if early else price, node
                )

            # A moment earlier it could be called at the price before.
            lowest, paid = price, 0
            while reached(&calls, end):
                price, calls.next = calls.amounts[calls.next], calls.next + 1
                lowest = fmin(lowest, price)
            if not american:
                price = INFINITY
            while reached(&payments, end):
                paid += self.promised[payments.next]
                left -= self.principal[payments.next]
                payments.next += 1
            high = -INFINITY
            while reached(&puts, end):
                high, puts.next = puts.amounts[puts.next], puts.next + 1
            while reached(&shares, end):
                if payments.next < payments.end and upcoming(&shares) > end - SAME_TIME:
                    self.correct(payments.next, end, shares.amounts[shares.next], &known)
                shares.next += 1
            if nodes:
                node[<int>PAID], node[<int>CALL] = paid / face, INFINITY
                node[<int>ACCRUED] = 0
                if payments.next < payments.end:
                    node[<int>ACCRUED] = self.accrued_at(payments.next, &known, end) / face
                if payments.next < payments.end and end >= opening - SAME_TIME and left > 0:
                    node[<int>CALL] = lowest * left / face / face + node[<int>ACCRUED]
                    node[<int>PUT] = high * left / face / face + node[<int>ACCRUED]
            if early:
                self.plans[b, <int>OPENING] = count - 1
            start = end
        return count

    cdef void describe(
        self, Py_ssize_t b, Py_ssize_t payment, const Accrual *known, double time, double left,
        double price, double *node,
    ) noexcept nogil:
        """A node on which nothing is due, in the period of `payment`."""
        cdef double face = self.face[b]
        node[<int>TIME], node[<int>PAID], node[<int>HALFWAY] = time, 0, 0
        node[<int>OUTSTANDING] = left / face
        node[<int>ACCRUED] = self.accrued_at(payment, known, time) / face
        node[<int>CALL] = price * left / face / face + node[<int>ACCRUED] if left > 0 else INFINITY
        node[<int>PUT] = -INFINITY
        node[<int>FLOATING] = self.floating[payment] / face
        node[<int>STREAM] = self.stream[b] / face

    cdef double accrued_at(
        self, Py_ssize_t payment, const Accrual *known, double time
    ) noexcept nogil:
        cdef double start = self.starts[payment], end = self.times[payment], begun = 0
        cdef double interest = self.promised[payment] - self.principal[payment]
        cdef Py_ssize_t later = payment + 1
        # An instalment between coupon dates shares its period with the next payments.
        while later < known.end and self.starts[later] == start:
            interest += (
                (self.promised[later] - self.principal[later]) * (end - start)
                / (self.times[later] - start)
            )
            later += 1
        if payment == known.payment and start <= known.time:
            start, begun = known.time, known.amount
        return begun + (interest - begun) * fmax(time - start, 0) / fmax(end - start, SAME_TIME)

    cdef void correct(
        self, Py_ssize_t payment, double time, double share, Accrual *known
    ) noexcept nogil:
        """A share that is far off is of another coupon, as when a holiday has delayed this one."""
        cdef double interest = self.promised[payment] - self.principal[payment]
        if fabs(share * interest - self.accrued_at(payment, known, time)) < fabs(interest) / 4:
            known[0] = Accrual(payment, time, share * interest, known.end)
