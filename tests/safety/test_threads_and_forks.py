"""Every kernel, from eight threads at once and from a forked child, gives the same bits."""

import multiprocessing
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyarrow as pa
import pytest

import riskydebt as rd

CURVE = rd.ZeroCurve([1, 5, 30], [0.03, 0.035, 0.04])
RATES = rd.Vasicek(0.04, 0.05, 0.5, 0.01)
BONDS = [
    rd.FixedRateBond(40, 0.05, 6.3, writedown=0.4),
    rd.AnnuityLoan(30, 0.04, 4, seniority=1, writedown=0.6),
]
FLOATER = rd.FloatingRateNote(20, 3, margin=0.01, writedown=0.5)
CALLABLE = rd.FixedRateBond(60, 0.08, 4, call_schedule={1: 101})


def valued(model, instruments):
    debts = model.value(instruments).instruments
    return [(debt.value, debt.spread, debt.quoted_yield, debt.vega) for debt in debts]


def firm(case):
    return rd.Firm(100 + 10 * case, 0.2 + 0.01 * case, 0.01, drift=0.06)


def barrier_model(case, method):
    return rd.LongstaffSchwartz(firm(case), RATES, barrier=60, correlation=-0.25, method=method)


def book(case):
    rows = np.arange(60)
    bonds = {
        "id": rows.astype(str),
        "issuer": (rows // 3).astype(str),
        "face": 20.0 + rows // 2,
        "coupon": 0.03 + rows / 2000,
        "maturity": np.datetime64("2026-03-01") + 37 * rows,
    }
    fill = {"assets": 200 + 10 * case, "asset_volatility": 0.25}
    results = rd.revalue(pa.table(bonds), date="2025-12-18", rate=0.04, set=fill, workers=2)
    return [results[name].to_numpy() for name in ("value", "yield", "spread")]


def covariance(case):
    loadings = np.random.default_rng(case).normal(size=(6, 9))
    return loadings @ loadings.T


JOBS = {
    "normal_cdf": lambda case: rd.normal_cdf(np.linspace(-30, case, 50_001)),
    "mvn_cdf": lambda case: rd.mvn_cdf(np.ones((2, 6)), cov=covariance(case), workers=2),
    "closed forms": lambda case: rd.merton.spread(np.arange(50, 9999) + case, 0.3, 70, 5, CURVE),
    "implied assets": lambda case: (
        rd.merton.implied_assets(np.arange(1, 999) + case, 0.6, 70, 5, 0.03).assets
    ),
    "geske": lambda case: valued(rd.Geske(firm(case), CURVE), BONDS),
    "merton": lambda case: valued(rd.Merton(firm(case), CURVE), BONDS),
    "callable": lambda case: rd.Merton(firm(case), 0.03).value(CALLABLE).debt,
    "published": lambda case: valued(barrier_model(case, "published"), [*BONDS, FLOATER]),
    "exact": lambda case: valued(barrier_model(case, "exact"), [*BONDS, FLOATER]),
    "book": book,
}


def bits(name, case):
    figures = np.asarray(JOBS[name](case), dtype=float)
    assert np.isfinite(figures).all()
    return figures.tobytes()


@pytest.fixture
def eager_switching():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(interval)


@pytest.mark.usefixtures("eager_switching")
@pytest.mark.parametrize("name", JOBS)
def test_eight_threads_at_once(name):
    """Each has its own case, so that anything they shared would show."""
    start = threading.Barrier(8)

    def work(case):
        start.wait(timeout=600)
        return bits(name, case)

    with ThreadPoolExecutor(8) as pool:
        together = list(pool.map(work, range(8)))
    assert len(set(together)) == 8
    assert together == [bits(name, case) for case in range(8)]


@pytest.mark.usefixtures("eager_switching")
def test_threads_may_share_a_valuation_whose_figures_are_not_computed_yet():
    def figures(valuation):
        return valuation.instruments[1].dv01, valuation.real_world.cumulative_pd.tolist()

    model = rd.Geske(firm(0), CURVE)
    with ThreadPoolExecutor(8) as pool:
        together = list(pool.map(figures, [model.value(BONDS)] * 8))
    assert together == [figures(model.value(BONDS))] * 8


def every_job():
    return {name: bits(name, 0) for name in JOBS}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks safely after threads")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_fork_after_use():
    before = every_job()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(every_job).get(timeout=600) == before
    assert every_job() == before
