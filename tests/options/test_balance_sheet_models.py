"""Refinanced calls and puts, under Geske and as Merton's fallback."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy.signal import fftconvolve

import riskydebt as rd

FIRM, RATE = rd.Firm(230, 0.3, dividend_yield=0.01), 0.04


def by_convolution(valuation, coupon, years, calls, puts, ahead):
    """A junior annual bond of 100 on a fine even grid. `ahead` is the senior claim on each date."""
    step = 5e-4
    assets = FIRM.assets * np.exp(step * np.arange(-14000, 14001))
    moves = step * np.arange(-5000, 5001) - (RATE - 0.01 - FIRM.volatility**2 / 2)
    density = np.exp(-0.5 * (moves / FIRM.volatility) ** 2)
    value = np.full(len(assets), 100.0)
    for year in range(years, 0, -1):
        value = np.clip(value, puts.get(year, 0), calls.get(year, np.inf)) + coupon
        alive = np.clip(np.log(assets / valuation.killing_prices[year - 1]) / step + 0.5, 0, 1)
        value = alive * value + (1 - alive) * np.clip(assets - ahead[year - 1], 0, 100 + coupon)
        value = fftconvolve(np.pad(value, 5000, "edge"), density[::-1] / density.sum(), "valid")
        value *= np.exp(-RATE)
    return value[14000]


@pytest.mark.parametrize(
    ("calls", "puts"),
    [({1: 104, 3: 101, 5: 100}, {}), ({4: 102, 6: 100}, {}), ({}, {3: 100}), ({5: 100}, {2: 98})],
)
def test_geske_against_a_fine_grid(calls, puts):
    senior = rd.FixedRateBond(60, 0.03, 4, 1, seniority=0)
    junior = {"face": 100, "coupon": 0.06, "maturity": 8, "frequency": 1, "seniority": 1}
    options = {"call_schedule": calls or None, "put_schedule": puts or None}
    style = {"call_style": "european"} if calls else {}
    model = rd.Geske(FIRM, RATE)
    straight = model.value([senior, rd.FixedRateBond(**junior)])
    found = model.value([senior, rd.FixedRateBond(**junior, **options, **style)])
    ahead = [61.8] * 4 + [0] * 4
    assert by_convolution(straight, 6, 8, {}, {}, ahead) == pytest.approx(
        straight.instruments[1].value, abs=1e-3
    )
    expected = by_convolution(straight, 6, 8, calls, puts, ahead)
    assert abs(expected - straight.instruments[1].value) > 1
    assert found.instruments[1].value == pytest.approx(expected, abs=0.005)
    # Nothing else moves, but for the equity that holds the options.
    assert np.array_equal(found.killing_prices, straight.killing_prices)
    assert found.instruments[0].value == straight.instruments[0].value
    assert found.risk_neutral.expected_yield == pytest.approx(RATE)
    assert found.equity + found.debt == pytest.approx(FIRM.assets)


def test_a_callable_zero_is_the_assets_less_an_american_call_under_both_models():
    """Its own value is least under either rule, and Merton's first has a solver of its own."""
    zero = rd.ZeroCouponBond(100, 6, call_schedule={1: 72, 3: 82})
    firm = rd.Firm(170, 0.3)
    found = rd.Geske(firm, RATE).value(zero).instruments[0]
    other = rd.Merton(firm, RATE).value(zero).instruments[0]
    assert other.option_value > 0.05
    for figure, error in ("value", 0.005), ("option_value", 0.005), ("oas", 2e-5), ("cs01", 2e-4):
        assert getattr(found, figure) == pytest.approx(getattr(other, figure), abs=error)


@pytest.mark.parametrize("first", [0, 1, 4])
def test_mertons_two_rules_agree_on_a_firms_one_callable_bond(first):
    model = rd.Merton(rd.Firm(260, 0.25, dividend_yield=0.01), RATE)
    loan = rd.FixedRateBond(40, 0.05, 5.25, seniority=1)
    terms = {"face": 100, "coupon": 0.07, "maturity": 9, "call_schedule": {first: 108, 6: 100}}
    paid_out = model.value([rd.FixedRateBond(**terms), loan]).instruments[0]
    with pytest.warns(rd.PricingWarning, match="only American calls .* refinanced"):
        valuation = model.value([rd.FixedRateBond(**terms, put_schedule={0.5: 10}), loan])
    found = valuation.instruments[0]
    assert found.option_value > 2
    assert found.value == pytest.approx(paid_out.value, abs=0.01)
    assert found.dv01 == pytest.approx(paid_out.dv01, rel=0.02, abs=2e-4)
    with pytest.raises(rd.InputError, match="paid out of the assets"):
        found.call_boundary  # noqa: B018


def test_merton_falls_back_for_seven_calls_that_matter():
    model = rd.Merton(rd.Firm(1500, 0.25), RATE)
    terms = [(100, 0.08, 6 + k / 2) for k in range(7)]
    with pytest.warns(rd.PricingWarning, match="more than 6 of the firm's bonds"):
        found = model.value([rd.FixedRateBond(*t, call_schedule={2: 100}) for t in terms])
    for k in (0, 6):
        alone = [
            rd.FixedRateBond(*t, call_schedule={2: 100} if j == k else None)
            for j, t in enumerate(terms)
        ]
        assert found.instruments[k].value == pytest.approx(
            model.value(alone).instruments[k].value, abs=0.01
        )


@pytest.mark.parametrize("model", [rd.Geske, rd.Merton])
def test_the_styles_are_in_order(model):
    def value(**terms):
        return model(FIRM, RATE).value(rd.FixedRateBond(100, 0.07, 7, **terms)).debt

    styles = [
        value(call_schedule={2: 101}, call_style=s) for s in ("american", "bermudan", "european")
    ]
    assert (np.diff([*styles, value(), value(put_schedule={3: 100})]) > 0.01).all()


def test_a_floaters_call_and_put_at_par_redeem_it():
    model = rd.Geske(rd.Firm(1e5, 0.2), rd.ZeroCurve([1, 10], [0.03, 0.05]))
    options = {"call_schedule": {3: 100}, "put_schedule": {3: 100}}
    long = model.value(rd.FloatingRateNote(100, 8, margin=0.01, **options)).instruments[0]
    short = model.value(rd.FloatingRateNote(100, 3, margin=0.01)).instruments[0]
    assert long.value == pytest.approx(short.value, abs=1e-4)
    assert long.dv01 == pytest.approx(short.dv01, abs=1e-5)


def test_the_equitys_volatility_has_the_options_in_it():
    bond = rd.FixedRateBond(100, 0.08, 8, call_schedule={2: 100})
    at = [rd.Geske(rd.Firm(200 * up, 0.3), RATE).value(bond) for up in (0.999, 1, 1.001)]
    elasticity = (at[2].equity - at[0].equity) / 0.002 / at[1].equity
    assert at[1].equity_volatility == pytest.approx(0.3 * elasticity, rel=1e-3)
    with pytest.raises(rd.InputError, match="refinanced has none of its own"):
        at[1].instruments[0].risk_neutral  # noqa: B018


@pytest.mark.parametrize("model", [rd.Geske, rd.Merton])
def test_a_safe_bond_that_is_called_today_has_no_option_adjusted_spread(model):
    bond = rd.FixedRateBond(100, 0.09, 5, call_schedule={0: 100})
    found = model(rd.Firm(2000, 0.2), RATE).value(bond).instruments[0]
    assert found.value == pytest.approx(100)
    assert found.oas == pytest.approx(0, abs=1e-4)


def test_geskes_greeks_are_those_of_revaluing():
    def at(assets=230.0, volatility=0.3, rate=RATE):
        debts = [
            rd.FixedRateBond(100, 0.07, 8, call_schedule={3: 100}),
            rd.AnnuityLoan(40, 0.05, 5),
        ]
        return rd.Geske(rd.Firm(assets, volatility), rate).value(debts).instruments[0]

    found = at()
    assert found.delta == pytest.approx((at(232.3).value - at(227.7).value) / 2, rel=0.01)
    assert found.vega == pytest.approx(at(230, 0.305).value - at(230, 0.295).value, rel=0.01)
    assert found.dv01 == pytest.approx((at(rate=0.039).value - at(rate=0.041).value) / 20, rel=0.01)


@pytest.mark.parametrize(
    "make", [rd.PerpetualBond, partial(rd.FixedRateBond, maturity=20, frequency="continuous")]
)
def test_a_continuous_coupon_is_the_same_under_both_of_mertons_rules(make):
    model, terms = rd.Merton(rd.Firm(300, 0.25), RATE), {"call_schedule": {5: 100}}
    paid_out = model.value(make(100, 0.07, **terms)).debt
    refinanced = model.value(make(100, 0.07, put_schedule={0.5: 10}, **terms)).debt
    assert refinanced == pytest.approx(paid_out, abs=0.01)


def test_one_bonds_call_is_no_part_of_anothers_option_value():
    model = rd.Merton(rd.Firm(420, 0.3), RATE)
    dear = rd.FixedRateBond(100, 0.11, 6, call_schedule={1: 100})
    idle = rd.FixedRateBond(100, 0.03, 8, call_schedule={7: 100})
    both = model.value([dear, idle]).instruments
    alone = model.value([dear, replace(idle, call_schedule=None)]).instruments
    assert both[1].option_value == pytest.approx(0, abs=1e-6)
    assert both[0].option_value == pytest.approx(alone[0].option_value, abs=0.01)
