import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

import riskydebt as rd

plt = pytest.importorskip("matplotlib.pyplot")

FIRM = rd.Firm(100, 0.2, drift=0.08)
BOND = rd.FixedRateBond(50, 0.06, 5, writedown=0.5)
MODELS = [rd.Merton(FIRM, 0.04), rd.Geske(FIRM, 0.04), rd.BlackCox(FIRM, 0.04, barrier=50)]


@pytest.fixture(autouse=True)
def no_window():
    plt.switch_backend("agg")
    yield
    plt.close("all")


def test_spread_curves_share_the_axes_that_they_are_given():
    ax = plt.subplots()[1]
    for model in MODELS[:2]:
        label = type(model).__name__
        assert rd.plots.spread_curve(model, rd.ZeroCouponBond(70, 1), [2, 9], ax, label=label) is ax
    expected = 1e4 * rd.merton.spread(100, 0.2, 70, [2, 9], 0.04)
    np.testing.assert_allclose([line.get_ydata() for line in ax.lines], [expected] * 2, rtol=1e-6)
    assert [text.get_text() for text in ax.get_legend().texts] == ["Merton", "Geske"]


@pytest.mark.parametrize("model", MODELS)
def test_default_probabilities(model):
    valuation = model.value(BOND)
    ax = rd.plots.default_probabilities(valuation)
    rd.plots.default_probabilities(valuation, ax, real_world=True)
    for line, outlook in zip(ax.lines, (valuation.risk_neutral, valuation.real_world), strict=True):
        np.testing.assert_array_equal(line.get_data(), [outlook.times, 100 * outlook.cumulative_pd])


def test_killing_prices_against_the_assets():
    valuation = MODELS[1].value(BOND)
    median, prices = rd.plots.killing_prices(valuation).lines
    np.testing.assert_array_equal(prices.get_ydata(), valuation.killing_prices)
    assert median.get_ydata()[[0, -1]] == pytest.approx([100, 100 * np.exp(0.02 * 5)])


def test_the_call_boundary_has_gaps_where_no_call_pays():
    valuation = MODELS[0].value(rd.FixedRateBond(50, 0.06, 5, call_schedule={1: 102}))
    drawn = rd.plots.call_boundary(valuation).lines[0].get_ydata()
    assert drawn[0] == valuation.call_boundary.assets[0]
    assert np.isnan(drawn[-1])
    never = MODELS[0].value(rd.FixedRateBond(50, 0.01, 5, call_schedule={1: 102}))
    assert rd.plots.call_boundary(never.instruments[0]).texts[0].get_text() == "A call never pays"


def test_refusals(monkeypatch):
    with pytest.raises(
        rd.InputError, match="MertonValuation has no killing_prices; give what Geske"
    ):
        rd.plots.killing_prices(MODELS[0].value(BOND))
    with pytest.raises(rd.InputError, match="PerpetualBond has no maturity"):
        rd.plots.spread_curve(MODELS[0], rd.PerpetualBond(50, 0.05), [1, 2])
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "matplotlib.pyplot", None)
        with pytest.raises(ImportError, match=r"riskydebt\[plot\]"):
            rd.plots.default_probabilities(MODELS[0].value(BOND))


def test_the_example_draws_every_figure(tmp_path, monkeypatch):
    saved = []  # rendering them would take most of the time
    monkeypatch.setattr(plt.Figure, "savefig", lambda figure, *_, **__: saved.append(figure.axes))
    runpy.run_path(Path(__file__).parents[2] / "examples" / "paper_figures.py")["main"](tmp_path)
    assert [len(axes) for axes in saved] == [9, 2, 2, 6, 3, 1]
    assert all(ax.lines for axes in saved for ax in axes)
