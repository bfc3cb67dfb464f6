"""Merton's zero bond: its value, and the assets that its equity implies."""

from libc.math cimport INFINITY, NAN, erfc, exp, expm1, fabs, log, log1p, sqrt

include "../common/isa.pxi"


cdef extern from "merton/zero.h" nogil:
    ctypedef struct rd_column:
        const double* values
        Py_ssize_t step
        double low, high

    bint rd_debt_value "RD_PICK(rd_debt_value)" (const rd_column*, double*, Py_ssize_t)


cdef double LOG_ROOT_2PI = 0.9189385332046728
cdef int MOST_STEPS = 200  # bisection alone would need about 100


def debt_value(columns, limits, double[::1] out):
    cdef rd_column[6] given
    cdef const double[::1] values
    cdef bint valid
    for k in range(6):
        values = columns[k]  # the caller's list keeps it alive
        given[k].values, given[k].step = &values[0], values.shape[0] > 1
        given[k].low, given[k].high = limits[k]
    with nogil:
        valid = rd_debt_value(given, &out[0], out.shape[0])
    return valid


cdef struct Equity:
    double log_ratio  # over the riskless debt
    double deviation
    double log_dividends  # ln(e^(qT) − 1)


cdef struct Trial:
    double residual
    double slope
    double deviation  # of the assets
    double log_assets  # over the riskless debt, net of dividends


cdef inline double log_cdf(double x) noexcept nogil:
    cdef double z
    if x > -37:
        return log(0.5 * erfc(-x * sqrt(0.5)))
    z = 1 / (x * x)
    z = 1 - z * (1 - 3 * z * (1 - 5 * z * (1 - 7 * z * (1 - 9 * z * (1 - 11 * z)))))
    return log(z / -x) - x * x / 2 - LOG_ROOT_2PI


cdef inline double hazard(double x, double log_below) noexcept nogil:
    return exp(-x * x / 2 - LOG_ROOT_2PI - log_below)


cdef inline double log_one_plus_exp(double x) noexcept nogil:
    return x + log1p(exp(-x)) if x > 0 else log1p(exp(x))


cdef Trial attempt(const Equity* equity, double d2) noexcept nogil:
    """The two equations as one in d2.

    With W = E + D N(d2), the assets that replicate the equity, σ = σ_E E / W and V = W / delta.
    The residual is the d2 of that V and σ, less this one.
    """
    cdef double log_survival = log_cdf(d2), log_own = equity.log_ratio - log_survival
    cdef double log_gearing = log_one_plus_exp(log_own)  # ln(W / (D N(d2)))
    cdef double s = max(equity.deviation * exp(log_own - log_gearing), 1e-300)
    cdef double log_cdf_d1 = log_cdf(d2 + s), rise = log_cdf_d1 - log_survival, dividends = 0
    cdef double early = d2 + s * 0.21132486540518713, late = d2 + s * 0.7886751345948129
    if s < 1e-2:  # the difference cancels, so the hazard rate is integrated, at Gauss's nodes
        rise = s / 2 * (hazard(early, log_cdf(early)) + hazard(late, log_cdf(late)))
    if equity.log_dividends > -INFINITY:
        dividends = log_one_plus_exp(equity.log_dividends - log_cdf_d1)
    cdef double log_assets = log_gearing - dividends - rise
    cdef double w = hazard(d2, log_survival + log_gearing)  # ∂ ln W / ∂d2
    cdef double v = hazard(d2 + s, log_cdf_d1 + dividends)  # ∂ ln delta / ∂d1
    cdef double residual = log_assets / s - d2 - s / 2
    return Trial(residual, (w - v) / s + w * (v + d2 + s + residual) - 1, s, log_assets)


cdef Trial solve(const Equity* equity, double payout) noexcept nogil:
    """Newton's method, with bisection wherever it leaves the bracket or slows down."""
    # V lies between E and E + D, and σ between σ_E E / (E + D) and σ_E. Far enough down,
    # N(d2) is nothing beside E / D, so that σ = σ_E there.
    cdef double ratio = exp(min(max(equity.log_ratio, -700), 700))
    cdef double s = equity.deviation * ratio / (1 + ratio)
    cdef double high = log1p(ratio) / s
    cdef double low = min(
        (equity.log_ratio - payout) / equity.deviation - equity.deviation / 2,
        -sqrt(2 * max(-equity.log_ratio, 0) + 80),
    ) - 1
    cdef double d2 = max(high - payout / s - s / 2, low), step, last = INFINITY, before = INFINITY
    cdef Trial trial
    for _ in range(MOST_STEPS):
        trial = attempt(equity, d2)
        step = -trial.residual / trial.slope
        if trial.residual > 0:
            low = d2
        else:
            high = d2
        if fabs(step) < 1e-13 * (1 + fabs(d2)) or high - low < 1e-14 * (1 + fabs(d2)):
            return trial
        if not (low < d2 + step < high and fabs(step) < before / 2):
            step = (low + high) / 2 - d2
        d2 += step
        before, last = last, fabs(step)
    return Trial(NAN, NAN, NAN, NAN)


def implied_assets(
    const double[::1] log_ratio,
    const double[::1] equity_deviation,
    const double[::1] payout,
    double[::1] log_assets,
    double[::1] deviation,
):
    cdef Py_ssize_t k
    cdef Equity equity
    cdef Trial found
    with nogil:
        for k in range(log_ratio.shape[0]):
            equity = Equity(log_ratio[k], equity_deviation[k], -INFINITY)
            if payout[k] > 0:
                equity.log_dividends = log(expm1(payout[k]))
            found = solve(&equity, payout[k])
            log_assets[k], deviation[k] = found.log_assets + payout[k], found.deviation
