"""Spread against maturity, as inline SVG."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from riskydebt._arrays import Floats
from riskydebt.book.report.markup import Html, tag
from riskydebt.book.results.spelling import number

_WIDTH, _HEIGHT = 960, 360
_LEFT, _RIGHT, _TOP, _BOTTOM = 64, 16, 12, 44
_MOST_POINTS = 3000  # more would only hide one another, and slow the page
_SLACK = 0.02  # of a step: a spread a hair below 0 earns no band of its own
_LEAST_IN_BAND = 5  # bonds, for a median worth drawing


@dataclass(frozen=True)
class _Axis:
    ticks: Floats
    start: float  # pixels
    end: float

    @classmethod
    def over(cls, values: Floats, start: float, end: float) -> "_Axis":
        """Round ticks that span 0 and all but the outlying 1% at each end."""
        low = min(0.0, float(np.quantile(values, 0.01, method="lower")))
        high = max(low + 1, 0.0, float(np.quantile(values, 0.99, method="higher")))
        rough = (high - low) / 8
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(m * power for m in (1, 2, 5, 10) if m * power >= rough)
        first = math.floor(low / step + _SLACK)
        multiples = np.arange(first, math.ceil(high / step) + 1, dtype=np.float64)
        return cls(step * multiples, start, end)

    def pixels(self, values: Floats) -> Floats:
        """Values beyond the ticks land on the edge."""
        return np.interp(values, self.ticks[[0, -1]], [self.start, self.end]).round(1)

    def beyond(self, value: float) -> bool:
        slack = _SLACK * (self.ticks[1] - self.ticks[0])
        return not self.ticks[0] - slack <= value <= self.ticks[-1]

    def marks(self) -> list[tuple[float, str]]:
        decimals = int(self.ticks[1] - self.ticks[0] < 1)
        labels = [number(tick, decimals) for tick in self.ticks]
        return list(zip(self.pixels(self.ticks).tolist(), labels, strict=True))


def scatter(years: Floats, spreads: Floats, x_label: str, name: Callable[[int], str]) -> Html:
    """A figure of finite spreads, in basis points. `name` names a point by its position."""
    across = _Axis.over(years, _LEFT, _WIDTH - _RIGHT)
    up = _Axis.over(spreads, _HEIGHT - _BOTTOM, _TOP)
    # Evenly through the ranks of spread, so that the extremes are always drawn.
    ranks = np.linspace(0, len(years) - 1, min(len(years), _MOST_POINTS)).round().astype(int)
    shown = np.argsort(spreads, kind="stable")[ranks]
    outlying = [across.beyond(years[k]) or up.beyond(spreads[k]) for k in shown]
    points = [
        tag(
            "circle",
            tag("title", f"{name(k)}: {number(spreads[k], 1)} bp, {number(years[k], 1)} years"),
            cx=x,
            cy=y,
            r=2.5 if len(shown) > 200 else 4.5,
            class_="beyond" if beyond else "",
        )
        for k, x, y, beyond in zip(
            shown.tolist(),
            across.pixels(years[shown]),
            up.pixels(spreads[shown]),
            outlying,
            strict=True,
        )
    ]
    median = _medians(years, spreads, across, up)
    caption = ["Each dot is a bond."]
    if len(shown) < len(years):
        caption = [f"The dots are {len(shown):,} of {len(years):,} bonds, evenly by spread."]
    if median:
        caption.append("The line is the median of all.")
    if any(outlying):
        caption.append("Red dots lie beyond the edge.")
    svg = tag(
        "svg",
        *_frame(across, up, x_label),
        *points,
        tag("polyline", points=median),
        viewBox=f"0 0 {_WIDTH} {_HEIGHT}",
        role="img",
        aria_label=f"Spread against {x_label.lower()}",
    )
    return tag("figure", svg, tag("figcaption", " ".join(caption)))


def _frame(across: _Axis, up: _Axis, x_label: str) -> list[Html]:
    parts = []
    for y, label in up.marks():
        parts.append(tag("line", x1=across.start, x2=across.end, y1=y, y2=y))
        parts.append(tag("text", label, x=_LEFT - 8, y=y + 4, text_anchor="end"))
    for x, label in across.marks():
        parts.append(tag("text", label, x=x, y=up.start + 18, text_anchor="middle"))
    centre, middle = (across.start + across.end) / 2, (up.start + up.end) / 2
    upright = f"translate(14 {middle}) rotate(-90)"
    parts.append(tag("text", x_label, x=centre, y=_HEIGHT - 4, text_anchor="middle"))
    parts.append(tag("text", "Spread, bp", transform=upright, text_anchor="middle"))
    return parts


def _medians(years: Floats, spreads: Floats, across: _Axis, up: _Axis) -> str:
    """The points of a line through the median spread in each band of maturity."""
    bands = np.digitize(years, np.linspace(0, across.ticks[-1], 13))
    full = np.flatnonzero(np.bincount(bands) >= _LEAST_IN_BAND)
    if len(full) < 3:
        return ""
    x = across.pixels(np.array([np.median(years[bands == band]) for band in full]))
    y = up.pixels(np.array([np.median(spreads[bands == band]) for band in full]))
    return " ".join(f"{a},{b}" for a, b in zip(x, y, strict=True))
