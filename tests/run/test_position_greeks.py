"""The greeks of positions add up to what the book earns, under every model."""

import numpy as np
import pytest

import riskydebt as rd

DATE = "2025-12-18"
MODELS = ["geske", "merton", "longstaff-schwartz", "black-cox"]
SHOCKS = {"rates": -1e-5, "assets": 1e-4, "volatility": 1e-5}


def column(results, name):
    return np.array(results[name].to_pylist(), dtype=float)


def example_book(model, **more):
    return rd.revalue("bonds.csv", "issuers.csv", market="market.toml", model=model, **more)


@pytest.mark.parametrize("model", MODELS)
def test_they_add_up_to_the_books_own_moves(example, model):
    scenarios = {name: {name: size} for name, size in SHOCKS.items()}
    # Geske's convexity is the derivative itself, and the others' is a difference over 25 bp.
    shift, within = (5e-5, {"abs": 1e-3}) if model == "geske" else (0.0025, {"rel": 1e-6})
    scenarios |= {"up": {"rates": shift}, "down": {"rates": -shift}}
    results = example_book(model, greeks=True, scenarios=scenarios, method="exact")
    for greek, shock, scale in (
        ("dv01", "rates", 10),
        ("delta", "assets", 100),
        ("vega", "volatility", 1000),
    ):
        earned = scale * column(results, f"pnl_{shock}").sum()
        assert column(results, f"position_{greek}").sum() == pytest.approx(earned, rel=2e-3)
    held = column(results, "position") > 0
    value = column(results, "position_value")[held]
    up, down = (column(results, f"pnl_{name}")[held] / value for name in ("up", "down"))
    duration, convexity = (column(results, n)[held] for n in ("effective_duration", "convexity"))
    assert duration == pytest.approx((down - up) / (2 * shift), rel=1e-3, abs=1e-3)
    assert convexity == pytest.approx((up + down) / shift**2, **within)


@pytest.mark.parametrize("model", MODELS)
def test_cs01_is_the_gain_from_a_basis_point_of_spread(model):
    """A zero's spread discounts its one payment."""
    bonds = {"face": [70], "position": [-7], "type": ["zero"], "maturity": [8], "writedown": [0.5]}
    firm = {"assets": 100, "asset_volatility": 0.3, "barrier": 40}
    row = rd.revalue(bonds, date=DATE, rate=0.04, model=model, greeks=True, set=firm).to_pylist()[0]
    assert row["position_cs01"] == pytest.approx(8e-4 * row["position_value"], rel=1e-9)
    assert row["position_cs01"] < 0 < row["position_jump_to_default"]


def test_a_barrier_models_jump_is_to_its_own_value_in_default(example):
    results = example_book("longstaff-schwartz", greeks=True, scenarios={"gone": {"assets": -0.99}})
    jumps = column(results, "position_jump_to_default")
    assert jumps == pytest.approx(column(results, "pnl_gone"), rel=1e-12)


@pytest.mark.parametrize("model", [rd.Geske, rd.Merton])
def test_ranks_recover_what_the_assets_leave_them(model):
    from scipy.stats import norm

    debts = [rd.ZeroCouponBond(40, 5), rd.ZeroCouponBond(30, 5, seniority=1)]
    senior, junior = model(rd.Firm(100, 0.3), 0.03).value(debts).instruments
    # The assets on a fine grid of the quantiles at which the firm defaults.
    mean, deviation = np.log(100) + (0.03 - 0.045) * 5, 0.3 * np.sqrt(5)
    chances = norm.cdf(np.log(70), mean, deviation) * (np.arange(200_000) + 0.5) / 200_000
    assets = np.exp(norm.ppf(chances, mean, deviation))
    assert senior.jump_to_default + senior.value == pytest.approx(assets.clip(0, 40).mean(), 1e-5)
    assert junior.jump_to_default + junior.value == pytest.approx(
        (assets - 40).clip(0).mean(), 1e-5
    )


@pytest.mark.parametrize("model", [rd.Geske, rd.Merton])
def test_a_default_too_remote_to_have_a_chance_is_by_a_hair(model):
    bond = model(rd.Firm(1e6, 0.01), 0.03).value(rd.ZeroCouponBond(40, 1)).instruments[0]
    assert bond.jump_to_default + bond.value == pytest.approx(40)
