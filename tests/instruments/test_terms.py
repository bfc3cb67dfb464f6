import datetime as dt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from quantlib_bonds import random_bonds

import riskydebt as rd
from riskydebt._arrays import group_sums
from riskydebt.instruments.complaints import complaints
from riskydebt.instruments.conventions import BUSINESS_DAYS, DAY_COUNTS, TYPES
from riskydebt.instruments.events import Schedules, events_of
from riskydebt.instruments.resolve import resolve
from riskydebt.instruments.schedule import RECORD, KernelInput, build_debts, lay_out
from riskydebt.instruments.terms import Terms
from riskydebt.market.curve import FlatCurve
from riskydebt.models.quotes import Quotation

TODAY = np.datetime64("2025-12-18")


def test_a_book_has_the_cash_flows_of_the_classes_to_the_last_bit():
    today = dt.date(2003, 1, 1)
    rows = [terms for name in DAY_COUNTS.names for terms, _ in random_bonds(4, 30, name)]
    kinds = [rd.FixedRateBond, rd.AnnuityLoan, rd.ConstantPrincipalLoan] * 80
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    columns["day_count"] = [DAY_COUNTS.code(name) for name in columns["day_count"]]
    terms = Terms.of(type=[TYPES.code(t) for t in ("fixed", "annuity", "linear")] * 80, **columns)
    assert not complaints(terms, today)
    expected = resolve([kind(**row) for kind, row in zip(kinds, rows, strict=True)], today)
    np.testing.assert_equal(vars(build_debts(terms, today)), vars(expected))
    some = np.array([17, 3, 3, 179])
    np.testing.assert_equal(vars(build_debts(terms.take(some), today)), vars(expected.take(some)))


@pytest.mark.parametrize(
    ("columns", "instrument"),
    [
        ({"type": "zero", "frequency": 0}, rd.ZeroCouponBond(50, "2030-03-31")),
        ({"type": "perpetual", "coupon": 0.05}, rd.PerpetualBond(50, 0.05)),
        (
            {"type": "FRN", "margin": 0.01, "current_coupon": 0.03, "fixing": 1, "index_tenor": 0},
            rd.FloatingRateNote(50, "2030-03-31", margin=0.01, current_coupon=0.03, fixing=0),
        ),
        (
            {"type": "fixed", "coupon": 0.05, "call_date": "2027-01-01"},
            rd.FixedRateBond(50, 0.05, "2030-03-31", call_schedule={"2027-01-01": 100}),
        ),
        (
            {"type": "fixed", "coupon": 0.05, "maturity": "NaT", "maturity_years": 2.3},
            rd.FixedRateBond(50, 0.05, 2.3),
        ),
    ],
)
def test_the_other_kinds_of_row(columns, instrument):
    columns = {"face": 50, "maturity": "2030-03-31"} | columns
    terms = Terms.of(**columns | {"type": TYPES.code(columns["type"])})
    assert not complaints(terms, TODAY)
    np.testing.assert_equal(vars(build_debts(terms, TODAY)), vars(resolve(instrument, TODAY)))


def test_an_empty_book():
    assert len(build_debts(Terms.of(face=[]), TODAY)) == 0


def test_each_bad_row_gets_its_own_complaint():
    terms = Terms.of(
        face=[1, np.nan, 1, 1, 1, 1],
        coupon=[0.04, 0.04, 4.5, 0.04, 0.04, 0.04],
        maturity=["2030-01-01"] * 3 + ["2025-12-18", "NaT", "2030-01-01"],
        call_price=[np.nan] * 5 + [101],
    )
    found = {row: ": ".join(fault) for row, fault in complaints(terms, TODAY).items()}
    assert sorted(found) == [1, 2, 3, 4, 5]
    assert found[1].startswith("face: is missing")
    assert found[2].startswith("coupon: 4.5 is out of range")
    assert found[3].startswith("maturity: 2025-12-18 is not after the valuation date, 2025-12-18")
    assert found[4].startswith("maturity: is missing")
    assert found[5].startswith("call_price: 101 has no call_date")
    assert terms.matured(TODAY).tolist() == [False, False, False, True, False, False]


def test_a_debt_has_matured_once_it_is_paid():
    rules = [np.nan, *map(BUSINESS_DAYS.code, ("following", "preceding"))]
    terms = Terms.of(face=1, maturity="2026-01-31", business_day=rules)  # a Saturday
    assert terms.matured(np.datetime64("2026-01-30")).tolist() == [False, False, True]
    assert terms.matured(np.datetime64("2026-01-31")).tolist() == [True, False, True]


def test_the_kernel_refuses_records_of_another_layout():
    fewer = np.zeros(1, RECORD.descr[:-1])
    with pytest.raises(ValueError, match="Buffer dtype mismatch"):
        lay_out(KernelInput.of(fewer, None, None), 0.0)


def test_the_kernel_refuses_terms_that_nobody_checked():
    with pytest.raises(ValueError, match="unsound"):
        build_debts(Terms.of(face=1, coupon=0.04), TODAY)


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        ("30/360", "30/360 US"),
        ("30e/360", "30E/360"),
        ("Actual/365 (Fixed)", "ACT/365F"),
        ("actual/actual (ICMA)", "ACT/ACT ICMA"),
        ("30/360 Bond Basis", "30/360 bond basis"),
        ("360/360", "30/360 bond basis"),
        ("Eurobond Basis", "30E/360"),
        ("A/365 (Fixed)", "ACT/365F"),
        ("Actual/Actual (ISDA)", "ACT/ACT ISDA"),
        ("30E/360 (ISDA)", "30E/360 ISDA"),
    ],
)
def test_spellings_of_day_counts(spelling, name):
    assert DAY_COUNTS.names[DAY_COUNTS.code(spelling)] == name


def test_other_day_counts_are_not_mistaken_for_these():
    assert [DAY_COUNTS.code(name) for name in ("ACT/ACT AFB", "30E+/360", "")] == [None] * 3


@settings(max_examples=10)
@given(seed=st.integers(0, 2**32 - 1))
def test_any_row_is_refused_or_gives_sound_cash_flows(seed):
    rng = np.random.default_rng(seed)

    def some(usual, odd):
        return np.where(rng.random(2000) < 0.9, rng.choice(usual, 2000), rng.choice(odd, 2000))

    def dates(blank):
        days = some(np.arange(-400, 2000), [-3_000_000, -700_000, -1, 0, 1, 73_000, 10**9])
        return np.where(rng.random(2000) < blank, np.datetime64("NaT", "D"), TODAY + days)

    wild = [np.nan, np.inf, -np.inf, -1, 0, 1e-300, 0.5, 5, 1e300]
    terms = Terms.of(
        type=rng.integers(6, size=2000),
        face=some([1, 1e9], wild),
        coupon=some([0, 0.05, 1], wild),
        maturity=dates(0.3),
        maturity_years=some(np.arange(1, 400) / 73, wild),
        frequency=some([1, 2, 4, 12], wild),
        day_count=rng.integers(8, size=2000),
        issue_date=dates(0.5),
        first_coupon_date=dates(0.6),
        call_date=dates(0.8),
    )
    sound = np.setdiff1d(np.arange(2000), list(complaints(terms, TODAY)))
    debts = build_debts(terms.take(sound), TODAY)
    assert len(debts) > 200
    assert (debts.times > np.maximum(debts.period_starts, 0)).all()
    assert (debts.interest >= 0).all()
    assert (debts.accrued >= 0).all()
    assert np.isfinite(debts.interest + debts.principal + debts.yield_times).all()
    for j in np.flatnonzero(~debts.perpetual):
        own = slice(*debts.offsets[j : j + 2])
        assert (debts.times[own][:-1] == debts.period_starts[own][1:]).all()
        assert (np.diff(debts.yield_times[own], prepend=0) >= 0).all()
        assert debts.principal[own].sum() == pytest.approx(debts.face[j], rel=1e-9)


@settings(max_examples=6)
@given(seed=st.integers(0, 2**32 - 1))
def test_any_further_terms_are_refused_or_give_sound_cash_flows(seed):
    rng, count = np.random.default_rng(seed), 3000
    days = rng.choice([-2, 1, 3, 40, 400, 2000], count) + rng.integers(3, size=count)

    def sometimes(values, blank=np.nan):
        return np.where(rng.random(count) < 0.3, rng.choice(values, count), blank)

    def dates(offsets):
        return sometimes(TODAY + np.array(offsets), np.datetime64("NaT", "D"))

    owners = rng.integers(count, size=count)
    kinds = rng.integers(4, size=count)
    whens = TODAY.astype(float) + rng.integers(-200, 400, count)
    events = events_of(kinds, whens, True, np.array([100, 100, 0.03, 0.3])[kinds])
    terms = Terms.of(
        Schedules.of(count, owners, events, TODAY.astype(float)),
        type=rng.choice([0, 0, 0, 1, 2, 3, 4, 5], count),
        face=1,
        coupon=rng.choice([0, 0.05], count),
        maturity=np.where(rng.random(count) < 0.2, np.datetime64("NaT"), TODAY + days),
        maturity_years=days / 365,
        frequency=rng.choice([1, 2, 12], count),
        day_count=rng.integers(8, size=count),
        issue_date=dates([-500, -30, -1, 0, 2]),
        first_coupon_date=dates([-(10**6), -400, -18, -1, 0, 1, 2, 30]),
        last_coupon_date=dates([-(10**7), -400, -1, 0, 1, 2, 39, 399]),
        floating_from=dates([-100, 0, 30, 10**8]),
        end_of_month=sometimes([0, 1]),
        calendar=sometimes(range(5)),
        business_day=sometimes(range(5)),
        settlement_days=sometimes([1, 3, 60, 0.5, 1e9], 0),
        ex_dividend_days=sometimes([1, 7, 60, -1], 0),
        call_style=rng.integers(4, size=count),
    )
    sound = np.setdiff1d(np.arange(count), list(complaints(terms, TODAY)))
    debts = build_debts(terms.take(sound), TODAY)
    assert len(debts) > 300
    assert (debts.times > 0).all()
    assert (np.concatenate([debts.interest, debts.principal, debts.yield_times]) >= 0).all()
    repaid = group_sums(debts.principal, debts.offsets)
    np.testing.assert_allclose(repaid, 1.0 * ~debts.perpetual, rtol=1e-12)
    quotation = Quotation.of(debts, FlatCurve(0.04))
    values = quotation.values_at(np.full(len(debts), 100.0))
    np.testing.assert_allclose(quotation.clean_prices(values), 100, rtol=1e-12)
    worst = quotation.worst(values)
    assert np.isfinite(worst.yields).all()
    ending = ~debts.perpetual & ~debts.open_ended
    assert (worst.times[ending] > debts.settlement[ending]).all()
