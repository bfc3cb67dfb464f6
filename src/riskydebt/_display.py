"""Results that print as tables, in a terminal and in a notebook, and can't be changed."""

import datetime
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

_MOST_COLUMNS = 8
_LEAST_SHARE = 1e-6


def amount(value: float) -> str:
    return f"{value:,.2f}" if 1 <= abs(value) < 1e15 else f"{value:#.4g}"


def percent(value: float) -> str:
    """Two decimals, or two digits of what they would round to 0; never an exponent."""
    size, sign = abs(value), "-" if value < 0 else ""
    if 0 < size < _LEAST_SHARE:
        return f"{'>' if sign else '<'}{sign}{_LEAST_SHARE:.4%}"
    if 0 < size < 5e-5:
        return f"{value:.{1 - math.floor(math.log10(100 * size))}%}"
    return f"{'<' if sign else '>'}{sign}1,000,000%" if size > 1e4 else f"{value:z,.2%}"


def time_rows(times: Any, date: datetime.date | None) -> list[list[str]]:
    """A schedule's heading: its years, under its dates where it has them."""
    years, days = row("Time", times, "{:.4g}".format), 365 * np.asarray(times)
    if date is None or not np.allclose(days, days.round(), rtol=0, atol=1e-6):
        return [years]
    return [row("Date", np.datetime64(date) + days.round().astype(int), str), years]


def shown(count: int) -> list[int]:
    """Which of ``count`` columns fit a screen: all, or both ends, with -1 for the gap."""
    half = _MOST_COLUMNS // 2
    if count <= _MOST_COLUMNS:
        return list(range(count))
    return [*range(half), -1, *range(count - half + 1, count)]


def row(label: str, values: Any, form: Any = amount) -> list[str]:
    """A label, and the values that fit beside it."""
    return [label, *("..." if k < 0 else form(values[k]) for k in shown(len(values)))]


@dataclass(frozen=True)
class Table:
    """Rows of text, each starting with its label. The first row is the heading."""

    rows: Sequence[Sequence[str]]

    def text(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.rows, strict=True)]
        return "\n".join(
            "  ".join([label.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()
            for label, *cells in self.rows
        )

    def html(self) -> str:
        from html import escape

        lines = []
        for number, (label, *cells) in enumerate(self.rows):
            tag = "td" if number else "th"
            figures = "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells)
            lines.append(f'<tr><th style="text-align:left">{escape(label)}</th>{figures}</tr>')
        return f"<table>{''.join(lines)}</table>"


class Result(ABC):
    """The base of frozen dataclasses that print as tables and keep their arrays read-only."""

    @abstractmethod
    def _tables(self) -> Iterable[Table]: ...

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            object.__setattr__(self, name, value)
        Result.__post_init__(self)

    def __repr__(self) -> str:
        return "\n\n".join(table.text() for table in self._tables())

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in self._tables())
