import dataclasses
import datetime as dt
import pickle

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import riskydebt as rd
from riskydebt.instruments.resolve import resolve

TODAY = "2025-12-18"
ONE_OF_EACH = [
    rd.ZeroCouponBond(70, 5, seniority="senior"),
    rd.FixedRateBond(100, 0.04, "2031-02-28", call_schedule={"2027-01-01": 102}),
    rd.FixedRateBond(100, 0.05, 10, "continuous", writedown=0.3),
    rd.AnnuityLoan(70, 0.025, 5, 1),
    rd.ScheduledDebt([1, 2.5], [3, 4], [0, 100], seniority=2),
    rd.ConstantPrincipalLoan(70, 0.025, "2030-01-31", 4, day_count="ACT/360"),
    rd.FloatingRateNote(100, 1.2, margin=0.01, current_coupon=0.05),
    rd.PerpetualBond(100, 0.05),
]


def test_30_360_us_counts_30_days_from_the_end_of_february_to_the_end_of_march():
    bond = rd.FixedRateBond(100, 0.036, "2010-02-28")
    assert bond.accrued_interest("2007-03-31") == pytest.approx(3.6 * 30 / 360, rel=1e-15)


@pytest.mark.parametrize("issue_date", [0, TODAY])
def test_a_bond_issued_today_has_a_short_first_coupon(issue_date):
    bond = rd.FixedRateBond(100, 0.04, 2.3, 4, issue_date=issue_date)
    assert_allclose(bond.cash_flows(TODAY).interest, [0.2] + [1] * 9, rtol=1e-14)
    assert bond.accrued_interest(TODAY) == 0


@pytest.mark.parametrize("issue_date", [0, TODAY])
def test_a_dated_bond_issued_today(issue_date):
    bond = rd.FixedRateBond(100, 0.04, "2028-04-06", 4, issue_date=issue_date)
    assert_allclose(bond.cash_flows(TODAY).interest, [0.2] + [1] * 9, rtol=1e-14)


def test_without_an_issue_date_a_bond_is_seasoned():
    bond = rd.FixedRateBond(100, 0.04, 2.3, 4)
    assert_array_equal(bond.cash_flows().interest, [1] * 10)
    assert bond.accrued_interest() == pytest.approx(0.8)
    assert resolve(bond).period_starts[0] == -0.2


def test_a_long_first_period_by_years():
    bond = rd.FixedRateBond(100, 0.04, 2.3, 4, issue_date=-0.1, first_coupon_date=0.3)
    assert_allclose(bond.cash_flows().interest, [1.6] + [1] * 8)
    assert bond.accrued_interest() == pytest.approx(0.4)


def test_a_bond_issued_later_accrues_nothing_until_then():
    bond = rd.FixedRateBond(100, 0.04, "2027-06-30", issue_date="2026-01-30")
    assert_allclose(bond.cash_flows(TODAY).interest, [4 * 150 / 360, 2, 2])
    assert bond.accrued_interest(TODAY) == 0


def test_icma_periods_off_the_cycle_are_counted_in_their_own_notional_periods():
    terms = {"issue_date": "2025-01-10", "first_coupon_date": "2025-09-01"}
    bond = rd.FixedRateBond(100, 0.05, "2026-06-15", day_count="ACT/ACT", **terms)
    expected = 2.5 * np.array([1 + 50 / 181, 1, 106 / 184])
    assert_allclose(bond.cash_flows("2025-02-01").interest, expected)


def test_a_payment_due_today_is_paid():
    bond = rd.FixedRateBond(100, 0.04, "2026-12-18")
    assert bond.cash_flows(TODAY).dates.tolist() == [dt.date(2026, 6, 18), dt.date(2026, 12, 18)]
    assert bond.accrued_interest(TODAY) == 0
    assert bond.cash_flows("2025-12-17").times[0] == 1 / 365


@pytest.mark.parametrize("frequency", [3, 10, 12, 52, 365])
def test_float_noise_makes_no_phantom_coupon(frequency):
    for count in range(1, 400, 7):
        summed = sum([1 / frequency] * count)
        for maturity in (summed, count * (1 / frequency), np.float32(summed), round(summed, 6)):
            bond = rd.FixedRateBond(100, 0.06, maturity, frequency)
            assert_allclose(bond.cash_flows().interest, [6 / frequency] * count)
            assert bond.accrued_interest() == 0


def test_debts_that_pay_together_agree_on_the_time_to_the_last_bit():
    for long, short in [((5, 12), (3, 4)), ((2.3, 4), (1.3, 2)), ((1, 10), (0.1 * 3, 10))]:
        times = [
            set(rd.FixedRateBond(1, 0.1, *terms).cash_flows().times) for terms in (long, short)
        ]
        assert times[1] <= times[0]


@given(
    loan=st.sampled_from([rd.AnnuityLoan, rd.ConstantPrincipalLoan]),
    coupon=st.just(0) | st.floats(1e-9, 1),
    maturity=st.floats(0.01, 200),
    frequency=st.sampled_from([1, 2, 12]),
    issue_date=st.sampled_from([None, 0, -0.01]),
)
def test_loans_repay_their_face_with_interest_on_the_balance(
    loan, coupon, maturity, frequency, issue_date
):
    debt = resolve(loan(100, coupon, maturity, frequency, issue_date=issue_date))
    assert debt.principal.sum() == pytest.approx(100, rel=1e-12)
    assert (debt.principal >= 0).all()
    balances = debt.principal[::-1].cumsum()[::-1]
    periods = debt.times - debt.period_starts
    assert_allclose(debt.interest, balances * coupon * periods, rtol=1e-9, atol=3e-3 * coupon)
    assert_allclose(debt.interest[1:], (balances * coupon / frequency)[1:], rtol=1e-11)
    level = debt.principal + debt.interest * (loan is rd.AnnuityLoan)
    assert_allclose(level, level[0], rtol=1e-11)


def test_a_coupon_of_zero_leaves_one_payment():
    assert rd.FixedRateBond(100, 0, 5).cash_flows().amounts.tolist() == [100]


@pytest.mark.parametrize(
    ("fixing", "times"),
    [("advance", [0, 0.2, 0.7]), ("arrears", [0.2, 0.7, 1.2]), (0.25, [0, 0.45, 0.95])],
)
def test_floating_coupons(fixing, times):
    note = rd.FloatingRateNote(100, 1.2, margin=0.01, fixing=fixing, index_tenor=0.5)
    debt = resolve(note)
    assert_allclose(debt.fixing_times, times)
    assert_allclose(debt.floating_weights, 50)
    assert_allclose(debt.interest, 0.5)
    assert debt.index_tenor == 0.5
    promised = debt.interest + debt.principal + 0.04 * debt.floating_weights
    assert debt.accrued_at(promised) == pytest.approx([5 * 0.3])
    with pytest.raises(rd.InputError, match="current_coupon: is missing"):
        note.accrued_interest()


def test_a_current_coupon_fixes_the_next_payment_alone():
    note = rd.FloatingRateNote(100, 1.2, margin=0.01, current_coupon=0.05)
    assert_allclose(resolve(note).floating_weights, [0, 50, 50])
    assert_allclose(note.cash_flows().interest, [2.5, np.nan, np.nan])
    assert note.accrued_interest() == pytest.approx(1.5)


def test_continuous_coupons():
    debts = resolve([rd.FixedRateBond(200, 0.05, 10, "continuous"), rd.PerpetualBond(100, 0.04)])
    assert debts.offsets.tolist() == [0, 1, 1]
    assert debts.continuous_coupon.tolist() == [10, 4]
    assert debts.perpetual.tolist() == [False, True]


def test_calls_that_have_begun_or_come_at_maturity():
    schedule = {"2020-01-01": 104, "2025-01-01": 103, "2026-12-18": 101, "2030-01-01": 100}
    debt = resolve(rd.FixedRateBond(200, 0.05, "2030-01-01", call_schedule=schedule), TODAY)
    assert debt.call_times.tolist() == [0, 1]
    assert debt.call_amounts.tolist() == [206, 202]


def test_a_given_schedule_by_dates_drops_what_is_paid_or_empty():
    dates = ["2025-06-18", "2026-06-18", "2027-06-18", "2028-06-18"]
    loan = rd.ScheduledDebt(np.array(dates, "datetime64[D]"), [5, 3.65, 0, 2], [10, 20, 0, 30])
    debt = resolve(loan, TODAY)
    assert_allclose(debt.times * 365, [182, 913])
    assert_allclose(debt.period_starts * 365, [-183, 547])
    assert debt.face == 50
    assert loan.accrued_interest(TODAY) == pytest.approx(1.83)


def test_seniority_names_give_a_rank_and_altmans_writedown():
    names = [
        "Secured",
        "senior",
        "senior_subordinated",
        "subordinated",
        "non-cash-pay subordinated",
    ]
    debts = resolve([rd.ZeroCouponBond(1, 1, seniority=name) for name in names])
    assert debts.seniority.tolist() == [0, 1, 2, 3, 4]
    assert debts.writedown.tolist() == [0.395, 0.477, 0.693, 0.720, 0.805]
    assert resolve(rd.ZeroCouponBond(1, 1, seniority="senior", writedown=-0.1)).writedown == -0.1
    assert resolve(rd.ZeroCouponBond(1, 1, writedown="senior")).writedown == 0.477
    assert np.isnan(resolve(rd.ZeroCouponBond(1, 1)).writedown)


@pytest.mark.parametrize(
    "maturity",
    [dt.date(2030, 6, 15), dt.datetime(2030, 6, 15, 9), np.datetime64("2030-06-15T09", "ns")],
)
def test_every_kind_of_date_is_the_same_date(maturity):
    assert rd.ZeroCouponBond(1, maturity) == rd.ZeroCouponBond(1, "2030-06-15")


def test_a_list_resolves_as_its_members_do():
    together = resolve(iter(ONE_OF_EACH), TODAY)
    for row, instrument in enumerate(ONE_OF_EACH):
        alone = vars(resolve(instrument, TODAY))
        np.testing.assert_equal(vars(together.take(np.array([row]))), alone)


@pytest.mark.parametrize("instrument", ONE_OF_EACH, ids=lambda debt: type(debt).__name__)
def test_instruments_are_values(instrument):
    with pytest.raises(dataclasses.FrozenInstanceError):
        instrument.seniority = 1
    flows = repr(instrument.cash_flows(TODAY))
    printed = eval(repr(instrument), vars(rd).copy())
    for copy in (pickle.loads(pickle.dumps(instrument)), dataclasses.replace(instrument), printed):
        assert copy == instrument
        assert hash(copy) == hash(instrument)
        assert repr(copy.cash_flows(TODAY)) == flows


def bond(**terms):
    return lambda: rd.FixedRateBond(**{"face": 1, "coupon": 0.04, "maturity": 5} | terms)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (bond(face=-1), "FixedRateBond face: -1 is out of range"),
        (bond(face=None), "face: None is not a number"),
        (bond(coupon=4.5), "coupon: 4.5 .* 0.045 for 4.5%"),
        (bond(coupon=np.nan), "coupon: nan is not a finite"),
        (bond(maturity=0), "maturity: 0 is out of range"),
        (bond(maturity=2030), "maturity: 2030 is out of range"),
        (bond(maturity=np.timedelta64(5, "D")), "maturity: .* is not a number"),
        (bond(maturity="2030-02-30"), "maturity: '2030-02-30' is not a date"),
        (bond(maturity=np.datetime64("NaT", "D")), "is not a date"),
        (bond(maturity=TODAY), "maturity: 2025-12-18 is not after the valuation date"),
        (bond(maturity="2300-01-01"), "over 200 years"),
        (bond(frequency=0), "frequency: 0 leaves"),
        (bond(frequency=2.5), "frequency: 2.5 is not a whole"),
        (bond(frequency="annual"), "frequency: 'annual' is unknown"),
        (bond(frequency=5, maturity="2030-01-01"), "5 payments a year"),
        (bond(day_count="BUS/252"), "day_count: 'BUS/252' is unknown"),
        (bond(issue_date=5), "issue_date: 5 is not before"),
        (bond(issue_date="2031-01-01"), "issue_date: 5.04.* is not before"),
        (bond(issue_date=1, frequency="continuous"), "continuous coupon runs from today"),
        (bond(first_coupon_date=1), "issue_date: is missing"),
        (bond(first_coupon_date=6, issue_date=0), "first_coupon_date: 6 is after"),
        (bond(first_coupon_date=1, issue_date=1), "first_coupon_date: 1 is not after"),
        (bond(writedown=50), "writedown: 50 is out of range"),
        (bond(seniority=-1), "seniority: -1 is out of range"),
        (bond(seniority="top"), "seniority: 'top' is unknown"),
        (bond(call_schedule=102), "call_schedule: 102 is not a schedule"),
        (bond(call_schedule={2: 1.02}), "call_schedule: 1.02 .* per 100"),
        (bond(call_schedule=[(3, 101), (2, 100)]), "2.0 does not follow 3.0"),
        (bond(call_schedule={6: 100}), "6 is after the maturity"),
        (lambda: rd.PerpetualBond(1, 0), "coupon: 0 leaves"),
        (lambda: rd.FloatingRateNote(1, 5, fixing="late"), "fixing: 'late' is unknown"),
        (lambda: rd.ScheduledDebt([], [], []), "times: is empty"),
        (lambda: rd.ScheduledDebt([0, 1], 1, 1), r"times\[0\]: 0 is out of range"),
        (lambda: rd.ScheduledDebt([1, 1], 1, 1), "1.0 does not follow 1.0"),
        (lambda: rd.ScheduledDebt([1, 2], [1], 1), "interest: has shape"),
        (lambda: rd.ScheduledDebt([1, 2], [1, -1], 1), r"interest\[1\]: -1"),
        (lambda: rd.ScheduledDebt([1, 2], 1, 0), "principal, in all: 0"),
        (lambda: rd.ScheduledDebt([1, 2], 1, 1, issue_date=1), "issue_date: 1.0 is not before"),
        (lambda: rd.ScheduledDebt([TODAY], 1, 1), "all the principal is paid"),
        (list, "instruments: is empty"),
        (lambda: [rd.ZeroCouponBond(1, 1), 70], r"instruments\[1\]: 70 is not an instrument"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(rd.InputError, match=message):
        resolve(make(), TODAY)


@pytest.mark.parametrize(
    "make", [bond(maturity="2030-01-01"), bond(call_schedule={"2027-01-01": 100, "2028-01-01": 99})]
)
def test_dates_need_a_valuation_date(make):
    with pytest.raises(rd.InputError, match="date: is missing"):
        resolve(make())


def test_a_floater_without_its_current_coupon_accrues_at_the_rate_that_it_is_priced_on():
    note = rd.FloatingRateNote(100, 1.2, margin=0.01, writedown=0.5)
    model = rd.LongstaffSchwartz(rd.Firm(200, 0.2), rate=0.04, barrier=100)
    assert model.value(note).instruments[0].accrued == pytest.approx(5 * 0.3)
    row = {"id": "a", "issuer": "A", "type": "floating", "face": 100, "maturity": "2027-03-18"}
    row |= {"margin": 0.01, "writedown": 0.5, "barrier_ratio": 2, "asset_volatility": 0.2}
    book = rd.revalue(
        pa.Table.from_pylist([row]), date=TODAY, rate=0.04, model="longstaff-schwartz"
    )
    assert book["accrued"].to_pylist() == pytest.approx([5 * 0.25], rel=0.01)
