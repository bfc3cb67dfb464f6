"""Callable bonds beside QuantLib's riskless tree, and two funds' books with calls."""

import datetime as dt
import functools
import time
import warnings
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from callable_bonds import TODAY, Tree
from pyarrow import csv

import riskydebt as rd
from riskydebt.models.options.exercise import OptionBonds

SHARED = Path(__file__).resolve().parents[2] / "shared"
ERROR = 0.01  # per 100
# A bond, the steps at which QuantLib's tree is about that near its limit, and assets over barrier.
BONDS = {10: ((0.07, 10, 3), 80, 4.0), 30: ((0.06, 30, 5), 400, 8.0)}
MANY = 50


def model_of(name, ratio, rates):
    if name == "jumps":
        return rd.JumpDiffusion(rd.Firm(ratio, 0.25), rates, 1)
    return rd.LongstaffSchwartz(rd.Firm(ratio / 2, 0.25), rates, 1, -0.25, method="exact")


def error_of(valuation):
    """Against grids and steps three times finer."""
    pricing = valuation._pricing
    finer = OptionBonds(pricing.engine, pricing.batch, pricing.rates, fineness=3)
    error = np.abs(finer.values(pricing.batch, pricing.straight.value).value - pricing.value).max()
    assert error < ERROR
    return f"{error:.4f} per 100"


@pytest.mark.parametrize("years", BONDS)
@pytest.mark.parametrize("style", ["bermudan", "american"])
@pytest.mark.parametrize("name", ["jumps", "correlated Longstaff-Schwartz"])
def test_one_bond(compare, name, style, years):
    terms, steps, ratio = BONDS[years]
    tree = Tree(*terms)
    model, bond = (
        model_of(name, ratio, tree.rates),
        rd.FixedRateBond(**tree.terms | {"call_style": style}),
    )
    compare(
        f"{years}-year {style.title()} call after {terms[2]}, {name}, Hull-White",
        lambda: model.value(bond, TODAY),
        lambda: tree.price(steps),
        peer_name=f"QuantLib's riskless Bermudan tree, {steps} steps",
        accuracy=error_of,
        rounds=30 if years == 10 else 9,
        peer_rounds=30 if years == 10 else 3,
    )


def test_many_bonds_at_once(compare):
    terms, steps, ratio = BONDS[10]
    trees = [Tree(terms[0] + 1e-4 * k, *terms[1:]) for k in range(MANY)]
    model, bonds = (
        model_of("jumps", ratio, trees[0].rates),
        [rd.FixedRateBond(**t.terms) for t in trees],
    )
    compare(
        f"{MANY} such 10-year Bermudans in one call, jumps, Hull-White",
        lambda: model.value(bonds, TODAY),
        lambda: [tree.price(steps) for tree in trees],
        peer_name=f"QuantLib's riskless Bermudan tree, {steps} steps",
        accuracy=error_of,
        rounds=6,
    )


def quietly(run, *arguments, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rd.PricingWarning)
        return run(*arguments, **keywords)


def market_file(folder):
    if not SHARED.is_dir():
        pytest.skip("needs the outside data in ../shared")
    curve = (SHARED / "market" / "treasury_par_2022_2025.csv").as_posix()
    path = folder / "market.toml"
    path.write_text(f'curve = "{curve}"\n[short_rate]\nreversion = 0.03\nvolatility = 0.01\n')
    return path


def with_calls(bonds, dates):
    return bonds.append_column("call_date", pa.array(dates, pa.date32()))


def all_priced(results):
    assert set(results["status"].to_pylist()) == {"ok"}
    oas = np.array(results["oas"].to_pylist(), dtype=float)
    assert np.isfinite(oas).all()
    return f"{len(oas):,} bonds; median option {np.median(results['option_value']):.2f} per 100"


@pytest.mark.parametrize("model", ["jump-diffusion", "longstaff-schwartz", "geske"])
def test_lqd_with_par_calls(compare, tmp_path, model):
    market = {"date": "2025-12-18", "market": market_file(tmp_path)}
    bonds = csv.read_csv(SHARED / "books" / "lqd_bonds.csv")
    called = with_calls(bonds, [day - dt.timedelta(183) for day in bonds["maturity"].to_pylist()])
    issuers = csv.read_csv(SHARED / "books" / "lqd_issuers.csv")
    more = {"set": {"writedown": 0.6, "barrier_ratio": 4}} if model != "geske" else {}
    run = functools.partial(
        quietly, rd.revalue, issuers=issuers, model=model, workers=1, **market, **more
    )
    compare(
        f"LQD with a par call in each bond's last six months, and OAS, {model}",
        lambda: run(called),
        lambda: run(bonds),
        peer_name="the same book without calls",
        accuracy=all_priced,
        rounds=5,
        peer_rounds=5,
    )


def test_hyg_callable_from_half_its_life(benchmark, record, tmp_path):
    today = dt.date(2023, 11, 16)
    market = {"date": today, "market": market_file(tmp_path), "workers": 1}
    rows = quietly(rd.calibrate, SHARED / "books" / "ishares_HYG.xlsx", **market).bonds
    rows = rows.filter([status == "ok" for status in rows["status"].to_pylist()])
    bonds = rows.select(["id", "issuer", "coupon", "maturity", "market_price"])
    bonds = bonds.append_column("face", rows["position"])
    called = with_calls(bonds, [today + (day - today) / 2 for day in bonds["maturity"].to_pylist()])

    def night(book):
        calibration = quietly(rd.calibrate, book, **market)
        return quietly(rd.revalue, book, calibration=calibration, greeks=True, **market)

    start = time.perf_counter()
    night(bonds)
    plain = time.perf_counter() - start
    results = benchmark.pedantic(night, (called,), rounds=1)
    seconds = benchmark.stats.stats.min
    misses = np.abs(np.array(results["clean_price"]) - np.array(results["market_price"]))
    assert misses.max() < 1e-4
    record(
        "HYG callable from half of each bond's life: calibrated, then revalued with greeks",
        seconds,
        "the same book without calls",
        plain,
        accuracy=f"{all_priced(results)}; {1e3 * seconds / len(called):.1f} ms a bond",
    )
