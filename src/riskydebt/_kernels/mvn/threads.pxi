# Sums the integrand under a range of random shifts, in threads where they are offered.

# Points × variables that take about a millisecond, and are worth handing to a thread.
cdef double WORTH_A_THREAD = 2e5


cdef inline double shifted_weight(
    const Plan* plan, const Sampling* sampling, Points points, int replicate
) except -1 nogil:
    if plan.single:
        return integrand_single.shifted_weight(plan, sampling, points, replicate)
    return integrand_double.shifted_weight(plan, sampling, points, replicate)


cdef class Task:
    """One replicate's sum, for a thread. It owns its data, as an interrupt frees the caller's."""

    cdef Plan plan
    cdef Sampling sampling
    cdef Points points
    cdef bytes rows, coefficients, generator

    def __call__(self, int replicate):
        cdef double total
        with nogil:
            total = shifted_weight(&self.plan, &self.sampling, self.points, replicate)
        return total


cdef Task task_of(const Plan* plan, const Sampling* sampling, Points points):
    cdef Task task = Task()
    task.plan, task.sampling, task.points = plan[0], sampling[0], points
    task.rows = (<char*>plan.rows)[:plan.size * sizeof(Row)]
    task.coefficients = (<char*>plan.coefficients)[:plan.size * plan.size * sizeof(double)]
    task.generator = (<char*>sampling.generator)[:sampling.generator_size * sizeof(double)]
    task.plan.rows = <Row*><char*>task.rows
    task.plan.coefficients = <double*><char*>task.coefficients
    task.sampling.generator = <double*><char*>task.generator
    return task


cdef int add_weights(
    const Plan* plan, const Sampling* sampling, Points points, int first, int last, double* sums
) except -1 nogil:
    """Add the points' total weight under each of the shifts `first` to `last` to its sum."""
    cdef bint is_long = <double>points.count * plan.size > WORTH_A_THREAD
    cdef int k
    if is_long and sampling.thread_map != NULL:
        with gil:
            task = task_of(plan, sampling, points)
            totals = (<object>sampling.thread_map)(task, range(first, last))
            for k, total in enumerate(totals, first):
                sums[k] += total
        return 0
    for k in range(first, last):
        sums[k] += shifted_weight(plan, sampling, points, k)
        if is_long:
            with gil:
                PyErr_CheckSignals()
    return 0
