"""How calls and puts are laid out."""

import numpy as np
import pytest

import riskydebt as rd
from riskydebt.instruments.resolve import resolve
from riskydebt.models import terms

CALLS = {-1: 104, 1.25: 102, 2: 101, 3: 100}


@pytest.mark.parametrize(
    ("style", "expected"),
    [
        ("american", {0: 104, 1.25: 102, 2: 101}),
        ("bermudan", {0.5: 104, 1: 104, 1.25: 102, 1.5: 102, 2: 101, 2.5: 101}),
        ("european", {1.25: 102, 2: 101}),
        ("make-whole", {}),
    ],
)
def test_the_styles(style, expected):
    given = {"call_schedule": CALLS, "call_style": style, "put_schedule": {-1: 100, 1: 99}}
    for bond in (rd.FixedRateBond(200, 0.05, 3, **given), rd.FloatingRateNote(200, 3, **given)):
        debt = resolve(bond)
        assert dict(zip(debt.call_times, debt.call_amounts / 2, strict=True)) == expected
        assert (debt.put_times.tolist(), debt.put_amounts.tolist()) == ([1], [198])


def test_exercise_dates_move_with_the_payments():
    bond = rd.FixedRateBond(
        100,
        0.05,
        "2029-01-31",
        calendar="US",
        call_schedule={"2026-01-31": 100},
        call_style="bermudan",
    )
    debt = resolve(bond, "2025-12-18")
    assert debt.call_times.tolist() == debt.times[:-1].tolist()
    assert debt.call_times[0] == 46 / 365


def test_each_debt_keeps_its_own_options():
    bonds = [
        rd.ZeroCouponBond(100, 3, put_schedule={1: 90}),
        rd.ScheduledDebt([1, 2], 1, [0, 10]),
        rd.PerpetualBond(100, 0.05, call_schedule={5: 100}, call_style="european"),
    ]
    debts = resolve(bonds)
    np.testing.assert_equal(vars(debts.take(np.array([2, 0]))), vars(resolve(bonds[::-2])))
    failures = terms.unsupported(debts, "Mine", (terms.CALL, terms.CONTINUOUS, terms.PERPETUAL))
    assert {row: one.column for row, one in failures.items()} == {
        0: "put_schedule",
        2: "call_style",
    }
    assert not terms.unsupported(
        debts.without_options(), "Mine", (terms.CONTINUOUS, terms.PERPETUAL)
    )


def test_a_make_whole_call_has_no_value():
    bond = rd.FixedRateBond(100, 0.08, 5, call_schedule={1: 100}, call_style="make-whole")
    model = rd.Geske(rd.Firm(300, 0.2), 0.03)
    assert model.value(bond).debt == model.value(rd.FixedRateBond(100, 0.08, 5)).debt
