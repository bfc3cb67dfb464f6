# Takes each box apart into independent blocks, and gives every block to the method that suits. Part
# of boxes.pyx.

# Below this, a log near 0 needs the complement summed even where the box is known to 1e-12.
cdef double HARDLY_OUTSIDE = 1e-4


cdef enum:
    EMPTY_BOX = -1  # in place of a count of variables


cdef struct Member:
    # A variable's block is described at the place of its first member.
    Py_ssize_t block_size
    bint needs_sampling


cdef inline double complement_threshold(double expected) noexcept nogil:
    """The probability above which the complement is quicker, by trials on random matrices."""
    return 0.02 if expected < 2.5 else 0.2 if expected < INFINITY else INFINITY


cdef bint has_near_unit_correlation(const Box* box) noexcept nogil:
    """Whether one variable may be outside, and another inside, in too thin a region to be found."""
    cdef Py_ssize_t i, j
    for i in range(box.size):
        for j in range(i):
            if fabs(box.correlations[i * box.size + j]) > 1 - 2e-9:
                return True
    return False


cdef int block_probability(
    const Box* box, const Request* request, bint may_sample, Estimate* out
) except -1 nogil:
    """Returns whether it is done, which it always is if it may sample."""
    cdef double expected = INFINITY
    cdef Py_ssize_t i
    if (may_sample or request.logs) and 1 < box.size <= LARGEST_COMPLEMENT:
        expected = 0
        for i in range(box.size):
            expected += outside(box, i)
    if not may_sample:
        if not deterministic(box, request, out):
            return False
        if 0 < expected < HARDLY_OUTSIDE:
            by_complement(box, request, 0, out)
    elif has_near_unit_correlation(box):
        genz(box, &request.sampling, INFINITY, out)
    elif expected < RARELY_OUTSIDE:
        by_complement(box, request, 1 - expected, out)
    elif not genz(box, &request.sampling, complement_threshold(expected), out):
        by_complement(box, request, exp(out.log_value), out)
    return True


cdef Py_ssize_t constrained(Box* box, double far, Py_ssize_t* kept) noexcept nogil:
    """List and count the variables that have a limit, merging those with a correlation of ±1."""
    cdef Py_ssize_t n = box.size, count = 0, i, j, k
    cdef double rho, low, high
    for i in range(n):
        low = box.low[i] = box.low[i] if box.low[i] > -far else -INFINITY
        high = box.high[i] = box.high[i] if box.high[i] < far else INFINITY
        if not low < high or high <= -far or low >= far:
            return EMPTY_BOX
        if low == -INFINITY and high == INFINITY:
            continue
        for k in range(count):
            j = kept[k]
            rho = box.correlations[i * n + j]
            if fabs(rho) == 1:
                box.low[j] = fmax(box.low[j], low if rho > 0 else -high)
                box.high[j] = fmin(box.high[j], high if rho > 0 else -low)
                if not box.low[j] < box.high[j]:
                    return EMPTY_BOX
                break
        else:
            kept[count] = i
            count += 1
    return count


cdef Py_ssize_t gather_block(const Box* box, Py_ssize_t* kept, Py_ssize_t count) noexcept nogil:
    """Bring to the front all the variables linked to the first, and count them."""
    cdef Py_ssize_t size = 1, reached = 0, k
    while reached < size:
        for k in range(size, count):
            if box.correlations[kept[reached] * box.size + kept[k]] != 0:
                kept[size], kept[k] = kept[k], kept[size]
                size += 1
        reached += 1
    return size


cdef int probability(
    Box* box, const Request* request, Py_ssize_t* kept, Member* members, Estimate* out
) except -1 nogil:
    """The product over blocks. `kept` and `members` are scratch, of the box's size."""
    # Φ(−40) is 0 in doubles; its log lasts until the square overflows.
    cdef Py_ssize_t count = constrained(box, 1e150 if request.logs else 40, kept)
    cdef Py_ssize_t start, size, blocks = 0
    cdef Request share = request[0]
    cdef Estimate factor
    cdef Box block
    cdef int may_sample
    out[0] = Estimate(0 if count != EMPTY_BOX else -INFINITY, 0)
    # The deterministic blocks go first, as a small factor eases the others' absolute tolerance.
    for may_sample in range(2):
        start = 0
        while start < count and out.log_value > -INFINITY:
            if not may_sample:
                members[start] = Member(gather_block(box, kept + start, count - start), True)
            size = members[start].block_size
            if not members[start].needs_sampling:
                start += size
                continue
            if may_sample:
                share.sampling.absolute = exp(
                    log(request.sampling.absolute / blocks) - out.log_value
                )
                share.sampling.relative = request.sampling.relative / blocks
                share.sampling.seed = mix(request.sampling.seed, start)
            sub_box(box, kept + start, size, &block)
            mirror(&block)
            try:
                if block_probability(&block, &share, may_sample, &factor):
                    out.log_value += factor.log_value
                    out.relative_error += factor.relative_error
                    members[start].needs_sampling = False
                else:
                    blocks += 1
            finally:
                free(block.low)
            start += size
    return 0
