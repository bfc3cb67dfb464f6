# Genz's method: lattice points are added until the spread of random shifts meets the tolerance.
# Part of boxes.pyx.


cdef enum:
    FEWEST_SHIFTS = 16
    MOST_SHIFTS = 1024
    SMALLEST_LATTICE = 128
    LARGEST_LATTICE = 1 << 20  # as in tools/make_lattice.py
    # After this many points, a run that is far from done is compared with one on common factors.
    TRIAL_POINTS = 1 << 14
    FEWEST_FOR_FACTORS = 8  # variables

# Standard errors in the reported error. Student's t with 15 degrees of freedom would exceed it
# 0.1% of the time; stopping when it is small, and skewed sums, make that about 0.4%.
cdef double CONFIDENCE = 4


cdef struct Run:
    Plan plan
    double rounding  # the relative error that no number of points removes
    Py_ssize_t size  # of the lattice
    int shifts
    double[MOST_SHIFTS] sums  # of the weights, under each shift
    Estimate estimate
    double excess  # of the error over the tolerance, as a ratio


cdef inline double allowed_error(const Sampling* sampling, double log_value) noexcept nogil:
    return fmin(sampling.relative, exp(log(sampling.absolute) - log_value))


cdef double single_rounding(const Plan* plan) noexcept nogil:
    """A bound on the relative bias of single precision; infinite where floats lack the range."""
    cdef double depth = 0, narrowness = 0
    cdef const Row* row
    cdef Py_ssize_t i
    for i in range(plan.size):
        row = &plan.rows[i]
        depth -= row.log_mass
        if row.log_mass < -8 or depth > 30:
            return INFINITY
        if isfinite(row.high - row.low):
            narrowness = hypot(
                narrowness, (1 + fabs(row.low) + fabs(row.high)) / (row.high - row.low)
            )
    return 1e-7 * (3 + 2 * fmax(depth, -plan.log_scale) + narrowness + 0.3 * plan.rank)


cdef double unseen(const Plan* plan, double points) noexcept nogil:
    """The relative error from limits that bind too seldom for the points to have shown it.

    A limit that is passed with chance p, by a variable with a share R² of its variance from the
    earlier stages, does its harm in about p^(2R² / (1 + R²)) of the cube. One that those stages
    all but determine turns from binding to not in a sliver, as thin as its own deviation.
    """
    cdef double squares = 0, slivers = 0, variance, chance, share, sliver, depth
    cdef const double* coefficients
    cdef const Row* row
    cdef Py_ssize_t i
    for i in range(1, plan.size):
        row, coefficients = &plan.rows[i], plan.coefficients + i * plan.size
        variance = 1 + dot(coefficients, coefficients, row.stage)
        chance = cdf(row.low / sqrt(variance)) + cdf(-row.high / sqrt(variance))
        share = 1 - 1 / variance
        chance *= share * exp(-points * pow(chance, 2 * share / (1 + share)))
        squares += chance * chance
        # Until points fall in it, it is a step that they may all be on one side of. Neighbours
        # can share one sliver, so these harms add up in full.
        sliver = 1 / sqrt(variance)
        depth = fmin(fabs(row.low), fabs(row.high)) * sliver
        slivers += (
            fmax(sliver, 10 / points) * exp(-0.03 * points * sliver)
            * fmin(1 + depth, exp(-0.5 * depth * depth - fmin(plan.log_scale, 0)))
        )
    return sqrt(squares) + slivers


cdef int start(const Box* box, int leading, const Sampling* sampling, Run* run) except -1 nogil:
    """Plan a run, and take its first points. The caller frees the plan's arrays."""
    cdef Py_ssize_t n = box.size
    cdef Plan* plan = &run.plan
    plan.rows = <Row*>zeros(n, sizeof(Row))
    plan.coefficients = <double*>zeros(n * n + n, sizeof(double))
    order_variables(box, leading, plan, plan.coefficients + n * n)
    tilt_plan(plan, plan.coefficients + n * n)
    run.rounding = single_rounding(plan)
    # The scale bounds the probability from above, so this errs towards double precision.
    plan.single = 3 * run.rounding < allowed_error(sampling, fmin(plan.log_scale, 0))
    if not plan.single:
        run.rounding = 1e-15 * (n - plan.log_scale) + 1e-13
    run.size = SMALLEST_LATTICE
    add_shifts(run, sampling, FEWEST_SHIFTS)
    return 0


cdef int add_shifts(Run* run, const Sampling* sampling, int more) except -1 nogil:
    cdef Points points = Points(0, 1.0 / run.size, run.size)
    add_weights(&run.plan, sampling, points, run.shifts, run.shifts + more, run.sums)
    run.shifts += more
    summarise(run, sampling)
    return 0


cdef int double_lattice(Run* run, const Sampling* sampling) except -1 nogil:
    cdef Points points = Points(0.5 / run.size, 1.0 / run.size, run.size)
    add_weights(&run.plan, sampling, points, 0, run.shifts, run.sums)
    run.size *= 2
    summarise(run, sampling)
    return 0


cdef inline double points_used(const Run* run) noexcept nogil:
    return <double>run.size * run.shifts


cdef void summarise(Run* run, const Sampling* sampling) noexcept nogil:
    cdef double mean = 0, squares = 0, error, allowed
    cdef int k
    for k in range(run.shifts):
        mean += run.sums[k] / run.shifts
    if mean == 0:
        # Singular correlations can leave nothing inside the box, or too little to be found.
        run.estimate = Estimate(-INFINITY, INFINITY)
        run.excess = INFINITY if points_used(run) < 1 << 15 else 0
        return
    for k in range(run.shifts):
        squares += (run.sums[k] / mean - 1) * (run.sums[k] / mean - 1)
    error = CONFIDENCE * sqrt(squares / (run.shifts * (run.shifts - 1)))
    run.estimate.log_value = fmin(run.plan.log_scale + log(mean / run.size), 0)
    run.estimate.relative_error = hypot(
        hypot(error, unseen(&run.plan, points_used(run))), run.rounding
    )
    allowed = allowed_error(sampling, run.estimate.log_value)
    if points_used(run) < fmin(512 * run.plan.rank, 1 << 15):
        allowed = fmin(allowed, sampling.courtesy)
    run.excess = run.estimate.relative_error / fmax(allowed, 2 * run.rounding)


cdef int refine(Run* run, const Sampling* sampling, double most_points) except -1 nogil:
    cdef double spare, more
    while run.excess > 1:
        spare = most_points - points_used(run)
        # Doubling the lattice gains more than further shifts do, unless little is missing.
        if (
            (run.excess > 1.25 or run.shifts > 24)
            and run.size < LARGEST_LATTICE and points_used(run) <= spare
        ):
            double_lattice(run, sampling)
            continue
        more = ceil(run.shifts * fmin(run.excess * run.excess - 0.9, 1))
        more = fmin(more, fmin(spare / run.size, MOST_SHIFTS - run.shifts))
        if more < 1:
            break
        add_shifts(run, sampling, <int>more)
    return 0


cdef inline bint yields(const Run* run, double above, double excess) noexcept nogil:
    return run.estimate.log_value > log(above) and run.excess > excess


cdef bint genz(
    const Box* box, const Sampling* sampling, double yield_above, Estimate* out
) except -1 nogil:
    """Whether it finished. It stops at a rough estimate if that is above `yield_above`, and there
    is still far to go."""
    cdef Run[2] runs
    cdef Run* best = &runs[0]
    cdef Box wider = Box(0, NULL, NULL, NULL)
    cdef double points = sampling.most_points
    cdef int factors = 0, k
    if points < fmax(4 * TRIAL_POINTS, 2 * FEWEST_SHIFTS * SMALLEST_LATTICE * box.size):
        yield_above = INFINITY
    memset(runs, 0, sizeof(runs))
    try:
        start(box, 0, sampling, best)
        out[0] = best.estimate
        if box.size < FEWEST_FOR_FACTORS and yields(best, yield_above, 6):
            return False
        refine(best, sampling, fmin(points, TRIAL_POINTS))
        if best.excess > 3 and box.size >= FEWEST_FOR_FACTORS and points >= 4 * TRIAL_POINTS:
            factors = with_common_factors(box, &wider)
        if factors:
            start(&wider, factors, sampling, &runs[1])
            refine(&runs[1], sampling, TRIAL_POINTS)
            points -= TRIAL_POINTS
            # Only a clear lead lasts.
            if 2 * runs[1].excess < best.excess:
                best = &runs[1]
                yield_above = INFINITY if 10 * best.excess < runs[0].excess else yield_above
        out[0] = best.estimate
        if yields(best, yield_above, 2 + box.size / 25.0):
            return False
        refine(best, sampling, points)
        out[0] = best.estimate
        return True
    finally:
        free(wider.low)
        for k in range(2):
            free(runs[k].plan.rows)
            free(runs[k].plan.coefficients)
