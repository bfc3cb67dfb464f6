# For P near 1: P = P(core inside) − Σ P(k is the first variable outside). Part of boxes.pyx.
#
# The core is the variables that are often outside their limits. Each term of the sum is a box of
# its own, which is sampled with its rare variable first.

# Below this expected number of variables outside their limits, sampling the box would seldom see
# one, and would misjudge its own error; it is the complement that is sampled.
cdef double RARELY_OUTSIDE = 0.05
# A variable that is outside more often than this belongs to the core.
cdef double CORE = 0.2


cdef enum:
    # Each term costs a factorisation, which stops paying at about this dimension.
    LARGEST_COMPLEMENT = 256


cdef enum Side:
    BELOW = -1
    INSIDE = 0
    ABOVE = 1


cdef struct Term:
    # The first `count` variables, all inside but the last, which is on the given side.
    Py_ssize_t count
    Side side
    double chance  # of the last variable's being there
    double weight  # in sharing out the tolerance


cdef inline double outside(const Box* box, Py_ssize_t i) noexcept nogil:
    return cdf(box.low[i]) + cdf(-box.high[i])


cdef bint deterministic(const Box* box, const Request* request, Estimate* out) except -1 nogil:
    if box.size == 1:
        out[0] = univariate(box.low[0], box.high[0])
    elif box.size == 2:
        out[0] = bivariate(
            box.low, box.high, box.correlations[1], -INFINITY if request.logs else LOG_UNDERFLOW
        )
    elif box.size == 3:
        out[0] = trivariate(box.low, box.high, box.correlations)
    else:
        return request.chains and chain(box, out)
    return True


cdef int term_probability(
    const Box* box, const Term* term, const Py_ssize_t* order, const Request* request, bint sampled,
    Estimate* out,
) except -1 nogil:
    cdef Box part
    cdef Py_ssize_t last = term.count - 1
    sub_box(box, order, term.count, &part)
    if term.side == ABOVE:
        part.low[last], part.high[last] = part.high[last], INFINITY
    elif term.side == BELOW:
        part.low[last], part.high[last] = -INFINITY, part.low[last]
    mirror(&part)
    try:
        if (sampled and term.count > 2) or not deterministic(&part, request, out):
            genz(&part, &request.sampling, INFINITY, out)
    finally:
        free(part.low)
    return 0


cdef Py_ssize_t list_terms(const Box* box, Py_ssize_t* order, Term* terms) noexcept nogil:
    """Order the variables, the likeliest to be outside first. List the core, then the terms."""
    cdef double[LARGEST_COMPLEMENT] chances
    cdef double chance
    cdef Py_ssize_t i, k, core = 1, count = 1
    cdef Side side
    cdef int end
    for i in range(box.size):
        chance, k = outside(box, i), i
        while k > 0 and chances[k - 1] < chance:
            order[k], chances[k] = order[k - 1], chances[k - 1]
            k -= 1
        order[k], chances[k] = i, chance
    while core < box.size and chances[core] > CORE:
        core += 1
    terms[0] = Term(core, INSIDE, chances[0], core * (core > 2))
    for k in range(core, box.size):
        for end in range(2):
            side = ABOVE if end else BELOW
            chance = cdf(-box.high[order[k]] if side == ABOVE else box.low[order[k]])
            # A term lost in rounding is left out. Those of two variables are exact, and need no
            # share of the tolerance; the others get more the likelier and the larger they are.
            if chance > 1e-17 * chances[0]:
                terms[count] = Term(k + 1, side, chance, k * pow(chance, 0.8) * (k > 1))
                count += 1
    return count


cdef int by_complement(
    const Box* box, const Request* request, double guess, Estimate* out
) except -1 nogil:
    """`guess` is a rough value of the result, or 0 if the terms are all deterministic."""
    cdef Py_ssize_t[LARGEST_COMPLEMENT] order
    cdef Term[2 * LARGEST_COMPLEMENT] terms
    cdef Py_ssize_t count = list_terms(box, order, terms), k
    cdef Request share = request[0]
    cdef double weight = 0, complement = 0, spent = 0, skipped = 0, log_core = 0, value
    cdef double tolerance = fmin(share.sampling.absolute, guess * fmin(share.sampling.relative, 1))
    cdef double whole, portion, left
    cdef Estimate part
    for k in range(count):
        weight += terms[k].weight
    whole = fmax(weight, 1e-300)
    share.sampling.relative = INFINITY
    if not (request.logs and terms[0].chance < RARELY_OUTSIDE):
        share.sampling.early_relative = INFINITY
    for k in range(count):
        # The skipped terms together are under 1% of the tolerance, and count as error.
        if k and terms[k].chance < 0.01 * fmin(tolerance, 1e-3 * terms[0].chance) / count:
            skipped += terms[k].chance
            continue
        # The errors are independent, so their squares share what is left of the tolerance: 98%,
        # as the skipped terms have the rest. A term keeps half (0.7²) of its first share even when
        # earlier ones have overspent, or it would never finish.
        portion = terms[k].weight / whole
        left = fmax(0.98 * tolerance * tolerance - spent, 0)
        left = left * terms[k].weight / fmax(weight, 1e-300)
        weight = fmax(weight - terms[k].weight, terms[k + 1].weight if k + 1 < count else 0)
        share.sampling.absolute = fmax(sqrt(left), 0.7 * tolerance * sqrt(portion))
        share.sampling.most_points = request.sampling.most_points * portion
        share.sampling.seed = mix(~request.sampling.seed, k)
        term_probability(box, &terms[k], order, &share, guess > 0, &part)
        value = exp(part.log_value)
        if k:
            complement += value
        else:
            log_core = part.log_value
        if value > 0:
            spent += (value * part.relative_error) ** 2
        if terms[k].count > 32:  # long enough to keep Ctrl-C waiting
            with gil:
                PyErr_CheckSignals()
    out.log_value = log_core + log1p(-fmin(complement / exp(log_core), 1))
    out.relative_error = (sqrt(spent) + skipped) / exp(out.log_value)
    return 0
