import csv
from pathlib import Path

import numpy as np
import pytest

import riskydebt as rd

ZEROS = [rd.ZeroCouponBond(500, 5), rd.ZeroCouponBond(500, 10)]


def cells(table):
    with (Path(__file__).parents[1] / "data" / "gheno_2005.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["table"] == table]
    assert len(rows) == 49
    for row in rows:
        firm = rd.Firm(float(row["assets"]), float(row["volatility"]))
        yield firm, {name: float(cell) for name, cell in row.items() if cell}


def test_table_1():
    assert rd.gheno.synthetic_zero(ZEROS, 0.05) == rd.ZeroCouponBond(1000, 7.5)
    for firm, cell in cells("1"):
        report = rd.gheno.overstatement(firm, 0.05, ZEROS)
        assert report.synthetic_equity == pytest.approx(cell["equity_computed"], abs=1e-6)
        assert 100 * report.synthetic_yield == pytest.approx(
            cell["yield_percent_computed"], abs=1e-6
        )


def test_table_2():
    for firm, cell in cells("2"):
        equity = rd.CenciGheno(firm, 0.05, steps_per_year=1).value(ZEROS).equity
        assert equity == pytest.approx(cell["equity_computed"], abs=1e-6)
        report = rd.gheno.overstatement(firm, 0.05, ZEROS, steps_per_year=1)
        assert 100 * report.debt_yield == pytest.approx(cell["yield_percent_computed"], abs=1e-6)


def test_merton_is_the_continuous_limit():
    for firm, cell in cells("2"):
        equity = rd.Merton(firm, 0.05).value(ZEROS).equity
        assert equity == pytest.approx(cell["equity_continuous_limit"], abs=1e-6)


def test_the_overstatement_grows_with_leverage():
    reports = [rd.gheno.overstatement(rd.Firm(v, 0.3), 0.05, ZEROS) for v in (700, 1000, 1300)]
    assert reports[0].excess == pytest.approx(227.5238206 - 202.5797922)
    assert reports[0].relative_excess > reports[1].relative_excess > reports[2].relative_excess > 0
    assert "12.31%" in repr(reports[0])


def test_the_synthetic_zero_of_coupon_debts():
    zero = rd.gheno.synthetic_zero([rd.FixedRateBond(100, 0.1, 2, 1), ZEROS[0]], np.log(1.1))
    assert (zero.face, zero.maturity) == pytest.approx((620, (100 * 21 / 11 + 500 * 5) / 600))
    with pytest.raises(rd.InputError, match="A synthetic zero can't price"):
        rd.gheno.synthetic_zero(rd.PerpetualBond(100, 0.05), 0.05)


def test_a_fine_lattice_tends_to_merton():
    firm, curve = rd.Firm(900, 0.3, 0.02, drift=0.09), rd.ZeroCurve([1, 10], [0.02, 0.05])
    debts = [rd.ZeroCouponBond(200, 7.3), rd.ZeroCouponBond(600, 3.1, seniority=1)]

    def figures(model):
        found = model.value(debts)
        each = [debt.value for debt in found.instruments]
        risks = [*found.risk_neutral.cumulative_pd, *found.real_world.recovery]
        return [found.equity, found.equity_volatility], each + risks

    lattice, limit = figures(rd.CenciGheno(firm, curve, 4000)), figures(rd.Merton(firm, curve))
    np.testing.assert_allclose(lattice[0], limit[0], rtol=2e-3)
    np.testing.assert_allclose(lattice[1], limit[1], rtol=2e-2)


@pytest.mark.parametrize(
    ("volatility", "steps", "debt", "message"),
    [
        (0.3, 12, rd.FixedRateBond(100, 0.05, 10), r"20 payment dates .* use Merton"),
        (0.01, 1, ZEROS, "no probabilities; take more steps"),
        (0.3, 1.5, ZEROS, "steps_per_year: 1.5"),
        (0.3, 0, ZEROS, "steps_per_year: 0"),
        (0.3, 1, rd.ZeroCouponBond(1, 5, call_schedule={1: 90}), "can't price a call"),
    ],
)
def test_the_lattice_refuses(volatility, steps, debt, message):
    with pytest.raises(rd.InputError, match=message):
        rd.CenciGheno(rd.Firm(1000, volatility), 0.05, steps).value(debt)


def test_equation_9_gives_back_the_asset_volatility():
    found = rd.Merton(rd.Firm(900, 0.3), 0.05).value(ZEROS)
    claims = (found.equity, found.equity_volatility, found.debt, found.debt_volatility)
    assert rd.gheno.asset_volatility(*claims) == pytest.approx(0.3)


def test_equation_11_agrees_with_differences_and_can_be_negative():
    def equity(volatility):  # a perpetuity of 90, discounted at a rate that rises with risk
        return rd.merton.equity_value(90 / (0.05 + 0.2 * volatility), volatility, 1000, 7.5, 0.05)

    found = rd.gheno.total_vega(1000, 0.2, 1000, 7.5, 0.05, assets_slope=-90 * 0.2 / 0.09**2)
    assert found == pytest.approx((equity(0.2 + 1e-6) - equity(0.2 - 1e-6)) / 2e-6)
    assert found < 0


def test_the_lattices_delta_counts_the_jumps_at_default():
    zeros = [rd.ZeroCouponBond(500, 5), rd.ZeroCouponBond(500, 10)]
    down, mid, up = (
        rd.CenciGheno(rd.Firm(700 * np.exp(move), 0.2), 0.04, 100).value(zeros).instruments[0]
        for move in (-0.1, 0, 0.1)
    )
    assert mid.delta == pytest.approx((up.value - down.value) / 20, rel=0.05)
