# Genz's method: lattice points are added until the scatter of random shifts meets the tolerance.
# Part of boxes.pyx.


cdef enum:
    FEWEST_SHIFTS = 16  # fewer would estimate their own scatter too loosely; see CONFIDENCE
    MANY_SHIFTS = 24  # beyond which the scatter is well known, and only a larger lattice pays
    MOST_SHIFTS = 1024  # with the largest lattice, 1e9 points: more than any default allows
    SMALLEST_LATTICE = 128  # one block of the integrand in single precision
    LARGEST_LATTICE = 1 << 20  # as in tools/make_lattice.py
    # After this many points, a run that is far from done is compared with one on common factors.
    TRIAL_POINTS = 1 << 14
    FEWEST_FOR_FACTORS = 8  # variables; with fewer, added factors cost more than they save
    # A tolerance that is met at once is still refined towards `early_relative`, for this many
    # points a variable and at most QUICK_POINTS, which take about a millisecond. A run that has
    # found nothing inside the box by then gives up.
    EARLY_POINTS = 512
    QUICK_POINTS = 1 << 15

# Standard errors in the reported error. Student's t with 15 degrees of freedom would exceed it
# 0.1% of the time; stopping when it is small, and skewed sums, make that about 0.4%.
cdef double CONFIDENCE = 4

# Single precision. Its tail function stops at 1e-12, and its weights at 1e-25, or e^−58. These
# bounds on the log probability of the likeliest path, at one stage and in all, leave the other
# paths room to be far less likely.
cdef double SINGLE_STAGE_DEPTH = 8
cdef double SINGLE_DEPTH = 30
cdef double SINGLE_EPSILON = 1e-7
cdef double SINGLE_MARGIN = 3  # it is used if its rounding is under a third of the tolerance

# The error of more shifts falls as 1/√points, and that of a larger lattice nearly as 1/points. But
# a lattice can only double, so shifts are added where the error is within this factor of the
# tolerance, and about half as many points again will do.
cdef double NEARLY_MET = 1.25

# When to change method, as ratios of the error to the tolerance. The work still to do grows at
# least as that ratio, and a change throws away the work done. The figures are empirical, and bear
# only on the time taken.
cdef double FAR_AT_START = 6  # after the first points, a small box goes to its complement
cdef double FAR_AFTER_TRIAL = 3  # after the trial, common factors are tried
cdef double CLEAR_LEAD = 2  # they are kept if this much better, since a small lead may be noise
cdef double DECISIVE_LEAD = 10  # and at this much, the complement isn't tried either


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
    cdef double depth = 0, cancelled = 0
    cdef const Row* row
    cdef Py_ssize_t i
    for i in range(plan.size):
        row = &plan.rows[i]
        depth -= row.log_mass
        if row.log_mass < -SINGLE_STAGE_DEPTH or depth > SINGLE_DEPTH:
            return INFINITY
        if isfinite(row.high - row.low):
            cancelled = hypot(
                cancelled, (1 + fabs(row.low) + fabs(row.high)) / (row.high - row.low)
            )
    # In roundings: a few for the sum; x², or twice the depth, for a tail probability at x; those
    # that cancellation costs in narrow intervals; and a fraction for each stage's product.
    return SINGLE_EPSILON * (3 + 2 * fmax(depth, -plan.log_scale) + cancelled + 0.3 * plan.rank)


cdef double undersampling_error(const Plan* plan, double points) noexcept nogil:
    """The relative error from limits that bind too seldom for the points to have shown it.

    A limit that is passed with chance p, by a variable with a share R² of its variance from the
    earlier stages, does its harm in about p^(2R² / (1 + R²)) of the cube. One that those stages
    all but determine turns from binding to not in a layer, as thin as its own deviation.
    """
    cdef double squares = 0, layers = 0, variance, chance, share, thickness, depth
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
        # Until points fall in the layer, it is a step that they may all be on one side of, which
        # misplaces a few points' weight (10) or the layer's own. That fades once some 30 points
        # (1 / 0.03) are expected within it. Both are empirical, and the tests check the bound's
        # coverage. Neighbours can share one layer, so these errors add up in full.
        thickness = 1 / sqrt(variance)
        depth = fmin(fabs(row.low), fabs(row.high)) * thickness
        layers += (
            fmax(thickness, 10 / points) * exp(-0.03 * points * thickness)
            * fmin(1 + depth, exp(-0.5 * depth * depth - fmin(plan.log_scale, 0)))
        )
    return sqrt(squares) + layers


cdef int start_run(const Box* box, int leading, const Sampling* sampling, Run* run) except -1 nogil:
    """Plan a run, and take its first points. The caller frees the plan's arrays."""
    cdef Py_ssize_t n = box.size
    cdef Plan* plan = &run.plan
    plan.rows = <Row*>zeros(n, sizeof(Row))
    plan.coefficients = <double*>zeros(n * n + n, sizeof(double))
    order_variables(box, leading, plan, plan.coefficients + n * n)
    tilt_plan(plan, plan.coefficients + n * n)
    run.rounding = single_rounding(plan)
    # The scale bounds the probability from above, so this errs towards double precision.
    plan.single = SINGLE_MARGIN * run.rounding < allowed_error(sampling, fmin(plan.log_scale, 0))
    if not plan.single:
        # A few roundings for each stage and each unit of the log, and the tail function's 1e-13.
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
        run.excess = INFINITY if points_used(run) < QUICK_POINTS else 0
        return
    for k in range(run.shifts):
        squares += (run.sums[k] / mean - 1) * (run.sums[k] / mean - 1)
    error = CONFIDENCE * sqrt(squares / (run.shifts * (run.shifts - 1)))
    run.estimate.log_value = fmin(run.plan.log_scale + log(mean / run.size), 0)
    run.estimate.relative_error = hypot(
        hypot(error, undersampling_error(&run.plan, points_used(run))), run.rounding
    )
    allowed = allowed_error(sampling, run.estimate.log_value)
    if points_used(run) < fmin(EARLY_POINTS * run.plan.rank, QUICK_POINTS):
        allowed = fmin(allowed, sampling.early_relative)
    # The error includes the rounding, so a tolerance below twice that might never be met.
    run.excess = run.estimate.relative_error / fmax(allowed, 2 * run.rounding)


cdef int refine(Run* run, const Sampling* sampling, double most_points) except -1 nogil:
    cdef double spare, more
    while run.excess > 1:
        spare = most_points - points_used(run)
        if (
            (run.excess > NEARLY_MET or run.shifts > MANY_SHIFTS)
            and run.size < LARGEST_LATTICE and points_used(run) <= spare
        ):
            double_lattice(run, sampling)
            continue
        # excess² times the shifts would just do; a tenth more spares another round.
        more = ceil(run.shifts * fmin(run.excess * run.excess - 0.9, 1))
        more = fmin(more, fmin(spare / run.size, MOST_SHIFTS - run.shifts))
        if more < 1:
            break
        add_shifts(run, sampling, <int>more)
    return 0


cdef inline bint should_switch(const Run* run, double above, double excess) noexcept nogil:
    return run.estimate.log_value > log(above) and run.excess > excess


cdef bint genz(
    const Box* box, const Sampling* sampling, double switch_above, Estimate* out
) except -1 nogil:
    """Whether it finished. It leaves a rough estimate for the complement to improve on, if that is
    above `switch_above` and there is still far to go."""
    cdef Run[2] runs
    cdef Run* best = &runs[0]
    cdef Box wider = Box(0, NULL, NULL, NULL)
    cdef double points = sampling.most_points
    cdef int factors = 0, k
    # The complement needs points for two terms a variable, and any change must repay its trial.
    if points < fmax(4 * TRIAL_POINTS, 2 * FEWEST_SHIFTS * SMALLEST_LATTICE * box.size):
        switch_above = INFINITY
    memset(runs, 0, sizeof(runs))
    try:
        start_run(box, 0, sampling, best)
        out[0] = best.estimate
        if box.size < FEWEST_FOR_FACTORS and should_switch(best, switch_above, FAR_AT_START):
            return False
        refine(best, sampling, fmin(points, TRIAL_POINTS))
        if best.excess > FAR_AFTER_TRIAL and box.size >= FEWEST_FOR_FACTORS:
            factors = with_common_factors(box, &wider) if points >= 4 * TRIAL_POINTS else 0
        if factors:
            start_run(&wider, factors, sampling, &runs[1])
            refine(&runs[1], sampling, TRIAL_POINTS)
            points -= TRIAL_POINTS
            if CLEAR_LEAD * runs[1].excess < best.excess:
                best = &runs[1]
                if DECISIVE_LEAD * best.excess < runs[0].excess:
                    switch_above = INFINITY
        out[0] = best.estimate
        # The complement has a term for each variable, so a larger box must be further from done.
        if should_switch(best, switch_above, 2 + box.size / 25.0):
            return False
        refine(best, sampling, points)
        out[0] = best.estimate
        return True
    finally:
        free(wider.low)
        for k in range(2):
            free(runs[k].plan.rows)
            free(runs[k].plan.coefficients)
