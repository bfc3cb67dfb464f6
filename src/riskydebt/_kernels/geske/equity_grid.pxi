# A date's grid of (equity - payment) / assets, from the grids of later dates.
#
# Its spare rows hold the killing price over the assets at each node.


cdef void find_shares(Firm *firm, Py_ssize_t date, Layers *on, Py_ssize_t first) noexcept nogil:
    cdef int k
    for k in range(on.layers):
        if k == 0 or firm.models[k].volatility != firm.models[0].volatility:
            asset_shares(
                &on.grid, first, firm.models[0].barriers[date], firm.models[k].volatility,
                row(on, on.layers + k),
            )


cdef void deduct(
    Firm *firm, Py_ssize_t date, Py_ssize_t later, Layers *on, Py_ssize_t first,
    Py_ssize_t end, double income,
) noexcept nogil:
    """Takes off the payments that fall before the `later` date; all of them, if that is 0."""
    cdef const Model *model
    cdef Py_ssize_t i
    cdef double paid, level, spacing = on.grid.spacing
    cdef int k
    for k in range(on.layers if first < end else 0):
        model, paid = &firm.models[k], 1
        for i in range(date + 1, later):
            paid += model.worth[i] / model.worth[date]
        level = model.least[date] if later else model.most[date]
        paid *= exp(model.volatility * (level - model.barriers[date]))
        deduct_payment(
            row(on, k), row(on, on.layers + k * (model.volatility != firm.models[0].volatility)),
            first, end, spacing * income, spacing * paid, not later,
        )


cdef Status extend(Firm *firm, Stage *stage, double top) noexcept nogil:
    """Adds nodes up to `top`. No path comes back from there, so the debt is riskless."""
    cdef Layers *on = &stage.store.on
    cdef Py_ssize_t first = on.grid.count
    top = min(top, stage.limit)
    if top < on.grid.nodes[first]:
        return OK
    cdef double barrier = firm.models[0].barriers[stage.date]
    cdef double count = nodes_to(top - barrier, on.grid.spacing)
    cdef Status status = resize(stage.store, max(count, <double>first), first)
    if status == OK:
        place_nodes(&on.grid, first, barrier)
        find_shares(firm, stage.date, on, first)
        deduct(firm, stage.date, 0, on, first, on.grid.count, 1)
    return status


cdef inline double paid_out(const Firm *firm, double years) noexcept nogil:
    """The share of the assets that goes on dividends."""
    return -expm1(-firm.dividend_yield * years) if firm.dividend_yield else 0


cdef Status fill(
    Firm *firm, Stage *stage, Stage *later, const Band *band, double steepness
) noexcept nogil:
    """Lays a date's grid, and fills it from the next date's and from the source of each band."""
    cdef Py_ssize_t date = stage.date, first = 0, end, known = 0
    cdef double sigma = firm.models[0].volatility, barrier = firm.models[0].barriers[date]
    cdef double years = firm.times[date] - firm.times[date - 1], dividends
    cdef double top = min(firm.tops[date], stage.limit)
    cdef double precision = (1 + 0.25 * steepness * steepness) / years + sigma * sigma
    cdef bint in_doubt = top > barrier
    cdef Layers *on = &stage.store.on
    cdef Step step = Step(0, 0, 0)
    cdef int k
    if in_doubt:
        precision += 1 / (firm.times[date + 1] - firm.times[date])
    if date == 1 and steepness:
        # Today needs only the one place, and a steep tail is a short one.
        stage.limit = barrier + sqrt(years) * (sqrt(steepness * steepness + 64) - steepness)
    cdef Status status = lay(stage.store, barrier, min(top, stage.limit), spacing_for(precision))
    if status != OK:
        return status
    for k in range(1, on.layers):
        on.offsets[k] = firm.models[k].barriers[date] - barrier
    find_shares(firm, date, on, 0)
    if in_doubt:
        # The later grids serve no node above the top, not even one in the head.
        known = count_below(&on.grid, firm.tops[date])
    while first < known:
        end = min(count_below(&on.grid, band.cut), known) if band else known
        if first < end:
            years = firm.times[later.date] - firm.times[date]
            step.deviation = sqrt(years)
            dividends = paid_out(firm, years) if later.date > date + 1 else firm.dividends[date + 1]
            status = extend(firm, later, on.grid.nodes[end - 1] + REACH * step.deviation)
            if status == OK:
                status = carry(
                    &later.store.on, &step, on.grid.spacing * (1 - dividends), on, first, end,
                    firm.space,
                )
            if status != OK:
                return status
            deduct(firm, date, later.date, on, first, end, dividends)
        if band:
            later, band = band.source, band.higher
        first = end
    deduct(firm, date, 0, on, known, on.grid.count, 1)
    weigh(on)
    return OK


cdef double ceiling_from(Firm *firm, const Stage *stage, Py_ssize_t a) noexcept nogil:
    """A bound on the barriers from date a up to the stage's; infinite if it gives none.

    Shareholders could bind themselves to pay until then. By Jensen's inequality that is worth it
    where their equity on the stage's date would cover those payments.
    """
    cdef const Model *model = firm.models
    cdef const Layers *on = &stage.store.on
    cdef const double *shares = row(on, on.layers)
    cdef Py_ssize_t j, b = stage.date
    cdef double owed = 0, mass
    for j in range(a, b):
        owed += model.worth[j]
    owed *= exp(model.volatility * (model.least[b] - model.barriers[b])) / model.worth[b]
    for j in range(on.grid.count):
        # The even nodes' weights are within 1e-4 of 1, or below it.
        mass = on.grid.masses[j] / END_WEIGHTS[j] if j < <int>HEAD else 0.9999 * on.grid.masses[j]
        if mass >= on.grid.spacing * max(owed * shares[j], THINNEST):
            return on.grid.nodes[j] + 0.5 * model.volatility * (firm.times[b] - firm.times[a])
    return INFINITY
