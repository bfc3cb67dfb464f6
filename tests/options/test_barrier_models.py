"""Calls and puts under the barrier models, against tables, trees, closed forms and identities."""

import math
import pickle

import pytest
from callable_bonds import TODAY, Tree, model_of, reference_cases
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

import riskydebt as rd

RATES = rd.HullWhite(rd.ZeroCurve([1, 5, 30], [0.03, 0.04, 0.047]), 0.05, 0.012)
MODELS = {
    "jumps": rd.JumpDiffusion(rd.Firm(3, 0.25), RATES, 1, liquidity_spread=0.002),
    "both ways": rd.JumpDiffusion(rd.Firm(2, 0.2), RATES, 1, 1.5, 0.15, 0.1, 0.4, growth=0.01),
    "correlated": rd.LongstaffSchwartz(
        rd.Firm(2, 0.25, dividend_yield=0.01), RATES, 1, correlation=-0.6, method="exact"
    ),
    "certain rates": rd.BlackCox(rd.Firm(1.8, 0.2), RATES.curve, 1, barrier_growth=0.02),
}


def bond(model, coupon=0.07, maturity=8, **terms):
    terms = {"writedown": 0.6} | terms
    return model.value(rd.FixedRateBond(100, coupon, maturity, **terms)).instruments[0]


def riskless(rates, spread=0.0):
    return rd.JumpDiffusion(rd.Firm(1e6, 0.2), rates, 1, 0, liquidity_spread=spread)


@pytest.mark.parametrize("case", reference_cases(), ids=lambda c: f"{c['model']} {c['price']}")
def test_the_reference_cases(case):
    model, terms, calls = model_of(case, method="exact")
    found = model.value(rd.FixedRateBond(**terms, **calls)).instruments[0]
    price, straight = float(case["price"]), float(case["price_without_call"])
    assert found.clean_price == pytest.approx(price, abs=0.005)
    assert found.option_value == pytest.approx(straight - price, abs=0.005)


@pytest.mark.filterwarnings("ignore::riskydebt.PricingWarning")
@pytest.mark.parametrize("case", reference_cases()[:3])
def test_the_published_method_takes_the_solvers_option_from_the_papers_bond(case):
    model, terms, calls = model_of(case, method="published", steps=20)
    straight = model.value(rd.FixedRateBond(**terms)).debt
    assert abs(straight - float(case["price_without_call"])) > 0.02
    option = float(case["price_without_call"]) - float(case["price"])
    found = model.value(rd.FixedRateBond(**terms, **calls)).debt
    assert found == pytest.approx(straight - option, abs=0.005)


@pytest.mark.parametrize(
    "terms",
    [
        {"coupon": 0.05, "years": 10, "after": 3},
        {"coupon": 0.04, "years": 5, "after": 1, "reversion": 0.4, "volatility": 0.02},
        {"coupon": 0.035, "years": 8, "after": 4, "put": (2, 99.0)},
    ],
)
def test_without_default_it_is_quantlibs_tree(terms):
    tree = Tree(**terms)
    ours = rd.FixedRateBond(**tree.terms)
    expected = tree.price(480)
    for model in (riskless(tree.rates), rd.LongstaffSchwartz(rd.Firm(1e6, 0.2), tree.rates, 1)):
        found = model.value(ours, TODAY).instruments[0]
        assert found.clean_price == pytest.approx(expected, abs=0.005)
        assert found.oas == pytest.approx(0, abs=2e-6)
        assert found.expected_loss == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("style", ["american", "bermudan"])
def test_the_oas_is_the_spread_at_which_a_default_free_bond_has_the_price(style):
    terms = {"call_schedule": {1: 103, 4: 100}, "call_style": style}
    risky = bond(MODELS["jumps"], **terms)
    assert bond(riskless(RATES, risky.oas), **terms).value == pytest.approx(risky.value, abs=1e-3)
    assert 0.01 < risky.oas < risky.spread - 0.002
    assert bond(MODELS["jumps"]).oas == bond(MODELS["jumps"]).spread


def test_the_oas_is_quantlibs():
    import QuantLib as ql

    tree = Tree(0.06, 10, 3)
    model = rd.JumpDiffusion(rd.Firm(4, 0.25), tree.rates, 1)
    found = model.value(rd.FixedRateBond(**tree.terms), TODAY).instruments[0]
    tree.price(120)
    theirs = tree.bond.OAS(found.clean_price, tree.curve, ql.Actual365Fixed(), ql.Continuous, 1)
    assert found.oas == pytest.approx(theirs, abs=5e-5)


SHAPES = {
    "fixed": lambda years, **more: rd.FixedRateBond(100, 0.07, years, **more),
    "zero": lambda years, **more: rd.ZeroCouponBond(100, years, **more),
    "floating": lambda years, **more: rd.FloatingRateNote(100, years, margin=0.02, **more),
    "on an index": lambda years, **more: rd.FloatingRateNote(
        100, years, 2, margin=0.02, index_tenor=0.5, fixing="advance", **more
    ),
    "fixed to floating": lambda years, **more: rd.FixedRateBond(
        100, 0.07, years, floating_from=1, margin=0.03, **more
    ),
    "sinking": lambda years, **more: rd.FixedRateBond(
        100, 0.07, years, principal_schedule={1: 30}, **more
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("redeemed", [1.5, 4])
def test_a_call_and_a_put_at_par_on_one_date_make_a_shorter_bond(name, shape, redeemed):
    model, make = MODELS[name], SHAPES[shape]
    # A share of the later payments would be a recovery that the shorter bond lacks.
    writedown = 0.6 if isinstance(model, rd.JumpDiffusion) else 1
    both = {"call_schedule": {redeemed: 100}, "put_schedule": {redeemed: 100}}
    long, short = model.value(
        [
            make(8, call_style="european", writedown=writedown, **both),
            make(redeemed, writedown=writedown),
        ]
    ).instruments
    # The solver pays a floating coupon's risk as a stream, a little early for a correlated firm.
    error = 0.04 if name == "correlated" and shape not in ("fixed", "zero", "sinking") else 0.015
    assert long.value == pytest.approx(short.value, abs=error)
    assert long.dv01 == pytest.approx(short.dv01, abs=2e-4)
    assert long.delta == pytest.approx(short.delta, abs=1e-3)
    assert long.oas == pytest.approx(short.spread, abs=error / 100 / redeemed)
    assert long.expected_loss == pytest.approx(short.expected_loss, abs=error)
    assert long.cs01 == pytest.approx(short.cs01, rel=0.005)


def test_a_callable_perpetual_has_a_closed_form_without_jumps():
    rate, volatility, ratio, coupon, recovered, price = 0.05, 0.25, 1.6, 9.0, 40.0, 104.0
    drift = -(volatility**2) / 2
    root = math.sqrt(drift**2 + 2 * rate * volatility**2)
    up, down = (root - drift) / volatility**2, (-root - drift) / volatility**2

    def called_at(level):
        at_barrier, at_call = recovered - coupon / rate, price - coupon / rate
        a = (at_call - at_barrier * level**down) / (level**up - level**down)
        return coupon / rate + a * ratio**up + (at_barrier - a) * ratio**down

    best = minimize_scalar(called_at, bounds=(ratio, 50), method="bounded")
    assert best.x > 1.1 * ratio
    model = rd.JumpDiffusion(rd.Firm(ratio, volatility), rate, 1, jump_intensity=0)
    perpetual = rd.PerpetualBond(100, 0.09, call_schedule={0: price}, writedown=0.6)
    assert model.value(perpetual).debt == pytest.approx(best.fun, abs=0.01)


@settings(max_examples=15)
@given(
    name=st.sampled_from(list(MODELS)),
    coupon=st.floats(0, 0.14),
    maturity=st.floats(0.6, 12),
    share=st.floats(0.02, 0.95),
    price=st.floats(90, 110),
)
def test_more_rights_never_help_the_other_side(name, coupon, maturity, share, price):
    dates = {
        max(maturity - math.ceil(2 * maturity * (1 - share)) / 2, maturity % 0.5 or 0.5): price
    }
    american, bermudan, european, straight, puttable = (
        bond(MODELS[name], coupon, maturity, **terms).value
        for terms in (
            *(
                {"call_schedule": dates, "call_style": s}
                for s in ("american", "bermudan", "european")
            ),
            {},
            {"put_schedule": dates},
        )
    )
    assert european <= straight <= puttable
    assert american <= bermudan + 1e-6
    assert bermudan <= european + 1e-6


@pytest.mark.parametrize("method", ["exact", "published"])
def test_a_safe_bond_that_will_be_called_in_a_week_is_a_weeks_deposit(method):
    model = rd.LongstaffSchwartz(
        rd.Firm(3, 0.2), rd.HullWhite(0.04, 0.03, 0.01), 1, method=method, liquidity_spread=0.005
    )
    found = bond(model, 0.12, 8, call_schedule={7 / 365: 100})
    assert found.clean_price == pytest.approx(100 + (12 - 4.5) * 7 / 365, abs=0.002)
    assert found.oas == pytest.approx(0.005, abs=1e-3 if method == "published" else 1e-4)
    assert found.effective_duration == pytest.approx(7 / 365, rel=0.05)
    assert found.spread > 0.07
    assert found.expected_loss < 0.002


def test_a_bond_that_is_called_today_is_worth_its_call_price_and_has_no_risk():
    found = bond(riskless(RATES, 0.01), 0.12, 7.8, call_schedule={0: 101})
    assert found.clean_price == pytest.approx(101, abs=1e-12)
    assert (found.dv01, found.cs01, found.delta, found.expected_loss) == (0, 0, 0, 0)
    assert found.oas == pytest.approx(0.01, abs=1e-5)


@pytest.mark.parametrize("model", [rd.JumpDiffusion, rd.LongstaffSchwartz])
def test_nothing_is_called_or_put_after_a_default(model):
    broke = model(rd.Firm(0.9, 0.2), RATES, 1)
    options = {"call_schedule": {0: 80}, "put_schedule": {1: 79}, "writedown": 0.1}
    assert bond(broke, **options).value == bond(broke, writedown=0.1).value > 80


def test_a_make_whole_call_is_worth_nothing():
    found = bond(MODELS["jumps"], call_schedule={1: 100}, call_style="make-whole")
    assert (found.value, found.option_value) == (bond(MODELS["jumps"]).value, 0)


@pytest.mark.parametrize("model", [rd.JumpDiffusion, rd.LongstaffSchwartz])
@pytest.mark.parametrize("first", [0.5, 3])
def test_the_greeks_are_those_of_revaluing(model, first):
    def at(assets=2.5, volatility=0.25, shift=0.0):
        firm = rd.Firm(assets, volatility)
        return bond(model(firm, RATES.shifted(shift), 1), call_schedule={first: 101})

    found = at()
    assert found.delta == pytest.approx((at(2.525).value - at(2.475).value) / 2, rel=0.01)
    assert found.vega == pytest.approx(at(2.5, 0.255).value - at(2.5, 0.245).value, rel=0.01)
    down, up = at(shift=-0.0025).value, at(shift=0.0025).value
    assert found.dv01 == pytest.approx((down - up) / 50, rel=0.01)
    assert found.convexity == pytest.approx(
        (down + up - 2 * found.value) / 0.0025**2 / found.value, abs=0.2
    )
    straight = bond(model(rd.Firm(2.5, 0.25), RATES, 1))
    assert found.convexity < straight.convexity
    assert 0 < found.rate_duration < straight.rate_duration


def test_rates_that_spread_too_far_are_refused():
    model = rd.JumpDiffusion(rd.Firm(3, 0.25), rd.HullWhite(0.04, 0, 0.05), 1)
    with pytest.raises(rd.InputError, match="rates spread too far"):
        bond(model, maturity=100, call_schedule={10: 100})


def test_a_valuation_with_options_can_be_pickled():
    valuation = MODELS["correlated"].value(
        rd.FixedRateBond(100, 0.07, 8, writedown=0.5, call_schedule={3: 100})
    )
    again = pickle.loads(pickle.dumps(valuation))
    assert again.instruments[0].oas == valuation.instruments[0].oas
    assert str(again) == str(valuation)
