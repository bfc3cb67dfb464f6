# What falls below a barrier on one date, and which creditors get it.

# A killing price above all the claims by less than this share of them is so by its own error.
cdef double NO_SURPLUS = 3e-7


cdef double staying(const Grid *grid, double barrier, double deviation) noexcept nogil:
    """The mass that survives, for when one less the mass that defaults would cancel."""
    cdef Py_ssize_t j
    cdef double mass = 0
    for j in range(grid.count):
        mass += 0.5 * grid.masses[j] * erfc(M_SQRT1_2 * (barrier - grid.nodes[j]) / deviation)
    return mass


cdef double between(double low, double high) noexcept nogil:
    """N(high) - N(low), from whichever tail doesn't cancel."""
    if low < 0:
        low, high = -high, -low
    return 0.5 * (erfc(M_SQRT1_2 * low) - erfc(M_SQRT1_2 * high))


cdef double excess(
    const Layers *on, int layer, const Step *step, double covered, double barrier, double volatility
) noexcept nogil:
    """The assets of defaults above `covered`, less those at `covered`, in units of the latter."""
    cdef const Grid *grid = &on.grid
    cdef Py_ssize_t j, end = grid.count
    cdef double low, high, growth, total = 0, spread = volatility * step.deviation
    if end > grid.head:
        end = nodes_below(grid, reach_above(step, barrier, grid.nodes[0]))
    for j in range(end):
        low = (covered - grid.nodes[j]) / step.deviation
        high = (barrier - grid.nodes[j]) / step.deviation
        growth = exp(min(spread * (0.5 * spread - low), 700.0))
        total += row(on, layer)[j] * (
            growth * between(low - spread, high - spread) - between(low, high)
        )
    return total


cdef void seize(
    const Firm *firm, const Model *model, Py_ssize_t date, const Layers *on, const Step *step,
    double *masses, double *assets,
) noexcept nogil:
    """The mass of each of a model's layers that defaults, and its assets over the killing price.

    The assets go down the ranks, and any that are left are the surplus.
    """
    cdef const double *claims = firm.claims + (date - 1) * firm.ranks
    cdef double killing_price = model.killing_prices[date - 1]
    cdef double barrier = model.barriers[date] - on.offsets[model.first]
    cdef double covered = 0, taken, owed = 0, sigma = model.volatility
    cdef double[<int>MOST_LAYERS] left, given, short, short_assets
    cdef Py_ssize_t rank, cell = (date - 1) * firm.ranks, lowest = firm.ranks - 1
    cdef int k, first = model.first
    fall_below(on, first, model.layers, step, barrier, sigma, masses, assets)
    for k in range(model.layers):
        left[k], given[k] = killing_price * assets[k], 0
    for rank in range(firm.ranks):
        owed += claims[rank]
    while lowest and not claims[lowest]:
        lowest -= 1
    if killing_price > owed * (1 + NO_SURPLUS):
        lowest = firm.ranks

    owed = 0
    for rank in range(firm.ranks):
        owed += claims[rank]
        if rank >= lowest or owed >= killing_price:
            for k in range(model.layers):
                firm.seized[first + k][cell + rank], left[k] = firm.scale * left[k], 0
            break
        if not claims[rank]:
            continue
        covered = barrier + log(owed / killing_price) / sigma
        fall_below(on, first, model.layers, step, covered, sigma, short, short_assets)
        for k in range(model.layers):
            taken = owed * (masses[k] - short[k] + short_assets[k]) - given[k]
            if fabs(left[k] - taken) >= 1e-4 * fabs(killing_price * assets[k]):
                left[k] -= taken
            else:
                # So little is left that a difference would be mostly rounding.
                taken = left[k]
                left[k] = owed * excess(on, first + k, step, covered, barrier, sigma)
                taken -= left[k]
            given[k] += taken
            firm.seized[first + k][cell + rank] = firm.scale * taken
    for k in range(model.layers):
        firm.surplus[first + k][date - 1] = firm.scale * left[k]
        firm.cumulative[first + k][date - 1] = firm.scale * masses[k] + (
            firm.cumulative[first + k][date - 2] if date > 1 else 0
        )


cdef double rare_default(Firm *firm, Py_ssize_t date) noexcept nogil:
    """Assets over the killing price, in a default too rare for the grid.

    It is a normal tail, from today's assets or from the last barrier, whichever is the steeper.
    Mills's ratio there is 1 / (z + 1 / z).
    """
    cdef const Model *model = firm.models
    cdef double fall = -model.barriers[date], years = firm.times[date]
    cdef double last_fall = fall + model.barriers[date - 1], step = years - firm.times[date - 1]
    if last_fall / step > fall / years:
        fall, years = last_fall, step
    cdef double z = max(fall / sqrt(years), 1.0), tilted = z + model.volatility * sqrt(years)
    return (z + 1 / z) / (tilted + 1 / tilted)
