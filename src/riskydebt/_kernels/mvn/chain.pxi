# Brownian correlations: the variables are a Markov chain, so a grid carries their density. Part of
# boxes.pyx.
#
# In standard units each variable is ρ times the last, plus noise. That covers the correlations
# √(t_j/t_k), in any order and with any signs, and so bridges and autoregressions too.
#
# The grids follow the likeliest path m through the box. With λ = Σ⁻¹m, which is 0 wherever m is off
# the limits, and Y = X − m,
#
#     P = exp(−m'λ/2) E[exp(−λ'Y); Y + m in the box],
#
# and that expectation is of moderate size however far out the box lies.

# How far a correlation may be from the product of those between, and still be Brownian.
cdef double MARKOV = 1e-13
# Deviations either side of the path that a grid spans, and the decay lengths of exp(−λy).
cdef double WINDOW = 8
cdef double DECAY_LENGTHS = 45
# The errors of grid.pxd's end rule would add up past 1e-9 over a long chain. This one has the
# same form, and is good to 2e-13 at half a deviation a node. tools/fit_chain_rule.py fits it.
cdef double SPACING = 0.5
cdef double[9] END_NODES = [
    0.09064476432922026, 0.4647640139588409, 1.0900119414118314, 1.8998777016795514,
    2.8236485527929265, 3.802165142634933, 4.798622285057861, 5.798367016507944, 6.798362671635825,
]
cdef double[8] END_WEIGHTS = [
    0.2311124323784861, 0.509532483828564, 0.7295670446418522, 0.8781144567634012,
    0.959367425843308, 0.9915301043442463, 0.9991615924134312, 0.9999771314226298,
]
# The grids' nodes add up to about 50 Σ 1/√(1 − ρ²); past this sum, sampling is quicker.
cdef double MOST_WORK = 1e7


cdef enum:
    PIECE = 64  # nodes at a time, on the stack


cdef struct Link:
    double low
    double high
    double rho  # with the link before, and 0 for the first
    double variance  # 1 − ρ²
    double path  # m
    double drift  # (m − ρ × the last m) / variance
    double multiplier  # λ, of the limit that is active


cdef Py_ssize_t* chain_order(const Box* box, Py_ssize_t* room) noexcept nogil:
    """The only order in which the variables could be a chain. `room` is three times their count."""
    cdef Py_ssize_t n = box.size, count, k, best = 0
    cdef Py_ssize_t* left = room + 2 * n
    cdef Py_ssize_t[2] ends = [n, n]
    cdef double strength, strongest
    cdef int end, best_end = 0
    for k in range(n):
        left[k] = k + 1
    for count in range(n - 1, 0, -1):
        strongest = -1
        for end in range(2):
            for k in range(count):
                strength = fabs(box.correlations[room[ends[end]] * n + left[k]])
                if strength >= strongest:
                    strongest, best, best_end = strength, k, end
        ends[best_end] += 1 if best_end else -1
        room[ends[best_end]] = left[best]
        left[best] = left[count - 1]
    return room + ends[0]


cdef bint fill_links(const Box* box, const Py_ssize_t* order, Link* links) noexcept nogil:
    """Whether it is a chain that the grids can afford. Signs are flipped so that every ρ > 0."""
    cdef Py_ssize_t n = box.size, i, j
    cdef const double* row
    cdef const double* last_row
    cdef double rho = 0, work = 0
    cdef bint flipped = False
    for j in range(n):
        if j:
            row, last_row = box.correlations + order[j] * n, box.correlations + order[j - 1] * n
            rho = row[order[j - 1]]
            for i in range(j):
                if fabs(row[order[i]] - rho * last_row[order[i]]) > MARKOV:
                    return False
        flipped ^= rho < 0
        links[j].low = -box.high[order[j]] if flipped else box.low[order[j]]
        links[j].high = -box.low[order[j]] if flipped else box.high[order[j]]
        links[j].rho, links[j].variance = fmax(fabs(rho), 1e-100), (1 - rho) * (1 + rho)
        work += 1 / sqrt(links[j].variance)
    return work < MOST_WORK


cdef (Py_ssize_t, double, double) next_active_limit(
    const Link* links, Py_ssize_t first, Py_ssize_t n, double origin
) noexcept nogil:
    """The likeliest path's next active limit after `origin`: the link, the limit and the drift.

    A free stretch has one parameter, the drift at its end. Each limit passed narrows the drifts
    allowed, and when none is left the path bends at the limit that was binding.
    """
    cdef double least = -INFINITY, most = INFINITY, mean = origin, variance = 0, low, high
    cdef double drift_below = 0, drift_above = 0
    cdef Py_ssize_t j, below = n, above = n
    for j in range(first, n + 1):
        if j == n:
            low = high = 0  # the end is free, so its drift is 0
        else:
            mean *= links[j].rho
            variance = variance * links[j].rho * links[j].rho + links[j].variance
            least, most = least / links[j].rho, most / links[j].rho
            low, high = (links[j].low - mean) / variance, (links[j].high - mean) / variance
        if high < least:
            return below, links[below].low, drift_below
        if low > most:
            return above, links[above].high, drift_above
        if low > least:
            least, below, drift_below = low, j, low
        if high < most:
            most, above, drift_above = high, j, high
    return n, 0, 0


cdef double likeliest_path(Link* links, Py_ssize_t n) noexcept nogil:
    """Fill in the path and its Lagrange multipliers, and return −m'λ/2. Link n is a blank."""
    cdef Py_ssize_t first = 0, active, j
    cdef double place = 0, limit, drift, energy = 0
    while first < n:
        active, limit, drift = next_active_limit(links, first, n, place)
        for j in range(active, first - 1, -1):
            links[j].drift = drift
            drift *= links[j].rho
        if first:
            links[first - 1].multiplier -= drift
        for j in range(first, active + 1):
            place = links[j].rho * place + links[j].variance * links[j].drift
            links[j].path = place = limit if j == active else place
            energy += links[j].variance * links[j].drift * links[j].drift
        links[active].multiplier = links[active].drift
        first = active + 1
    return -0.5 * energy


cdef Status build_grid(Store* store, const Link* link) noexcept nogil:
    """Nodes for the link's Y, with the end rule's uneven nodes at both ends."""
    cdef Grid* grid = &store.grid
    cdef double reach = fmin(WINDOW, DECAY_LENGTHS / fabs(link.multiplier))
    cdef double low = fmax(link.low - link.path, -reach), high = fmin(link.high - link.path, reach)
    cdef double precision = 1 / link.variance + link.multiplier * link.multiplier
    cdef double width = high - low, inner, gaps
    cdef Py_ssize_t j
    cdef Status status
    if link[1].variance > 0:
        precision += link[1].rho * link[1].rho / link[1].variance
    inner = 2 * END_NODES[HEAD]
    gaps = fmax(ceil(width * sqrt(precision) / SPACING - inner), 0)
    status = resize(store, gaps + 1 + 2 * HEAD)
    if status == OK:
        grid.head, grid.spacing = HEAD, width / (gaps + inner)
        space_evenly(
            low + grid.spacing * END_NODES[HEAD], grid.spacing, grid.nodes + HEAD,
            grid.count - 2 * HEAD,
        )
        for j in range(HEAD):
            grid.nodes[j] = low + grid.spacing * END_NODES[j]
            grid.nodes[grid.count - 1 - j] = high - grid.spacing * END_NODES[j]
    return status


cdef double mass_outside(const Grid* means, const Link* link) noexcept nogil:
    """The mass that the link's noise takes beyond its limits."""
    cdef double[PIECE] tails
    cdef double scale = 1 / sqrt(link.variance), total = 0, limit, sign
    cdef Py_ssize_t start, size, j
    for sign in (1.0, -1.0):
        limit = (link.low if sign > 0 else link.high) - link.path
        start = 0
        while start < means.count and fabs(limit) < INFINITY:
            size = min(<Py_ssize_t>PIECE, means.count - start)
            for j in range(size):
                tails[j] = fmax(sign * scale * (limit - means.nodes[start + j]), -30)
            normal_cdf_array(tails, tails, size)
            for j in range(size):
                total += tails[j] * means.masses[start + j]
            start += size
    return total


cdef Status propagate(
    const Grid* means, const Link* link, Grid* target, Store* scratch
) noexcept nogil:
    """The target's masses, from masses at the means of its link's Y."""
    cdef Step step = Step(sqrt(link.variance), 0, link.variance)
    cdef Py_ssize_t body = means.count - HEAD if means.count > 1 else 0, start = 0, size, j
    cdef Grid lower = Grid(means.nodes, means.masses, means.spacing, HEAD, body)
    cdef Grid upper = Grid(
        means.nodes + body, means.masses + body, means.spacing, means.count - body,
        means.count - body,
    )
    cdef double[PIECE] piece
    cdef double* masses
    cdef Status status = OK
    memset(target.masses, 0, target.count * sizeof(double))
    if body:
        status = diffuse(&lower, &step, 1, target, target.count, scratch)
    while start < target.count:
        size, masses = min(<Py_ssize_t>PIECE, target.count - start), target.masses + start
        convolve(&upper, &step, 1, target.nodes + start, piece, size)
        for j in range(size):
            masses[j] += piece[j]
        if link.multiplier != 0:
            for j in range(size):
                piece[j] = -link.multiplier * target.nodes[start + j]
            exp_array(piece, piece, size)
            for j in range(size):
                masses[j] *= piece[j]
        start += size
    for j in range(HEAD):
        target.masses[j] *= END_WEIGHTS[j]
        target.masses[target.count - 1 - j] *= END_WEIGHTS[j]
    return status


cdef Status forward(
    const Link* links, Py_ssize_t n, Store* stores, double* log_value
) noexcept nogil:
    cdef double origin = 0, whole = 1, total, lost
    cdef Grid means = Grid(&origin, &whole, 1, 1, 1)
    cdef Grid* grid
    cdef Status status
    cdef Py_ssize_t i, j
    for i in range(n):
        grid = &stores[i % 2].grid
        status = build_grid(&stores[i % 2], &links[i])
        if status == OK:
            status = propagate(&means, &links[i], grid, &stores[2])
        if status != OK:
            return status
        total = 0
        for j in range(grid.count):
            total += grid.masses[j]
        if not total * grid.spacing > 0:
            log_value[0] = -INFINITY
            break
        # The convolution leaks 1e-12 a step, which a long chain would add up. The mass that
        # escapes has no such error, and keeps the digits of a probability near 1.
        lost = mass_outside(&means, &links[i]) if links[i].multiplier == 0 else 1
        log_value[0] += log1p(-lost) if lost < 0.9 else log(total) + log(grid.spacing)
        for j in range(grid.count):
            grid.masses[j] /= total
            grid.nodes[j] *= links[i + 1].rho
        grid.spacing *= links[i + 1].rho
        means = grid[0]
    return OK


cdef bint chain(const Box* box, Estimate* out) except -1 nogil:
    """Whether the box is a chain, and so has its probability in `out`."""
    cdef Py_ssize_t n = box.size
    cdef Link* links = <Link*>zeros(n + 1, sizeof(Link) + 3 * sizeof(Py_ssize_t))
    cdef Store[3] stores
    cdef Status status
    cdef int k
    if not fill_links(box, chain_order(box, <Py_ssize_t*>(links + n + 1)), links):
        free(links)
        return False
    memset(stores, 0, sizeof(stores))
    out.log_value = likeliest_path(links, n)
    out.relative_error = -1e-14 * out.log_value
    status = forward(links, n, stores, &out.log_value)
    out.relative_error += 1e-10 + 8e-13 * n + 1e-11 * fmin(-out.log_value, n)
    free(links)
    for k in range(3):
        release(&stores[k])
    if status == NO_MEMORY:
        with gil:
            raise MemoryError
    return status == OK
