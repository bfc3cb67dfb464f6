"""Propositions 1 and 2 of Longstaff and Schwartz (1995), as printed: Q and G in n steps."""

from libc.math cimport M_PI, NAN, fabs, pow, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc, qsort
from libc.string cimport memset

from riskydebt._kernels.barrier.passage_model cimport (
    BATCH, Job, Model, has_broken_line, rates_of, take_firm, variant_of,
)
from riskydebt._kernels.common.primitives cimport log_array

include "../common/isa.pxi"


cdef extern from "barrier/first_passage.h" nogil:
    enum:
        MOST_TERMS "RD_MOST_TERMS"  # reaches |b| = 3; further out the full normal CDF is as quick
        ROOM "RD_ROOM"

    const double NEGLIGIBLE "RD_NEGLIGIBLE"

    ctypedef struct Path "rd_path":
        double *means
        double *variances
        double *crosses
        double *loadings
        double *covariances
        double *fixing_covariances

    ctypedef struct Steps "rd_steps":
        const double *means
        const double *variances
        Py_ssize_t count
        const double *by_lag
        const double *series
        const double *monic_series
        const int *terms
        const double *inverse_deviations

    void paths "RD_PICK(rd_paths)" (const Model *, const double *, Py_ssize_t, const Path *)
    double certain_path "RD_PICK(rd_certain_path)" (const Model *, double, Py_ssize_t, const Path *)
    void black_cox "RD_PICK(rd_black_cox)" (
        const double *, const double *, const double *, double *, Py_ssize_t)
    void free_tails "RD_PICK(rd_free_tails)" (const double *, const double *, double *, Py_ssize_t)
    double recursion "RD_PICK(rd_recursion)" (const Steps *, double *)
    bint recursions "RD_PICK(rd_recursions)" (
        const Model *, const double *, Py_ssize_t, const double *, const double *, double *,
        double *)


cdef enum:
    FEWEST_NODES = 10  # as many horizons as this are never interpolated
    FEWEST_ROUGH_NODES = 5  # for a search, which can bear a test that passes by chance
    MOST_NODES = 40  # a smooth Q needs about half as many
    CONFIRMATIONS = 2
    MOST_VARIANTS = 8

# Constants, as Cython has no others of type double.
# A probability below this is interpolated to the same relative accuracy as one of this size.
cdef double SMALL = 1e-5
cdef double SMALLEST_GUIDE = 1e-30  # below it most steps are skipped, and a recursion is cheap
# A jump in the forward rate leaves Q rough by about the jump times Q, over this.
cdef double ROUGHEST = 1e3
# Q may pass 0 or 1 by this much, less than its usual error, and be clipped rather than refused.
cdef double OVERSHOOT = 1e-3


include "normal_series.pxi"


cdef struct Work:
    Py_ssize_t steps
    double tolerance
    double *inverse_roots  # of the lags 1, 2, ...
    int *terms
    double *by_lag
    Path path
    double *times
    double *q
    double *room  # of `recursions`
    # By horizon. The guides have a row for each variant.
    double *positions
    double *products
    double *weights
    double *guides
    const double **waiting


cdef inline bint is_brownian(const Model *model) noexcept nogil:
    return model.pieces == 1 and has_broken_line(model)


cdef (double, double) slope_and_step(const Steps *steps) noexcept nogil:
    """The steepest slope of M against S, and the widest step in S."""
    cdef double steepest = 0, widest = 0, spread, rise
    cdef Py_ssize_t i
    for i in range(1, steps.count):
        rise = fabs(steps.means[i] - steps.means[i - 1])
        spread = steps.variances[i] - steps.variances[i - 1]
        if rise > steepest * spread:
            steepest = rise / spread
        if spread > widest:
            widest = spread
    return steepest, widest


cdef const int *terms_for(
    Work *work, const Steps *steps, double steepest, double widest
) noexcept nogil:
    """How much of the series each batch of lags needs; NULL if it is too short for the longest."""
    cdef double spread, bound
    cdef Py_ssize_t i
    cdef int terms = 2
    # b_ij is an average slope of M against S, times the root of S_i - S_j.
    for i in range((steps.count + BATCH - 1) // BATCH):
        spread = min((i + 1) * BATCH * widest, steps.variances[steps.count - 1])
        bound = steepest * steepest * spread
        while bound > REACH[terms]:
            terms += 1
            if terms == MOST_TERMS:
                return NULL
        work.terms[i] = terms
    return work.terms


cdef const double *table_by_lag(Work *work, const Model *model) noexcept nogil:
    """With flat, certain rates, b_ij depends on i - j alone."""
    cdef Py_ssize_t i, n = work.steps + BATCH
    cdef double *table = work.by_lag + BATCH
    for i in range(n):
        table[i] = work.path.means[i] - model.distance
    free_tails(table, work.path.variances, table, work.steps)
    for i in range(n):
        table[i] -= 0.5
    return table - 1


cdef const double *inverse_deviations(Work *work, double of_a_step) noexcept nogil:
    """With certain rates, S_i - S_j depends on i - j alone."""
    cdef Py_ssize_t i
    cdef double *table = work.by_lag + BATCH
    cdef double inverse = 1 / of_a_step
    for i in range(work.steps + BATCH):
        table[i] = work.inverse_roots[i] * inverse
    return table - 1


cdef void printed_path(Work *work, const Model *model, double step) noexcept nogil:
    """M(t, T) and S(t) at each step."""
    cdef Py_ssize_t i, n = work.steps
    cdef Path *path = &work.path
    for i in range(n):
        work.times[i] = (i + 1) * step
    paths(model, work.times, n, path)
    for i in range(n):
        # The printed S has the correlation's term once, where the variance of ln X has it twice.
        path.variances[i] -= path.crosses[i]
    for i in range(n - 1):
        path.means[i] -= model.rate_volatility * path.loadings[n - 2 - i] * path.covariances[i]


cdef double covariance_of(
    const Work *work, const Model *model, const double *q, Py_ssize_t stride, Py_ssize_t first
) noexcept nogil:
    """Of default with r at the fixing, which is -G, from the printed path and the q_i."""
    cdef const Path *path = &work.path
    cdef double g = 0, rise
    cdef Py_ssize_t i
    for i in range(first, work.steps):
        rise = path.means[i] - model.distance
        g += q[i * stride] * path.fixing_covariances[i] * rise / path.variances[i]
    return -model.rate_volatility * g


cdef double default_probability(
    Work *work, const Model *model, double maturity, double *covariance
) noexcept nogil:
    """Q(X, r, T, n). With a fixing, also the covariance of default with r."""
    cdef Py_ssize_t i, first = 0, n = work.steps
    cdef double *means = work.path.means
    cdef double *variances = work.path.variances
    cdef double *q = work.q
    cdef double step = maturity / n, largest = 0, total = 0
    cdef double steepest = 0, widest = model.volatility * model.volatility * step

    if has_broken_line(model):
        steepest = certain_path(model, step, n, &work.path)
    else:
        printed_path(work, model, step)
    for i in range(n, n + BATCH):
        means[i], variances[i], q[i] = means[n - 1], variances[n - 1] * (2 + i - n), 0
    free_tails(means, variances, q, n)

    # Default is all but impossible in the first steps of a firm far from its barrier.
    for i in range((n + BATCH - 1) // BATCH):
        largest = max(largest, q[n - 1 - i * BATCH])
    while first < n and q[first] <= NEGLIGIBLE * largest:
        first += 1
    if first == n:
        return 0
    cdef Steps steps = Steps(
        means + first, variances + first, n - first, NULL, &SERIES[0][0], &MONIC[0][0], NULL, NULL
    )
    if is_brownian(model):
        steps.by_lag = table_by_lag(work, model)
    else:
        if not has_broken_line(model):
            steepest, widest = slope_and_step(&steps)
        steps.terms = terms_for(work, &steps, steepest, widest)
        if model.rate_volatility == 0:
            steps.inverse_deviations = inverse_deviations(work, model.volatility * sqrt(step))
    total = recursion(&steps, q + first)
    if model.fixing > 0 and model.rate_volatility > 0:
        covariance[0] = covariance_of(work, model, q, 1, first)
    return total


cdef void fill_guides(Work *work, const Job *job, double *out, Py_ssize_t stride) noexcept nogil:
    """Black and Cox's formula at M(T, T) and S(T). Q over it is near 1 and varies slowly."""
    cdef Py_ssize_t variant, i
    cdef Model model
    for variant in range(job.variant_count):
        model = variant_of(job, variant)
        paths(&model, job.horizons, job.count, &work.path)
        for i in range(job.count):
            work.path.means[i] -= model.distance
            work.path.variances[i] -= work.path.crosses[i]
            work.times[i] = model.distance
        black_cox(work.times, work.path.means, work.path.variances, out, job.count)
        out += stride


cdef void evaluate(Work *work, const Job *job, Py_ssize_t at) noexcept nogil:
    """Run the recursion at one horizon, and mark it and its repeats as done, by a weight of -1."""
    cdef Py_ssize_t variant, i
    cdef Model model
    for variant in range(job.variant_count):
        model = variant_of(job, variant)
        model.fixing = job.fixings[at]
        i = variant * job.stride + at
        job.probabilities[i] = default_probability(
            work, &model, job.horizons[at], job.covariances + i
        )
    work.weights[at] = -1
    for i in range(job.count):
        if job.horizons[i] == job.horizons[at] and job.fixings[i] <= 0:
            work.weights[i] = -1
            for variant in range(job.variant_count):
                job.probabilities[variant * job.stride + i] = (
                    job.probabilities[variant * job.stride + at]
                )


cdef double sharpest_kink(const Model *model) noexcept nogil:
    cdef double sharpest = 0
    cdef Py_ssize_t piece
    for piece in range(1, model.pieces):
        sharpest = max(sharpest, fabs(model.forwards[piece] - model.forwards[piece - 1]))
    return sharpest


cdef void interpolate(Work *work, const Job *job) noexcept nogil:
    """Newton's interpolation of Q over its guide, in ln T, on weighted Leja points.

    Each node is the horizon where the error is likeliest to be largest, so it also tests the
    interpolant. The nodes are horizons that were asked for: giving up has wasted nothing.
    """
    cdef Py_ssize_t variant, i, node
    cdef int nodes, confirmed = 0
    cdef double best, guide, miss, change, kink = sharpest_kink(&job.rates)
    cdef double guesses[MOST_VARIANTS]
    cdef double *results
    cdef const double *guides
    cdef int fewest = FEWEST_ROUGH_NODES if work.tolerance > SMALL else FEWEST_NODES

    fill_guides(work, job, work.guides, job.count)
    log_array(job.horizons, work.positions, job.count)
    for i in range(job.count):
        guide = work.guides[i]
        work.products[i] = 1
        if guide > SMALLEST_GUIDE and job.fixings[i] <= 0:
            work.weights[i] = max(guide, SMALL) / work.tolerance
            if work.weights[i] * kink > ROUGHEST:
                return

    for nodes in range(1, MOST_NODES + 1):
        node, best = -1, 0
        for i in range(job.count):
            if work.weights[i] * fabs(work.products[i]) > best:
                node, best = i, work.weights[i] * fabs(work.products[i])
        if node < 0:
            return
        for variant in range(job.variant_count):
            guesses[variant] = job.probabilities[variant * job.stride + node]
        miss = work.weights[node]
        evaluate(work, job, node)
        # A guide far below Q, where the drift changes sign, would weigh the errors wrongly.
        if not job.probabilities[node] < 4 * work.guides[node]:
            return
        for variant in range(job.variant_count):
            results = job.probabilities + variant * job.stride
            guides = work.guides + variant * job.count
            change = results[node] / guides[node] - guesses[variant]
            if variant == 0:
                miss *= fabs(change)
            change /= work.products[node]
            for i in range(job.count):
                if work.weights[i] > 0:
                    results[i] += change * work.products[i]
        for i in range(job.count):
            work.products[i] *= work.positions[i] - work.positions[node]
        confirmed = confirmed + 1 if miss < 1 else 0
        if confirmed >= CONFIRMATIONS and nodes >= fewest:
            break
    else:
        return

    for i in range(job.count):
        if work.weights[i] > 0:
            work.weights[i] = -1
            for variant in range(job.variant_count):
                job.probabilities[variant * job.stride + i] *= work.guides[variant * job.count + i]


include "passage_horizons.pxi"


cdef void solve_firm(Work *work, const Job *job) noexcept nogil:
    cdef Py_ssize_t i
    cdef Model firm = variant_of(job, 0)
    if work.steps == 0:
        fill_guides(work, job, job.probabilities, job.stride)
        return
    for i in range(job.count):
        work.weights[i] = 0
    if job.count > FEWEST_NODES:
        interpolate(work, job)
        if work.steps >= FEWEST_STEPS and not is_brownian(&firm):
            evaluate_together(work, job)
    for i in range(job.count):
        if work.weights[i] >= 0:
            evaluate(work, job, i)
    for i in range(job.count):
        if not fabs(job.probabilities[i] - 0.5) <= 0.5 + OVERSHOOT:
            job.probabilities[i] = NAN


def solve(
    const double[::1] dynamics,
    const double[:, ::1] curve,
    const double[:, :, ::1] firms,
    const int64_t[::1] offsets,
    const double[::1] horizons,
    const double[::1] fixings,
    double[:, ::1] probabilities,
    double[:, ::1] covariances,
    Py_ssize_t steps,
    double tolerance,
):
    """Fill the results, which start as zeros, for each firm's variants at the firm's horizons.

    With no steps they are the guides, which solve equation (3) when rates are certain and flat.
    """
    cdef Py_ssize_t firm, k, most = 0, variants = firms.shape[1]
    cdef Work work
    cdef Job job
    if variants > MOST_VARIANTS:
        raise ValueError("too many variants of a firm")
    for firm in range(firms.shape[0]):
        most = max(most, offsets[firm + 1] - offsets[firm])
    cdef Py_ssize_t size = (max(most, steps) // BATCH + 3) * BATCH
    cdef double *memory = <double *>malloc(((15 + variants) * size + ROOM * steps) * sizeof(double))
    if not memory:
        raise MemoryError
    work.path = Path(
        memory,
        memory + size,
        memory + 2 * size,
        memory + 3 * size,
        memory + 4 * size,
        memory + 5 * size,
    )
    work.times, work.q, work.positions = memory + 6 * size, memory + 7 * size, memory + 8 * size
    work.products, work.weights = memory + 9 * size, memory + 10 * size
    work.by_lag, work.terms = memory + 11 * size, <int *>(memory + 12 * size)
    work.inverse_roots, work.waiting = memory + 13 * size, <const double **>(memory + 14 * size)
    work.guides, work.room = memory + 15 * size, memory + (15 + variants) * size
    memset(work.by_lag, 0, BATCH * sizeof(double))
    work.steps, work.tolerance = steps, tolerance
    for k in range(steps + BATCH):
        work.inverse_roots[k] = 1 / sqrt(k + 1)

    job.rates = rates_of(dynamics, curve)
    with nogil:
        for firm in range(firms.shape[0]):
            if take_firm(&job, firm, firms, offsets, horizons, fixings, probabilities, covariances):
                solve_firm(&work, &job)
    free(memory)


def closed_form(
    const double[::1] distances,
    const double[::1] drifts,
    const double[::1] variances,
    double[::1] out,
):
    if out.shape[0]:
        with nogil:
            black_cox(&distances[0], &drifts[0], &variances[0], &out[0], out.shape[0])
