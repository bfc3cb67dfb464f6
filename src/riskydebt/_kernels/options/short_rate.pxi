# The Gaussian short rate, on a grid that widens with it.
#
# Under the forward measure of time t, the short rate is the forward rate plus s(t) z, where z is a
# standard normal variable. The nodes are even in z, so they resolve every time equally well.

# Standard deviations on each side. The ends run on in straight lines, so little is lost there.
cdef double RATE_REACH = 4.4
cdef double SPARSE_RATE_REACH = 3.6  # with 16 nodes
# The deviation of the log of a bond's price. Beyond it no grid of this size would do.
cdef double MOST_TILT = 10


cdef struct Rate:
    double reversion, volatility
    double lowest, spacing  # of z


cdef inline double loading(double reversion, double years) noexcept nogil:
    """B(t), the fall in a log discount factor for a unit rise in the short rate."""
    return -expm1(-reversion * years) / reversion if reversion * years > 1e-12 else years


cdef inline double deviation(const Rate *rate, double years) noexcept nogil:
    return rate.volatility * sqrt(loading(2 * rate.reversion, years))


cdef rd_shape rate_grid(
    Rate *rate, const Bond *bond, Py_ssize_t rows, Py_ssize_t nodes
) noexcept nogil:
    """Places the nodes. A long bond weighs low rates more, so they reach further down.

    There are none where rates spread too far.
    """
    if rate.volatility == 0:
        rate.lowest = rate.spacing = 0
        return rd_shape(rows, 8, 1)
    cdef double maturity = at(bond, bond.last, Node.TIME)
    cdef double worst = fmax(at(bond, bond.opening, Node.TIME), maturity / 3)
    cdef double tilt = deviation(rate, worst) * loading(rate.reversion, maturity - worst)
    if tilt > MOST_TILT:
        return rd_shape(0, 0, 0)
    cdef double reach = RATE_REACH if nodes > 16 else SPARSE_RATE_REACH
    nodes += 8 * <Py_ssize_t>(tilt * nodes / (16 * reach))
    rate.lowest, rate.spacing = -reach - tilt, (2 * reach + tilt) / (nodes - 1)
    return rd_shape(rows, nodes, nodes)


cdef rd_move rate_move(
    const Rate *rate, double start, double end, double log_discount
) noexcept nogil:
    """The exact step between two times, over which today's curve discounts by `log_discount`."""
    if rate.volatility == 0:
        return rd_move(0, 0, 0, log_discount, 0)
    cdef double years = end - start, now = deviation(rate, start), then = deviation(rate, end)
    cdef double risk = loading(rate.reversion, years) * now
    cdef double memory = exp(-rate.reversion * years) * now / then
    return rd_move(
        (memory * (rate.lowest + risk) - rate.lowest) / rate.spacing,
        memory,
        (deviation(rate, years) / (then * rate.spacing)) ** 2,
        log_discount - risk * (rate.lowest + risk / 2),
        -risk * rate.spacing,
    )


cdef void pay_floating(
    Planes *planes, const rd_move *step, double log_discount, double floating, double in_default
) noexcept nogil:
    """What a floating coupon earns over a step beyond its forward rate, valued at the start."""
    cdef Py_ssize_t width = planes.shape.width
    cdef double scale = floating * exp(log_discount / 2)
    if floating == 0 or planes.shape.nodes == 1:
        return
    exponentials(
        width, scale, -scale, step.log_discount - log_discount, step.log_discount_slope, planes.row
    )
    add_rows(width, planes.shape.rows, planes.row, 1, plane(planes, STRAIGHT))
    add_to_barrier(planes, in_default - 1)
