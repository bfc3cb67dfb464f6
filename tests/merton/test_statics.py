from dataclasses import asdict

import numpy as np
import pytest
import QuantLib as ql

import riskydebt as rd

FIGURES = {
    "debt": rd.merton.debt_value,
    "equity": rd.merton.equity_value,
    "spread": rd.merton.spread,
    "relative_risk": rd.merton.relative_risk,
    "debt_volatility": rd.merton.debt_volatility,
}
FACES = np.array([20.0, 70, 110, 300])
CURVE = rd.ZeroCurve([1, 10], [0.01, 0.05])


@pytest.mark.parametrize("of", FIGURES)
@pytest.mark.parametrize("payout", [0.0, 0.03])
@pytest.mark.parametrize("rate", [0.04, CURVE])
def test_every_derivative_agrees_with_differences(of, payout, rate):
    firm = {"assets": 100, "volatility": 0.3, "face": FACES, "maturity": 4, "rate": rate}

    def moved(name, step):
        new = CURVE.shifted(step) if firm[name] is CURVE else firm[name] + step
        return FIGURES[of](**firm | {name: new}, dividend_yield=payout)

    for name, slope in asdict(
        rd.merton.sensitivities(**firm, dividend_yield=payout, of=of)
    ).items():
        step = 1e-3 if name in ("assets", "face") else 1e-5
        difference = (moved(name, step) - moved(name, -step)) / (2 * step)
        np.testing.assert_allclose(slope, difference, rtol=1e-6, err_msg=name)


def test_the_signs_that_merton_derives():
    def signs(of):
        slopes = asdict(rd.merton.sensitivities(100, 0.3, FACES, 4, 0.0, of=of))
        return {name: np.sign(slope).tolist() for name, slope in slopes.items()}

    up, down = [1] * 4, [-1] * 4
    assert list(signs("debt").values()) == [up, down, up, down, down]  # (15)
    for of in ("spread", "debt_volatility"):  # (23), (24), (26); (27), (28), (30)
        assert [signs(of)[name] for name in ("face", "volatility", "rate")] == [up, up, down]
    assert signs("spread")["maturity"][2:] == [-1, -1]  # (25), for d > 1
    assert signs("debt_volatility")["maturity"] == [1, 1, -1, -1]  # (29)
    assert signs("relative_risk")["face"] == up  # (32)
    assert signs("relative_risk")["volatility"] == [1, 1, -1, -1]  # (33)


def test_relative_risk_is_a_half_at_the_watershed_and_in_the_limit():
    np.testing.assert_allclose(rd.merton.relative_risk(100, [0.01, 0.3, 2], 100, 7, 0), 0.5)
    np.testing.assert_allclose(rd.merton.relative_risk(100, 5, FACES, 200, 0), 0.5, atol=1e-3)


def test_required_returns_against_leverage():
    returns = rd.merton.required_returns(100, 0.3, np.geomspace(1, 3000, 60), 4, 0.03, drift=0.1)
    leverage = returns.debt_to_equity
    average = (returns.equity + leverage * returns.debt) / (1 + leverage)
    np.testing.assert_allclose(average, 0.1)  # Modigliani and Miller
    assert returns.debt[[0, -1]] == pytest.approx([0.03, 0.1], abs=1e-6)
    assert (np.diff(returns.debt) > 0).all()
    slopes = np.diff(returns.equity) / np.diff(leverage)
    assert slopes[0] == pytest.approx(0.07)
    assert (np.diff(slopes) < 1e-12).all()


def test_an_unknown_figure_is_refused():
    with pytest.raises(rd.InputError, match=r"of: 'yield' .* debt, equity, spread"):
        rd.merton.sensitivities(100, 0.3, 70, 4, 0.03, of="yield")


@pytest.mark.parametrize(("kind", "side"), [("call", ql.Option.Call), ("put", ql.Option.Put)])
@pytest.mark.parametrize(("face", "strike", "days"), [(70, 40, 365), (120, 5, 73), (30, 90, 1095)])
def test_equity_options_against_quantlib(kind, side, face, strike, days):
    today, count = ql.Settings.instance().evaluationDate, ql.Actual365Fixed()
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(100)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, 0.04, count)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.3, count)),
    )
    option = ql.CompoundOption(
        ql.PlainVanillaPayoff(side, strike),
        ql.EuropeanExercise(today + days),
        ql.PlainVanillaPayoff(ql.Option.Call, face),
        ql.EuropeanExercise(today + 5 * 365),
    )
    option.setPricingEngine(ql.AnalyticCompoundOptionEngine(process))
    found = rd.merton.equity_option(
        100, 0.3, face, 5, 0.04, strike=strike, expiry=days / 365, kind=kind
    )
    # QuantLib's engine takes Drezner's bivariate normal, good to six digits.
    assert found == pytest.approx(option.NPV(), abs=1e-4)


@pytest.mark.parametrize(("kind", "sign"), [("call", 1), ("put", -1)])
def test_equity_options_with_dividends_on_a_curve(kind, sign):
    z = np.linspace(-9, 9, 200_001)
    near, far = -CURVE.log_discounts(np.array([2.0, 5.0]))
    assets = 100 * np.exp(near - (0.02 + 0.045) * 2 + 0.3 * np.sqrt(2) * z)
    equity = rd.merton.equity_value(assets, 0.3, 70, 3, (far - near) / 3, dividend_yield=0.02)
    payoff = np.average(np.maximum(sign * (equity - 45), 0), weights=np.exp(-z * z / 2))
    terms = {"strike": 45, "expiry": 2, "kind": kind, "dividend_yield": 0.02}
    found = rd.merton.equity_option(100, 0.3, 70, 5, CURVE, **terms)
    assert found == pytest.approx(np.exp(-near) * payoff, rel=1e-8)


def test_an_option_may_expire_with_the_debt_but_not_after():
    found = rd.merton.equity_option(100, 0.3, 70, 5, 0.04, strike=[20, 40], expiry=5)
    np.testing.assert_allclose(found, rd.merton.equity_value(100, 0.3, [90, 110], 5, 0.04))
    with pytest.raises(rd.InputError, match="expiry: 6 is after"):
        rd.merton.equity_option(100, 0.3, 70, 5, 0.04, strike=20, expiry=[1, 6])


def test_equity_volatility_rises_with_leverage():
    firm = (100, 0.3, FACES, 4, 0.03)
    leverage = rd.merton.debt_value(*firm) / 100
    delta = rd.normal_cdf(rd.merton.distance_to_default(*firm) + 0.3 * 2)
    found = rd.merton.equity_volatility(*firm)
    np.testing.assert_allclose(found, 0.3 * delta / (1 - leverage))
    assert (np.diff(found) > 0).all()


def test_short_spreads_vanish():
    firms = (100, 0.2, [[45], [70]], [1 / 52, 1 / 12, 1], 0.05)
    for figure in (rd.merton.spread(*firms), rd.merton.default_probability(*firms)):
        assert (np.diff(figure) > 0).all()
        assert ((figure[:, 0] > 0) & (figure[:, 0] < 1e-30)).all()
