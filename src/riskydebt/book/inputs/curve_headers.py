"""The headers of a curve's table, and what they say of its tenors and its kind of rates."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from riskydebt import _checks
from riskydebt.book.tabular.dates import split_date, years_in
from riskydebt.book.tabular.layout import Column, Layout


class Series(NamedTuple):
    """A column that holds one tenor's rates, day by day."""

    years: float
    kind: str | None = None  # "par", "zero" or "forward", where the header says
    real: bool = False
    unit: str | None = None  # where its publisher always uses one
    plain: bool = False  # whether the header is a tenor and no more


# Publishers' codes. The groups y and m are years and months, c hundredths of a year, and a match
# of the group `real` marks an inflation-linked series.
_CODES = (
    # FRED
    (r"^[DW]?(?:GS|(?P<real>FII))(?:(?P<m>\d+)MO?|(?P<y>\d+)(?:YR)?)$", "par", "percent"),
    (r"^THREEFY(?P<y>\d+)$", "zero", "percent"),
    # The Federal Reserve's H.15, and Gürkaynak, Sack and Wright's fitted curves
    (r"RIFLGFC(?:M(?P<m>\d+)|Y(?P<y>\d+))(?P<real>_XII)?_N", "par", "percent"),
    (r"^(?:SVEN|(?P<real>TIPS))Y(?P<y>\d+)$", "zero", "percent"),
    (r"^(?:SVEN|(?P<real>TIPS))PY(?P<y>\d+)$", "par", "percent"),
    # The US Treasury's feed
    (r"^(?:BC|(?P<real>TC))_(?:(?P<m>\d+)MONTH|(?P<y>\d+)YEAR)$", "par", "percent"),
    # The ECB
    (r"\bSR_(?=\d)(?:(?P<y>\d+)Y)?(?:(?P<m>\d+)M)?\b", "zero", "percent"),
    (r"\bPY_(?=\d)(?:(?P<y>\d+)Y)?(?:(?P<m>\d+)M)?\b", "par", "percent"),
    (r"\bIF_(?=\d)(?:(?P<y>\d+)Y)?(?:(?P<m>\d+)M)?\b", "forward", "percent"),
    # The Bank of Canada
    (r"^ZC(?P<c>\d{3,4})YR$", "zero", "decimal"),
)
_KINDS = {
    "zero": "spot|zeros?|zc",
    "par": "par|cmt|constant maturity",
    "forward": "forwards?|fwds?",
}
_REAL = "real|tips|inflation|index linked"
_SPAN = re.compile(r"(?<![\d.,])\d+(?:[.,]\d+)?[- ]?[a-z]+|\b[my]\d+\b")


def _has(words: str, text: str) -> bool:
    return bool(re.search(rf"\b(?:{words})\b", re.sub(r"[\W_\d]+", " ", text.lower())))


def kind_in(text: str) -> str | None:
    """The kind of rates that a header, a title or a name speaks of, if it is just one."""
    kinds = [kind for kind, words in _KINDS.items() if _has(words, text)]
    return kinds[0] if len(kinds) == 1 else None


def says_real(text: str) -> bool:
    return _has(_REAL, text) and not _has("nominal|real time", text)


def series_of(header: str) -> Series | None:
    header = header[:300].strip()
    if (years := years_in(header.split("(")[0].strip(" %"))) is not None:
        return Series(years, kind_in(header), says_real(header), plain=True)
    for pattern, kind, unit in _CODES:
        if found := re.search(pattern, header.upper()):
            parts = found.groupdict()
            years = sum(int(parts.get(k) or 0) / n for k, n in (("y", 1), ("m", 12), ("c", 100)))
            return Series(years, kind, bool(parts.get("real")), unit)
    text = header.lower().replace("_", " ")
    spans = [span[1:] + span[0] if span[0] in "my" else span for span in _SPAN.findall(text)]
    tenors = [years for span in spans if (years := years_in(span)) is not None]
    years_and_months = len(tenors) == 2 and tenors[0] >= 1 > tenors[1] and "".join(spans) in text
    if len(tenors) == 1 or years_and_months:
        return Series(sum(tenors), kind_in(header), says_real(header))
    return None


@dataclass(frozen=True)
class _CurveLayout(Layout):
    def score(self, cells: Sequence[str]) -> tuple[int, int]:
        """Tenors side by side make a header too, and a row that starts with a date is none."""
        known, filled = super().score(cells)
        if cells and split_date(cells[0]):
            return 0, 0
        worded = sum(bool(re.search("[a-zA-Z]", cell) and series_of(cell)) for cell in cells[:20])
        first, *bare = [years_in(cell) for cell in cells[:20] if cell.strip()] or [None]
        rising = None not in bare and len(bare) > 1 and bare == sorted(set(filter(None, bare)))
        return known + (worded > 1 or (rising and (first is None or not cells[0].strip()))), filled


_ZEROS = "rates,zero rate,zero rates,zero,spot rate,spot,yield,yields"

# A table may have a column for each tenor, so unknown columns are kept.
CURVE = _CurveLayout(
    "curve",
    (
        Column("tenor", "text", "tenors,term,maturity,maturities,years,time,times,t"),
        Column("rate", "rate", _ZEROS, _checks.RATE, 0.2, 0.2),
        Column("par_yield", "rate", "par yields,par rate,par rates,par", _checks.RATE, 0.2, 0.2),
        Column("discount_factor", "number", "discount factors,discount,df", _checks.POSITIVE),
        Column("date", "date", "as of,as of date,curve date"),
    ),
    keep_all=True,
    anchor="tenor",
)
