"""Dates as people write them, and spans of years where a maturity or a tenor may be one."""

import datetime
import functools
import math
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from riskydebt.instruments.dates import DAYS_A_YEAR, day_number

# English, German, French, Spanish, Italian, Dutch and Portuguese, without accents.
_MONTH_NAMES = (
    "january januar janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_TIME = re.compile(
    r"(?:t|,? +)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? *(?:[ap]m)? *(?:z|utc|[-+][\d:]+)?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_FILLERS = re.compile(r"(?<=[0-9])(?:st|nd|rd|th)\b| (?:of|de)\b")
# Japan's eras, by name or initial, with the year before the first of each.
_ERAS = {"令和": 2018, "r": 2018, "平成": 1988, "h": 1988, "昭和": 1925, "s": 1925}
_ERA = re.compile(rf"({'|'.join(_ERAS)}) ?([0-9]{{1,2}}|元)(?=[-./])")
_ONE = re.compile(r"([0-9]{5,8})(?:[.,][0-9]*)?")
_THREE = re.compile(r"([0-9]{1,4}|[a-z]+)[-/., ]*+([0-9]{1,2}|[a-z]+)[-/.,' ]*+([0-9]{1,4})\.?")
_SPAN = re.compile(r"([0-9]*[.,]?[0-9]+(?:e[-+]?[0-9]{1,2})?)[- ]*([a-z]*)\.?")
_PER_YEAR = {
    DAYS_A_YEAR: "d day days",
    DAYS_A_YEAR / 7: "w wk wks week weeks",
    12.0: "m mo mos mth mths month months monat monate mois mes meses mese mesi",
    1.0: "y yr yrs year years jahr jahre an ans anno anni jaar",
}
# A spreadsheet counts days from 1899-12-30. Smaller numbers would pass for years.
SERIALS = (10_000, 150_000)
_SERIAL_EPOCH = day_number(datetime.date(1899, 12, 30))

ISO_CURE = "write it like 2030-06-15"


class Written(NamedTuple):
    """A date's three numbers from left to right, and their order where the spelling shows it."""

    numbers: tuple[int, int, int]
    order: str | None
    short_year: bool = False
    separator: str = ""

    def day(self, order: str, earliest_year: int = 1970) -> float:
        """Its day number, or NaN. A two-digit year is the first one from `earliest_year` on."""
        order = self.order or order
        year, month, day = (self.numbers[order.index(part)] for part in "ymd")
        if self.short_year:
            year = earliest_year + (year - earliest_year) % 100
        try:
            return day_number(datetime.date(year, month, day))
        except ValueError:
            return math.nan

    def fits(self, order: str) -> bool:
        return not math.isnan(self.day(order))


@functools.cache
def _months() -> dict[str, int | None]:
    """By any abbreviation of three letters or more; None for one that fits two months."""
    months: dict[str, int | None] = {}
    for month, names in enumerate(_MONTH_NAMES, 1):
        for word in {name[:end] for name in names.split() for end in range(3, len(name) + 1)}:
            months[word] = None if word in months else month
    return months


def _plain(text: str) -> str:
    if not text.isascii():
        text = re.sub("[年月]", "-", text).replace("日", "").replace("–", "-")
        text = "".join(
            c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
        )
    return text.strip().lower()


def split_date(text: str) -> Written | None:
    """The parts of any usual spelling of a date, or None."""
    text = _plain(text[:100])
    if era := _ERA.match(text):
        text = f"{_ERAS[era[1]] + int(era[2].replace('元', '1'))}{text[era.end() :]}"
    text = _WEEKDAY.sub("", _TIME.sub("", text) if ":" in text else text).lstrip("'")
    if found := _ONE.fullmatch(text):
        number = int(found[1])
        if SERIALS[0] <= number <= SERIALS[1] and len(found[1]) < 8:
            date = datetime.date(1970, 1, 1) + datetime.timedelta(number + _SERIAL_EPOCH)
            return Written((date.year, date.month, date.day), "ymd", separator="serial")
        parts = (number // 10_000, number // 100 % 100, number % 100)
        return Written(parts, "ymd") if 1800 <= parts[0] < 2400 else None
    text = _FILLERS.sub("", text)
    if not (found := _THREE.fullmatch(text)):
        return None
    first, second, last = found.groups()
    if first.isdigit() and second.isdigit():
        if found.end(1) == found.start(2) or found.end(2) == found.start(3):
            return None
        order, month = ("ymd" if len(first) == 4 else None), 0
    else:
        order = "mdy" if second.isdigit() else "ymd" if len(first) == 4 else "dmy"
        name = first if second.isdigit() else second
        if not (month := _months().get(name) or 0) or not (first.isdigit() or second.isdigit()):
            return None
        if order == "mdy" and found.end(2) == found.start(3):  # "Feb 2046" has no day
            return None
    year = first if order == "ymd" else last
    if len(year) not in (2, 4) or (order != "ymd" and first.isdigit() and len(first) > 2):
        return None
    a, b, c = (int(part) if part.isdigit() else month for part in (first, second, last))
    return Written((a, b, c), order, len(year) == 2, text[found.end(1) : found.start(2)].strip())


def possible_orders(dates: Iterable[Written | None]) -> list[str]:
    """The orders that fit the dates which don't show their own; a rare misfit doesn't count."""
    unclear = [date for date in dates if date and not date.order]
    orders = ["dmy", "mdy"]
    if unclear and all(date.short_year and date.separator == "-" for date in unclear):
        orders.append("ymd")
    fits = {order: {date for date in unclear if date.fits(order)} for order in orders}
    # An order loses to one that alone explains ten times as many dates.
    return [
        order
        for order, own in fits.items()
        if not any(len(other - own) >= max(1, 10 * len(own - other)) for other in fits.values())
    ]


def years_in(text: str) -> float | None:
    """The years in a span such as 5, 18M or 1.5 Month; None for anything else."""
    text = _plain(text[:100])
    if text in ("on", "o/n", "overnight"):
        return 1 / DAYS_A_YEAR
    if found := _SPAN.fullmatch(text):
        for per_year, words in _PER_YEAR.items():
            if (found[2] or "y") in words.split():
                return float(found[1].replace(",", ".")) / per_year
    return None
