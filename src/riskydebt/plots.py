"""Pictures of valuations. They need matplotlib, which the ``plot`` extra installs.

Each function draws on `ax`, or on a new figure, and returns the Axes. Further keywords, such as
``label`` and ``color``, go to ``Axes.plot``, so that several calls can share one Axes.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from riskydebt import _checks
from riskydebt._arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["call_boundary", "default_probabilities", "killing_prices", "spread_curve"]

_MEASURES = ("risk-neutral", "real-world")
_GUIDE = "0.45"  # the grey of what isn't the subject
_NINETY_PERCENT = 1.6448536269514722  # deviations on each side


def spread_curve(
    model: Any, debt: Any, maturities: ArrayLike, ax: "Axes | None" = None, **style: Any
) -> "Axes":
    """The spread of a debt against its maturity, were it the firm's only one.

    Parameters
    ----------
    model : Merton, Geske, LongstaffSchwartz, BlackCox or CenciGheno
    debt : instrument
        Any that has a `maturity`, which is replaced by each of `maturities`.
    maturities : array_like
        In years.
    """
    _having(model, "model", "firm", "a model, such as Geske(firm, rate)")
    _having(debt, "debt", "maturity", "an instrument with a maturity")
    years = _checks.MATURITY.check_array("maturities", maturities).ravel()
    valuations = [model.value(replace(debt, maturity=term)) for term in years.tolist()]
    spreads = np.array([valuation.instruments[0].spread for valuation in valuations])
    ax = _axes(ax, "Maturity (years)", "Spread (basis points)")
    return _line(ax, years, 1e4 * spreads, style)


def default_probabilities(
    valuation: Any, ax: "Axes | None" = None, *, real_world: bool = False, **style: Any
) -> "Axes":
    """The cumulative default probability at each of a valuation's dates, under any model.

    The axis names the measure. Where one Axes shows both, the legend tells the lines apart.
    "Risk-neutral" is the valuation's `risk_neutral`, which with random rates may hold
    forward-measure probabilities.
    """
    _having(valuation, "valuation", "risk_neutral", "what a model's value() returns")
    outlook = valuation.real_world if real_world else valuation.risk_neutral
    style = {"marker": "o", "markersize": 3 if len(outlook.times) <= 40 else 0} | style
    drawn = [line for line in ax.lines if line.get_gid() in _MEASURES] if ax is not None else []
    measure = _MEASURES[bool(real_world)]
    style = {"gid": measure} | style
    if any(line.get_gid() != measure for line in drawn):
        for line in drawn:
            line.set_label(_with_measure(str(line.get_label()), str(line.get_gid())))
        style["label"] = _with_measure(style.get("label") or "_", measure)
        up = "Default probability (%)"
    else:
        up = f"{measure.capitalize()} default probability (%)"
    ax = _axes(ax, "Years", up)
    return _line(ax, outlook.times, 100 * outlook.cumulative_pd, style)


def killing_prices(valuation: Any, ax: "Axes | None" = None, **style: Any) -> "Axes":
    """A Geske valuation's killing prices, against the risk-neutral course of the assets."""
    _having(valuation, "valuation", "killing_prices", "what Geske.value() returns")
    firm, times = valuation._firms, np.linspace(0, 1, 200) ** 2 * valuation.times[-1]
    drag = (firm.dividend_yield + firm.volatility**2 / 2) * times
    median = firm.assets * np.exp(-valuation._rates.log_discounts(times) - drag)
    band = np.exp(_NINETY_PERCENT * firm.volatility * np.sqrt(times))
    ax = _axes(ax, "Years", "Assets")
    ax.plot(times, median, color=_GUIDE, linestyle="--", label="Median assets")
    shade: dict[str, Any] = {"color": _GUIDE, "alpha": 0.15, "linewidth": 0}
    ax.fill_between(times, median / band, median * band, label="90% of outcomes", **shade)
    style = {"marker": "o", "markersize": 4, "linestyle": "", "label": "Killing price"} | style
    _line(ax, valuation.times, valuation.killing_prices, style)
    # The top of the band soon dwarfs all that matters.
    ax.set_ylim(0, 1.6 * max(median.max(), valuation.killing_prices.max()))
    return ax


def call_boundary(valuation: Any, ax: "Axes | None" = None, **style: Any) -> "Axes":
    """The assets above which a bond is called, with gaps while a call doesn't pay.

    Parameters
    ----------
    valuation : what `Merton.value` returns, or one of its `instruments`
    """
    _having(valuation, "valuation", "call_boundary", "what Merton.value() returns")
    boundary = valuation.call_boundary
    called = np.isfinite(boundary.assets)
    ax = _axes(ax, "Years", "Assets that trigger a call")
    if not called.any():
        ax.text(0.5, 0.5, "A call never pays", ha="center", transform=ax.transAxes)
    return _line(ax, boundary.times, np.where(called, boundary.assets, np.nan), style)


def _with_measure(label: str, measure: str) -> str:
    if label.startswith("_"):  # how matplotlib marks a line without a label
        return measure.capitalize()
    return label if measure in label.lower().replace(" ", "-") else f"{label}, {measure}"


def _having(given: Any, name: str, attribute: str, wanted: str) -> None:
    if attribute not in dir(given):  # hasattr would compute it
        raise _checks.InputError(
            f"{name}: a {type(given).__name__} has no {attribute}; give {wanted}"
        )


def _axes(ax: "Axes | None", across: str, up: str) -> "Axes":
    if ax is None:
        try:
            import matplotlib.pyplot as plt
        except ImportError as error:
            raise ImportError("plots need matplotlib; install riskydebt[plot]") from error
        ax = plt.subplots(layout="constrained")[1]
    ax.set(xlabel=across, ylabel=up)
    ax.grid(visible=True, alpha=0.3)
    return ax


def _line(ax: "Axes", x: Floats, y: Floats, style: dict[str, Any]) -> "Axes":
    ax.plot(x, y, **style)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False)
    return ax
