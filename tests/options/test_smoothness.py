"""Sweeps of the rate, the spread and the valuation date, which must show no jumps."""

import datetime as dt

import numpy as np
import pytest

import riskydebt as rd

FIGURES = ("clean_price", "oas", "effective_duration", "dirty_price")


def sweep(cases):
    found = [model.value(bond, date).instruments[0] for model, bond, date in cases]
    return [np.array([getattr(one, name) for one in found]) for name in FIGURES]


def roughness(values):
    """The largest jump. A third difference shows it doubled, and a smooth curve hardly at all."""
    return np.abs(np.diff(values, 3)).max() / 2


def jumps(rate=0.04, spread=0.0, ratio=6.0, volatility=0.01):
    rates = rd.HullWhite(rate, 0.03, volatility)
    return rd.JumpDiffusion(rd.Firm(ratio, 0.25), rates, 1, liquidity_spread=spread)


def longstaff_schwartz(rate=0.04, spread=0.0):
    rates = rd.HullWhite(rate, 0.03, 0.01)
    return rd.LongstaffSchwartz(rd.Firm(3, 0.25), rates, 1, -0.3, "exact", liquidity_spread=spread)


def geske(rate=0.04, spread=0.0):
    return rd.Geske(rd.Firm(250, 0.25), rate, liquidity_spread=spread)


def default_free(rate=0.04, spread=0.0):
    """Here the kink of exercise crosses all the nodes of the firm's state at once."""
    return jumps(rate, spread + 0.005, ratio=1e9)


@pytest.mark.parametrize("moved", ["rate", "spread"])
@pytest.mark.parametrize(
    ("model", "style"),
    [
        (jumps, "american"),
        (default_free, "bermudan"),
        (default_free, "european"),
        (longstaff_schwartz, "bermudan"),
        (geske, "american"),
    ],
)
def test_in_the_rate_and_the_spread(model, style, moved):
    bond = rd.FixedRateBond(100, 0.055, 6, writedown=0.6, call_schedule={2: 100}, call_style=style)
    levels = {"rate": 0.037, "spread": 0}[moved] + 5e-4 * np.arange(12)
    price, oas, duration, _ = sweep((model(**{moved: level}), bond, None) for level in levels)
    assert (np.diff(price) < 0).all()
    assert roughness(price) < 3e-4
    assert roughness(oas) < 5e-6
    assert roughness(duration) < 0.02


@pytest.mark.parametrize("model", [jumps, longstaff_schwartz, geske])
@pytest.mark.parametrize(
    ("style", "around"),
    [
        ("american", "2026-05-20"),  # the call opens
        ("american", "2026-09-15"),  # a coupon
        ("bermudan", "2026-03-15"),  # a coupon before the first call
        ("bermudan", "2026-09-15"),  # a coupon, and a call that isn't made
    ],
)
def test_in_the_valuation_date(model, style, around):
    bond = rd.FixedRateBond(
        100, 0.05, "2032-09-15", writedown=0.6, day_count="ACT/365F",
        call_schedule={"2026-05-20": 103, "2028-09-15": 100}, call_style=style,
    )  # fmt: skip
    dates = [dt.date.fromisoformat(around) + dt.timedelta(days) for days in range(-4, 4)]
    price, oas, duration, dirty = sweep((model(), bond, date) for date in dates)
    assert roughness(price) < 1e-3
    assert roughness(oas) < 5e-6
    # The duration is over the dirty value, which falls when a coupon is paid.
    assert roughness(duration * dirty / 100) < 0.02
