"""The reverse bootstrap of Geske's killing prices: Fischer, Kampl and Woeckl (2023), (21).

It carries equity per unit of assets, which lies in [0, 1] and is a sum of positive terms, so a tiny
one keeps its relative accuracy. With the assets as numeraire, y = (ln V - level) / volatility is a
standard Brownian motion, and each date costs one convolution and one root.

Date 0 is today. The assets that a given equity implies are its killing price, for a payment equal
to that equity.
"""

from libc.math cimport INFINITY, M_PI, exp, expm1, fabs, log, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from riskydebt._kernels.common.grid cimport REACH, Grid, Step
from riskydebt._kernels.common.primitives cimport exp_array, log_array
from riskydebt._kernels.common.status cimport NOT_CONVERGED, OK, TOO_MANY_NODES, Status
from riskydebt._kernels.geske.envelope cimport far, highest_paths
from riskydebt._kernels.geske.layers cimport (
    END_WEIGHTS, HEAD, MOST_LAYERS, Layers, Store, Workspace, carry, count_below, lay, nodes_to,
    place_nodes, prepare, release, resize, row, spacing_for, weigh,
)
from riskydebt._kernels.geske.spans cimport (
    Band, Stage, clear, measure_crowding, middle, worth_a_band,
)

include "../common/isa.pxi"


cdef extern from "geske/killing_prices.h" nogil:
    double moments "RD_PICK(rd_moments)" (
        const Grid *grid, const double *masses, double y, double deviation, double *sums
    )
    void asset_shares "RD_PICK(rd_asset_shares)" (
        const Grid *grid, Py_ssize_t first, double barrier, double volatility, double *shares
    )
    void deduct_payment "RD_PICK(rd_deduct_payment)" (
        double *masses, const double *shares, Py_ssize_t first, Py_ssize_t end, double income,
        double payment, int replace,
    )


cdef enum Today:
    NOTHING
    ASSETS_GIVEN
    EQUITY_GIVEN

# A root this many deviations below a grid draws on its steep tail, and gets a finer one.
cdef double STEEP = 3
# Below this share of the assets, equity rises too steeply for a long step to reach all of it.
cdef double THINNEST = 1e-5
# A grid has up to 20 sqrt(last date / period) nodes. When those roots add up to more than this, a
# firm could take longer than a few seconds. Daily payments for 100 years make 7e6.
cdef double MOST_WORK = 2e7


# One layer's firm, by date. `least` and `most` bound the killing price, in y: equity is worth no
# more than the assets, and no less than the assets less the riskless debt.
cdef struct Model:
    double volatility
    double *levels
    double *least
    double *most
    double *barriers
    double *worth  # of the payment, today


cdef struct Firm:
    Py_ssize_t last
    Today today
    double dividend_yield
    double highest  # of the barriers so far
    Model models[<int>MOST_LAYERS]
    Workspace *space
    # By date.
    double *times
    double *tops
    double *crowding
    double *dividends  # the share of the assets paid out in the period that ends there


include "equity_root.pxi"
include "equity_grid.pxi"


cdef double certain_above(const Firm *firm, Py_ssize_t date) noexcept nogil:
    """Where the debt is riskless, given the highest of the later barriers."""
    cdef double deviation = sqrt(firm.times[firm.last] - firm.times[date])
    cdef double sigma = firm.models[0].volatility
    # A very volatile firm's losses come from paths that the numeraire makes look unlikely.
    cdef double tilt = max(sigma * deviation - far(), 0.0)
    return firm.highest + far() * deviation + 0.5 * tilt * tilt / sigma


cdef void follow(Firm *firm, Py_ssize_t date, const Layers *on, Period period) noexcept nogil:
    """The other layers' barriers, each about as far from the first's as on the next date."""
    cdef const Model *model
    cdef const double *barriers = firm.models[0].barriers
    cdef Equity equity
    cdef int k
    for k in range(1, on.layers):
        model, period.masses, period.offset = &firm.models[k], row(on, k), on.offsets[k]
        model.barriers[date] = barriers[date] + period.offset
        if firm.space.strained or solve(model, date, &period, INFINITY, &equity) != OK:
            model.barriers[date], firm.space.strained = barriers[date], True


cdef Status retreat(
    Firm *firm, Stage *stage, Stage *later, const Band *bands, double ceiling, Equity *equity
) noexcept nogil:
    """Fills a date's grid, and finds the barrier of the date before, which is below `ceiling`."""
    cdef Py_ssize_t date = stage.date, k
    cdef const Model *model = firm.models
    cdef Layers *on = &stage.store.on
    cdef Period period = Period(
        &on.grid, NULL, 0, sqrt(firm.times[date] - firm.times[date - 1]), firm.dividends[date]
    )
    cdef double certain, depth, top, steepness = 0, barrier = model.barriers[date]
    cdef Status status
    firm.highest = max(firm.highest, barrier)
    certain = certain_above(firm, date - 1)
    firm.tops[date - 1] = min(firm.tops[date - 1], certain)
    model.barriers[date - 1] = barrier
    while True:
        status = fill(firm, stage, later, bands, steepness)
        if status != OK:
            return status
        if model.most[date - 1] >= certain:
            for k in range(on.layers):
                firm.models[k].barriers[date - 1] = firm.models[k].most[date - 1]
            if date == 1:
                equity[0] = riskless_equity(model, firm.today)
            return OK
        top = max(min(model.most[date - 1], ceiling), barrier) + REACH * period.deviation
        status, period.masses = extend(firm, stage, top), on.grid.masses
        if status == OK and date == 1 and firm.today == ASSETS_GIVEN:
            model.barriers[0] = model.most[0]
            equity[0] = equity_at(&period, model.most[0], model.volatility)
        elif status == OK:
            status = solve(model, date - 1, &period, ceiling, equity)
        if status != OK:
            return status
        depth = (barrier - model.barriers[date - 1]) / period.deviation
        if steepness or depth < STEEP or equity.option < 1e-3:
            follow(firm, date - 1, on, period)
            return OK
        steepness = min(depth, 1e6)


cdef Status cross(
    Firm *firm, Stage *start, Stage *end, const Band *bands, double ceiling, Store *spare,
    Equity *equity,
) noexcept nogil:
    """From one date's grid to an earlier one's. The stores from `spare` on are free.

    `ceiling` bounds the barriers on the way, and that of the date before the end.
    """
    cdef Py_ssize_t a = end.date, b = start.date
    if b == a + 1:
        return retreat(firm, end, start, bands, ceiling, equity)
    cdef double needed = min(bands.cut if bands else end.limit, firm.tops[a])
    cdef double deviation = sqrt(firm.times[b] - firm.times[a]), within = ceiling
    cdef double margin = clear() * sqrt(firm.times[b - 1] - firm.times[a])
    cdef bint spanned = end.limit < INFINITY or bands != NULL
    cdef Band band = Band(start, firm.models[0].barriers[b] + margin, bands)
    if spanned or band.cut + worth_a_band() * deviation < needed:
        within = min(ceiling, ceiling_from(firm, start, a))
        band.cut = within + margin
        if band.cut + worth_a_band() * deviation < needed:
            bands, needed, spanned = &band, band.cut, True

    cdef Stage inner = Stage(spare, middle(firm.crowding, a, b), INFINITY)
    if spanned:
        inner.limit = max(needed, within) + REACH * sqrt(firm.times[inner.date] - firm.times[a])
    cdef Status status = cross(firm, start, &inner, NULL, within, spare + 1, equity)
    return cross(firm, &inner, end, bands, ceiling, spare + 1, equity) if status == OK else status


cdef Status walk_back(Firm *firm, Equity *equity) noexcept nogil:
    cdef Py_ssize_t date, last = firm.last, first = firm.today == NOTHING
    cdef Store *ends = firm.space.ends
    cdef Stage start = Stage(ends, last, INFINITY), end = Stage(ends + 1, first + 1, INFINITY)
    cdef double work = 0
    for date in range(1, last + 1):
        firm.dividends[date] = paid_out(firm, firm.times[date] - firm.times[date - 1])
    for date in range(1, last):
        work += sqrt(firm.times[last] / (firm.times[date + 1] - firm.times[date]))
    if work > MOST_WORK:
        return TOO_MANY_NODES
    measure_crowding(firm.times, last, firm.crowding)
    highest_paths(
        firm.times + first, firm.models[0].most + first, last + 1 - first, far(),
        <Py_ssize_t *>firm.models[0].barriers, firm.tops + first,
    )
    for date in range(ends.on.layers):
        firm.models[date].barriers[last] = firm.models[date].most[last]
    firm.tops[last], firm.highest = firm.models[0].most[last], -INFINITY
    firm.space.strained = False
    if last == first:
        return OK
    cdef Status status = retreat(firm, &start, NULL, NULL, INFINITY, equity)
    if status == OK and end.date < last:
        status = cross(firm, &start, &end, NULL, INFINITY, firm.space.levels, equity)
    return status


cdef void describe(
    const Firm *firm, Model *model, const double *payments, const double *log_discounts,
    double given,
) noexcept nogil:
    """Fills a model's levels and bounds. Amounts are in units of the last payment."""
    cdef Py_ssize_t i, n = firm.last
    cdef double sigma = model.volatility, unit = 1 / payments[n - 1], owed = 0
    cdef double *discounts = firm.tops
    exp_array(log_discounts, discounts, n)
    for i in range(n, 0, -1):
        model.levels[i] = (
            (0.5 * sigma * sigma - firm.dividend_yield) * firm.times[i] - log_discounts[i - 1]
        )
        model.least[i] = payments[i - 1] * unit
        model.worth[i] = model.least[i] * discounts[i - 1]
        owed += model.worth[i]
        model.most[i] = owed / discounts[i - 1]
    model.levels[0] = 0
    model.least[0] = given * unit if firm.today == EQUITY_GIVEN else owed
    model.most[0] = given * unit + (0 if firm.today == ASSETS_GIVEN else owed)
    log_array(model.least, model.least, n + 1)
    log_array(model.most, model.most, n + 1)
    for i in range(n + 1):
        model.least[i] = (model.least[i] - model.levels[i]) / sigma
        model.most[i] = (model.most[i] - model.levels[i]) / sigma


cdef void report(
    const Firm *firm, const Model *model, bint solved, double unit, double *prices
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(firm.last):
        prices[i] = (
            model.volatility * model.barriers[i + 1] + model.levels[i + 1]
            if solved and i + 1 < firm.last else 0
        )
    exp_array(prices, prices, firm.last)
    for i in range(firm.last):
        prices[i] *= unit


def bootstrap(
    const int64_t[::1] offsets,
    const double[::1] times,
    const double[::1] payments,
    const double[:, ::1] log_discounts,
    const double[:, ::1] volatility,
    const double[::1] dividend_yield,
    double[:, ::1] killing_prices,
    int64_t[::1] statuses,
    int64_t[::1] strained,
    const double[::1] assets=None,
    const double[::1] equity=None,
    double[::1] found=None,
    double[::1] elasticities=None,
):
    """Each firm's killing prices. Firm f pays on dates offsets[f]:offsets[f + 1], at least one.

    `log_discounts`, `volatility` and `killing_prices` have a row for each model: the firm itself,
    and then others that differ from it by a hair. `strained` is set where they differ by too much.

    Given `assets`, `found` gets the equity; given `equity`, it gets the assets. Either way there is
    one model, and `elasticities` gets the equity's elasticity to the assets.
    """
    cdef Py_ssize_t f, i, k, start, size = 1, count = offsets.shape[0] - 1
    cdef int models = volatility.shape[0]
    cdef Firm firm
    cdef Model *model
    cdef Workspace space
    cdef Equity shares = Equity(0, 0, 0, 0, 0)
    cdef double unit
    firm.today = (
        ASSETS_GIVEN if assets is not None else EQUITY_GIVEN if equity is not None else NOTHING
    )
    cdef const double[::1] given = assets if firm.today == ASSETS_GIVEN else equity
    for f in range(count):
        size = max(size, offsets[f + 1] - offsets[f] + 1)
    cdef double *memory = <double *>malloc((4 + 5 * models) * size * sizeof(double))
    if memory == NULL:
        raise MemoryError

    with nogil:
        memset(&space, 0, sizeof(space))
        prepare(&space, models)
        firm.space, firm.times, firm.tops = &space, memory, memory + size
        firm.crowding, firm.dividends = memory + 2 * size, memory + 3 * size
        for k in range(models):
            model = &firm.models[k]
            model.levels = memory + (4 + 5 * k) * size
            model.least, model.most = model.levels + size, model.levels + 2 * size
            model.barriers, model.worth = model.levels + 3 * size, model.levels + 4 * size
        firm.times[0] = 0
        for f in range(count):
            start = offsets[f]
            firm.last, firm.dividend_yield = offsets[f + 1] - start, dividend_yield[f]
            for i in range(firm.last):
                firm.times[i + 1] = times[start + i]
            for k in range(models):
                firm.models[k].volatility = volatility[k, f]
                describe(
                    &firm, &firm.models[k], &payments[start], &log_discounts[k, start],
                    given[f] if firm.today != NOTHING else 1,
                )
            statuses[f] = walk_back(&firm, &shares)
            strained[f] = statuses[f] != OK or firm.space.strained
            unit = payments[start + firm.last - 1]
            for k in range(models):
                model = &firm.models[0 if strained[f] else k]
                report(&firm, model, statuses[f] == OK, unit, &killing_prices[k, start])
            if firm.today != NOTHING and statuses[f] == OK:
                elasticities[f] = shares.slope / volatility[0, f]
                found[f] = (
                    given[f] * exp(shares.log_share) if firm.today == ASSETS_GIVEN
                    else unit * exp(volatility[0, f] * firm.models[0].barriers[0])
                )
        release(&space)
        free(memory)
