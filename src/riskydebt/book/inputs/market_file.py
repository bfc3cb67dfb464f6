"""The market that a book is valued in, from a TOML file, from arguments, or from both."""

import copy
import datetime
import math
import os
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from riskydebt import _checks
from riskydebt._arrays import Ints
from riskydebt._checks import InputError
from riskydebt._failures import Reason
from riskydebt.book.inputs.currencies import BookCurrencies, currency_code
from riskydebt.book.inputs.curves import read_curve
from riskydebt.book.inputs.fields import one_row, our_name
from riskydebt.book.tabular.cells import Cells
from riskydebt.book.tabular.dates import years_in
from riskydebt.book.tabular.layout import Column, Layout
from riskydebt.book.tabular.messages import messages_of
from riskydebt.book.tabular.origin import Origin
from riskydebt.book.tabular.read_options import CURVE_TYPES, ReadOptions
from riskydebt.book.tabular.toml_file import TomlFile
from riskydebt.instruments.dates import iso
from riskydebt.market.curve import Curve, FlatCurve
from riskydebt.market.market import CurrencyMarket, Market
from riskydebt.market.short_rate import RATE_VOLATILITY, REVERSION, HullWhite, ShortRate, Vasicek

_KEYS = (
    "date",
    "rate",
    "curve",
    "curve_date",
    "curve_type",
    "market_drift",
    "short_rate",
    "base_currency",
    "currency",
)
_CURRENCY_KEYS = ("rate", "curve", "curve_date", "curve_type", "fx", "short_rate")
_FX = _checks.Range(1e-9, 1e9, cure="give the base currency that one unit buys, such as 1.17")
_SHORT_RATE_KEYS = ("mean", "reversion", "volatility")
_VALUES = Layout(
    "market",
    (
        Column("date", "date"),
        Column("curve_date", "date"),
        Column("rate", "rate", allowed=_checks.RATE),
        Column("market_drift", "rate", allowed=_checks.DRIFT),
        Column("fx", "number", allowed=_FX),
        Column("mean", "rate", allowed=_checks.RATE),
        Column("reversion", "number", allowed=REVERSION),
        Column("volatility", "rate", allowed=RATE_VOLATILITY),
    ),
)
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".xlsm", ".xlsb", ".ods", ".parquet", ".gz")


@dataclass(frozen=True)
class LoadedMarket(Market):
    curve_files: Mapping[str, Path] = field(default_factory=dict)  # by their names in a manifest
    notes: tuple[str, ...] = ()
    doubts: tuple[tuple[str, str], ...] = ()  # of a curve: its currency ("" is the base), and why

    def warnings(self, book: BookCurrencies) -> Iterator[tuple[Ints, pa.Array]]:
        """Each doubt, for the rows that are priced on its curve."""
        curves = np.array([name if name in self.currencies else "" for name in book.names])
        for currency, text in self.doubts:
            rows = np.flatnonzero((curves == currency)[book.codes])
            yield rows, messages_of([Reason.DOUBTFUL_CURVE, "", "", text], len(rows))


def load_market(
    path: str | os.PathLike[str] | None = None,
    *,
    date: Any = None,
    rate: Any = None,
    market_drift: float | None = None,
    options: ReadOptions | None = None,
    other_date: Callable[[], Any] = lambda: None,
) -> LoadedMarket:
    """The market of a file, with any argument that is given in place of the file's own.

    The file may also be just a curve's table. `date` and `rate` may be text, as typed on a
    command line, and `rate` may be a curve or a short-rate model. `other_date` is asked only
    where neither gives a date.
    """
    file = _MarketFile(path, options or ReadOptions())
    today = file.date("date", date) or file.date("date", other_date())
    if today is None:
        raise InputError(f"{file.name}the valuation date is missing; give --date 2025-12-18")
    short_rate = None
    if isinstance(rate, ShortRate):
        short_rate = rate
        rates = rate.curve if isinstance(rate, HullWhite) else FlatCurve(_short_end(rate))
    else:
        rates, level = file.rates(rate, today)
        short_rate = file.short_rate(rates, level)
    drift = file.number("market_drift", market_drift)
    base, others = file.currencies(today, short_rate)
    reading = file.curve_files, tuple(file.notes), tuple(file.doubts)
    return LoadedMarket(today, rates, drift, short_rate, base, others, *reading)


def _short_end(rates: Curve | ShortRate) -> float:
    return float(rates.forwards(np.zeros(1))[0])


class _MarketFile:
    def __init__(self, path: str | os.PathLike[str] | None, options: ReadOptions):
        self.options = options
        self.curve_files: dict[str, Path] = {}
        self.notes: list[str] = []
        self.doubts: list[tuple[str, str]] = []
        self.name = ""  # with its colon, to open a message
        self._toml: TomlFile | None = None
        self._values: dict[str, Any] = {}
        self._currency = ""  # whose table `_values` is; "" for the top of the file
        if path is None:
            return
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"market: {path!r:.60} is not a path; give that of a TOML file")
        path = Path(path)
        self.name = f"{path.name}: "
        if path.suffix.lower() in _TABLE_SUFFIXES:
            self._values = {"curve": path}
        else:
            self._toml = TomlFile.read(path, options.encoding)
            self._values = self._known(self._toml.values, _KEYS)

    def _place(self, key: str) -> tuple[Origin, int]:
        assert self._toml is not None
        return Origin(self._toml.path.name), self._toml.line_of(key, below=self._currency)

    def _error(self, key: str, complaint: str) -> InputError:
        origin, line = self._place(key)
        return InputError(f"{origin.place(line, key)}: {complaint}")

    def _known(self, table: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
        return {our_name(Origin.place(*self._place(k)), k, keys): v for k, v in table.items()}

    def _read(self, key: str, argument: Any, read: Any) -> float | None:
        if argument is None and key not in self._values:
            return None
        value = self._values[key] if argument is None else argument
        origin, line = self._place(key) if argument is None else (Origin(""), 0)
        cells = one_row(origin, {key: value}, _VALUES, replace(self.options, unit={}), line=line)
        found = float(cells.refuse_any(key, read(cells, key))[0])
        if math.isnan(found):
            raise InputError(f"{cells.place(0, key)}: {value!r} is blank; give a value")
        return found

    def number(self, key: str, argument: Any = None) -> float | None:
        return self._read(key, argument, Cells.numbers)

    def date(self, key: str, argument: Any = None) -> datetime.date | None:
        day = self._read(key, argument, Cells.dates)
        return None if day is None else datetime.date.fromisoformat(iso(day))

    def rates(self, argument: Any, today: datetime.date) -> tuple[Curve, float | None]:
        """The riskless curve, and `rate` where it is given as a number."""
        if isinstance(argument, Curve):
            return argument, None
        rate = self.number("rate", argument)
        if argument is None and "curve" in self._values:
            if rate is not None and "mean" not in self._short_rate_table():
                raise self._error("rate", f"{rate:g} is given beside a curve; keep one of the two")
            return self._curve(self.date("curve_date", self.options.curve_date) or today), rate
        if rate is None:
            raise InputError(
                f"{self.name}the riskless rate is missing; give --rate 0.04, or a market file "
                "with a rate or a curve"
            )
        return FlatCurve(rate), rate

    def _curve(self, date: datetime.date) -> Curve:
        source = self._values["curve"]
        if isinstance(source, str) and self._toml:
            source = self._toml.path.parent / Path(source).expanduser()
        if isinstance(source, Path):
            if self._toml:
                self.curve_files[f"curve {self._currency}".strip()] = source
        elif isinstance(source, dict) and all(years_in(key) is not None for key in source):
            source = {"tenor": list(source), "rate": list(source.values())}
        elif isinstance(source, list) and all(isinstance(p, list) and len(p) == 2 for p in source):
            source = {"tenor": [pair[0] for pair in source], "rate": [pair[1] for pair in source]}
        elif not isinstance(source, dict | list):
            cure = "give a file's path in quotes, or a table of tenors and rates"
            raise self._error("curve", f"{source!r} is no curve; {cure}")
        kind = self._values.get("curve_type")
        if kind is not None and kind not in CURVE_TYPES:
            raise self._error("curve_type", f"{kind!r:.60} is none of {', '.join(CURVE_TYPES)}")
        if not self._currency:  # the flag is for the base currency
            kind = self.options.curve_type or kind
        read = read_curve(source, date, replace(self.options, curve_type=kind))
        self.notes += read.notes
        self.doubts += [(currency_code(self._currency), text) for text in read.doubts]
        return read.curve

    def _short_rate_table(self) -> dict[str, Any]:
        table = self._values.get("short_rate", {})
        if not isinstance(table, dict):
            cure = "write [short_rate], and mean, reversion and volatility below it"
            raise self._error("short_rate", f"{table!r} is not a table; {cure}")
        for key in sorted(table.keys() & {*_KEYS, *_CURRENCY_KEYS}):
            raise self._error(key, "stands inside [short_rate]; move it above that line")
        return self._known(table, _SHORT_RATE_KEYS)

    def short_rate(self, rates: Curve, rate: float | None) -> ShortRate | None:
        if "short_rate" not in self._values:
            return None
        self._values |= self._short_rate_table()
        mean, reversion, volatility = map(self.number, _SHORT_RATE_KEYS)
        if reversion is None or volatility is None:
            lacking = "reversion" if reversion is None else "volatility"
            raise self._error("short_rate", f"has no {lacking}; give reversion and volatility")
        if mean is None:
            return HullWhite(rates, reversion, volatility)
        if rate is None:
            rate = _short_end(rates)
            self.notes.append(
                f"{self.name}the short rate starts at the curve's {rate:.4%} and reverts to the "
                "mean; leave the mean out to fit the whole curve"
            )
        return Vasicek(rate, mean, reversion, volatility)

    def currencies(
        self, today: datetime.date, short_rate: ShortRate | None
    ) -> tuple[str | None, dict[str, CurrencyMarket]]:
        """The base currency, and the market of each other one."""
        tables, base = self._values.get("currency", {}), self._values.get("base_currency")
        if not (isinstance(tables, dict) and all(isinstance(t, dict) for t in tables.values())):
            cure = "write base_currency = 'USD', and [currency.EUR] above another's rate and fx"
            raise self._error(
                "currency", f"{tables!r:.60} is not a table for each currency; {cure}"
            )
        if base is not None:
            base = self._code("base_currency", base)
        markets: dict[str, CurrencyMarket] = {}
        for written, table in tables.items():
            name, own = self._code(written, written), copy.copy(self)
            if name == base:
                cure = "give its rate or curve at the top of the file"
                raise self._error(written, f"is the base currency; {cure}")
            if name in markets:
                raise self._error(written, f"is a second table for {name}; keep one")
            own._currency = written
            for key in sorted(table.keys() & set(_KEYS) - set(_CURRENCY_KEYS)):
                raise own._error(key, f"stands inside [currency.{written}]; move it to the top")
            own._values = own._known(table, _CURRENCY_KEYS)
            markets[name] = own._market(self.date("curve_date") or today, short_rate)
        if markets and base is None:
            cure = "name that of the top rate or curve, as in base_currency = 'USD'"
            raise InputError(f"{self.name}it has other currencies, but no base_currency; {cure}")
        return base, markets

    def _code(self, key: str, written: Any) -> str:
        code = currency_code(written) if isinstance(written, str) else ""
        if not re.fullmatch("[A-Z]{3}", code):
            raise self._error(key, f"{written!r:.60} is no currency; give its code, such as 'EUR'")
        return code

    def _market(self, curve_date: datetime.date, base: ShortRate | None) -> CurrencyMarket:
        """Of this table's currency. Its short rate moves like the base's, unless it has its own."""
        fx = self.number("fx")
        if fx is None or not {"rate", "curve"} & self._values.keys():
            lacking = f"fx; {_FX.cure}" if fx is None else "rate or curve; give one of the two"
            raise self._error(self._currency, f"has no {lacking}")
        curve, level = self.rates(None, curve_date)
        like_base = base and HullWhite(curve, base.reversion, base.volatility)
        return CurrencyMarket(curve, fx, self.short_rate(curve, level) or like_base)
