import math
from dataclasses import replace

import numpy as np
import pytest
from jump_references import euler

import riskydebt as rd

FIRM = rd.Firm(100, 0.22)
CURVE = rd.ZeroCurve([0.004, 0.25, 1, 2, 7, 30], [0.05, 0.052, 0.04, 0.035, 0.041, 0.05])
MODEL = rd.JumpDiffusion(FIRM, CURVE, 45, 0.4, 0.3, 0.1, 0.3, 0.01, liquidity_spread=0.003)
BOND = rd.FixedRateBond(100, 0.06, 11.3, writedown=0.6)


def by_sums(model, rates, times, interest, principal, writedown):
    """Stieltjes sums on a fine grid that has the curve's kinks."""

    def discount(t):
        return rates.discount(t) * np.exp(-model.liquidity_spread * t)

    grid = np.unique([*times[-1] * np.linspace(0, 1, 20_001) ** 3, *times, *CURVE.times[:-1]])
    middles = (grid[1:] + grid[:-1]) / 2
    owed = (principal * (times > middles[:, None])).sum(axis=1)
    claimed = np.sum(owed * discount(middles) * np.diff(model.default_probability(grid)))
    paid = (interest + principal) * discount(times) * (1 - model.default_probability(times))
    return paid.sum() + (1 - writedown) * claimed


@pytest.mark.parametrize("rates", [CURVE, rd.Vasicek(0.02, 0.06, 0.3, 0.02)])
@pytest.mark.parametrize("barrier", [10, 70, 99.7])
def test_a_sinking_debt_on_a_curve(rates, barrier):
    model = replace(MODEL, rate=rates, barrier=barrier)
    times, principal = np.array([0.002, 0.7, 3.0, 12.4]), np.array([10.0, 0, 30, 60])
    interest = np.array([1.0, 4, 9, 20])
    debt = rd.ScheduledDebt(times=times, interest=interest, principal=principal, writedown=0.55)
    expected = by_sums(model, rates, times, interest, principal, 0.55)
    assert model.value(debt).debt == pytest.approx(expected, abs=2e-6)


def test_a_steep_default_time_is_integrated_as_closely():
    model = rd.JumpDiffusion(rd.Firm(2, 0.02), 0.08, 1, 0.05, 0.5, 0.25, 0.5, -0.2)
    drift = -0.2 - 0.02**2 / 2 - 0.05 * (0.5 / 3 - 0.5 / 3)
    for years in (3.2, 3.5, 9):
        whole, nothing = model.value(
            [rd.ZeroCouponBond(1, years, writedown=w) for w in (0, 1)]
        ).instruments
        expected = euler(years, math.log(2), drift, 0.02, 0.05, 0.5, 4, 2, rate=0.08)
        assert whole.value - nothing.value == pytest.approx(expected, abs=5e-9)


@pytest.mark.parametrize("rate", [0.001, 0.05])
def test_a_perpetual_without_jumps_is_lelands(rate):
    model = rd.JumpDiffusion(rd.Firm(100, 0.2), rate, 50, 0, growth=rate)
    at_default = 2 ** (-2 * rate / 0.2**2)
    expected = 6 / rate * (1 - at_default) + 40 * at_default
    found = model.value(rd.PerpetualBond(100, 0.06, writedown=0.6)).instruments[0]
    assert found.value == pytest.approx(expected, rel=2e-8)
    assert found.riskless_value == pytest.approx(6 / rate, rel=1e-10)


def test_a_perpetual_needs_positive_rates():
    with pytest.raises(rd.InputError, match="no finite riskless value"):
        replace(MODEL, rate=0.0).value(rd.PerpetualBond(100, 0.06, writedown=0.6))


def test_random_rates_price_as_their_curve_does():
    random = replace(MODEL, rate=rd.HullWhite(CURVE, 0.05, 0.015))
    assert random.value(BOND).debt == pytest.approx(MODEL.value(BOND).debt, rel=1e-14)


def test_a_safe_floater_is_worth_what_it_is_under_longstaff_schwartz():
    rates, note = (
        rd.Vasicek(0.03, 0.05, 0.2, 0.01),
        rd.FloatingRateNote(100, 0.01, 5, writedown=0.5),
    )
    expected = rd.LongstaffSchwartz(FIRM, rates, 1e-9).value(note).debt
    assert rd.JumpDiffusion(FIRM, rates, 1e-9).value(note).debt == pytest.approx(expected, 1e-12)


def test_a_firm_in_default_pays_its_recovery_at_once():
    found = replace(MODEL, barrier=101).value(BOND).instruments[0]
    assert (found.value, found.default_probability, found.jump_to_default) == (40, 1, 0)


def test_short_spreads_tend_to_the_hazard_times_the_writedown():
    model = rd.JumpDiffusion(FIRM, 0.0, 40)
    assert model.spread_curve(1e-5, 0.6) == pytest.approx(0.06 * 0.4 ** (1 / 0.6), rel=5e-3)


@pytest.mark.parametrize("up_probability", [0, 0.3, 1])
@pytest.mark.parametrize("debt", [BOND, rd.FloatingRateNote(100, 0.01, 6, writedown=0.5)])
def test_greeks_match_revaluation(debt, up_probability):
    model, bump = replace(MODEL, up_probability=up_probability), 1e-4

    def slope(moved):
        return (moved(bump).value(debt).debt - moved(-bump).value(debt).debt) / (2 * bump)

    found = model.value(debt).instruments[0]
    delta = slope(lambda h: replace(model, firm=rd.Firm(100 * (1 + h), 0.22)))
    vega = slope(lambda h: replace(model, firm=rd.Firm(100, 0.22 + h)))
    rho = slope(lambda h: replace(model, rate=CURVE.shifted(h)))
    expected = [delta / 100, vega / 100, -rho / 1e4]
    assert [found.delta, found.vega, found.dv01] == pytest.approx(expected, rel=1e-5)


def test_the_short_rates_duration_fades_with_reversion():
    def valued(rate):
        return replace(MODEL, rate=rd.Vasicek(rate, 0.05, 0.4, 0.01)).value(BOND).instruments[0]

    expected = math.log(valued(0.0299).value / valued(0.0301).value) / 2e-4
    assert valued(0.03).rate_duration == pytest.approx(expected, rel=1e-6)


def test_the_real_world_adds_the_risk_premium_to_the_growth():
    model = rd.JumpDiffusion(rd.Firm(100, 0.2, drift=0.09), 0.04, 50)
    expected = replace(model, growth=0.05).default_probability([1, 7])
    assert model.value(BOND).real_world.at([1, 7]) == pytest.approx(expected, abs=1e-10)


def book(**more):
    bonds = {"issuer": list("AAABB"), "face": [100] * 5, "coupon": [0.06] * 5}
    return bonds | {"maturity": [2, 6, 11.3, 4, 30], "writedown": [0.6] * 5} | more


def test_a_book_agrees_with_the_class_and_keeps_issuers_apart():
    firms = {"barrier_ratio": [2.5] * 3 + [1.3] * 2, "asset_volatility": [0.22] * 3 + [0.02] * 2}
    both = book(**firms, growth=[0] * 3 + [-0.1] * 2)
    options = {"date": "2025-12-18", "rate": CURVE, "model": "jump-diffusion", "greeks": True}
    together = rd.revalue(both, **options)
    alone = rd.revalue({name: cells[:3] for name, cells in both.items()}, **options)
    for name in ("value", "vega", "pd_maturity", "convexity"):
        assert together[name].to_pylist()[:3] == alone[name].to_pylist()
    expected = rd.JumpDiffusion(FIRM, CURVE, 40).value(BOND).debt
    assert together["value"][2].as_py() == pytest.approx(expected, rel=1e-12)


def test_fit_recovers_the_parameters():
    options = {"date": "2025-12-18", "rate": CURVE, "model": "jump-diffusion"}
    true = rd.revalue(book(), set={"barrier_ratio": 2.2, "asset_volatility": 0.18}, **options)
    priced = book(market_price=true["clean_price"].to_pylist())
    found = rd.revalue(priced, fit="barrier_ratio,asset_volatility", **options)
    assert found["barrier_ratio"].to_pylist() == pytest.approx([2.2] * 5, rel=1e-3)
    assert found["asset_volatility"].to_pylist() == pytest.approx([0.18] * 5, rel=1e-3)
