# A firm that defaults when its log distance x to a barrier falls to 0. Rows are values of x.

# The columns of the table of firms, which has a row for each bond.
cpdef enum Firm:
    DISTANCE
    VOLATILITY
    DRIFT  # of x, less the short rate where the assets earn it
    CORRELATION  # with the short rate
    DOWN_RATE  # jumps a year
    DOWN_JUMP  # their mean size
    UP_RATE
    UP_JUMP
    RECOVERY
    PARAMETERS


cdef enum:
    MOST_ROWS = 400
    READ_ROWS = 6  # today's state is interpolated among so many

cdef double BARRIER_WEIGHT = 0.8  # of the nodes' crowding at the barrier, against that at today's x
cdef double WIDEST_CELL = 0.5  # as a share of its distance from the nearer of the two
cdef double MOST_JUMPS = 0.15  # expected in a step, as they are explicit


cdef struct Crowding:
    double today, near_today, near_barrier


cdef inline double cell_size(const Crowding *c, double x) noexcept nogil:
    cdef double a = sqrt(c.near_today ** 2 + (x - c.today) ** 2)
    cdef double b = sqrt(c.near_barrier ** 2 + x * x)
    return a * b / (b + BARRIER_WEIGHT * a)


cdef Py_ssize_t firm_grid(
    const double *firm, const Bond *bond, const Rate *rate, bint earns_rate, Py_ssize_t rows,
    double *x,
) noexcept nogil:
    """Nodes that crowd at the barrier and at today's state, and move smoothly with the firm."""
    cdef double maturity = at(bond, bond.last, Node.TIME)
    cdef double opening = at(bond, bond.opening, Node.TIME)
    cdef double today = firm[<int>DISTANCE], volatility = firm[<int>VOLATILITY]
    cdef double drift = firm[<int>DRIFT], variance = volatility ** 2
    if earns_rate:
        drift -= bond.log_discounts[bond.last] / maturity
        variance += (rate.volatility * loading(rate.reversion, maturity)) ** 2 / 3
    cdef double gain = firm[<int>UP_RATE] * firm[<int>UP_JUMP]
    cdef double spread = sqrt((variance + 2 * gain * firm[<int>UP_JUMP]) * maturity)
    cdef double rise = (drift + gain) * maturity
    cdef double top = today + 4.5 * spread + (rise + sqrt(rise * rise + spread * spread)) / 2
    if firm[<int>UP_RATE] > 0:
        top += 5 * firm[<int>UP_JUMP]
    cdef Crowding c = Crowding(
        today,
        sqrt(variance * (2 * opening + 0.05) + (drift * opening) ** 2 + (today / 100) ** 2),
        volatility * 0.7 + today / 1000,
    )
    cdef double length = (
        asinh((top - today) / c.near_today) + asinh(today / c.near_today)
        + BARRIER_WEIGHT * asinh(top / c.near_barrier)
    )
    rows = <Py_ssize_t>fmin(fmax(rows, ceil(length / WIDEST_CELL)), MOST_ROWS)
    cdef double step = length / (rows - 1)
    cdef Py_ssize_t i
    x[0] = 0
    for i in range(1, rows):
        x[i] = x[i - 1] + step * cell_size(&c, x[i - 1] + step / 2 * cell_size(&c, x[i - 1]))
    return rows


cdef void jump_rule(
    const double *x, Py_ssize_t rows, double size, Py_ssize_t way, double *rule
) noexcept nogil:
    """The mean after an exponential jump: over the next cell by a cubic, and then by recursion."""
    cdef Py_ssize_t i, j, k, first
    cdef double cell, q, stay, term, a, b, c
    cdef double[4] moments, places
    cdef double *weights
    for i in range(way < 0, rows - (way > 0)):
        cell, weights = x[i + way] - x[i], rule + RD_JUMP_RULE * i
        q = fabs(cell) / size
        stay = exp(-q)
        # Those of the share of the cell that is jumped; each recursion in its stable direction.
        if q > 0.5:
            moments[0] = 1 - stay
            for k in range(1, 4):
                moments[k] = k / q * moments[k - 1] - stay
        else:
            term = moments[3] = q * stay / 4
            for k in range(5, 15):
                term *= q / k
                moments[3] += term
            for k in range(3, 0, -1):
                moments[k - 1] = (moments[k] + stay) * q / k
        first = max(0, min(i - 1 - (way < 0), rows - 4))
        for j in range(4):
            places[j] = (x[first + j] - x[i]) / cell
        for j in range(4):
            a, b, c = places[(j + 1) % 4], places[(j + 2) % 4], places[(j + 3) % 4]
            weights[j] = (
                moments[3] - (a + b + c) * moments[2] + (a * b + b * c + c * a) * moments[1]
                - a * b * c * moments[0]
            ) / ((places[j] - a) * (places[j] - b) * (places[j] - c))
        weights[4], weights[5] = stay, first


cdef struct Barrier:
    const double *firm
    double spread
    bint earns_rate, of_principal
    Rate rate
    rd_diffusion step
    double *factors


cdef void diffuse_over(
    Barrier *model, Planes *planes, double years, double drift, double drift_slope
) noexcept nogil:
    cdef rd_diffusion *step = &model.step
    cdef double jumps = (step.down_rate + step.up_rate) * years
    cdef Py_ssize_t _, parts = 1 + <Py_ssize_t>(jumps / MOST_JUMPS)
    years /= parts
    if fabs(years - step.years) > 1e-13 or drift != step.drift or drift_slope != step.drift_slope:
        step.years, step.drift, step.drift_slope = years, drift, drift_slope
        factorise(step, &planes.shape, model.factors)
    for _ in range(parts):
        diffuse(step, &planes.shape, model.factors, planes.count, planes.values, planes.spare)


cdef void step_back(Barrier *model, Planes *planes, const Bond *bond, Py_ssize_t k) noexcept nogil:
    """From just before node k's payment to just after that of the node before."""
    cdef const double *firm = model.firm
    cdef const Rate *rate = &model.rate
    cdef double start = at(bond, k - 1, Node.TIME), end = at(bond, k, Node.TIME)
    cdef double years = end - start, middle = end
    cdef double riskless = bond.log_discounts[k] - bond.log_discounts[k - 1]
    cdef double log_discount = riskless - model.spread * years
    cdef double drift = firm[<int>DRIFT] - (riskless / years if model.earns_rate else 0)
    cdef double drift_slope = 0, now, shrink, left = log_discount
    cdef double kept = 0 if model.of_principal else firm[<int>RECOVERY]
    cdef double stream = at(bond, k, Node.STREAM) * years / 2
    cdef bint paying = planes.count > 1
    cdef rd_move step
    if paying:
        pay(planes, at(bond, k, Node.PAID) + stream, kept)

    if model.earns_rate and rate.volatility > 0:
        # The firm moves between two half steps of the rate, of which it earns the mean.
        middle, left = (start + end) / 2, log_discount / 2
        step = rate_move(rate, middle, end, left)
        move(planes, &step)
        now = deviation(rate, middle)
        shrink = loading(rate.reversion, years / 2) / (years / 2)
        drift += shrink * now * rate.lowest
        drift_slope = shrink * now * rate.spacing
        model.step.covariance = (
            firm[<int>CORRELATION] * firm[<int>VOLATILITY] * rate.volatility / (now * rate.spacing)
        )
    if paying and model.of_principal:
        # It is paid in the middle of the step, on average, and earns interest from then.
        now = deviation(rate, middle) * (middle - (start + end) / 2)
        exponentials(
            planes.shape.width, 0, firm[<int>RECOVERY] * at(bond, k, Node.OUTSTANDING),
            log_discount / 2 - left + now * rate.lowest, now * rate.spacing, planes.row,
        )
        add_rows(planes.shape.width, 1, plane(planes, STRAIGHT), -1, planes.row)
        add_to_barrier(planes, 1)
    diffuse_over(model, planes, years, drift, drift_slope)
    step = rate_move(rate, start, middle, left)
    move(planes, &step)

    if paying:
        pay(planes, stream, kept)
        if at(bond, k, Node.FLOATING):
            step = rate_move(rate, start, end, log_discount)
            pay_floating(planes, &step, log_discount, at(bond, k, Node.FLOATING), kept)
    if planes.life:
        add_amount(planes, planes.life, years)


cdef void forget_rate(Barrier *model, Planes *planes, const Bond *bond) noexcept nogil:
    """Where the firm ignores rates, one step takes the mean over them up to the opening."""
    cdef rd_move step = rate_move(&model.rate, 0, at(bond, bond.opening, Node.TIME), 0)
    move(planes, &step)
    model.rate.volatility, planes.shape.nodes = 0, 1


cdef bint solve_barrier(
    Barrier *model, const Bond *bond, const int64_t *plan, double *results
) noexcept nogil:
    cdef const double *firm = model.firm
    cdef double[MOST_ROWS] x
    cdef Py_ssize_t i, k, first = 0, rows = firm_grid(
        firm, bond, &model.rate, model.earns_rate, plan[<int>Plan.FIRM_NODES], x
    )
    cdef rd_shape shape = rate_grid(&model.rate, bond, rows, plan[<int>Plan.RATE_NODES])
    if not (shape.nodes and isfinite(x[rows - 1])):
        results[<int>OPTION_VALUE] = NAN
        return True
    cdef Planes planes
    cdef Py_ssize_t factors = RD_FACTORS * rows * (shape.width if model.earns_rate else 8)
    if not allocate(&planes, shape, factors + 2 * RD_JUMP_RULE * rows):
        return False
    cdef double *down = planes.extra + factors
    cdef double *up = down + RD_JUMP_RULE * rows
    model.factors = planes.extra
    model.step = rd_diffusion(
        0, firm[<int>VOLATILITY] ** 2, 0, 0, 0, firm[<int>DOWN_RATE], firm[<int>UP_RATE],
        &x[0], down, up,
    )
    if firm[<int>DOWN_RATE]:
        jump_rule(x, rows, firm[<int>DOWN_JUMP], -1, down)
    if firm[<int>UP_RATE]:
        jump_rule(x, rows, firm[<int>UP_JUMP], 1, up)

    begin(&planes, bond, bond.whole)
    for k in range(bond.last, 0, -1):
        exercise_at(&planes, bond, k, True)
        if k == bond.opening:
            close_window(&planes, bond.whole)
            if not (bond.whole or model.earns_rate):
                forget_rate(model, &planes, bond)
        step_back(model, &planes, bond, k)

    while first + READ_ROWS < rows and x[first + READ_ROWS // 2] < firm[<int>DISTANCE]:
        first += 1
    cdef double[READ_ROWS] weights
    lagrange(x + first, READ_ROWS, firm[<int>DISTANCE], weights)
    for k in range(planes.count):
        for i in range(READ_ROWS):
            results[k] += weights[i] * plane(&planes, k)[(first + i) * shape.width]
    if planes.life:
        results[<int>LIFE_SHARE] /= plane(&planes, planes.life)[0]
    free(planes.memory)
    return True


def barrier(
    const int64_t[::1] offsets,  # in, (bonds + 1): of each bond's nodes
    const double[:, ::1] nodes,  # in, (nodes, Node.COLUMNS)
    const int64_t[:, ::1] plans,  # in, (bonds, Plan.ENTRIES)
    const double[::1] log_discounts,  # in, (nodes): riskless
    const double[::1] spreads,  # in, (bonds): added to the rate of discount
    const double[:, ::1] firms,  # in, (bonds, Firm.PARAMETERS)
    double reversion,
    double rate_volatility,
    bint earns_rate,  # whether the short rate adds to the drift
    bint of_principal,  # recovery is of principal, at default; else of each payment, on its date
    double[:, ::1] results,  # out, (bonds, Result.RESULTS): zeros on entry
):
    """The value of each bond's options if they aren't exercised today."""
    cdef Py_ssize_t b
    cdef Bond bond
    cdef Barrier model
    cdef bint fits = True
    model.earns_rate, model.of_principal = earns_rate, of_principal
    with nogil:
        for b in range(plans.shape[0]):
            if firms[b, <int>DISTANCE] <= 0:
                results[b, <int>DEFAULTED] = 1
            elif fits:
                bond = bond_of(b, offsets, nodes, plans, log_discounts)
                model.firm, model.spread = &firms[b, 0], spreads[b]
                model.rate = Rate(reversion, rate_volatility, 0, 0)
                fits = solve_barrier(&model, &bond, &plans[b, 0], &results[b, 0])
    if not fits:
        raise MemoryError
