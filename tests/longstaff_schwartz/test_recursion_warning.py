"""The published recursion says where it is far off, and each probability what it is."""

import warnings

import numpy as np
import pytest
from recursion_cases import gaps_and_warnings

import riskydebt as rd
from riskydebt.book.report.page import render
from riskydebt.book.store.manifest import Stored, manifest_of

FIRM, RATES = rd.Firm(108, 0.03, 0.02), rd.HullWhite(0.04, 0.05, 0.01)
BONDS = [rd.FixedRateBond(100, 0.05, years, writedown=0.5) for years in (0.5, 10)]


def test_the_class_warns_of_the_debt_that_is_off_and_names_the_cure():
    with pytest.warns(rd.PricingWarning, match=r"instruments\[1\].* 50 bp above .*method='exact'"):
        published = rd.LongstaffSchwartz(FIRM, RATES, 100).value(BONDS).instruments[1]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        exact = rd.LongstaffSchwartz(FIRM, RATES, 100, method="exact").value(BONDS).instruments[1]
        rd.LongstaffSchwartz(rd.Firm(200, 0.2), RATES, 100).value(BONDS)
    assert (published.value, exact.value) == pytest.approx((98.10, 102.10), abs=0.005)


def test_a_book_warns_of_the_bonds_that_are_off_and_of_hardly_any_others():
    gaps, warned = gaps_and_warnings(markets=5, firms=20, seed=1)
    far, near = warned[np.abs(gaps) > 10], warned[np.abs(gaps) < 2]
    assert min(len(far), len(near)) > 50
    assert far.mean() >= 0.95
    assert near.mean() <= 0.01


def test_with_random_rates_q_is_the_forward_measures_and_not_the_risk_neutral_probability():
    random, paths, step = np.random.default_rng(0), 40_000, 0.1
    shock, x = np.zeros(paths), np.full(paths, np.log(1.08))
    log_discount, alive = np.zeros(paths), np.ones(paths)
    for time in (np.arange(100) + 0.5) * step:
        noise = np.sqrt(step) * random.standard_normal((2, paths))
        before, shock = shock, shock * np.exp(-0.05 * step) + 0.01 * noise[0]
        rate = 0.04 + (0.01 * np.expm1(-0.05 * time) / 0.05) ** 2 / 2 + (before + shock) / 2
        was, x = x, x + (rate - 0.02 - 0.03**2 / 2) * step + 0.03 * noise[1]
        alive *= -np.expm1(-2 * was.clip(0) * x.clip(0) / (0.03**2 * step))
        log_discount -= rate * step
    q = rd.LongstaffSchwartz(FIRM, RATES, 100, method="exact").default_probability(10)
    assert q == pytest.approx(1 - np.average(alive, weights=np.exp(log_discount)), abs=0.005)
    assert 1 - alive.mean() == pytest.approx(0.113, abs=0.005)


@pytest.mark.parametrize(
    ("model", "rate", "forward", "jumps"),
    [("LS", RATES, True, False), ("LS", 0.04, False, False), ("geske", RATES, False, True)],
)
def test_the_report_says_which_probability_it_shows(model, rate, forward, jumps):
    bond = {"face": [100], "coupon": [0.05], "maturity": [5], "writedown": [0.5]}
    firm = {"assets": [200], "asset_volatility": [0.2], "barrier": [100]}
    results = rd.revalue(bond | firm, date="2025-12-18", rate=rate, model=model)
    page = render(Stored("results", results, manifest_of(results), ()))
    assert ("forward-measure" in page, "one-year mark" in page) == (forward, jumps)
