# The horizons that interpolation leaves, in batches for passage_horizons.h.

cdef enum:
    FEWEST_TOGETHER = 4  # a batch costs about three recursions on their own
    FEWEST_STEPS = 40  # with fewer, the near columns are most of the work


cdef int by_horizon(const void *a, const void *b) noexcept nogil:
    cdef double first = (<const double **>a)[0][0], second = (<const double **>b)[0][0]
    return (first > second) - (first < second)


cdef void evaluate_batch(
    Work *work, const Job *job, const double *lengths, const double **waiting, Py_ssize_t count
) noexcept nogil:
    """Fills the results of so many waiting horizons, whose steps have these distinct lengths."""
    cdef double totals[BATCH]
    cdef Py_ssize_t variant, k, at
    cdef Model model
    cdef int lane
    for variant in range(job.variant_count):
        model, lane = variant_of(job, variant), 0
        if not recursions(&model, lengths, work.steps, &SERIES[0][0], REACH, work.room, totals):
            return
        for k in range(count):
            if k and waiting[k][0] != waiting[k - 1][0]:
                lane += 1
            at = waiting[k] - job.horizons
            job.probabilities[variant * job.stride + at] = totals[lane]
            if job.fixings[at] > 0 and model.rate_volatility > 0:
                model.fixing = job.fixings[at]
                printed_path(work, &model, lengths[lane])
                job.covariances[variant * job.stride + at] = covariance_of(
                    work, &model, work.room + lane, BATCH, 0
                )
    for k in range(count):
        work.weights[waiting[k] - job.horizons] = -1


cdef void evaluate_together(Work *work, const Job *job) noexcept nogil:
    """Marks what it does as done. Sorting puts horizons that skip the same steps in one batch."""
    cdef const double **waiting = work.waiting
    cdef double lengths[BATCH]
    cdef Py_ssize_t i, first = 0, end, count = 0
    cdef int lanes
    for i in range(job.count):
        if work.weights[i] >= 0:
            waiting[count], count = job.horizons + i, count + 1
    qsort(waiting, count, sizeof(waiting[0]), by_horizon)
    while first < count:
        end, lanes = first, 0
        while end < count and lanes < BATCH:
            lengths[lanes], lanes, end = waiting[end][0] / work.steps, lanes + 1, end + 1
            while end < count and waiting[end][0] == waiting[end - 1][0]:
                end += 1
        for i in range(lanes, BATCH):
            lengths[i] = lengths[lanes - 1]
        if lanes >= FEWEST_TOGETHER:
            evaluate_batch(work, job, lengths, waiting + first, end - first)
        first = end
