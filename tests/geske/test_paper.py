"""Tables 2 to 5 of Fischer, Kampl and Woeckl (2023), as recomputed."""

import csv
from pathlib import Path

import pytest

import riskydebt as rd

with (Path(__file__).parents[1] / "data" / "fischer_2023.csv").open() as file:
    CELLS = list(csv.DictReader(file))

DEBTS = {
    "lump_sum": rd.FixedRateBond(face=70, coupon=0.025, maturity=5, frequency=1),
    "annuity": rd.AnnuityLoan(face=70, coupon=0.025, maturity=5, frequency=1),
    "constant_principal": rd.ConstantPrincipalLoan(face=70, coupon=0.025, maturity=5, frequency=1),
    "zero": rd.ZeroCouponBond(face=70, maturity=5),
}


def value(names, dividend_yield=0.0, dividends="exact"):
    firm = rd.Firm(100 * len(names), 0.15, dividend_yield, beta=1, market_drift=0.04)
    return rd.Geske(firm, rate=0.02, dividends=dividends).value([DEBTS[name] for name in names])


def figure(table, case, quantity, time):
    if table == "2":
        whole = value(["lump_sum"])
        holder = whole if quantity == "killing_price" else getattr(whole, case)
        plural = "s" * (quantity in ("killing_price", "expected_cash_flow"))
        return getattr(holder, quantity + plural)[int(time) - 1]
    if table == "5":
        return value(["lump_sum"], float(case[2:]), quantity.rpartition("_")[2]).debt
    names = [case] if table == "3" else ["lump_sum", "zero"]
    whole = value(names)
    debt = whole.instruments[names.index(case)]
    if quantity == "expected_yield_real_world":
        return debt.real_world.expected_yield
    if quantity.startswith("equity_"):
        return getattr(whole, quantity)
    return getattr(debt, quantity.removeprefix("debt_"))


@pytest.mark.parametrize("cell", CELLS, ids=lambda cell: "-".join(list(cell.values())[:4]))
def test_computed_cell(cell):
    quantity = cell["quantity"].removesuffix("_percent")
    scale = 1 if quantity == cell["quantity"] else 100
    ours = scale * figure(cell["table"], cell["case"], quantity, cell["time"])
    assert ours == pytest.approx(float(cell["computed"]), rel=1e-7)


def test_the_shortcut_for_dividends_is_the_printed_table_5():
    for dividend_yield, printed in [(0, 70.24), (0.01, 69.79), (0.02, 69.25), (0.03, 68.60)]:
        ours = value(["lump_sum"], dividend_yield, "published").debt
        assert ours == pytest.approx(printed, abs=0.011)


def test_a_valuation_prints_like_table_2():
    whole = value(["lump_sum"])
    lines = [" ".join(line.split()) for line in str(whole).splitlines()]
    assert "Killing price 60.08 60.91 62.18 64.45 71.75" in lines
    assert "Cumulative PD 0.03% 0.79% 2.93% 6.49% 14.14%" in lines
    assert "Distance to default 3.59 2.61 2.16 1.85 1.42" in lines
    assert "<td>60.08</td>" in whole._repr_html_()
