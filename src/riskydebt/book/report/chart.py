"""The report's pictures, as inline SVG.

Places are in percent of the picture, so that it fits any width while its text keeps its size.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from riskydebt._arrays import Bools, Floats
from riskydebt.book.report.markup import Html, tag
from riskydebt.book.results.spelling import number

_MOST_POINTS = 3000  # more would only hide one another, and slow the page
_SLACK = 0.02  # of a step: a spread a hair below 0 earns no band of its own
_LEAST_IN_BAND = 5  # bonds, for a median worth drawing
_RAREST = 4  # the loss distribution is drawn down to one year in ten to this power


class Bar(NamedTuple):
    label: str
    size: float
    figure: str
    style: str = ""  # by default green for a gain, and red for a loss


def bars(rows: Sequence[Bar]) -> Html:
    """A bar for each row, from a common zero, between its label and its figure."""
    sizes = np.nan_to_num([row.size for row in rows])
    low, high = sizes.min(initial=0), sizes.max(initial=0)
    scale = 100 / (high - low) if high > low else 0.0
    zero = _percent(-low * scale)
    lines = []
    for row, size in zip(rows, sizes.tolist(), strict=True):
        bar = tag(
            "rect",
            x=_percent((min(size, 0) - low) * scale),
            y="18%",
            width=_percent(abs(size) * scale),
            height="64%",
            class_=row.style or ("down" if size < 0 else "up"),
        )
        picture = tag(
            "svg", bar, tag("line", x1=zero, x2=zero, y1=0, y2="100%"), aria_hidden="true"
        )
        cells = (tag("th", row.label), tag("td", picture), tag("td", row.figure, class_="number"))
        lines.append(tag("tr", *cells))
    return tag("table", *lines, class_="bars")


def _percent(place: float) -> str:
    return f"{place:z.2f}%"


@dataclass(frozen=True)
class _Axis:
    ticks: Floats
    labels: list[str]

    @classmethod
    def over(cls, low: float, high: float, steps: int, spell: Callable[[float], str]) -> "_Axis":
        """Round ticks, about that many, that span `low`, `high` and 0."""
        low, high = min(low, 0.0), max(high, 0.0)
        high = high if high > low else 1.0
        rough = (high - low) / steps
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(m * power for m in (1, 2, 2.5, 5, 10) if m * power >= rough)
        first, last = math.floor(low / step + _SLACK), math.ceil(high / step - _SLACK)
        ticks = step * np.arange(first, last + 1, dtype=np.float64)
        return cls(ticks, [spell(tick) for tick in ticks.tolist()])

    @classmethod
    def around(cls, values: Floats, steps: int) -> "_Axis":
        """For all but the outlying 2% at each end."""
        low = float(np.quantile(values, 0.02, method="lower"))
        high = float(np.quantile(values, 0.98, method="higher"))
        return cls.over(low, max(high, 1), steps, lambda tick: f"{tick:z,.6g}")

    def places(self, values: Floats) -> Floats:
        """From 0 to 100. Values beyond the ticks land on the edge."""
        return np.interp(values, self.ticks[[0, -1]], [0, 100])

    def beyond(self, values: Floats) -> Bools:
        slack = _SLACK * (self.ticks[1] - self.ticks[0])
        return np.asarray((values < self.ticks[0] - slack) | (values > self.ticks[-1] + slack))


def _frame(across: _Axis, up: _Axis) -> Iterator[Html]:
    for y, label in zip(100 - up.places(up.ticks), up.labels, strict=True):
        yield tag("line", x1=0, x2="100%", y1=_percent(y), y2=_percent(y))
        yield tag("text", label, x=-6, y=_percent(y), dy=4, text_anchor="end")
    for x, label in zip(across.places(across.ticks), across.labels, strict=True):
        yield tag("text", label, x=_percent(x), y="100%", dy=17, text_anchor="middle")


def _line(x: Floats, y: Floats, kind: str = "polyline") -> Html:
    """A polyline takes no percentages, so it is stretched in a picture of its own."""
    points = " ".join(f"{a:.2f},{100 - b:.2f}" for a, b in zip(x, y, strict=True))
    return tag("svg", tag(kind, points=points), viewBox="0 0 100 100", preserveAspectRatio="none")


def _figure(parts: Sequence[Html], up: str, across: str, caption: str) -> Html:
    picture = tag("svg", *parts, role="img", aria_label=f"{up}, against {across.lower()}")
    return tag(
        "figure",
        tag("small", up),
        tag("div", picture, class_="plot"),
        tag("small", across, class_="across"),
        tag("figcaption", caption),
    )


def scatter(years: Floats, spreads: Floats, x_label: str, name: Callable[[int], str]) -> Html:
    """A figure of finite spreads, in basis points. `name` names a point by its position."""
    across, up = _Axis.around(years, 7), _Axis.around(spreads, 6)
    # Evenly through the ranks of spread, so that the extremes are always drawn.
    ranks = np.linspace(0, len(years) - 1, min(len(years), _MOST_POINTS)).round().astype(int)
    shown = np.argsort(spreads, kind="stable")[ranks]
    outlying = across.beyond(years[shown]) | up.beyond(spreads[shown])
    places = zip(across.places(years[shown]), up.places(spreads[shown]), outlying, strict=True)
    points = [
        tag(
            "circle",
            tag("title", f"{name(k)}: {number(spreads[k])} bp"),
            cx=_percent(x),
            cy=_percent(100 - y),
            r=2 if len(shown) > 200 else 4,
            class_="beyond" if beyond else "",
        )
        for k, (x, y, beyond) in zip(shown.tolist(), places, strict=True)
    ]
    caption = "Each dot is a bond."
    if len(shown) < len(years):
        caption = f"The dots are {len(shown):,} of {len(years):,} bonds, evenly by spread."
    bands = np.digitize(years, np.linspace(0, across.ticks[-1], 13))
    if len(full := np.flatnonzero(np.bincount(bands) >= _LEAST_IN_BAND)) >= 3:
        x, y = (np.array([np.median(v[bands == band]) for band in full]) for v in (years, spreads))
        points.append(_line(across.places(x), up.places(y)))
        caption += " The line is the median."
    caption += " Orange dots lie beyond the edge." * bool(outlying.any())
    return _figure([*_frame(across, up), *points], "Spread, bp", x_label, caption)


def tail(
    chance: Callable[[Floats], Floats],
    top: float,
    marks: dict[str, float],
    money: Callable[[float], str],
    caption: str,
) -> Html:
    """The `chance` of losing more than each amount up to `top`, on a scale of powers of ten."""
    across = _Axis.over(0, top, 4, lambda tick: re.sub(r"\.0+(?!\d)", "", money(tick)))
    powers = np.arange(-_RAREST, 1, dtype=np.float64)
    up = _Axis(powers, [f"{100 * 10**power:g}%" for power in powers.tolist()])
    losses = np.linspace(0, across.ticks[-1], 241)
    x, y = across.places(losses), up.places(np.log10(np.maximum(chance(losses), 1e-300)))
    parts = [*_frame(across, up), _line(np.r_[0, x, 100], np.r_[0, y, 0], "polygon")]
    drawn = slice(np.count_nonzero(y) + 1)
    parts.append(_line(x[drawn], y[drawn]))
    for row, (label, loss) in enumerate(marks.items()):
        place = float(across.places(np.array(loss)))
        at, height = _percent(place), f"{10 + 10 * row}%"
        parts.append(tag("line", x1=at, x2=at, y1=height, y2="100%", class_="mark"))
        side = "end" if place > 45 else "start"
        parts.append(tag("text", label, x=at, y=height, dy=-3, text_anchor=side, class_="mark"))
    return _figure(parts, "Chance of losing more", "Loss from defaults within a year", caption)
