"""Sensitivities, calibration, refusals and the behaviour of results."""

import dataclasses
import pickle

import numpy as np
import pytest

import riskydebt as rd

DEBTS = [
    rd.FixedRateBond(30, 0.05, 7.3),
    rd.AnnuityLoan(25, 0.06, 4, seniority=1),
    rd.ZeroCouponBond(15, 12, seniority=1),
]


@pytest.mark.parametrize("options", [{}, {"dividends": "published"}, {"liquidity_spread": 0.01}])
def test_greeks_against_central_differences(options):
    def value(assets=1.0, volatility=0.0, rate=0.0):
        curve = rd.ZeroCurve([1, 10], [0.02 + rate, 0.045 + rate])
        return rd.Geske(rd.Firm(100 * assets, 0.25 + volatility, 0.02), curve, **options).value(
            DEBTS
        )

    def slopes(name, centre, step):
        up, down = value(**{name: centre + step}), value(**{name: centre - step})
        pairs = zip(up.instruments, down.instruments, strict=True)
        return np.array([*(a.value - b.value for a, b in pairs), up.equity - down.equity]) / (
            2 * step
        )

    v = value()
    delta = slopes("assets", 1, 1e-4)
    for greek, expected in [
        ("delta", 0.01 * delta),
        ("vega", 0.01 * slopes("volatility", 0, 3e-5)),
        ("dv01", -1e-4 * slopes("rate", 0, 1e-5)),
    ]:
        ours = [getattr(debt, greek) for debt in v.instruments]
        np.testing.assert_allclose(ours, expected[:-1], rtol=2e-5)
    assert v.equity_volatility == pytest.approx(0.25 * delta[-1] / v.equity, rel=1e-6)
    assert v.debt_volatility == pytest.approx(0.25 * delta[:-1].sum() / v.debt, rel=1e-6)


def test_the_vega_of_very_safe_debt_keeps_its_digits():
    debt = rd.Geske(rd.Firm(100, 0.1), 0.03).value(rd.ZeroCouponBond(30, 2)).instruments[0]
    exact = 0.01 * rd.merton.sensitivities(100, 0.1, 30, 2, 0.03).volatility
    assert -1e-15 < exact < 0
    assert debt.vega == pytest.approx(exact, rel=1e-4, abs=0)


def test_a_liquidity_spread_only_discounts():
    plain, wide = (
        rd.Geske(rd.Firm(100, 0.3), 0.03, liquidity_spread=s).value(DEBTS) for s in (0, 0.01)
    )
    assert wide.equity == plain.equity
    assert wide.risk_neutral.cumulative_pd.tolist() == plain.risk_neutral.cumulative_pd.tolist()
    for debt in wide.instruments:
        assert debt.risk_neutral.expected_yield == pytest.approx(0.04, abs=1e-12)


def test_a_drift_and_a_beta_say_the_same():
    by_drift, by_beta = (
        rd.Geske(rd.Firm(100, 0.3, market_drift=0.07, **given), 0.03).value(DEBTS)
        for given in ({"drift": 0.09}, {"beta": 1.5})
    )
    np.testing.assert_allclose(by_drift.real_world.marginal_pd, by_beta.real_world.marginal_pd)
    assert by_drift.equity_beta == pytest.approx(by_beta.equity_beta)
    assert by_drift.debt_drift == pytest.approx(by_beta.debt_drift)


@pytest.mark.parametrize("leverage", [0.01, 0.4, 1.0, 1.3, 2.0])
@pytest.mark.parametrize(("volatility", "assets"), [(0.03, 1.0), (0.12, 1e6), (0.8, 1e14)])
@pytest.mark.parametrize("dividend_yield", [0, 0.02])
def test_round_trips_through_equity(leverage, volatility, assets, dividend_yield):
    debts = [rd.FixedRateBond(assets * leverage / 2, 0.03, years, 1) for years in (6, 15)]
    v = rd.Geske(rd.Firm(assets, volatility, dividend_yield, beta=0.7), 0.04).value(debts)
    firm = rd.calibration.implied_firm(
        v.equity,
        v.equity_volatility,
        debts,
        0.04,
        dividend_yield=dividend_yield,
        equity_beta=v.equity_beta,
    )
    assert (firm.assets, firm.volatility, firm.beta) == pytest.approx(
        (assets, volatility, 0.7), rel=1e-6
    )


@pytest.mark.parametrize("firm", [rd.Firm(100, 0.4), rd.Firm(100, 0.01, 0.1)])
def test_round_trips_when_the_riskless_debt_dwarfs_the_assets(firm):
    bond = rd.FixedRateBond(150, 0.05, 100, 1)
    v = rd.Geske(firm, -0.02).value(bond)
    found = rd.calibration.implied_firm(
        v.equity, v.equity_volatility, bond, -0.02, dividend_yield=firm.dividend_yield
    )
    assert (found.assets, found.volatility) == pytest.approx((100, firm.volatility), rel=1e-7)


def test_equity_that_no_firm_explains_is_refused():
    with pytest.raises(rd.InputError, match=r"no asset volatility from 0\.001 to 5 gives"):
        rd.calibration.implied_firm(1, 0.01, rd.FixedRateBond(100, 0.05, 5), 0.04)


MODEL = rd.Geske(rd.Firm(100, 0.2), 0.03)


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: rd.Firm(np.nan, 0.2), "assets: nan is not a finite number"),
        (lambda: rd.Firm(-1, 0.2), "assets: -1 is out of range"),
        (lambda: rd.Firm(100, 25), r"volatility: 25 .* 0\.25 for 25%"),
        (lambda: rd.Firm(100, 0.2, drift=0.1, beta=1, market_drift=0.1), "leave out drift"),
        (lambda: rd.Geske(MODEL.firm, np.inf), "rate: inf is not a finite number"),
        (lambda: rd.Geske(MODEL.firm, rd.Vasicek(0.04, 0.05, 1, 0.01)), "rate: Vasicek"),
        (lambda: rd.Geske(MODEL.firm, 0.03, dividends="none"), "use one of exact, published"),
        (lambda: MODEL.value(rd.PerpetualBond(100, 0.05)), "can't price a perpetual"),
        (lambda: MODEL.value([DEBTS[0], rd.PerpetualBond(10, 0.05)]), r"\[1\].*perpetual"),
        (lambda: MODEL.value(DEBTS).real_world, "give Firm a drift"),
        (lambda: MODEL.value(DEBTS).equity_beta, "give Firm a beta"),
        (
            lambda: MODEL.value(rd.ScheduledDebt(50 + 1e-7 * np.arange(2000), 0, 0.01)),
            "merge the dates that are closest",
        ),
    ],
)
def test_refusals(work, message):
    with pytest.raises(rd.InputError, match=message):
        work()


def test_results_are_immutable_and_picklable():
    v = pickle.loads(pickle.dumps(MODEL.value(DEBTS)))
    assert v.instruments[1].vega == MODEL.value(DEBTS).instruments[1].vega
    with pytest.raises(dataclasses.FrozenInstanceError):
        v.equity = 0
    for array in (v.killing_prices, v.times, v.risk_neutral.survival):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
