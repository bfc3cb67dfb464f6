"""Named shocks to a calibrated book, from a TOML file, a table or a dict."""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from riskydebt._checks import WRITEDOWN, InputError, Range
from riskydebt.book.inputs.fields import one_row, our_name
from riskydebt.book.tabular.cells import Cells
from riskydebt.book.tabular.layout import Column, Layout
from riskydebt.book.tabular.origin import Origin
from riskydebt.book.tabular.read_options import ReadOptions
from riskydebt.book.tabular.sources import read_table
from riskydebt.book.tabular.toml_file import TomlFile
from riskydebt.models.batch import Batch
from riskydebt.models.engine import Engine

MOST_SCENARIOS = 1000
_NAME = re.compile(r"[^\x00-\x1f\x7f]{1,100}")
_SHOCKS = {
    "assets": Range(-1, 4, open_low=True, cure="write the relative change, -0.2 for a 20% fall"),
    "volatility": Range(-1, 1, cure="write the amount to add, 0.05 to take 25% to 30%"),
    "rates": Range(-0.2, 0.2, cure="write the amount to add, 0.01 for 100 bp"),
    "writedown": Range(-1, 1, cure="write the amount to add, 0.1 to take 50% to 60%"),
}
_ALIASES = {"asset_volatility": "volatility", "rate": "rates"}
_LAYOUT = Layout(
    "scenarios",
    (
        Column("name", "text", "scenario"),
        *(
            Column(shock, "rate", ",".join(a for a, s in _ALIASES.items() if s == shock), allowed)
            for shock, allowed in _SHOCKS.items()
        ),
    ),
    keep_all=True,  # so that a misspelt shock is refused, and not ignored
)


@dataclass(frozen=True)
class Scenario:
    name: str
    assets: float = 0.0  # relative; the others are added
    volatility: float = 0.0
    rates: float = 0.0
    writedown: float = 0.0

    def shocked(self, engine: Engine, batch: Batch) -> Batch:
        """Nobody loses more than everything."""
        writedown = np.clip(batch.debts.writedown + self.writedown, WRITEDOWN.low, WRITEDOWN.high)
        batch = replace(batch, debts=replace(batch.debts, writedown=writedown))
        return engine.shocked(batch, assets=self.assets, volatility=self.volatility)


def read_scenarios(source: Any, options: ReadOptions) -> tuple[Scenario, ...]:
    # The flags that name columns and sheets are meant for the book's own files.
    options = ReadOptions(decimal_mark=options.decimal_mark, encoding=options.encoding)
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() in (".toml", ""):
        toml = TomlFile.read(Path(source), options.encoding)
        origin = Origin(toml.path.name)
        found = _from_mapping(toml.values, origin, options, toml.line_of)
    elif isinstance(source, Mapping) and all(isinstance(v, Mapping) for v in source.values()):
        origin = Origin("scenarios")
        found = _from_mapping(source, origin, options, lambda _: 0)
    else:
        cells = Cells(read_table(source, _LAYOUT, options), options)
        origin, found = cells.table.origin, _from_table(cells)

    scenarios: dict[str, Scenario] = {}
    for place, name, shocks in found:
        if not isinstance(name, str) or not _NAME.fullmatch(name):
            raise InputError(f"{place}: {name!r:.60} can't name a scenario; give a short name")
        if name in scenarios:
            raise InputError(f"{place}: {name!r} names two scenarios; rename one")
        if len(scenarios) == MOST_SCENARIOS:
            raise InputError(f"{place}: more than the limit of {MOST_SCENARIOS:,} scenarios")
        scenarios[name] = Scenario(name, **shocks)
    if not scenarios:
        raise InputError(f"{origin.name} has no scenarios; write [name], and its shocks below it")
    return tuple(scenarios.values())


_Found = Iterator[tuple[str, Any, dict[str, float]]]  # a place, a name and the shocks


def _shock(place: str, key: Any) -> str:
    return our_name(place, _ALIASES.get(key, key), _SHOCKS)


def _from_table(cells: Cells) -> _Found:
    table = cells.table
    cells.refuse_malformed()
    if "name" not in table:
        raise InputError(f"{table.describe_header()}; add a column of the scenarios' names, name")
    shocks = [_shock(table.origin.name, header) for header in table.chosen if header != "name"]
    values = {
        shock: np.nan_to_num(cells.refuse_any(shock, cells.numbers(shock))) for shock in shocks
    }
    for row, name in enumerate(cells.text("name")[: MOST_SCENARIOS + 1].to_pylist()):
        yield cells.place(row, "name"), name, {s: float(v[row]) for s, v in values.items()}


def _from_mapping(
    named: Mapping[str, Any], origin: Origin, options: ReadOptions, line_of: Callable[[str], int]
) -> _Found:
    entries: list[tuple[Any, Any]] = list(named.items())
    if len(entries) == 1 and entries[0][0] in ("scenario", "scenarios"):
        inner = entries[0][1]  # [scenarios.name], or [[scenario]] with a name in each
        if isinstance(inner, list) and all(isinstance(one, Mapping) for one in inner):
            entries = [(one.get("name"), _without_name(one)) for one in inner]
        elif isinstance(inner, Mapping) and all(isinstance(v, Mapping) for v in inner.values()):
            entries = list(inner.items())
    for name, given in entries:
        place = origin.place(line_of(str(name)))
        if not isinstance(given, Mapping):
            raise InputError(
                f"{place}: {name} = {given!r:.40} is in no scenario; write [name] above its shocks"
            )
        inside = Origin(f"{place}, in {name}")
        shocks: dict[str, float] = {}
        for key, value in given.items():
            shock = _shock(inside.name, key)
            cells = one_row(inside, {shock: value}, _LAYOUT, options)
            number = float(cells.refuse_any(shock, cells.numbers(shock))[0])
            if np.isnan(number) or shock in shocks:
                raise InputError(f"{inside.place(0, key)}: {value!r}; give the shock one value")
            shocks[shock] = number
        yield place, name, shocks


def _without_name(entry: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entry.items() if key != "name"}
