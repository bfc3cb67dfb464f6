"""Independent routes to Longstaff and Schwartz's figures: slow, plain and unrelated to ours."""

import itertools

import mpmath
import numpy as np
from scipy.integrate import solve_ivp
from scipy.special import ndtr

import riskydebt as rd

PAPER_RATES = rd.Vasicek(rate=0.04, mean=0.06, reversion=1.0, volatility=0.001**0.5)
STEEP_CURVE = rd.ZeroCurve([0.5, 2, 5, 10], [0.005, 0.025, 0.06, 0.07])


def model(ratio=2.0, volatility=0.2, rate=PAPER_RATES, correlation=-0.25, dividends=0.0, **more):
    """The paper's base case, with changes."""
    return rd.LongstaffSchwartz(rd.Firm(ratio, volatility, dividends), rate, 1, correlation, **more)


def coupon_value(firm, fixing, payment, writedown=0.5, **terms):
    """The index rate read at `fixing` and paid at a whole year, as a difference of two notes."""

    def coupons(years):
        note = rd.FloatingRateNote(
            1, years, 1, fixing=payment - fixing, writedown=writedown, **terms
        )
        return (
            firm.value(note).debt
            - firm.value(rd.ZeroCouponBond(1, years, writedown=writedown)).debt
        )

    return coupons(payment) - (coupons(payment - 1) if payment > 1 else 0)


@mpmath.workdps(60)
def printed(firm, maturity, fixing=0):
    """Q, G and R by the formulas of Propositions 1 and 2, letter for letter.

    Sixty digits outlast their cancellation. A dividend yield comes off M's drift.
    """
    rates, n, exp = firm.rate, firm.steps, mpmath.exp
    r, beta, eta = map(mpmath.mpf, (rates.rate, rates.reversion, rates.volatility))
    sigma, end, tau = map(mpmath.mpf, (firm.firm.volatility, maturity, fixing))
    alpha, rse = beta * rates.mean, firm.correlation * sigma * eta

    def m(t):
        return (
            ((alpha - rse) / beta - eta**2 / beta**2 - sigma**2 / 2 - firm.firm.dividend_yield) * t
            + (rse / beta**2 + eta**2 / (2 * beta**3)) * exp(-beta * end) * (exp(beta * t) - 1)
            + (r / beta - alpha / beta**2 + eta**2 / beta**3) * (1 - exp(-beta * t))
            - eta**2 / (2 * beta**3) * exp(-beta * end) * (1 - exp(-beta * t))
        )

    def s(t):
        return (
            (rse / beta + eta**2 / beta**2 + sigma**2) * t
            - (rse / beta**2 + 2 * eta**2 / beta**3) * (1 - exp(-beta * t))
            + eta**2 / (2 * beta**3) * (1 - exp(-2 * beta * t))
        )

    def c(t):
        first = (rse / beta + eta**2 / beta**2) * (exp(beta * min(tau, t)) - 1)
        second = eta**2 / (2 * beta**2) * exp(-beta * t) * (exp(2 * beta * min(tau, t)) - 1)
        return exp(-beta * tau) * (first - second)

    times = [end * i / n for i in range(1, n + 1)]
    means, variances, covariances = (np.array([float(f(t)) for t in times]) for f in (m, s, c))
    q = recursion(np.log(firm.barrier_ratio), means, variances)
    expected_rate = (
        r * exp(-beta * tau)
        + (alpha / beta - eta**2 / beta**2) * (1 - exp(-beta * tau))
        + eta**2 / (2 * beta**2) * exp(-beta * end) * (exp(beta * tau) - exp(-beta * tau))
    )
    return q.sum(), q @ (covariances / variances * means), float(expected_rate)


def recursion(distance, means, variances):
    q = ndtr((-distance - means) / np.sqrt(variances))
    for i in range(1, len(q)):
        q[i] -= q[:i] @ ndtr((means[:i] - means[i]) / np.sqrt(variances[i] - variances[:i]))
    return q


def mean_rate(rates, time):
    """The short rate's risk-neutral expectation."""
    beta = max(rates.reversion, 1e-12)
    return (
        rates.forwards(np.asarray(time))
        + (rates.volatility * np.expm1(-beta * time) / beta) ** 2 / 2
    )


def _derivative(nodes):
    """The matrix that differentiates the polynomial through these nodes."""
    gaps = nodes[:, None] - nodes + np.eye(len(nodes))
    weights = gaps.prod(axis=1)
    matrix = weights[:, None] / weights / gaps
    return matrix - np.diag(matrix.sum(axis=1))


def by_grid(firm, maturity, fixing=None, points=40, rate_points=9):
    """Equation (3) on a spectral grid in ln X and r, stepped back from maturity.

    It values 1, or the short rate at `fixing`, paid at maturity only if the firm survives.
    """
    rates, sigma, eta = firm.rate, firm.firm.volatility, firm.rate.volatility
    beta = max(rates.reversion, 1e-12)
    spread = eta * np.sqrt(-np.expm1(-2 * beta * maturity) / (2 * beta))
    y = spread * np.polynomial.hermite_e.hermegauss(rate_points)[0]
    # Chebyshev points in u reach infinity in x = scale (1 + u) / (1 - u); u = -1 is the barrier.
    u, scale = -np.cos(np.linspace(0, np.pi, points + 1)), sigma * np.sqrt(maturity)
    dx = ((1 - u) ** 2 / (2 * scale))[:, None] * _derivative(u)
    dx, dxx, dy = dx[1:, 1:], (dx @ dx)[1:, 1:], _derivative(y)
    ix, iy = np.eye(points), np.eye(rate_points)
    by_mean = np.kron(dx - ix, iy)
    fixed = (
        np.kron(sigma**2 / 2 * (dxx - dx) - firm.firm.dividend_yield * dx, iy)
        + np.kron(dx - ix, np.diag(y))
        + firm.correlation * sigma * eta * np.kron(dx, dy)
        + np.kron(ix, eta**2 / 2 * dy @ dy - beta * y[:, None] * dy)
    )
    kinks = rates.curve.times if isinstance(rates, rd.HullWhite) else ()
    stops = sorted({0, maturity, fixing or 0, *(t for t in kinks if t < maturity)}, reverse=True)
    value = np.ones(points * rate_points)
    for late, early in itertools.pairwise(stops):
        if late == fixing:
            value = value * np.tile(mean_rate(rates, fixing) + y, points)

        def level(time, late=late, early=early):
            return mean_rate(rates, np.clip(time, early, late - 1e-12))

        value = solve_ivp(
            lambda time, v, level=level: -(fixed @ v) - level(time) * (by_mean @ v),
            (late, early),
            value,
            "LSODA",
            jac=lambda time, _, level=level: -fixed - level(time) * by_mean,
            rtol=1e-9,
            atol=1e-9,
        ).y[:, -1]
    today = np.append(0, value.reshape(points, rate_points)[:, rate_points // 2])
    distance = np.log(firm.barrier_ratio)
    series = np.polynomial.Chebyshev.fit(u, today, points)
    return series((distance - scale) / (distance + scale))


def by_simulation(firm, fixing, payment, paths=100_000, steps=60):
    """The short rate at `fixing`, paid at `payment` only after a default; and its standard error.

    Each path carries its chance of survival between steps, from the Brownian bridge.
    """
    rates, sigma, rho = firm.rate, firm.firm.volatility, firm.correlation
    random, step = np.random.default_rng(1995), payment / steps
    x, r = np.full(paths, np.log(firm.barrier_ratio)), np.full(paths, rates.rate)
    alive, integral, decay = np.ones(paths), np.zeros(paths), np.exp(-rates.reversion * step / 2)
    for k in range(1, steps + 1):
        own, common = random.standard_normal((2, paths)) * np.sqrt(step)
        new_r = rates.mean + ((r - rates.mean) * decay + rates.volatility * common) * decay
        earned = (r + new_r) / 2 * step
        new_x = (
            x + earned - sigma**2 / 2 * step + sigma * (rho * common + np.sqrt(1 - rho**2) * own)
        )
        alive *= -np.expm1(-2 * np.maximum(x, 0) * np.maximum(new_x, 0) / (sigma**2 * step))
        x, r, integral = new_x, new_r, integral + earned
        if k == round(fixing / step):
            fixed = r
    payoffs = fixed * (1 - alive) * np.exp(-integral)
    return payoffs.mean(), payoffs.std() / np.sqrt(paths)
