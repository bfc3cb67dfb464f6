"""Valuations and plots as people read them."""

import re

import pytest

import riskydebt as rd
from riskydebt._display import percent
from riskydebt.book.results.spelling import money, probability

FIRM = rd.Firm(100, 0.2, drift=0.08)
BOND = rd.FixedRateBond(face=45, coupon=0.05, maturity="2027-06-15", frequency=2, writedown=0.5)
MODELS = [rd.Geske(FIRM, 0.04), rd.Merton(FIRM, 0.04), rd.BlackCox(FIRM, 0.04, 45)]


@pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model).__name__)
def test_dated_bonds_print_their_dates_and_no_exponents(model):
    dated = model.value(BOND, date="2025-12-18")
    text = repr(dated.risk_neutral)
    assert text.split("\n")[0].split() == ["Date", "2026-06-15", "2026-12-15", "2027-06-15"]
    assert not re.search(r"e[-+]\d+%", text + repr(dated))
    if hasattr(dated, "equity"):
        assert "2026-12-15" in repr(dated)
        assert "2026-12-15" in repr(dated.instruments[0].risk_neutral)
    assert "Date" not in repr(model.value(rd.ZeroCouponBond(45, 2, writedown=0.5)).risk_neutral)


def test_small_and_large_figures_keep_the_digits_that_matter():
    shares = (0, 3e-9, 4.6e-6, -4.6e-6, 0.0312, 1e9)
    assert " ".join(map(percent, shares)) == "0.00% <0.0001% 0.00046% -0.00046% 3.12% >1,000,000%"
    shares = (0, 3e-9, 4.6e-6, 0.00043, 0.0043, 0.0312, 1)
    assert " ".join(map(probability, shares)) == "0% <0.0001% 0.00046% 0.043% 0.43% 3.1% 100.0%"
    amounts = (30_812_345_678, -999_999, 1234, 12.345, 0.5, 1e-9)
    assert " ".join(money(x, "USD") for x in amounts) == "$30.8bn -$1.00m $1.23k $12.3 $0.50 $0"
    assert (money(2e6, "CHF", signed=True), money(2e6)) == ("+CHF\xa02.00m", "2.00m")


def test_a_plot_of_default_probability_names_its_measure():
    figure = pytest.importorskip("matplotlib.figure")
    from riskydebt import plots

    valuation = MODELS[0].value(BOND, date="2025-12-18")
    one, other = figure.Figure().subplots(2)
    assert "Risk-neutral" in plots.default_probabilities(valuation, one).get_ylabel()
    assert (
        "Real-world" in plots.default_probabilities(valuation, other, real_world=True).get_ylabel()
    )
    plots.default_probabilities(valuation, one, real_world=True, label="Ash")
    assert [text.get_text() for text in one.get_legend().texts] == [
        "Risk-neutral",
        "Ash, real-world",
    ]
    assert "neutral" not in one.get_ylabel()
