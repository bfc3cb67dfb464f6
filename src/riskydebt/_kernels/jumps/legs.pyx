"""The legs of debts whose payments stop at default, when their principal is claimed at once.

With W the discount, spread included, and F the probability of default, 1 paid at a default before
T is worth W(T) F(T) + ∫ (r + spread) W F dt. The integrals are Gauss-Legendre sums on panels, and
in the panel that T cuts, those of the polynomial through its nodes.
"""

from libc.math cimport expm1, fabs
from libc.stdint cimport int64_t

import numpy as np

from riskydebt._kernels.common.primitives cimport exp_array

include "../common/isa.pxi"

cdef enum:
    NODES = 12  # to a panel

PANEL_NODES = NODES


cdef struct Firm:  # one row of F on a firm's panels, and one debt's discounts there
    Py_ssize_t panels
    const double* starts
    const double* ends
    const double* forwards  # by node, like the next two
    const double* discounts
    const double* defaulted  # NULL for F = 1
    const double* weights  # of the nodes, on [0, 1]
    const double* partial  # (NODES + 1, NODES): their weights up to x, as Chebyshev series
    double spread
    double head_exponent  # −ln W where the first panel starts


cdef struct Integrals:
    Py_ssize_t panel  # the first that isn't in them
    double level  # ∫ W F dt
    double decay  # ∫ (r + spread) W F dt


cdef inline void add_panel(const Firm* firm, const double* weights, Integrals* to) noexcept nogil:
    cdef Py_ssize_t k, at = to.panel * NODES
    cdef double term, level = 0, decay = 0, width = firm.ends[to.panel] - firm.starts[to.panel]
    for k in range(NODES):
        term = weights[k] * firm.discounts[at + k]
        if firm.defaulted != NULL:
            term *= firm.defaulted[at + k]
        level += term
        decay += term * firm.forwards[at + k]
    to.level += width * level
    to.decay += width * (decay + firm.spread * level)


cdef inline Integrals head(const Firm* firm, double time, double defaulted) noexcept nogil:
    """Up to a time that is no later than the first panel's start. F is a line through 0 there."""
    cdef double exponent = firm.head_exponent * time / firm.starts[0], mean = defaulted / 2
    if firm.defaulted == NULL:
        mean = -expm1(-exponent) / exponent if fabs(exponent) > 1e-12 else 1
    return Integrals(0, time * mean, exponent * mean)


cdef inline Integrals opening(const Firm* firm) noexcept nogil:
    return head(firm, firm.starts[0], 1 if firm.defaulted == NULL else firm.defaulted[0])


cdef Integrals up_to(
    const Firm* firm, double time, double defaulted, Integrals* whole
) noexcept nogil:
    """`whole` has the panels that end before the last such time, and is moved on."""
    cdef double[NODES] weights
    cdef double x, now, before = 1
    cdef Py_ssize_t k, n
    if time <= firm.starts[0]:
        return head(firm, time, defaulted)
    while whole.panel < firm.panels and firm.ends[whole.panel] <= time:
        add_panel(firm, firm.weights, whole)
        whole.panel += 1
    cdef Integrals found = whole[0]
    if whole.panel < firm.panels:
        x = (time - firm.starts[whole.panel]) / (firm.ends[whole.panel] - firm.starts[whole.panel])
        now = x = 2 * x - 1
        for k in range(NODES):
            weights[k] = firm.partial[k]
        for n in range(1, NODES + 1):
            for k in range(NODES):
                weights[k] += now * firm.partial[n * NODES + k]
            before, now = now, 2 * x * now - before
        add_panel(firm, weights, &found)
    return found


def values(
    debts, payments, panels, firms, rule, const double[:, ::1] defaulted, double[:, ::1] out
):
    """`defaulted` has rows of F, or of its slopes: for each firm, at its payments and its nodes.

    `out` has a column for each debt. Its first row is the worth of the promised payments; then,
    for each row of F, come the worth of those that default stops, and of the principal it claims.
    """
    cdef const int64_t[::1] offsets = debts[0]  # (debts + 1,), into the payments
    cdef const double[::1] spreads = debts[1], streams = debts[2]  # and continuous coupons
    cdef const double[::1] endless = debts[3]  # a perpetual's face, or 0
    cdef const double[::1] times = payments[0], log_discounts = payments[1]
    cdef const double[::1] promised = payments[2], principal = payments[3]
    cdef const double[::1] starts = panels[0], ends = panels[1], start_logs = panels[2]
    cdef const double[::1] nodes = panels[3], node_logs = panels[4], forwards = panels[5]
    cdef const int64_t[::1] debt_offsets = firms[0]  # (firms + 1,)
    cdef const int64_t[::1] firsts = firms[1], counts = firms[2]  # of each firm's panels
    cdef const int64_t[::1] columns = firms[3]  # where each firm begins in `defaulted`
    cdef const double[::1] weights = rule[0], partial = rule[1]

    cdef double[::1] paid = np.empty(np.diff(offsets).max(initial=0) + 1)
    cdef double[::1] discounts = np.empty(np.max(counts, initial=1) * NODES)
    cdef Py_ssize_t f, j, k, row, first, count, at, used
    cdef double last, total, claimed
    cdef const double* due
    cdef Integrals whole, found
    cdef Firm firm
    firm.weights, firm.partial, firm.discounts = &weights[0], &partial[0], &discounts[0]
    with nogil:
        for f in range(firsts.shape[0]):
            at = firsts[f] * NODES
            firm.starts, firm.ends = &starts[firsts[f]], &ends[firsts[f]]
            firm.forwards = &forwards[at]
            for j in range(debt_offsets[f], debt_offsets[f + 1]):
                first, count = offsets[j], offsets[j + 1] - offsets[j]
                last = times[first + count - 1] if count else 0
                if endless[j]:
                    last = firm.ends[counts[f] - 1]
                used = 1
                while used < counts[f] and firm.starts[used] <= last:
                    used += 1
                firm.panels, firm.spread = used, spreads[j]
                firm.head_exponent = firm.spread * firm.starts[0] - start_logs[firsts[f]]
                for k in range(used * NODES):
                    discounts[k] = node_logs[at + k] - firm.spread * nodes[at + k]
                exp_array(&discounts[0], &discounts[0], used * NODES)
                for k in range(count):
                    paid[k] = log_discounts[first + k] - firm.spread * times[first + k]
                exp_array(&paid[0], &paid[0], count)

                total = 0
                for k in range(count):
                    total += promised[first + k] * paid[k]
                if streams[j]:
                    firm.defaulted = NULL
                    whole = opening(&firm)
                    total += streams[j] * up_to(&firm, last, 1, &whole).level
                out[0, j] = total

                for row in range(defaulted.shape[0]):
                    due = &defaulted[row, columns[f]]
                    firm.defaulted = due + (offsets[debt_offsets[f + 1]] - offsets[debt_offsets[f]])
                    due += first - offsets[debt_offsets[f]]
                    whole = opening(&firm)
                    total = claimed = 0
                    for k in range(count):
                        total += promised[first + k] * paid[k] * due[k]
                        if principal[first + k]:
                            found = up_to(&firm, times[first + k], due[k], &whole)
                            claimed += principal[first + k] * (paid[k] * due[k] + found.decay)
                    if streams[j] or endless[j]:
                        found = up_to(&firm, last, due[count - 1] if count else 0, &whole)
                        total += streams[j] * found.level
                        claimed += endless[j] * found.decay
                    out[1 + 2 * row, j], out[2 + 2 * row, j] = total, claimed
