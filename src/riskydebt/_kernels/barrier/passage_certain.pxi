# The same equation where rates are certain and forwards are flat between kinks. The mean m of
# ln X is then a broken line, and with c + μt its piece through t,
#
#     H(t) = c − t^1.5 / (σ √(2π)) ∫ H(s) (c + μs − m(s)) e^(−B/2) / (s (t − s))^1.5 ds,
#
# where B = (m(s) − s m(t) / t)² t / (σ² s (t − s)) is the barrier's squared score on the bridge.
# The integrand vanishes on t's own piece, so H follows from earlier panels with no system to
# solve. Every horizon has the same measure, so Q is a running sum. The first panel is left out of
# the integral, as default in it has a chance below 1e-12.


cdef bint is_certain(const Job *job) noexcept nogil:
    cdef Py_ssize_t variant
    cdef Model model
    for variant in range(job.variant_count):
        model = variant_of(job, variant)
        if not has_broken_line(&model):
            return False
    return True


cdef void add_earlier_panels(
    const Work *work, Py_ssize_t index, double precision, double *sums
) noexcept nogil:
    """The integral at each node of a panel, over the panels before its kink."""
    cdef const Mesh *mesh = &work.mesh
    cdef const Line *line = work.lines + index
    cdef const Panel *source
    cdef Py_ssize_t earlier
    cdef Walk walk
    cdef int i
    for earlier in range(1, index):
        source = mesh.panels + earlier
        if source.anchor == mesh.panels[index].anchor:
            break
        # As in `next_cell`: a panel that is no longer than its lag is one cell, on its own nodes.
        if 2 * (line.times[0] - source.end) >= line.times[0] - source.start:
            far_terms(work.lines + earlier, line, sums)
            continue
        for i in range(BATCH):
            walk.panel, walk.lag = earlier, line.times[i] - source.end
            walk.cell.target, walk.first = line.times[i], SAME_TIME * line.times[i]
            while walk.panel == earlier and next_cell(mesh, &walk):
                sums[i] += near_term(&walk.cell, work.lines + earlier, line, precision)


cdef void march_certain(Work *work, const Model *firm, const Model *variant) noexcept nogil:
    cdef double precision = 1 / (variant.volatility * variant.volatility), total = 0, root, time, h
    cdef double factor = sqrt(precision / (2 * M_PI))
    cdef double roots[BATCH]
    cdef double sums[BATCH]
    cdef Py_ssize_t index
    cdef Moments law
    cdef Panel *panel
    cdef Line *line
    cdef int i, m
    for index in range(work.mesh.count):
        panel, line = work.mesh.panels + index, work.lines + index
        panel.coefficients = work.coefficients + index * BATCH
        memset(panel.coefficients, 0, BATCH * sizeof(double))
        for i in range(BATCH):
            roots[i] = panel.centre + (2 * NODES[i] - 1) / panel.scale
            line.times[i], sums[i] = panel.anchor + roots[i] * roots[i], 0
        law_at(variant, line.times, &law)
        line.drift = law.drift[BATCH // 2]
        line.intercept = law.mean[BATCH // 2] - line.drift * line.times[BATCH // 2]
        add_earlier_panels(work, index, precision, sums)
        for i in range(BATCH):
            time, root = line.times[i], sqrt(line.times[i])
            h = law.mean[i] - time * law.drift[i] - factor * time * root * sums[i]
            line.masses[i] = h * WEIGHTS[i] * 4 * roots[i] / (panel.scale * time * root)
            line.reaches[i] = precision / time
            for m in range(BATCH):
                panel.coefficients[m] += work.from_nodes[i][m] * h
        line.before = total
        if index == 0:
            time = panel.end
            total = probability(work, &work.mesh, variant, time, time_scale_at(firm, time))
        else:
            total += certain_probability(panel, line, panel.end, precision)


cdef double probability_certain(
    const Work *work, const Model *variant, double horizon
) noexcept nogil:
    """Q at a horizon after the first panel."""
    cdef Py_ssize_t index = 1, count = work.mesh.count - 1
    while count > 1:
        if work.mesh.panels[index + count // 2].start < horizon:
            index += count // 2
        count -= count // 2
    cdef const Line *line = work.lines + index
    cdef double precision = 1 / (variant.volatility * variant.volatility)
    return line.before + certain_probability(work.mesh.panels + index, line, horizon, precision)


cdef void invert_chebyshev(Work *work) noexcept nogil:
    """From a polynomial's values at the nodes to its Chebyshev coefficients."""
    cdef int i
    for i in range(BATCH):
        memcpy(work.rows, work.chebyshev, sizeof(work.chebyshev))
        memset(work.from_nodes[i], 0, BATCH * sizeof(double))
        work.from_nodes[i][i] = 1
        eliminate(work.rows, work.from_nodes[i], BATCH)
