# A likely box as one less the ways out of it. Part of boxes.pyx.

# Below this expected number of variables outside their limits, sampling the box would seldom see
# one, and would misjudge its own error; it is the ways out that are sampled.
cdef double RARELY_OUTSIDE = 0.05
# A variable that is outside more often than this is no rare way out.
cdef double CORE = 0.2


cdef enum:
    # The ways out cost a factorisation each, which stops paying at about this dimension.
    MOST_WAYS_OUT = 256


cdef struct Way:
    # The first `count` variables inside, or all but the last, which is out on the given side.
    Py_ssize_t count
    int side  # −1, 1, or 0 for inside
    double chance  # of the last variable's being there
    double weight  # in sharing out the tolerance


cdef inline double outside(const Box* box, Py_ssize_t i) noexcept nogil:
    return cdf(box.low[i]) + cdf(-box.high[i])


cdef bint deterministic(const Box* box, const Request* request, Estimate* out) except -1 nogil:
    if box.size == 1:
        out[0] = univariate(box.low[0], box.high[0])
    elif box.size == 2:
        out[0] = bivariate(
            box.low, box.high, box.correlations[1], -INFINITY if request.logs else -660
        )
    elif box.size == 3:
        out[0] = trivariate(box.low, box.high, box.correlations)
    else:
        return request.chains and chain(box, out)
    return True


cdef int part_probability(
    const Box* box, const Way* way, const Py_ssize_t* order, const Request* request, bint sampled,
    Estimate* out,
) except -1 nogil:
    cdef Box part
    cdef Py_ssize_t last = way.count - 1
    sub_box(box, order, way.count, &part)
    if way.side > 0:
        part.low[last], part.high[last] = part.high[last], INFINITY
    elif way.side < 0:
        part.low[last], part.high[last] = -INFINITY, part.low[last]
    mirror(&part)
    try:
        if (sampled and way.count > 2) or not deterministic(&part, request, out):
            genz(&part, &request.sampling, INFINITY, out)
    finally:
        free(part.low)
    return 0


cdef Py_ssize_t list_ways(const Box* box, Py_ssize_t* order, Way* ways) noexcept nogil:
    """Order the variables, the likeliest to be outside first. List the core, then the ways out."""
    cdef double[MOST_WAYS_OUT] chances
    cdef double chance
    cdef Py_ssize_t i, k, core = 1, count = 1
    cdef int side
    for i in range(box.size):
        chance, k = outside(box, i), i
        while k > 0 and chances[k - 1] < chance:
            order[k], chances[k] = order[k - 1], chances[k - 1]
            k -= 1
        order[k], chances[k] = i, chance
    while core < box.size and chances[core] > CORE:
        core += 1
    ways[0] = Way(core, 0, chances[0], core * (core > 2))
    for k in range(core, box.size):
        for side in range(-1, 2, 2):
            chance = cdf(-box.high[order[k]] if side > 0 else box.low[order[k]])
            if chance > 1e-17 * chances[0]:
                ways[count] = Way(k + 1, side, chance, k * pow(chance, 0.8) * (k > 1))
                count += 1
    return count


cdef int by_ways_out(
    const Box* box, const Request* request, double guess, Estimate* out
) except -1 nogil:
    """The chance that a core of variables is inside, less that each other is the first outside.

    Each such way out is sampled with its rare variable first, whereas sampling the box must wait
    for it to happen. `guess` is at the result, or 0 if the parts are all deterministic.
    """
    cdef Py_ssize_t[MOST_WAYS_OUT] order
    cdef Way[2 * MOST_WAYS_OUT] ways
    cdef Py_ssize_t count = list_ways(box, order, ways), k
    cdef Request share = request[0]
    cdef double weight = 0, lost = 0, spent = 0, skipped = 0, log_core = 0, value
    cdef double tolerance = fmin(share.sampling.absolute, guess * fmin(share.sampling.relative, 1))
    cdef double whole, portion, left
    cdef Estimate part
    for k in range(count):
        weight += ways[k].weight
    whole = fmax(weight, 1e-300)
    share.sampling.relative = INFINITY
    if not (request.logs and ways[0].chance < RARELY_OUTSIDE):
        share.sampling.courtesy = INFINITY
    for k in range(count):
        if k and ways[k].chance < 0.01 * fmin(tolerance, 1e-3 * ways[0].chance) / count:
            skipped += ways[k].chance
            continue
        # The errors are independent, so their squares share what is left of the tolerance.
        portion = ways[k].weight / whole
        left = fmax(0.98 * tolerance * tolerance - spent, 0) * ways[k].weight / fmax(weight, 1e-300)
        weight = fmax(weight - ways[k].weight, ways[k + 1].weight if k + 1 < count else 0)
        share.sampling.absolute = fmax(sqrt(left), 0.7 * tolerance * sqrt(portion))
        share.sampling.most_points = request.sampling.most_points * portion
        share.sampling.seed = mix(~request.sampling.seed, k)
        part_probability(box, &ways[k], order, &share, guess > 0, &part)
        value = exp(part.log_value)
        if k:
            lost += value
        else:
            log_core = part.log_value
        if value > 0:
            spent += (value * part.relative_error) ** 2
        if ways[k].count > 32:
            with gil:
                PyErr_CheckSignals()
    out.log_value = log_core + log1p(-fmin(lost / exp(log_core), 1))
    out.relative_error = (sqrt(spent) + skipped) / exp(out.log_value)
    return 0
