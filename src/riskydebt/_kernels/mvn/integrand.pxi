# Genz's (1992) integrand, summed over shifted lattice points a block at a time.
# The including module defines `real`, and the BITS of a lattice coordinate.

from libc.math cimport INFINITY, exp, fmax, fmin, log, sqrt
from libc.stdint cimport uint64_t
from libc.stdlib cimport free

from riskydebt._kernels.mvn.box cimport mix, zeros
from riskydebt._kernels.mvn.normal cimport log_add, log_between, log_cdf, log_density
from riskydebt._kernels.mvn.plan cimport Row

include "../common/isa.pxi"


cdef extern from "mvn/genz.h" nogil:
    enum: BLOCK "RD_MVN_BLOCK"
    void quantiles "RD_PICK(rd_mvn_quantiles)" (const real* p, real* out)
    void tent_points "RD_PICK(rd_mvn_uniforms)" (double start, double step, real* out)
    void combine "RD_PICK(rd_mvn_combine)" (
        const real* coefficients, Py_ssize_t count, const real* y, real* out
    )
    void weigh_below "RD_PICK(rd_mvn_below)" (
        double high, const real* shifts, real* uniforms, real* weights
    )
    void weigh_between "RD_PICK(rd_mvn_between)" (
        const real* low, const real* high, real* uniforms, real* signs, real* weights
    )
    double total_weight "RD_PICK(rd_mvn_total)" (
        const real* weights, const real* logs, const real* exponents
    )


# A product of probabilities this small is moved into logs, long before it could underflow.
cdef double DEEP = -200


cdef struct Block:
    real[BLOCK] weights
    real[BLOCK] logs  # the rest of each weight
    real[BLOCK] uniforms
    real[BLOCK] shifts
    real[BLOCK] low
    real[BLOCK] high
    real[BLOCK] signs


cdef struct Pass:
    const Plan* plan
    real* coefficients
    real* tilts
    real log_offset
    double* starts  # of the block's lattice points, by stage
    double* steps
    real* y  # a block for each stage


cdef double deep_quantile(double low, double high, double log_mass, double u) noexcept nogil:
    """The truncated normal's quantile, where the probabilities themselves would underflow."""
    cdef double target, y, at_y
    cdef int _iteration
    if low + high > 0:
        return -deep_quantile(-high, -low, log_mass, 1 - u)
    target = log_add(log_cdf(low), log(u) + log_mass)
    y = fmin(high, 0)
    y = -sqrt(fmax(y * y + 2 * (log_cdf(y) - target), 0))
    for _iteration in range(2 if y < -15 else 8):
        at_y = log_cdf(y)
        y += (target - at_y) * (-1 / (y + 1 / y) if y < -1e3 else exp(at_y - log_density(y)))
    return fmax(low, fmin(y, high))


cdef void draw_deep(Block* block, real* y) noexcept nogil:
    cdef double mass
    cdef int b
    for b in range(BLOCK):
        mass = log_between(block.low[b], block.high[b])
        if mass > -INFINITY:
            block.logs[b] += <real>mass
            if y != NULL:
                y[b] = <real>deep_quantile(block.low[b], block.high[b], mass, block.uniforms[b])
        else:
            block.weights[b] = 0


cdef void gather_limits(
    const Pass* state, Py_ssize_t first, Py_ssize_t last, Block* block
) noexcept nogil:
    """The interval that satisfies all of a stage's rows, for each point."""
    cdef const Row* row
    cdef Py_ssize_t i
    cdef real low, high
    cdef int b
    for i in range(first, last):
        row = &state.plan.rows[i]
        combine(state.coefficients + i * state.plan.size, row.stage, state.y, block.shifts)
        low, high = <real>row.low, <real>row.high
        if i == first:
            for b in range(BLOCK):
                block.low[b], block.high[b] = low - block.shifts[b], high - block.shifts[b]
        else:
            for b in range(BLOCK):
                block.low[b] = max(block.low[b], low - block.shifts[b])
                block.high[b] = min(block.high[b], high - block.shifts[b])


cdef double block_weight(const Pass* state, Block* block) noexcept nogil:
    """The total weight of the points starts + b × steps, in units of exp(log_scale)."""
    cdef const Plan* plan = state.plan
    cdef Py_ssize_t stage, first = 0, last
    cdef double depth = 0
    cdef real* drawn
    cdef const Row* row
    cdef bint simple
    cdef int b
    for b in range(BLOCK):
        block.weights[b], block.logs[b] = 1, state.log_offset
    for stage in range(plan.rank):
        row, drawn, last = &plan.rows[first], state.y + stage * BLOCK, first + 1
        while last < plan.size and plan.rows[last].stage == stage:
            last += 1
        tent_points(state.starts[stage], state.steps[stage], block.uniforms)
        simple = last == first + 1 and row.low == -INFINITY
        if row.log_mass < DEEP:
            gather_limits(state, first, last, block)
            draw_deep(block, drawn if last < plan.size else NULL)
        else:
            if simple:
                combine(state.coefficients + first * plan.size, stage, state.y, block.shifts)
                weigh_below(row.high, block.shifts, block.uniforms, block.weights)
            else:
                gather_limits(state, first, last, block)
                weigh_between(block.low, block.high, block.uniforms, block.signs, block.weights)
            if last < plan.size:
                quantiles(block.uniforms, drawn)
                if not simple:
                    for b in range(BLOCK):
                        drawn[b] *= block.signs[b]
            depth += row.log_mass
        if depth < DEEP:
            depth = 0
            for b in range(BLOCK):
                block.weights[b], block.logs[b] = 1, block.logs[b] + <real>log(block.weights[b])
        first = last
    # The last stage is never tilted, nor drawn.
    combine(state.tilts, plan.rank - 1, state.y, block.shifts)
    return total_weight(block.weights, block.logs, block.shifts)


cdef inline double centred_fraction(double x) noexcept nogil:
    """x less the nearest whole number, for x above −1/2."""
    return x - <long long>(x + 0.5)


cdef double shifted_weight(
    const Plan* plan, const Sampling* sampling, Points points, int replicate
) except -1 nogil:
    """The points' total weight, under the random shift of that number."""
    cdef Py_ssize_t n = plan.size, i, j, _block
    cdef void* memory = zeros(
        64 + sizeof(Block) + n * (2 * sizeof(double) + (BLOCK + 1 + n) * sizeof(real)), 1
    )
    cdef Block* block = <Block*>((<size_t>memory + 63) & ~<size_t>63)  # on a cache line
    cdef uint64_t seed = mix(sampling.seed, replicate)
    cdef double total = 0, offset = -plan.log_scale, z, shift
    cdef Pass state
    state.plan, state.y = plan, <real*>(block + 1)
    state.starts = <double*>(state.y + BLOCK * n)
    state.steps = state.starts + n
    state.tilts = <real*>(state.steps + n)
    state.coefficients = state.tilts + n
    for i in range(n):
        state.tilts[plan.rows[i].stage] += <real>plan.rows[i].tilt
        offset -= 0.5 * plan.rows[i].tilt * plan.rows[i].tilt
        for j in range(i * n, i * n + plan.rows[i].stage):
            state.coefficients[j] = <real>plan.coefficients[j]
    state.log_offset = <real>offset
    for j in range(plan.rank):
        z = sampling.generator[j % sampling.generator_size]
        # An odd multiple of 2^-BITS: every point is exact, and none is on the cube's faces.
        shift = <double>(mix(seed, j) >> (64 - BITS) | 1) / (1ULL << BITS)
        state.starts[j] = centred_fraction(centred_fraction(points.first * z) + shift)
        state.steps[j] = centred_fraction(points.step * z)
    for _block in range(points.count // BLOCK):
        total += block_weight(&state, block)
        for j in range(plan.rank):
            state.starts[j] = centred_fraction(state.starts[j] + BLOCK * (state.steps[j] + 1))
    free(memory)
    return total


def normal_quantile(probabilities):
    """Of one block of probabilities, for the tests."""
    cdef real[BLOCK] block = probabilities
    quantiles(block, block)
    return block
