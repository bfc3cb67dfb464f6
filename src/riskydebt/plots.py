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
    """Draw the spread of a debt against its maturity, were it the firm's only one.

    Parameters
    ----------
    model : model
        Any model of a firm, such as `Geske` or `BlackCox`.
    debt : instrument
        Any that has a `maturity`, which is replaced by each of `maturities`.
    maturities : array_like
        The years to maturity at which to value it.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.
    **style
        Passed to ``Axes.plot``, such as ``label`` or ``color``.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that were drawn on.

    Raises
    ------
    InputError
        If the debt has no maturity, one is out of range, or the model refuses the debt.
    ImportError
        If matplotlib is needed for a new figure, and is not installed.

    Examples
    --------
    >>> import riskydebt as rd
    >>> model = rd.Merton(rd.Firm(100, 0.2), rate=0.03)
    >>> ax = rd.plots.spread_curve(model, rd.ZeroCouponBond(70, 1), [1, 2, 5, 10])
    >>> ax.lines[0].get_ydata().round().tolist()
    [25.0, 54.0, 74.0, 68.0]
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
    """Draw the cumulative default probability at each of a valuation's dates.

    The axis names the measure. Where one Axes shows both, the legend tells the lines apart.
    "Risk-neutral" is the valuation's `risk_neutral`, which with random rates may hold
    forward-measure probabilities.

    Parameters
    ----------
    valuation : valuation
        What any model's ``value`` returns.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.
    real_world : bool, default False
        Whether the assets earn the firm's drift, instead of the riskless rate.
    **style
        Passed to ``Axes.plot``, such as ``label`` or ``color``.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that were drawn on.

    Raises
    ------
    InputError
        If it is not a valuation, or `real_world` is asked of a firm without a drift.
    ImportError
        If matplotlib is needed for a new figure, and is not installed.

    Examples
    --------
    >>> import riskydebt as rd
    >>> loan = rd.FixedRateBond(face=70, coupon=0.025, maturity=5, frequency=1)
    >>> valuation = rd.Geske(rd.Firm(100, 0.15), rate=0.02).value(loan)
    >>> rd.plots.default_probabilities(valuation).get_ylabel()
    'Risk-neutral default probability (%)'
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
    """Draw a Geske valuation's killing prices, against the risk-neutral course of the assets.

    A killing price is the value of the assets below which the firm defaults on a payment date.

    Parameters
    ----------
    valuation : GeskeValuation
        What `Geske.value` returns.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.
    **style
        Passed to ``Axes.plot``, such as ``label`` or ``color``.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that were drawn on.

    Raises
    ------
    InputError
        If the valuation is another model's.
    ImportError
        If matplotlib is needed for a new figure, and is not installed.

    Examples
    --------
    >>> import riskydebt as rd
    >>> loan = rd.FixedRateBond(face=70, coupon=0.025, maturity=5, frequency=1)
    >>> valuation = rd.Geske(rd.Firm(100, 0.15), rate=0.02).value(loan)
    >>> [line.get_label() for line in rd.plots.killing_prices(valuation).lines]
    ['Median assets', 'Killing price']
    """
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
    """Draw the assets above which a bond is called, with gaps while a call doesn't pay.

    Parameters
    ----------
    valuation : MertonValuation or MertonClaim
        What `Merton.value` returns, or one of its `instruments`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.
    **style
        Passed to ``Axes.plot``, such as ``label`` or ``color``.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that were drawn on.

    Raises
    ------
    InputError
        If the valuation is another model's, or has no one call boundary.
    ImportError
        If matplotlib is needed for a new figure, and is not installed.

    Examples
    --------
    >>> import riskydebt as rd
    >>> bond = rd.FixedRateBond(60, 0.08, 3, frequency=1, call_schedule={1: 100})
    >>> valuation = rd.Merton(rd.Firm(100, 0.2), rate=0.03).value(bond)
    >>> rd.plots.call_boundary(valuation).get_ylabel()
    'Assets that trigger a call'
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
