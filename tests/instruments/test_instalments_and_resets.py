"""Repayments between coupon dates, and perpetuals whose coupons step or float."""

import datetime
import math
import pickle

import numpy as np
import pytest

import riskydebt as rd

DATE = "2025-12-18"
SAFE = rd.Firm(1e7, 0.1)


def value(bonds, model=None):
    return (model or rd.Geske(SAFE, 0.04)).value(bonds, date=DATE)


def random_terms(seed):
    """A sinking fund's terms, and the same debt as a bond for each instalment."""
    rng = np.random.default_rng(seed)
    months = int(rng.choice([3, 6, 12]))
    first = np.datetime64("2025-03") + int(rng.integers(6))
    day = int(rng.integers(28))
    dates = (first + months * np.arange(60 // months + 1)).astype("datetime64[D]") + day
    terms = {
        "frequency": 12 // months,
        "day_count": str(rng.choice(["30/360 US", "ACT/360", "ACT/365F", "ACT/ACT ICMA"])),
        "issue_date": "2025-01-10",
        "first_coupon_date": str(dates[0]),
        "settlement_days": int(rng.choice([0, 2])),
        "calendar": [None, "TARGET"][seed % 2],
    }
    days = np.arange(np.datetime64("2025-12-30"), dates[-1])
    days = days[np.abs(days[:, None] - dates).min(axis=1).astype(int) > 12]
    chosen = np.unique([days[0], *rng.choice(days, 4), days[-1]])
    repaid = {str(when): 10.0 + k for k, when in enumerate(chosen)}
    parts = [rd.FixedRateBond(face, 0.07, when, **terms) for when, face in repaid.items()]
    parts.append(rd.FixedRateBond(100 - sum(repaid.values()), 0.07, str(dates[-1]), **terms))
    return rd.FixedRateBond(100, 0.07, str(dates[-1]), principal_schedule=repaid, **terms), parts


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("model", [rd.Geske, rd.Merton])
def test_a_sinking_fund_is_a_bond_for_each_instalment(seed, model):
    bond, parts = random_terms(seed)
    model = model(rd.Firm(150, 0.3), 0.04)
    whole, each = value(bond, model).instruments[0], value(parts, model).instruments
    assert whole.value == pytest.approx(sum(one.value for one in each), abs=2e-6)
    assert whole.accrued == pytest.approx(sum(one.accrued for one in each), abs=1e-10)


def test_an_instalment_pays_the_interest_accrued_on_it():
    bond = rd.FixedRateBond(100, 0.08, 2, 1, principal_schedule={0.25: 20, 0.5: 20, 1.75: 10})
    flows = bond.cash_flows()
    assert flows.times.tolist() == [0.25, 0.5, 1, 1.75, 2]
    assert flows.amounts == pytest.approx([20.4, 20.8, 4.8, 10.6, 54])
    one = rd.Geske(SAFE, 0.04).value(bond).instruments[0]
    assert one.quoted_yield == pytest.approx(math.expm1(0.04))


def test_a_buyer_who_settles_after_an_instalment_gets_the_rest():
    def bond(face, **terms):
        return rd.FixedRateBond(face, 0.06, "2030-03-15", settlement_days=3, **terms)

    sinking = value(bond(100, principal_schedule={"2025-12-19": 40})).instruments[0]
    rest = value(bond(60)).instruments[0]
    for name in ("accrued", "clean_price", "quoted_yield"):
        assert getattr(sinking, name) == pytest.approx(getattr(rest, name), abs=1e-9)


@pytest.mark.parametrize("called", [1.1, 1.25, 1.4, 1.8])
@pytest.mark.parametrize("style", ["european", "american"])
@pytest.mark.parametrize("model", [rd.Geske, rd.Merton])
def test_a_call_among_instalments_pays_all_that_has_accrued(called, style, model):
    repaid = {1.25: 20, 1.5: 30}
    bond = rd.FixedRateBond(
        100, 0.2, 5, 1, principal_schedule=repaid, call_schedule={called: 100}, call_style=style
    )
    flows = {when: amount for when, amount in repaid.items() if when < called}
    flows[called] = 100 - sum(flows.values())
    times = np.array([1, *flows])
    amounts = np.array([20, *(x * (1 + 0.2 * (t - 1)) for t, x in flows.items())])
    one = model(SAFE, 0.04).value(bond).instruments[0]
    assert one.value == pytest.approx(amounts @ np.exp(-0.04 * times), abs=2e-3)
    assert one.workout_date == called
    assert one.yield_to_worst == pytest.approx(math.expm1(0.04), abs=2e-5)


def test_a_repayment_within_a_floating_period_is_refused():
    with pytest.raises(rd.InputError, match="nor in a period of fixed interest"):
        rd.FixedRateBond(100, 0.05, 5, 1, floating_from=2, principal_schedule={2.5: 10})


def test_a_perpetual_that_steps_is_two_annuities():
    one = rd.Geske(rd.Firm(1e12, 0.05), 0.08).value(
        rd.PerpetualBond(100, 0.05, frequency=1, coupon_schedule={5: 0.09})
    )
    for_ever = 1 / math.expm1(0.08)
    assert one.debt == pytest.approx(5 * for_ever + 4 * for_ever * math.exp(-0.4), abs=1e-5)
    assert one.instruments[0].workout_date is None


def test_a_perpetual_that_comes_to_float_without_a_margin_is_at_par_then():
    terms = {"frequency": 4, "day_count": "ACT/360"}
    endless = rd.PerpetualBond(100, 0.065, floating_from="2030-02-15", **terms)
    model = rd.Geske(rd.Firm(1e12, 0.05), 0.04)
    one, twin = (
        value(bond, model).instruments[0]
        for bond in (endless, rd.FixedRateBond(100, 0.065, "2030-02-15", **terms))
    )
    assert (one.clean_price, one.accrued) == pytest.approx((twin.clean_price, twin.accrued))
    assert pickle.loads(pickle.dumps(endless)) == endless


def test_a_perpetual_that_never_resets_has_no_coupon_dates():
    with pytest.raises(rd.InputError, match=r"frequency: .* paid continuously"):
        rd.PerpetualBond(100, 0.05, frequency=4)


@pytest.mark.filterwarnings("ignore:option priced on certain rates")
@pytest.mark.parametrize("kind", ["perpetual", "fixed", "floating", "fixed to floating", None])
def test_a_book_reads_a_fixed_to_floating_perpetual(kind):
    terms = {"floating_from": "2030-02-15", "margin": 0.03, "writedown": 0.6}
    row = {"issuer": "Oak", "face": 100, "coupon": 0.065, "maturity": "perpetual", **terms}
    firm = {"assets": 400, "asset_volatility": 0.2}
    bonds = {name: [x, x] for name, x in row.items()} | {"type": [kind, kind]}
    bonds |= {"issuer": ["Oak", "Elm"], "call_date": [None, "2030-02-15"]}
    found = rd.revalue(bonds, date=DATE, rate=0.04, set=firm).to_pylist()
    for row, calls in zip(found, [{}, {"2030-02-15": 100}], strict=True):
        bond = rd.PerpetualBond(100, 0.065, call_schedule=calls, **terms)
        one = value(bond, rd.Geske(rd.Firm(400, 0.2), 0.04)).instruments[0]
        assert row["clean_price"] == pytest.approx(one.clean_price, abs=1e-9)
        assert row["maturity"] is None
    assert [row["workout_date"] for row in found] == [None, datetime.date(2030, 2, 15)]


def test_a_book_reads_a_perpetual_that_floats_already():
    bonds = {"issuer": ["Oak"], "face": [100], "coupon": ["floater"], "maturity": ["perpetual"]}
    found = rd.revalue(bonds, date=DATE, rate=0.04, set={"assets": 1e12, "asset_volatility": 0.05})
    assert found["clean_price"][0].as_py() == pytest.approx(100)


def test_their_payments_since_an_earlier_run_are_cash():
    bonds = {"id": ["A", "P"], "issuer": ["Oak", "Elm"], "coupon": [0.06, 0.06]}
    bonds |= {"maturity": ["2030-06-15", "perpetual"], "floating_from": [None, "2030-01-15"]}
    schedules = {"id": ["A"], "event": ["principal"], "date": ["2026-02-01"], "value": [40]}
    run = {"rate": 0.04, "set": {"assets": 1e4, "asset_volatility": 0.2}, "schedules": schedules}
    before = rd.revalue(bonds | {"face": [100, 100]}, date=DATE, **run)
    now = rd.revalue(bonds | {"face": [60, 100]}, date="2026-02-10", previous=before, **run)
    assert now["cash_received"].to_pylist() == pytest.approx([40 * (1 + 0.06 * 46 / 360), 3])
    growth = before["position_value"].to_numpy() * 0.04 * 54 / 365
    assert now["change_carry"].to_numpy() == pytest.approx(growth, rel=0.1)
