"""The classes and the columnar pricer: identities, greeks, edges and refusals."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from batches import batch_of
from passage_references import PAPER_RATES, STEEP_CURVE, coupon_value, model

import riskydebt as rd
from riskydebt.instruments.resolve import resolve
from riskydebt.models.longstaff_schwartz.engine import LongstaffSchwartzEngine

BOND = rd.FixedRateBond(100, 0.06, 12.3, writedown=0.5)
NOTE = rd.FloatingRateNote(100, 4, margin=0.01, index_tenor=0.5, writedown=0.6)
HULL_WHITE = rd.HullWhite(STEEP_CURVE, 0.1, 0.01)
both = pytest.mark.parametrize("method", ["published", "exact"])


def values(firm, debts=(BOND, NOTE)):
    return np.array([debt.value for debt in firm.value(debts).instruments])


def with_firm(firm, **changes):
    return replace(firm, firm=replace(firm.firm, **changes))


@both
@pytest.mark.parametrize(
    "debt",
    [
        BOND,
        rd.AnnuityLoan(100, 0.05, 8, seniority="senior"),
        rd.ConstantPrincipalLoan(100, 0.05, 8, writedown=-0.2),
        rd.ScheduledDebt([0.3, 2, 9], [1, 0, 4], [0, 50, 50], writedown=1),
    ],
)
def test_a_fixed_schedule_is_a_sum_of_zeros(method, debt):
    firm, flows = model(method=method), resolve(debt)
    found = firm.value(debt).instruments[0]
    kept = [1 - found.writedown * firm.default_probability(time) for time in flows.times]
    promised = (flows.interest + flows.principal) * PAPER_RATES.discount(flows.times)
    assert found.value == pytest.approx(promised @ kept, abs=1e-6)
    assert found.expected_loss == pytest.approx(found.riskless_value - found.value, abs=1e-12)


def test_seniority_names_stand_for_altmans_writedowns():
    zeros = [rd.ZeroCouponBond(1, 5, seniority=name) for name in ("secured", "senior")]
    assert [zero.writedown for zero in model().value(zeros).instruments] == [0.395, 0.477]


@both
def test_hull_white_reprices_the_curve(method):
    zeros = [rd.ZeroCouponBond(1, years, writedown=0) for years in (0.2, 3, 10, 25)]
    found = values(model(rate=HULL_WHITE, method=method), zeros)
    assert found == pytest.approx(STEEP_CURVE.discount([0.2, 3, 10, 25]), rel=1e-15)


@both
def test_a_curve_or_a_number_is_a_short_rate_without_volatility(method):
    flat = values(model(rate=0.04, method=method))
    for rate in (rd.ZeroCurve([1, 7], [0.04, 0.04]), rd.Vasicek(0.04, 0.04, 1, 1e-13)):
        assert values(model(rate=rate, method=method)) == pytest.approx(flat, abs=1e-6)
    nearly = values(model(rate=rd.HullWhite(STEEP_CURVE, 0.3, 1e-13), method=method))
    assert values(model(rate=STEEP_CURVE, method=method)) == pytest.approx(nearly, abs=1e-6)


@both
def test_a_coupon_tied_to_a_yield_is_nearly_linear_in_the_short_rate(method):
    """The end of section III gives B(t) F / t - A(t) P / t for the continuous yield."""
    firm, tenor = model(1.5, method=method), 5
    loading = 1 - np.exp(-tenor)
    constant = np.log(PAPER_RATES.discount(tenor)) + loading * PAPER_RATES.rate

    def papers(firm):
        zero = firm.value(rd.ZeroCouponBond(1, 3, writedown=0.5)).debt
        return (loading * coupon_value(firm, 2.5, 3) - constant * zero) / tenor, zero

    # Paid once a year, that yield y gives exp(y) - 1. Without default its moments are known.
    safe, discount = papers(model(1e9, method=method))
    variance = (loading / tenor * PAPER_RATES.volatility) ** 2 * (1 - np.exp(-5)) / 2
    mean, (linear, zero) = safe / discount, papers(firm)
    growth = np.exp(mean + variance / 2)
    expected = (growth - 1 + 0.01) * zero + growth * (linear - mean * zero)
    found = coupon_value(firm, 2.5, 3, index_tenor=tenor, margin=0.01)
    assert found == pytest.approx(expected, abs=1e-9)


def test_a_current_coupon_is_a_fixed_payment():
    note = rd.FloatingRateNote(100, 0.5, current_coupon=0.07, writedown=0.5)
    bond = rd.FixedRateBond(100, 0.07, 0.5, writedown=0.5)
    assert model(1.2).value(note).debt == model(1.2).value(bond).debt


@both
@pytest.mark.parametrize("rate", [PAPER_RATES, HULL_WHITE, rd.HullWhite(0.04, 0, 0)])
def test_greeks_match_differences(method, rate):
    firm = model(1.6, 0.25, rate, 0.3, 0.01, method=method, liquidity_spread=0.004)
    bumps = {
        "delta": lambda size: with_firm(firm, assets=1.6 * np.exp(0.01 * size)),
        "vega": lambda size: with_firm(firm, volatility=0.25 + 0.01 * size),
        "dv01": lambda size: replace(firm, rate=rate.shifted(-1e-4 * size)),
    }
    for name, bumped in bumps.items():
        expected = (values(bumped(0.1)) - values(bumped(-0.1))) / 0.2
        found = [getattr(debt, name) for debt in firm.value([BOND, NOTE]).instruments]
        assert found == pytest.approx(expected, rel=3e-5, abs=1e-6), name


@both
def test_rate_duration_moves_the_short_rate_alone(method):
    firm = model(1.3, method=method)
    up, down = (values(replace(firm, rate=replace(PAPER_RATES, rate=r))) for r in (0.0405, 0.0395))
    found = [debt.rate_duration for debt in firm.value([BOND, NOTE]).instruments]
    assert found == pytest.approx((down - up) / 0.001 / values(firm), abs=1e-5)
    certain = model(1.3, rate=STEEP_CURVE, method=method).value(BOND).instruments[0]
    assert certain.rate_duration == pytest.approx(1e4 * certain.dv01 / certain.value, rel=1e-5)


@both
@pytest.mark.parametrize("ratio", [1.0, 0.3])
def test_a_firm_at_its_barrier_gets_its_recovery(method, ratio):
    for firm in (model(ratio, method=method), rd.BlackCox(rd.Firm(ratio, 0.2), 0.04, 1)):
        for debt in firm.value([BOND, NOTE]).instruments:
            assert debt.value == pytest.approx((1 - debt.writedown) * debt.riskless_value)
            assert (debt.default_probability, debt.delta, debt.vega) == (1, 0, 0)
        assert firm.default_probability([0, 1]).tolist() == [1, 1]


def test_a_liquidity_spread_only_discounts():
    zero = rd.ZeroCouponBond(1, 6, writedown=0.5)
    plain, wide = (model(liquidity_spread=s).value(zero).instruments[0] for s in (0, 0.01))
    assert wide.spread == pytest.approx(plain.spread + 0.01)
    assert wide.default_probability == plain.default_probability


def test_outlooks_under_both_measures():
    firm = with_firm(model(method="exact"), drift=0.09, dividend_yield=0.01)
    found = firm.value([BOND, NOTE])
    assert found.risk_neutral.cumulative_pd == pytest.approx(firm.default_probability(found.times))
    certain = rd.BlackCox(firm.firm, 0.09, 1).value([BOND, NOTE]).risk_neutral
    outlook = found.real_world
    assert outlook.cumulative_pd == pytest.approx(certain.cumulative_pd, rel=1e-12, abs=0)
    assert outlook.distance_to_default == pytest.approx(certain.distance_to_default)
    assert outlook.marginal_pd.cumsum() == pytest.approx(outlook.cumulative_pd)
    assert (1 - outlook.conditional_pd).cumprod() == pytest.approx(outlook.survival)


def test_shapes_yields_and_tiny_spreads():
    firm = model(4)
    grid = np.arange(6, dtype=np.int32).reshape(2, 3).T
    assert firm.default_probability(grid)[2, 1] == firm.default_probability(np.float32(5))
    assert firm.default_probability([]).shape == firm.spread_curve([], 0.5).shape == (0,)
    to_rounding = pytest.approx(0.8 * firm.default_probability(0.5), rel=1e-15, abs=0)
    assert firm.spread_curve(0.5, 0.4) == to_rounding
    zero = firm.value(rd.ZeroCouponBond(1, 9, writedown=0.5)).instruments[0]
    assert zero.riskless_yield == pytest.approx(firm.riskless_yield(9))


def test_results_pickle_and_print():
    found = pickle.loads(pickle.dumps(model(method="exact").value([BOND, NOTE])))
    assert found.debt == values(model(method="exact")).sum()
    assert "exact" in repr(found)
    assert "Cumulative PD" in found.risk_neutral._repr_html_()


@both
def test_a_firms_figures_do_not_depend_on_the_rest_of_the_book(method):
    debts = [[BOND, NOTE], [], [rd.ZeroCouponBond(1, 3), BOND], [rd.PerpetualBond(1, 0.05), NOTE]]
    each = [model(x, sigma)._firms for x, sigma in ((2, 0.2), (1.1, 0.5), (9, 0.1), (3, 0.3))]
    engine, batch = LongstaffSchwartzEngine(method), batch_of(each, debts)
    whole = engine.price(batch, PAPER_RATES, greeks=True)
    part = engine.price(batch.take(np.array([3])), PAPER_RATES, greeks=True)
    assert sorted(whole.failures) == [2, 4]
    assert whole.value[5] == part.value[1]
    assert whole.greeks.vega[5] == part.greeks.vega[1]
    assert whole.risk_neutral.pd_1y[3] == pytest.approx(
        model(9, 0.1, method=method).default_probability(1), rel=1e-2, abs=0
    )


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: model().value(rd.ZeroCouponBond(1, 5)), "writedown: is missing.*'senior'"),
        (lambda: model().value([BOND, rd.PerpetualBond(1, 0.05)]), r"\[1\].*perpetual.*Merton"),
        (lambda: model().value(BOND).real_world, "has no drift"),
        (lambda: model(method="fast"), "method: 'fast' is unknown"),
        (lambda: model(steps=0), "steps: 0"),
        (lambda: model(steps=2.5), "steps: 2.5"),
        (lambda: model(correlation=1.2), "correlation: 1.2"),
        (lambda: model(rate=4), "rate: 4"),
        (lambda: model().default_probability([1, np.nan]), r"horizon\[1\]: nan"),
        (lambda: rd.LongstaffSchwartz(200, 0.04, 100), "firm: 200 is not a Firm"),
        (lambda: rd.BlackCox(rd.Firm(2, 0.2), 0.04, 0), "BlackCox barrier: 0"),
        (lambda: rd.BlackCox(rd.Firm(2, 0.2), PAPER_RATES, 1), "Vasicek rate is random"),
        (
            lambda: model(rate=rd.Vasicek(0.04, 0.04, 0, 0.05)).value(replace(BOND, maturity=100)),
            "spread without limit",
        ),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises(rd.InputError, match=words):
        make()


def test_no_marginal_probability_is_negative_where_the_published_q_dips():
    bond = rd.FixedRateBond(100, 0.05, 30, writedown=0.5)
    outlook = rd.LongstaffSchwartz(rd.Firm(110, 0.05), 0.04, 100).value(bond).risk_neutral
    assert outlook.cumulative_pd[-1] < outlook.cumulative_pd.max()
    assert outlook.marginal_pd.min() == 0


def test_a_firm_in_default_has_no_distance_to_it():
    firm, zero = rd.Firm(90, 0.2, drift=0.1), rd.ZeroCouponBond(1, 30, writedown=0.5)
    v = rd.LongstaffSchwartz(firm, 0.06, 100).value(zero)
    assert v.risk_neutral.distance_to_default[0] == v.real_world.distance_to_default[0] == 0
