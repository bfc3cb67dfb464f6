# Equity one period before a grid, and the assets at which it equals a payment.

# Room around a killing price's bounds, in log assets, for the error of the quadrature.
cdef double MARGIN = 1e-7


# The period that ends at a date, and one layer of that date's grid of (equity - payment) / assets.
cdef struct Period:
    const Grid *grid
    const double *masses
    double offset, deviation, dividends


cdef struct Equity:
    double log_share  # of the assets
    double slope, curvature, third  # derivatives of log equity, in y
    double option  # the part that isn't this period's dividends


cdef inline Equity equity_at(const Period *period, double y, double volatility) noexcept nogil:
    """Equity at the start of the period."""
    cdef Equity equity
    cdef double sums[4]
    cdef double skipped = moments(
        period.grid, period.masses, y - period.offset, period.deviation, sums
    )
    cdef double precision = 1 / period.deviation, total = max(sums[0], 1e-300)
    cdef double option = (1 - period.dividends) * total * precision * (1 / sqrt(2 * M_PI))
    if period.dividends:
        option *= exp(-0.5 * skipped) if skipped else 1
        equity.option = option / (option + period.dividends)
        equity.log_share = log(option + period.dividends)
    else:
        equity.option = 1
        equity.log_share = log(option) - 0.5 * skipped
    total = equity.option * precision / total
    cdef double first = sums[1] * total, second = (sums[2] - sums[0]) * total * precision
    equity.slope, equity.curvature = first + volatility, second - first * first
    equity.third = (sums[3] - 3 * sums[1]) * total * precision * precision
    equity.third -= first * (3 * second - 2 * first * first)
    return equity


cdef Status solve(
    const Model *model, Py_ssize_t date, const Period *period, double ceiling, Equity *equity
) noexcept nogil:
    """Moves the date's barrier to where equity equals the payment, by Householder's method."""
    cdef double sigma = model.volatility, least = model.least[date]
    cdef double low = least - MARGIN / sigma, high = min(model.most[date], ceiling) + MARGIN / sigma
    cdef double residual, move, second, third, y = min(max(model.barriers[date], low), high)
    # Convergence is quartic, so the error after a move this small is about 1e-12 deviations.
    cdef double small = 2.5e-3 * min(period.deviation, 1 / sigma) + 1e-13 * (fabs(y) + 1 / sigma)
    cdef bint tried_low = False, tried_high = False
    cdef int _attempt
    for _attempt in range(100):
        equity[0] = equity_at(period, y, sigma)
        residual = equity.log_share + sigma * (y - least)
        if residual < 0:
            low, tried_low = y, True
        else:
            high, tried_high = y, True
        move = -residual / equity.slope
        second = move * equity.curvature / equity.slope
        third = move * move * equity.third / equity.slope
        if fabs(second) < 0.7 and fabs(third) < 1:
            move *= (1 + 0.5 * second) / (1 + second + third / 6)
        else:
            move /= min(max(1 + 0.5 * second, 0.5), 2.0)
        if fabs(move) < small:
            model.barriers[date] = y + move
            equity.slope += move * (equity.curvature + 0.5 * move * equity.third)
            return OK
        y += move
        if not y < high:
            y = 0.5 * (low + high) if tried_high else high
        elif not y > low:
            y = 0.5 * (low + high) if tried_low else low
    return NOT_CONVERGED


cdef Equity riskless_equity(const Model *model, Today today) noexcept nogil:
    """Assets less riskless debt. Today's `least` is the equity if that is given, else the debt."""
    cdef double log_share = model.volatility * (model.least[0] - model.most[0])
    if today == ASSETS_GIVEN:
        log_share = log(-expm1(log_share))
    return Equity(log_share, model.volatility * exp(-log_share), 0, 0, 1)
