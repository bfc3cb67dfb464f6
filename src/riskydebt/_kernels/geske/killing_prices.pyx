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

from riskydebt._kernels.geske.envelope cimport far, highest_paths
from riskydebt._kernels.common.grid cimport (
    REACH, Grid, Step, Store, diffuse, lay, nodes_below, release, spacing_for, weigh_head,
)
from riskydebt._kernels.common.status cimport NOT_CONVERGED, OK, TOO_MANY_NODES, Status
from riskydebt._kernels.common.primitives cimport exp_array, log_array

include "../common/isa.pxi"


cdef extern from "geske/killing_prices.h" nogil:
    double moments "RD_PICK(rd_moments)" (
        const Grid *grid, double y, double deviation, double *sums
    )
    void deduct_payment "RD_PICK(rd_deduct_payment)" (
        Grid *grid, Py_ssize_t known, double barrier, double volatility, double dividends,
        double payment, double owed,
    )


cdef enum Today:
    NOTHING
    ASSETS_GIVEN
    EQUITY_GIVEN

# Room around a killing price's bounds, in log assets, for the error of the quadrature.
cdef double MARGIN = 1e-7
# A root this many deviations below a grid draws on its steep tail, and gets a finer one.
cdef double STEEP = 3
# A grid has about 20 sqrt(last date / period) nodes. When those roots add up to more than this, a
# firm would take longer than a few seconds. Daily payments for 100 years make 7e6.
cdef double MOST_WORK = 2e7


cdef struct Firm:
    Py_ssize_t last
    double volatility, dividend_yield
    # By date. `least` and `most` bound the killing price, in y: equity is worth no more than the
    # assets, and no less than the assets less the riskless debt.
    double *times
    double *levels
    double *least
    double *most
    double *tops
    double *barriers
    Py_ssize_t *corners


# The period that ends at a date, and that date's grid of (equity - payment) / assets.
cdef struct Period:
    Store store
    double years, deviation, dividends


cdef struct Equity:
    double log_share  # of the assets
    double slope, bend  # of log equity, in y
    double option  # the part that isn't this period's dividends


cdef Equity equity_at(const Period *period, double y, double volatility) noexcept nogil:
    """Equity at the start of the period."""
    cdef Equity equity
    cdef double sums[3]
    cdef double skipped = moments(&period.store.grid, y, period.deviation, sums)
    cdef double precision = 1 / period.deviation, total = max(sums[0], 1e-300)
    cdef double option = (1 - period.dividends) * total * precision / sqrt(2 * M_PI)
    if period.dividends:
        option *= exp(-0.5 * skipped) if skipped else 1
        equity.option = option / (option + period.dividends)
        equity.log_share = log(option + period.dividends)
    else:
        equity.option = 1
        equity.log_share = log(option) - 0.5 * skipped
    total = equity.option * precision / total
    equity.slope = sums[1] * total
    equity.bend = (sums[2] - sums[0]) * total * precision - equity.slope * equity.slope
    equity.slope += volatility
    return equity


cdef Status solve(
    const Firm *firm, Py_ssize_t date, const Period *period, Equity *equity
) noexcept nogil:
    """Moves the date's barrier to where equity equals the payment, by Halley's method."""
    cdef double sigma = firm.volatility, least = firm.least[date]
    cdef double low = least - MARGIN / sigma, high = firm.most[date] + MARGIN / sigma
    cdef double miss, move, y = min(max(firm.barriers[date], low), high)
    # Convergence is cubic, so the error after a move this small is 1e-12 deviations.
    cdef double small = 1e-4 * min(period.deviation, 1 / sigma) + 1e-13 * (fabs(y) + 1 / sigma)
    cdef bint tried_low = False, tried_high = False
    cdef int _attempt
    for _attempt in range(100):
        equity[0] = equity_at(period, y, sigma)
        miss = equity.log_share + sigma * (y - least)
        if miss < 0:
            low, tried_low = y, True
        else:
            high, tried_high = y, True
        move = -miss / equity.slope
        move /= min(max(1 + 0.5 * move * equity.bend / equity.slope, 0.5), 2.0)
        if fabs(move) < small:
            firm.barriers[date] = y + move
            equity.slope += move * equity.bend
            return OK
        y += move
        if not y < high:
            y = 0.5 * (low + high) if tried_high else high
        elif not y > low:
            y = 0.5 * (low + high) if tried_low else low
    return NOT_CONVERGED


cdef Status fill(
    const Firm *firm, Py_ssize_t date, double steepness, Period *period, const Period *later,
    Store *relay,
) noexcept nogil:
    """Lays the date's grid, high enough for the date before, and fills it from the next date's."""
    cdef double sigma = firm.volatility, barrier = firm.barriers[date]
    cdef bint in_doubt = firm.tops[date] > barrier
    cdef double precision = (1 + 0.25 * steepness * steepness) / period.years + sigma * sigma
    cdef double top = max(firm.tops[date - 1], barrier) + REACH * period.deviation
    cdef Grid *grid = &period.store.grid
    cdef Py_ssize_t known = 0
    cdef Step step = Step(later.deviation, 0, 0)
    if date == 1 and steepness:
        # Today needs only the one place, and a steep tail is a short one.
        top = barrier + period.deviation * (sqrt(steepness * steepness + 64) - steepness)
    if in_doubt:
        precision += 1 / later.years
    cdef Status status = lay(&period.store, barrier, top, spacing_for(precision))
    if status == OK and in_doubt:
        # The next date's grid serves no node above the top, not even one in the head.
        known = nodes_below(grid, firm.tops[date])
        while known and grid.nodes[known - 1] > firm.tops[date]:
            known -= 1
        status = diffuse(&later.store.grid, &step, 1 - later.dividends, grid, known, relay)
    if status == OK:
        deduct_payment(
            grid, known, barrier, sigma, later.dividends,
            exp(sigma * (firm.least[date] - barrier)), exp(sigma * (firm.most[date] - barrier)),
        )
        weigh_head(grid)
    return status


cdef double certain_above(const Firm *firm, Py_ssize_t date, double highest) noexcept nogil:
    """Where the debt is riskless, when no later barrier is above `highest`."""
    cdef double deviation = sqrt(firm.times[firm.last] - firm.times[date])
    # A very volatile firm's losses come from paths that the numeraire makes look unlikely.
    cdef double tilt = max(firm.volatility * deviation - far(), 0.0)
    return highest + far() * deviation + 0.5 * tilt * tilt / firm.volatility


cdef Status walk_back(
    Firm *firm, Today today, Period *periods, Store *relay, Equity *equity
) noexcept nogil:
    cdef Py_ssize_t date, first = today == NOTHING
    cdef Period *period
    cdef Period *later
    cdef Status status
    cdef double certain, depth, steepness, highest = -INFINITY, work = 0
    for date in range(1, firm.last):
        work += sqrt(firm.times[firm.last] / (firm.times[date + 1] - firm.times[date]))
    if work > MOST_WORK:
        return TOO_MANY_NODES
    highest_paths(
        firm.times + first, firm.most + first, firm.last + 1 - first, far(), firm.corners,
        firm.tops + first,
    )
    firm.barriers[firm.last] = firm.tops[firm.last] = firm.most[firm.last]
    for date in range(firm.last, first, -1):
        period, later = &periods[date & 1], &periods[~date & 1]
        period.years = firm.times[date] - firm.times[date - 1]
        period.deviation = sqrt(period.years)
        period.dividends = -expm1(-firm.dividend_yield * period.years)
        highest = max(highest, firm.barriers[date])
        certain = certain_above(firm, date - 1, highest)
        firm.tops[date - 1] = min(firm.tops[date - 1], certain)
        firm.barriers[date - 1] = firm.barriers[date]

        steepness = 0
        while True:
            status = fill(firm, date, steepness, period, later, relay)
            if status != OK:
                return status
            if firm.most[date - 1] >= certain:
                firm.barriers[date - 1] = firm.most[date - 1]
                if date == 1:
                    equity[0] = riskless_equity(firm, today)
                break
            if date == 1 and today == ASSETS_GIVEN:
                firm.barriers[0] = firm.most[0]
                equity[0] = equity_at(period, firm.most[0], firm.volatility)
            else:
                status = solve(firm, date - 1, period, equity)
                if status != OK:
                    return status
            depth = (firm.barriers[date] - firm.barriers[date - 1]) / period.deviation
            if steepness or depth < STEEP or equity.option < 1e-3:
                break
            steepness = min(depth, 1e6)
    return OK


cdef Equity riskless_equity(const Firm *firm, Today today) noexcept nogil:
    """Assets less riskless debt. Today's `least` is the equity if that is given, else the debt."""
    cdef double log_share = firm.volatility * (firm.least[0] - firm.most[0])
    if today == ASSETS_GIVEN:
        log_share = log(-expm1(log_share))
    return Equity(log_share, firm.volatility * exp(-log_share), 0, 1)


cdef void describe(
    Firm *firm, const double *times, const double *payments, const double *log_discounts,
    Today today, double given,
) noexcept nogil:
    """Fills the firm's times, levels and bounds. Amounts are in units of the last payment."""
    cdef Py_ssize_t i, n = firm.last
    cdef double sigma = firm.volatility, unit = 1 / payments[n - 1], owed = 0
    cdef double *discounts = firm.tops
    exp_array(log_discounts, discounts, n)
    for i in range(n, 0, -1):
        firm.times[i] = times[i - 1]
        firm.levels[i] = (
            (0.5 * sigma * sigma - firm.dividend_yield) * times[i - 1] - log_discounts[i - 1]
        )
        firm.least[i] = payments[i - 1] * unit
        owed += firm.least[i] * discounts[i - 1]
        firm.most[i] = owed / discounts[i - 1]
    firm.times[0] = firm.levels[0] = 0
    firm.least[0] = given * unit if today == EQUITY_GIVEN else owed
    firm.most[0] = given * unit + (0 if today == ASSETS_GIVEN else owed)
    log_array(firm.least, firm.least, n + 1)
    log_array(firm.most, firm.most, n + 1)
    for i in range(n + 1):
        firm.least[i] = (firm.least[i] - firm.levels[i]) / sigma
        firm.most[i] = (firm.most[i] - firm.levels[i]) / sigma


def bootstrap(
    const int64_t[::1] offsets,
    const double[::1] times,
    const double[::1] payments,
    const double[::1] log_discounts,
    const double[::1] volatility,
    const double[::1] dividend_yield,
    double[::1] killing_prices,
    int64_t[::1] statuses,
    const double[::1] assets=None,
    const double[::1] equity=None,
    double[::1] found=None,
    double[::1] elasticities=None,
):
    """Each firm's killing prices. Firm f pays on dates offsets[f]:offsets[f + 1], at least one.

    Given `assets`, `found` gets the equity; given `equity`, it gets the assets. Either way,
    `elasticities` gets the equity's elasticity to the assets.
    """
    cdef Today today = (
        ASSETS_GIVEN if assets is not None else EQUITY_GIVEN if equity is not None else NOTHING
    )
    cdef const double[::1] given = assets if today == ASSETS_GIVEN else equity
    cdef Py_ssize_t f, i, start, size = 1, count = offsets.shape[0] - 1
    cdef Firm firm
    cdef Period periods[2]
    cdef Store relay
    cdef Equity shares = Equity(0, 0, 0, 0)
    cdef double unit
    for f in range(count):
        size = max(size, offsets[f + 1] - offsets[f] + 1)
    cdef double *memory = <double *>malloc(7 * size * sizeof(double))
    if memory == NULL:
        raise MemoryError

    with nogil:
        memset(periods, 0, sizeof(periods))
        memset(&relay, 0, sizeof(relay))
        firm.times, firm.levels, firm.least = memory, memory + size, memory + 2 * size
        firm.most, firm.tops = memory + 3 * size, memory + 4 * size
        firm.barriers, firm.corners = memory + 5 * size, <Py_ssize_t *>(memory + 6 * size)
        for f in range(count):
            start = offsets[f]
            firm.last = offsets[f + 1] - start
            firm.volatility, firm.dividend_yield = volatility[f], dividend_yield[f]
            describe(
                &firm, &times[start], &payments[start], &log_discounts[start], today,
                given[f] if today != NOTHING else 1,
            )
            statuses[f] = walk_back(&firm, today, periods, &relay, &shares)
            unit = payments[start + firm.last - 1]
            for i in range(firm.last):
                killing_prices[start + i] = (
                    firm.volatility * firm.barriers[i + 1] + firm.levels[i + 1]
                    if statuses[f] == OK and i + 1 < firm.last else 0
                )
            exp_array(&killing_prices[start], &killing_prices[start], firm.last)
            for i in range(firm.last):
                killing_prices[start + i] *= unit
            if today != NOTHING and statuses[f] == OK:
                elasticities[f] = shares.slope / firm.volatility
                found[f] = (
                    given[f] * exp(shares.log_share) if today == ASSETS_GIVEN
                    else unit * exp(firm.volatility * firm.barriers[0])
                )
        release(&periods[0].store)
        release(&periods[1].store)
        release(&relay)
        free(memory)
