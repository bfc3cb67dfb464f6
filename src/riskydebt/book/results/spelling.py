"""Figures as people read them, in the terminal and in the report."""

import math

BLANK = "n/a"


def number(value: float, decimals: int = 0, unit: str = "", signed: bool = False) -> str:
    if not math.isfinite(value):
        return BLANK
    sign = "+" if signed and round(value, decimals) else ""
    return f"{value:{sign}z,.{decimals}f}{unit}"


def amount(value: float, signed: bool = False) -> str:
    """Currency. Small amounts keep their cents, for books that are kept in millions."""
    return number(value, 2 if 0 < abs(value) < 1000 else 0, signed=signed)


def percent(share: float, signed: bool = False) -> str:
    return number(100 * share, 2, "%", signed)


def basis_points(rate: float, signed: bool = False) -> str:
    return number(1e4 * rate, 1, signed=signed)
