"""The normal CDF, and Geske's model from Python."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtr
from scipy.stats import multivariate_normal

import riskydebt as rd

CASES = Path(__file__).parents[1] / "tests" / "data" / "geske_cases.json"
POINTS = np.random.default_rng(0).normal(size=100_000)
MODEL = rd.Geske(rd.Firm(100, 0.25), rate=0.04)


def test_normal_cdf(compare):
    compare(
        "`normal_cdf`, 100,000 values",
        lambda: rd.normal_cdf(POINTS),
        lambda: ndtr(POINTS),
        peer_name="`scipy.special.ndtr`",
        peer_rounds=200,
        accuracy=lambda ours: f"within {np.abs(ours / ndtr(POINTS) - 1).max():.0e} of it, relative",
    )


def test_one_bond(compare):
    reference = json.loads(CASES.read_text())[0]
    bond = rd.FixedRateBond(60, 0.05, 30)

    def value():
        valuation = MODEL.value(bond)
        return valuation.debt, valuation.risk_neutral.survival

    def errors(ours):
        survival = np.abs(ours[1] - reference["survival"]).max()
        return (
            f"value to {abs(ours[0] / reference['values'][0] - 1):.0e}, survival to {survival:.0e}"
        )

    compare(
        "Geske, one 30-year semiannual bond",
        value,
        lambda: ndtr(POINTS[: 500 * 60]),
        peer_name="500 `ndtr` values a date",
        rounds=10_000,
        peer_rounds=1000,
        accuracy=errors,
    )


def papers_method(payments, assets=100.0, volatility=0.25, rate=0.04):
    """Equations (17) to (23) on annual dates, with SciPy's CDF inside a root search."""

    def equity(value, killing_prices, due):
        times = np.arange(1.0, len(due) + 1)
        spread = volatility * np.sqrt(times)
        d2 = (np.log(value / killing_prices) + rate * times) / spread - spread / 2
        correlations = np.sqrt(np.minimum.outer(times, times) / np.maximum.outer(times, times))

        def cdf(d):
            return multivariate_normal(cov=correlations[: len(d), : len(d)], seed=0).cdf(d)

        survival = [cdf(d2[:k]) for k in range(1, len(due) + 1)]
        return value * cdf(d2 + spread) - (due * np.exp(-rate * times)) @ survival

    killing_prices = payments.copy()
    for i in reversed(range(len(payments) - 1)):
        later = (killing_prices[i + 1 :], payments[i + 1 :])
        killing_prices[i] = brentq(
            lambda v, later=later, due=payments[i]: equity(v, *later) - due,
            payments[i],
            payments[i:].sum(),
            rtol=1e-5,
        )
    return assets - equity(assets, killing_prices, payments)


@pytest.mark.parametrize("dates", [5, 10])
def test_against_the_papers_method(compare, dates):
    bond, theirs = rd.FixedRateBond(60, 0.05, dates, frequency=1), []
    compare(
        f"Geske, {dates} dates",
        lambda: MODEL.value(bond).debt,
        lambda: theirs.append(papers_method(bond.cash_flows().amounts)),
        peer_name="the paper's method on SciPy",
        peer_rounds=1,
        accuracy=lambda ours: f"the peer differs by {abs(theirs[0] / ours - 1):.0e}",
    )


@pytest.mark.parametrize("dates", [600, 6000])
def test_growth_with_the_dates(compare, dates):
    def debt(count):
        times = np.arange(1, count + 1) * 30 / count
        return rd.ScheduledDebt(times, 90 / count, 60 * (times == times[-1]))

    few, many = debt(dates // 10), debt(dates)
    compare(
        f"Geske, {dates:,} dates in 30 years",
        lambda: MODEL.value(many).debt,
        lambda: MODEL.value(few).debt,
        peer_name=f"{dates // 10} dates",
        peer_rounds=30,
        rounds=30,
    )
