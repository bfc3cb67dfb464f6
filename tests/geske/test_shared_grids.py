"""Long steps over many dates, and greeks and scenarios on shared grids, against plainer routes."""

import numpy as np
import pyarrow as pa
import pytest
from geske_quadrature import solve
from made_up_book import DATE, RATE, by_equity, made_up_book

import riskydebt as rd


@pytest.mark.parametrize(("volatility", "dividend_yield", "face"), [(0.3, 0.03, 30), (0.08, 0, 28)])
def test_many_uneven_dates_against_quadrature(volatility, dividend_yield, face):
    """Early dates crowd, far from the last, so most of each grid comes from a longer step."""
    debts = [
        {
            "times": times,
            "interest": np.full(len(times), 0.02 * face),
            "principal": face * (times == times[-1]),
        }
        for times in (np.r_[1:7:0.5, 40], np.r_[1.06:5:0.5], np.r_[1.2:6:0.5])
    ]
    exact = solve(100, volatility, dividend_yield, lambda t: -0.03 * t, debts)
    model = rd.Geske(rd.Firm(100, volatility, dividend_yield), 0.03)
    v = model.value([rd.ScheduledDebt(**debt) for debt in debts])
    np.testing.assert_allclose([debt.value for debt in v.instruments], exact["values"], rtol=1e-8)
    np.testing.assert_allclose(v.killing_prices, exact["killing_prices"], rtol=1e-7)
    np.testing.assert_allclose(v.risk_neutral.marginal_pd, exact["marginal_pd"], 1e-3, 1e-14)


def test_the_two_passes_agree_on_thousands_of_dates():
    times = np.arange(1, 6001) / 200
    debt = rd.ScheduledDebt(times, 0.015, 60 * (times == 30))
    v = rd.Geske(rd.Firm(100, 0.25), 0.04).value(debt)
    assert v.debt + v._pricing.direct_equity[0] == pytest.approx(100, abs=1e-8 * v.riskless_debt)


def book():
    """With ranks, high coupons, and issuers from calm to wild and from safe to hopeless."""
    bonds, issuers = made_up_book(80, seed=2)
    random = np.random.default_rng(0)
    bonds = bonds.set_column(3, "coupon", pa.array(random.uniform(0.05, 0.12, 80)))
    bonds = bonds.append_column("seniority", pa.array(random.integers(0, 2, 80)))
    assets = issuers["assets"].to_numpy() * [1, 0.6, 1, 0.5, 1, 1, 1e-4, 3]
    volatility = [0.25, 0.4, 0.1, 0.2, 1.2, 0.004, 0.3, 0.2]
    return bonds, {"issuer": issuers["issuer"], "assets": assets, "asset_volatility": volatility}


BONDS, ISSUERS = book()


def revalued(assets=1.0, volatility=1.0, rate=0.0, **more):
    issuers = dict(ISSUERS, assets=assets * ISSUERS["assets"], dividend_yield=[0, 0.02] * 4)
    issuers["asset_volatility"] = volatility * np.array(ISSUERS["asset_volatility"])
    results = rd.revalue(BONDS, pa.table(issuers), date=DATE, rate=RATE + rate, **more)
    return {name: results[name].to_numpy() for name in results.column_names}


def test_greeks_against_valuations_of_their_own():
    found = revalued(greeks=True)
    value, riskless = found["value"], found["riskless_value"]
    assert value.tolist() == revalued()["value"].tolist()
    up, down = (revalued(rate=shift)["value"] for shift in (1e-5, -1e-5))
    wilder, calmer = (revalued(volatility=factor)["value"] for factor in (1.0001, 0.9999))
    owner = [ISSUERS["issuer"].to_pylist().index(name) for name in found["issuer"]]
    vega = (wilder - calmer) * 50 / np.array(ISSUERS["asset_volatility"])[owner]
    for ours, theirs in [(found["dv01"], 5 * (down - up)), (found["vega"], vega)]:
        np.testing.assert_allclose(ours / riskless, theirs / riskless, rtol=2e-5, atol=1e-9)
    shared = ~np.isin(owner, [5, 6])  # the other two have the second difference over 25 bp
    ours, theirs = found["convexity"] * value, (up + down - 2 * value) / 1e-10
    np.testing.assert_allclose((ours / riskless)[shared], (theirs / riskless)[shared], 1e-4, 1e-3)


def test_scenarios_against_valuations_of_their_own():
    shocks = np.linspace(-0.85, 1, 18)  # more than one pass takes
    found = revalued(scenarios={f"s{k}": {"assets": shock} for k, shock in enumerate(shocks)})
    for k in (0, 5, 8, 17):
        gain = revalued(assets=1 + shocks[k])["value"] - found["value"]
        assert (np.abs(found[f"pnl_s{k}"] - gain) < 1e-8 * found["riskless_value"]).all()


def test_an_issuers_figures_owe_nothing_to_the_others():
    bonds, issuers = made_up_book(60, seed=4)
    name = issuers["issuer"][3].as_py()
    own = np.array(bonds["issuer"].to_pylist()) == name
    options = {"greeks": True, "scenarios": {"a": {"assets": -0.3}, "b": {"assets": 0.1}}}
    together, alone = (
        rd.revalue(some, by_equity(issuers), date=DATE, rate=RATE, **options)
        for some in (bonds, bonds.filter(own))
    )
    for column in ("value", "assets", "delta", "vega", "dv01", "convexity", "pnl_a", "pnl_b"):
        assert together[column].filter(own).to_pylist() == alone[column].to_pylist()
