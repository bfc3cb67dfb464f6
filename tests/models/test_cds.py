"""Credit default swaps on every model's survival, in the classes and in a book."""

import csv
from pathlib import Path

import numpy as np
import pytest

import riskydebt as rd
from riskydebt.models import registry

DATE, SWAP, FIRM = "2025-12-18", rd.CreditDefaultSwap("5Y"), rd.Firm(100, 0.3)
DEBTS = [rd.FixedRateBond(30, 0.05, "2028-02-15"), rd.FixedRateBond(30, 0.06, "2036-06-01")]


def test_first_passage_against_the_reference():
    with open(Path(__file__).parents[1] / "data/cds_structural.csv", newline="") as file:
        cases = list(csv.DictReader(file))
    assert cases
    for case in cases:
        model = rd.BlackCox(rd.Firm(float(case["barrier_ratio"]), 0.25, 0.02), 0.04, 1)
        found = model.value_cds(rd.CreditDefaultSwap(case["maturity"], 0.01, 1), case["trade"])
        for name in ("protection", "par_spread", "upfront"):
            assert getattr(found, name) == pytest.approx(float(case[name]), abs=1e-9)


@pytest.mark.parametrize("model", [rd.Geske(FIRM, 0.04), rd.Merton(FIRM, 0.04)])
def test_dated_defaults_are_sums_over_their_dates(model):
    valued = model.value(DEBTS, DATE)
    days, chances = np.rint(365 * valued.times), valued.risk_neutral.marginal_pd
    rolls = np.arange("2025-09", "2031-01", 3, "datetime64[M]").astype("datetime64[D]") + 19
    edges = (np.busday_offset(rolls, 0, "forward") - np.datetime64(DATE)).astype(float)
    ends = np.append(edges[1:-1], edges[-1] + 1)
    protection = annuity = 0
    for start, end, paid in zip(edges, ends, edges[1:], strict=False):
        within = (days >= start) & (days < end)
        worth = chances[within] * np.exp(-0.04 * days[within] / 365)
        alive = 1 - chances[days < end].sum()
        protection += 0.6 * worth.sum()
        annuity += (end - start) * alive * np.exp(-0.04 * paid / 365) + worth @ (
            days[within] - start + 1.5
        )
    clean = (annuity - 88 * np.exp(-0.04 * 5 / 365)) / 360
    assert model.value_cds(SWAP, DEBTS, DATE).par_spread == pytest.approx(protection / clean, 1e-9)
    assert valued.value_cds(SWAP).upfront == model.value_cds(SWAP, DEBTS, DATE).upfront
    with pytest.raises(rd.InputError, match="instruments: is missing"):
        model.value_cds(SWAP, date=DATE)


def test_a_continuous_coupon_defaults_at_any_time():
    firm = rd.Merton(rd.Firm(30, 0.3), 0.04)
    smooth, daily = (rd.FixedRateBond(100, 0.08, 6, often) for often in ("continuous", 365))
    spreads = [firm.value_cds(SWAP, debt, DATE).par_spread for debt in (smooth, daily)]
    assert spreads[0] == pytest.approx(spreads[1], rel=2e-3)


def test_a_lump_at_time_zero_is_paid_at_once():
    model = rd.CreditGrades(20, 0.5, 100, 0.04)
    # A continuous coupon on ACT/365 is the standard one but for its days and its quarter's delay.
    assert model.value_cds(SWAP, DATE).par_spread == pytest.approx(
        model.par_spread(5, 0.4) * 360 / 365, rel=0.012
    )
    gone = rd.BlackCox(FIRM, 0.04, 200).value_cds(SWAP, DATE)
    assert (gone.protection, gone.par_spread) == (6e6, np.inf)


def own_classes():
    bond = {"writedown": 0.6}
    return {
        "geske": (rd.Geske(FIRM, 0.04), {}),
        "merton": (rd.Merton(FIRM, 0.04), {}),
        "longstaff-schwartz": (rd.LongstaffSchwartz(FIRM, 0.04, 60), bond),
        "black-cox": (rd.BlackCox(FIRM, 0.04, 60), bond),
        "jump-diffusion": (rd.JumpDiffusion(FIRM, 0.04, 60), bond),
        "creditgrades": (rd.CreditGrades(40, 0.75, 120, 0.04), bond),
        "leland-toft": (rd.LelandToft(FIRM, 0.04, 60, 0.05, 10, 0.21, 0.5), {}),
    }


@pytest.mark.filterwarnings("ignore::riskydebt.PricingWarning")
@pytest.mark.parametrize("name", [engine.name for engine in registry.engines()])
def test_a_book_gives_what_the_class_does(name):
    model, more = own_classes()[name]
    bonds = {"issuer": ["A"] * 2, "face": [30, 30], "coupon": [0.05, 0.06]}
    bonds["maturity"] = ["2028-02-15", "2036-06-01"]
    given = {"assets": 100, "asset_volatility": 0.3, "barrier": 60} | more
    row = rd.revalue(bonds, date=DATE, rate=0.04, model=name, cds=True, set=given).to_pylist()[1]
    valued = model.value([rd.FixedRateBond(30, d.coupon, d.maturity, **more) for d in DEBTS], DATE)
    assert row["value"] == pytest.approx(valued.instruments[1].value, rel=1e-9)
    for years in (1, 3, 5, 7, 10):
        expected = valued.value_cds(rd.CreditDefaultSwap(years)).par_spread
        assert row[f"cds_{years}y"] == pytest.approx(expected, rel=1e-4)
