"""Geske's model by dense Gauss-Legendre quadrature, written from the recursion alone.

It shares no method with the kernel: risk-neutral log assets, equity in currency, Brent's roots.
"""

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

POINTS, WEIGHTS = np.polynomial.legendre.leggauss(12)


def panels(low, high, width):
    edges = np.linspace(low, high, int((high - low) / width) + 2)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + POINTS)).ravel(), (half * WEIGHTS).ravel()


def density(gap, deviation):
    return np.exp(-0.5 * np.minimum((gap / deviation) ** 2, 900)) / (deviation * np.sqrt(2 * np.pi))


def claims(debt, times):
    ends = debt["times"]
    period = np.minimum(np.searchsorted(ends, times), len(ends) - 1)
    starts = np.r_[0, ends[:-1]][period]
    outstanding = np.cumsum(debt["principal"][::-1])[::-1][period]
    accrued = debt["interest"][period] * (times - starts) / (ends[period] - starts)
    return np.where(times <= ends[-1], outstanding + accrued, 0)


def solve(assets, volatility, dividend_yield, log_discount, debts):
    """Each debt is a dict of arrays: times, interest and principal."""
    times = np.unique(np.concatenate([debt["times"] for debt in debts]))
    own = np.zeros((len(debts), len(times)))
    for row, debt in zip(own, debts, strict=True):
        row[np.searchsorted(times, debt["times"])] = debt["interest"] + debt["principal"]
    due, steps, discounts = own.sum(axis=0), np.diff(times, prepend=0), np.exp(log_discount(times))
    rates = -np.diff(np.log(discounts), prepend=0)
    sd = volatility * np.sqrt(steps)
    drifts = rates - dividend_yield * steps - sd**2 / 2
    widths = np.minimum(3 * np.minimum(sd, np.r_[sd[1:], np.inf]), 2)
    owed = np.cumsum((due * discounts)[::-1])[::-1] / discounts

    barriers = np.empty(len(times))
    equity = np.exp
    for i in reversed(range(len(times))):
        low, high = np.log(due[i]) - 1e-6, np.log(owed[i]) + 1e-6
        miss = lambda x, e=equity, c=due[i]: e(np.array([x]))[0] - c  # noqa: E731
        barriers[i] = brentq(miss, low, high, xtol=1e-14)
        left = times[-1] - times[i] + steps[i]
        top = np.log(owed[i:].max()) + 9 * volatility * np.sqrt(left) + 9 * sd[i]
        top += (dividend_yield + volatility**2 / 2) * left + np.abs(rates[i:]).sum()
        x, w = panels(barriers[i], top, widths[i])
        # What equity has beyond the assets less riskless debt vanishes at the top.
        put = (equity(x) - due[i] - (np.exp(x) - owed[i])) * w

        def equity(y, i=i, x=x, put=put):
            mean = y + drifts[i]
            u = (barriers[i] - mean) / sd[i]
            lost = owed[i] * ndtr(u) - np.exp(mean + sd[i] ** 2 / 2) * ndtr(u - sd[i])
            later = density(x - mean[:, None], sd[i]) @ np.where(x < np.log(owed[i]) + 12, put, 0)
            return np.exp(y) + np.exp(-rates[i]) * (lost + later - owed[i])

    x, mass = np.log([assets]), np.ones(1)
    marginal, seized, surplus = np.zeros((3, len(times)))
    shares = np.array([claims(debt, times) for debt in debts])
    for i in range(len(times)):
        mean = x + drifts[i]
        u = (barriers[i] - mean) / sd[i]
        marginal[i] = mass @ ndtr(u)
        seized[i] = mass @ (np.exp(mean + sd[i] ** 2 / 2) * ndtr(u - sd[i]))
        if (whole := shares[:, i].sum()) < np.exp(barriers[i]):
            met = (np.log(whole) - mean) / sd[i]
            above = np.exp(mean + sd[i] ** 2 / 2) * (ndtr(u - sd[i]) - ndtr(met - sd[i]))
            surplus[i] = mass @ (above - whole * (ndtr(u) - ndtr(met)))
        centre, spread = np.log(assets) + drifts[: i + 1].sum(), 10 * volatility * np.sqrt(times[i])
        low = max(barriers[i], centre - spread)
        x, w = panels(low, max(low, centre) + spread, widths[i])
        mass = w * (density(x[:, None] - mean, sd[i]) @ mass)
    riskless = np.cumsum((own * discounts)[:, ::-1], axis=1)[:, ::-1] / discounts
    premiums = np.maximum(riskless - shares, 0)
    premiums *= surplus / np.maximum(premiums.sum(axis=0), 1e-300)
    survival = 1 - np.cumsum(marginal)
    values = (
        own * survival + shares / shares.sum(axis=0) * (seized - surplus) + premiums
    ) @ discounts
    return {"killing_prices": np.exp(barriers), "marginal_pd": marginal, "values": values}
