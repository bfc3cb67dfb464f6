"""Figures as people read them, in the terminal and in the report."""

import math

BLANK = "n/a"
_SYMBOLS = {"USD": "$", "EUR": "€", "GBP": "£", "JPY": "¥"}
_MULTIPLES = ((1e12, "tn"), (1e9, "bn"), (1e6, "m"), (1e3, "k"), (1, ""))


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


def probability(share: float) -> str:
    """In percent, with two digits that matter, however small it is."""
    if not math.isfinite(share):
        return BLANK
    if share < 1e-6:
        return "<0.0001%" if share > 0 else "0%"
    return f"{share:.{max(1, 1 - math.floor(math.log10(100 * share)))}%}"


def money(value: float, currency: str | None = None, signed: bool = False) -> str:
    """Three digits and a multiple, as in $30.8bn. Without a currency it has no symbol."""
    if not math.isfinite(value):
        return BLANK
    size = float(f"{abs(value):.3g}")
    if size < 0.005:
        digits, sign = "0", ""
    else:
        unit, word = next(pair for pair in _MULTIPLES if size >= pair[0] or pair[0] == 1)
        decimals = min(2, max(0, 2 - math.floor(math.log10(size / unit))))
        digits, sign = f"{size / unit:,.{decimals}f}{word}", "-" if value < 0 else "+" * signed
    return sign + (_SYMBOLS.get(currency, f"{currency}\xa0") if currency else "") + digits
