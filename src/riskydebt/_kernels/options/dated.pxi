# A firm that defaults only on its payment dates, at certain rates. A call is refinanced by debt
# with the same payments, so the dates, the default points and the claims stay as they are.
#
# The one row is even in the log of the assets, and widens with their spread.

# The columns of the table of dates.
cpdef enum Date:
    WHEN
    GROWTH  # the log of the assets' riskless return up to then
    DEFAULT_POINT
    PREMIUMS  # of all the debts, by which assets above all the claims are shared; or 0
    STREAM_OWED  # the years of a continuous coupon that have run by then, and are still unpaid
    DETAILS


# The columns of the table of firms.
cpdef enum Assets:
    LEVEL
    DEVIATION  # a year
    PAYOUT
    FIGURES


cdef double ASSET_REACH = 5.0  # standard deviations on each side
# Of today's assets, or of the debt if that is less. Below it, values are in proportion to assets.
cdef double LEAST_ASSETS = 2e-3


cdef struct Dated:
    const double *dates
    const double *claims  # by date, and then rank
    Py_ssize_t count, ranks, nodes
    double log_assets, volatility, drag
    bint drained  # whether payments come out of the assets, and not from the shareholders
    # Per number of dates passed: how far payments have lowered the grid's two ends.
    double *lowered
    # Per number of dates passed, up to `known`: the chance of having survived, given the assets.
    double *survival
    Py_ssize_t known


cdef struct Span:
    double time, centre, lowest, spacing


cdef inline double on(const Dated *firm, Py_ssize_t d, Date column) noexcept nogil:
    return firm.dates[d * <int>DETAILS + <int>column]


cdef Span span_at(const Dated *firm, double time, double growth, Py_ssize_t passed) noexcept nogil:
    cdef double centre = firm.log_assets + growth - firm.drag * time
    cdef double reach = ASSET_REACH * firm.volatility * sqrt(time)
    cdef double low = firm.lowered[2 * passed] - reach, high = firm.lowered[2 * passed + 1] + reach
    return Span(time, centre, centre + low, (high - low) / (firm.nodes - 1))


cdef inline Span span_on(const Dated *firm, Py_ssize_t d, Py_ssize_t passed) noexcept nogil:
    return span_at(firm, on(firm, d, WHEN), on(firm, d, GROWTH), passed)


cdef void lower_ends(Dated *firm) noexcept nogil:
    cdef Py_ssize_t d
    cdef double least = 0, due, low, high, top
    cdef Span span
    for d in range(firm.ranks):
        least += firm.claims[d]
    least = LEAST_ASSETS * fmin(least, exp(firm.log_assets))
    for d in range(firm.count):
        span, due = span_on(firm, d, d), on(firm, d, DEFAULT_POINT)
        top = span.lowest + span.spacing * (firm.nodes - 1)
        low = log(fmax(exp(span.lowest) - due, least))
        high = log(fmax(exp(top) - due, 2 * least))
        firm.lowered[2 * d + 2] = firm.lowered[2 * d] + low - span.lowest
        firm.lowered[2 * d + 3] = firm.lowered[2 * d + 1] + high - top


cdef struct Edge:
    double place  # of a default point among the nodes
    double sharpness


cdef Edge edge_on(const Dated *firm, const Span *span, Py_ssize_t d) noexcept nogil:
    """Sharpening overshoots, which would build up over dates too close for the grid to resolve."""
    cdef double gap = span.time - (on(firm, d - 1, WHEN) if d else 0)
    return Edge(
        (log(on(firm, d, DEFAULT_POINT)) - span.lowest) / span.spacing,
        fmin(gap * (firm.volatility / span.spacing) ** 2, 1),
    )


cdef inline double hat_above(double s) noexcept nogil:
    return 0 if s <= -1 else 1 if s >= 1 else 0.5 + s * (1 - fabs(s) / 2)


cdef inline double surviving(const Edge *edge, Py_ssize_t j) noexcept nogil:
    """The share of node j's hat function above a default point, less the hat's own blur."""
    cdef double s = j - edge.place, share = hat_above(s)
    return share - edge.sharpness * (hat_above(s + 1) - 2 * share + hat_above(s - 1)) / 12


cdef const double *survival_after(Dated *firm, Py_ssize_t passed, double *weights) noexcept nogil:
    """A Brownian bridge looks back from each date to the one before."""
    cdef Py_ssize_t d, j, n = firm.nodes
    cdef double memory, middle = (n - 1) / 2.0
    cdef double *row
    cdef Span span
    cdef Edge edge
    cdef rd_move step
    for d in range(firm.known, passed):
        row, span = firm.survival + (d + 1) * n, span_on(firm, d, d)
        if d == 0:
            for j in range(n):
                row[j] = 1
        else:
            memory = sqrt(on(firm, d - 1, WHEN) / span.time)
            step = rd_move(
                middle * (1 - memory), memory, (1 - memory ** 2) * (middle / ASSET_REACH) ** 2, 0, 0
            )
            expect(&step, n, 1, row - n, row, weights)
        edge = edge_on(firm, &span, d)
        for j in range(<Py_ssize_t>fmin(fmax(edge.place + 3, 0), n)):
            row[j] *= surviving(&edge, j)
        firm.known = d + 1
    return firm.survival + passed * n


cdef double move_between(
    const Dated *firm, Planes *planes, const Span *start, const Span *end, double spread,
    double stream,
) noexcept nogil:
    """Returns the riskless discount factor of the step."""
    cdef double years = end.time - start.time, rise = end.centre - start.centre
    if years < SAME_TIME and start.time > 0:
        return 1
    cdef double riskless = -rise - firm.drag * years
    cdef rd_move step = rd_move(
        (start.lowest + rise - end.lowest) / end.spacing, start.spacing / end.spacing,
        firm.volatility ** 2 * years / end.spacing ** 2, riskless - spread * years, 0,
    )
    if planes.count > 1:
        pay(planes, stream * years / 2, 1)
    move(planes, &step)
    if planes.count > 1:
        pay(planes, stream * years / 2, 1)
    if planes.life:
        add_amount(planes, planes.life, years)
    return exp(riskless)


cdef void drain(Planes *planes, const Span *before, const Span *after, double due) noexcept nogil:
    """From figures in the assets left after a payment, to figures in the assets before it."""
    cdef Py_ssize_t j, k, first, n = planes.shape.nodes
    cdef double place, a, b, c, d
    cdef const double *near
    exponentials(n, -due, 1, before.lowest, before.spacing, planes.row)
    logarithms(n, planes.row)
    for j in range(n):
        place = fmin((planes.row[j] - after.lowest) / after.spacing, n - 1)
        first = <Py_ssize_t>fmax(fmin(place - 1, n - 4), 0)
        place -= first
        if place < 0:
            a, b, c, d = exp(planes.row[j] - after.lowest), 0, 0, 0
        else:
            b, c = (place - 2) * (place - 3), place * (place - 1)
            a, b = b * (1 - place) / 6, b * place / 2
            c, d = c * (3 - place) / 2, c * (place - 2) / 6
        for k in range(planes.count):
            near = plane(planes, k) + first
            planes.spare[k * n + j] = (
                near[0] if place < 0 and k and k == planes.life
                else a * near[0] + b * near[1] + c * near[2] + d * near[3]
            )
    planes.values, planes.spare = planes.spare, planes.values


cdef void default_on(
    const Dated *firm, Planes *planes, const Span *span, Py_ssize_t d, Py_ssize_t rank,
    double claim, double premium, double annuity, double stream,
) noexcept nogil:
    """Below the default point the options end, and the assets go down the ranks."""
    cdef const double *claims = firm.claims + d * firm.ranks
    cdef Edge edge = edge_on(firm, span, d)
    cdef double ahead = 0, every = 0, alive, recovered
    cdef double assets = exp(span.lowest), ratio = exp(span.spacing)
    cdef double share = premium / on(firm, d, PREMIUMS) if on(firm, d, PREMIUMS) > 0 else 0
    cdef double overpaid = stream * on(firm, d, STREAM_OWED)
    cdef Py_ssize_t j, k
    for k in range(firm.ranks):
        ahead, every = ahead + claims[k] * (k < rank), every + claims[k]
    for j in range(<Py_ssize_t>fmin(fmax(edge.place + 3, 0), planes.shape.nodes)):
        alive = surviving(&edge, j)
        for k in range(planes.count):
            plane(planes, k)[j] *= alive
        if planes.count > 1:
            recovered = claim * fmin(fmax((assets - ahead) / claims[rank], 0), 1)
            recovered += share * fmax(assets - every, 0) - overpaid
            plane(planes, STRAIGHT)[j] += (1 - alive) * recovered
        if planes.life:
            plane(planes, planes.life)[j] += (1 - alive) * annuity
        assets *= ratio


cdef double claim_at(const Bond *bond, Py_ssize_t k, double time) noexcept nogil:
    """The principal and accrued interest, within the step that ends at node k."""
    cdef double start = at(bond, k - 1, Node.TIME), owed = at(bond, k, Node.OUTSTANDING)
    cdef double first = owed + at(bond, k - 1, Node.ACCRUED), last = at(bond, k, Node.PAID)
    if k < bond.last:
        last += at(bond, k + 1, Node.OUTSTANDING) + at(bond, k, Node.ACCRUED)
    return first + (last - first) * (time - start) / (at(bond, k, Node.TIME) - start)


cdef void solve_dated(
    Dated *firm, Planes *planes, const Bond *bond, Py_ssize_t rank, double spread, double *results
) noexcept nogil:
    cdef Py_ssize_t j, k = bond.last, passed = firm.count
    cdef double time = at(bond, k, Node.TIME), riskless = 0, annuity = 0, claim, discount, stream
    cdef bint own = True, due
    cdef Span span, earlier
    while passed and on(firm, passed - 1, WHEN) > time + SAME_TIME:
        passed -= 1
    span = span_at(firm, time, -bond.log_discounts[k], passed)
    begin(planes, bond, bond.whole)
    # Back through the bond's nodes and the firm's dates together; `own` is at one of the former.
    while k > 0:
        due = passed and on(firm, passed - 1, WHEN) > span.time - SAME_TIME
        if own:
            exercise_at(planes, bond, k, False)
            if k == bond.opening:
                close_window(planes, bond.whole)
        elif planes.count == 1 and not firm.drained:
            break
        if due:
            passed -= 1
            earlier = span_on(firm, passed, passed)
            if firm.drained:
                drain(planes, &earlier, &span, on(firm, passed, DEFAULT_POINT))
            span = earlier
        if own and planes.count > 1:
            pay(planes, at(bond, k, Node.PAID), 1)
            riskless += at(bond, k, Node.PAID)
        if due:
            claim = claim_at(bond, k, span.time)
            default_on(
                firm, planes, &span, passed, rank, claim, fmax(riskless - claim, 0), annuity,
                at(bond, k, Node.STREAM),
            )

        j = k - 1 if planes.count > 1 else 0
        own = not passed or on(firm, passed - 1, WHEN) < at(bond, j, Node.TIME) + SAME_TIME
        stream = at(bond, k, Node.STREAM)
        if own:
            k, earlier = j, span_at(firm, at(bond, j, Node.TIME), -bond.log_discounts[j], passed)
        else:
            earlier = span_on(firm, passed - 1, passed)
        discount = move_between(firm, planes, &earlier, &span, spread, stream)
        time = span.time - earlier.time
        riskless, annuity = riskless * discount, annuity * discount * exp(-spread * time) + time
        span = earlier

    if k == 0:
        for j in range(planes.count):
            results[j] = plane(planes, j)[0]
        if planes.life:
            results[<int>LIFE_SHARE] /= annuity
        return
    # The firm's other bonds share its chances of getting this far.
    cdef const double *survival = survival_after(firm, passed, planes.weights)
    cdef double z, total = 0
    for j in range(firm.nodes):
        z = ASSET_REACH * (2.0 * j / (firm.nodes - 1) - 1)
        total += exp(-z * z / 2)
        results[<int>OPTION_VALUE] += exp(-z * z / 2) * survival[j] * planes.values[j]
    results[<int>OPTION_VALUE] *= exp(-on(firm, passed - 1, GROWTH) - spread * span.time) / total


def dated(
    const int64_t[::1] offsets,  # in, (bonds + 1): of each bond's nodes
    const double[:, ::1] nodes,  # in, (nodes, Node.COLUMNS)
    const int64_t[:, ::1] plans,  # in, (bonds, Plan.ENTRIES)
    const double[::1] log_discounts,  # in, (nodes)
    const double[::1] spreads,  # in, (bonds): added to the rate of discount
    const int64_t[::1] owners,  # in, (bonds): each one's firm, in order
    const int64_t[::1] ranks,  # in, (bonds): its place among the firm's ranks
    const double[:, ::1] firms,  # in, (firms, Assets.FIGURES)
    const int64_t[::1] date_offsets,  # in, (firms + 1)
    const double[:, ::1] dates,  # in, (dates, Date.DETAILS)
    const int64_t[::1] cells,  # in, (firms + 1): the offsets of each firm's claims
    const double[::1] claims,  # in, (cells): by firm, date and rank
    bint drained,  # whether each default point is a payment, which comes out of the assets
    Py_ssize_t width,  # the nodes of the grid, a multiple of 8
    double[:, ::1] results,  # out, (bonds, Result.RESULTS): zeros on entry
):
    """The value of each bond's options if they aren't exercised today."""
    cdef Py_ssize_t b, f = -1, most = 0
    cdef Bond bond
    cdef Dated firm
    cdef Planes planes
    for b in range(owners.shape[0]):
        most = max(most, date_offsets[owners[b] + 1] - date_offsets[owners[b]] + 1)
    if not allocate(&planes, rd_shape(1, width, width), most * (2 if drained else 2 + width)):
        raise MemoryError
    firm.nodes, firm.drained = width, drained
    firm.lowered, firm.survival = planes.extra, planes.extra + 2 * most
    with nogil:
        for b in range(plans.shape[0]):
            if owners[b] != f:
                f = owners[b]
                firm.dates, firm.claims = &dates[date_offsets[f], 0], &claims[cells[f]]
                firm.count, firm.known = date_offsets[f + 1] - date_offsets[f], 0
                firm.ranks = (cells[f + 1] - cells[f]) // firm.count
                firm.log_assets = log(firms[f, <int>LEVEL])
                firm.volatility = firms[f, <int>DEVIATION]
                firm.drag = firms[f, <int>PAYOUT] + firm.volatility ** 2 / 2
                if drained:
                    lower_ends(&firm)
            if not isfinite(firm.log_assets + firm.drag):
                results[b, <int>OPTION_VALUE] = NAN
                continue
            bond = bond_of(b, offsets, nodes, plans, log_discounts)
            solve_dated(&firm, &planes, &bond, ranks[b], spreads[b], &results[b, 0])
    free(planes.memory)
