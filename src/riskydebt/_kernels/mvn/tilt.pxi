# Botev's (2017) minimax tilting: the means to draw from, so that no sample weighs too much. Part of
# boxes.pyx.
#
# With L the unit triangular factor, M = LL' − I, Z(t) a row's probability when its limits are moved
# down by t, and m(t) its truncated mean, Botev's saddle point reduces to t = Mm(t). That is the
# minimum of m'Mm/2 + Σ (ln Z − mt), which is convex in m, so Newton's method with a line search
# finds it. The tilts are (L − I)'m, and the likeliest path is L'm.

# A stage's further rows have no noise of their own. Here they are given 1 / penalty of the
# stage's. Any tilt leaves the estimate unbiased, so this can only cost efficiency.
cdef double LEAST_PENALTY = 10
cdef double MOST_PENALTY = 1e5


cdef struct Newton:
    const Plan* plan
    double penalty
    double* matrix  # M
    double* factor
    double* shifts  # t
    double* means
    double* weights  # √(1 − truncated variance), the root of −dm/dt
    double* residuals  # Mm − t
    double* work


cdef inline bint opens_stage(const Plan* plan, Py_ssize_t row) noexcept nogil:
    return row == 0 or plan.rows[row - 1].stage < plan.rows[row].stage


cdef inline double row_penalty(const Newton* state, Py_ssize_t row) noexcept nogil:
    return 1 if opens_stage(state.plan, row) else state.penalty


cdef void set_up_newton(Newton* state, const double* path) noexcept nogil:
    cdef const Plan* plan = state.plan
    cdef Py_ssize_t n = plan.size, i, j
    cdef const double* row
    for i in range(n):
        row = plan.coefficients + i * n
        for j in range(i + 1):
            state.matrix[i * n + j] = state.matrix[j * n + i] = (
                row_penalty(state, i) * row_penalty(state, j)
                * dot(row, plan.coefficients + j * n, plan.rows[j].stage + 1)
            )
        state.matrix[i * n + i] -= opens_stage(plan, i)
        state.shifts[i] = row_penalty(state, i) * dot(
            row, path, plan.rows[i].stage + (not opens_stage(plan, i))
        )


cdef double objective(Newton* state) noexcept nogil:
    """The function to minimise, at the state's shifts; its minimum bounds ln P from above."""
    cdef const Plan* plan = state.plan
    cdef Py_ssize_t n = plan.size, i
    cdef double total = 0, low, high, variance, product
    for i in range(n):
        low = plan.rows[i].low * row_penalty(state, i) - state.shifts[i]
        high = plan.rows[i].high * row_penalty(state, i) - state.shifts[i]
        state.means[i], variance = truncated_moments(low, high)
        state.weights[i] = sqrt(1 - variance)
        total += log_between(low, high) - state.means[i] * state.shifts[i]
    for i in range(n):
        product = dot(state.matrix + i * n, state.means, n)
        state.residuals[i] = product - state.shifts[i]
        total += 0.5 * product * state.means[i]
    return total


cdef double newton_step(Newton* state, double* step) noexcept nogil:
    """Solve (I + WMW) v = −Wr for the change Wv in the means. Returns the gain it promises."""
    cdef Py_ssize_t n = state.plan.size, i, j
    cdef double* v = state.work
    cdef double* row
    for i in range(n):
        row = state.factor + i * n
        for j in range(i + 1):
            row[j] = state.weights[i] * state.weights[j] * state.matrix[i * n + j] + (i == j)
    cholesky(state.factor, n)
    for i in range(n):
        row = state.factor + i * n
        v[i] = (-state.weights[i] * state.residuals[i] - dot(row, v, i)) / row[i]
    for i in range(n - 1, -1, -1):
        row = state.factor + i * n
        v[i] /= row[i]
        for j in range(i):
            v[j] -= row[j] * v[i]
        v[i] *= state.weights[i]
    for i in range(n):
        step[i] = state.residuals[i] + dot(state.matrix + i * n, v, n)
    return -dot(state.residuals, v, n)


cdef bint minimise(Newton* state, double* step, double* start) noexcept nogil:
    """Whether the minimum was found, near enough to be of use."""
    cdef Py_ssize_t n = state.plan.size, i
    cdef double value = objective(state), trial, gain = INFINITY, length
    cdef int iteration
    for iteration in range(200):
        gain = newton_step(state, step)
        if not gain > 1e-4:
            break
        memcpy(start, state.shifts, n * sizeof(double))
        length = 1
        while True:
            for i in range(n):
                state.shifts[i] = start[i] + length * step[i]
            trial = objective(state)
            if trial <= value - 1e-4 * length * gain or length == 0:
                break
            # Correlations near 1 make a narrow, curved valley, in which a descent only creeps.
            # Whole steps leave it, and come back much further on.
            if 30 <= iteration < 100 and isfinite(trial):
                break
            length = 0.5 * length if length > 1e-9 else 0
        if length == 0:
            break
        value = trial
    return isfinite(value) and fabs(gain) < 1 - 1e-6 * value


cdef void apply_tilts(Plan* plan, const double* path, const double* tilts) noexcept nogil:
    """Record the tilts, move the limits to suit, and weigh the likeliest path."""
    cdef Py_ssize_t n = plan.size, i, stage
    cdef Row* row
    cdef Row* first = plan.rows
    cdef double low = 0, high = 0, shift
    plan.log_scale = 0
    for i in range(n):
        row = &plan.rows[i]
        stage = row.stage
        if opens_stage(plan, i):
            first, low, high = row, -INFINITY, INFINITY
        shift = dot(plan.coefficients + i * n, path, stage) + tilts[stage]
        low, high = fmax(low, row.low - shift), fmin(high, row.high - shift)
        shift = dot(plan.coefficients + i * n, tilts, stage + 1)
        row.low -= shift
        row.high -= shift
        if i + 1 == n or opens_stage(plan, i + 1):
            if not low < high:
                low, high = high - 1 / LEAST_PENALTY, low
            first.tilt, first.log_mass = tilts[stage], log_between(low, high)
            plan.log_scale += first.log_mass + first.tilt * (0.5 * first.tilt - path[stage])


cdef double extract_tilts(const Newton* state, double* path, double* tilts) noexcept nogil:
    """The path and the tilts. Returns the most deviations by which a further row is violated."""
    cdef const Plan* plan = state.plan
    cdef Py_ssize_t n = plan.size, i, j
    cdef double violation = 0, multiplier
    memset(path, 0, n * sizeof(double))
    memset(tilts, 0, n * sizeof(double))
    for i in range(n):
        multiplier = state.means[i] * row_penalty(state, i)
        path[plan.rows[i].stage] += multiplier
        for j in range(plan.rows[i].stage):
            tilts[j] += plan.coefficients[i * n + j] * multiplier
        if not opens_stage(plan, i):
            violation = fmax(violation, fabs(state.means[i]))
    for j in range(plan.rank):
        path[j] += tilts[j]
    return violation


cdef int tilt_plan(Plan* plan, double* path) except -1 nogil:
    """Tilt an ordered plan. `path` holds the untilted stages' expected values, and is spent."""
    cdef Py_ssize_t n = plan.size
    cdef double* memory = <double*>zeros(2 * n * n + 8 * n, sizeof(double))
    cdef double* vectors = memory + 2 * n * n
    cdef double* tilts = vectors + 7 * n
    cdef double violation = INFINITY
    cdef Newton state = Newton(
        plan, LEAST_PENALTY, memory, memory + n * n,
        vectors, vectors + n, vectors + 2 * n, vectors + 3 * n, vectors + 4 * n,
    )
    while violation > 1 and state.penalty <= MOST_PENALTY:
        set_up_newton(&state, path)
        if not minimise(&state, vectors + 5 * n, vectors + 6 * n):
            break
        violation = extract_tilts(&state, path, tilts)
        state.penalty *= 10
    apply_tilts(plan, path, tilts)
    free(memory)
    return 0
