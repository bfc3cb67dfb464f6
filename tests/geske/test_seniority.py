import numpy as np
import pytest
from geske_quadrature import claims

import riskydebt as rd

MODEL = rd.Geske(rd.Firm(100, 0.35, 0.01), rate=0.03)


def test_two_zeros_of_one_maturity_are_a_difference_of_calls():
    zeros = [rd.ZeroCouponBond(50, 4, seniority=1), rd.ZeroCouponBond(40, 4, seniority=0)]
    junior, senior = rd.Geske(rd.Firm(100, 0.35), 0.03).value(zeros).instruments
    low, high = rd.merton.equity_value(100, 0.35, [40, 90], 4, 0.03)
    assert senior.value == pytest.approx(100 - low, rel=1e-12)
    assert junior.value == pytest.approx(low - high, rel=1e-12)


def test_seniority_moves_value_between_debts_and_nowhere_else():
    level, ranked = (
        MODEL.value(
            [rd.FixedRateBond(25, 0.06, t, seniority=k * step) for k, t in enumerate((9, 6.3, 3))]
        )
        for step in (0, 5)
    )
    assert ranked.debt == pytest.approx(level.debt, rel=1e-13)
    assert ranked.equity == pytest.approx(level.equity, rel=1e-13)
    assert ranked.instruments[0].value > level.instruments[0].value + 0.5
    assert ranked.instruments[2].value < level.instruments[2].value - 0.5


def test_coupon_debt_against_a_simulation():
    debts = [
        {
            "times": np.arange(1.0, n + 1) - early,
            "interest": np.full(n, 2.0),
            "principal": 28.0 * (np.arange(n) == n - 1),
        }
        for n, early in [(5, 0), (4, 0.5), (2, 0)]
    ]
    v = MODEL.value([rd.ScheduledDebt(**debt, seniority=rank) for rank, debt in enumerate(debts)])
    rng, paths = np.random.default_rng(7), 400_000
    assets, alive, values = np.full(paths, 100.0), np.ones(paths, bool), np.zeros((3, paths))
    for time, step, killing_price in zip(
        v.times, np.diff(v.times, prepend=0), v.killing_prices, strict=True
    ):
        assets *= np.exp((0.02 - 0.35**2 / 2) * step + 0.35 * step**0.5 * rng.normal(size=paths))
        left = assets * (alive & (assets < killing_price))
        alive &= assets >= killing_price
        owed = [claims(debt, np.array([time]))[0] for debt in debts]
        premiums = [
            max((debt["interest"] + debt["principal"]) @ later - claim, 0)
            for debt, claim in zip(debts, owed, strict=True)
            for later in [np.exp(0.03 * (time - debt["times"])) * (debt["times"] >= time)]
        ]
        surplus = np.maximum(left - sum(owed), 0) / max(sum(premiums), 1e-300)
        for rank, debt in enumerate(debts):
            taken = np.minimum(left, owed[rank])
            left, taken = left - taken, taken + surplus * premiums[rank]
            due = (debt["interest"] + debt["principal"]) @ (debt["times"] == time)
            values[rank] += np.exp(-0.03 * time) * (taken + due * alive)
    for debt, simulated in zip(v.instruments, values, strict=True):
        assert abs(debt.value - simulated.mean()) < 4 * simulated.std() / paths**0.5


@pytest.mark.parametrize("senior", [150, 250, 300])
def test_a_nearly_worthless_junior_debt_keeps_its_relative_accuracy(senior):
    zeros = [rd.ZeroCouponBond(senior, 1), rd.ZeroCouponBond(100, 1, seniority=2)]
    junior = rd.Geske(rd.Firm(100, 0.1), 0).value(zeros).instruments[1]
    strikes = [senior, senior + 100]
    calls = rd.merton.equity_value(100, 0.1, strikes, 1, 0) * [1, -1]
    volatilities = rd.merton.equity_volatility(100, 0.1, strikes, 1, 0)
    assert junior.value == pytest.approx(calls.sum(), rel=1e-9, abs=0)
    assert junior.volatility == pytest.approx(calls @ volatilities / calls.sum(), rel=1e-6)
