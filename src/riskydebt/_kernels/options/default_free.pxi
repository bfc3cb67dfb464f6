# A bond that can't default, discounted at a constant spread over the short rate. Its second row is
# at a slightly higher spread, for the slope.

cdef double SPREAD_BUMP = 1e-7
cdef double SPREAD_TOLERANCE = 1e-7  # of Newton's last step, which leaves an error of its square
cdef int MOST_ITERATIONS = 100


cdef struct Earlier:
    # The payments before the opening that have no nodes: times, and riskless present values.
    const double *times
    const double *values
    Py_ssize_t count


cdef void default_free_at(
    Planes *planes, const Rate *rate, const Bond *bond, const Earlier *earlier, double spread,
    double *value, double *slope,
) noexcept nogil:
    cdef Py_ssize_t j, k, which, width = planes.shape.width
    cdef double start, end, log_discount, stream, bumped, worth
    cdef double *row
    cdef rd_move step
    begin(planes, bond, False)
    k = bond.last
    while k > 0:
        exercise_at(planes, bond, k, False)
        if k == bond.opening:
            close_window(planes, True)
        j = k - 1 if bond.whole or k > bond.opening else 0
        start, end = at(bond, j, Node.TIME), at(bond, k, Node.TIME)
        log_discount = bond.log_discounts[k] - bond.log_discounts[j] - spread * (end - start)
        stream = at(bond, k, Node.STREAM) * (end - start) / 2
        pay(planes, at(bond, k, Node.PAID) + stream, 1)
        step = rate_move(rate, start, end, log_discount)
        move(planes, &step)
        pay_floating(planes, &step, log_discount, at(bond, k, Node.FLOATING), 1)
        bumped, k = exp(-SPREAD_BUMP * (end - start)), j
        for which in range(planes.count):
            row = plane(planes, which) + width
            for j in range(planes.shape.nodes):
                row[j] *= bumped
        pay(planes, stream, 1)
    cdef const double *straight = plane(planes, STRAIGHT)
    cdef const double *option = plane(planes, OPTION)
    value[0] = straight[0] - option[0]
    slope[0] = (straight[width] - option[width] - value[0]) / SPREAD_BUMP
    for k in range(earlier.count):
        worth = earlier.values[k] * exp(-spread * earlier.times[k])
        value[0] += worth
        slope[0] -= worth * earlier.times[k]


cdef double spread_for(
    Planes *planes, const Rate *rate, const Bond *bond, const Earlier *earlier, double target,
    double spread, double *slope,
) noexcept nogil:
    """Newton's method on the log of the value, kept within a bracket."""
    cdef double low = -INFINITY, high = INFINITY, value, change, longest = 0.05
    cdef int _
    for _ in range(MOST_ITERATIONS):
        default_free_at(planes, rate, bond, earlier, spread, &value, slope)
        if value <= target:
            high = spread
        else:
            low = spread
        change = log(target / value) * value / slope[0]
        if fabs(change) < SPREAD_TOLERANCE:
            return spread + change
        if high - low < SPREAD_TOLERANCE * SPREAD_TOLERANCE:
            return spread
        if not (low < spread + change < high and fabs(change) <= longest):
            if isfinite(high - low):
                change = (low + high) / 2 - spread
            else:
                change, longest = -longest if spread == high else longest, 3 * longest
        spread += change
    return NAN


def default_free(
    const int64_t[::1] offsets,  # in, (bonds + 1): of each bond's nodes
    const double[:, ::1] nodes,  # in, (nodes, Node.COLUMNS)
    const int64_t[:, ::1] plans,  # in, (bonds, Plan.ENTRIES)
    const double[::1] log_discounts,  # in, (nodes)
    const int64_t[::1] payment_offsets,  # in, (bonds + 1)
    const double[::1] payment_times,  # in, (payments)
    const double[::1] payment_values,  # in, (payments): riskless, today, per unit of face
    double reversion,
    double rate_volatility,
    bint invert,  # whether to find the spreads from the values; else the reverse
    double[::1] spreads,  # in and out, (bonds): with `invert`, a guess on entry
    double[::1] values,  # in or out, (bonds): per unit of face, if not exercised today
    double[::1] slopes,  # out, (bonds): of the value in the spread
):
    """Values at spreads, or option-adjusted spreads. NaN in gives NaN out."""
    cdef Py_ssize_t b, first
    cdef Bond bond
    cdef Planes planes
    cdef Earlier earlier
    cdef rd_shape shape
    cdef Rate rate = Rate(reversion, rate_volatility, 0, 0)
    cdef bint fits = True
    with nogil:
        for b in range(plans.shape[0]):
            bond = bond_of(b, offsets, nodes, plans, log_discounts)
            shape = rate_grid(&rate, &bond, 2, plans[b, <int>Plan.RATE_NODES])
            if not (shape.nodes and isfinite(spreads[b]) and (not invert or values[b] > 0)):
                spreads[b] = values[b] = slopes[b] = NAN
                continue
            first = payment_offsets[b]
            earlier = Earlier(&payment_times[first], &payment_values[first], 0)
            while not bond.whole and (
                earlier.times[earlier.count] < at(&bond, bond.opening, Node.TIME) - SAME_TIME
            ):
                earlier.count += 1
            fits = allocate(&planes, shape, 0)
            if not fits:
                break
            if invert:
                spreads[b] = spread_for(
                    &planes, &rate, &bond, &earlier, values[b], spreads[b], &slopes[b]
                )
            else:
                default_free_at(&planes, &rate, &bond, &earlier, spreads[b], &values[b], &slopes[b])
            free(planes.memory)
    if not fits:
        raise MemoryError
