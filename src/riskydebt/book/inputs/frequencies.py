"""How often a coupon is paid: a count a year, the months between payments, or a word."""

import re
import unicodedata
from dataclasses import replace

import numpy as np

from riskydebt._checks import InputError
from riskydebt._failures import Reason
from riskydebt.book.tabular import arrow
from riskydebt.book.tabular.cells import Cells, Doubt
from riskydebt.book.tabular.layout import Heading
from riskydebt.book.tabular.parsed import Parsed

# English, German, French, Spanish, Italian, Dutch, Portuguese and Swedish, without accents.
_WORDS = {
    1: "a y ann annual annually year yearly pa jahr jahrlich ganzjahrig an annee annuel annuelle "
    "anual ano annuale anno jaar jaarlijks ar arlig arsvis",
    2: "s sa s/a h semi semiann semiannual semiannually half halfyear halfyearly biannual "
    "biannually halbjahr halbjahrlich halbjahrig semester semestre semestriel semestrielle "
    "semestral semestrale halfjaar halfjaarlijks halvar halvarsvis",
    3: "cuatrimestral quadrimestrale",
    4: "q qtr qtrly quarter quarterly quartal quartalsweise vierteljahr vierteljahrlich trimestre "
    "trimestriel trimestrielle trimestral trimestrale kwartaal kvartal kvartalsvis",
    12: "m mth month monthly monat monatlich mois mensuel mensuelle mes mensual mensal mese "
    "mensile maand maandelijks manad manadsvis",
}
_PER_YEAR = {word: count for count, words in _WORDS.items() for word in words.split()}
_MONTHS = r"m|mos?|mths?|months?|monthly|mon|monate?|monatlich|mois|mes|meses|mes[ei]|maand(?:en)?"
_YEARS = r"y|j|yrs?|years?|jahre?|ans?|anos?|ann[oi]|jaar"
_SPAN = re.compile(rf"(?:every|alle|each|p)?(\d+)(?:({_MONTHS})|{_YEARS})")
_A_YEAR = r"(?:per|a|pro|im|/)(?:year|yr|annum|jahr)|pa|jahrlich"
_COUNT = re.compile(rf"(\d+|once|twice)(?:x|(?:x|times|mal)?(?:{_A_YEAR}))")
_CURE = "is no frequency; give the payments a year, like 2"
_FLAGS = "--unit frequency=months or --unit frequency=per-year"


def frequency_word(text: str) -> float | None:
    text = unicodedata.normalize("NFKD", text[:100]).lower()
    text = re.sub(r"[\s_\u0300-\u036f-]|\.(?!\d)", "", text)
    if found := _COUNT.fullmatch(text):
        return float({"once": "1", "twice": "2"}.get(found[1], found[1]))
    if found := _SPAN.fullmatch(text):
        months = int(found[1]) * (1 if found[2] else 12)
        return 12 / months if months and not 12 % months else None
    return _PER_YEAR.get(text)


def read_frequency(cells: Cells, name: str) -> Parsed:
    """Payments a year."""
    parsed, table = cells.numbers(name, frequency_word, _CURE), cells.table
    if name not in table or not table.lines[0]:  # --set gives the payments a year
        return parsed
    bare = np.where(parsed.worded, np.nan, parsed.values)
    header, unit = table.header(name), cells.options.unit.get(name)
    if unit is None and (re.search("(?i)month", header) or Heading.of(header).multiple == 1e6):
        unit = "months"
        cells.note(f"{table.label(name)} holds the months between payments")
    if unit == "months":
        counts = np.where(bare > 0, 12 / np.where(bare > 0, bare, 1), parsed.values)
        return replace(parsed, values=counts).refuse(
            (bare > 0) & (counts != np.round(counts)),
            bare,
            lambda months: f"{months:g} months don't divide a year; give 1, 2, 3, 4, 6 or 12",
        )
    # Six or three coupons a year are rare, and so are two or four months between coupons.
    odd = np.flatnonzero((bare == 6) | (bare == 3))
    if unit or not len(odd) or re.search("(?i)year", header):
        return parsed
    if np.count_nonzero((bare == 2) | (bare == 4)) >= len(odd) / 2:
        return parsed
    either = "could be the payments a year, or the months between them"
    if not table.is_ours(name):
        place = cells.place(int(odd[0]), name)
        raise InputError(f"{place}: {bare[odd[0]]:g} {either}; say which with {_FLAGS}")
    text = f" {either}, and is read as the first; say which with {_FLAGS}"
    rows = np.flatnonzero(bare > 0)
    texts = arrow.join(arrow.from_numpy(bare[rows]).cast("string"), text)
    cells.doubts[name] = Doubt(rows, Reason.DOUBTFUL_FREQUENCY, texts)
    return parsed
