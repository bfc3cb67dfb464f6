"""Floating and fixed-to-floating coupons, under every model."""

import datetime as dt

import numpy as np
import pytest
import QuantLib as ql
from numpy.testing import assert_allclose
from quantlib_bonds import DAY_COUNTS, ql_date, ql_day_count
from written_bonds import months_on

import riskydebt as rd

TODAY = dt.date(2025, 12, 18)
MODELS = ["geske", "merton", "longstaff-schwartz", "jump-diffusion"]
STEEP = rd.ZeroCurve([1, 5, 10], [0.01, 0.04, 0.06])
SAFE, RISKY = rd.Firm(1e9, 0.1), rd.Firm(160, 0.3)
NOTE = rd.FloatingRateNote(60, 5, 4, margin=0.01, index_tenor=0.25, writedown=0.5)
OTHER = rd.FixedRateBond(40, 0.05, 7, writedown=0.5)


@pytest.mark.parametrize(
    "rates",
    [0.04, -0.01, STEEP, rd.Vasicek(0.04, 0.06, 0.2, 0.03), rd.HullWhite(STEEP, 0, 0.01)],
)
@pytest.mark.parametrize("day_count", [None, *DAY_COUNTS])
def test_a_riskless_note_is_at_par_on_a_reset_date(rates, day_count):
    terms = {"maturity": "2035-12-18", "day_count": day_count} if day_count else {"maturity": 10}
    note = rd.FloatingRateNote(100, frequency=4, index_tenor=0.25, writedown=0.5, **terms)
    found = rd.LongstaffSchwartz(SAFE, rates, 1, method="exact").value(note, TODAY)
    assert found.instruments[0].clean_price == pytest.approx(100, abs=1e-10)


@pytest.mark.parametrize("rate", [STEEP, -0.01])
@pytest.mark.parametrize("model", MODELS)
def test_in_a_book_a_blank_tenor_is_the_coupon_period(model, rate):
    bonds = {"type": ["floating"], "face": [100], "maturity": ["2030-12-18"], "frequency": [4]}
    given = {"assets": 1e9, "asset_volatility": 0.1, "barrier": 1, "writedown": 0.5}
    given |= {"jump_intensity": 0} if model == "jump-diffusion" else {}
    row = rd.revalue(bonds, date=TODAY, rate=rate, model=model, set=given, greeks=True).to_pylist()[
        0
    ]
    assert row["clean_price"] == pytest.approx(100, abs=1e-7)
    assert row["effective_duration"] == pytest.approx(0, abs=1e-4)


def test_fixed_to_floating_bonds_against_quantlib():
    rng = np.random.default_rng(2)
    days = np.arange(0, 5000, 1)
    nodes = [ql_date(TODAY) + int(day) for day in days]
    curve = ql.DiscountCurve(nodes, STEEP.discount(days / 365).tolist(), ql.Actual365Fixed())
    handle, model = ql.YieldTermStructureHandle(curve), rd.Geske(SAFE, STEEP)
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = ql_date(TODAY)
        for _ in range(60):
            frequency, name = int(rng.choice([1, 2, 4, 12])), str(rng.choice(DAY_COUNTS[:5]))
            step, count = 12 // frequency, ql_day_count(name)
            start = dt.date(2025, 12, int(rng.integers(1, 18)))
            dates = [months_on(start, k * step) for k in range(int(rng.integers(4, 12)))]
            switch, margin = int(rng.integers(1, len(dates) - 1)), rng.uniform(0, 0.03)
            repaid = dates[int(rng.integers(1, len(dates) - 1))]
            faces = [100.0 if date < repaid else 70.0 for date in dates[:-1]]
            tenor, calendar = ql.Period(step, ql.Months), ql.NullCalendar()
            index = ql.IborIndex(
                "", tenor, 0, ql.USDCurrency(), calendar, ql.Unadjusted, False, count, handle
            )
            fixed, floating = (
                ql.Schedule(list(map(ql_date, part)), calendar, ql.Unadjusted)
                for part in (dates[: switch + 1], dates[switch:])
            )
            leg = ql.FixedRateLeg(fixed, count, faces[:switch], [0.05], ql.Unadjusted)
            leg += ql.IborLeg(
                faces[switch:], floating, index, count, ql.Unadjusted, spreads=[margin]
            )
            theirs = ql.Bond(0, calendar, ql.Date(), leg)
            theirs.setPricingEngine(ql.DiscountingBondEngine(handle))
            bond = rd.FixedRateBond(
                *(100, 0.05, dates[-1], frequency),
                **{"day_count": name, "principal_schedule": {repaid: 30}},
                **{"floating_from": dates[switch], "margin": margin},
            )
            found = model.value(bond, TODAY).instruments[0]
            assert found.clean_price == pytest.approx(theirs.cleanPrice(), abs=1e-8), bond


@pytest.mark.parametrize("model", [rd.Geske, rd.Merton])
def test_a_firms_floater_is_its_forward_cash_flows(model):
    times = np.arange(1, 21) / 4
    interest = 60 * (STEEP.discount(times - 0.25) / STEEP.discount(times) - 1 + 0.01 / 4)
    listed = rd.ScheduledDebt(times, interest, 60.0 * (times == 5))
    found, expected = (model(RISKY, STEEP).value([debt, OTHER]) for debt in (NOTE, listed))
    assert found.debt < 0.97 * found.riskless_debt
    assert found.equity == pytest.approx(expected.equity, rel=1e-10)
    for ours, theirs in zip(found.instruments, expected.instruments, strict=True):
        assert (ours.value, ours.vega) == pytest.approx((theirs.value, theirs.vega), rel=1e-5)

    down, up = (model(RISKY, STEEP.shifted(x)).value([NOTE, OTHER]) for x in (-1e-4, 1e-4))
    differences = [
        (a.value - b.value) / 2 for a, b in zip(down.instruments, up.instruments, strict=True)
    ]
    assert_allclose([debt.dv01 for debt in found.instruments], differences, atol=1e-6)


@pytest.mark.parametrize("model", ["geske", "merton"])
def test_a_firm_with_a_floater_is_implied_from_its_equity(model):
    valued = getattr(rd, model.title())(RISKY, STEEP).value([NOTE, OTHER])
    shares = valued.equity, valued.equity_volatility
    firm = rd.calibration.implied_firm(*shares, [NOTE, OTHER], STEEP, model=model)
    assert (firm.assets, firm.volatility) == pytest.approx((160, 0.3), rel=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_a_rate_scenario_moves_the_coupons(model):
    bonds = {"type": ["floating"], "face": [100], "maturity": [5]}
    given = {"assets": 200, "asset_volatility": 0.3, "barrier": 100, "writedown": 0.5}
    given = {"date": TODAY, "model": model, "set": given}
    base = rd.revalue(bonds, rate=0.04, scenarios={"up": {"rates": 0.01}}, **given).to_pylist()[0]
    up = rd.revalue(bonds, rate=0.05, **given).to_pylist()[0]
    assert base["pnl_up"] == pytest.approx(up["value"] - base["value"], abs=1e-6)


@pytest.mark.parametrize("terms", [{}, {"settlement_days": 2, "ex_dividend_days": 45}])
def test_a_fit_reprices_a_floater_in_mid_period(terms):
    note = rd.FloatingRateNote(100, "2030-02-15", margin=0.01, writedown=0.5, **terms)
    model = rd.LongstaffSchwartz(rd.Firm(200, 0.25), 0.04, 100, method="exact")
    fit = rd.calibration.fit_bond_prices(model, [note], [95], date=TODAY)
    assert fit.clean_prices[0] == pytest.approx(95, abs=1e-6)


def test_the_ecb_list_prices(shared):
    given = {"face": 1e8, "assets": 1e11, "asset_volatility": 0.25, "frequency": 1}
    path = shared / "books/ecb_CSPP_20170623.csv"
    found = rd.revalue(path, date="2017-06-23", rate=-0.003, set=given)
    assert "error" not in found["status"].to_pylist()
