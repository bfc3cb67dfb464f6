# Where the exact solution puts its panels, and its quadrature cells. Both depend on the free law
# alone, never on the solution, and shrink together as the fineness rises.

# Beyond this many deviations from the barrier, the chance of being on it is below 1e-12.
cdef double QUIET_SCORE = 7
# Kinks nearer to each other than this share of their time are taken as one.
cdef double SAME_TIME = 1e-7


cdef struct Mesh:
    Panel *panels
    Py_ssize_t count
    double fineness
    double growth  # from one panel or cell to the next, in distance from a singularity


cdef double time_scale(
    const Model *model, const Moments *law, int i, double time
) noexcept nogil:
    """The shortest lag over which the integrands at this time change by much."""
    cdef double eta = model.rate_volatility, diffusion = model.volatility * model.volatility
    cdef double pull = law.mean[i] / law.variance[i]
    cdef double speed = fabs(law.drift[i]) + eta * (
        fabs(law.covariance[i] * pull) + 2 * sqrt(law.rate_variance[i])
    )
    cdef double rate = max(1 / time, model.distance * model.distance / (law.variance[i] * time * 8))
    rate = max(rate, speed * speed / (8 * diffusion))
    rate = max(rate, max(model.reversion / 2, eta / (3 * model.volatility)))
    # Shorter lags than this would be mostly rounding.
    return max(1 / rate, 1e-8 * time)


cdef double time_scale_at(const Model *model, double time) noexcept nogil:
    cdef double times[BATCH]
    cdef Moments law
    cdef int i
    for i in range(BATCH):
        times[i] = time
    law_at(model, times, &law)
    return time_scale(model, &law, 0, time)


cdef double smooth_length(
    const Model *model, double start, double length, double allowed, double *score
) noexcept nogil:
    """How far from `start`, in eighths of `length`, the barrier's score moves only so much.

    The score is the distance to the barrier in deviations. It is left at its value there.
    """
    cdef double times[BATCH]
    cdef double moved = 0, here
    cdef Moments law
    cdef int i
    for i in range(BATCH):
        times[i] = start + length * (i + 1) / BATCH
    law_at(model, times, &law)
    for i in range(BATCH):
        here = max(-QUIET_SCORE, min(QUIET_SCORE, law.mean[i] / sqrt(law.variance[i])))
        moved += fabs(here - score[0])
        if not moved <= allowed:
            return length * i / BATCH
        score[0] = here
    return length


cdef double next_kink(const Model *model, double time, double end) noexcept nogil:
    cdef Py_ssize_t piece
    for piece in range(1, model.pieces):
        if time * (1 + SAME_TIME) < model.starts[piece] < end * (1 - SAME_TIME):
            return model.starts[piece]
    return end


cdef double quiet_until(const Model *model, double start, double end) noexcept nogil:
    """When default first becomes possible, for a firm that can't have defaulted by `start`."""
    cdef double score = QUIET_SCORE, time = start, stop, reached
    if start == 0:
        time = min(end, pow(model.distance / (QUIET_SCORE * model.volatility), 2))
        while time > 1e-200 and smooth_length(model, 0, time, 0, &score) < time:
            time /= 2
    while time < end:
        stop = min(2 * time, next_kink(model, time, end))
        reached = smooth_length(model, time, stop - time, 0, &score)
        if reached < stop - time:
            return time + reached
        time = stop
    return end


cdef bint add_panel(Mesh *mesh, double start, double end, double anchor) noexcept nogil:
    if mesh.count >= MOST_PANELS:
        return False
    cdef double low = sqrt(start - anchor), high = sqrt(end - anchor)
    mesh.panels[mesh.count] = Panel(
        start, end, anchor, (low + high) / 2, 2 / (high - low), NULL, NULL
    )
    mesh.count += 1
    return True


cdef bint lay_panels(Mesh *mesh, const Model *model, double start, double end) noexcept nogil:
    """Extend the mesh from a kink at `start`. False if it would take too many panels."""
    cdef double time = start, anchor = start, score = QUIET_SCORE, kink, length, reached, tried
    if mesh.count <= 1:
        time = quiet_until(model, start, end)
        if time > end * (1 - SAME_TIME):
            time = end
        if time > start and not add_panel(mesh, start, time, anchor):
            return False
    while time < end:
        kink = next_kink(model, time, end)
        length = (time - anchor) * (mesh.growth - 1)
        if time == anchor:
            # The panel must also stay short beside its distance from the kink before.
            length = 4 * time_scale_at(model, time) / mesh.fineness
            length = min(length, max(
                length / 100, (time - mesh.panels[mesh.count - 1].anchor) * (mesh.growth - 1)
            ))
        # A little stretching spares a sliver of a panel before the kink.
        if kink - time < 1.2 * length:
            length = kink - time
        smooth_length(model, time, 0, INFINITY, &score)
        while True:
            tried = score
            reached = smooth_length(model, time, length, 2 / mesh.fineness, &tried)
            if reached >= length / 2 or length < SAME_TIME * time:
                break
            length /= 2
        reached = time + max(reached, length / 2)
        if reached > kink * (1 - SAME_TIME):
            reached = kink
        if not add_panel(mesh, time, reached, anchor):
            return False
        time = reached
        if time == kink:
            anchor = kink
    return True


cdef void keep_until(
    Mesh *branch, const Mesh *mesh, double fixing, double reversion
) noexcept nogil:
    """Copy the solved panels up to a fixing. A tilt's effect on the past fades from there at the
    speed of reversion, so they are cut where the quadrature has to follow it."""
    cdef double lag = 20 / reversion if reversion > 0 else 0
    cdef Py_ssize_t index
    cdef int cuts = CUTS
    cdef Panel panel
    branch.count, branch.fineness, branch.growth = 0, mesh.fineness, mesh.growth
    for index in range(mesh.count):
        panel = mesh.panels[index]
        if panel.start >= fixing * (1 - 1e-12):
            break
        panel.end = min(panel.end, fixing)
        while cuts and fixing - lag < panel.end:
            if fixing - lag > panel.start:
                branch.panels[branch.count] = panel
                panel.start = branch.panels[branch.count].end = fixing - lag
                branch.count += 1
            cuts, lag = cuts - 1, lag / 2.5
        branch.panels[branch.count] = panel
        branch.count += 1
    branch.panels[branch.count - 1].end = fixing


# Walks back from a target time to 0, a cell at a time.
cdef struct Walk:
    Cell cell
    Py_ssize_t panel
    double lag  # of the next cell's late end
    double first  # the length of the cell next to the target


cdef Walk walk_from(const Mesh *mesh, double target, double scale) noexcept nogil:
    cdef Walk walk
    walk.panel = mesh.count - 1
    while walk.panel > 0 and mesh.panels[walk.panel].start >= target * (1 - 1e-12):
        walk.panel -= 1
    walk.cell = Cell(NULL, target, 0, 0, True)
    walk.lag, walk.first = 0, scale / (mesh.fineness * mesh.fineness)
    return walk


cdef bint next_cell(const Mesh *mesh, Walk *walk) noexcept nogil:
    """Cells grow with their lag, and each takes out the nearer of two square-root singularities:
    the kernel's at the target, or the solution's at the anchor."""
    if walk.panel < 0:
        return False
    cdef const Panel *panel = mesh.panels + walk.panel
    cdef Cell *cell = &walk.cell
    cdef double lag = walk.lag, whole = cell.target - panel.start, span = cell.target - panel.anchor
    cell.panel = panel
    cell.by_lag = 2 * lag < whole
    if cell.by_lag:
        walk.lag = min(lag * mesh.growth if lag > 0 else walk.first, min(whole, span / 2))
        cell.low, cell.high = lag, walk.lag
    else:
        walk.lag = whole
        cell.low, cell.high = panel.start - panel.anchor, panel.end - panel.anchor
        # Only for part of a panel: a very early panel's end would be lost in the lag's rounding.
        if lag > cell.target - panel.end:
            cell.high = span - lag
    if walk.lag == whole:
        walk.panel -= 1
    return True


cdef inline bint next_cell_of_density(
    const Mesh *mesh, const Model *model, Walk *walk
) noexcept nogil:
    """The density has no singularity at the target, so a panel is one cell; unless discounting
    bends within it, or it is the first, in which the density is steep."""
    if walk.panel <= 0 or model.fixing > 0:
        return next_cell(mesh, walk)
    cdef const Panel *panel = mesh.panels + walk.panel
    cdef double target = walk.cell.target
    if model.reversion * (panel.end - panel.start) > 1:
        return next_cell(mesh, walk)
    walk.cell = Cell(
        panel, target, panel.start - panel.anchor, min(panel.end, target) - panel.anchor, False
    )
    walk.panel, walk.lag = walk.panel - 1, target - panel.start
    return True
