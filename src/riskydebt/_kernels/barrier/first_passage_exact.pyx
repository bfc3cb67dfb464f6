"""The solution of Longstaff and Schwartz's equation (3), through its first-passage density.

The pair (ln X, r) is Markov, though ln X alone is not. So the density h(t, r) of default at t,
with the short rate at r, obeys the paper's equation (A6) with r added to the state. Taking the
flux of that equation through the barrier, as Buonocore, Nobile and Ricciardi (1987) do in one
dimension, makes it a Volterra equation of the second kind whose kernel vanishes at lag 0.

The unknown is H = t h / p, where p is the density of the free pair at the barrier, as a function
of z, the short rate standardised given ln X = 0. H is the constant ln X when rates are flat and
certain, and is otherwise smooth and slow, however sharp or small h is. It is expanded in Hermite
polynomials of z, whose integrals are closed forms, and collocated on panels in time. One solution
gives Q at every maturity, and nothing in it needs the drift to be constant in time.
"""

from libc.math cimport INFINITY, M_PI, NAN, acos, cos, fabs, pow, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

from riskydebt._kernels.barrier.passage_model cimport (
    BATCH, Job, Model, Moments, has_broken_line, rates_of, take_firm, variant_of,
)

include "../common/isa.pxi"


cdef extern from "barrier/first_passage_exact.h" nogil:
    enum:
        MOST_MODES "RD_MOST_MODES"

    ctypedef struct Sources "rd_sources":
        pass

    ctypedef struct Panel "rd_panel":
        double start, end, anchor, centre, scale
        double *coefficients
        Sources *sources

    ctypedef struct Cell "rd_cell":
        const Panel *panel
        double target, low, high
        bint by_lag

    ctypedef struct Target "rd_target":
        double mean, variance, covariance, spread, drift

    ctypedef struct Basis "rd_basis":
        int modes
        double roots[MOST_MODES + 1]
        double inverse_roots[MOST_MODES + 1]
        double *kernel

    ctypedef struct Line "rd_line":
        double intercept, drift, before
        double times[BATCH]
        double reaches[BATCH]
        double masses[BATCH]

    const double NODES "RD_NODES" [BATCH]
    const double WEIGHTS "RD_WEIGHTS" [BATCH]

    void law_at "RD_PICK(rd_law)" (const Model *, const double *, Moments *)
    void keep_sources "RD_PICK(rd_keep_sources)" (const Model *, const Basis *, const Panel *)
    void cell_terms "RD_PICK(rd_cell_terms)" (
        const Model *, const Basis *, const Cell *, const Target *, bint, double *, double *)
    double cell_probability "RD_PICK(rd_cell_probability)" (
        const Model *, const Basis *, const Cell *)
    void far_terms "RD_PICK(rd_far_terms)" (const Line *, const Line *, double *)
    double near_term "RD_PICK(rd_near_term)" (const Cell *, const Line *, const Line *, double)
    double certain_probability "RD_PICK(rd_certain_probability)" (
        const Panel *, const Line *, double, double)
    bint iterate "RD_PICK(rd_iterate)" (const double *, const double *, int, double *)
    void eliminate "RD_PICK(rd_eliminate)" (double *, double *, Py_ssize_t)


cdef enum:
    MOST_PANELS = 1024
    CUTS = 4  # of the panels before a fixing
    LEVELS = 9
    PROBES = 12

# Each level is finer than the last in rates, in time and in quadrature, all at once.
cdef int[LEVELS] MODES = [4, 6, 9, 13, 18, 25, 35, 48, 64]
cdef double[LEVELS] FINENESS = [1, 1.2, 1.4, 1.55, 1.7, 1.8, 1.9, 2, 2.1]
# One solution that is coarser than any level, and unchecked, to judge the published method by.
cdef int ESTIMATE_MODES = 3
cdef double ESTIMATE_FINENESS = 0.5
# Where two levels must agree, as shares of the last horizon.
cdef double[PROBES] SHARES = [0.001, 0.004, 0.012, 0.03, 0.06, 0.12, 0.2, 0.3, 0.45, 0.6, 0.8, 1]
cdef double MOST_WORK = 5e7  # panels² × (modes² + 60): a second or two
# In deviations of the fixed rate. A central difference is then good to 1e-9 of one.
cdef double TILT = 1e-4

include "passage_mesh.pxi"


cdef struct Work:
    double tolerance  # how closely two levels must agree
    Basis basis
    Mesh mesh, branch  # the branch leaves the mesh at a fixing time
    double chebyshev[BATCH][BATCH]  # T_m at node i
    double from_nodes[BATCH][BATCH]  # coefficient m of the polynomial that is 1 at node i alone
    double *rows
    double *coefficients  # of the mesh, and then of the branch
    Sources *sources  # of the mesh
    bint certain  # whether passage_certain.pxi applies, which uses the lines
    Line *lines


cdef Model solvable(const Job *job, Py_ssize_t variant) noexcept nogil:
    """At a correlation of ±1, z can lose its variance. This moves Q by under 1e-9."""
    cdef Model model = variant_of(job, variant)
    model.correlation = max(-1 + 1e-10, min(1 - 1e-10, model.correlation))
    return model


cdef void solve_panel(
    Work *work, const Mesh *mesh, Py_ssize_t index, const Model *model
) noexcept nogil:
    cdef const Panel *panel = mesh.panels + index
    cdef Py_ssize_t k, size = work.basis.modes * BATCH
    cdef double diffusion = model.volatility * model.volatility, eta = model.rate_volatility
    cdef double times[BATCH]
    cdef double sums[MOST_MODES * BATCH]
    cdef double root, pull, slope
    cdef double *right
    cdef double *rows
    cdef Moments law
    cdef Target target
    cdef Walk walk
    cdef bint solved
    cdef int i

    for i in range(BATCH):
        root = panel.centre + (2 * NODES[i] - 1) / panel.scale
        times[i] = panel.anchor + root * root
    law_at(model, times, &law)
    memset(work.rows, 0, size * size * sizeof(double))
    memset(panel.coefficients, 0, size * sizeof(double))
    for i in range(BATCH):
        right = panel.coefficients + i * work.basis.modes
        rows = work.rows + i * work.basis.modes * size
        for k in range(work.basis.modes):
            memcpy(rows + k * (size + BATCH), work.chebyshev[i], BATCH * sizeof(double))
        pull, slope = law.mean[i] / law.variance[i], law.covariance[i] / law.variance[i]
        root = sqrt(law.rate_variance[i] - slope * law.covariance[i])
        target = Target(law.mean[i], law.variance[i], law.covariance[i], root, law.drift[i])
        # The free density's own flux, which is linear in z.
        right[0] = times[i] * ((diffusion + eta * target.covariance) * pull - target.drift)
        if work.basis.modes > 1:
            slope = diffusion * slope - model.correlation * model.volatility
            right[1] = times[i] * (slope / root - eta * root)
        walk = walk_from(mesh, times[i], time_scale(model, &law, i, times[i]))
        memset(sums, 0, size * sizeof(double))
        while next_cell(mesh, &walk):
            solved = walk.cell.panel != panel
            cell_terms(model, &work.basis, &walk.cell, &target, solved, sums, rows)
        for k in range(size):
            right[k // BATCH] -= sums[k]
    if not iterate(work.rows, work.from_nodes[0], work.basis.modes, panel.coefficients):
        eliminate(work.rows, panel.coefficients, size)


cdef void march(
    Work *work, Mesh *mesh, Py_ssize_t first, const Model *model, double *room
) noexcept nogil:
    """Solve the panels from `first` on, keeping their coefficients in `room`."""
    cdef Py_ssize_t index
    for index in range(first, mesh.count):
        mesh.panels[index].coefficients = room + (index - first) * work.basis.modes * BATCH
        solve_panel(work, mesh, index, model)
        if mesh == &work.mesh:
            mesh.panels[index].sources = work.sources + index
            keep_sources(model, &work.basis, mesh.panels + index)


cdef double probability(
    const Work *work, const Mesh *mesh, const Model *model, double horizon, double scale
) noexcept nogil:
    cdef Walk walk = walk_from(mesh, horizon, scale)
    cdef double total = 0
    while next_cell_of_density(mesh, model, &walk):
        total += cell_probability(model, &work.basis, &walk.cell)
    return total


include "passage_certain.pxi"


cdef void solve_mesh(Work *work, const Model *firm, const Model *variant) noexcept nogil:
    if work.certain:
        march_certain(work, firm, variant)
    else:
        march(work, &work.mesh, 0, variant, work.coefficients)


cdef void probabilities_at(
    const Work *work,
    const Model *firm,
    const Model *variant,
    const double *horizons,
    Py_ssize_t count,
    double reach,
    double *out,
) noexcept nogil:
    cdef double times[BATCH]
    cdef double scale
    cdef Moments law
    cdef Py_ssize_t at, batch = -1
    cdef int i
    for at in range(count):
        if not horizons[at] <= reach:
            out[at] = NAN
        elif work.certain and horizons[at] > work.mesh.panels[0].end:
            out[at] = probability_certain(work, variant, horizons[at])
        else:
            if batch != at // BATCH:
                batch = at // BATCH
                for i in range(BATCH):
                    times[i] = horizons[min(batch * BATCH + i, count - 1)]
                law_at(firm, times, &law)
            scale = time_scale(firm, &law, at % BATCH, horizons[at])
            out[at] = probability(work, &work.mesh, variant, horizons[at], scale)


cdef double covariance(
    Work *work, const Model *firm, const Model *variant, double fixing, double horizon
) noexcept nogil:
    """Of default by the horizon with the short rate at the fixing: Q's slope in the tilt.

    A tilt leaves H as it was up to the fixing, so only the time after it is solved again.
    """
    cdef Mesh *branch = &work.branch
    cdef Model tilted = variant[0]
    cdef double scale = time_scale_at(firm, horizon), difference = 0
    cdef int side
    if firm.rate_volatility == 0:
        return 0
    tilted.fixing = fixing if fixing < horizon * (1 - SAME_TIME) else horizon
    keep_until(branch, &work.mesh, tilted.fixing, firm.reversion)
    cdef Py_ssize_t kept = branch.count
    if not lay_panels(branch, firm, tilted.fixing, horizon):
        return NAN
    cdef double tilt = TILT * sqrt(1 / tilted.fixing + 2 * firm.reversion)
    for side in range(-1, 2, 2):
        tilted.tilt = side * tilt
        march(work, branch, kept, &tilted, work.coefficients + MOST_PANELS * MOST_MODES * BATCH)
        difference += side * probability(work, branch, &tilted, horizon, scale)
    return firm.rate_volatility * difference / (2 * tilt)


cdef bint start_level(Work *work, const Model *firm, int level, double last) noexcept nogil:
    return solve_at(work, firm, MODES[level], FINENESS[level], last)


cdef bint solve_at(
    Work *work, const Model *firm, int modes, double fineness, double last
) noexcept nogil:
    cdef Mesh *mesh = &work.mesh
    if firm.rate_volatility == 0:
        modes = 1
    work.basis.modes = modes
    mesh.count, mesh.fineness, mesh.growth = 0, fineness, pow(4, 1 / fineness)
    if not lay_panels(mesh, firm, 0, last):
        return False
    if <double>mesh.count * mesh.count * (modes * modes + 60) > MOST_WORK:
        return False
    solve_mesh(work, firm, firm)
    return True


cdef double refine(Work *work, const Job *job, const Model *firm) noexcept nogil:
    """Solve at finer levels until two agree. Gives the time up to which the last two do."""
    cdef double times[PROBES]
    cdef double now[PROBES + 1]
    cdef double before[PROBES + 1]
    cdef double last = 0, reach = 0, hardest = 0
    cdef Py_ssize_t i, floater = -1
    cdef int level
    for i in range(job.count):
        last = max(last, job.horizons[i])
        # The coupon that is likeliest to be hard: a late one, fixed long before it is paid.
        if job.fixings[i] > 0 and 2 * job.horizons[i] - job.fixings[i] > hardest:
            floater, hardest = i, 2 * job.horizons[i] - job.fixings[i]
    if work.tolerance == INFINITY:
        return last if solve_at(work, firm, ESTIMATE_MODES, ESTIMATE_FINENESS, last) else 0
    for i in range(PROBES):
        times[i], before[i] = last * SHARES[i], NAN
    now[PROBES] = before[PROBES] = 0

    for level in range(LEVELS):
        if not start_level(work, firm, level, last):
            if reach > 0:
                start_level(work, firm, level - 1, last)
            break
        probabilities_at(work, firm, firm, times, PROBES, last, now)
        if floater >= 0:
            now[PROBES] = covariance(work, firm, firm, job.fixings[floater], job.horizons[floater])
        reach = 0
        for i in range(PROBES):
            if not fabs(now[i] - before[i]) <= work.tolerance:
                break
            reach = times[i]
        if not fabs(now[PROBES] - before[PROBES]) <= work.tolerance:
            reach = min(reach, job.horizons[floater] / 2)
        if reach == last:
            break
        memcpy(before, now, sizeof(now))
    return reach


cdef void solve_firm(Work *work, const Job *job) noexcept nogil:
    cdef Model firm = solvable(job, 0), model
    work.certain = is_certain(job)
    cdef double reach = refine(work, job, &firm)
    cdef Py_ssize_t variant, i, at
    for variant in range(job.variant_count):
        model = solvable(job, variant)
        if variant > 0 and reach > 0:
            solve_mesh(work, &firm, &model)
        at = variant * job.stride
        probabilities_at(
            work, &firm, &model, job.horizons, job.count, reach, job.probabilities + at
        )
        for i in range(job.count):
            if job.fixings[i] > 0 and job.horizons[i] <= reach:
                job.covariances[at + i] = covariance(
                    work, &firm, &model, job.fixings[i], job.horizons[i]
                )


def solve(
    const double[::1] dynamics,
    const double[:, ::1] curve,
    const double[:, :, ::1] firms,
    const int64_t[::1] offsets,
    const double[::1] horizons,
    const double[::1] fixings,
    double[:, ::1] probabilities,
    double[:, ::1] covariances,
    double tolerance,
):
    """Fill the results, which start as zeros, for each firm's variants at the firm's horizons.

    An infinite tolerance asks for an estimate.
    """
    cdef Py_ssize_t firm, k, size = MOST_MODES * BATCH
    cdef Work work
    cdef Job job
    # Room for the finest level; an ordinary firm touches a few pages of it.
    cdef Panel *panels = <Panel *>malloc((2 * MOST_PANELS + CUTS) * sizeof(Panel))
    cdef double *memory = <double *>malloc(
        size * (MOST_MODES + size + 2 * MOST_PANELS) * sizeof(double)
    )
    work.lines = <Line *>malloc(MOST_PANELS * sizeof(Line))
    work.sources = <Sources *>malloc(MOST_PANELS * sizeof(Sources))
    try:
        if not (panels and memory and work.lines and work.sources):
            raise MemoryError
        work.mesh.panels, work.branch.panels = panels, panels + MOST_PANELS
        work.basis.kernel, work.rows = memory, memory + size * MOST_MODES
        work.coefficients = work.rows + size * size
        for k in range(MOST_MODES + 1):
            work.basis.roots[k], work.basis.inverse_roots[k] = sqrt(k), 1 / sqrt(max(k, 1))
        for k in range(BATCH * BATCH):
            work.chebyshev[k // BATCH][k % BATCH] = cos(k % BATCH * acos(2 * NODES[k // BATCH] - 1))
        invert_chebyshev(&work)

        work.tolerance, job.rates = tolerance, rates_of(dynamics, curve)
        with nogil:
            for firm in range(firms.shape[0]):
                if take_firm(
                    &job, firm, firms, offsets, horizons, fixings, probabilities, covariances
                ):
                    solve_firm(&work, &job)
    finally:
        free(panels)
        free(memory)
        free(work.lines)
        free(work.sources)
