import csv
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from passage_references import PAPER_RATES, STEEP_CURVE, model

import riskydebt as rd
from riskydebt._arrays import offsets_of
from riskydebt.calibration import fit_bond_prices
from riskydebt.calibration.bond_prices import fit_firms
from riskydebt.instruments.resolve import resolve
from riskydebt.market.firm import Firms
from riskydebt.models.batch import Batch
from riskydebt.models.longstaff_schwartz.engine import LongstaffSchwartzEngine
from riskydebt.models.yields import quoted_yields, spreads

NAMES = ("barrier_ratio", "asset_volatility", "liquidity_spread")
BONDS = [
    rd.FixedRateBond(face, 0.05, years, writedown=0.5)
    for face, years in zip([2, 3, 9, 4, 1, 5], [1.2, 3, 5.4, 8, 13, 25], strict=True)
]
ENGINE = LongstaffSchwartzEngine()


def prices(firm, bonds=BONDS):
    return np.array([bond.clean_price for bond in firm.value(bonds).instruments])


def blank(firm):
    """The model with nothing left of what is to be fitted."""
    return replace(firm, firm=replace(firm.firm, volatility=3), barrier=1e9, liquidity_spread=0.5)


def unknown_firms(count):
    return Firms(
        dict.fromkeys(("dividend_yield", "correlation", "liquidity_spread"), np.zeros(count))
    )


@given(
    st.floats(1.02, 4),
    st.floats(0.15, 0.8),
    st.sampled_from(["published", "exact"]),
    st.floats(0, 14),
)
def test_the_barrier_comes_from_the_largest_bond(ratio, volatility, method, digits):
    true = model(ratio, volatility, method=method, liquidity_spread=0.002)
    quotes = prices(true) + np.array([1, -1, 0, 2, np.nan, -3])
    bonds = [replace(bond, face=bond.face * 10**digits) for bond in BONDS]
    found = fit_bond_prices(replace(true, barrier=1e9), bonds, quotes)
    assert found.barrier_ratio == pytest.approx(ratio, rel=1e-6)
    assert found.price_misses == pytest.approx([-1, 1, 0, -2, np.nan, 3], abs=1e-4, nan_ok=True)
    assert np.sign(found.yield_misses[[0, 1]]).tolist() == [1, -1]


@pytest.mark.parametrize("outlier", [1, 0.8])
@pytest.mark.parametrize(
    "true",
    [
        model(2, 0.2, liquidity_spread=0.003),
        model(1.15, 0.06, 0.02, liquidity_spread=-0.001),
        model(6, 0.7, STEEP_CURVE),
        model(
            1.3, 0.4, rd.HullWhite(STEEP_CURVE, 0.1, 0.01), method="exact", liquidity_spread=0.02
        ),
        rd.BlackCox(rd.Firm(3, 0.3, 0.02), 0.04, 1, 0.01, liquidity_spread=0.001),
    ],
)
def test_three_names_come_back_even_beside_an_outlier(true, outlier):
    quotes = prices(true) * np.array([1, 1, outlier, 1, 1, 1])
    found = fit_bond_prices(blank(true), BONDS, quotes, fit=NAMES)
    assert found.barrier_ratio == pytest.approx(true.barrier_ratio, rel=1e-6)
    assert found.asset_volatility == pytest.approx(true.firm.volatility, rel=1e-6)
    assert found.liquidity_spread == pytest.approx(true.liquidity_spread, abs=1e-8)


@pytest.mark.parametrize(
    ("fit", "start"),
    [
        ("asset_volatility", model(2, 0.9, liquidity_spread=0.003)),
        ("liquidity_spread", model(2, 0.2)),
        ("liquidity_spread, barrier_ratio", replace(model(2, 0.2), barrier=5)),
    ],
)
def test_any_names_can_be_fitted_to_any_debts(fit, start):
    bonds = [*BONDS[:3], rd.FloatingRateNote(5, 6, margin=0.01, writedown=0.7)]
    quotes = prices(model(2, 0.2, liquidity_spread=0.003), bonds)
    found = fit_bond_prices(start, bonds, quotes, fit=fit)
    assert found.clean_prices == pytest.approx(quotes, abs=1e-6)
    assert "30.0 bp" in repr(found)


@pytest.mark.parametrize(
    ("quotes", "fit", "words"),
    [
        ([150] * 6, "barrier_ratio", "no barrier_ratio gives 150.* with no default risk"),
        ([20] * 6, "barrier_ratio", "no barrier_ratio gives 20.* even in default"),
        ([150] * 6, NAMES[:2], "explains none of the spread"),
        ([90, 90, None, None, None, None], NAMES, "prices: 2 can't settle"),
        ([90] * 5, NAMES, "for 6 bonds"),
        ([90, -1, 90, 90, 90, 90], NAMES, r"prices\[1\]: -1"),
        ([90] * 6, "volatility", "fit: 'volatility' is unknown"),
        ([90] * 6, [], "fit: is empty"),
    ],
)
def test_what_has_no_solution_says_so(quotes, fit, words):
    with pytest.raises(rd.InputError, match=words):
        fit_bond_prices(model(), BONDS, quotes, fit=fit)


def test_in_a_book_each_issuer_stands_alone():
    debts, debt_offsets = resolve(BONDS * 4), np.arange(5) * 6
    values = np.array(
        [bond.value for bond in model(2, 0.25, correlation=0).value(BONDS).instruments]
    )
    quoted = np.tile(values, (4, 1))
    quoted[0] *= 1 + 0.002 * np.sin(np.arange(6))
    quoted[1, :4] = quoted[2, 1:] = quoted[3] = np.nan
    found, failures = fit_firms(
        ENGINE, Batch(debts, unknown_firms(4), debt_offsets), PAPER_RATES, quoted.ravel(), NAMES
    )
    alone = fit_firms(
        ENGINE, Batch.of_one(resolve(BONDS), unknown_firms(1)), PAPER_RATES, quoted[0], NAMES
    )[0]
    assert found["barrier_ratio"][0] == alone["barrier_ratio"][0]
    # Two prices settle two names, and the liquidity spread stays as given.
    assert (found["barrier_ratio"][1], found.volatility[1]) == pytest.approx((2, 0.25), rel=1e-5)
    assert sorted(failures) == [2, 3]
    assert "takes 2 priced bonds, and this issuer has 1" in failures[2].message


def test_hidden_bonds_of_a_real_fund(shared):
    issuers = defaultdict(list)
    with open(shared / "books/lqd_bonds.csv", newline="") as file:
        for row in sorted(csv.DictReader(file), key=lambda row: row["maturity"]):
            issuers[row["issuer"]].append(row)
    groups = [rows for rows in issuers.values() if len(rows) >= 6]
    rows = [row for group in groups for row in group]
    debt_offsets = offsets_of(np.array([len(group) for group in groups]))
    hidden = np.concatenate([np.arange(len(group)) % 2 == 1 for group in groups])
    bonds = [rd.FixedRateBond(100, float(r["coupon"]), r["maturity"], writedown=0.5) for r in rows]
    debts = resolve(bonds, "2025-12-18")
    values = np.array([float(row["market_price"]) for row in rows]) + debts.accrued
    first_row = (shared / "market/treasury_par_2026.csv").read_text().splitlines()[1]
    tenors = np.array([1, 1.5, 2, 3, 4, 6, 12, 24, 36, 60, 84, 120, 240, 360]) / 12
    curve = rd.ZeroCurve.from_par_yields(tenors, np.array(first_row.split(",")[1:], float) / 100)
    promised = debts.interest + debts.principal

    def median_miss(found):
        ours, market = (quoted_yields(debts, promised, v).yields for v in (found, values))
        return 1e4 * np.median(np.abs(ours - market)[hidden])

    def by_spreads(guess):
        market, ends = spreads(debts, promised, values, curve), debts.times[debts.offsets[1:] - 1]
        parts = zip(
            np.split(ends, debt_offsets[1:-1]), np.split(market, debt_offsets[1:-1]), strict=True
        )
        guesses = np.concatenate([guess(t, t[::2], s[::2]) for t, s in parts])
        factors = np.exp(-np.repeat(guesses, np.diff(debts.offsets)) * debts.times)
        worth = promised * factors * curve.discount(debts.times)
        return median_miss(np.add.reduceat(worth, debts.offsets[:-1]))

    shown = np.where(hidden, np.nan, values)
    firms, failures = fit_firms(
        ENGINE, Batch(debts, unknown_firms(len(groups)), debt_offsets), curve, shown, NAMES
    )
    fitted = median_miss(ENGINE.price(Batch(debts, firms, debt_offsets), curve).value)
    flat = by_spreads(lambda times, _, known: np.full(len(times), np.median(known)))
    interpolated = by_spreads(np.interp)
    print(f"{hidden.sum()} bonds: fit {fitted:.2f}, flat {flat:.2f}, linear {interpolated:.2f} bp")
    assert not failures
    assert fitted < 6
    assert (fitted, flat, interpolated) == pytest.approx((4.7, 12.2, 4.2), abs=0.1)  # in the docs
